// The exports of the module, which holds one program. Numbers cross them in the caller's units.

import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, bytes, Doubles, doubles, padded } from "../../../linalg/assembly/vector";
import { Basis } from "../simplex/basis";
import { DualSimplex } from "../simplex/dual-simplex";
import { SimplexEngine } from "../simplex/simplex-engine";
import { chooseColdStart } from "./cold-start";
import { DenseTableau } from "./dense-tableau";
import { DualSteps } from "./dual-steps";
import { PivotingEngine, Status } from "./engine";
import { Iterate, Lower, Pinned, Upper } from "./iterate";
import { Program } from "./program";
import { SparseTableau } from "./sparse-tableau";
import { CURVATURE_TOLERANCE } from "./steps";
import { Tableau } from "./tableau";

export { allocate, forget, newMatrix } from "../../../linalg/assembly/intake";

let program = changetype<Program>(0);
let engine = changetype<PivotingEngine>(0);
let point = changetype<Iterate>(0);
let tableau = changetype<Tableau>(0);

/** What the caller and the functions below pass each other: a number for each index, and a place for each. */
export let numbers = changetype<Doubles>(0);
export let places = changetype<Bytes>(0);

export function prepare(
  hessian: Matrix,
  matrix: Matrix,
  constant: f64,
  cost: Doubles,
  lower: Doubles,
  upper: Doubles,
  unit: Doubles,
  objectiveUnit: f64,
  isDense: bool,
): void {
  program = new Program(hessian, matrix, constant, cost, lower, upper, unit, objectiveUnit);
  numbers = doubles(program.size);
  places = bytes(padded(program.size));
  if (isDense) tableau = new DenseTableau(program);
  else if (hessian.entries > 0) tableau = new SparseTableau(program);
  else tableau = new Basis(program);
  point = new Iterate(program, tableau);
  if (tableau instanceof Basis) engine = new SimplexEngine(point, new DualSimplex(point, tableau as Basis));
  else engine = new PivotingEngine(point, new DualSteps(point));
}

export function setBounds(j: i32, lower: f64, upper: f64): void {
  point.setBounds(j, lower / program.unit[j], upper / program.unit[j]);
}

export function setCost(j: i32, cost: f64): void {
  engine.setCost(j, (cost * program.unit[j]) / program.objectiveUnit);
}

export function solve(iterations: f64, lastWork: f64): Status {
  return engine.solve(iterations, lastWork);
}

export function iterations(): f64 {
  return engine.iterations;
}

export function work(): f64 {
  return tableau.work;
}

export function violations(): f64 {
  return engine.violations;
}

export function bound(): f64 {
  return engine.bound() * program.objectiveUnit;
}

export function estimate(): f64 {
  return point.objective * program.objectiveUnit;
}

/** It is scaled. */
export function addressOfRay(): usize {
  return engine.ray.address;
}

export function writePoint(): void {
  for (let j = 0, n = program.variables; j < n; j++) numbers[j] = point.value[j] * program.unit[j];
}

/** The reduced costs and then the rows' multipliers behind the bound. */
export function writeMultipliers(): void {
  engine.bound();
  const n = program.variables;
  for (let j = 0; j < n; j++) numbers[j] = engine.safeBound.reducedCost(j, point.value);
  numbers.from(n).copy(engine.safeBound.multipliers, program.rows);
  const objectiveUnit = f64x2.splat(program.objectiveUnit);
  for (let j = 0, size = program.size; j < size; j += 2)
    numbers.setPair(j, f64x2.div(f64x2.mul(numbers.pair(j), objectiveUnit), program.unit.pair(j)));
}

export function curvature(variable: i32): f64 {
  const diagonal = tableau.diagonal();
  if (!diagonal || tableau.free[variable] === 0) return NaN;
  if (-diagonal[variable] <= CURVATURE_TOLERANCE) return Infinity;
  const unit = program.unit[variable];
  return -program.objectiveUnit / (diagonal[variable] * unit * unit);
}

/** Writes them at the rows' indices. False if the working set gives none. */
export function writeIsolatingMultipliers(variable: i32): bool {
  if (tableau.free[variable] === 0) return false;
  const column = tableau.first;
  tableau.column(variable, column);
  if (-column.entries[variable] > CURVATURE_TOLERANCE) return false;
  numbers.clear(program.size);
  for (let k = 0; k < column.dualCount; k++) {
    const j = column.dual[k];
    numbers[j] = (column.entries[j] * program.unit[variable]) / program.unit[j];
  }
  return true;
}

export function writePlaces(): void {
  const place = point.place;
  const multiplier = point.multiplier;
  for (let j = 0, size = program.size; j < size; j++)
    places[j] = select(select(Lower, Upper, multiplier[j] >= 0), place[j], place[j] === Pinned);
  places.from(program.size).clear(padded(program.size) - program.size);
}

/** Writes the places at two bits each, over `numbers`. */
export function writePackedPlaces(): void {
  writePlaces();
  // The product gathers the lowest two bits of four bytes into the top byte.
  for (let j = 0; j < program.size; j += 4)
    store<u8>(numbers.address + (j >> 2), (load<u32>(places.address + j) * 0x01041040) >> 24);
}

/** Reads so many bytes of packed places. Rows that they do not reach are free. */
export function readPackedPlaces(length: i32): void {
  for (let j = 0; j < program.size; j += 4) {
    const packed: u32 = j >> 2 < length ? load<u8>(numbers.address + (j >> 2)) : 0;
    store<u32>(places.address + j, (packed | (packed << 6) | (packed << 12) | (packed << 18)) & 0x03030303);
  }
}

export function writeColdPlaces(): void {
  chooseColdStart(program, places);
}

export function startFromPlaces(afresh: bool): void {
  engine.restore(places, afresh);
}

/** Starts from the x and then the y in `numbers`. */
export function crossOver(): void {
  point.removeShifts();
  for (let j = 0; j < program.size; j++) {
    if (j < program.variables) point.value[j] = numbers[j] / program.unit[j];
    else point.multiplier[j] = (numbers[j] * program.unit[j]) / program.objectiveUnit;
  }
  engine.crossOver();
}
