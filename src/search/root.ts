import { InputError } from "../model/errors.ts";
import type { Model } from "../model/model.ts";
import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { liftPoint, lowerConstructs } from "../presolve/constructs.ts";
import { assessConvexity } from "../presolve/convexity.ts";
import { splitPenalties } from "../presolve/penalties.ts";
import { heuristics } from "./heuristics/registry.ts";
import { BRANCH_AND_BOUND, checkMethodNames } from "./methods.ts";
import { modelSolutionMap, type SearchPlan } from "./plan.ts";
import { RootSolver } from "./root-solver.ts";
import type { RootResult, SearchHost } from "./task.ts";

/**
 * The first task of a job: checks the model, prepares the problem that all tasks search, and starts the tree.
 * It can take long, so `onBound` hears of each better bound on the way.
 */
export function solveRoot(
  model: Model,
  settings: Settings,
  host: SearchHost,
  onBound?: (bound: number) => void,
  solutionMap = modelSolutionMap(model, settings),
): { result: RootResult; plan: SearchPlan } {
  checkMethodNames(settings);
  const { problem, warnings, debugSolution } = lowered(model, settings);
  const solver = new RootSolver({
    solutionMap,
    settings,
    host,
    heuristics,
    onBound,
  });
  const { result, plan } = solver.solve(problem, debugSolution);
  // The root is a node, also when presolve or its first relaxation settles it before the tree begins.
  if (result.frontier.length === 0) result.counters.nodes ||= 1;
  return {
    plan,
    result: { ...result, oracle: plan.oracle, strategy: BRANCH_AND_BOUND, warnings },
  };
}

interface Lowered {
  readonly problem: Problem;
  readonly warnings: string[];
  /** The debug solution, in the problem's variables. */
  readonly debugSolution: Float64Array | undefined;
}

/** The model as a problem, once its objective has passed the convexity policy. */
export function lowered(model: Model, settings: Settings): Lowered {
  const problem = lowerConstructs(model);
  const debugSolution = debugSolutionOf(model, settings);
  const split = settings["split-penalties"] ? splitPenalties(model, problem) : undefined;
  if (split && isConvex(split.problem))
    return {
      problem: split.problem,
      warnings: [],
      debugSolution: debugSolution && split.lift(debugSolution),
    };
  const warning = settings["assume-convex"]
    ? "the objective was declared convex, not tested"
    : assessConvexity(problem, model.variableNames, model.sense).warning;
  return { problem, warnings: warning ? [warning] : [], debugSolution };
}

/** What a rounded Q of low rank leaves, once its squares are out, is not. */
function isConvex(problem: Problem): boolean {
  try {
    return assessConvexity(problem, []).kind !== "rounding";
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

function debugSolutionOf(model: Model, settings: Settings): Float64Array | undefined {
  const values = settings["debug-solution"];
  if (values.length === 0) return undefined;
  if (values.length !== model.variableNames.length) {
    throw new InputError(
      `debug-solution has ${values.length} values for ${model.variableNames.length} variables`,
    );
  }
  return liftPoint(model, Float64Array.from(values));
}
