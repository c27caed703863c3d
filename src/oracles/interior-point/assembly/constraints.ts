// AssemblyScript. The constraints that matter at a node: first those of the semidefinite cones, then those of the other
// cones, then the equations, and then one for each side of a bound or a row.
import { Doubles, Integers } from "../../../linalg/assembly/vector";
import { combine } from "../../../linalg/factors/assembly/products";
import { isInterior } from "./cones/barriers";
import { ConeState, Kind, MatrixState } from "./cones/cone";
import { degreeOfNonsymmetric } from "./cones/nonsymmetric";
import { lorentz } from "./cones/second-order";
import { isDefiniteAlong, triangle } from "./cones/semidefinite";
import {
  activeCones,
  allCones,
  ceiling,
  centre,
  charge,
  coneCount,
  constant,
  cost,
  entries,
  entry,
  fixed,
  floor,
  h,
  hessianDot,
  isFixed,
  linearEntries,
  q,
  rowDot,
  rowIndex,
  rowStart,
  rowValues,
  sign,
  spareS,
  stacked,
  variables,
} from "./state";

/** What the fixed variables may leave of a constraint that is then left out. */
const SATISFIED: f64 = 1e-9;
const ROUNDING: f64 = 1e-14;
/** A bound beyond this is left out too. The engine still checks it. */
const REMOTE: f64 = 1e15;
/** Up to this share of a square's entries, a triangle's pattern is worth following. */
const SPARSE_PATTERN: f64 = 0.15;

export let firstScaled = 0;
export let firstEquation = 0;
export let firstSide = 0;
export let count = 0;
export let matrixCount = 0;
export let activeCount = 0;
/** The sum of the parameters of the barriers. */
export let degree = 0;
export let isSymmetric = true;
/** Whether a cone that is not its own dual has more than three entries. */
export let hasDualScaling = false;
/** The objective where x is zero. */
export let fixedObjective: f64 = 0;

export function describeCone(
  cone: ConeState,
  kind: i32,
  heads: i32,
  firstEntry: i32,
  size: i32,
  data: Doubles,
  line: i32,
  positiveLine: i32,
  negativeLine: i32,
): void {
  cone.kind = kind;
  cone.heads = heads;
  cone.firstEntry = firstEntry;
  cone.entries = size;
  cone.data = data;
  cone.line = line;
  cone.positiveLine = positiveLine;
  cone.negativeLine = negativeLine;
}

/** `room` is for the cone's order, two integers for each term, and one for each of its entries. */
export function describeTerms(
  cone: MatrixState,
  members: Integers,
  memberCount: i32,
  termStart: Integers,
  termEntry: Integers,
  termWeight: Doubles,
  room: Integers,
): void {
  const terms = termStart[memberCount];
  cone.members = members;
  cone.memberCount = memberCount;
  cone.termStart = termStart;
  cone.termEntry = termEntry;
  cone.termWeight = termWeight;
  cone.place = room;
  cone.termRow = room.from(cone.heads);
  cone.termColumn = cone.termRow.from(terms);
  cone.pattern = cone.termColumn.from(terms);
  for (let t = 0; t < terms; t++)
    termWeight[t] *= triangle(rowOfEntry(termEntry[t]) + 1) === termEntry[t] + 1 ? 0.5 : Math.SQRT1_2;
}

function rowOfEntry(k: i32): i32 {
  return ((sqrt(8.0 * k + 1) - 1) / 2) as i32;
}

/** Reads the objective. */
export function readObjective(): void {
  fixedObjective = constant;
  for (let j = 0; j < variables; j++) {
    const pull = hessianDot(j, fixed);
    q[j] = isFixed(j) ? 0 : cost[j] + pull;
    fixedObjective += fixed[j] * (cost[j] + 0.5 * pull);
  }
}

/** Reads the bounds and the objective. */
export function collect(): void {
  for (let j = 0; j < variables; j++) fixed[j] = isFixed(j) ? floor[j] : 0;
  readObjective();
  stack(fixed);
  count = 0;
  activeCount = 0;
  degree = 0;
  isSymmetric = true;
  hasDualScaling = false;
  for (let c = 0; c < coneCount; c++)
    if (coneAt(c).kind === Kind.Semidefinite) addMatrix(changetype<MatrixState>(coneAt(c)));
  firstScaled = count;
  matrixCount = activeCount;
  for (let c = 0; c < coneCount; c++) if (coneAt(c).kind !== Kind.Semidefinite) addCone(coneAt(c));
  firstEquation = count;
  for (let e = variables; e < linearEntries; e++)
    if (isFixed(e) && (abs(stacked[e] - floor[e]) > SATISFIED || !isConstant(e))) add(e, 1);
  firstSide = count;
  for (let c = 0; c < coneCount; c++) {
    const cone = coneAt(c);
    if (cone.size > 0 || cone.kind === Kind.Semidefinite || !isIdle(cone)) continue;
    for (let k = 0; k < idleFrom(cone); k++) addSide(cone.firstEntry + k, 1);
  }
  for (let e = 0; e < linearEntries; e++) {
    if (isFixed(e)) continue;
    addSide(e, 1);
    addSide(e, -1);
  }
  degree += count - firstSide;
  charge(30.0 * entries);
}

export function coneAt(c: i32): ConeState {
  return changetype<ConeState>(allCones[c]);
}

function isConstant(e: i32): bool {
  if (e < variables) return isFixed(e);
  for (let k = rowStart[e - variables]; k < rowStart[e - variables + 1]; k++)
    if (!isFixed(rowIndex[k])) return false;
  return true;
}

function add(e: i32, orientation: f64): void {
  entry[count] = e;
  sign[count] = orientation;
  centre[count] = 0;
  h[count] = orientation * (stacked[e] - (orientation > 0 ? floor[e] : ceiling[e]));
  count++;
}

