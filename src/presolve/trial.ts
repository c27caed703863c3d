import type { ProbingHandle } from "../core/generated/core.ts";
import { RowDomain, type Rows } from "../core/row-domain.ts";
import { BY_BOUNDS, byPremise, type Reason } from "../model/reasons.ts";
import { END } from "./linked-matrix.ts";
import type { WorkingProblem } from "./working-problem.ts";

/** Tries assumptions on a domain of the core, which holds a copy of the working problem's rows and bounds. */
export class Trial extends RowDomain {
  /** How many variables the assumption changed. The assumed one is the first in `changed`. */
  changedCount = 0;
  /** Entries visited so far. */
  work = 0;

  private readonly probing: ProbingHandle;
  private mark = 0;

  /** One assumption is followed for about `budget` work. */
  constructor(space: WorkingProblem, budget: number) {
    super(rowsOf(space), space.tolerance);
    const { activities, rowCount } = space;
    const [error, margin] = [new Float64Array(2 * rowCount), new Float64Array(2 * rowCount)];
    for (let side = 0; side < 2 * rowCount; side++) {
      if (space.limit[side] === Infinity) continue;
      activities.measure(side >> 1);
      error[side] = activities.slackError(side);
      margin[side] = activities.margin(side);
    }
    const put = (values: Float64Array | Int32Array) => this.region.put(values);
    this.probing = this.kernel.startProbing(
      put(error),
      put(margin),
      put(activities.share),
      put(space.mentions),
      budget,
    );
  }

  /** The largest rounding error in any continuous bound so far. */
  get boundError(): number {
    return this.probing.largestError();
  }

  /** Sets x_j to `value` and follows the consequences, which stay unless `undo` follows. False means a contradiction. */
  assume(j: number, value: number): boolean {
    const { kernel } = this;
    const visits = kernel.visits();
    this.mark = kernel.mark();
    const isConsistent = this.probing.assume(j, value);
    this.changedCount = kernel.changedCount();
    this.work += kernel.visits() - visits;
    return isConsistent;
  }

  /** What the assumption has led to: its bounds, or its contradiction. */
  get reason(): Reason {
    const row = this.kernel.deadEndReason();
    return { ...(row < 0 ? BY_BOUNDS : byPremise(row)), after: this.derivedSince(this.mark) };
  }

  undo(): void {
    this.kernel.undo(this.mark);
  }

  /** The row that changed a variable last, if it did so straight from the assumption; else END. */
  directCause(variable: number): number {
    return this.probing.directCause(variable);
  }
}

/** Under the working problem's own numbering. */
function rowsOf({ matrix, rowCount, columnCount, limit, lower, upper, integer }: WorkingProblem): Rows {
  const { rows, columns } = matrix;
  const start = new Int32Array(rowCount + 1);
  const [index, values] = [new Int32Array(matrix.size), new Float64Array(matrix.size)];
  const [rowLower, rowUpper] = [new Float64Array(rowCount), new Float64Array(rowCount)];
  for (let i = 0, k = 0; i < rowCount; i++) {
    for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
      index[k] = columns.of[e];
      values[k++] = matrix.values[e];
    }
    start[i + 1] = k;
    rowLower[i] = -limit[2 * i + 1];
    rowUpper[i] = limit[2 * i];
  }
  return {
    matrix: { rows: rowCount, columns: columnCount, start, index, values },
    rowLower,
    rowUpper,
    lower,
    upper,
    integer,
  };
}
