import { Budget, sizeOf } from "../../model/budget.ts";
import type { Random } from "../../model/random.ts";
import type { Workspace } from "../workspace.ts";

/** Where a heuristic starts: the optimum of the relaxation of the node that the domain holds. */
export interface HeuristicStart {
  readonly x: Float64Array;
  readonly warmStart: Uint8Array;
  /** The heuristic should give up once the workspace's `work` passes this. */
  readonly workLimit: number;
  /** How often the job has run this heuristic before. */
  readonly calls: number;
  /** The sum of what those runs returned. */
  readonly reach: number;
  readonly random: Random;
}

export interface Heuristic {
  /**
   * "first" and "rescue" heuristics run at the root until one finds a point. In the tree all take turns, but a
   * "rescue" heuristic only while there is no incumbent. An "asked" one is off by default, and if on always runs at
   * the root.
   */
  readonly stage: "first" | "rescue" | "improve" | "asked";
  /** Whether the settings allow it and it has anything to work with. */
  applies(space: Workspace): boolean;
  /** The least work with which a run is worth starting, if its setup is costly. */
  leastWork?(space: Workspace): number;
  /**
   * Offers what it finds through the workspace. It may change the domain, which the caller restores.
   * Returns by how many steps later runs should look further or less far, or `RETIRE`.
   */
  run(space: Workspace, start: HeuristicStart): number;
}

/** What a run returns when it finds that the problem does not suit it. A reach this low ends its turns. */
export const RETIRE = -1e6;

/** Of one pass that fixes every integer. A long row may be examined after each, which takes quadratic time. */
const PASS = { fixed: 1e8, perEntry: 300 };

/** The domain's `propagate` for such a pass. Beyond its budget it draws no more consequences. */
export function sparingPropagation({ domain, problem, incumbents }: Workspace): () => boolean {
  const budget = new Budget(PASS, sizeOf(problem), () => incumbents.interrupted());
  const before = domain.work;
  return () => {
    budget.spent = domain.work - before;
    return !budget.isLeft || domain.propagate();
  };
}

export function isMostlyInteger({ integers, problem }: Workspace): boolean {
  return integers.length >= 0.8 * problem.cost.length;
}

export function mayContinue(space: Workspace, workLimit: number): boolean {
  return space.work < workLimit && !space.incumbents.interrupted();
}

/** The incumbent, with its integers whole and within the problem's bounds, which a restart may have tightened. */
export function incumbentPoint({ incumbents, integers, problem }: Workspace): Float64Array | undefined {
  const best = incumbents.best();
  if (!best) return undefined;
  for (const j of integers)
    best[j] = Math.max(problem.lower[j], Math.min(Math.round(best[j]) + 0, problem.upper[j]));
  return best;
}

export function shuffled(items: ArrayLike<number>, random: Random): Int32Array {
  const order = Int32Array.from(items);
  for (let k = order.length - 1; k > 0; k--) {
    const other = random.integer(0, k);
    [order[k], order[other]] = [order[other], order[k]];
  }
  return order;
}