function addSide(e: i32, orientation: f64): void {
  const slack = orientation * (stacked[e] - (orientation > 0 ? floor[e] : ceiling[e]));
  if (slack < REMOTE && !(slack >= -SATISFIED && isConstant(e))) add(e, orientation);
}

function idleFrom(cone: ConeState): i32 {
  return cone.kind === Kind.Exponential ? 1 : cone.heads;
}

/** Whether zeros leave only the signs of the first entries. Such a cone may have no interior, which stalls the method. */
function isIdle(cone: ConeState): bool {
  for (let e = cone.firstEntry + idleFrom(cone); e < cone.firstEntry + cone.entries; e++)
    if (stacked[e] !== floor[e] || !isConstant(e)) return false;
  return true;
}

function addCone(cone: ConeState): void {
  cone.first = count;
  cone.size = 0;
  if (isIdle(cone)) return;
  for (let k = 0; k < cone.entries; k++) add(cone.firstEntry + k, 1);
  const middle = centre.from(cone.first);
  for (let k = 0; k < cone.heads; k++)
    middle[k] = sqrt(cone.kind >= Kind.Power ? 1 + cone.weights[k] : 1.0 / cone.heads);
  if (cone.kind === Kind.Exponential) {
    middle[0] = 1.290928;
    middle[1] = 0.805102;
    middle[2] = -0.827838;
  }
  if (!activate(cone)) return;
  degree += cone.isSymmetric ? 1 : degreeOfNonsymmetric(cone);
  if (!cone.isSymmetric) isSymmetric = false;
  if (!cone.isSymmetric && cone.size > 3) hasDualScaling = true;
}

/** Takes the constraints that were last added for the cone's, unless the fixed variables satisfy them. */
function activate(cone: ConeState): bool {
  cone.size = count - cone.first;
  let k = cone.first;
  while (k < count && isConstant(entry[k])) k++;
  if (k === count && holdsNearly(cone)) {
    count = cone.first;
    cone.size = 0;
    return false;
  }
  activeCones[activeCount++] = changetype<i32>(cone);
  return true;
}

function holdsNearly(cone: ConeState): bool {
  combine(spareS, h.from(cone.first), SATISFIED, centre.from(cone.first), cone.size);
  if (cone.kind === Kind.Semidefinite)
    return isDefiniteAlong(changetype<MatrixState>(cone), spareS, spareS, 0);
  return cone.isSymmetric
    ? spareS[0] > 0 && lorentz(cone, spareS, spareS) > 0
    : isInterior(cone, spareS, false);
}

/** Leaves out the rows and columns that the fixed variables make zero, which would leave no interior. */
function addMatrix(cone: MatrixState): void {
  const place = cone.place;
  place.fill(-1, cone.heads);
  for (let i = 0, e = cone.firstEntry; i < cone.heads; i++) {
    for (let j = 0; j <= i; j++, e++) {
      if (abs(stacked[e] - floor[e]) <= ROUNDING * abs(floor[e]) && isConstant(e)) continue;
      place[i] = 0;
      place[j] = 0;
    }
  }
  cone.order = 0;
  for (let i = 0; i < cone.heads; i++) if (place[i] === 0) place[i] = cone.order++;
  cone.first = count;
  const most = (SPARSE_PATTERN * cone.order * cone.order) as i32;
  let listed = 0;
  for (let i = 0, e = cone.firstEntry; i < cone.heads; i++) {
    for (let j = 0; j <= i; j++, e++) {
      if (place[i] < 0 || place[j] < 0) continue;
      add(e, 1);
      if (i === j) centre[count - 1] = 1;
      else if (h[count - 1] === 0 && isConstant(e)) continue;
      if (++listed > most) continue;
      cone.pattern[2 * listed - 2] = place[i];
      cone.pattern[2 * listed - 1] = place[j];
    }
  }
  cone.patternCount = listed > most ? 0 : listed;
  for (let t = 0; t < cone.termStart[cone.memberCount]; t++) {
    const i = rowOfEntry(cone.termEntry[t]);
    cone.termRow[t] = place[i];
    cone.termColumn[t] = place[cone.termEntry[t] - triangle(i)];
  }
  if (activate(cone)) degree += cone.order;
}

function stack(v: Doubles): void {
  stacked.copy(v, variables);
  for (let i = 0; i < entries - variables; i++)
    stacked[variables + i] = rowDot(rowStart, rowIndex, rowValues, i, v);
  charge(rowStart[entries - variables] + 4.0 * entries);
}

/** result = Gv, for the constraints up to `end`. */
export function multiply(v: Doubles, result: Doubles, end: i32): void {
  stack(v);
  for (let k = 0; k < end; k++) result[k] = sign[k] * stacked[entry[k]];
}

/** The multipliers of the stack's entries that v, times `factor`, adds up to. */
export function gather(v: Doubles, factor: f64, multipliers: Doubles): void {
  multipliers.clear(entries);
  for (let k = 0; k < count; k++) multipliers[entry[k]] += factor * sign[k] * v[k];
}

/** result −= Gᵀv, and is zero at the fixed variables. */
export function subtractTransposed(v: Doubles, result: Doubles): void {
  gather(v, 1, stacked);
  for (let i = 0; i < entries - variables; i++) {
    const weight = stacked[variables + i];
    for (let k = rowStart[i], end = rowStart[i + 1]; k < end; k++)
      result[rowIndex[k]] -= weight * rowValues[k];
  }
  for (let j = 0; j < variables; j++) result[j] = isFixed(j) ? 0 : result[j] - stacked[j];
  charge(rowStart[entries - variables] + 6.0 * entries);
}
