// The exports of the module, which holds one round. `../separation.ts` says what they do.

import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, Doubles, Integers } from "../../../linalg/assembly/vector";
import { Point } from "./point";
import { Round } from "./round";
import { Structure, VariableBounds } from "./structure";

export { allocate, forget, newMatrix } from "../../../linalg/assembly/intake";
export { cliqueCuts } from "./cliques";
export { flowCovers } from "./flow-covers";
export { gomory } from "./gomory";
export { impliedBoundCuts } from "./implied-bounds";
export { mixedIntegerRounding } from "./mir";

export function newVariableBounds(
  count: i32,
  variable: Integers,
  sign: Integers,
  binary: Integers,
  atZero: Doubles,
  slope: Doubles,
): VariableBounds {
  return new VariableBounds(count, variable, sign, binary, atZero, slope);
}

export function newStructure(
  ownRows: i32,
  lower: Doubles,
  upper: Doubles,
  integer: Bytes,
  variableBounds: VariableBounds,
  cliques: Matrix,
): Structure {
  return new Structure(ownRows, lower, upper, integer, variableBounds, cliques);
}

export function newRound(
  structure: Structure,
  matrix: Matrix,
  rowLower: Doubles,
  rowUpper: Doubles,
  x: Doubles,
  longestCut: f64,
): Round {
  return new Round(new Point(structure, matrix, rowLower, rowUpper, x), longestCut);
}

export function begin(round: Round, budget: f64): void {
  round.begin(budget);
}

export function work(round: Round): f64 {
  return round.work;
}

export function addressOfMultipliers(round: Round): Doubles {
  return round.multipliers;
}

export function cutCount(round: Round): i32 {
  return round.found.limits.length;
}

export function addressOfLimits(round: Round): Doubles {
  return round.found.limits.items;
}

export function addressOfEnds(round: Round): Integers {
  return round.found.ends.items;
}

export function addressOfColumns(round: Round): Integers {
  return round.found.entries.index;
}

export function addressOfValues(round: Round): Doubles {
  return round.found.entries.values;
}
