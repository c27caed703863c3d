import { worstViolation } from "../model/feasibility.ts";
import type { Frame } from "../model/frame.ts";
import type { Model } from "../model/model.ts";
import { objectiveValue } from "../model/objective.ts";
import { type Problem, senseFactor } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import type { SquaredNorm } from "../presolve/conic/objective-cones.ts";
import { dropConstructs, liftPoint } from "../presolve/constructs.ts";
import { expand, type Postsolve } from "../presolve/postsolve.ts";
import type { SolutionMap } from "./incumbents.ts";
import type { Incumbent } from "./task.ts";

/** What the root hands to every task of its job: the problem to search, and the way back to the model. */
export interface SearchPlan {
  /** Presolved, convex, strengthened, and with the root's cuts among its rows. */
  readonly problem: Problem;
  /** In the order in which they were made. */
  readonly postsolves: readonly Postsolve[];
  readonly oracle: string;
  /** The debug solution, in the problem's variables. */
  readonly debugSolution?: Float64Array;
  /** The terms in which the model was presolved. Absent if they are its own. */
  readonly frame?: Frame;
  /** If the problem minimises the square of the model's norm. Open nodes have their bounds in the model's terms. */
  readonly norm?: SquaredNorm;
}

/**
 * The incumbent that `values` make, if they meet the model. They are first moved onto whole numbers and within their
 * bounds, since beside a large cost a tolerance is worth much.
 */
export function incumbentAt(
  model: Model,
  values: Float64Array,
  settings: Settings,
  complete?: () => void,
): Incumbent | undefined {
  const tolerance = settings["feasibility-tolerance"];
  for (let j = 0; j < values.length; j++) {
    const within = Math.min(Math.max(values[j], model.lower.values[j]), model.upper.values[j]);
    if (model.integer[j] === 1) values[j] = Math.round(values[j]) + 0;
    else if (Math.abs(within - values[j]) <= tolerance && !model.semicontinuous[j]) values[j] = within;
  }
  complete?.();
  if (!(worstViolation(model, values).amount <= tolerance)) return undefined;
  return { objective: senseFactor(model) * objectiveValue(model, values), values };
}

/** The solution map of the model's own problem, with its constructs lowered. */
export function modelSolutionMap(model: Model, settings: Settings): SolutionMap {
  return {
    check: (x) => incumbentAt(model, dropConstructs(model, x), settings),
    locate: (x) => dropConstructs(model, x),
    project: ({ values }) => liftPoint(model, values),
  };
}

/** The solution map of a problem that was presolved from the one that `outer` belongs to. */
export function reducedSolutionMap(outer: SolutionMap, postsolve: Postsolve): SolutionMap {
  return {
    check: (x) => outer.check(expand(postsolve, x)),
    locate: (x) => outer.locate?.(expand(postsolve, x)),
    project(incumbent) {
      const x = outer.project(incumbent);
      // A continuous variable that a reformulation added has no value in the model.
      return Float64Array.from(postsolve.kept, (j) => x[j] ?? 0);
    },
  };
}
