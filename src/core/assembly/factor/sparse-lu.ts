import { EntryBuffer } from "../../../linalg/assembly/growing";
import { Matrix } from "../../../linalg/assembly/matrix";
import { Doubles, doubles, grown, Integers, integers } from "../../../linalg/assembly/vector";
import { FactorLimit } from "./limit";
import { ActiveSubmatrix } from "./markowitz";

/**
 * A sparse LU factorisation of a symmetric indefinite matrix on a subset of the indices. A solve costs in
 * proportion to the entries that it touches, not to the order.
 */
export class SparseLu {
  /** The nonzeros of the last solution. */
  readonly solution: EntryBuffer = new EntryBuffer();
  work: f64 = 0;

  private active: ActiveSubmatrix;
  private rank: i32 = 0;
  private stepOfRow: Integers;
  private stepOfColumn: Integers;
  private columnOfStep: Integers;
  private inversePivot: Doubles;
  /** Both factors by columns, with elimination steps as indices. */
  private readonly lower: EntryBuffer = new EntryBuffer();
  private lowerStart: Integers;
  private readonly upper: EntryBuffer = new EntryBuffer();
  private upperStart: Integers;
  private readonly upperRows: EntryBuffer = new EntryBuffer();
  private upperRowStart: Integers;
  private vector: Doubles;
  /** One bit for each step at which `vector` may be nonzero. */
  private marks: Integers;

  /** The right-hand side has `spareRows` further indices, beyond the order. */
  constructor(
    private order: i32,
    spareRows: i32 = 0,
  ) {
    this.active = new ActiveSubmatrix(order);
    this.stepOfRow = integers(order + spareRows);
    this.stepOfColumn = integers(order);
    this.columnOfStep = integers(order);
    this.inversePivot = doubles(order);
    this.lowerStart = integers(order + 1);
    this.upperStart = integers(order + 2);
    this.upperRowStart = integers(order + 1);
    this.vector = doubles(order);
    this.marks = integers((order + 31) >> 5);
    this.solution.reserve(order);
  }

  /**
   * Factorises the matrix whose line j ends at entry end[j]. False if some members depend on the others, and the
   * factors are then unusable. By symmetry the matrix without those members is nonsingular. If the limit ends
   * it, all count as dependent.
   */
  factorise(members: Integers, memberCount: i32, matrix: Matrix, end: Integers, limit: FactorLimit): bool {
    const active = this.active;
    const lower = this.lower;
    const upperRows = this.upperRows;
    active.work = 0;
    this.load(members, memberCount, matrix, end);
    lower.count = 0;
    upperRows.count = 0;
    for (let k = 0; k < memberCount; k++) this.stepOfColumn[members[k]] = -1;
    let step = 0;
    for (; step < memberCount && limit.allows(active.work) && active.chooseSymmetricPivot(); step++) {
      this.stepOfRow[active.pivotRow] = step;
      this.stepOfColumn[active.pivotColumn] = step;
      this.columnOfStep[step] = active.pivotColumn;
      this.inversePivot[step] = 1 / active.eliminate(lower, upperRows);
      this.lowerStart[step + 1] = lower.count;
      this.upperRowStart[step + 1] = upperRows.count;
    }
    if (!limit.end(active.work)) for (let k = 0; k < memberCount; k++) this.stepOfColumn[members[k]] = -1;
    this.rank = step;
    this.work += active.work + 20 * (lower.count + upperRows.count);
    if (step < memberCount) return false;
    for (let k = 0; k < lower.count; k++) lower.index[k] = this.stepOfRow[lower.index[k]];
    this.storeUpperByColumns();
    return true;
  }

  /** Raises the order, and keeps the factors. */
  grow(order: i32, spareRows: i32): void {
    const rank = this.rank;
    this.stepOfRow = grown(this.stepOfRow, this.order + spareRows, order + spareRows);
    this.stepOfRow.from(order).copy(this.stepOfRow.from(this.order), spareRows);
    this.stepOfColumn = grown(this.stepOfColumn, this.order, order);
    this.columnOfStep = grown(this.columnOfStep, rank, order);
    this.inversePivot = grown(this.inversePivot, rank, order);
    this.lowerStart = grown(this.lowerStart, rank + 1, order + 1);
    this.upperStart = grown(this.upperStart, rank + 1, order + 2);
    this.upperRowStart = integers(order + 1);
    this.active = new ActiveSubmatrix(order);
    this.vector = doubles(order);
    this.marks = integers((order + 31) >> 5);
    this.solution.count = 0;
    this.solution.reserve(order);
    this.order = order;
  }

