/** A model's cones and quadratic rows, as a problem has them. */

import type { Model } from "../../model/model.ts";
import { isConic } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import { fillEpigraphs } from "../../presolve/conic/epigraphs.ts";
import type { ConicLowering } from "../../presolve/conic/lowering.ts";
import { lowerCones, meetsRowCones } from "../../presolve/conic/lowering.ts";
import { dropConstructs, liftPoint } from "../../presolve/constructs.ts";
import type { SearchHandler } from "../../search/handler.ts";
import type { SolutionMap } from "../../search/incumbents.ts";
import { needsCones } from "../../search/methods.ts";
import { incumbentAt } from "../../search/plan.ts";
import type { ConstraintSource } from "../kind.ts";
import { WrittenCones } from "./reformulation.ts";
import { separatedSolutionMap, separationOf } from "./separators.ts";

export type SearchedPart = ConicLowering["searched"];

/** When a method for cones is asked for, no quadratic row moves into the objective. */
export function searchedPart(model: Model, settings: Settings): SearchedPart {
  const lowering = lowerCones(model);
  return needsCones(settings) ? lowering : lowering.searched;
}

/** Links the model to the problem that `searched.linear` is lowered to. */
export function conicSolutionMap(
  model: Model,
  { linear, cones }: SearchedPart,
  settings: Settings,
): SolutionMap {
  const { epigraphs } = lowerCones(model);
  const tolerance = settings["feasibility-tolerance"];
  const written: SolutionMap = {
    check(x) {
      const values = dropConstructs(linear, x);
      const point = incumbentAt(model, values, settings, () => fillEpigraphs(model, epigraphs, values));
      return point && meetsRowCones(cones, values, tolerance) ? point : undefined;
    },
    locate: (x) => dropConstructs(linear, x).subarray(0, model.variableNames.length),
    project: ({ values }) => liftPoint(linear, values),
  };
  return settings.separator
    ? separatedSolutionMap(written, separationOf(model, settings.separator), tolerance)
    : written;
}

/** A convex form holds its own cones. */
export function conesOfModel({ model, settings, convexTerms }: ConstraintSource): SearchHandler | undefined {
  const cones = isConic(model) && !convexTerms ? searchedPart(model, settings).cones : [];
  if (cones.length === 0) return undefined;
  const separation = settings.separator ? separationOf(model, settings.separator) : undefined;
  return new WrittenCones(cones, model.variableNames.length, { oracle: "auto", separation });
}
