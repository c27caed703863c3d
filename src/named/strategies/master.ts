/** The mixed-integer linear and quadratic subproblems of the strategies. */

import type { LocalSolver } from "../../constraints/convex-terms/local.ts";
import { objectiveAt, type Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { SolutionMap } from "../../search/incumbents.ts";
import { SingleThreadHost } from "../../search/single-thread-host.ts";
import { addCounters, type Incumbent, leastBound, type SubtreeSolver } from "../../search/task.ts";
import { createSubtreeSolver, solveFormulation } from "../../strategies/dispatch.ts";
import type { RoundContext } from "../../strategies/nonlinear/rounds.ts";

/** A master's own gap must leave the strategy room to close the job's. */
const GAP_SHARE = 0.1;

/** Until the cuts are good, proving a master's optimum is wasted work. So it looks up after this many nodes. */
const NODES_PER_SPELL = 500;

export interface MasterTerms {
  /** Only points below this are sought. */
  readonly cutoff: number;
  readonly nodeLimit?: number;
  /** Whether a point's assignment has yet to be tried. A long search settles for such a point. */
  isNew(x: Float64Array): boolean;
}

export interface MasterAnswer {
  /** The best point found for each assignment of the integers that is below the cutoff, the best of all first. */
  readonly points: readonly Incumbent[];
  /** No point of the problem is below this, which is at most the cutoff. */
  readonly bound: number;
  /** False if a limit or an interruption left nodes open. Having no points then says nothing. */
  readonly isFinished: boolean;
}

export function assignmentOf({ integer }: Pick<Problem, "integer">, x: Float64Array): Float64Array {
  return x.filter((_, j) => integer[j] === 1).map((value) => Math.round(value) + 0);
}

export function solveMaster(
  problem: Problem,
  { cutoff, nodeLimit = Infinity, isNew }: MasterTerms,
  local: LocalSolver,
  jobSettings: Settings,
  context: RoundContext,
): MasterAnswer {
  const nodes = Math.min(nodeLimit, context.nodesLeft());
  const settings: Settings = {
    ...jobSettings,
    gap: GAP_SHARE * jobSettings.gap,
    "abs-gap": GAP_SHARE * jobSettings["abs-gap"],
    cutoff: cutoff < Infinity ? cutoff : Number.NaN,
    "node-limit": nodes,
  };
  const found = new Map<string, Incumbent>();
  const solutionMap: SolutionMap = {
    check(x) {
      const values = x.map((value, j) => (problem.integer[j] ? Math.round(value) + 0 : value));
      if (!meetsScaledRows(problem, values, settings["feasibility-tolerance"])) return undefined;
      const point = { objective: objectiveAt(problem, values), values };
      const key = assignmentOf(problem, values).join();
      if (point.objective < (found.get(key)?.objective ?? cutoff)) found.set(key, point);
      // It may meet the model as it is, and is not lost then if the search is interrupted.
      if (point.objective < cutoff) local.offer(values, context.host);
      return point;
    },
    project: ({ values }) => values.slice(),
  };
  const host = new SingleThreadHost(() => context.host.interrupted());
  const { result: root, plan } = solveFormulation({ problem, solutionMap, warnings: [] }, settings, host);
  const { counters } = root;
  let { frontier, closedBound, statistics } = root;
  let tree: SubtreeSolver | undefined;
  while (frontier.length > 0 && counters.nodes < nodes && !host.interrupted()) {
    const best = host.incumbent();
    if (tree && best && best.objective < cutoff && isNew(best.values)) break;
    tree ??= createSubtreeSolver(local.statement.model, plan, settings, solutionMap);
    const nodeBudget = Math.min(NODES_PER_SPELL, nodes - counters.nodes);
    const spell = tree.solve({ nodes: frontier, workBudget: Infinity, nodeBudget, statistics }, host);
    addCounters(counters, spell.counters);
    frontier = spell.frontier;
    closedBound = Math.min(closedBound, spell.closedBound);
    statistics = spell.statistics.map((learned, k) => learned + (statistics[k] ?? 0));
  }
  addCounters(context.counters, { ...counters, nodes: Math.max(counters.nodes, 1) });
  return {
    points: [...found.values()].sort((a, b) => a.objective - b.objective),
    bound: Math.min(leastBound({ frontier, closedBound }), host.upperBound(), cutoff),
    isFinished: frontier.length === 0 && !host.interrupted(),
  };
}

/** Relative to a row's terms: tangents may be large, and a master's point is only a proposal. */
function meetsScaledRows(
  { matrix, rowLower, rowUpper }: Problem,
  x: Float64Array,
  tolerance: number,
): boolean {
  return rowLower.every((lower, i) => {
    let [activity, size] = [0, 1];
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      const term = matrix.values[k] * x[matrix.index[k]];
      activity += term;
      size = Math.max(size, 1e-3 * Math.abs(term));
    }
    return Math.max(lower - activity, activity - rowUpper[i]) <= tolerance * size;
  });
}
