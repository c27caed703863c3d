import type { Model } from "../model/model.ts";
import { decimalOf, entryOf } from "../rational/decimal.ts";
import { add, isEqual, multiply, negate, type Rational } from "../rational/rational.ts";
import { decimalDot, dot, sumOf } from "../rational/vector.ts";
import { isInCone } from "./cones.ts";
import { quote, Rejection } from "./document.ts";
import { expressionRates } from "./expression-rates.ts";
import { checkFeasibility } from "./feasibility.ts";
import { expansionAt, hessianOf } from "./quadratic-rows.ts";

/** Rejects unless x + t · ray is feasible for t = 0, 1, 2, …, with an objective that improves without end. */
export function checkRay(model: Model, x: readonly Rational[], ray: readonly Rational[]): void {
  checkFeasibility(model, x);
  // This settles integrality, and takes each semi-continuous variable that moves into its range.
  checkFeasibility(
    model,
    x.map((value, j) => add(value, ray[j])),
  );
  const expressions = expressionRates(model, x);
  for (const { form, trend } of expressions.trends) {
    const { n } = dot(form, ray);
    if (n !== 0n && (n > 0n ? 1 : -1) !== trend)
      throw new Rejection("the ray changes the argument of a nonlinear function, and not for the better");
  }
  model.variableNames.forEach((name, j) => {
    checkOpen(ray[j], model.lower.values[j], model.upper.values[j], `variable ${quote(name)}`);
  });

  const ignored = new Set(model.indicators.map(({ row }) => row));
  for (const { row, variable, value } of model.indicators) {
    if (ray[variable].n !== 0n)
      throw new Rejection(`the ray moves the indicator of ${quote(model.rowNames[row])}`);
    if (isEqual(x[variable], decimalOf(value))) ignored.delete(row);
  }
  const checkRow = (i: number, rate: Rational) => {
    if (!ignored.has(i))
      checkOpen(rate, model.rowLower.values[i], model.rowUpper.values[i], `row ${quote(model.rowNames[i])}`);
  };
  // An activity is a polynomial in t, and the terms in t and t² must each lead away from the row's limits.
  const rates = model.rowNames.map((_, i) => decimalDot(model.matrix, i, ray));
  for (const [i, form] of expressions.rows) rates[i] = add(rates[i], dot(form, ray));
  for (const part of model.quadraticRows) {
    const hessian = hessianOf(part);
    const { slope, value } = expansionAt(
      hessian,
      hessian.variables.map((j) => ray[j]),
    );
    checkRow(part.row, value);
    rates[part.row] = sumOf([rates[part.row], ...hessian.variables.map((j, p) => multiply(slope[p], x[j]))]);
  }
  for (const [i, rate] of rates.entries()) checkRow(i, rate);
  for (const cone of model.cones) {
    if (!isInCone(cone, rates.slice(cone.firstRow, cone.firstRow + cone.offsets.values.length)))
      throw new Rejection(`the ray leaves cone ${quote(cone.name)}`);
  }
  for (const { name, type, variables } of model.sets) {
    const isUsed = (j: number) => x[j].n !== 0n || ray[j].n !== 0n;
    if (variables.findLastIndex(isUsed) - variables.findIndex(isUsed) >= type)
      throw new Rejection(`the ray leaves set ${quote(name)}`);
  }

  const minimised = (value: Rational) => (model.sense === "min" ? value : negate(value));
  const along = (rate: (j: number) => Rational) =>
    sumOf(ray.map((step, j) => (step.n === 0n ? step : multiply(step, rate(j)))));
  if (minimised(along((j) => decimalDot(model.hessian, j, ray))).n > 0n)
    throw new Rejection("the objective curves back along the ray");
  const slope = along((j) => add(entryOf(model.cost, j), decimalDot(model.hessian, j, x)));
  const rate = minimised(add(slope, dot(expressions.objective, ray)));
  if (rate.n > 0n || (rate.n === 0n && dot(expressions.growth, ray).n <= 0n))
    throw new Rejection("the objective does not improve along the ray");
}

function checkOpen(rate: Rational, lower: number, upper: number, what: string): void {
  if (rate.n !== 0n && Number.isFinite(rate.n > 0n ? upper : lower))
    throw new Rejection(`the ray runs into a bound of ${what}`);
}
