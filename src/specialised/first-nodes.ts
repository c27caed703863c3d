import { isTooRough } from "../search/gap.ts";
import { rootNode } from "../search/node.ts";
import type { RootContext, Solved } from "../search/specialised.ts";
import type { SubtreeSolver } from "../search/task.ts";
import { addCounters } from "../search/task.ts";

/** The work of a tree's first nodes. */
export const FIRST_WORK = 2e7;

export function searchFirstNodes(
  tree: SubtreeSolver,
  oracle: string,
  { presolved: { problem, postsolves }, settings, host, counters }: RootContext,
  workBudget = FIRST_WORK,
): Solved {
  const nodes = [rootNode(-Infinity, new Uint8Array())];
  const task = { nodes, workBudget, nodeBudget: settings["node-limit"], statistics: new Float64Array() };
  const result = tree.solve(task, host);
  addCounters(counters, result.counters);
  return { result: { ...result, counters }, plan: { problem, postsolves, debugSolution: undefined, oracle } };
}

export function hasEnded({ result }: Solved, { settings, host, counters }: RootContext): boolean {
  return result.frontier.length === 0 || counters.nodes >= settings["node-limit"] || host.interrupted();
}

/** Such a tree is sound, but may have to visit any number of leaves that the general tree can refine away. */
export function isRough(
  { allowance }: { readonly allowance: number },
  { settings, host }: RootContext,
): boolean {
  return isTooRough(allowance, host.upperBound(), settings);
}
