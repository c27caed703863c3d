import Fraction from "fraction.js";
import { type Model, withoutExpressions, withoutObjective } from "../model/model.ts";
import { ZERO } from "../rational/rational.ts";
import { type Farkas, Rejection } from "./document.ts";
import { type AllowedRange, describe, polynomialActivities, rangeOf, rationalOf } from "./feasibility.ts";
import { gapShownBy } from "./optimality.ts";

/**
 * Rejects unless the multipliers show that no point meets the bounds, the cones and the rows that have neither an
 * indicator nor an expression. For an objective of zero, a negative gap says that every such point has 0 > 0.
 */
export function checkFarkas(model: Model, { multipliers, tangents }: Farkas): void {
  const relaxed = withoutObjective(withoutExpressions(model));
  const switched = new Set(model.indicators.map(({ row }) => row));
  const rows = model.rowNames.map((_, i) =>
    switched.has(i) ? {} : rangeOf(relaxed.rowLower, relaxed.rowUpper, i),
  );
  const ranges = model.variableNames.map((_, j) => {
    const range = rangeOf(model.lower, model.upper, j);
    return model.semicontinuous[j] ? withZero(range) : range;
  });
  if ([...ranges, ...rows].some(({ lower, upper }) => lower && upper?.lt(lower))) return;

  const fixed = ranges.map(({ lower, upper }) => (lower && upper?.equals(lower) ? lower : undefined));
  const x = fixed.map((value) => (value ? rationalOf(value) : ZERO));
  const variables = ranges.map((range, j) => (fixed[j] ? undefined : range));
  const gap = gapShownBy(
    relaxed,
    { grade: "proof", x, multipliers, tangents },
    { variables, rows, activities: polynomialActivities(model, x) },
    x.map(() => ZERO),
  );
  if (gap.n >= 0n)
    throw new Rejection(`infeasibility is not shown: the multipliers leave a slack of ${describe(gap)}`);
}

function withZero({ lower, upper }: AllowedRange): AllowedRange {
  return { lower: lower?.gt(0) ? new Fraction(0) : lower, upper: upper?.lt(0) ? new Fraction(0) : upper };
}
