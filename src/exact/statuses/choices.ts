/** What rationals can say of a model from one of its points: that it is unbounded, or the optimum of the point's choices. */
import { isConic, type Model, withoutExpressions, withoutObjective } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import { decimalOf } from "../../rational/decimal.ts";
import { type Rational, toNumber } from "../../rational/rational.ts";
import { passes, readStatement } from "../../verify/document.ts";
import { checkFeasibility } from "../../verify/feasibility.ts";
import type { Certification } from "../certification.ts";
import { certify } from "../certify.ts";
import { choicesOf, NotFeasible } from "../choices.ts";
import { exactProgramOf } from "../model-program.ts";
import { certifyPoint, feasibleCertification } from "../nonlinear.ts";
import { ANY } from "../program.ts";
import { STOPPED } from "../time.ts";
import { modelOf } from "./auxiliary.ts";
import { type Decision, decideFeasibility } from "./feasibility.ts";
import { findRay } from "./ray.ts";

export type ChoicesAnswer =
  /** The checker has accepted the ray, which may move integers. So the whole model is unbounded. */
  | { readonly status: "unbounded"; readonly x: readonly Rational[]; readonly ray: readonly Rational[] }
  /** Among the points with these choices. */
  | { readonly status: "optimal"; readonly point: Certification }
  /** No point has these choices. */
  | { readonly status: "infeasible" }
  /** With the best exactly feasible point that was found. */
  | { readonly status: "unknown"; readonly reason: string; readonly point?: Certification };

/** `values` must be whole where the model has integers. The others need not be feasible. */
export function solveChoices(
  model: Model,
  values: Float64Array,
  settings: Settings,
  interrupted: () => boolean,
): ChoicesAnswer {
  if (values.some((value, j) => !(model.integer[j] ? Number.isInteger(value) : Number.isFinite(value))))
    return { status: "unknown", reason: "the point has a value that its variable cannot take" };
  if (model.nonlinear?.blackBox)
    return { status: "unknown", reason: "the values of a black box cannot be checked" };
  const from = (x: readonly Rational[]) => solveFrom(model, x, settings, interrupted);
  const given = Array.from(values, decimalOf);
  if (passes(() => checkFeasibility(model, given))) return from(given);

  const constraints = withoutObjective(model);
  const decision = decideChoices(withoutExpressions(constraints), values, settings, interrupted);
  if (decision.status === "infeasible") return { status: "infeasible" };
  if (decision.status === "feasible" && passes(() => checkFeasibility(model, decision.x)))
    return from(decision.x);
  let reason = "no exactly feasible point was found";
  for (const repair of isConic(model) && !model.nonlinear ? [certify, certifyPoint] : [certifyPoint]) {
    const found = repair(constraints, values, { ...settings, precision: 0 }, interrupted);
    if (found.document) return from(readStatement(constraints, found.document).x);
    reason = `no exactly feasible point was found: ${found.reason}`;
  }
  return { status: "unknown", reason };
}

/** The same, from a point that is exactly feasible. */
export function solveFrom(
  model: Model,
  x: readonly Rational[],
  settings: Settings,
  interrupted: () => boolean,
): ChoicesAnswer {
  const ray = findRay(model, x, settings, interrupted);
  if (ray) return { status: "unbounded", x, ray };
  const best = certify(model, Float64Array.from(x, toNumber), settings, interrupted);
  if (best.grade === "exact") return { status: "optimal", point: best };
  const reason = interrupted() ? STOPPED : "no exact ray was found";
  const point = best.document ? best : { ...feasibleCertification(model, x, settings), reason };
  return { status: "unknown", reason, point };
}

function decideChoices(
  model: Model,
  values: Float64Array,
  settings: Settings,
  interrupted: () => boolean,
): Decision | { status: "infeasible" } {
  try {
    const { ranges, ignoredRows } = choicesOf(model, values);
    const program = exactProgramOf(model);
    const rowRanges = program.rowRanges.map((range, i) => (ignoredRows[i] ? ANY : range));
    return decideFeasibility(modelOf({ ...program, ranges, rowRanges }, model), settings, interrupted);
  } catch (error) {
    if (error instanceof NotFeasible) return { status: "infeasible" };
    throw error;
  }
}
