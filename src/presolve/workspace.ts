import type { Implication, Problem } from "../model/problem.ts";
import type { Constraint, SparseRow } from "../model/sparse.ts";
import { Activities } from "./activities.ts";
import { END, LinkedMatrix } from "./linked-matrix.ts";
import { Objective } from "./objective.ts";
import { NO_TERMS, PostsolveRecorder } from "./postsolve.ts";
import { cancellingSum, ROUNDING, roundIntegerBounds } from "./tolerances.ts";

/**
 * The problem while it is being reduced, under its original numbering, and the edits that reductions are made
 * of. Row i has two sides, each of the form ≤:
 *
 *     side 2i:  aᵢx ≤ limit[2i]        side 2i + 1:  −aᵢx ≤ limit[2i + 1]
 *
 * A removed row has no entries and no finite limit.
 */
export class Workspace {
  readonly matrix: LinkedMatrix;
  readonly objective: Objective;
  readonly activities: Activities;
  readonly steps = new PostsolveRecorder();
  readonly columnCount: number;
  rowCount: number;
  readonly limit: Float64Array;
  /** The rounding error that each row's limits have gathered. */
  readonly limitError: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /**
   * The rounding error in the bounds that each continuous variable got from rows. The two are kept apart: an error
   * that passed from each upper bound to the next, through sums that use only lower ones, would soon stop all tightening.
   */
  readonly lowerError: Float64Array;
  readonly upperError: Float64Array;
  readonly integer: Uint8Array;
  readonly priority: Int32Array;
  readonly removed: Uint8Array;
  implications: readonly Implication[];
  /** How many implications mention each variable. Such a variable has to stay. */
  readonly mentions: Int32Array;
  /** Consequences of the constraints, found by probing, by literal: the latest probe replaces the earlier. */
  readonly consequences = new Map<number, Implication[]>();
  /** The variable at which probing goes on. */
  nextProbe = 0;
  /** The bounds that propagation replaced on continuous variables, or NaN. */
  readonly looseLower: Float64Array;
  readonly looseUpper: Float64Array;
  /** The feasibility tolerance. */
  readonly tolerance: number;
  /** A known optimum. A reduction that may cut it off moves it to a point that is as good. */
  readonly witness: Float64Array | undefined;
  infeasible = false;
  /** Counts edits. Rows and columns carry the count at their last edit, so a reduction can skip the rest. */
  clock = 1;
  readonly rowEdited: Int32Array;
  readonly columnEdited: Int32Array;

  constructor(problem: Problem, tolerance: number, witness?: Float64Array) {
    const { rows, columns, start } = problem.matrix;
    const spareRows = 2 * problem.implications.length;
    this.matrix = new LinkedMatrix(problem.matrix, spareRows, 2 * (start[rows] + spareRows) + 100);
    this.columnCount = columns;
    this.rowCount = rows;
    this.limit = new Float64Array(2 * (rows + spareRows));
    for (let i = 0; i < rows; i++) {
      this.limit[2 * i] = problem.rowUpper[i];
      this.limit[2 * i + 1] = -problem.rowLower[i];
    }
    this.limitError = new Float64Array(rows + spareRows);
    this.lower = problem.lower.slice();
    this.upper = problem.upper.slice();
    this.lowerError = new Float64Array(columns);
    this.upperError = new Float64Array(columns);
    this.integer = problem.integer;
    roundIntegerBounds(this.integer, this.lower, this.upper);
    this.priority = problem.priority.slice();
    this.removed = new Uint8Array(columns);
    this.objective = new Objective(problem, this.removed);
    this.implications = problem.implications;
    this.mentions = new Int32Array(columns);
    for (const { binary, variable } of problem.implications) {
      this.mentions[binary]++;
      this.mentions[variable]++;
    }
    this.looseLower = new Float64Array(columns).fill(Number.NaN);
    this.looseUpper = new Float64Array(columns).fill(Number.NaN);
    this.tolerance = tolerance;
    this.witness = witness?.slice();
    this.rowEdited = new Int32Array(rows + spareRows).fill(1);
    this.columnEdited = new Int32Array(columns).fill(1);
    this.activities = new Activities(this);
  }

