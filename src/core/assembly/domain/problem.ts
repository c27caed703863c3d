import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, Doubles } from "../../../linalg/assembly/vector";

/** The `Problem` of `model/problem.ts`. */
export class PropagationProblem {
  constructor(
    readonly hessian: Matrix,
    readonly matrix: Matrix,
    readonly constant: f64,
    readonly cost: Doubles,
    readonly lower: Doubles,
    readonly upper: Doubles,
    readonly rowLower: Doubles,
    readonly rowUpper: Doubles,
    readonly integer: Bytes,
  ) {}

  @inline
  get variables(): i32 {
    return this.matrix.columns;
  }
}

/** When `binary` has `value`, the variable lies from `lower` to `upper`. */
export class BoundImplication {
  constructor(
    readonly binary: i32,
    readonly value: f64,
    readonly variable: i32,
    readonly lower: f64,
    readonly upper: f64,
  ) {}
}

/** A bound is named by a side: 2j is variable j's lower bound, and 2j + 1 its upper one. */
export function lowerSide(j: i32): i32 {
  return 2 * j;
}

export function upperSide(j: i32): i32 {
  return 2 * j + 1;
}
