import { Budget } from "../model/budget.ts";
import type { Implication, Problem } from "../model/problem.ts";
import type { Learn, Reason } from "../model/reasons.ts";
import type { Constraint } from "../model/sparse.ts";
import { RowActivities } from "./activities.ts";
import { END, LinkedMatrix } from "./linked-matrix.ts";
import { Objective, type Replacement } from "./objective.ts";
import { PostsolveRecorder } from "./postsolve.ts";
import { ReductionLog } from "./reduction-log.ts";
import {
  errorOfProduct,
  errorOfQuotient,
  errorOfSum,
  isBlurred,
  roundingOf,
  withoutResidue,
} from "./rounding.ts";
import { isNoticeable, roundIntegerBounds } from "./tolerances.ts";

const WORK_PER_VISIT = 2;
const NO_TERMS = { index: [], values: [], errors: [] };
const NOTHING: Replacement = { offset: 0, below: 0, above: 0, terms: NO_TERMS };

/**
 * The problem while it is being reduced, under its original numbering, and the edits that reductions are made
 * of. Row i has two sides, each of the form ≤:
 *
 *     side 2i:  aᵢx ≤ limit[2i]        side 2i + 1:  −aᵢx ≤ limit[2i + 1]
 *
 * A removed row has no entries and no finite limit.
 */
export class WorkingProblem {
  readonly matrix: LinkedMatrix;
  readonly objective: Objective;
  readonly activities: RowActivities;
  readonly steps = new PostsolveRecorder();
  readonly columnCount: number;
  rowCount: number;
  readonly limit: Float64Array;
  /** How far each side's limit may be from the true one. */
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
  readonly debugSolution: Float64Array | undefined;
  /** Under an observer. Every edit that is more than a relaxation goes into it. */
  readonly log: ReductionLog | undefined;
  infeasible = false;
  /** That of the running reduction. */
  budget = new Budget({ fixed: Infinity, perEntry: 0 }, 0);
  /** Counts edits. Rows and columns carry the count at their last edit, so a reduction can skip the rest. */
  clock = 1;
  readonly rowEdited: Int32Array;
  readonly columnEdited: Int32Array;

  constructor(problem: Problem, tolerance: number, debugSolution?: Float64Array, learn?: Learn) {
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
    this.limitError = this.limit.map(roundingOf);
    this.lower = problem.lower.slice();
    this.upper = problem.upper.slice();
    this.lowerError = new Float64Array(columns);
    this.upperError = new Float64Array(columns);
    this.integer = problem.integer;
    roundIntegerBounds(this.integer, this.lower, this.upper);
    this.priority = problem.priority.slice();
    this.removed = new Uint8Array(columns);
    this.objective = new Objective(problem, this.removed, this.lower, this.upper);
    this.implications = problem.implications;
    this.mentions = new Int32Array(columns);
    for (const { binary, variable } of problem.implications) {
      this.mentions[binary]++;
      this.mentions[variable]++;
    }
    this.looseLower = new Float64Array(columns).fill(Number.NaN);
    this.looseUpper = new Float64Array(columns).fill(Number.NaN);
    this.tolerance = tolerance;
    this.debugSolution = debugSolution?.slice();
    this.rowEdited = new Int32Array(rows + spareRows).fill(1);
    this.columnEdited = new Int32Array(columns).fill(1);
    this.activities = new RowActivities(this);
    this.log = learn && new ReductionLog(this, learn);
  }

  refute(reason: Reason): void {
    this.infeasible = true;
    this.log?.learn({ kind: "infeasible", reason });
  }

  /** Whether the running reduction may take another step. It can stop between any two. */
  get goesOn(): boolean {
    const { budget, matrix } = this;
    budget.spent += WORK_PER_VISIT * matrix.visits;
    matrix.visits = 0;
    return !this.infeasible && budget.isLeft;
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
    this.matrix.visits += columns.length[j];
    for (let e = columns.first[j]; e !== END; e = columns.next[e]) this.rowEdited[rows.of[e]] = this.clock;
  }

  /** Whether a row with this slack fixes x_j. In a cone x_j may be a square, and a slack within its error then counts by its root. */
  leavesNoRoom(j: number, slack: number, error: number): boolean {
    return slack <= (this.mentions[j] > 0 ? 0 : error);
  }

  /** Whether this error in a value of x_j is negligible, and stays within tolerance in every row. */
  isHarmless(j: number, value: number, error: number): boolean {
    if (error === 0) return true;
    if (isNoticeable(value, error)) return false;
    const { columns, values } = this.matrix;
    const largest = this.tolerance / error;
    this.matrix.visits += columns.length[j];
    for (let e = columns.first[j]; e !== END; e = columns.next[e])
      if (Math.abs(values[e]) > largest) return false;
    return true;
  }

  boundError(j: number): number {
    return Math.max(this.lowerError[j], this.upperError[j]);
  }

