import { CountBuckets, EntryBuffer } from "../../../linalg/assembly/growing";
import { Doubles, doubles, Integers, integers, larger } from "../../../linalg/assembly/vector";
import { Lines } from "./lines";

/** A pivot must be this share of the largest entry in its column. */
const THRESHOLD = 0.1;
/** A column with no larger entry is dependent on those already eliminated. */
export const SINGULAR = 1e-10;
/** The only entry of its row changes nothing else, so it need not be large in its column. */
export const SINGLETON_THRESHOLD = 1e-6;
const SPARE_ENTRIES = 2;
const CANCELLED = 1e-15;
/** Fill decays along a band. Once it underflowed, a multiplier would look like none, and its row be entered twice. */
const VANISHED = 1e-100;
/** Rows and columns examined before settling for the best pivot seen. */
const SEARCH_LIMIT = 4;
/** How many times the least fill a pivot may cause, to keep a pattern symmetric. */
const SYMMETRY_PRICE = 4;

/** The most entries that a pivot can add, given the lengths of its row and its column. */
function fillOf(rowLength: i32, columnLength: i32): f64 {
  return f64(rowLength - 1) * f64(columnLength - 1);
}

/** The part of a sparse matrix that Gaussian elimination has not reached, with Markowitz's choice of pivots. */
export class ActiveSubmatrix {
  pivotRow: i32 = -1;
  pivotColumn: i32 = -1;
  work: f64 = 0;

  private readonly columns: Lines;
  /** Holds only the pattern. */
  private readonly rows: Lines;
  private readonly columnsByCount: CountBuckets;
  private readonly rowsByCount: CountBuckets;
  /** Each column's largest magnitude, or −1 if it must be found again. */
  private readonly largest: Doubles;
  private readonly multiplier: Doubles;
  private readonly seenIn: Integers;
  private visit: i32 = 0;
  private remaining: i32 = 0;
  private bestCost: f64 = 0;
  /** What the mirror image of the last pivot may cost. */
  private mirrorCost: f64 = 0;

  constructor(order: i32) {
    this.columns = new Lines(order);
    this.rows = new Lines(order);
    this.columnsByCount = new CountBuckets(order);
    this.rowsByCount = new CountBuckets(order);
    this.largest = doubles(order);
    this.multiplier = doubles(order);
    this.seenIn = integers(order);
  }

  /** Begins a matrix with at most so many rows, and as many columns. */
  begin(order: i32): void {
    this.columns.begin();
    this.rows.begin();
    this.columnsByCount.clear(order);
    this.rowsByCount.clear(order);
    this.visit = 0;
    this.mirrorCost = 0;
    this.remaining = order;
  }

  /** Row i will have `length` entries. */
  openRow(i: i32, length: i32): void {
    this.rows.openLine(i, length + SPARE_ENTRIES);
    this.rowsByCount.insert(i, length);
    this.seenIn[i] = 0;
  }

  openColumn(j: i32, length: i32): void {
    this.columns.openLine(j, length + SPARE_ENTRIES);
    this.columnsByCount.insert(j, length);
    this.largest[j] = -1;
    this.work += 100 + 12 * length;
  }

  /** Its row and its column must be open. */
  @inline
  put(i: i32, j: i32, value: f64): void {
    const columns = this.columns;
    const k = columns.start[j] + columns.length[j];
    columns.length[j]++;
    columns.index[k] = i;
    columns.values[k] = value;
    const rows = this.rows;
    rows.index[rows.start[i] + rows.length[i]] = j;
    rows.length[i]++;
  }

  /** Sets `pivotRow` and `pivotColumn` to a stable pivot that causes little fill. False if there is none. */
  choosePivot(): bool {
    const columns = this.columns;
    const rows = this.rows;
    const columnsByCount = this.columnsByCount;
    const rowsByCount = this.rowsByCount;
    this.bestCost = Infinity;
    let examined = 0;
    for (let count = 1; count <= this.remaining; count++) {
      const unbeatable = fillOf(count, count);
      for (let j = columnsByCount.head[count]; j >= 0; ) {
        for (let k = columns.start[j], end = k + count; k < end; k++) this.consider(j, k);
        j = this.after(j, columnsByCount);
        if (this.bestCost <= unbeatable || (++examined >= SEARCH_LIMIT && this.bestCost < Infinity))
          return true;
      }
      for (let i = rowsByCount.head[count]; i >= 0; ) {
        for (let entry = rows.start[i], end = entry + count; entry < end; entry++) {
          const j = rows.index[entry];
          if (fillOf(count, columns.length[j]) >= this.bestCost) continue;
          this.consider(j, columns.find(j, i));
        }
        i = this.after(i, rowsByCount);
        if (this.bestCost <= unbeatable || (++examined >= SEARCH_LIMIT && this.bestCost < Infinity))
          return true;
      }
    }
    return this.bestCost < Infinity;
  }

  /**
   * As `choosePivot`, for a symmetric matrix. A diagonal pivot, or two that mirror each other, keep the pattern
   * symmetric. Without them the rule's short search loses its way, and takes ten times the work on a grid.
   */
  chooseSymmetricPivot(): bool {
    const mirrorCost = this.mirrorCost;
    this.mirrorCost = 0;
    if (mirrorCost > 0 && this.takes(this.pivotColumn, this.pivotRow, mirrorCost)) return true;
    let count = 1;
    while (count < this.remaining && this.columnsByCount.head[count] < 0) count++;
    const shortest = count > 2 && count <= this.remaining ? this.columnsByCount.head[count] : -1;
    if (shortest >= 0 && this.takes(shortest, shortest, SYMMETRY_PRICE * fillOf(count, count))) return true;
    if (!this.choosePivot()) return false;
    if (this.pivotRow !== this.pivotColumn) this.mirrorCost = SYMMETRY_PRICE * this.bestCost;
    return true;
  }

