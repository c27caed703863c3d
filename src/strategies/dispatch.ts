/** Sends each model to the search that fits it. */

import {
  conicSolutionMap,
  createConicTree,
  searchedPart,
  solveConicRoot,
} from "../constraints/cones/reformulation.ts";
import { InputError } from "../model/errors.ts";
import { isConic, type Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { checkMethodNames, needsCones } from "../search/methods.ts";
import type { SearchPlan } from "../search/plan.ts";
import { solveRoot } from "../search/root.ts";
import { createSubtreeSolver } from "../search/subtree.ts";
import type { RootResult, SearchHost, SubtreeSolver } from "../search/task.ts";
import { chooseLowRank, solveByLowRank } from "../specialised/low-rank/semidefinite.ts";

export function dispatchRoot(
  model: Model,
  settings: Settings,
  host: SearchHost,
  onBound?: (bound: number) => void,
): { result: RootResult; plan: SearchPlan } {
  checkMethodNames(settings);
  const fixedDiagonal = isConic(model) && chooseLowRank(model, settings);
  const solved = fixedDiagonal && solveByLowRank(model, fixedDiagonal, settings, host);
  if (solved) return solved;
  const searched = isConic(model) ? searchedPart(model, settings) : undefined;
  if (searched?.cones.length) return solveConicRoot(model, settings, host, onBound);
  const method = needsCones(settings);
  if (method) throw new InputError(`${method} does not fit this model: it has no cones or quadratic rows`);
  return solveRoot(
    searched?.linear ?? model,
    settings,
    host,
    onBound,
    searched && conicSolutionMap(model, searched, settings),
  );
}

export function dispatchSubtrees(model: Model, plan: SearchPlan, settings: Settings): SubtreeSolver {
  const searched = isConic(model) ? searchedPart(model, settings) : undefined;
  if (plan.cones) return createConicTree(model, plan, plan.cones, settings).tree;
  return createSubtreeSolver(model, plan, settings, searched && conicSolutionMap(model, searched, settings));
}
