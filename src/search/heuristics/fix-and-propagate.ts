import { RowDomain } from "../../core/row-domain.ts";
import { Budget, sizeOf } from "../../model/budget.ts";
import type { Problem } from "../../model/problem.ts";
import { transpose } from "../../model/sparse.ts";

const TOLERANCE = 1e-7;
/** Beyond this it stops propagating, and only keeps each variable within what its own rows leave. */
const PROPAGATION = { fixed: 1e6, perEntry: 300 };
const SETUP_WORK = 30;
/** Variables for each call into the core. */
const BATCH = 256;

/** A value for every variable, whole where it must be, and within the bounds. */
export interface Assigned {
  readonly x: Float64Array;
  /** With none, the point meets the rows and implications but for rounding. */
  readonly deadEnds: number;
}

/** Fixes one variable after another, as near to a wanted value as propagation allows. */
export class FixAndPropagate {
  work: number;
  /** For each variable, how many more rows resist its fall than its rise. */
  readonly leaning: Int32Array;

  /** The variables that can meet their rows whatever the others are, in the order in which they must follow them. */
  private readonly dependent: number[] = [];
  private readonly independent: Int32Array;

  constructor(
    private readonly problem: Problem,
    private readonly interrupted: () => boolean,
  ) {
    const { matrix, rowLower, rowUpper, lower, upper, integer, implications, handlers = [] } = problem;
    const columns = transpose(matrix);
    const [rises, falls, rows] = [0, 1, 2].map(() => new Int32Array(matrix.columns));
    const isMet = new Uint8Array(matrix.rows);
    const count = (i: number, change: number) => {
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
        const j = matrix.index[k];
        if (rowUpper[i] < Infinity) (matrix.values[k] > 0 ? rises : falls)[j] += change;
        if (rowLower[i] > -Infinity) (matrix.values[k] > 0 ? falls : rises)[j] += change;
        rows[j] += change;
      }
    };
    for (let i = 0; i < matrix.rows; i++) count(i, 1);
    const lock = (j: number, isRiseLocked: boolean, isFallLocked: boolean) => {
      rises[j] += Number(isRiseLocked);
      falls[j] += Number(isFallLocked);
      rows[j] = 2 * matrix.rows + 2;
    };
    for (const handler of handlers)
      for (const j of handler.variables)
        lock(j, upper[j] < Infinity || handler.locks(j, 1), lower[j] > -Infinity || handler.locks(j, -1));
    for (const rule of implications) {
      lock(rule.variable, rule.upper < Infinity, rule.lower > -Infinity);
      lock(rule.binary, rule.value === 1, rule.value === 0);
    }
    this.leaning = falls.map((locks, j) => locks - rises[j]);

    const isDependent = new Uint8Array(matrix.columns);
    const { dependent } = this;
    const consider = (j: number) => {
      if (integer[j] || isDependent[j]) return;
      const mayRise = upper[j] === Infinity;
      const mayFall = lower[j] === -Infinity;
      if (
        !((mayRise && rises[j] === 0) || (mayFall && falls[j] === 0) || (mayRise && mayFall && rows[j] === 1))
      )
        return;
      isDependent[j] = 1;
      dependent.push(j);
    };
    for (let j = 0; j < matrix.columns; j++) consider(j);
    for (const j of dependent) {
      for (let e = columns.start[j]; e < columns.start[j + 1]; e++) {
        const i = columns.index[e];
        if (isMet[i]) continue;
        isMet[i] = 1;
        count(i, -1);
        for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) consider(matrix.index[k]);
      }
    }
    dependent.reverse();
    this.independent = rows.map((_, j) => j).filter((j) => !isDependent[j]);
    this.work = SETUP_WORK * sizeOf(problem);
  }

  /**
   * Variables go in ascending order of `rankOf`, a small whole number, which sees the range that the rows
   * leave them. `rows` is the problem with further rows, if it has gained any. Undefined if interrupted.
   */
  run(
    wanted: Float64Array,
    rankOf: (j: number, range: number) => number,
    rows = this.problem,
  ): Assigned | undefined {
    const domain = new RowDomain(rows, TOLERANCE);
    const { kernel, region, lower, upper } = domain;
    for (const rule of rows.implications)
      kernel.addImplication(rule.binary, rule.value, rule.variable, rule.lower, rule.upper);
    const assignment = kernel.startAssignment();
    const ranks: number[][] = [];
    for (const j of this.independent) {
      const rank = rankOf(j, upper[j] - lower[j]);
      ranks[rank] ??= [];
      ranks[rank].push(j);
    }
    const order = region.put(
      ...[...ranks, this.dependent].flatMap((list) => (list ? [Int32Array.from(list)] : [])),
    );
    const values = region.put(wanted);
    const budget = new Budget(PROPAGATION, sizeOf(rows), this.interrupted);
    for (let done = 0; done < wanted.length; done += BATCH) {
      budget.spent = kernel.work();
      if (!budget.isLeft && this.interrupted()) break;
      assignment.assign(order + 4 * done, Math.min(BATCH, wanted.length - done), values, budget.left);
    }
    this.work += kernel.work() + SETUP_WORK * sizeOf(rows);
    const assigned = { x: lower.slice(), deadEnds: assignment.deadEndsOf() };
    region.release();
    return this.interrupted() ? undefined : assigned;
  }
}
