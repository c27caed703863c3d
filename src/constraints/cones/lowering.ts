/** A model's cones and quadratic rows, as a problem has them. */

import type { Model } from "../../model/model.ts";
import { isConic } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import { conicMethodNamed } from "../../oracles/conic/registry.ts";
import { fillEpigraphs } from "../../presolve/conic/epigraphs.ts";
import { systemOf } from "../../presolve/conic/forms.ts";
import type { ConicLowering } from "../../presolve/conic/lowering.ts";
import { lowerCones, meetsRowCones } from "../../presolve/conic/lowering.ts";
import { fillHeads, findObjectiveCones, type ObjectiveCone } from "../../presolve/conic/objective-cones.ts";
import { dropConstructs, liftPoint, lowerConstructs } from "../../presolve/constructs.ts";
import type { SearchHandler } from "../../search/handler.ts";
import type { SolutionMap } from "../../search/incumbents.ts";
import { needsCones } from "../../search/methods.ts";
import { incumbentAt } from "../../search/plan.ts";
import type { ConstraintSource } from "../kind.ts";
import { Cones } from "./cones.ts";
import { separatedSolutionMap, separationOf } from "./separators.ts";

export type SearchedPart = ConicLowering["searched"];

/** When a method for cones is asked for, no quadratic row moves into the objective. */
export function searchedPart(model: Model, settings: Settings): SearchedPart {
  const lowering = lowerCones(model);
  return needsCones(settings) ? lowering : lowering.searched;
}

const objectiveCones = new WeakMap<Model, readonly ObjectiveCone[]>();

/** Whatever the settings: a root that races with others may have moved them. */
function objectiveConesOf({ linear, cones }: SearchedPart): readonly ObjectiveCone[] {
  const found =
    objectiveCones.get(linear) ??
    findObjectiveCones(lowerConstructs(linear), cones, linear.variableNames.length);
  objectiveCones.set(linear, found);
  return found;
}

/** The cones that become squares in the objective. None do when a method for cones is named. */
export function movedCones(model: Model, settings: Settings): readonly ObjectiveCone[] {
  const isNamed = needsCones(settings) || settings.strategy !== "auto" || conicMethodNamed(settings.oracle);
  return settings.presolve && settings["move-cones"] && !isNamed
    ? objectiveConesOf(searchedPart(model, settings))
    : [];
}

/** Links the model to the problem that `searched.linear` is lowered to. */
export function conicSolutionMap(model: Model, searched: SearchedPart, settings: Settings): SolutionMap {
  const { epigraphs } = lowerCones(model);
  const tolerance = settings["feasibility-tolerance"];
  const { linear, cones } = searched;
  const moved = needsCones(settings) ? [] : objectiveConesOf(searched);
  const withHeads = (values: Float64Array) => {
    if (moved.length === 0) return values;
    const x = liftPoint(linear, values);
    fillHeads(moved, x);
    values.set(x.subarray(0, values.length));
    return values;
  };
  const written: SolutionMap = {
    check(x) {
      const values = dropConstructs(linear, x);
      const point = incumbentAt(model, values, settings, () =>
        fillEpigraphs(model, epigraphs, withHeads(values)),
      );
      return point && meetsRowCones(cones, values, tolerance) ? point : undefined;
    },
    locate: (x) => withHeads(dropConstructs(linear, x)),
    project: ({ values }) => liftPoint(linear, values),
  };
  return settings.separator
    ? separatedSolutionMap(written, separationOf(model, settings.separator), tolerance)
    : written;
}

/** A convex form holds its own cones. */
export function conesOfModel({ model, settings, convexTerms }: ConstraintSource): SearchHandler | undefined {
  if (!isConic(model) || convexTerms) return undefined;
  const moved = new Set(movedCones(model, settings).map(({ place }) => place));
  const cones = searchedPart(model, settings).cones.filter((_, place) => !moved.has(place));
  if (cones.length === 0) return undefined;
  const separation = settings.separator ? separationOf(model, settings.separator) : undefined;
  return new Cones(systemOf(cones, model.variableNames.length), {
    oracle: "auto",
    choice: "first",
    separation,
  });
}
