import type { Settings } from "../model/settings.ts";
import { DebugSolution } from "./debug-solution.ts";
import { heuristicsFor, searchMethodOf } from "./handler.ts";
import { heuristics } from "./heuristics/registry.ts";
import type { SolutionMap } from "./incumbents.ts";
import type { SearchPlan } from "./plan.ts";
import { reducedSolutionMap } from "./plan.ts";
import { Tree } from "./tree.ts";
import { Workspace } from "./workspace.ts";

/** Sets up one thread for the general tree of a plan, whose first problem `outermost` links to the model. */
export function createTree(
  plan: SearchPlan,
  outermost: SolutionMap,
  settings: Settings,
): { tree: Tree; space: Workspace } {
  const { problem, postsolves, oracle, debugSolution } = plan;
  const method = searchMethodOf(problem, { ...settings, oracle });
  const space = new Workspace(problem, method, postsolves.reduce(reducedSolutionMap, outermost), settings);
  const debug = debugSolution && new DebugSolution(problem, debugSolution);
  return { tree: new Tree(space, heuristicsFor(problem, heuristics), debug), space };
}
