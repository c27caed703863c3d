// AssemblyScript. Newton's equations QΔx − GᵀΔz = a and GΔx + HΔz = b, reduced to the system of newton-system.ts. The
// sides of a bound or a row are folded into its diagonal, and a semidefinite cone into Q.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers } from "../../../linalg/assembly/vector";
import { combine, dot } from "../../../linalg/factors/assembly/products";
import { activeCone, activeMatrix, ConeState, Kind } from "./cones/cone";
import { addComplement } from "./cones/schur";
import { divideOnPattern } from "./cones/semidefinite";
import {
  activeCount,
  count,
  firstEquation,
  firstScaled,
  firstSide,
  matrixCount,
  multiply,
  subtractTransposed,
} from "./constraints";
import {
  addMirrors,
  diagonal,
  factoriseSystem,
  index,
  placeOf,
  positives,
  regularisation,
  rightSide,
  size,
  solution,
  solveSystem,
  start,
  values,
} from "./newton-system";
import {
  charge,
  coneCount,
  entry,
  hessianDot,
  hessianIndex,
  hessianStart,
  hessianValues,
  isFixed,
  marks,
  rowIndex,
  rowStart,
  rowValues,
  sign,
  spareS,
  spareX,
  spareZ,
  variables,
  vectors,
  z,
} from "./state";

/** Added to the diagonal before factorising. A larger one at the variables hides the flat directions of an optimum. */
const REGULARISATION: f64 = 1e-12;
const EQUATION_REGULARISATION: f64 = 1e-8;
/** A row with a slack has a diagonal entry of its own, which may be tiny and still matter. */
const SLACK_REGULARISATION: f64 = 1e-13;
/** So has a variable of a semidefinite cone, where the optimum may lie very far out. It grows with that entry. */
const SCHUR_REGULARISATION: f64 = 1e-17;
/** A solve through Schur complements is repeated on its residual, until that is this share of the right side. */
const SCHUR_ACCURACY: f64 = 1e-4;
const MOST_SCHUR_ROUNDS = 4;

/** The line of each entry of the stack, and the entry of each line. Each is −1 where there is none. */
export let lineOf = changetype<Integers>(0);
export let entryOf = changetype<Integers>(0);
/** z/s for each side. */
export let weight = changetype<Doubles>(0);
/** Room for the right side a. */
export let given = changetype<Doubles>(0);
/** Whether the Newton matrix has the present Q and A. */
export let isLoaded = false;

/** With the cones' present scalings, and H = slack/z on the sides. */
export function factorise(slack: Doubles): void {
  diagonal.clear(size);
  for (let k = firstSide; k < count; k++) {
    weight[k] = z[k] / slack[k];
    diagonal[lineOf[entry[k]]] += weight[k];
  }
  for (let i = 0; i < size; i++) {
    if (i >= positives) diagonal[i] = -1 / diagonal[i];
    else if (i >= variables || isFixed(i)) diagonal[i] = Infinity;
    regularisation[i] = i < variables ? REGULARISATION : entryOf[i] < 0 ? 0 : -SLACK_REGULARISATION;
  }
  for (let k = firstEquation; k < firstSide; k++) {
    diagonal[lineOf[entry[k]]] = 0;
    regularisation[lineOf[entry[k]]] = -EQUATION_REGULARISATION;
  }
  if (!isLoaded || coneCount > 0) loadMatrix();
  isLoaded = true;
  factoriseSystem();
}

function loadMatrix(): void {
  values.clear(start[size]);
  for (let j = 0; j < variables; j++) {
    markPlaces(j);
    for (let k = hessianStart[j], end = hessianStart[j + 1]; k < end; k++)
      if (hessianIndex[k] <= j) values[marks[hessianIndex[k]]] = hessianValues[k];
  }
  for (let i = positives; i < size && entryOf[i] >= 0; i++) {
    markPlaces(i);
    addRow(entryOf[i], 1);
  }
  for (let c = 0; c < matrixCount; c++) {
    const cone = activeMatrix(c);
    addComplement(cone);
    for (let a = 0; a < cone.memberCount; a++) {
      const j = cone.members[a];
      regularisation[j] = SCHUR_REGULARISATION * (1 + values[placeOf(j, j)]);
    }
  }
  for (let c = matrixCount; c < activeCount; c++) {
    if (activeCone(c).positiveLine < 0) loadSmallCone(activeCone(c));
    else loadLargeCone(activeCone(c));
  }
  addMirrors();
  charge(4.0 * start[size]);
}

function markPlaces(i: i32): void {
  for (let p = start[i], end = start[i + 1]; p < end && index[p] <= i; p++) marks[index[p]] = p;
}

/** To the line whose places are marked. */
function addRow(e: i32, factor: f64): void {
  for (let k = rowStart[e - variables], end = rowStart[e - variables + 1]; k < end; k++)
    values[marks[rowIndex[k]]] += factor * rowValues[k];
}

/** A line c with the diagonal entry ±1 stands for ±ccᵀ in H. */
function loadLargeCone(cone: ConeState): void {
  diagonal[cone.positiveLine] = 1;
  for (let k = 0; k < cone.size; k++) {
    const i = cone.line + k;
    diagonal[i] = -cone.data[k];
    values[start[cone.positiveLine] + k] = cone.vector(1)[k];
  }
  for (let c = 0; c < (cone.kind === Kind.Power ? 2 : 1); c++) {
    diagonal[cone.negativeLine + c] = -1;
    values.from(start[cone.negativeLine + c]).copy(cone.vector(2 + c), cone.size);
  }
}