  isBinary(j: number): boolean {
    return this.integer[j] === 1 && this.lower[j] === 0 && this.upper[j] === 1;
  }

  isEquation(i: number): boolean {
    return this.limit[2 * i] === -this.limit[2 * i + 1];
  }

  hasRow(i: number): boolean {
    return this.limit[2 * i] < Infinity || this.limit[2 * i + 1] < Infinity;
  }

  setBounds(j: number, lower: number, upper: number): void {
    if (lower === this.lower[j] && upper === this.upper[j]) return;
    // Adding zero turns −0 into 0.
    this.lower[j] = lower + 0;
    this.upper[j] = upper + 0;
    this.columnEdited[j] = ++this.clock;
    const { rows, columns } = this.matrix;
    for (let e = columns.first[j]; e !== END; e = columns.next[e]) this.rowEdited[rows.of[e]] = this.clock;
  }

  /** Whether an error of this size in x_j stays within tolerance in every row. */
  isHarmless(j: number, error: number): boolean {
    if (error === 0) return true;
    const { columns, values } = this.matrix;
    const largest = this.tolerance / error;
    for (let e = columns.first[j]; e !== END; e = columns.next[e])
      if (Math.abs(values[e]) > largest) return false;
    return largest >= 1;
  }

  boundError(j: number): number {
    return Math.max(this.lowerError[j], this.upperError[j]);
  }

  /** Notes that the bounds of x_j are about to be computed with these rounding errors. */
  doubtBounds(j: number, lowerError: number, upperError = lowerError): void {
    if (this.integer[j]) return;
    this.lowerError[j] = Math.max(this.lowerError[j], lowerError);
    this.upperError[j] = Math.max(this.upperError[j], upperError);
  }

  /** Intersects the bounds of x_j with an interval. Where they miss each other, the nearer bound stays. */
  narrow(j: number, lower: number, upper: number): void {
    const least = Math.min(Math.max(lower, this.lower[j]), this.upper[j]);
    this.setBounds(j, least, Math.max(Math.min(upper, this.upper[j]), least));
  }

  /** Narrows to bounds that the rows imply, and remembers the old ones in case these prove needless. */
  narrowByInference(j: number, lower: number, upper: number): void {
    if (!this.integer[j]) {
      if (lower > this.lower[j] && Number.isNaN(this.looseLower[j])) this.looseLower[j] = this.lower[j];
      if (upper < this.upper[j] && Number.isNaN(this.looseUpper[j])) this.looseUpper[j] = this.upper[j];
    }
    this.narrow(j, lower, upper);
  }

  setLimit(side: number, limit: number): void {
    const i = side >> 1;
    const locksChange = (limit === Infinity) !== (this.limit[side] === Infinity);
    this.limit[side] = limit;
    this.rowEdited[i] = ++this.clock;
    if (!locksChange) return;
    const { rows, columns } = this.matrix;
    for (let e = rows.first[i]; e !== END; e = rows.next[e]) this.columnEdited[columns.of[e]] = this.clock;
  }

  /** Moves the constant `amount` out of row i and into its limits. */
  shiftRow(i: number, amount: number): void {
    if (amount === 0) return;
    const isExact = (limit: number) => limit === Infinity || Number.isInteger(limit);
    const staysWhole =
      Number.isInteger(amount) && isExact(this.limit[2 * i]) && isExact(this.limit[2 * i + 1]);
    if (!staysWhole || Math.abs(amount) > 1e12) this.limitError[i] += ROUNDING * Math.abs(amount);
    this.limit[2 * i] -= amount;
    this.limit[2 * i + 1] += amount;
    this.rowEdited[i] = ++this.clock;
  }

