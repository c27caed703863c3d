import { searchedPart } from "../constraints/cones/lowering.ts";
import { sizeOf } from "../model/budget.ts";
import { isConic, type Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { impliedBounds } from "../oracles/implied-bounds.ts";
import { separableBound } from "../oracles/separable-bound.ts";
import { lowerConstructs } from "../presolve/constructs.ts";
import { FirstPoint } from "../search/heuristics/first-point.ts";
import { Incumbents } from "../search/incumbents.ts";
import type { SearchHost } from "../search/task.ts";
import { constraintsOfModel, writtenSolutionMap } from "./formulation.ts";

/** A smaller model is through its test of convexity and its presolve within a second. */
const LEAST_SIZE = 200_000;

/**
 * Gives a large model a bound, and a point if one is easy to find, as it is written. Neither needs it to be convex.
 * Returns the objective of that point, or Infinity.
 */
export function giveFirstAnswers(
  model: Model,
  settings: Settings,
  host: SearchHost,
  onBound?: (bound: number) => void,
): number {
  if (sizeOf(model) < LEAST_SIZE || settings.separator) return Infinity;
  const problem = lowerConstructs(isConic(model) ? searchedPart(model, settings).linear : model);
  if (onBound) {
    const plain = separableBound(problem, problem, false);
    const bound = plain > -Infinity ? plain : separableBound(problem, impliedBounds(problem), false);
    if (bound > -Infinity) onBound(bound);
  }
  if (host.upperBound() < Infinity || host.interrupted()) return Infinity;
  const { handlers, solutionMap } = constraintsOfModel(
    { model, settings },
    writtenSolutionMap(model, settings),
  );
  const incumbents = new Incumbents(problem, solutionMap, settings);
  incumbents.attach(host);
  new FirstPoint({ ...problem, handlers }, incumbents, settings).tryBriefly();
  return host.upperBound();
}
