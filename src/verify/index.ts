import { isMachineFault } from "../model/machine-faults.ts";
import type { Model } from "../model/model.ts";
import { formatRational } from "../rational/rational.ts";
import {
  type CertificateContents,
  Rejection,
  readCertificate,
  type StatusStatement,
  type VerifiedGrade,
} from "./document.ts";
import { checkFarkas } from "./farkas.ts";
import { checkFeasibility } from "./feasibility.ts";
import { checkBound, checkEnclosedObjective, checkObjective } from "./optimality.ts";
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
