/** Decides in rationals whether a continuous model has a point. */
import { isConic, linearPart, type Model, withoutExpressions, withoutObjective } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import type { Rational } from "../../rational/rational.ts";
import { type Farkas, passes } from "../../verify/document.ts";
import { checkFarkas } from "../../verify/farkas.ts";
import { checkFeasibility } from "../../verify/feasibility.ts";
import { exactContextOf } from "../context.ts";
import { solveProgram } from "../driver.ts";
import { exactProgramOf } from "../model-program.ts";
import { DEFAULT_OPTIONS } from "../options.ts";
import { leastViolations } from "./least-violation.ts";

/** The checker has accepted the point or the multipliers. */
export type Decision =
  | { readonly status: "feasible"; readonly x: readonly Rational[] }
  | ({ readonly status: "infeasible" } & Farkas)
  | { readonly status: "unknown"; readonly reason: string };

/** Expressions take no part in the search, so a point that it finds may fail on them. */
export function decideFeasibility(model: Model, settings: Settings, interrupted: () => boolean): Decision {
  const relaxed = withoutObjective(withoutExpressions(model));
  const judged = (x: readonly Rational[] | undefined, farkas?: Farkas): Decision | undefined => {
    if (farkas && passes(() => checkFarkas(model, farkas))) return { status: "infeasible", ...farkas };
    return x && passes(() => checkFeasibility(model, x)) ? { status: "feasible", x } : undefined;
  };
  const linear = solveProgram(
    exactProgramOf(linearPart(relaxed)),
    exactContextOf(settings, interrupted, DEFAULT_OPTIONS),
  );
  if (linear.status === "unknown") return linear;
  const decision =
    linear.status === "infeasible"
      ? judged(undefined, { multipliers: linear.farkas })
      : judged(linear.status === "optimal" ? linear.optimum.x : linear.x);
  if (decision) return decision;
  for (const candidate of isConic(model) ? leastViolations(relaxed, settings, interrupted) : []) {
    const conic = judged(candidate.x, candidate);
    if (conic) return conic;
  }
  const reason = interrupted()
    ? "certifying ran out of time or was interrupted"
    : `no exact multipliers were found for the ${model.nonlinear ? "expressions" : "cones and quadratic rows"}`;
  return { status: "unknown", reason };
}
