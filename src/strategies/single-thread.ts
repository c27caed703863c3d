import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { addCounters, leastBound, type RootResult, type SearchHost } from "../search/task.ts";
import { continueSearch, startSearch } from "./framed/search.ts";

export interface Searched extends Pick<RootResult, "counters" | "oracle" | "strategy" | "warnings"> {
  /** No point is below this. Infinity if there is none. */
  readonly bound: number;
  readonly openNodes: number;
}

/** Searches a whole model on this thread, up to its `node-limit`. The host is left with the best point. */
export function searchHere(model: Model, settings: Settings, host: SearchHost): Searched {
  const { result: root, plan } = startSearch(model, settings, host);
  const { counters, statistics, oracle, strategy, warnings } = root;
  let { frontier, closedBound } = root;
  const nodeBudget = settings["node-limit"] - counters.nodes;
  if (frontier.length > 0 && nodeBudget > 0 && !host.interrupted()) {
    const task = { nodes: frontier, workBudget: Infinity, nodeBudget, statistics };
    const tree = continueSearch(model, plan, settings).solve(task, host);
    addCounters(counters, tree.counters);
    if (tree.isOffCentre) {
      const again = searchHere(model, { ...settings, "node-limit": nodeBudget - tree.counters.nodes }, host);
      addCounters(again.counters, counters);
      return again;
    }
    frontier = tree.frontier;
    closedBound = Math.min(closedBound, tree.closedBound);
  }
  const bound = Math.min(leastBound({ frontier, closedBound }), host.upperBound());
  return { bound, openNodes: frontier.length, counters, oracle, strategy, warnings };
}
