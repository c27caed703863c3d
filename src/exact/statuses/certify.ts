/** Checks a search's claim that a model is unbounded or infeasible. */
import { isConic, isContinuous, type Model } from "../../model/model.ts";
import { certifySecondsOf } from "../../model/parameters/exact.ts";
import type { Settings } from "../../model/settings.ts";
import { ENTRY_WORK, WORK_PER_SECOND } from "../../rational/work.ts";
import { readStatement } from "../../verify/document.ts";
import type { Certification } from "../certification.ts";
import { certify, failureOf } from "../certify.ts";
import { farkasText, rayText } from "../document.ts";
import { checkedEntries } from "../time.ts";
import { type ChoicesAnswer, solveChoices, solveFrom } from "./choices.ts";
import { decideFeasibility } from "./feasibility.ts";
import { findRay } from "./ray.ts";

/** What the search for a ray does between its polls, in checks of a point. It may take the last quarter of the time. */
const RAY_PASSES = 4;

/** It has a point only if the claim was not confirmed. That point is exactly feasible. */
export interface StatusCertification extends Omit<Certification, "grade"> {
  readonly grade: Certification["grade"] | "proof";
  /** What exact arithmetic has shown of the whole model, whatever the search claimed. */
  readonly status?: "optimal" | "infeasible" | "unbounded";
}

/** Where no multipliers bound the solution's own choices, the search may have missed a ray that is nearly flat. */
export function certifySolution(
  model: Model,
  values: Float64Array,
  settings: Settings,
  interrupted: () => boolean,
  exactWork?: number,
): StatusCertification {
  const point = certify(model, values, settings, interrupted, exactWork);
  return isConic(model) ? point : withRay(model, point, settings, interrupted);
}

/** A proof that the model is unbounded, if a ray starts from a point that nothing bounds. Otherwise that point. */
export function withRay(
  model: Model,
  point: Certification,
  settings: Settings,
  interrupted: () => boolean,
): StatusCertification {
  if (point.grade !== "feasible" || !point.document || interrupted()) return point;
  const work = ENTRY_WORK * RAY_PASSES * checkedEntries(model);
  if (work > WORK_PER_SECOND && work > (certifySecondsOf(settings) * WORK_PER_SECOND) / 4) return point;
  const { x, shortcuts } = readStatement(model, point.document);
  const ray = !shortcuts?.primal && findRay(model, x, settings, interrupted);
  return ray ? certificationOf(model, { status: "unbounded", x, ray }) : point;
}

/** `values` is the point from which the search saw a ray. */
export function certifyUnbounded(
  model: Model,
  values: Float64Array,
  settings: Settings,
  interrupted: () => boolean,
): StatusCertification {
  try {
    const answer = solveChoices(model, values, settings, interrupted);
    const isPointless = answer.status === "infeasible" || (answer.status === "unknown" && !answer.point);
    return isPointless && isContinuous(model)
      ? certifyInfeasible(model, settings, interrupted)
      : certificationOf(model, answer);
  } catch (error) {
    return failureOf(error);
  }
}

export function certifyInfeasible(
  model: Model,
  settings: Settings,
  interrupted: () => boolean,
): StatusCertification {
  if (!isContinuous(model))
    return { grade: "none", reason: "only a proof can show that no discrete choice is feasible" };
  try {
    const decision = decideFeasibility(model, settings, interrupted);
    if (decision.status === "unknown") return { grade: "none", reason: decision.reason };
    if (decision.status === "feasible")
      return certificationOf(model, solveFrom(model, decision.x, settings, interrupted));
    return { grade: "proof", status: "infeasible", document: farkasText(model, decision) };
  } catch (error) {
    return failureOf(error);
  }
}

function certificationOf(model: Model, answer: ChoicesAnswer): StatusCertification {
  switch (answer.status) {
    case "unbounded":
      return { grade: "proof", status: "unbounded", document: rayText(model, answer) };
    case "optimal":
      return { ...answer.point, status: isContinuous(model) ? "optimal" : undefined };
    case "infeasible":
      return {
        grade: "none",
        reason: "the ray starts from a point that is feasible only within the tolerance",
      };
    case "unknown":
      return answer.point ?? { grade: "none", reason: answer.reason };
  }
}
