import { EntryBuffer, ListPool } from "../../../linalg/assembly/growing";
import { Bytes, bytes, Doubles, doubles, Integers, integers } from "../../../linalg/assembly/vector";
import { stepsFor, Triangles } from "./triangles";

export const MARKED = 0xff;

/** One bit for each of the sixteen steps from `block` on that is marked. */
function marksAt(marks: Bytes, block: i32): i32 {
  return i8x16.bitmask(v128.load(marks.address + block));
}

/**
 * The passes of a solve through L and U. Each visits only the steps that are marked as perhaps nonzero, so its cost
 * follows the entries that it touches. Each returns about how many those were.
 */
export class TriangularSolves extends Triangles {
  /** The last solution of B x = b: its basic indices, and for each its entry and that of the second solution. */
  readonly solved: Integers;
  readonly solutions: Doubles;
  solvedCount: i32 = 0;
  /** The last solution of Bᵀy = c, by row. */
  readonly multipliers: EntryBuffer = new EntryBuffer();
  updates: i32 = 0;
  work: f64 = 0;
  /** The part of the solves' work since the factorisation that is due to updates. */
  updateWork: f64 = 0;

  /** Zero between solves. `solve` has two entries for each step, since SIMD makes a second right side nearly free. */
  protected readonly vector: Doubles;
  protected readonly marks: Bytes;
  /** The last right sides as they were between the two triangles. */
  protected readonly spike: EntryBuffer = new EntryBuffer();
  protected readonly inverseRow: EntryBuffer = new EntryBuffer();

  constructor(variables: i32, rowCapacity: i32, mostUpdates: i32) {
    super(variables, rowCapacity, mostUpdates);
    const steps = stepsFor(rowCapacity, mostUpdates);
    this.solved = integers(steps + 1);
    this.solutions = doubles(2 * steps + 2);
    this.vector = doubles(2 * steps);
    this.marks = bytes(steps);
    this.multipliers.reserve(steps);
    this.spike.reserve(steps);
    this.inverseRow.reserve(steps);
  }

  /** Adds to the first or, with `side` 1, the second right side of the next `solve`. */
  @inline
  addAtRow(row: i32, amount: f64, side: i32 = 0): void {
    const step = this.stepOfRow[row];
    this.vector[2 * step + side] += amount;
    this.marks[step] = MARKED;
  }

  /** Adds to the right side of the next `solveTransposed`. */
  addAtBasic(index: i32, amount: f64): void {
    const step = this.stepOfIndex[index];
    this.vector[step] += amount;
    this.marks[step] = MARKED;
  }

  protected solveLower(floor: f64): i32 {
    const vector = this.vector;
    const marks = this.marks;
    const lists = this.lowerColumns;
    const length = lists.length;
    const limit = f64x2.splat(floor);
    let touched = 0;
    for (let block = this.lowerFirst & ~15, end = this.lowerEnd; block < end; block += 16) {
      for (let ahead = marksAt(marks, block); ahead !== 0; ) {
        const bit = ctz(ahead);
        const step = block + bit;
        const pair = vector.pair(2 * step);
        ahead &= ahead - 1;
        touched += 2;
        if (length[step] === 0 || !v128.any_true(f64x2.gt(f64x2.abs(pair), limit))) continue;
        touched += 4 + subtractPairs(lists, step, pair, vector, marks);
        ahead = marksAt(marks, block) & (-2 << bit);
      }
    }
    return touched;
  }

  protected keepSpike(floor: f64): void {
    const vector = this.vector;
    const marks = this.marks;
    const index = this.spike.index;
    const values = this.spike.values;
    let count = 0;
    for (let block = this.first & ~15, end = this.rowCapacity + this.updates; block < end; block += 16) {
      for (let ahead = marksAt(marks, block); ahead !== 0; ahead &= ahead - 1) {
        const step = block + ctz(ahead);
        index[count] = step;
        values[count] = -vector[2 * step];
        count += i32(abs(vector[2 * step]) > floor);
      }
    }
    this.spike.count = count;
    this.work += 3 * count;
  }

