import { Matrix } from "../../../linalg/assembly/matrix";
import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Doubles, doubles } from "../../../linalg/assembly/vector";
import { LAST_DIGITS } from "../../rounding";
import { Point } from "./point";

const RESIDUE = 1e-13;

/** A linear form that remembers how large the terms behind each coefficient were, which bounds its rounding error. */
export class Combination {
  readonly terms: SparseVector;
  readonly magnitude: Doubles;

  constructor(length: i32) {
    this.terms = new SparseVector(length);
    this.magnitude = doubles(length);
  }

  @inline
  add(position: i32, amount: f64): void {
    this.terms.add(position, amount);
    this.magnitude[position] += abs(amount);
  }

  addRow(matrix: Matrix, i: i32, factor: f64): void {
    const start = matrix.start;
    const index = matrix.index;
    const values = matrix.values;
    for (let k = start[i]; k < start[i + 1]; k++) this.add(index[k], factor * values[k]);
  }

  /** Adds factor · (row i − its activity), which is zero at every point. Activities follow the columns. */
  addIdentity(matrix: Matrix, i: i32, factor: f64): void {
    this.addRow(matrix, i, factor);
    this.add(matrix.columns + i, -factor);
  }

  /** Whether the coefficient is what inexact multipliers leave of terms that were meant to cancel. */
  hasCancelled(position: i32): bool {
    return abs(this.terms.values[position]) <= RESIDUE * this.magnitude[position];
  }

  /**
   * Whether the coefficient has cancelled, and may be left out at the price of its size times the variable's reach.
   * Without bounds that holds only for the rounding of its own terms, which stands for the data's last digits.
   */
  isNegligible(position: i32, point: Point): bool {
    if (!this.hasCancelled(position)) return false;
    if (point.upper[position] - point.lower[position] < Infinity) return true;
    return abs(this.terms.values[position]) <= LAST_DIGITS * this.magnitude[position];
  }

  clear(): void {
    const index = this.terms.index;
    const count = this.terms.count;
    for (let k = 0; k < count; k++) this.magnitude[index[k]] = 0;
    this.terms.clear();
  }
}
