import { EntryBuffer, ListPool } from "../../../linalg/assembly/growing";
import { Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, bytes, Doubles, doubles, Integers, integers } from "../../../linalg/assembly/vector";
import { BasisElimination } from "./basis-elimination";
import { stepsFor, Triangles } from "./triangles";

const MARKED = 0xff;

/** One bit for each of the sixteen steps from `block` on that is marked. */
function marksAt(marks: Bytes, block: i32): i32 {
  return i8x16.bitmask(v128.load(marks.address + block));
}

/**
 * Solves with a basis B of [A −I], and follows its changes by Forrest and Tomlin's update. A solve visits only the
 * steps that it has marked, so its cost follows the entries that it touches.
 *
 * An update deletes nothing. The new column takes a new step, and the old step's inverse pivot becomes zero, which
 * drops whatever a solve sends there. So the last update can always be undone.
 */
export class BasisLu extends Triangles {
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

  private elimination: BasisElimination | null = null;
  /** Zero between solves. `solve` has two entries for each step, since SIMD makes a second right side nearly free. */
  private readonly vector: Doubles;
  private readonly marks: Bytes;
  /** For each update: the combination of U's rows that replaces the old step's row, and that step with its pivot. */
  private readonly etas: EntryBuffer = new EntryBuffer();
  private readonly etaStart: Integers;
  private readonly oldStep: Integers;
  private readonly oldInversePivot: Doubles;
  /** The last right sides as they were between the two triangles. */
  private readonly spike: EntryBuffer = new EntryBuffer();
  private readonly inverseRow: EntryBuffer = new EntryBuffer();

  constructor(variables: i32, rowCapacity: i32, mostUpdates: i32) {
    super(variables, rowCapacity, mostUpdates);
    const steps = stepsFor(rowCapacity, mostUpdates);
    this.solved = integers(steps + 1);
    this.solutions = doubles(2 * steps + 2);
    this.vector = doubles(2 * steps);
    this.marks = bytes(steps);
    this.etaStart = integers(mostUpdates + 1);
    this.oldStep = integers(mostUpdates);
    this.oldInversePivot = doubles(mostUpdates);
    this.multipliers.reserve(steps);
    this.spike.reserve(steps);
    this.inverseRow.reserve(steps);
  }

  /** As `BasisElimination.run`. */
  factorise(columns: ListPool, rows: i32, basic: Bytes): bool {
    let order = 0;
    for (let j = 0; j < this.variables; j++) order += basic[j];
    let elimination = this.elimination;
    if (!elimination || elimination.order < order)
      elimination = new BasisElimination(this, order > this.rowCapacity ? 2 * order : this.rowCapacity);
    this.elimination = elimination;
    elimination.work = 0;
    const intact = elimination.run(columns, rows, basic);
    this.work += elimination.work;
    this.updates = 0;
    this.updateWork = 0;
    this.etas.count = 0;
    return intact;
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

  /** Lists the entries of the first solution that exceed `floor`. With `mayEnter`, its right side is minus a column. */
  solve(floor: f64, mayEnter: bool): void {
    const touched = this.solveLower(floor);
    this.applyEtas(floor);
    if (mayEnter) this.keepSpike(floor);
    this.work += 1.5 * (touched + this.solveUpper(floor)) + 0.1 * this.steps + 40;
  }

  /** Lists the entries that exceed `floor`. */
  solveTransposed(floor: f64): void {
    const touched = this.solveUpperTransposed(floor) + this.applyEtasTransposed(floor);
    this.work += 1.5 * (touched + this.solveLowerTransposed(floor)) + 0.1 * this.steps + 40;
  }

  /** Replaces p, whose row of B⁻¹ was the last solved for, by q, whose column was. `rate` is that solution's entry at p. */
  replace(p: i32, q: i32, rate: f64): void {
    const old = this.stepOfIndex[p];
    const step = this.rowCapacity + this.updates;
    const inversePivot = this.inversePivot[old];
    const etas = this.etas;
    const inverseRow = this.inverseRow;
    const spike = this.spike;
    const upperColumns = this.upperColumns;
    etas.reserve(inverseRow.count);
    const scale = 1 / inversePivot;
    for (let k = 0; k < inverseRow.count; k++) {
      etas.index[etas.count + k] = inverseRow.index[k];
      etas.values[etas.count + k] = inverseRow.values[k] * scale;
    }
    etas.count += inverseRow.count;
    upperColumns.open(step, spike.count);
    let next = upperColumns.start[step];
    for (let k = 0; k < spike.count; k++) {
      if (spike.index[k] === old) continue;
      upperColumns.index[next] = spike.index[k];
      upperColumns.values[next++] = spike.values[k];
      this.upperRows.append(spike.index[k], step, spike.values[k]);
    }
    upperColumns.length[step] = next - upperColumns.start[step];
    this.oldStep[this.updates] = old;
    this.oldInversePivot[this.updates] = inversePivot;
    this.etaStart[++this.updates] = etas.count;
    this.inversePivot[old] = 0;
    this.inversePivot[step] = -inversePivot / rate;
    this.stepOfIndex[q] = step;
    this.indexOfStep[step] = q;
    this.work += 2 * inverseRow.count + 8 * spike.count + 30;
  }

  /** Takes back the last update, which must be later than the last change of rows. */
  undo(): void {
    const update = --this.updates;
    const step = this.rowCapacity + update;
    const old = this.oldStep[update];
    const upperColumns = this.upperColumns;
    const from = upperColumns.start[step];
    for (let k = from, end = k + upperColumns.length[step]; k < end; k++)
      this.upperRows.length[upperColumns.index[k]]--;
    this.work += 2 * upperColumns.length[step] + 10;
    upperColumns.count = from;
    this.etas.count = this.etaStart[update];
    this.inversePivot[old] = this.oldInversePivot[update];
    this.stepOfIndex[this.indexOfStep[old]] = old;
  }

  /** Takes row i of the matrix, as basic. Its column has no other entry, so it can be the first step. */
  addRow(matrix: Matrix, i: i32, basic: Bytes): void {
    const step = --this.first;
    this.setPivot(step, i, this.variables + i, -1);
    this.upperRows.open(step, matrix.lengthOf(i));
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      if (!basic[matrix.index[k]]) continue;
      const column = this.stepOfIndex[matrix.index[k]];
      this.upperRows.append(step, column, matrix.values[k]);
      this.upperColumns.append(column, step, matrix.values[k]);
    }
    this.work += 20 * matrix.lengthOf(i);
  }

