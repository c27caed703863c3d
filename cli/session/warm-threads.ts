import { availableParallelism } from "node:os";
import { solveHere } from "../../api/solve.ts";
import type { SolveOptions } from "../../api/solve-options.ts";
import type { Submission } from "../../api/submission.ts";
import type { Result } from "../../coordinator/result.ts";
import { Threads } from "../../worker/threads.ts";
import type { Request } from "./messages.ts";

/** How a caller follows a solve and stops it. */
export type Watch = Pick<SolveOptions, "onProgress" | "onIncumbent"> & { readonly signal: AbortSignal };

export type Terms = Pick<Request, "settings" | "threads" | "prove" | "cluster">;

/** A thread loads a user's routine once, and so would miss a later edit. */
const MAY_LOAD_ROUTINES = Boolean(process.env.CONIFER_SEPARATORS || process.env.CONIFER_BLACK_BOXES);

/** Solves on this machine, on threads that earlier solves have left with their code compiled. */
export class WarmThreads {
  /** The last to be used comes last. */
  private readonly idle: { readonly pool: Threads; readonly threads: number }[] = [];

  async solve(
    submission: Submission,
    { settings, threads = availableParallelism(), prove }: Terms,
    watch: Watch,
  ): Promise<Result> {
    const found = this.idle.findLastIndex((each) => each.threads === threads);
    const pool = found < 0 ? new Threads() : this.idle.splice(found, 1)[0].pool;
    try {
      return await solveHere(submission, pool, { settings, threads, prove, ...watch });
    } finally {
      if (MAY_LOAD_ROUTINES) pool.close();
      else this.rest(pool, threads);
    }
  }

  /** Keeps enough for a solve on all cores and a batch of one for each core. */
  private rest(pool: Threads, threads: number): void {
    const { idle } = this;
    idle.push({ pool, threads });
    while (idle.length > 1 && idle.reduce((sum, each) => sum + each.threads, 0) > 2 * availableParallelism())
      idle.shift()?.pool.close();
  }
}