  /** Gives a member another index. With a spare one, it is left out of every solution. */
  renumber(member: i32, index: i32): void {
    const step = this.stepOfColumn[member];
    this.stepOfRow[index] = this.stepOfRow[member];
    this.columnOfStep[step] = index < this.order ? index : -1;
    if (index < this.order) this.stepOfColumn[index] = step;
  }

  isDependent(member: i32): bool {
    return this.stepOfColumn[member] < 0;
  }

  /** Adds to the right-hand side of the next solve. */
  @inline
  addToRightSide(row: i32, amount: f64): void {
    const step = this.stepOfRow[row];
    this.vector[step] += amount;
    this.marks[step >> 5] |= 1 << step;
  }

  /** Fills `solution`, leaving out entries no larger than `floor`, and clears the right-hand side. */
  solve(floor: f64): void {
    const words = (this.rank + 31) >> 5;
    this.work += 2 * words + 3 * (this.solveLower(words, floor) + this.solveUpper(words, floor));
  }

  private load(members: Integers, memberCount: i32, matrix: Matrix, end: Integers): void {
    const active = this.active;
    const start = matrix.start;
    active.begin(memberCount);
    for (let k = 0; k < memberCount; k++) active.openRow(members[k], end[members[k]] - start[members[k]]);
    for (let member = 0; member < memberCount; member++) {
      const j = members[member];
      active.openColumn(j, end[j] - start[j]);
      for (let k = start[j]; k < end[j]; k++) active.put(matrix.index[k], j, matrix.values[k]);
    }
  }

  private solveLower(words: i32, floor: f64): i32 {
    const vector = this.vector;
    const marks = this.marks;
    const lowerStart = this.lowerStart;
    const index = this.lower.index;
    const values = this.lower.values;
    let touched = 0;
    for (let word = 0; word < words; word++) {
      for (let ahead = marks[word]; ahead !== 0; ) {
        const bit = ctz(ahead);
        const step = (word << 5) | bit;
        const value = vector[step];
        if (abs(value) > floor) {
          const end = lowerStart[step + 1];
          for (let k = lowerStart[step]; k < end; k++) {
            const later = index[k];
            vector[later] -= values[k] * value;
            marks[later >> 5] |= 1 << later;
          }
          touched += 1 + end - lowerStart[step];
        }
        ahead = marks[word] & (-2 << bit);
      }
    }
    return touched;
  }

  private solveUpper(words: i32, floor: f64): i32 {
    const vector = this.vector;
    const marks = this.marks;
    const upperStart = this.upperStart;
    const inversePivot = this.inversePivot;
    const columnOfStep = this.columnOfStep;
    const index = this.upper.index;
    const values = this.upper.values;
    const solved = this.solution.index;
    const solvedValues = this.solution.values;
    let count = 0;
    let touched = 0;
    for (let word = words - 1; word >= 0; word--) {
      while (marks[word] !== 0) {
        const bit = 31 - clz(marks[word]);
        const step = (word << 5) | bit;
        marks[word] ^= 1 << bit;
        const value = vector[step] * inversePivot[step];
        vector[step] = 0;
        if (!(abs(value) > floor)) continue;
        solved[count] = columnOfStep[step];
        solvedValues[count] = value;
        count += i32(columnOfStep[step] >= 0);
        const end = upperStart[step + 1];
        for (let k = upperStart[step]; k < end; k++) {
          const earlier = index[k];
          vector[earlier] -= values[k] * value;
          marks[earlier >> 5] |= 1 << earlier;
        }
        touched += 3 + end - upperStart[step];
      }
    }
    this.solution.count = count;
    return touched;
  }

  private storeUpperByColumns(): void {
    const upper = this.upper;
    const upperRows = this.upperRows;
    const upperStart = this.upperStart;
    const upperRowStart = this.upperRowStart;
    const stepOfColumn = this.stepOfColumn;
    const rank = this.rank;
    upper.reserve(upperRows.count);
    // Counts go two places up, so that filling moves each start into its own place.
    upperStart.clear(rank + 2);
    for (let k = 0; k < upperRows.count; k++) upperStart[stepOfColumn[upperRows.index[k]] + 2]++;
    for (let step = 0; step < rank; step++) upperStart[step + 2] += upperStart[step + 1];
    for (let step = 0; step < rank; step++) {
      for (let k = upperRowStart[step]; k < upperRowStart[step + 1]; k++) {
        const place = upperStart[stepOfColumn[upperRows.index[k]] + 1]++;
        upper.index[place] = step;
        upper.values[place] = upperRows.values[k];
      }
    }
  }
}
