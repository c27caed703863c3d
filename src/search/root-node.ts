import { splitAlongGuess } from "./guided.ts";
import type { HeuristicSchedule } from "./heuristics/schedule.ts";
import { rootNode } from "./node.ts";
import { copyOf, type Duals } from "./observer.ts";
import { Tally } from "./statistics.ts";
import type { OpenNode, SubtreeTask } from "./task.ts";
import type { Workspace } from "./workspace.ts";

/** The work of each heuristic, and of the first nodes, as a multiple of the root's work plus an allowance. */
const WORK_MULTIPLE = 2;
export const ROOT_ALLOWANCE = 4e6;

/** The optimum of the root's relaxation. */
export interface RootOptimum {
  readonly x: Float64Array;
  readonly reducedCosts: Float64Array;
  readonly bound: number;
  readonly warmStart: Uint8Array;
  /** For an observer that learns. */
  readonly duals?: Duals;
}

interface FirstNodes extends Partial<Omit<SubtreeTask, "nodes" | "depthFirst">> {
  /** What the root is known to reach. */
  readonly bound?: number;
  /** The root is split along it, and searched depth first. */
  readonly guess?: Float64Array;
}

/** How every search begins: the root's relaxation, the first heuristics, and the first nodes. */
export class RootNode {
  /** Undefined unless the relaxation has one; the tree settles the other cases. */
  optimum: RootOptimum | undefined;
  /** That of the relaxation, even if it was interrupted. */
  bound = -Infinity;
  /** All the work up to the end of the relaxation. */
  work: number;

  constructor(
    private readonly space: Workspace,
    public warmStart: Uint8Array,
    earlierWork = 0,
  ) {
    this.work = earlierWork + space.work;
    space.statistics.totals[Tally.RootWork] = this.work;
  }

  get budget(): number {
    return WORK_MULTIPLE * this.work + ROOT_ALLOWANCE;
  }

  solveRelaxation(stopsEarly = true): RootOptimum | undefined {
    const { relaxation, incumbents, statistics, work: before } = this.space;
    if (incumbents.interrupted()) return undefined;
    const status = relaxation.solve(this.warmStart, stopsEarly);
    this.work += this.space.work - before;
    statistics.totals[Tally.RootWork] = this.work;
    if (status === "stalled" || status === "optimal") this.bound = relaxation.oracle.bound;
    if (status !== "optimal") return undefined;
    const { x, reducedCosts, bound } = relaxation.oracle;
    this.warmStart = relaxation.warmStart();
    const duals = this.space.learn && copyOf(this.space.duals(false));
    this.optimum = {
      x: x.slice(),
      reducedCosts: reducedCosts.slice(),
      bound,
      warmStart: this.warmStart,
      duals,
    };
    return this.optimum;
  }

  /** Looks for a point that is better than `rough`, and then for better ones while the heuristics' budget lasts. */
  runHeuristics(heuristics: HeuristicSchedule, rough: number, mostWork = Infinity): void {
    const { optimum } = this;
    if (!optimum) return;
    heuristics.findFirst(optimum, Math.min(this.budget, mostWork), rough);
    heuristics.runDue(optimum.x, optimum.warmStart);
  }

  node(bound = -Infinity): OpenNode {
    return rootNode(bound, this.warmStart);
  }

  /** The task of the first nodes. */
  task({ bound, guess, ...given }: FirstNodes = {}): SubtreeTask {
    const { space, optimum } = this;
    const root = this.node(bound);
    const split = guess && optimum && splitAlongGuess(space, root, guess, optimum.x);
    return {
      nodes: split ?? [root],
      depthFirst: split !== undefined,
      workBudget: this.budget,
      nodeBudget: space.settings["node-limit"],
      statistics: space.statistics.totals.slice(),
      ...given,
    };
  }
}
