import { conicSolutionMap, movedCones, searchedPart } from "../constraints/cones/lowering.ts";
import type { ConstraintKind, ConstraintSource } from "../constraints/kind.ts";
import { constraintKinds } from "../constraints/registry.ts";
import { InputError } from "../model/errors.ts";
import type { ConstraintHandler } from "../model/handler.ts";
import type { Model } from "../model/model.ts";
import { isConic } from "../model/model.ts";
import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import type { ConeOnForms } from "../presolve/conic/forms.ts";
import { roundingWarnings } from "../presolve/conic/lowering.ts";
import {
  type ObjectiveCone,
  type SquaredNorm,
  withObjectiveCones,
} from "../presolve/conic/objective-cones.ts";
import { liftPoint, lowerConstructs } from "../presolve/constructs.ts";
import { assessConvexity, isConvex } from "../presolve/convexity.ts";
import { withFactors } from "../presolve/factor-models.ts";
import { splitPenalties } from "../presolve/penalties.ts";
import { counted } from "../search/explanations.ts";
import type { SolutionMap } from "../search/incumbents.ts";
import { needsCones } from "../search/methods.ts";
import { modelSolutionMap } from "../search/plan.ts";
import type { SearchHost } from "../search/task.ts";

const CONVEXITY = {
  convex: "convex",
  rounding: "convex up to rounding",
  binary: "convex once the diagonal of the binaries is shifted",
};

/** A model as a problem, before presolve. */
export interface Formulation {
  readonly problem: Problem;
  readonly solutionMap: SolutionMap;
  readonly warnings: readonly string[];
  /** In the problem's variables. */
  readonly debugSolution?: Float64Array;
  /** If the problem minimises the square of the model's norm. */
  readonly norm?: SquaredNorm;
}

/** For a model without expressions, once its objective has passed the convexity policy. */
export function formulate(model: Model, settings: Settings, host?: SearchHost): Formulation {
  const { linear, cones } = isConic(model) ? searchedPart(model, settings) : { linear: model, cones: [] };
  const method = cones.length === 0 && needsCones(settings);
  if (method) throw new InputError(`${method} does not fit this model: it has no cones or quadratic rows`);
  const { problem, warnings, debugSolution } = lowered(linear, settings, host);
  const moved = isConic(model) ? movedCones(model, settings) : [];
  if (isConic(model)) host?.explain?.("cones", explainCones(cones, moved));
  const squared = moved.length > 0 ? withObjectiveCones(problem, moved) : undefined;
  const { handlers, solutionMap } = constraintsOfModel(
    { model, settings },
    writtenSolutionMap(model, settings),
  );
  return {
    problem: { ...(squared?.problem ?? problem), handlers },
    solutionMap,
    warnings: [...warnings, ...roundingWarnings(model, cones, settings["assume-convex"])],
    debugSolution: debugSolution && (squared?.lift(debugSolution) ?? debugSolution),
    norm: moved[0]?.norm,
  };
}

export function writtenSolutionMap(model: Model, settings: Settings): SolutionMap {
  return isConic(model)
    ? conicSolutionMap(model, searchedPart(model, settings), settings)
    : modelSolutionMap(model, settings);
}

/** The handlers of the given kinds, and a solution map that lets through only the points that meet them. */
export function constraintsOfModel(
  source: ConstraintSource,
  written: SolutionMap,
  kinds: readonly ConstraintKind[] = constraintKinds,
): { handlers: ConstraintHandler[]; solutionMap: SolutionMap } {
  const made = kinds.map((kind) => kind.handlerOf(source));
  const unchecked = made.flatMap((handler, k) => (handler && !kinds[k].isInModel ? [handler] : []));
  const meets = (x: Float64Array) =>
    unchecked.every((handler) => handler.violation(x) <= source.settings["feasibility-tolerance"]);
  return {
    handlers: made.filter((handler) => handler !== undefined),
    solutionMap: { ...written, check: (x) => (meets(x) ? written.check(x) : undefined) },
  };
}

function lowered(model: Model, settings: Settings, host?: SearchHost): Omit<Formulation, "solutionMap"> {
  const problem = lowerConstructs(model);
  const debugSolution = debugSolutionOf(model, settings);
  const explain = (shape: string) =>
    host?.explain?.(
      "objective",
      problem.hessian.values.length === 0
        ? "linear"
        : model.sense === "min"
          ? shape
          : shape.replace("convex", "concave"),
    );
  const split = settings["split-penalties"] ? splitPenalties(model, problem) : undefined;
  const lifted = split ? isConvex(split.problem) && split : withFactors(problem, settings);
  if (lifted) {
    const count = lifted.problem.cost.length - problem.cost.length;
    explain(
      `convex, with ${split ? "its heavy squares" : counted(count, "factor")} given variables of their own`,
    );
    return {
      problem: lifted.problem,
      warnings: [],
      debugSolution: debugSolution && lifted.lift(debugSolution),
    };
  }
  if (settings["assume-convex"]) {
    explain("declared convex");
    return { problem, warnings: ["the objective was declared convex, not tested"], debugSolution };
  }
  const { kind, warning } = assessConvexity(
    problem,
    model.variableNames,
    model.sense,
    () => host?.interrupted() ?? false,
  );
  explain(CONVEXITY[kind]);
  return { problem, warnings: warning ? [warning] : [], debugSolution };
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

function explainCones(cones: readonly ConeOnForms[], moved: readonly ObjectiveCone[]): string {
  if (moved[0]?.norm) return "none: the objective is one norm, and its square is minimised";
  const counts = new Map<string, number>();
  for (const { cone } of cones) counts.set(cone.kind, (counts.get(cone.kind) ?? 0) + 1);
  const listed = Array.from(counts, ([kind, count]) => `${count} ${kind}`).join(", ");
  if (moved.length > 0) return `${listed}; squares in the objective replace ${moved.length}`;
  return listed || "none: the quadratic rows only bound the objective, and move into it";
}
