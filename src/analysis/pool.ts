import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { chooseOracle } from "../oracles/registry.ts";
import { lowerConstructs } from "../presolve/constructs.ts";
import { presolve } from "../presolve/presolve.ts";
import { BoundHeap } from "../search/bound-heap.ts";
import { lowerSide, upperSide } from "../search/domain.ts";
import { cutoffFor } from "../search/gap.ts";
import { HeuristicSchedule } from "../search/heuristics/schedule.ts";
import type { SolutionMap } from "../search/incumbents.ts";
import { SearchNode } from "../search/node.ts";
import { NodeSolver } from "../search/node-solver.ts";
import { modelSolutionMap, reducedSolutionMap } from "../search/plan.ts";
import { strengthen } from "../search/strengthen.ts";
import type { Incumbent, SearchHost } from "../search/task.ts";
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
  const leaves: Incumbent[] = [];
  const solutionMap: SolutionMap = {
    project: outer.project,
    check(x) {
      const point = outer.check(x);
      if (point) leaves.push(point);
      return point;
    },
  };
  const space = new Workspace(problem, chooseOracle(problem), solutionMap, settings);
  const { incumbents } = space;
  const integers = space.integers.filter((j) => model.integer[kept[j]] === 1);
  const solver = new NodeSolver(space, new HeuristicSchedule(space, []), undefined);
  const waiting = new BoundHeap<SearchNode>();
  let unresolved = Infinity;
  let node: SearchNode | undefined = new SearchNode(undefined, 0, [], -Infinity, warmStart);
  for (; node; node = solver.children.pop() ?? waiting.pop()) {
    for (const sibling of solver.children.splice(0)) waiting.push(sibling);
    incumbents.attach(ranking);
    if (node.bound >= incumbents.cutoff) continue;
    if (interrupted() || !solver.solve(node)) return false;
    const leaf = leaves.splice(0).at(-1);
    if (incumbents.closedBound < cutoffFor(leaf?.objective ?? Infinity, settings))
      unresolved = Math.min(unresolved, incumbents.closedBound);
    if (!leaf || solver.children.length > 0) continue;
    for (const part of remainder(space, node, integers, outer.project(leaf))) waiting.push(part);
  }
  return unresolved >= incumbents.cutoff;
}

/** Lawler's partition of a node less one assignment: part k agrees with `x` on the integers before the k-th. */
function* remainder(
  { problem }: Workspace,
  node: SearchNode,
  integers: Int32Array,
  x: Float64Array,
): Generator<SearchNode> {
  const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
  for (let holder: SearchNode | undefined = node; holder; holder = holder.parent) {
    const { changes } = holder;
    for (let k = 0; k < changes.length; k += 2) {
      const j = changes[k] >> 1;
      if (changes[k] === upperSide(j)) upper[j] = Math.min(upper[j], changes[k + 1]);
      else lower[j] = Math.max(lower[j], changes[k + 1]);
    }
  }
  let agreeing = node;
  const child = (...changes: number[]) =>
    new SearchNode(agreeing, node.depth + 1, changes, node.bound, node.warmStart);
  for (const j of integers) {
    if (lower[j] === upper[j]) continue;
    if (x[j] > lower[j]) yield child(upperSide(j), x[j] - 1);
    if (x[j] < upper[j]) yield child(lowerSide(j), x[j] + 1);
    agreeing = child(lowerSide(j), x[j], upperSide(j), x[j]);
  }
}
