import type { SparseMatrix } from "../model/sparse.ts";
import { roundingOf } from "./rounding.ts";

/** Ends a list of entries. */
export const END = -1;

/** The entries of every row, or of every column, as doubly linked lists in no particular order. */
class Lines {
  readonly first: Int32Array;
  readonly length: Int32Array;
  /** The line that each entry lies in. */
  readonly of: Int32Array;
  readonly next: Int32Array;
  private readonly previous: Int32Array;

  constructor(lines: number, capacity: number) {
    this.first = new Int32Array(lines).fill(END);
    this.length = new Int32Array(lines);
    this.of = new Int32Array(capacity);
    this.next = new Int32Array(capacity);
    this.previous = new Int32Array(capacity);
  }

  /** Links the first `count` entries into the lines that `of` names. One loop, as this runs before any compiling. */
  linkAll(count: number): void {
    const { first, length, of, next, previous } = this;
    previous.fill(END, 0, count);
    for (let entry = count - 1; entry >= 0; entry--) {
      const line = of[entry];
      const head = first[line];
      next[entry] = head;
      if (head !== END) previous[head] = entry;
      first[line] = entry;
      length[line]++;
    }
  }

  link(entry: number, line: number): void {
    const head = this.first[line];
    this.of[entry] = line;
    this.next[entry] = head;
    this.previous[entry] = END;
    if (head !== END) this.previous[head] = entry;
    this.first[line] = entry;
    this.length[line]++;
  }

  unlink(entry: number): void {
    const before = this.previous[entry];
    const after = this.next[entry];
    if (before === END) this.first[this.of[entry]] = after;
    else this.next[before] = after;
    if (after !== END) this.previous[after] = before;
    this.length[this.of[entry]]--;
  }
}

/**
 * A sparse matrix whose entries come and go in constant time. A removed entry keeps its links and its slot is
 * never reused, so a loop may remove the entry that it stands on.
 */
export class LinkedMatrix {
  readonly rows: Lines;
  readonly columns: Lines;
  readonly values: Float64Array;
  /** How far each value may be from the true one. */
  readonly errors: Float64Array;
  /** Entries visited, which whoever walks a line adds to. */
  visits = 0;
  private used = 0;

  constructor(matrix: SparseMatrix, spareRows: number, spareEntries: number) {
    const capacity = matrix.start[matrix.rows] + spareEntries;
    this.rows = new Lines(matrix.rows + spareRows, capacity);
    this.columns = new Lines(matrix.columns, capacity);
    this.values = new Float64Array(capacity);
    const { start, index, values } = matrix;
    this.used = start[matrix.rows];
    this.values.set(values.subarray(0, this.used));
    this.errors = new Float64Array(capacity);
    for (let e = 0; e < this.used; e++)
      if (values[e] !== 1 && values[e] !== -1) this.errors[e] = roundingOf(values[e]);
    for (let i = 0; i < matrix.rows; i++) this.rows.of.fill(i, start[i], start[i + 1]);
    this.columns.of.set(index.subarray(0, this.used));
    this.rows.linkAll(this.used);
    this.columns.linkAll(this.used);
    for (let e = values.indexOf(0); e >= 0 && e < this.used; e = values.indexOf(0, e + 1)) this.remove(e);
  }

  /** How many entries there have ever been: a measure of the problem's size. */
  get size(): number {
    return this.used;
  }

  /** How many more entries can be inserted. */
  get room(): number {
    return this.values.length - this.used;
  }

  insert(i: number, j: number, value: number, error: number): void {
    const entry = this.used++;
    this.errors[entry] = error;
    this.values[entry] = value;
    this.rows.link(entry, i);
    this.columns.link(entry, j);
  }

  remove(entry: number): void {
    this.rows.unlink(entry);
    this.columns.unlink(entry);
  }

  /** The entry in row i and column j, or END. */
  find(i: number, j: number): number {
    const { rows, columns } = this;
    this.visits += Math.min(rows.length[i], columns.length[j]);
    if (rows.length[i] <= columns.length[j]) {
      for (let e = rows.first[i]; e !== END; e = rows.next[e]) if (columns.of[e] === j) return e;
    } else {
      for (let e = columns.first[j]; e !== END; e = columns.next[e]) if (rows.of[e] === i) return e;
    }
    return END;
  }
}