  /** The next line to examine. One that had no pivot is set aside until it changes, or each search would begin with all such. */
  private after(line: i32, buckets: CountBuckets): i32 {
    const next = buckets.next[line];
    if (this.bestCost < Infinity) return next;
    buckets.remove(line);
    buckets.insert(line, 0);
    return next;
  }

  /** Chooses this entry if it is there, is stable, and fills less than `cost`. */
  private takes(i: i32, j: i32, cost: f64): bool {
    const k = this.columns.length[j] > 0 ? this.columns.find(j, i) : -1;
    this.bestCost = cost;
    if (k >= 0) this.consider(j, k);
    return this.bestCost < cost;
  }

  /** Eliminates the chosen pivot, appends its column of L and its row of U, and returns its value. */
  eliminate(lower: EntryBuffer, upper: EntryBuffer): f64 {
    const columns = this.columns;
    const rows = this.rows;
    const multiplier = this.multiplier;
    const pivotRow = this.pivotRow;
    const pivotColumn = this.pivotColumn;
    this.columnsByCount.remove(pivotColumn);
    this.rowsByCount.remove(pivotRow);
    const pivot = columns.take(pivotColumn, pivotRow);
    rows.take(pivotRow, pivotColumn);

    const first = lower.count;
    for (let k = columns.start[pivotColumn], end = k + columns.length[pivotColumn]; k < end; k++) {
      const i = columns.index[k];
      const ratio = columns.values[k] / pivot;
      rows.take(i, pivotColumn);
      this.rowsByCount.remove(i);
      if (abs(ratio) < VANISHED) this.rowsByCount.insert(i, rows.length[i]);
      else {
        multiplier[i] = ratio;
        lower.push(i, ratio);
      }
    }
    for (let entry = 0; entry < rows.length[pivotRow]; entry++) {
      const j = rows.index[rows.start[pivotRow] + entry];
      const value = columns.take(j, pivotRow);
      upper.push(j, value);
      this.columnsByCount.remove(j);
      if (columns.hasTable(j)) this.subtractByTable(j, value, lower, first);
      else if (lower.count > first) this.subtractMultiples(j, value, lower, first);
      this.largest[j] = -1;
      this.columnsByCount.insert(j, columns.length[j]);
    }
    for (let k = first; k < lower.count; k++) {
      const i = lower.index[k];
      multiplier[i] = 0;
      this.rowsByCount.insert(i, rows.length[i]);
    }
    columns.length[pivotColumn] = 0;
    this.remaining--;
    return pivot;
  }

  /** Column j −= value · multipliers. */
  private subtractMultiples(j: i32, value: f64, lower: EntryBuffer, first: i32): void {
    const columns = this.columns;
    const rows = this.rows;
    const multiplier = this.multiplier;
    const seenIn = this.seenIn;
    const index = columns.index;
    const values = columns.values;
    const visit = ++this.visit;
    let end = columns.start[j] + columns.length[j];
    for (let k = columns.start[j]; k < end; k++) {
      const i = index[k];
      if (multiplier[i] === 0) continue;
      seenIn[i] = visit;
      const change = value * multiplier[i];
      values[k] -= change;
      if (abs(values[k]) > CANCELLED * abs(change)) continue;
      rows.take(i, j);
      index[k] = index[--end];
      values[k--] = values[end];
    }
    columns.length[j] = end - columns.start[j];
    for (let k = first; k < lower.count; k++) {
      const i = lower.index[k];
      if (seenIn[i] === visit) continue;
      columns.append(j, i, -value * lower.values[k]);
      rows.add(i, j, 0);
    }
    this.work += 3 * (columns.length[j] + lower.count - first);
  }

  /** The same, without a pass over the column. */
  private subtractByTable(j: i32, value: f64, lower: EntryBuffer, first: i32): void {
    const columns = this.columns;
    for (let entry = first; entry < lower.count; entry++) {
      const i = lower.index[entry];
      const change = value * lower.values[entry];
      const k = columns.find(j, i);
      if (k < 0) {
        columns.add(j, i, -change);
        this.rows.add(i, j, 0);
        continue;
      }
      columns.values[k] -= change;
      if (abs(columns.values[k]) > CANCELLED * abs(change)) continue;
      columns.take(j, i);
      this.rows.take(i, j);
    }
    this.work += 6 * (lower.count - first) + 3;
  }

  private consider(j: i32, k: i32): void {
    const columns = this.columns;
    const largest = this.largest;
    const i = columns.index[k];
    const cost = fillOf(columns.length[j], this.rows.length[i]);
    if (cost >= this.bestCost) return;
    if (largest[j] < 0) {
      for (let entry = columns.start[j], end = entry + columns.length[j]; entry < end; entry++) {
        largest[j] = larger(largest[j], abs(columns.values[entry]));
      }
    }
    const size = abs(columns.values[k]);
    if (size <= SINGULAR || size < (cost === 0 ? SINGLETON_THRESHOLD : THRESHOLD) * largest[j]) return;
    this.bestCost = cost;
    this.pivotRow = i;
    this.pivotColumn = j;
  }
}
