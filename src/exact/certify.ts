import { tolerate } from "../model/machine-faults.ts";
import { expressionPart, isConic, type Model } from "../model/model.ts";
import { exactObjectiveAt } from "../model/objective.ts";
import { senseFactor } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { entryOf } from "../rational/decimal.ts";
import { add, formatRational, subtract, toNumber, ZERO } from "../rational/rational.ts";
import { isSemidefinite } from "../rational/semidefinite.ts";
import { decimalDot, sumOf } from "../rational/vector.ts";
import { pivotFrom } from "./active-set.ts";
import type { Effort } from "./candidates.ts";
import type { Certification } from "./certification.ts";
import { choicesOf, NotFeasible } from "./choices.ts";
import { certifyConic } from "./conic/certify.ts";
import { type ExactContext, exactContextOf } from "./context.ts";
import { type CertificateClaim, certificateText, decimalsOf, type RefinementReport } from "./document.ts";
import { feasiblePair } from "./fallback.ts";
import { independentParts, minimised, programOf, tightSet } from "./parts.ts";
import { dualityGap, isSingleValue, objectiveOf } from "./program.ts";
import { ReducedProgram } from "./reduction.ts";
import { type ExactSolveResult, solveExactly } from "./solve.ts";

/** The share of the time limit that grade exact may use. The rest is kept for a weaker grade. */
const EXACT_SHARE = 0.75;

/** Certifies the incumbent `values` as strongly as it can. Its continuous variables may move. */
export function certify(
  model: Model,
  values: Float64Array,
  settings: Settings,
  interrupted: () => boolean,
): Certification {
  if (model.nonlinear)
    return { grade: "none", reason: `${expressionPart(model)}, which this step does not take` };
  const started = performance.now();
  const meansFor = (share: number) =>
    exactContextOf(
      settings,
      () => interrupted() || performance.now() - started >= share * 1000 * settings["certify-time-limit"],
    );
  try {
    if (isConic(model)) return certifyConic(model, values, settings, meansFor(1));
    return certifyChoices(model, values, settings.precision, meansFor(EXACT_SHARE), meansFor(1));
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

function certifyChoices(
  model: Model,
  values: Float64Array,
  digits: number,
  context: ExactContext,
  lastMeans: ExactContext,
): Certification {
  const choices = choicesOf(model, values);
  const reduction = new ReducedProgram(model, choices);
  const remaining = new Uint8Array(choices.ranges.map((range) => (isSingleValue(range) ? 0 : 1)));
  const convex = isSemidefinite(model.hessian, senseFactor(model), remaining, context.interrupted);

  const x = [...reduction.fixedValues];
  const y = model.rowNames.map(() => ZERO);
  const reducedCosts = x.map(() => ZERO);
  const shares = [exactObjectiveAt(model, reduction.fixedValues)];
  let gap = convex ? ZERO : undefined;
  const outcomes: ExactSolveResult[] = [];
  for (const part of independentParts(model, reduction)) {
    const program = programOf(model, reduction, part);
    const tight = tightSet(model, part, program, values);
    const outcome = convex ? solveExactly(program, tight, context) : undefined;
    if (outcome) outcomes.push(outcome);
    let found = outcome?.optimum ?? feasiblePair({ model, part, program, values, tight }, outcome, lastMeans);
    const pivoted = outcome && !outcome.optimum ? pivotFrom(program, found.x, context) : undefined;
    if (pivoted?.status === "optimal") found = pivoted.optimum;
    if (gap && !outcome?.optimum) {
      const partGap = dualityGap(program, found);
      gap = partGap && add(gap, partGap);
    }
    shares.push(minimised(model, objectiveOf(program, found)));
    part.variables.forEach((j, k) => {
      x[j] = found.x[k];
      reducedCosts[j] = found.reducedCosts[k];
    });
    for (let k = 0; k < part.rows.length; k++) y[part.rows[k]] = found.y[k];
  }

  const objective = sumOf(shares);
  const point = { objective: formatRational(objective), x };
  const extras = {
    decimals: digits > 0 ? decimalsOf(model, objective, x, digits) : undefined,
    refinement: reportOf(outcomes),
  };
  const conclude = (claim: CertificateClaim, reason?: string): Certification => ({
    grade: claim.grade,
    objective: claim.objective,
    objectiveValue: toNumber(objective),
    bound: claim.bound,
    values: new Float64Array(x.map(toNumber)),
    reason,
    document: certificateText(model, claim, extras),
  });
  if (!gap) return conclude({ ...point, grade: "feasible" }, shortfall(convex, outcomes, context));
  reduction.restoreMultipliers(y, reducedCosts, (j) =>
    minimised(model, add(entryOf(model.cost, j), decimalDot(model.hessian, j, x))),
  );
  if (gap.n === 0n) return { ...conclude({ ...point, grade: "exact", multipliers: y }), multipliers: y };
  const bound = formatRational(subtract(objective, minimised(model, gap)));
  return conclude(
    { ...point, grade: "enclosure", bound, multipliers: y },
    shortfall(convex, outcomes, context),
  );
}

function shortfall(
  convex: boolean | undefined,
  outcomes: readonly ExactSolveResult[],
  context: ExactContext,
): string {
  if (convex === false) return "in exact arithmetic, the objective is not convex in the continuous variables";
  if (convex && outcomes.every(({ converged }) => converged)) {
    return "refinement reached its tolerance without an exact finish";
  }
  if (context.interrupted()) return "certifying ran out of time or was interrupted";
  return "refinement found no working set that is exactly optimal";
}

/** Undefined if no part needed refinement. Parts are refined side by side in effect, so rounds do not add up. */
function reportOf(outcomes: readonly ExactSolveResult[]): RefinementReport | undefined {
  const rounds = outcomes.reduce((most, { effort }) => Math.max(most, effort.rounds), 0);
  const bits = outcomes.reduce((most, { violationBits }) => Math.max(most, violationBits), -Infinity);
  if (rounds === 0 && !Number.isFinite(bits)) return undefined;
  const total = (name: keyof Effort) => outcomes.reduce((sum, { effort }) => sum + effort[name], 0);
  return {
    rounds,
    factorisations: total("factorisations"),
    reconstructions: total("reconstructions"),
    backsteps: total("backsteps"),
    violation: Number.isFinite(bits) ? `1e${Math.ceil(bits * Math.log10(2))}` : bits < 0 ? "0" : "unknown",
  };
}
