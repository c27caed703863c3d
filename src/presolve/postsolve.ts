import type { ChangeOfVariables } from "../model/handler.ts";
import { rowDot, type SparseMatrix, type SparseRow } from "../model/sparse.ts";

/**
 * The way back from a reduced problem. Removed variables start at zero, and the steps are taken from last to
 * first. Step s moves x[variable[s]] the least distance that gives
 *
 *     lower[s] ≤ x[variable[s]] + (row s of terms) · x ≤ upper[s]
 *
 * and by whole units where `integer[s]` is 1. Fixing, substituting and choosing a slack are all such steps.
 */
export interface Postsolve {
  /** The original index of each variable of the reduced problem, ascending. */
  readonly kept: Int32Array;
  readonly variable: Int32Array;
  readonly integer: Uint8Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** One column per original variable. Rows are not sorted. */
  readonly terms: SparseMatrix;
}

const INTEGRALITY = 1e-9;

/** The point of the original problem that corresponds to `reduced`. */
export function expand(postsolve: Postsolve, reduced: Float64Array): Float64Array {
  const { kept, variable, integer, lower, upper, terms } = postsolve;
  const x = new Float64Array(terms.columns);
  for (let p = 0; p < kept.length; p++) x[kept[p]] = reduced[p];
  for (let s = variable.length - 1; s >= 0; s--) {
    const rest = rowDot(terms, s, x);
    const least = integer[s] ? Math.ceil(lower[s] - rest - INTEGRALITY) : lower[s] - rest;
    const most = integer[s] ? Math.floor(upper[s] - rest + INTEGRALITY) : upper[s] - rest;
    // Adding zero turns −0 into 0.
    x[variable[s]] = Math.min(Math.max(x[variable[s]], least), most) + 0;
  }
  return x;
}

export function changeOf(postsolve: Postsolve): ChangeOfVariables {
  return { kept: postsolve.kept, expand: (x) => expand(postsolve, x) };
}

const NO_TERMS: SparseRow = { index: [], values: [] };

/** Collects the steps of a Postsolve in the order of the reductions. */
export class PostsolveRecorder {
  private readonly variable: number[] = [];
  private readonly integer: number[] = [];
  private readonly lower: number[] = [];
  private readonly upper: number[] = [];
  private readonly start: number[] = [0];
  private readonly index: number[] = [];
  private readonly values: number[] = [];

  /** On the way back, x_j moves so that x_j − terms · x lies between `lower` and `upper`. */
  record(j: number, lower: number, upper: number, terms = NO_TERMS, integer = false): void {
    this.variable.push(j);
    this.integer.push(integer ? 1 : 0);
    this.lower.push(lower);
    this.upper.push(upper);
    for (let t = 0; t < terms.index.length; t++) {
      this.index.push(terms.index[t]);
      this.values.push(-terms.values[t]);
    }
    this.start.push(this.index.length);
  }

  finish(kept: Int32Array, columns: number): Postsolve {
    return {
      kept,
      variable: new Int32Array(this.variable),
      integer: new Uint8Array(this.integer),
      lower: new Float64Array(this.lower),
      upper: new Float64Array(this.upper),
      terms: {
        rows: this.variable.length,
        columns,
        start: new Int32Array(this.start),
        index: new Int32Array(this.index),
        values: new Float64Array(this.values),
      },
    };
  }
}
