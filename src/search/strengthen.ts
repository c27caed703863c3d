import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { convexify } from "../presolve/convexify.ts";
import { strengthenBinaryDiagonal } from "../presolve/diagonal-binary.ts";
import { type Strengthened, strengthenByPerspective } from "../presolve/perspective.ts";
import type { Reduced } from "../presolve/presolve.ts";
import { addRootCuts } from "./cuts/root-cuts.ts";
import { DebugSolution } from "./debug-solution.ts";
import { isDisjunctive } from "./disjunctions/detection.ts";

export const DIAGONAL_WORK = 3e8;

export interface StrengthenLimits {
  /** A restart keeps the reformulations of the first pass, and only adds cuts. */
  readonly reformulate: boolean;
  /** 1 normally, and less in the subproblems of heuristics. */
  readonly effort: number;
  cutoff(): number;
  interrupted(): boolean;
  readonly onBound?: (bound: number) => void;
  /** Sees the problem once it is reformulated, and may solve its relaxation. */
  beforeCuts?(reformulated: Strengthened): Strengthened;
}

/** Makes a presolved problem convex, and its relaxation as strong as it pays to. */
export function strengthen(presolved: Reduced, settings: Settings, limits: StrengthenLimits): Strengthened {
  const debug = presolved.debugSolution && new DebugSolution(presolved.problem, presolved.debugSolution);
  const reformulate = limits.reformulate && !limits.interrupted();
  const convex: Problem =
    reformulate && settings["diagonal-shift"]
      ? strengthenBinaryDiagonal(presolved.problem, DIAGONAL_WORK)
      : convexify(presolved.problem);
  debug?.checkProblem("the diagonal shift", convex);
  limits.onBound?.(tangentBound(convex));

  let result: Strengthened = {
    problem: convex,
    warmStart: new Uint8Array(),
    bound: -Infinity,
    work: 0,
    iterations: 0,
  };
  if (reformulate && settings.perspective) {
    result =
      strengthenByPerspective(
        convex,
        presolved.impliedBounds,
        settings,
        limits.interrupted,
        limits.onBound,
      ) ?? result;
    debug?.checkProblem("the perspective reformulation", result.problem);
    limits.onBound?.(result.bound);
  }
  result = limits.beforeCuts?.(result) ?? result;
  if (!settings["force-cuts"] && isDisjunctive(result.problem, settings)) return result;
  const { cliques, impliedBounds } = presolved;
  const cut = addRootCuts({ ...result, cliques, impliedBounds, debug }, settings, limits);
  return {
    ...cut,
    bound: Math.max(result.bound, cut.bound),
    work: result.work + cut.work,
    iterations: result.iterations + cut.iterations,
  };
}

/** The least of the objective's tangent at zero over the bounds: weak, but there before any relaxation is. */
function tangentBound({ constant, cost, lower, upper }: Problem): number {
  let [sum, size] = [constant, Math.abs(constant)];
  for (let j = 0; j < cost.length; j++) {
    const term = cost[j] === 0 ? 0 : cost[j] * (cost[j] > 0 ? lower[j] : upper[j]);
    sum += term;
    size += Math.abs(term);
  }
  return sum - (cost.length + 1) * Number.EPSILON * size;
}
