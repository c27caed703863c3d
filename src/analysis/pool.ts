import type { Model } from "../model/model.ts";
import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { chooseOracle } from "../oracles/registry.ts";
import { lowerConstructs } from "../presolve/constructs.ts";
import { presolve } from "../presolve/presolve.ts";
import { lowerSide, upperSide } from "../search/domain.ts";
import { cutoffFor, pruningLevel } from "../search/gap.ts";
import type { SolutionMap } from "../search/incumbents.ts";
import { exportNodes, SearchNode } from "../search/node.ts";
import { ObjectiveGrid } from "../search/objective-grid.ts";
import type { ObservedDeduction, SearchObserver } from "../search/observer.ts";
import { modelSolutionMap, reducedSolutionMap } from "../search/plan.ts";
import { RootNode } from "../search/root-node.ts";
import { strengthen } from "../search/strengthen.ts";
import { type Incumbent, leastBound, type SearchHost } from "../search/task.ts";
import { Tree } from "../search/tree.ts";
import { Workspace } from "../search/workspace.ts";
import { sideSettings } from "./derived.ts";

/** Assignments that tie with the last of the pool may be endless, so they must be pruned despite rounding. */
const TIE = 1e-9;

export interface Pool {
  /** The best first, each with other integer values. */
  readonly points: readonly Incumbent[];
  /** Whether no other assignment is better than the last of a full pool, within the gap. */
  readonly complete: boolean;
}

/** The best points so far. A search that it hosts prunes by the last of them, once there are enough. */
class Ranking implements SearchHost {
  readonly entries: { readonly key: string; readonly point: Incumbent }[] = [];
  readonly interrupted: () => boolean;
  private readonly model: Model;
  private readonly settings: Settings;

  constructor(model: Model, settings: Settings, interrupted: () => boolean) {
    this.model = model;
    this.settings = settings;
    this.interrupted = interrupted;
  }

  incumbent(): Incumbent | undefined {
    return this.entries[this.settings.pool - 1]?.point;
  }

  upperBound(): number {
    return this.incumbent()?.objective ?? Infinity;
  }

  improve(point: Incumbent): void {
    const { entries, model, settings } = this;
    if (point.objective >= settings.cutoff || point.objective === -Infinity) return;
    const key = point.values.filter((_, j) => model.integer[j] === 1).join();
    const isBeaten = (entry: { point: Incumbent }) =>
      point.objective < entry.point.objective - TIE * Math.abs(point.objective);
    const same = entries.findIndex((entry) => entry.key === key);
    if (same >= 0 && !isBeaten(entries[same])) return;
    if (same >= 0) entries.splice(same, 1);
    entries.splice(entries.findLastIndex((entry) => !isBeaten(entry)) + 1, 0, { key, point });
    if (entries.length > settings.pool) entries.pop();
  }
}

/**
 * The `pool` best assignments of the model's integers, by one tree. Where an ordinary search would close a node at
 * an integral optimum, this one goes on with the rest of the node.
 */
export function findPool(model: Model, best: Incumbent, given: Settings, interrupted: () => boolean): Pool {
  // Presolve may discard any solution as long as an optimal one is left.
  const settings = {
    ...sideSettings(given, Infinity),
    cutoff: given.cutoff,
    gap: Math.max(given.gap, TIE),
    presolve: false,
  };
  const ranking = new Ranking(model, settings, interrupted);
  ranking.improve(best);
  const complete = !interrupted() && enumerate(model, settings, ranking);
  return { points: ranking.entries.map(({ point }) => point), complete };
}

function enumerate(model: Model, settings: Settings, ranking: Ranking): boolean {
  const { interrupted } = ranking;
  const presolved = presolve(lowerConstructs(model), settings, { interrupted });
  if (presolved.infeasible) return false;
  const limits = { reformulate: true, effort: 1, cutoff: () => Infinity, interrupted };
  const { problem, warmStart } = strengthen(presolved, settings, limits);
  const { kept } = presolved.postsolve;
  const outer = reducedSolutionMap(modelSolutionMap(model, settings), presolved.postsolve);
  const observer = new Remainders(
    problem,
    outer,
    (j) => problem.integer[j] === 1 && model.integer[kept[j]] === 1,
    settings,
    ranking,
  );
  const space = new Workspace(problem, chooseOracle(problem), observer, settings);
  const task = new RootNode(space, warmStart).task({ workBudget: Infinity });
  const result = new Tree(space, [], undefined, observer).solve(task, ranking);
  return Math.min(leastBound(result), observer.unresolved) >= space.incumbents.cutoff;
}

/** Sees the points that the tree finds, and keeps the other assignments of their nodes in the search. */
class Remainders implements SearchObserver, SolutionMap {
  /** The points near a leaf would fill the pool, and give a poor cutoff. */
  readonly backtracks = false;
  /** The least bound of an assignment whose best point may not have been found. */
  unresolved = Infinity;
  /** The last point found in the present node. */
  private leaf: Incumbent | undefined;
  private readonly grid: ObjectiveGrid;

  constructor(
    private readonly problem: Problem,
    private readonly outer: SolutionMap,
    private readonly isChoice: (j: number) => boolean,
    private readonly settings: Settings,
    private readonly ranking: Ranking,
  ) {
    this.grid = new ObjectiveGrid(problem);
  }

  check(x: Float64Array): Incumbent | undefined {
    const point = this.outer.check(x);
    this.leaf = point ?? this.leaf;
    return point;
  }

  project(point: Incumbent): Float64Array {
    return this.outer.project(point);
  }

  enter(): void {
    this.leaf = undefined;
  }

  accept(node: SearchNode, { kind }: ObservedDeduction): boolean {
    if (kind !== "closure" || !this.leaf) return true;
    return this.grid.roundUp(node.bound) >= pruningLevel(this.ranking.upperBound(), this.settings);
  }

  /** Lawler's partition of a node less one assignment: part k agrees with it on the integers before the k-th. */
  *settle(node: SearchNode): Generator<SearchNode> {
    const { problem } = this;
    const leaf = this.leaf as Incumbent;
    const bound = this.grid.roundUp(node.bound);
    if (bound < cutoffFor(leaf.objective, this.settings)) this.unresolved = Math.min(this.unresolved, bound);
    const x = this.project(leaf);
    const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
    const [{ sides, values }] = exportNodes([node], x.length);
    for (const [k, side] of sides.entries()) (side & 1 ? upper : lower)[side >> 1] = values[k];
    let agreeing = node;
    const child = (...changes: number[]) =>
      new SearchNode(agreeing, node.depth + 1, changes, node.bound, node.warmStart);
    for (let j = 0; j < x.length; j++) {
      if (!this.isChoice(j) || lower[j] === upper[j]) continue;
      if (x[j] > lower[j]) yield child(upperSide(j), x[j] - 1);
      if (x[j] < upper[j]) yield child(lowerSide(j), x[j] + 1);
      agreeing = child(lowerSide(j), x[j], upperSide(j), x[j]);
    }
  }
}
