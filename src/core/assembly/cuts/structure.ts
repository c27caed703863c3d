import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, Doubles, Integers } from "../../../linalg/assembly/vector";

/** Bound b is sign[b] · x[variable[b]] ≤ atZero[b] + slope[b] · x[binary[b]]. */
export class VariableBounds {
  constructor(
    readonly count: i32,
    readonly variable: Integers,
    readonly sign: Integers,
    readonly binary: Integers,
    readonly atZero: Doubles,
    readonly slope: Doubles,
  ) {}
}

/** In place of the number of a variable bound. */
export const NO_BOUND = -1;

/** The `Structure` of `search/cuts/structure.ts`. */
export class CutStructure {
  constructor(
    /** The rows after these are cuts. */
    readonly ownRows: i32,
    readonly lower: Doubles,
    readonly upper: Doubles,
    readonly integer: Bytes,
    readonly variableBounds: VariableBounds,
    /** A row for each clique, and a column for each literal. */
    readonly cliques: Matrix,
  ) {}
}
