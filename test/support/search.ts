import { senseFactor } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { cutoffFor } from "../../src/search/gap.ts";
import { addCounters } from "../../src/search/task.ts";
import { continueSearch, startSearch } from "../../src/strategies/framed/search.ts";

export function simpleHost(interrupted = () => false) {
  let best: { objective: number; values: Float64Array } | undefined;
  return {
    upperBound: () => best?.objective ?? Infinity,
    incumbent: () => best,
    improve(incumbent) {
      best = incumbent;
    },
    interrupted,
  };
}

/** Runs a whole search on this thread, in tasks of the given size, with no coordinator. */
export function search(model, overrides = {}, { nodeBudget = Infinity, interrupted = () => false } = {}) {
  const settings = resolveSettings(overrides);
  const host = simpleHost(interrupted);
  const { result: root, plan } = startSearch(model, settings, host);
  let { frontier, closedBound, statistics } = root;
  const counters = { ...root.counters };
  const solver = frontier.length > 0 ? continueSearch(model, plan, settings) : undefined;
  while (solver && frontier.length > 0 && counters.nodes < settings["node-limit"] && !interrupted()) {
    const result = solver.solve(
      {
        nodes: frontier,
        nodeBudget: Math.min(nodeBudget, settings["node-limit"] - counters.nodes),
        workBudget: Infinity,
        statistics,
      },
      host,
    );
    frontier = result.frontier;
    closedBound = Math.min(closedBound, result.closedBound);
    statistics = result.statistics.map((learned, k) => learned + (statistics[k] ?? 0));
    addCounters(counters, result.counters);
  }
  const objective = host.upperBound();
  const bound = frontier.reduce(
    (least, node) => Math.min(least, node.bound),
    Math.min(closedBound, objective),
  );
  let status = frontier.length > 0 ? "limit" : "failed";
  if (bound >= cutoffFor(objective, settings)) {
    status = objective === Infinity ? "infeasible" : objective === -Infinity ? "unbounded" : "optimal";
  }
  const factor = senseFactor(model);
  const values = host.incumbent()?.values;
  return {
    status,
    objective: factor * objective,
    bound: factor * bound,
    values,
    counters,
    root,
    plan,
    statistics,
  };
}
