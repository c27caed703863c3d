// The exports of the separators. `search/cuts/separation.ts` says what they do.

import { Region } from "../../../linalg/assembly/heap";
import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, Doubles, Integers } from "../../../linalg/assembly/vector";
import { PivotingSolver } from "../active-set/oracle";
import { cliqueCuts } from "./cliques";
import { flowCovers } from "./flow-covers";
import { gomory } from "./gomory";
import { impliedBoundCuts } from "./implied-bounds";
import { mixedIntegerRounding } from "./mir";
import { Point } from "./point";
import { Round } from "./round";
import { CutStructure, VariableBounds } from "./structure";

export function newVariableBounds(
  _region: Region,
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
  _region: Region,
  ownRows: i32,
  lower: Doubles,
  upper: Doubles,
  integer: Bytes,
  variableBounds: VariableBounds,
  cliques: Matrix,
): CutStructure {
  return new CutStructure(ownRows, lower, upper, integer, variableBounds, cliques);
}

export function newRound(
  _region: Region,
  structure: CutStructure,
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

export function keepNotes(round: Round): void {
  round.keepNotes();
}

export function readTableauOf(round: Round, oracle: PivotingSolver): void {
  round.oracle = oracle;
}

export function separateImpliedBounds(round: Round): void {
  impliedBoundCuts(round);
}

export function separateCliques(round: Round): void {
  cliqueCuts(round);
}

export function separateFlowCovers(round: Round): void {
  flowCovers(round);
}

export function separateRoundings(round: Round): void {
  mixedIntegerRounding(round);
}

export function separateGomory(round: Round): void {
  gomory(round);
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

export function addressOfNotes(round: Round): Doubles {
  return round.found.notes.items;
}

export function notesLength(round: Round): i32 {
  return round.found.notes.length;
}