  /** The value of x_j, whose bounds meet. */
  fixedValue(j: number): Replacement {
    const offset = this.lower[j];
    const own = roundingOf(offset);
    return { offset, below: this.lowerError[j] + own, above: this.upperError[j] + own, terms: NO_TERMS };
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

  setLimit(side: number, limit: number, error = roundingOf(limit)): void {
    const i = side >> 1;
    const locksChange = (limit === Infinity) !== (this.limit[side] === Infinity);
    this.limit[side] = limit;
    this.limitError[side] = limit === Infinity ? 0 : error;
    this.rowEdited[i] = ++this.clock;
    if (!locksChange) return;
    const { rows, columns } = this.matrix;
    this.matrix.visits += rows.length[i];
    for (let e = rows.first[i]; e !== END; e = rows.next[e]) this.columnEdited[columns.of[e]] = this.clock;
  }

  /** Takes an amount, which may be infinite, off a side's limit. */
  lowerLimit(side: number, amount: number, amountError: number): void {
    const limit = this.limit[side];
    if (limit === Infinity) return;
    const error = errorOfSum(limit, this.limitError[side], -amount, amountError);
    // A residue that is noticeable is still the best guess.
    this.setLimit(
      side,
      isNoticeable(0, error) ? limit - amount : withoutResidue(limit - amount, error),
      error,
    );
  }

  setCoefficient(entry: number, value: number, error = roundingOf(value)): void {
    this.rowEdited[this.matrix.rows.of[entry]] = ++this.clock;
    this.columnEdited[this.matrix.columns.of[entry]] = this.clock;
    if (value === 0) {
      this.matrix.remove(entry);
      return;
    }
    this.matrix.values[entry] = value;
    this.matrix.errors[entry] = error;
  }

  /** Only implications turn into rows: there is room for two rows each. */
  addRow(row: Constraint): void {
    const i = this.rowCount++;
    for (let t = 0; t < row.index.length; t++)
      this.matrix.insert(i, row.index[t], row.values[t], roundingOf(row.values[t]));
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
    this.limitError[2 * i] = this.limitError[2 * i + 1] = 0;
    this.log?.row(i);
  }

  /** The row of `entry`, divided by it and taken to the other side: the terms of its variable in the others. */
  termsOf(entry: number): { index: number[]; values: number[]; errors: number[] } {
    const { rows, columns, values, errors } = this.matrix;
    const terms = { index: [] as number[], values: [] as number[], errors: [] as number[] };
    for (let e = rows.first[rows.of[entry]]; e !== END; e = rows.next[e]) {
      if (e === entry) continue;
      terms.index.push(columns.of[e]);
      terms.values.push(-values[e] / values[entry]);
      terms.errors.push(errorOfQuotient(values[e], errors[e], values[entry], errors[entry]));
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

  /** Whether a substitution would leave a coefficient with few right digits. It spares the entry `pivot`. */
  blurs(j: number, replacement: Replacement, pivot = END): boolean {
    const { matrix } = this;
    const { rows, columns, values, errors } = matrix;
    const { terms } = replacement;
    matrix.visits += (1 + terms.index.length) * (10 + columns.length[j]) + this.objective.degree[j];
    for (let t = 0; t < terms.index.length; t++) {
      for (let e = columns.first[j]; e !== END; e = columns.next[e]) {
        if (e === pivot) continue;
        const target = matrix.find(rows.of[e], terms.index[t]);
        const amount = values[e] * terms.values[t];
        const error = errorOfProduct(values[e], errors[e], terms.values[t], terms.errors[t]);
        if (
          target === END
            ? isBlurred(amount, error)
            : isBlurred(values[target] + amount, errors[target] + error)
        )
          return true;
      }
    }
    return this.objective.blurs(j, replacement);
  }

  /** The bounds of x_j are the caller's business. */
  substitute(j: number, replacement: Replacement): void {
    const { matrix } = this;
    const { rows, columns, values, errors } = matrix;
    const { offset, terms } = replacement;
    const offsetError = Math.max(replacement.below, replacement.above);
    this.steps.record(j, offset, offset, terms);
    for (let e = columns.first[j]; e !== END; e = columns.next[e]) {
      const i = rows.of[e];
      this.setCoefficient(e, 0);
      if (offset !== 0 || offsetError > 0) {
        const error = errorOfProduct(values[e], errors[e], offset, offsetError);
        this.lowerLimit(2 * i, values[e] * offset, error);
        this.lowerLimit(2 * i + 1, -values[e] * offset, error);
      }
      for (let t = 0; t < terms.index.length; t++) {
        const target = matrix.find(i, terms.index[t]);
        const amount = values[e] * terms.values[t];
        const amountError = errorOfProduct(values[e], errors[e], terms.values[t], terms.errors[t]);
        if (target === END) matrix.insert(i, terms.index[t], amount, amountError);
        else {
          const error = errorOfSum(values[target], errors[target], amount, amountError);
          this.setCoefficient(target, withoutResidue(values[target] + amount, error), error);
        }
      }
    }
    this.removeColumn(j, replacement);
  }

  /** Retires x_j, which is in no row any more, and writes the replacement for it in the objective. */
  removeColumn(j: number, replacement = NOTHING): void {
    const { terms } = replacement;
    this.clock++;
    for (let t = 0; t < terms.index.length; t++) this.columnEdited[terms.index[t]] = this.clock;
    if (this.objective.degree[j] > 0) {
      const { index } = this.objective.row(j);
      for (let q = 0; q < index.length; q++) this.columnEdited[index[q]] = this.clock;
    }
    this.objective.substitute(j, replacement);
    this.removed[j] = 1;
  }
}
