import { Bytes, bytes, Doubles, doubles, Integers, integers, larger } from "./vector";

/** A full-length array with the list of positions that may be nonzero. */
export class SparseVector {
  readonly values: Doubles;
  readonly index: Integers;
  count: i32 = 0;
  private readonly listed: Bytes;

  constructor(readonly length: i32) {
    this.values = doubles(length);
    this.index = integers(length + 1);
    this.listed = bytes(length);
  }

  @inline
  add(position: i32, amount: f64): void {
    // Always written and seldom kept, since whether a position is new is too irregular to branch on.
    this.index[this.count] = position;
    this.count += this.listed[position] ^ 1;
    this.listed[position] = 1;
    this.values[position] += amount;
  }

  /** Adds factor · values[k] at index[k], for k from `from` up to `to`. */
  addEntries(index: Integers, values: Doubles, from: i32, to: i32, factor: f64): void {
    const listed = this.listed;
    const positions = this.index;
    const sums = this.values;
    let count = this.count;
    for (let k = from; k < to; k++) {
      const position = index[k];
      positions[count] = position;
      count += listed[position] ^ 1;
      listed[position] = 1;
      sums[position] += factor * values[k];
    }
    this.count = count;
  }

  largestMagnitude(): f64 {
    let largest: f64 = 0;
    for (let k = 0; k < this.count; k++) largest = larger(largest, abs(this.values[this.index[k]]));
    return largest;
  }

  /** `isUnlisted` says that values were written without being listed. */
  clear(isUnlisted: bool = false): void {
    const index = this.index;
    const values = this.values;
    const listed = this.listed;
    const count = this.count;
    if (isUnlisted || 8 * count > this.length) {
      values.clear(this.length);
      listed.clear(this.length);
    } else {
      for (let k = 0; k < count; k++) {
        values[index[k]] = 0;
        listed[index[k]] = 0;
      }
    }
    this.count = 0;
  }
}
