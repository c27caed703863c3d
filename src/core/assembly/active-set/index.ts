// The exports of a pivoting oracle. Numbers cross them in the caller's units.

import { Region } from "../../../linalg/assembly/heap";
import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, Doubles, Integers, padded } from "../../../linalg/assembly/vector";
import { Domain } from "../domain/domain";
import { chooseColdStart } from "./cold-start";
import { Status } from "./engine";
import { Lower, Pinned, Upper } from "./iterate";
import { PivotingSolver } from "./oracle";
import { Program } from "./program";
import { CURVATURE_TOLERANCE } from "./steps";

export function newPivotingSolver(
  _region: Region,
  hessian: Matrix,
  matrix: Matrix,
  constant: f64,
  cost: Doubles,
  lower: Doubles,
  upper: Doubles,
  unit: Doubles,
  objectiveUnit: f64,
  isDense: bool,
): PivotingSolver {
  const program = new Program(hessian, matrix, constant, cost, lower, upper, unit, objectiveUnit);
  return new PivotingSolver(program, isDense);
}

export function addressOfNumbers(oracle: PivotingSolver): Doubles {
  return oracle.numbers;
}

export function addressOfPlaces(oracle: PivotingSolver): Bytes {
  return oracle.places;
}

export function addressOfRowIndex(oracle: PivotingSolver): Integers {
  return oracle.rowIndex;
}

/** Reads so many entries of `rowIndex` and `numbers`. After the last row, `takeNewRows` must follow. */
export function addRow(oracle: PivotingSolver, length: i32, lower: f64, upper: f64, unit: f64): void {
  oracle.program.addRow(oracle.rowIndex, oracle.numbers, length, lower, upper, unit);
}

/** It may move `numbers`, `places` and the ray. */
export function takeNewRows(oracle: PivotingSolver): void {
  oracle.takeNewRows();
}

/** `places` begins with a byte for each row, which is nonzero if it is to go. */
export function removeRows(oracle: PivotingSolver): void {
  oracle.engine.removeRows(oracle.program.planRemoval(oracle.places));
}

export function setBounds(oracle: PivotingSolver, j: i32, lower: f64, upper: f64): void {
  oracle.setBounds(j, lower, upper);
}

/** Takes the bounds that have changed in the domain. False if any of them cross. */
export function takeBounds(oracle: PivotingSolver, domain: Domain): bool {
  let cross = false;
  domain.updateRelaxed();
  for (let k = 0; k < domain.changedCount; k++) {
    const j = domain.changed[k];
    oracle.setBounds(j, domain.relaxedLower[j], domain.relaxedUpper[j]);
    if (domain.relaxedLower[j] > domain.relaxedUpper[j]) cross = true;
  }
  domain.forgetChanges();
  return !cross;
}

/** They are scaled. */
export function addressOfLower(oracle: PivotingSolver): Doubles {
  return oracle.program.lower;
}

export function addressOfUpper(oracle: PivotingSolver): Doubles {
  return oracle.program.upper;
}

export function setCost(oracle: PivotingSolver, j: i32, cost: f64): void {
  const program = oracle.program;
  oracle.engine.setCost(j, (cost * program.unit[j]) / program.objectiveUnit);
}

/** Here and below, a factorisation that takes more than `factorWork` is given up. */
export function solve(oracle: PivotingSolver, iterations: f64, lastWork: f64, factorWork: f64): Status {
  oracle.program.factorLimit.set(factorWork);
  const status = oracle.engine.solve(iterations, lastWork);
  oracle.program.factorLimit.set(0);
  return status;
}

export function iterations(oracle: PivotingSolver): f64 {
  return oracle.engine.iterations;
}

export function work(oracle: PivotingSolver): f64 {
  return oracle.tableau.work;
}

export function factorisations(oracle: PivotingSolver): f64 {
  return oracle.tableau.factorisations;
}

export function violations(oracle: PivotingSolver): f64 {
  return oracle.engine.violations;
}

export function bound(oracle: PivotingSolver): f64 {
  return oracle.engine.bound() * oracle.program.objectiveUnit;
}

export function estimate(oracle: PivotingSolver): f64 {
  return oracle.point.objective * oracle.program.objectiveUnit;
}

/** It is scaled. */
export function addressOfRay(oracle: PivotingSolver): usize {
  return oracle.engine.ray.address;
}

