import { tolerate } from "../model/machine-faults.ts";
import { expressionPart, isConic, type Model } from "../model/model.ts";
import { certifySecondsOf } from "../model/parameters/exact.ts";
import type { Settings } from "../model/settings.ts";
import { limited, WORK_PER_SECOND } from "../rational/work.ts";
import type { Certification } from "./certification.ts";
import { NotFeasible } from "./choices.ts";
import { certifyConic } from "./conic/certify.ts";
import { exactContextOf } from "./context.ts";
import { certifyLinear, PATIENCE } from "./linear.ts";
import { clockFor } from "./time.ts";

/** The share of the time limit that grade exact may use. The rest is kept for a weaker grade. */
const EXACT_SHARE = 0.75;
const LEAST_EXACT_WORK = 2 * WORK_PER_SECOND;
const SEARCHES = 2;

/**
 * The work that the grade exact may take after a search of so much. Undefined if the settings ask for an exact
 * point or for refinement of their own, which then has all the time that there is.
 */
export function exactWorkOf(settings: Settings, searchWork = 0): number | undefined {
  const choices = ["refinement", "refinement-digits", "refinement-rounds", "exact-finish"] as const;
  if (settings.prove || settings.precision > 0 || choices.some((name) => settings[name] !== "auto"))
    return undefined;
  return settings["certify-time-limit"] === "auto"
    ? Math.max(LEAST_EXACT_WORK, SEARCHES * searchWork)
    : Infinity;
}

/**
 * Certifies the incumbent `values` as strongly as it can. Its continuous variables may move. Without `exactWork`, only
 * time limits it, and the certificate's own point is exactly feasible.
 */
export function certify(
  model: Model,
  values: Float64Array,
  settings: Settings,
  interrupted: () => boolean,
  exactWork?: number,
): Certification {
  if (model.nonlinear)
    return { grade: "none", reason: `${expressionPart(model)}, which this step does not take` };
  const [context, lastMeans] = [EXACT_SHARE, 1].map((share) =>
    exactContextOf(settings, clockFor(share * certifySecondsOf(settings), interrupted)),
  );
  try {
    if (!isConic(model))
      return certifyLinear(model, values, settings.precision, { context, lastMeans, exactWork });
    const poll = limited(PATIENCE * (exactWork ?? Infinity), lastMeans.interrupted);
    return certifyConic(model, values, settings, { ...lastMeans, interrupted: poll });
  } catch (error) {
    return failureOf(error);
  }
}

/** Whatever broke, the search's answer stands, and must not be lost with the certificate. */
export function failureOf(error: unknown): Certification {
  tolerate(error);
  if (error instanceof NotFeasible) return { grade: "none", reason: error.message };
  return { grade: "none", reason: `certifying failed: ${error instanceof Error ? error.message : error}` };
}
