import type { Problem } from "./problem.ts";

/** What a step may spend: a fixed amount, which leaves small problems alone, and so much for each entry of the problem. */
export interface Allowance {
  readonly fixed: number;
  readonly perEntry: number;
}

/** About a millisecond. */
const WORK_BETWEEN_POLLS = 3e5;

/** The entries of the problem's data: what one pass over it costs. */
export function sizeOf({
  matrix,
  hessian,
  handlers = [],
}: Pick<Problem, "matrix" | "hessian" | "handlers">): number {
  const own = matrix.rows + matrix.columns + matrix.values.length + hessian.values.length;
  return handlers.reduce((sum, { work }) => sum + work / 4, own);
}

/** The work that one step has left, in the units of `Oracle.work`. An interruption ends it too. */
export class Budget {
  spent = 0;
  private limit: number;
  private nextPoll = 0;

  constructor(
    { fixed, perEntry }: Allowance,
    size: number,
    private readonly interrupted: () => boolean = () => false,
  ) {
    this.limit = fixed + perEntry * size;
  }

  get left(): number {
    return Math.max(this.limit - this.spent, 0);
  }

  /** Cheap enough for an inner loop, since it polls only after some work. */
  get isLeft(): boolean {
    if (this.spent >= this.nextPoll) {
      this.nextPoll = this.spent + WORK_BETWEEN_POLLS;
      if (this.interrupted()) this.limit = 0;
    }
    return this.spent < this.limit;
  }

  /** For a step that is worth nothing half done: spends the work only if all of it is there. */
  affords(work: number): boolean {
    if (!this.isLeft || work > this.left) return false;
    this.spent += work;
    return true;
  }
}