export function writePoint(oracle: PivotingSolver): void {
  oracle.writePoint(oracle.numbers);
}

/** The reduced costs and then the rows' multipliers behind the bound. */
export function writeMultipliers(oracle: PivotingSolver): void {
  const program = oracle.program;
  const engine = oracle.engine;
  const point = oracle.point;
  const numbers = oracle.numbers;
  engine.bound();
  const n = program.variables;
  for (let j = 0; j < n; j++) numbers[j] = engine.safeBound.reducedCost(j, point.value);
  numbers.from(n).copy(engine.safeBound.multipliers, program.rows);
  const objectiveUnit = f64x2.splat(program.objectiveUnit);
  for (let j = 0, size = program.size; j < size; j += 2)
    numbers.setPair(j, f64x2.div(f64x2.mul(numbers.pair(j), objectiveUnit), program.unit.pair(j)));
}

export function curvature(oracle: PivotingSolver, variable: i32): f64 {
  const program = oracle.program;
  const tableau = oracle.tableau;
  const diagonal = tableau.diagonal();
  if (!diagonal || tableau.free[variable] === 0) return NaN;
  if (-diagonal[variable] <= CURVATURE_TOLERANCE) return Infinity;
  const unit = program.unit[variable];
  return -program.objectiveUnit / (diagonal[variable] * unit * unit);
}

/** Writes them at the rows' indices. False if the working set gives none. */
export function writeIsolatingMultipliers(oracle: PivotingSolver, variable: i32): bool {
  return oracle.isolate(variable, oracle.numbers.from(oracle.program.variables));
}

export function writePlaces(oracle: PivotingSolver): void {
  const program = oracle.program;
  const point = oracle.point;
  const places = oracle.places;
  const place = point.place;
  const multiplier = point.multiplier;
  for (let j = 0, size = program.size; j < size; j++)
    places[j] = select(select(Lower, Upper, multiplier[j] >= 0), place[j], place[j] === Pinned);
  places.from(program.size).clear(padded(program.size) - program.size);
}

/** Writes the places at two bits each, over `numbers`. */
export function writePackedPlaces(oracle: PivotingSolver): void {
  const program = oracle.program;
  const numbers = oracle.numbers;
  const places = oracle.places;
  writePlaces(oracle);
  // The product gathers the lowest two bits of four bytes into the top byte.
  for (let j = 0; j < program.size; j += 4)
    store<u8>(numbers.address + (j >> 2), (load<u32>(places.address + j) * 0x01041040) >> 24);
}

/** Reads so many bytes of packed places. Rows that they do not reach are free. */
export function readPackedPlaces(oracle: PivotingSolver, length: i32): void {
  const program = oracle.program;
  const numbers = oracle.numbers;
  const places = oracle.places;
  for (let j = 0; j < program.size; j += 4) {
    const packed: u32 = j >> 2 < length ? load<u8>(numbers.address + (j >> 2)) : 0;
    store<u32>(places.address + j, (packed | (packed << 6) | (packed << 12) | (packed << 18)) & 0x03030303);
  }
}

export function startCold(oracle: PivotingSolver, factorWork: f64): void {
  chooseColdStart(oracle.program, oracle.places);
  startFromPlaces(oracle, true, factorWork);
}

export function startFromPlaces(oracle: PivotingSolver, afresh: bool, factorWork: f64): void {
  oracle.program.factorLimit.set(factorWork);
  oracle.engine.restore(oracle.places, afresh);
  oracle.program.factorLimit.set(0);
}

/** Starts from the x and then the y in `numbers`. False if it gave up a factorisation. */
export function crossOver(oracle: PivotingSolver, lastWork: f64, factorWork: f64): bool {
  const program = oracle.program;
  const point = oracle.point;
  const numbers = oracle.numbers;
  point.removeShifts();
  for (let j = 0; j < program.size; j++) {
    if (j < program.variables) point.value[j] = numbers[j] / program.unit[j];
    else point.multiplier[j] = (numbers[j] * program.unit[j]) / program.objectiveUnit;
  }
  program.factorLimit.set(factorWork);
  oracle.engine.crossOver(lastWork);
  const isWhole = !program.factorLimit.isReached;
  program.factorLimit.set(0);
  return isWhole;
}
