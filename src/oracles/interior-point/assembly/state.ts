// AssemblyScript. The program and the vectors of the interior-point method, which central-path.ts lays out.
// biome-ignore-all lint/style/useConst: the host assigns these.
import { Doubles, Integers } from "../../../linalg/assembly/vector";

const NO_DOUBLES = changetype<Doubles>(0);
const NO_INTEGERS = changetype<Integers>(0);

// The stack has an entry for each variable, then for each linear row, and then those of the cones.
export let variables = 0;
export let linearEntries = 0;
export let entries = 0;
export let coneCount = 0;
export let constant: f64 = 0;
export let hessianStart = NO_INTEGERS;
export let hessianIndex = NO_INTEGERS;
export let hessianValues = NO_DOUBLES;
export let rowStart = NO_INTEGERS;
export let rowIndex = NO_INTEGERS;
export let rowValues = NO_DOUBLES;
export let cost = NO_DOUBLES;
export let floor = NO_DOUBLES;
export let ceiling = NO_DOUBLES;
/** The addresses of all cones, and of those that matter at this node. */
export let allCones = NO_INTEGERS;
export let activeCones = NO_INTEGERS;

// Constraint k is s = Gx + hτ, where its row of G is `sign[k]` times entry `entry[k]` of the stack.
export let entry = NO_INTEGERS;
export let sign = NO_DOUBLES;
export let h = NO_DOUBLES;
/** An interior point of each cone. */
export let centre = NO_DOUBLES;
/** The values of the fixed variables, which count as zero in x, and the cost that they leave the others. */
export let fixed = NO_DOUBLES;
export let q = NO_DOUBLES;

// The iterate, with Qx and its residuals. `divided` has a semidefinite cone's part of the primal one times H⁻¹.
export let x = NO_DOUBLES;
export let s = NO_DOUBLES;
export let z = NO_DOUBLES;
export let curvature = NO_DOUBLES;
export let dualResidual = NO_DOUBLES;
export let primalResidual = NO_DOUBLES;
export let divided = NO_DOUBLES;

// The step, which has Δs + HΔz = −offset. A semidefinite cone has Δz + H⁻¹Δs = −offset instead.
export let dx = NO_DOUBLES;
export let ds = NO_DOUBLES;
export let dz = NO_DOUBLES;
export let offset = NO_DOUBLES;
/** The step for Δτ = τ, less the iterate. */
export let pathX = NO_DOUBLES;
export let pathZ = NO_DOUBLES;
/** Room for a second step. */
export let spareX = NO_DOUBLES;
export let spareS = NO_DOUBLES;
export let spareZ = NO_DOUBLES;

/** Room for a value for each entry of the stack, for ten vectors of any cone, and for three of its matrices. */
export let stacked = NO_DOUBLES;
export let vectors = NO_DOUBLES;
export let squares = NO_DOUBLES;
export let marks = NO_INTEGERS;

/** All but that of the factors, in the units of `Oracle.work`. */
export let work: f64 = 0;

export function charge(amount: f64): void {
  work += amount;
}

export function isFixed(j: i32): bool {
  return floor[j] === ceiling[j];
}

/** Row i of a sparse matrix, times v. */
export function rowDot(start: Integers, index: Integers, values: Doubles, i: i32, v: Doubles): f64 {
  let sum: f64 = 0;
  for (let k = start[i], end = start[i + 1]; k < end; k++) sum += values[k] * v[index[k]];
  return sum;
}

export function hessianDot(j: i32, v: Doubles): f64 {
  return rowDot(hessianStart, hessianIndex, hessianValues, j, v);
}

/** Brings the objective into the units of a `Scaling`. */
export function scaleObjective(unit: Doubles, objectiveUnit: f64): void {
  for (let j = 0; j < variables; j++) {
    const factor = unit[j] / objectiveUnit;
    cost[j] *= factor;
    for (let k = hessianStart[j], end = hessianStart[j + 1]; k < end; k++)
      hessianValues[k] *= factor * unit[hessianIndex[k]];
  }
}
