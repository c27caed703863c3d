import type { Model, QuadraticRow } from "../model/model.ts";
import { senseFactor } from "../model/problem.ts";
import { EntryReader, entryOf } from "../rational/decimal.ts";
import {
  add,
  HALF,
  isEqual,
  isLess,
  magnitude,
  multiply,
  negate,
  ONE,
  type Rational,
  subtract,
  ZERO,
} from "../rational/rational.ts";
import { isSemidefinite } from "../rational/semidefinite.ts";
import { decimalDot, ProductSum, sumOf } from "../rational/vector.ts";
import { coneRowOf } from "./cone-rows.ts";
import { entriesAt, isInDualCone } from "./cones.ts";
import { type CertificateContents, quote, Rejection } from "./document.ts";
import { activityWithin, enclosuresAt } from "./expressions.ts";
import { type AllowedRange, describe, type Restriction, rationalOf } from "./feasibility.ts";
import { expansionAt, hessianOf } from "./quadratic-rows.ts";

/** The terms of the objective in the model's sense, and its gradient Qx + c. */
export function objectiveParts(
  model: Model,
  x: readonly Rational[],
): { terms: Rational[]; gradient: Rational[] } {
  const terms = [entryOf(model.constant, 0)];
  const gradient = x.map((value, j) => {
    const curvature = decimalDot(model.hessian, j, x);
    const cost = entryOf(model.cost, j);
    terms.push(multiply(value, add(cost, multiply(HALF, curvature))));
    return add(cost, curvature);
  });
  return { terms, gradient };
}

export function objectiveAndGradient(
  model: Model,
  x: readonly Rational[],
): { objective: Rational; gradient: Rational[] } {
  const { terms, gradient } = objectiveParts(model, x);
  return { objective: sumOf(terms), gradient };
}

/** ∇f − Aᵀy for the objective f to minimise. It is right only for the variables that are free. */
export function reducedCostsOf(
  model: Model,
  gradient: readonly Rational[],
  multipliers: readonly Rational[],
  free: Restriction["variables"],
): Rational[] {
  const { start, index } = model.matrix;
  const sums = free.map((range) => range && new ProductSum());
  const entries = new EntryReader(model.matrix);
  for (const [i, y] of multipliers.entries())
    if (y.n !== 0n) for (let k = start[i]; k < start[i + 1]; k++) sums[index[k]]?.add(entries.at(k), y);
  return gradient.map((slope, j) =>
    subtract(model.sense === "min" ? slope : negate(slope), sums[j]?.total() ?? ZERO),
  );
}

export function checkConvexity(model: Model, included: Uint8Array): void {
  if (isSemidefinite(model.hessian, senseFactor(model), included)) return;
  const shape = model.sense === "min" ? "convex" : "concave";
  throw new Rejection(`the objective is not ${shape} in the variables that the discrete choices leave free`);
}

/** Rejects an objective that is not the point's, and returns the gradient. */
export function checkObjective(model: Model, { x, objective }: CertificateContents): Rational[] {
  const { objective: actual, gradient } = objectiveAndGradient(model, x);
  if (!isEqual(actual, objective)) {
    const difference = describe(subtract(objective, actual));
    throw new Rejection(
      `the point's objective is ${describe(actual)}; the stated one differs by ${difference}`,
    );
  }
  return gradient;
}

/** Relative to an irrational objective, or to one if that is larger, how near the stated one must be. */
const OBJECTIVE_ACCURACY: Rational = { n: 1n, d: 10n ** 25n };

/** For a model with expressions. Returns what has been shown. */
export function checkEnclosedObjective(model: Model, { grade, x, objective }: CertificateContents): string {
  if (grade !== "feasible") throw new Rejection('a nonlinear model can have only the grade "feasible"');
  const ends = activityWithin(objectiveAndGradient(model, x).objective, enclosuresAt(model, x).objective);
  const allowed = multiply(
    OBJECTIVE_ACCURACY,
    isLess(magnitude(objective), ONE) ? ONE : magnitude(objective),
  );
  if (ends.some((end) => isLess(allowed, magnitude(subtract(end, objective)))))
    throw new Rejection(`the point's objective is ${describe(ends[0])}, not the stated one`);
  const closeness = ends.every((end) => isEqual(end, objective))
    ? ""
    : ", to within 1e-25 of its size or of one";
  return `The point is feasible and has the stated objective${closeness}. Nothing is claimed about optimality.`;
}

export function checkBound(
  model: Model,
  statement: CertificateContents,
  bound: Rational,
  restriction: Restriction,
  gradient: readonly Rational[],
): void {
  const gap = gapShownBy(model, statement, restriction, gradient);
  const stated = subtract(statement.objective, bound);
  if (isLess(model.sense === "min" ? stated : negate(stated), gap))
    throw new Rejection(`the bound is not shown: the multipliers leave a gap of ${describe(gap)}`);
}

interface Evidence extends Pick<CertificateContents, "x" | "multipliers" | "tangents"> {
  /** "proof" for multipliers that are to show infeasibility. */
  readonly grade: CertificateContents["grade"] | "proof";
}

