import { MAX_COUNT, MAX_ENTRIES, tooMany } from "./limits.ts";
import type { ExactVector } from "./literal.ts";
import { type Literal, literalAt, nearestDouble, sum } from "./literal.ts";
import type { ExactMatrix } from "./model.ts";

/** Nonzero entries in ascending order of (first, second), without repeats. */
export interface SortedEntries extends ExactVector {
  readonly first: Int32Array;
  readonly second: Int32Array;
}

/** Collects the entries of a sparse matrix in any order. Repeated entries add up exactly. */
export class Triplets {
  count = 0;
  /** A position that the last `merge` found more than once. */
  repeated: readonly [first: number, second: number] | undefined;
  private first = new Int32Array(8);
  private second = new Int32Array(8);
  /** NaN where the entry is in `texts`. */
  private values = new Float64Array(8);
  private readonly texts = new Map<number, string>();

  add(first: number, second: number, value: Literal): void {
    if (value === 0) return;
    if (this.count === this.values.length) this.grow();
    const k = this.count++;
    this.first[k] = first;
    this.second[k] = second;
    if (typeof value === "number") this.values[k] = value;
    else this.addText(k, value);
  }

  merge(): SortedEntries {
    const { count } = this;
    const order = this.sortedOrder();
    const entries = {
      first: new Int32Array(count),
      second: new Int32Array(count),
      values: new Float64Array(count),
      literals: new Map<number, string>(),
    };
    const hasRepeats = this.gather(order, entries);
    return hasRepeats || this.texts.size > 0 ? this.addUp(order, entries) : entries;
  }

  /** Copies the entries in this order, and tells whether a position repeats. */
  private gather(order: Int32Array, target: SortedEntries): boolean {
    const { count, first, second, values } = this;
    const { first: sortedFirst, second: sortedSecond, values: sortedValues } = target;
    let hasRepeats = false;
    for (let k = 0, lastI = -1, lastJ = -1; k < count; k++) {
      const from = order[k];
      const i = first[from];
      const j = second[from];
      if (j === lastJ && i === lastI) hasRepeats = true;
      sortedFirst[k] = lastI = i;
      sortedSecond[k] = lastJ = j;
      sortedValues[k] = values[from];
    }
    return hasRepeats;
  }

  private addUp(order: Int32Array, { first, second, values }: SortedEntries): SortedEntries {
    const literals = new Map<number, string>();
    let size = 0;
    for (let k = 0; k < order.length; ) {
      const i = first[k];
      const j = second[k];
      let value = this.valueAt(order[k]);
      for (k++; k < order.length && second[k] === j && first[k] === i; k++) {
        value = sum(value, this.valueAt(order[k]));
        this.repeated ??= [i, j];
      }
      if (value === 0) continue;
      if (typeof value === "string") literals.set(size, value);
      first[size] = i;
      second[size] = j;
      values[size++] = nearestDouble(value);
    }
    return {
      first: first.slice(0, size),
      second: second.slice(0, size),
      values: values.slice(0, size),
      literals,
    };
  }

  private valueAt(k: number): Literal {
    const value = this.values[k];
    return Number.isNaN(value) ? (this.texts.get(k) as string) : value;
  }

  private addText(k: number, text: string): void {
    if (this.texts.size === MAX_COUNT) throw tooMany("coefficients that no double holds", MAX_COUNT);
    this.values[k] = Number.NaN;
    this.texts.set(k, text);
  }