  setCoefficient(entry: number, value: number): void {
    this.rowEdited[this.matrix.rows.of[entry]] = ++this.clock;
    this.columnEdited[this.matrix.columns.of[entry]] = this.clock;
    if (value === 0) this.matrix.remove(entry);
    else this.matrix.values[entry] = value;
  }

  /** Only implications turn into rows: there is room for two rows each. */
  addRow(row: Constraint): void {
    const i = this.rowCount++;
    for (let t = 0; t < row.index.length; t++) this.matrix.insert(i, row.index[t], row.values[t]);
    this.setLimit(2 * i, row.upper);
    this.setLimit(2 * i + 1, -row.lower);
  }

  removeRow(i: number): void {
    const { rows, columns } = this.matrix;
    this.rowEdited[i] = ++this.clock;
    for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
      this.columnEdited[columns.of[e]] = this.clock;
      columns.unlink(e);
    }
    rows.first[i] = END;
    rows.length[i] = 0;
    this.limit[2 * i] = this.limit[2 * i + 1] = Infinity;
  }

  /** The row of `entry`, divided by it and taken to the other side: the terms of its variable in the others. */
  termsOf(entry: number): { index: number[]; values: number[] } {
    const { rows, columns, values } = this.matrix;
    const terms = { index: [] as number[], values: [] as number[] };
    for (let e = rows.first[rows.of[entry]]; e !== END; e = rows.next[e]) {
      if (e === entry) continue;
      terms.index.push(columns.of[e]);
      terms.values.push(-values[e] / values[entry]);
    }
    return terms;
  }

  /** Has the way back choose the variable of `entry` so that its row holds. */
  recordRow(entry: number): void {
    const { rows, columns, values } = this.matrix;
    const j = columns.of[entry];
    const one = this.limit[2 * rows.of[entry]] / values[entry];
    const other = -this.limit[2 * rows.of[entry] + 1] / values[entry];
    this.steps.record(
      j,
      Math.min(one, other),
      Math.max(one, other),
      this.termsOf(entry),
      this.integer[j] === 1,
    );
  }

  /** Whether the matrix can take `terms` entries for each of x_j, beside those that implications may yet need. */
  hasRoomToSubstitute(j: number, terms: number): boolean {
    return this.matrix.room >= terms * this.matrix.columns.length[j] + 4 * this.implications.length;
  }

  /** Replaces x_j by offset + terms · x, which may be off by `error`. Its bounds are the caller's business. */
  substitute(j: number, offset: number, error: number, terms: SparseRow = NO_TERMS): void {
    const { matrix } = this;
    const { rows, columns, values } = matrix;
    this.steps.record(j, offset, offset, terms);
    for (let e = columns.first[j]; e !== END; e = columns.next[e]) {
      const i = rows.of[e];
      this.setCoefficient(e, 0);
      this.shiftRow(i, values[e] * offset);
      this.limitError[i] += error * Math.abs(values[e]);
      for (let t = 0; t < terms.index.length; t++) {
        const target = matrix.find(i, terms.index[t]);
        const amount = values[e] * terms.values[t];
        if (target === END) matrix.insert(i, terms.index[t], amount);
        else this.setCoefficient(target, cancellingSum(values[target], amount));
      }
    }
    this.removeColumn(j, offset, terms);
  }

  /** Retires x_j, which is in no row any more, and writes offset + terms · x for it in the objective. */
  removeColumn(j: number, offset: number, terms: SparseRow = NO_TERMS): void {
    this.clock++;
    for (let t = 0; t < terms.index.length; t++) this.columnEdited[terms.index[t]] = this.clock;
    if (this.objective.degree[j] > 0) {
      const { index } = this.objective.row(j);
      for (let q = 0; q < index.length; q++) this.columnEdited[index[q]] = this.clock;
    }
    this.objective.substitute(j, offset, terms);
    this.removed[j] = 1;
  }
}