function unshown({ grade }: Evidence, cause: string): Rejection {
  return new Rejection(`${grade === "proof" ? "infeasibility" : "optimality"} is not shown: ${cause}`);
}

/**
 * With f the objective to minimise and z = ∇f(x) − Aᵀy, convexity gives for every feasible x′
 *
 *     f(x′) ≥ f(x) + yᵀA(x′ − x) + zᵀ(x′ − x) ≥ f(x) − gap,
 *
 * where the gap sums each multiplier times the distance to the bound that its sign points at. No term is
 * negative, and all are zero exactly when the KKT conditions hold. A quadratic row counts as a tangent that it
 * implies. A cone's multipliers lie in its dual, so that yᵀs′ ≥ 0, and its term is yᵀs.
 */
export function gapShownBy(
  model: Model,
  evidence: Evidence,
  restriction: Restriction,
  gradient: readonly Rational[],
  isKnownConvex = false,
): Rational {
  const { x, multipliers, grade } = evidence;
  const reducedCosts = reducedCostsOf(model, gradient, multipliers, restriction.variables);
  const activities = [...restriction.activities];
  for (const part of model.quadraticRows) {
    if (multipliers[part.row].n !== 0n)
      activities[part.row] = linearise(model, part, evidence, restriction, reducedCosts);
  }

  const rows: (AllowedRange | undefined)[] = [...restriction.rows];
  const coneTerms = model.cones.flatMap((cone) => {
    const entries = entriesAt(cone, activities);
    const duals = multipliers.slice(cone.firstRow, cone.firstRow + entries.length);
    if (!isInDualCone(cone, duals))
      throw unshown(evidence, `the multipliers of cone ${quote(cone.name)} are not in its dual`);
    rows.fill(undefined, cone.firstRow, cone.firstRow + entries.length);
    return entries.map((entry, k) => multiply(entry, duals[k]));
  });

  const gapTerm = (multiplier: Rational, value: Rational, range: AllowedRange | undefined, what: string) => {
    if (!range || multiplier.n === 0n) return ZERO;
    const side = multiplier.n > 0n ? "lower" : "upper";
    const end = range[side];
    if (end && (grade !== "exact" || end.equals(value))) {
      return multiply(multiplier, subtract(value, rationalOf(end)));
    }
    const fault = end ? `is not at its ${side} bound` : `has no ${side} bound`;
    throw unshown(evidence, `${what} ${describe(multiplier)} but ${fault}`);
  };
  const gap = sumOf([
    ...coneTerms,
    ...model.rowNames.map((name, i) =>
      gapTerm(multipliers[i], activities[i], rows[i], `row ${quote(name)} has multiplier`),
    ),
    ...model.variableNames.map((name, j) =>
      gapTerm(reducedCosts[j], x[j], restriction.variables[j], `variable ${quote(name)} has reduced cost`),
    ),
  ]);

  if (!isKnownConvex)
    checkConvexity(
      model,
      Uint8Array.from(restriction.variables, (range) => (range ? 1 : 0)),
    );
  return gap;
}

/**
 * Where H is semidefinite, ½x′ᵀHx′ ≥ (Hw)ᵀx′ − ½wᵀHw. Takes the slope Hw from the reduced costs, and returns the
 * activity at x of the row with that tangent in place of its quadratic part. A row that is only a cone has its limit
 * in place of ½wᵀHw.
 */
function linearise(
  model: Model,
  part: QuadraticRow,
  evidence: Evidence,
  { variables: ranges }: Restriction,
  reducedCosts: Rational[],
): Rational {
  const { x, multipliers, tangents } = evidence;
  const hessian = hessianOf(part);
  const { variables } = hessian;
  const y = multipliers[part.row];
  const w = variables.map((j) => tangents?.get(part.row)?.get(j) ?? x[j]);
  const moving = Uint8Array.from(variables, (j, p) => (ranges[j] || !isEqual(w[p], x[j]) ? 1 : 0));
  const side = y.n < 0n ? 1 : -1;
  let { slope, value } = expansionAt(hessian, w);
  if (!isSemidefinite(hessian.matrix, side, moving)) {
    const name = quote(model.rowNames[part.row]);
    const cone = evidence.grade === "proof" ? coneRowOf(model, part, side) : undefined;
    if (!cone)
      throw unshown(evidence, `row ${name} is not ${side > 0 ? "convex" : "concave"} in its free variables`);
    if (cone.heads.some((p) => w[p].n < 0n) || BigInt(side) * subtract(value, cone.limit).n > 0n)
      throw unshown(evidence, `the point of the tangent of row ${name} is outside its cone`);
    value = cone.limit;
  }
  for (const [p, j] of variables.entries())
    reducedCosts[j] = subtract(reducedCosts[j], multiply(y, slope[p]));
  const terms = variables.map((j, p) => multiply(slope[p], x[j]));
  return sumOf([decimalDot(model.matrix, part.row, x), negate(value), ...terms]);
}
