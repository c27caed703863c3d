import type { Progress } from "../coordinator/result.ts";
import type { Priorities } from "../src/model/priorities.ts";
import type { Threads } from "../worker/threads.ts";
import type { OnIncumbent } from "./incumbents.ts";
import type { GivenSettings, GivenStart } from "./submission.ts";

/** For each point, given as the values of the inputs: the outputs. One that is not finite makes the point infeasible. */
export type BlackBoxFunction = (
  points: Float64Array[],
) => readonly ArrayLike<number>[] | Promise<readonly ArrayLike<number>[]>;

export interface SolveOptions {
  readonly settings?: GivenSettings;
  readonly priorities?: Priorities;
  /** Values to begin from, for all the variables or some. */
  readonly start?: GivenStart;
  /** All cores by default. */
  readonly threads?: number;
  /** Ends the search. The result then has the best solution, certified, and a valid bound. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  readonly onIncumbent?: OnIncumbent;
  /** A file that the search is saved in as it goes, and resumes from if it exists. */
  readonly checkpoint?: string;
  /** A file for a proof of the whole tree. */
  readonly prove?: string;
  /** Evaluates the model's black box, a batch at a time, on the calling thread. */
  readonly blackBox?: BlackBoxFunction;
  /** @internal The time between calls of `onProgress`. */
  readonly progressMilliseconds?: number;
  /** @internal Threads that were started ahead of the call. The solve uses them up. */
  readonly pool?: Threads;
}
