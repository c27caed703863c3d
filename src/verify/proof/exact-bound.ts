import { decimalOf, entryOf } from "../../rational/decimal.ts";
import {
  add,
  commonDenominator,
  divide,
  HALF,
  isLess,
  multiply,
  negate,
  numeratorOver,
  type Rational,
  subtract,
  ZERO,
} from "../../rational/rational.ts";
import { decimalDot, subtractDecimalRow, sumOf } from "../../rational/vector.ts";
import { quote } from "../document.ts";
import { describe } from "../feasibility.ts";
import type { Entries, Multipliers } from "./format.ts";
import type { ProofModel } from "./setup.ts";

/**
 * The bound that a point x and multipliers y give within the box, or why it is −∞. Let g = Qx + c − Aᵀy. As
 * Q − diag(μ) is semidefinite, the objective at any v that meets the rows is at least
 *
 *     constant − ½xᵀQx + Σᵢ yᵢ·limitᵢ + Σⱼ (gⱼvⱼ + ½μⱼ(vⱼ − xⱼ)²),
 *
 * and the j-th term is at least gⱼ times the end that gⱼ points at, and at least gⱼxⱼ − gⱼ²/2μⱼ. Without a point
 * the objective is taken as zero, so a positive bound shows that the box has no feasible point.
 */
export function exactBound(
  { box, model, curvature, cones }: ProofModel,
  { point, rows }: Multipliers,
): Rational | string {
  const cone = cones.violated(rows);
  if (cone) return `the multipliers of cone ${quote(cone.name)} are not in its dual`;
  const x = model.variableNames.map(() => ZERO);
  const g = [...x];
  const terms: Rational[] = [];
  if (point) {
    for (const [j, value] of exactEntries(point)) x[j] = value;
    terms.push(entryOf(model.constant, 0));
    for (let j = 0; j < x.length; j++) {
      const product = decimalDot(model.hessian, j, x);
      terms.push(negate(multiply(HALF, multiply(x[j], product))));
      g[j] = add(product, entryOf(model.cost, j));
    }
  }
  for (const [i, y] of exactEntries(rows)) {
    if (y.n === 0n) continue;
    const limit = cones.exactLimit(i) ?? box.exactLimit(2 * i + (y.n > 0n ? 0 : 1));
    if (!limit) {
      const fault = box.enforces(i) ? `it has no ${sideOf(y)} limit` : "its indicator is not fixed";
      return `the multiplier ${describe(y)} of row ${quote(model.rowNames[i])} has the wrong sign: ${fault}`;
    }
    terms.push(multiply(y, limit));
    subtractDecimalRow(model.matrix, i, y, g);
  }
  for (let j = 0; j < x.length; j++) {
    if (g[j].n === 0n) continue;
    const end = box.exactEnd(2 * j + (g[j].n > 0n ? 0 : 1));
    let term = end && multiply(g[j], end);
    if (point && curvature[j] > 0) {
      const curved = multiply(g[j], subtract(x[j], divide(multiply(HALF, g[j]), decimalOf(curvature[j]))));
      if (!term || isLess(term, curved)) term = curved;
    }
    if (!term) {
      const name = quote(model.variableNames[j]);
      return `variable ${name} has the reduced cost ${describe(g[j])} but no ${sideOf(g[j])} bound`;
    }
    terms.push(term);
  }
  return sumOf(terms);
}

function sideOf(multiplier: Rational): string {
  return multiplier.n > 0n ? "lower" : "upper";
}

/** Over one denominator, which keeps it out of the sums. */
function exactEntries({ index, values, exact }: Entries): [number, Rational][] {
  const entries = exact ?? values.map(decimalOf);
  const d = commonDenominator(entries);
  return entries.map((value, k) => [index[k], { n: numeratorOver(value, d), d }]);
}
