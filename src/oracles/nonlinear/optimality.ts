import { dot } from "../../linalg/vectors.ts";
import { type EvaluatedPoint, lagrangianGradient, type PointEvaluator, pricesOf, sizeOf } from "./point.ts";

/** The terms of a smaller objective may be much larger than their sum. */
const LEAST_SCALE = 1e-3;
/** Relative to a limit, a row this close is at it. */
const TOUCHING = 1e-10;

/** A violation may be large beside its slope only because the point is far off: by up to this many of its sizes. */
const FAR = 1e3;

export function meritScale(merit: number): number {
  return Math.max(Math.abs(merit), LEAST_SCALE);
}

/**
 * The relative error in stationarity and complementarity, conditions (2) of Kato and Fukushima. With an objective
 * weight of zero, those for the least sum of violations.
 */
export function optimalityError(
  evaluator: PointEvaluator,
  point: EvaluatedPoint,
  objectiveWeight: 0 | 1,
  y: Float64Array,
): number {
  const { program, box } = evaluator;
  const { x, rows, violations, gradient, jacobian } = point;
  const scale =
    objectiveWeight === 1 ? meritScale(point.objective) : violations.reduce((sum, v) => sum + v, 0);

  const terms = gradient.map((slope) => objectiveWeight * Math.abs(slope));
  for (let i = 0; i < y.length; i++)
    for (let k = jacobian.start[i]; y[i] !== 0 && k < jacobian.start[i + 1]; k++)
      terms[jacobian.index[k]] += Math.abs(y[i] * jacobian.values[k]);
  let error = 0;
  const residuals = lagrangianGradient(point, objectiveWeight, y);
  for (let j = 0; j < x.length; j++) {
    if (evaluator.isFixed(j) || residuals[j] === 0) continue;
    const room = residuals[j] > 0 ? x[j] - box.lower[j] : box.upper[j] - x[j];
    const gain = Math.abs(residuals[j]) * Math.min(room, (objectiveWeight === 1 ? 1 : FAR) * sizeOf(x[j]));
    error = Math.max(error, Math.min(gain / scale, Math.abs(residuals[j]) / terms[j]));
  }

  // Each row's share of the gap between the merit and the Lagrangian.
  const gaps = y.map((multiplier, i) => {
    const limit = multiplier > 0 ? program.rowLower[i] : program.rowUpper[i];
    const isTouching = Number.isFinite(limit) && Math.abs(rows[i] - limit) <= TOUCHING * sizeOf(limit);
    return multiplier === 0 || isTouching ? 0 : multiplier * (rows[i] - limit);
  });
  for (const { cone, firstRow } of program.cones ?? []) {
    const end = firstRow + cone.size;
    gaps.fill(0, firstRow, end)[firstRow] = dot(y.subarray(firstRow, end), rows.subarray(firstRow));
  }
  if (objectiveWeight === 1)
    return gaps.reduce((worst, gap) => Math.max(worst, Math.abs(gap) / scale), error);
  // A row that is kept, not made elastic, may have a price above one.
  const prices = pricesOf(program, y);
  const gap = gaps.reduce((sum, own, i) => sum + Math.abs(own + Math.max(prices[i], 1) * violations[i]), 0);
  return Math.max(error, gap / scale);
}