  /**
   * Numbers the rows anew without the removed ones, which must be basic. They stay in the factors, where a basic row
   * has no effect on the others.
   */
  removeRows(removed: Bytes, rows: i32, basic: Bytes): void {
    const variables = this.variables;
    for (let i = 0, kept = 0; i < rows; i++) {
      const rowStep = this.stepOfRow[i];
      const step = this.stepOfIndex[variables + i];
      this.rowOfStep[rowStep] = removed[i] ? -1 : kept;
      if (basic[variables + i]) this.indexOfStep[step] = removed[i] ? -1 : variables + kept;
      if (removed[i]) continue;
      this.stepOfRow[kept] = rowStep;
      this.stepOfIndex[variables + kept++] = step;
    }
    this.work += 5 * rows;
  }

  private solveLower(floor: f64): i32 {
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

  private applyEtas(floor: f64): void {
    const vector = this.vector;
    const index = this.etas.index;
    const values = this.etas.values;
    const etaStart = this.etaStart;
    const oldStep = this.oldStep;
    const marks = this.marks;
    const limit = f64x2.splat(floor);
    const firstStep = this.rowCapacity;
    for (let update = 0, k = 0, updates = this.updates; update < updates; update++) {
      let sum = f64x2.splat(0);
      for (const end = etaStart[update + 1]; k < end; k++)
        sum = f64x2.add(sum, f64x2.mul(f64x2.splat(values[k]), vector.pair(2 * index[k])));
      const isKept = f64x2.gt(f64x2.abs(sum), limit);
      vector.setPair(2 * oldStep[update], f64x2.splat(0));
      vector.setPair(2 * (firstStep + update), v128.and(sum, isKept));
      marks[firstStep + update] = -i32(v128.any_true(isKept));
    }
    const work = this.etas.count + 6 * this.updates;
    this.work += work;
    this.updateWork += work;
  }

  private keepSpike(floor: f64): void {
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

  private solveUpper(floor: f64): i32 {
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

  private solveUpperTransposed(floor: f64): i32 {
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

  private applyEtasTransposed(floor: f64): i32 {
    const vector = this.vector;
    const marks = this.marks;
    const index = this.etas.index;
    const values = this.etas.values;
    const etaStart = this.etaStart;
    const firstStep = this.rowCapacity;
    let touched = this.updates;
    for (let update = this.updates - 1; update >= 0; update--) {
      const value = vector[firstStep + update];
      vector[firstStep + update] = 0;
      marks[firstStep + update] = 0;
      if (!(abs(value) > floor)) continue;
      for (let k = etaStart[update], end = etaStart[update + 1]; k < end; k++) {
        vector[index[k]] += values[k] * value;
        marks[index[k]] = MARKED;
      }
      touched += 4 + etaStart[update + 1] - etaStart[update];
    }
    this.updateWork += touched;
    return touched;
  }

  private solveLowerTransposed(floor: f64): i32 {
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
