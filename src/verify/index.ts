import { isMachineFault } from "../model/machine-faults.ts";
import { isConic, type Model } from "../model/model.ts";
import { formatRational, isLess, type Rational } from "../rational/rational.ts";
import { checkNearbyPoint, LONGEST_MOVE } from "./corrections.ts";
import {
  type CertificateContents,
  Rejection,
  readCertificate,
  type Shortcuts,
  type StatusStatement,
  type VerifiedGrade,
} from "./document.ts";
import { concavitiesOf, enclosedGap, objectiveBounds, withImpliedBounds } from "./enclosure.ts";
import { checkFarkas } from "./farkas.ts";
import { checkFeasibility, describe } from "./feasibility.ts";
import { checkBound, checkEnclosedObjective, checkObjective, gapShownBy } from "./optimality.ts";
import { checkRay } from "./ray.ts";

export type Verdict =
  | { accepted: true; grade: VerifiedGrade; objective: string; claim: string }
  | { accepted: true; grade: "proof"; kind: StatusStatement["status"]; objective: null; claim: string }
  | { accepted: false; reason: string };

/** Checks a certificate against the model in exact arithmetic. Text that is no certificate is an InputError. */
export function verifyCertificate(model: Model, text: string): Verdict {
  try {
    const statement = readCertificate(model, text);
    if ("status" in statement) return checkStatus(model, statement);
    if (statement.shortcuts) return checkWithShortcuts(model, statement, statement.shortcuts);
    const restriction = checkFeasibility(model, statement.x);
    if (model.nonlinear) {
      const claim = checkEnclosedObjective(model, statement);
      return {
        accepted: true,
        grade: statement.grade,
        objective: formatRational(statement.objective),
        claim,
      };
    }
    const gradient = checkObjective(model, statement);
    if (statement.bound) checkBound(model, statement, statement.bound, restriction, gradient);
    const objective = formatRational(statement.objective);
    return { accepted: true, grade: statement.grade, objective, claim: claimOf(statement) };
  } catch (error) {
    if (isMachineFault(error)) throw error;
    // A RangeError is a number too long for exact arithmetic.
    if (error instanceof Rejection || error instanceof RangeError)
      return { accepted: false, reason: error.message };
    throw error;
  }
}

function checkWithShortcuts(
  model: Model,
  statement: CertificateContents,
  { implied, primal, dual, convexity }: Shortcuts,
): Verdict {
  const { grade, x, objective, bound } = statement;
  if (model.nonlinear || isConic(model)) throw new Rejection("version 3 is only for linear constraints");
  if (grade === "exact" && (primal || dual)) throw new Rejection('the grade "exact" allows no correction');
  const point = checkNearbyPoint(model, x, primal);
  const restriction = withImpliedBounds(model, x, point.restriction, implied);
  const concavities = bound && concavitiesOf(model, restriction, convexity);
  const accepted = { accepted: true, grade, objective: formatRational(objective) } as const;
  if (grade === "exact") {
    if (concavities?.some((concavity) => concavity > 0))
      throw new Rejection("convexity is shown only up to rounding");
    const gap = gapShownBy(model, statement, restriction, checkObjective(model, statement), true);
    if (gap.n !== 0n) throw new Rejection("the multipliers leave a gap");
    return { ...accepted, claim: claimOf(statement) };
  }

  const isBetter = (one: Rational, other: Rational) =>
    model.sense === "min" ? isLess(one, other) : isLess(other, one);
  const shown = objectiveBounds(model, x, point);
  if (isBetter(objective, shown.objective))
    throw new Rejection(`the objective is shown only to be no worse than ${describe(shown.objective)}`);
  const subject = primal ? `A point within ${LONGEST_MOVE} of the stated one` : "The point";
  const claim = `${subject} is feasible, and no worse than the stated objective.`;
  if (!bound || !concavities) return { ...accepted, claim: `${claim} Nothing is claimed about optimality.` };
  const best = shown.beyond(enclosedGap(model, statement, restriction, shown.gradient, concavities, dual));
  if (isBetter(best, bound))
    throw new Rejection(`the bound is not shown: the multipliers give ${describe(best)}`);
  const standing = `No point with the same discrete choices is better than ${formatRational(bound)}`;
  return { ...accepted, claim: `${claim} ${standing}. Other choices are not covered.` };
}

function checkStatus(model: Model, statement: StatusStatement): Verdict {
  const kind = statement.status;
  if (kind === "unbounded") checkRay(model, statement.x, statement.ray);
  else checkFarkas(model, statement);
  return { accepted: true, grade: "proof", kind, objective: null, claim: `The model is ${kind}.` };
}

function claimOf({ grade, bound }: CertificateContents): string {
  if (!bound)
    return "The point is feasible and has the stated objective. Nothing is claimed about optimality.";
  const standing =
    grade === "exact"
      ? "optimal among all points with the same discrete choices"
      : `no point with the same discrete choices is better than ${formatRational(bound)}`;
  return `The point is feasible, and ${standing}. Other choices are not covered.`;
}