  protected solveUpper(floor: f64): i32 {
    const vector = this.vector;
    const marks = this.marks;
    const lists = this.upperColumns;
    const length = lists.length;
    const inversePivot = this.inversePivot;
    const indexOfStep = this.indexOfStep;
    const solved = this.solved;
    const solutions = this.solutions;
    const limit = f64x2.splat(floor);
    const firstUpdate = this.rowCapacity;
    let count = 0;
    let touched = 0;
    let inUpdates = 0;
    for (
      let block = (firstUpdate + this.updates - 1) & ~15, end = this.first & ~15;
      block >= end;
      block -= 16
    ) {
      let ahead = marksAt(marks, block);
      if (ahead === 0) continue;
      do {
        const bit = 31 - clz(ahead);
        const step = block + bit;
        const pair = f64x2.mul(vector.pair(2 * step), f64x2.splat(inversePivot[step]));
        const kept = i64x2.bitmask(f64x2.gt(f64x2.abs(pair), limit));
        vector.setPair(2 * step, f64x2.splat(0));
        solved[count] = indexOfStep[step];
        solutions.setPair(2 * count, pair);
        count += kept & i32(indexOfStep[step] >= 0);
        ahead ^= 1 << bit;
        touched += 3;
        if (kept * length[step] === 0) continue;
        touched += 4 + subtractPairs(lists, step, pair, vector, marks);
        ahead = marksAt(marks, block) & ((1 << bit) - 1);
      } while (ahead !== 0);
      v128.store(marks.address + block, i8x16.splat(0));
      if (block >= firstUpdate) inUpdates = touched;
    }
    this.solvedCount = count;
    // Transposed solves meet the same entries.
    this.updateWork += 2 * inUpdates;
    return touched;
  }

  protected solveUpperTransposed(floor: f64): i32 {
    const vector = this.vector;
    const marks = this.marks;
    const lists = this.upperRows;
    const inversePivot = this.inversePivot;
    const index = this.inverseRow.index;
    const values = this.inverseRow.values;
    let count = 0;
    let touched = 0;
    for (let block = this.first & ~15, end = this.rowCapacity + this.updates; block < end; block += 16) {
      for (let ahead = marksAt(marks, block); ahead !== 0; ) {
        const bit = ctz(ahead);
        const step = block + bit;
        const value = vector[step] * inversePivot[step];
        touched += 2;
        if (abs(value) > floor) {
          vector[step] = value;
          index[count] = step;
          values[count++] = value;
          touched += 5 + subtract(lists, step, value, vector, marks);
          ahead = marksAt(marks, block) & (-2 << bit);
        } else {
          vector[step] = 0;
          ahead &= ahead - 1;
        }
      }
    }
    this.inverseRow.count = count;
    return touched;
  }

  protected solveLowerTransposed(floor: f64): i32 {
    const vector = this.vector;
    const marks = this.marks;
    const lists = this.lowerRows;
    const length = lists.length;
    const rowOfStep = this.rowOfStep;
    const index = this.multipliers.index;
    const values = this.multipliers.values;
    let count = 0;
    let touched = 0;
    for (let block = (this.rowCapacity - 1) & ~15, end = this.first & ~15; block >= end; block -= 16) {
      let ahead = marksAt(marks, block);
      if (ahead === 0) continue;
      do {
        const bit = 31 - clz(ahead);
        const step = block + bit;
        const value = vector[step];
        const kept = i32(abs(value) > floor);
        vector[step] = 0;
        index[count] = rowOfStep[step];
        values[count] = value;
        count += kept & i32(rowOfStep[step] >= 0);
        ahead ^= 1 << bit;
        touched += 3;
        if (kept * length[step] === 0) continue;
        touched += 4 + subtract(lists, step, value, vector, marks);
        ahead = marksAt(marks, block) & ((1 << bit) - 1);
      } while (ahead !== 0);
      v128.store(marks.address + block, i8x16.splat(0));
    }
    this.multipliers.count = count;
    return touched;
  }
}

/** Subtracts `factor` times a list from the vector, marks its entries, and returns their number. */
function subtract(lists: ListPool, list: i32, factor: f64, vector: Doubles, marks: Bytes): i32 {
  const index = lists.index;
  const values = lists.values;
  const length = lists.length[list];
  for (let k = lists.start[list], end = k + length; k < end; k++) {
    const step = index[k];
    vector[step] -= values[k] * factor;
    marks[step] = MARKED;
  }
  return length;
}

function subtractPairs(lists: ListPool, list: i32, factors: v128, vector: Doubles, marks: Bytes): i32 {
  const index = lists.index;
  const values = lists.values;
  const length = lists.length[list];
  for (let k = lists.start[list], end = k + length; k < end; k++) {
    const step = index[k];
    vector.setPair(2 * step, f64x2.sub(vector.pair(2 * step), f64x2.mul(f64x2.splat(values[k]), factors)));
    marks[step] = MARKED;
  }
  return length;
}
