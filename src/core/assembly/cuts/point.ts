import { Matrix } from "../../../linalg/assembly/matrix";
import {
  Bytes,
  bytes,
  Doubles,
  doubles,
  Integers,
  integers,
  larger,
  smaller,
} from "../../../linalg/assembly/vector";
import { isFractional, NEAR } from "../../cut-tolerances";
import { CutStructure, NO_BOUND } from "./structure";

/** The point to cut off. Its variables are the n columns and then the activity of each row, cuts included. */
export class Point {
  readonly columns: i32;
  readonly value: Doubles;
  readonly lower: Doubles;
  readonly upper: Doubles;
  readonly integer: Bytes;
  /**
   * How large the variable can be, for weighing rounding errors. Without bounds it is how large it is now, and beyond
   * that a cut holds for rows that differ in their last digits.
   */
  readonly reach: Doubles;
  /** At 2j the variable lower bound of a continuous x_j that is tightest here, and at 2j + 1 the upper one. */
  readonly variableBound: Integers;
  /** The distance to the nearest bound of either kind, indexed in the same way. */
  readonly distance: Doubles;
  /** Whether the row has a fractional integer, or a variable whose variable bound has one. */
  readonly promising: Bytes;

  constructor(
    readonly structure: CutStructure,
    readonly matrix: Matrix,
    rowLower: Doubles,
    rowUpper: Doubles,
    x: Doubles,
  ) {
    const n = matrix.columns;
    const size = n + matrix.rows;
    this.columns = n;
    this.value = doubles(size);
    this.lower = doubles(size);
    this.upper = doubles(size);
    this.integer = bytes(size);
    this.reach = doubles(size);
    this.distance = doubles(2 * size);
    this.promising = bytes(matrix.rows);
    this.variableBound = integers(2 * n);
    this.variableBound.fill(NO_BOUND, 2 * n);
    this.value.copy(x, n);
    this.lower.copy(structure.lower, n);
    this.upper.copy(structure.upper, n);
    this.integer.copy(structure.integer, n);
    for (let j = 0; j < n; j++) this.measure(j);
    for (let b = 0; b < structure.variableBounds.count; b++) this.consider(b);
    const open = bytes(n);
    for (let j = 0; j < n; j++) open[j] = this.dependsOnFraction(j) ? 1 : 0;
    for (let i = 0; i < matrix.rows; i++) this.describeRow(i, rowLower[i], rowUpper[i], open);
  }

  /** How far the variable is from every bound. */
  slack(j: i32): f64 {
    return smaller(this.distance[2 * j], this.distance[2 * j + 1]);
  }

  private isBinary(j: i32): bool {
    return this.integer[j] === 1 && this.upper[j] - this.lower[j] === 1;
  }

  private measure(j: i32): void {
    const value = this.value;
    const lower = this.lower;
    const upper = this.upper;
    this.distance[2 * j] = larger(0, value[j] - lower[j]);
    this.distance[2 * j + 1] = larger(0, upper[j] - value[j]);
    const least = lower[j] > -Infinity ? abs(lower[j]) : 1;
    this.reach[j] = max(max(abs(value[j]), least), upper[j] < Infinity ? abs(upper[j]) : 1);
  }

  private consider(b: i32): void {
    const bounds = this.structure.variableBounds;
    const variable = bounds.variable[b];
    const sign = bounds.sign[b];
    const slope = bounds.slope[b];
    if (this.integer[variable]) return;
    const side = 2 * variable + (sign > 0 ? 1 : 0);
    const distance = larger(
      0,
      bounds.atZero[b] + slope * this.value[bounds.binary[b]] - sign * this.value[variable],
    );
    const rival = this.variableBound[side];
    if (distance > this.distance[side] + NEAR) return;
    if (rival !== NO_BOUND && distance > this.distance[side] - NEAR && abs(slope) <= abs(bounds.slope[rival]))
      return;
    this.variableBound[side] = b;
    this.distance[side] = distance;
  }

  private dependsOnFraction(j: i32): bool {
    if (this.integer[j]) return isFractional(this.value[j]);
    const below = this.variableBound[2 * j];
    const above = this.variableBound[2 * j + 1];
    const binary = this.structure.variableBounds.binary;
    if (below !== NO_BOUND && isFractional(this.value[binary[below]])) return true;
    return above !== NO_BOUND && isFractional(this.value[binary[above]]);
  }

  private describeRow(i: i32, lower: f64, upper: f64, open: Bytes): void {
    const start = this.matrix.start;
    const index = this.matrix.index;
    const values = this.matrix.values;
    let activity: f64 = 0;
    let whole = true;
    for (let k = start[i]; k < start[i + 1]; k++) {
      activity += values[k] * this.value[index[k]];
      if (this.integer[index[k]] === 0 || values[k] !== trunc(values[k])) whole = false;
      this.promising[i] |= open[index[k]];
    }
    // A row of two with a binary is a variable bound, and has no more to say.
    const first = start[i];
    if (start[i + 1] - first === 2 && (this.isBinary(index[first]) || this.isBinary(index[first + 1])))
      this.promising[i] = 0;
    const j = this.columns + i;
    this.value[j] = activity;
    this.integer[j] = whole ? 1 : 0;
    this.lower[j] = whole ? ceil(lower - NEAR) : lower;
    this.upper[j] = whole ? floor(upper + NEAR) : upper;
    this.measure(j);
  }
}
