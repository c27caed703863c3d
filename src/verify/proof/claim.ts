import { type Model, nonlinearPart } from "../../model/model.ts";
import { entryOf } from "../../rational/decimal.ts";
import { add, HALF, isEqual, isLess, multiply, negate, type Rational } from "../../rational/rational.ts";
import { decimalDot, sumOf } from "../../rational/vector.ts";
import { Rejection } from "../document.ts";
import { checkFeasibility, describe } from "../feasibility.ts";
import { checkRay } from "../ray.ts";
import { type Claim, digestOf } from "./format.ts";
import { fieldsOf, fractionOf, listOf } from "./reader.ts";

/** A claim whose point and ray have been checked. Its bound, or its infeasibility, is left to the trees. */
export interface CheckedClaim {
  readonly kind: Claim["kind"];
  readonly objective?: Rational;
  readonly bound?: Rational;
}

export function checkClaim(model: Model, record: unknown): CheckedClaim {
  const claim = fieldsOf(record, "the claim");
  if (claim.model !== digestOf(model)) throw new Rejection("the proof was made for another model");
  const uncovered = uncoveredPart(model);
  if (uncovered) throw new Rejection(uncovered);
  const vector = (field: string) => {
    const list = listOf(claim[field], `"${field}"`);
    if (list.length !== model.variableNames.length)
      throw new Rejection(`"${field}" needs one entry for each variable`);
    return list.map((entry) => fractionOf(entry, `an entry of "${field}"`));
  };
  const { kind } = claim;
  if (kind === "infeasible") return { kind };
  if (kind === "unbounded") {
    checkRay(model, vector("solution"), vector("ray"));
    return { kind };
  }
  if (kind !== "bound") throw new Rejection('the kind must be "bound", "infeasible" or "unbounded"');
  const bound = fractionOf(claim.bound, "the bound");
  if (claim.solution === undefined && claim.objective === undefined) return { kind, bound };

  const x = vector("solution");
  checkFeasibility(model, x);
  const objective = exactObjective(model, x);
  const stated = fractionOf(claim.objective, "the objective");
  if (!isEqual(objective, stated))
    throw new Rejection(`the point's objective is ${describe(objective)}, not ${describe(stated)}`);
  if (isLess(minimised(model, objective), minimised(model, bound)))
    throw new Rejection("the point is better than the bound");
  return { kind, objective, bound };
}

/** Why the model can have no proof. */
export function uncoveredPart(model: Model): string | undefined {
  const isCovered = !model.nonlinear && model.quadraticRows.length === 0;
  return isCovered ? undefined : `${nonlinearPart(model)}, and proofs cover only linear rows and cones`;
}

export function minimised(model: Model, value: Rational): Rational {
  return model.sense === "min" ? value : negate(value);
}

export function exactObjective(model: Model, x: readonly Rational[]): Rational {
  const terms = x.map((value, j) =>
    value.n === 0n
      ? value
      : multiply(value, add(entryOf(model.cost, j), multiply(HALF, decimalDot(model.hessian, j, x)))),
  );
  return add(entryOf(model.constant, 0), sumOf(terms));
}