/**
 * With H = LDLᵀ, the cone's lines become L⁻¹G and −D. Near the optimum, H itself would lose its least eigenvalue to
 * rounding, so the factors come from its terms, by Gram and Schmidt's method. A line has the shorter rows mixed in.
 */
function loadSmallCone(cone: ConeState): void {
  const order = cone.size;
  for (let r = 0; r < order; r++) {
    // A row of L⁻¹, and its products with the columns of H.
    const row = vectors.from(7 * r);
    const own = entryOf[cone.line + r] - cone.firstEntry;
    row.clear(4);
    row[own] = 1;
    for (let c = 0; c < 3; c++) row[4 + c] = cone.vector(1 + c)[own];
    for (let p = 0; p < r; p++) {
      const earlier = vectors.from(7 * p);
      const share = productUnderScaling(cone, row, earlier) / diagonal[cone.line + p];
      for (let k = 0; k < 7; k++) row[k] += share * earlier[k];
    }
    diagonal[cone.line + r] = -max(productUnderScaling(cone, row, row), f64.EPSILON * cone.data[own]);
    if (r > 0) markPlaces(cone.line + r);
    for (let p = 0; p < r; p++) {
      const e = entryOf[cone.line + p];
      cone.mixing[3 * r + p] = row[e - cone.firstEntry];
      addRow(e, row[e - cone.firstEntry]);
    }
  }
}

function productUnderScaling(cone: ConeState, u: Doubles, v: Doubles): f64 {
  let sum = u[4] * v[4] + cone.columnSign * (u[5] * v[5] + u[6] * v[6]);
  for (let k = 0; k < cone.size; k++) sum += cone.data[k] * u[k] * v[k];
  return sum;
}

/** v ← H⁻¹v on the semidefinite cones. */
export function divideMatrices(v: Doubles): void {
  for (let c = 0; c < matrixCount; c++) divideOnPattern(activeMatrix(c), v.from(activeMatrix(c).first));
}

/**
 * Overwrites a with Δx and b with Δz. A semidefinite cone's part of b comes as H⁻¹b. The first equations may be missed
 * by `tolerance`, and the others by that over `rowWeight`.
 */
export function solve(a: Doubles, b: Doubles, tolerance: f64, rowWeight: f64): void {
  if (matrixCount === 0) {
    solveReduced(a, b, tolerance, rowWeight);
    return;
  }
  // The complements and the products with H⁻¹ round differently, so only the whole system's residual shows the error.
  const goal = max(tolerance, SCHUR_ACCURACY * sqrt(dot(a, a, variables)));
  given.copy(a, variables);
  a.clear(variables);
  for (let k = firstScaled; k < count; k++) {
    spareZ[k] = -b[k];
    b[k] = 0;
  }
  for (let round = 0, before = Infinity; round < MOST_SCHUR_ROUNDS; round++) {
    for (let j = 0; j < variables; j++) spareX[j] = hessianDot(j, a) - given[j];
    subtractTransposed(b, spareX);
    const error = sqrt(dot(spareX, spareX, variables));
    if (round > 0 && (error <= goal || !(error < 0.5 * before))) return;
    if (round > 0) before = error;
    solveReduced(spareX, spareZ, tolerance, rowWeight);
    multiply(spareX, spareS, firstScaled);
    divideMatrices(spareS);
    combine(a, a, -1, spareX, variables);
    for (let k = 0; k < count; k++) b[k] -= k < firstScaled ? -spareS[k] : spareZ[k];
    spareZ.clear(count);
  }
}

function solveReduced(a: Doubles, b: Doubles, tolerance: f64, rowWeight: f64): void {
  rightSide.clear(size);
  rightSide.copy(a, variables);
  for (let k = firstScaled; k < firstSide; k++) rightSide[lineOf[entry[k]]] = b[k];
  for (let k = firstSide; k < count; k++) {
    const i = lineOf[entry[k]];
    rightSide[i] += sign[k] * b[k] * (i < variables ? weight[k] : -weight[k] * diagonal[i]);
  }
  for (let c = matrixCount; c < activeCount; c++) {
    const cone = activeCone(c);
    const own = rightSide.from(cone.line);
    for (let r = cone.positiveLine < 0 ? cone.size - 1 : 0; r > 0; r--)
      for (let p = 0; p < r; p++) own[r] += cone.mixing[3 * r + p] * own[p];
  }
  solveSystem(tolerance, rowWeight);
  for (let c = matrixCount; c < activeCount; c++) {
    const cone = activeCone(c);
    const own = solution.from(cone.line);
    for (let r = 1; cone.positiveLine < 0 && r < cone.size; r++)
      for (let p = 0; p < r; p++) own[p] += cone.mixing[3 * r + p] * own[r];
  }
  a.copy(solution, variables);
  for (let k = firstScaled; k < firstSide; k++) b[k] = -solution[lineOf[entry[k]]];
  for (let k = firstSide; k < count; k++) {
    const i = lineOf[entry[k]];
    if (i < variables) b[k] = weight[k] * (b[k] - sign[k] * solution[i]);
    else {
      // Taking a row's multipliers from its own line, not from AΔx, keeps their sum exact.
      const share = -weight[k] * diagonal[i];
      b[k] = weight[k] * (b[k] - sign[k] * rightSide[i]) - sign[k] * share * solution[i];
    }
  }
  charge(10.0 * count);
}