  private sortedOrder(): Int32Array {
    const { count, first, second } = this;
    const order = new Int32Array(count);
    let largest = 0;
    let firstAscends = true;
    let secondAscends = true;
    let sorted = true;
    for (let k = 0, lastI = 0, lastJ = 0; k < count; k++) {
      const i = first[k];
      const j = second[k];
      order[k] = k;
      if (i > largest) largest = i;
      if (j > largest) largest = j;
      if (i < lastI) firstAscends = false;
      if (j < lastJ) {
        secondAscends = false;
        if (i === lastI) sorted = false;
      }
      lastI = i;
      lastJ = j;
    }
    const range = largest + 1;
    if (sorted && firstAscends) return order;
    // Counting costs the range of the keys, which a model with many small quadratic rows cannot pay for each.
    if (count * 16 < range) return order.sort((a, b) => first[a] - first[b] || second[a] - second[b]);
    return countingSort(secondAscends ? order : countingSort(order, second, range), first, range);
  }

  private grow(): void {
    const { first, second, values } = this;
    if (this.count === MAX_ENTRIES) throw tooMany("entries in a matrix", MAX_ENTRIES);
    const capacity = Math.min(2 * this.count, MAX_ENTRIES);
    this.first = new Int32Array(capacity);
    this.second = new Int32Array(capacity);
    this.values = new Float64Array(capacity);
    this.first.set(first);
    this.second.set(second);
    this.values.set(values);
  }
}

/** Where each key's run would start if the first `count` keys were sorted. */
function runStarts(keys: Int32Array, count: number, range: number): Int32Array {
  const start = new Int32Array(range + 1);
  for (let k = 0; k < count; k++) start[keys[k] + 1]++;
  for (let key = 0; key < range; key++) start[key + 1] += start[key];
  return start;
}

function countingSort(order: Int32Array, keys: Int32Array, range: number): Int32Array {
  const next = runStarts(keys, order.length, range);
  const sorted = new Int32Array(order.length);
  for (let k = 0, count = order.length; k < count; k++) sorted[next[keys[order[k]]]++] = order[k];
  return sorted;
}

export function matrixOfEntries(entries: SortedEntries, rows: number, columns: number): ExactMatrix {
  const { first, second, values, literals } = entries;
  return { rows, columns, start: runStarts(first, first.length, rows), index: second, values, literals };
}

/** The entries of a matrix, or those at the positions that `keep` accepts. */
export function entriesOf(
  matrix: ExactMatrix,
  keep = (_row: number, _column: number) => true,
): SortedEntries {
  const entries = new Triplets();
  for (let i = 0; i < matrix.rows; i++)
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
      if (keep(i, matrix.index[k])) entries.add(i, matrix.index[k], literalAt(matrix, k));
  return entries.merge();
}

function mirroredStarts(first: Int32Array, second: Int32Array, order: number): Int32Array {
  const start = new Int32Array(order + 1);
  for (let k = 0, count = first.length; k < count; k++) {
    start[first[k] + 1]++;
    if (first[k] !== second[k]) start[second[k] + 1]++;
  }
  for (let i = 0; i < order; i++) start[i + 1] += start[i];
  return start;
}

/** Mirrors a lower triangle. */
export function symmetricMatrix(triangle: SortedEntries, order: number): ExactMatrix {
  const { first, second, values: given } = triangle;
  const count = given.length;
  const hasLiterals = triangle.literals.size > 0;
  const start = mirroredStarts(first, second, order);
  const next = start.slice(0, order);
  const index = new Int32Array(start[order]);
  const values = new Float64Array(start[order]);
  const literals = new Map<number, string>();
  for (let k = 0; k < count; k++) {
    const i = first[k];
    const j = second[k];
    const below = next[i]++;
    const above = i === j ? below : next[j]++;
    index[below] = j;
    index[above] = i;
    values[below] = values[above] = given[k];
    const text = hasLiterals ? triangle.literals.get(k) : undefined;
    if (text !== undefined) literals.set(below, text).set(above, text);
  }
  return { rows: order, columns: order, start, index, values, literals };
}

export type EntryVisitor = (first: number, second: number, value: Literal) => void;

export function forEachEntry(entries: SortedEntries, visit: EntryVisitor): void {
  for (let k = 0; k < entries.first.length; k++)
    visit(entries.first[k], entries.second[k], literalAt(entries, k));
}
