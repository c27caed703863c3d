import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { oracleNamed } from "../oracles/registry.ts";
import { EnumerationContext } from "../specialised/fast-qpa/context.ts";
import { Enumeration } from "../specialised/fast-qpa/enumeration.ts";
import { chooseLeaps } from "../specialised/leaps/choice.ts";
import { LeapsTree } from "../specialised/leaps/leaps-tree.ts";
import { MergingTree } from "../specialised/low-rank/merging-tree.ts";
import { DebugSolution } from "./debug-solution.ts";
import { heuristics } from "./heuristics/registry.ts";
import { LEAPS, LOW_RANK } from "./methods.ts";
import { modelSolutionMap, reducedSolutionMap, type SearchPlan } from "./plan.ts";
import type { SubtreeSolver } from "./task.ts";
import { Tree } from "./tree.ts";
import { Workspace } from "./workspace.ts";

/** Sets up one thread for the tasks of one job. */
export function createSubtreeSolver(
  model: Model,
  plan: SearchPlan,
  settings: Settings,
  outermost = modelSolutionMap(model, settings),
): SubtreeSolver {
  const { problem, postsolves, oracle, debugSolution, levels } = plan;
  const solutionMap = postsolves.reduce(reducedSolutionMap, outermost);
  if (levels)
    return new Enumeration(new EnumerationContext(problem, solutionMap, settings, debugSolution), levels);
  if (oracle === LOW_RANK) return new MergingTree(problem, solutionMap, settings);
  const form = oracle === LEAPS && chooseLeaps(problem, { ...settings, oracle });
  if (form) return new LeapsTree(problem, form, solutionMap, settings);
  const space = new Workspace(problem, oracleNamed(oracle), solutionMap, settings);
  return new Tree(space, heuristics, debugSolution && new DebugSolution(problem, debugSolution));
}
