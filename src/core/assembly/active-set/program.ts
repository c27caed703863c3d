import { ListPool } from "../../../linalg/assembly/growing";
import { addEntries, GrowingRowCombiner, Matrix } from "../../../linalg/assembly/matrix";
import { Bytes, Doubles, doubles, grown, Integers } from "../../../linalg/assembly/vector";
import { FactorLimit } from "../factor/limit";
import { RowRemoval } from "./row-removal";

/** When the rows outgrow their room, it is made larger by at least so many, and by this share of the indices. */
const LEAST_SPARE_ROWS = 32;
const SPARE_SHARE = 16;

/**
 * A quadratic program whose rows come and go. Its indices are the variables and then the rows, whose values are their
 * activities. Adding a row may replace any array over the rows or the indices, so none may be kept across that.
 */
export class Program {
  readonly variables: i32;
  rows: i32;
  size: i32;
  /** How many indices the arrays have room for. It never falls, and an engine's own arrays follow it. */
  room: i32;
  /** The matrix by columns, each in the order of its rows. */
  readonly columns: ListPool;
  /** The sums of magnitudes along each column of the matrix, and at the rows' indices along each row. */
  magnitudes: Doubles;
  /** No column has ever had more entries. */
  longestColumn: i32 = 0;
  readonly factorLimit: FactorLimit = new FactorLimit();

  private readonly firstSize: i32;
  private entryRoom: i32;
  private removal: RowRemoval | null = null;
  private readonly rowCombiner!: GrowingRowCombiner;
  /** If dense arithmetic pays: the columns of the first `denseRows` rows. */
  private columnCombiner: GrowingRowCombiner | null = null;
  private denseRows: i32 = 0;
  private activities: Doubles;

  /** Scales the data in place. A value in the caller's terms is `unit` times the scaled one, and so is the objective. */
  constructor(
    readonly hessian: Matrix,
    readonly matrix: Matrix,
    readonly constant: f64,
    readonly cost: Doubles,
    public lower: Doubles,
    public upper: Doubles,
    public unit: Doubles,
    readonly objectiveUnit: f64,
  ) {
    const n = matrix.columns;
    const size = n + matrix.rows;
    const columns = new ListPool(n);
    this.variables = n;
    this.rows = matrix.rows;
    this.size = size;
    this.room = size;
    this.firstSize = size;
    this.entryRoom = matrix.entries;
    this.constant = constant / objectiveUnit;
    this.columns = columns;
    this.magnitudes = doubles(size);
    this.activities = doubles(size - n);
    for (let k = 0; k < matrix.entries; k++) columns.length[matrix.index[k]]++;
    columns.reserve(matrix.entries);
    for (let j = 0; j < n; j++) {
      columns.open(j, columns.length[j]);
      lower[j] /= unit[j];
      upper[j] /= unit[j];
      cost[j] *= unit[j] / objectiveUnit;
      this.scaleRow(hessian, j, unit[j] / objectiveUnit);
    }
    for (let j = n; j < size; j++) this.takeRow(j);
    this.rowCombiner = new GrowingRowCombiner(matrix);
    if (this.rowCombiner.isDense) {
      this.columnCombiner = new GrowingRowCombiner(matrix.transposed());
      this.denseRows = matrix.rows;
    }
  }

  /** The usual cost of `timesColumns` or of `timesRows`. */
  get productWork(): f64 {
    return this.rowCombiner.work;
  }

  /** The geometric mean of the nonzero costs, or one. */
  typicalCost(): f64 {
    let sum: f64 = 0;
    let count = 0;
    for (let j = 0; j < this.variables; j++) {
      if (this.cost[j] === 0) continue;
      sum += Math.log(abs(this.cost[j]));
      count++;
    }
    return count === 0 ? 1 : Math.exp(sum / count);
  }

  /** Aᵀy, which holds until the next call. */
  timesRows(y: Doubles): Doubles {
    return this.rowCombiner.combine(y);
  }

  /** Ax, which holds until the next call. */
  timesColumns(x: Doubles): Doubles {
    const activities = this.activities;
    const combiner = this.columnCombiner;
    if (combiner) {
      activities.copy(combiner.combine(x), this.denseRows);
      for (let i = this.denseRows; i < this.rows; i++) activities[i] = this.matrix.rowDot(i, x);
      return activities;
    }
    const start = this.columns.start;
    const length = this.columns.length;
    const index = this.columns.index;
    const values = this.columns.values;
    activities.clear(this.rows);
    for (let j = 0, n = this.variables; j < n; j++)
      if (x[j] !== 0) addEntries(index, values, start[j], start[j] + length[j], x[j], activities);
    return activities;
  }

