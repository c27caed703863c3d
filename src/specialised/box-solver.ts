import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { searchMethodOf } from "../search/handler.ts";
import type { Incumbents } from "../search/incumbents.ts";
import { Tree } from "../search/tree.ts";
import { Workspace } from "../search/workspace.ts";

/** Lends a specialised tree one node of the general one, which falls back and refines where doubles cannot decide. */
export class BoxSolver {
  work = 0;
  private tree: Tree | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly incumbents: Incumbents,
    private readonly settings: Settings,
  ) {}

  /** Whether it has closed the box in which these sides have these values. `bound` holds for it already. */
  settle(sides: readonly number[], values: readonly number[], bound: number): boolean {
    const { problem, incumbents } = this;
    const settings = { ...this.settings, oracle: "auto", reliability: 0, "conflict-analysis": false };
    this.tree ??= new Tree(
      new Workspace(problem, searchMethodOf(problem, settings), incumbents.solutionMap, settings),
      [],
    );
    const node = {
      bound,
      depth: 0,
      sides: Int32Array.from(sides),
      values: Float64Array.from(values),
      warmStart: new Uint8Array(),
    };
    const task = { nodes: [node], nodeBudget: 1, workBudget: Infinity, statistics: new Float64Array() };
    const { frontier, closedBound, counters } = this.tree.solve(task, incumbents.host);
    this.work += counters.work;
    if (frontier.length === 0) incumbents.close(closedBound);
    return frontier.length === 0;
  }

  /** As `settle`, with every integer at its value in x. */
  settleIntegers(x: Float64Array, bound: number): boolean {
    const sides = [...x.keys()].flatMap((j) => (this.problem.integer[j] ? [2 * j, 2 * j + 1] : []));
    return this.settle(
      sides,
      sides.map((side) => x[side >> 1]),
      bound,
    );
  }
}
