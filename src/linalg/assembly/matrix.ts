import { addRows } from "./dense";
import { Doubles, doubles, Integers, integers, padded, roomForDoubles, roomForIntegers } from "./vector";

/** Compressed sparse rows: row i holds entries start[i] to start[i + 1] − 1. */
export class Matrix {
  constructor(
    public rows: i32,
    readonly columns: i32,
    public start: Integers,
    public index: Integers,
    public values: Doubles,
  ) {}

  /** Its starts are zero, and its entries yet to be written. */
  static withRoom(rows: i32, columns: i32, entries: i32): Matrix {
    return new Matrix(rows, columns, integers(rows + 2), roomForIntegers(entries), roomForDoubles(entries));
  }

  get entries(): i32 {
    return this.start[this.rows];
  }

  @inline
  lengthOf(i: i32): i32 {
    return this.start[i + 1] - this.start[i];
  }

  diagonalEntry(i: i32): f64 {
    for (let k = this.start[i]; k < this.start[i + 1]; k++) if (this.index[k] === i) return this.values[k];
    return 0;
  }

  rowDot(i: i32, x: Doubles): f64 {
    const index = this.index;
    const values = this.values;
    let sum: f64 = 0;
    for (let k = this.start[i], end = this.start[i + 1]; k < end; k++) sum += values[k] * x[index[k]];
    return sum;
  }

  /** target += factor · row i */
  @inline
  addRow(i: i32, factor: f64, target: Doubles): void {
    addEntries(this.index, this.values, this.start[i], this.start[i + 1], factor, target);
  }

  transposed(): Matrix {
    const entries = this.entries;
    const result = Matrix.withRoom(this.columns, this.rows, entries);
    const start = result.start;
    // Counts go two places up, so that filling moves each start into its own place.
    for (let k = 0; k < entries; k++) start[this.index[k] + 2]++;
    for (let j = 0; j < this.columns; j++) start[j + 2] += start[j + 1];
    for (let i = 0; i < this.rows; i++) {
      for (let k = this.start[i]; k < this.start[i + 1]; k++) {
        const place = start[this.index[k] + 1]++;
        result.index[place] = i;
        result.values[place] = this.values[k];
      }
    }
    return result;
  }
}

/** Adds factor · values[k] at index[k] of the target, for k from `from` up to `to`. */
export function addEntries(
  index: Integers,
  values: Doubles,
  from: i32,
  to: i32,
  factor: f64,
  target: Doubles,
): void {
  for (let k = from; k < to; k++) target[index[k]] += factor * values[k];
}

/** A dense SIMD product costs about this share of a sparse one, for each entry. */
export const DENSE_COST = 0.15;
const SMALLEST_DENSE_ENTRIES = 300;

/** Computes Mᵀw for one matrix M, skipping the rows whose weight is zero. M may gain rows at its end. */
export class GrowingRowCombiner {
  private readonly result: Doubles;
  /** If dense arithmetic pays: the rows that have entries, with their numbers and room for their weights. */
  private denseCount: i32;
  private readonly denseRows: Doubles;
  private readonly numbers: Integers;
  private readonly weights: Doubles;

  constructor(private readonly matrix: Matrix) {
    const stride = padded(matrix.columns);
    let used = 0;
    const numbers = integers(matrix.rows);
    for (let i = 0; i < matrix.rows; i++) if (matrix.lengthOf(i) > 0) numbers[used++] = i;
    const isDense =
      matrix.entries >= SMALLEST_DENSE_ENTRIES && DENSE_COST * used * matrix.columns < matrix.entries;
    const denseCount = isDense ? used : 0;
    const denseRows = doubles(denseCount * stride);
    for (let k = 0; k < denseCount; k++) matrix.addRow(numbers[k], 1, denseRows.from(k * stride));
    this.result = doubles(stride);
    this.denseCount = denseCount;
    this.denseRows = denseRows;
    this.numbers = numbers;
    this.weights = doubles(denseCount);
  }

  get isDense(): bool {
    return this.denseCount > 0;
  }

  /** The usual cost of a call. */
  get work(): f64 {
    const matrix = this.matrix;
    const first = this.firstSparseRow;
    const sparse = matrix.rows - first + matrix.entries - matrix.start[first];
    return DENSE_COST * this.denseCount * padded(matrix.columns) + sparse;
  }

  /** The rows from this one on have changed. */
  forgetFrom(row: i32): void {
    while (this.firstSparseRow > row) this.denseCount--;
  }

  private get firstSparseRow(): i32 {
    return this.denseCount > 0 ? this.numbers[this.denseCount - 1] + 1 : 0;
  }

  /** The result holds until the next call. */
  combine(weights: Doubles): Doubles {
    const matrix = this.matrix;
    const result = this.result;
    const stride = padded(matrix.columns);
    result.clear(stride);
    for (let k = 0; k < this.denseCount; k++) this.weights[k] = weights[this.numbers[k]];
    addRows(result, stride, this.denseRows, stride, this.weights, this.denseCount);
    for (let i = this.firstSparseRow, rows = matrix.rows; i < rows; i++)
      if (weights[i] !== 0) matrix.addRow(i, weights[i], result);
    return result;
  }
}