  /** Takes a row in the caller's terms. The engine must hear of it before it is next used. */
  addRow(index: Integers, values: Doubles, length: i32, lower: f64, upper: f64, unit: f64): void {
    const matrix = this.matrix;
    const entries = matrix.entries;
    if (this.size === this.room) this.grow();
    if (entries + length > this.entryRoom) {
      this.entryRoom = entries + (entries >> 1) + length;
      matrix.index = grown(matrix.index, entries, this.entryRoom);
      matrix.values = grown(matrix.values, entries, this.entryRoom);
    }
    matrix.index.from(entries).copy(index, length);
    matrix.values.from(entries).copy(values, length);
    matrix.rows = ++this.rows;
    matrix.start[this.rows] = entries + length;
    const j = this.size++;
    this.lower[j] = lower;
    this.upper[j] = upper;
    this.unit[j] = unit;
    this.takeRow(j);
  }

  private grow(): void {
    const size = this.size;
    const room = size + max(max(LEAST_SPARE_ROWS, size / SPARE_SHARE), size - this.firstSize);
    this.room = room;
    this.lower = grown(this.lower, size, room);
    this.upper = grown(this.upper, size, room);
    this.unit = grown(this.unit, size, room);
    this.magnitudes = grown(this.magnitudes, size, room);
    this.activities = doubles(room - this.variables);
    this.matrix.start = grown(this.matrix.start, this.rows + 1, room - this.variables + 1);
  }

  /** Says how the indices would change without the rows that are flagged. It holds until the next call. */
  planRemoval(removed: Bytes): RowRemoval {
    const n = this.variables;
    const matrix = this.matrix;
    const last = this.removal;
    const removal = last && last.room === this.room ? last : new RowRemoval(n, this.room);
    this.removal = removal;
    let first = 0;
    while (first < this.rows && removed[first] === 0) first++;
    removal.first = removal.size = n + first;
    removal.flags = removed;
    removal.oldSize = this.size;
    for (let i = first; i < this.rows; i++) removal.target[n + i] = removed[i] === 0 ? removal.size++ : -1;
    removal.touched.clear();
    removal.touched.addEntries(matrix.index, matrix.values, matrix.start[first], matrix.entries, 0);
    return removal;
  }

  /** Costs in proportion to the rows from the first that goes, and to their columns. */
  removeRows(removal: RowRemoval): void {
    const n = this.variables;
    const matrix = this.matrix;
    const start = matrix.start;
    const first = removal.first - n;
    let entries = start[first];
    for (let i = first, from = entries; i < this.rows; i++) {
      const to = start[i + 1];
      if (!removal.goes(n + i)) {
        for (let k = from; k < to; k++) {
          matrix.index[entries] = matrix.index[k];
          matrix.values[entries++] = matrix.values[k];
        }
        start[removal.target[n + i] - n + 1] = entries;
      }
      from = to;
    }
    for (let k = 0; k < removal.touched.count; k++) this.renumberColumn(removal.touched.index[k], removal);
    removal.apply(this.lower);
    removal.apply(this.upper);
    removal.apply(this.unit);
    removal.apply(this.magnitudes);
    this.size = removal.size;
    matrix.rows = this.rows = removal.size - n;
    this.denseRows = min(this.denseRows, first);
    this.rowCombiner.forgetFrom(first);
  }

  private renumberColumn(j: i32, removal: RowRemoval): void {
    const n = this.variables;
    const columns = this.columns;
    const index = columns.index;
    const values = columns.values;
    let next = columns.start[j];
    // Summed afresh, since subtracting could leave too little for an error bound.
    let sum: f64 = 0;
    for (let k = next, end = next + columns.length[j]; k < end; k++) {
      const row = n + index[k];
      if (removal.goes(row)) continue;
      sum += abs(values[k]);
      index[next] = (row < removal.first ? row : removal.target[row]) - n;
      values[next++] = values[k];
    }
    columns.length[j] = next - columns.start[j];
    this.magnitudes[j] = sum;
  }

  /** Scales the row with index j, and enters it in the columns. */
  private takeRow(j: i32): void {
    const matrix = this.matrix;
    const columns = this.columns;
    const magnitudes = this.magnitudes;
    const i = j - this.variables;
    this.lower[j] /= this.unit[j];
    this.upper[j] /= this.unit[j];
    this.scaleRow(matrix, i, 1 / this.unit[j]);
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      const variable = matrix.index[k];
      const value = matrix.values[k];
      columns.append(variable, i, value);
      magnitudes[variable] += abs(value);
      magnitudes[j] += abs(value);
      this.longestColumn = max(this.longestColumn, columns.length[variable]);
    }
  }

  private scaleRow(matrix: Matrix, i: i32, factor: f64): void {
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
      matrix.values[k] *= factor * this.unit[matrix.index[k]];
  }
}
