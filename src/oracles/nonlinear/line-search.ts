import { dot, largestMagnitude } from "../../linalg/vectors.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { rowDot } from "../../model/sparse.ts";
import { meritScale } from "./optimality.ts";
import { type EvaluatedPoint, type PointEvaluator, type Values, violationsOf } from "./point.ts";

/** σ of condition (6). */
const CURVATURE_SHARE = 0.2;
/** The share of the predicted gain that is asked for where the matrix is singular, and (6) asks for nothing. */
const SLOPE_SHARE = 1e-3;
const BACKTRACKING = 0.5;
/** A full step often ends on the very edge of the domain, so the first retreat from there is short. */
const FROM_THE_EDGE = 0.9;
const SHORTEST = 1e-10;
/** Relative to the merit, the changes that the subproblem's tolerances explain. */
const NOISE = 1e-10;
/** No step may raise the largest violation above this, and above this factor of what it was. */
const LARGE_VIOLATION = 1e4;
const VIOLATION_GROWTH = 10;

/**
 * The exact penalty function (5), with a penalty for each row. For an elastic subproblem it is that of the program
 * min Σ slacks subject to violations ≤ slacks, whose multipliers may be far below one.
 */
export interface Merit {
  readonly penalties: Float64Array;
  /** Only for an elastic subproblem. They move with the point. */
  readonly slacks: Float64Array | undefined;
}

export interface LineSearchResult {
  /** Undefined if no step was good enough. */
  readonly point: EvaluatedPoint | undefined;
  readonly length: number;
  /** Whether the merit, rather than the domain, cut it short. */
  readonly wasOverrated: boolean;
  /** What the linearised merit gains over the whole direction. */
  readonly predicted: number;
  /** Whether its gain over the step is more than noise. */
  readonly isSignificant: boolean;
}

/** Step 3 of Algorithm 1. `correct` solves the subproblem again, for other values of the rows at d = 0. */
export function searchLine(
  evaluator: PointEvaluator,
  { penalties, slacks }: Merit,
  from: EvaluatedPoint,
  { matrix, hessian, cost }: QuadraticProgram,
  direction: Float64Array,
  correct: (rows: Float64Array) => Float64Array | undefined,
): LineSearchResult {
  const d = new Float64Array(cost.length);
  d.set(direction);

  const changes = from.rows.map((_, i) => rowDot(matrix, i, d));
  const linearised = violationsOf(
    evaluator.program,
    from.rows.map((value, i) => value + changes[i]),
  );
  const slackAt = (i: number, violation: number, length: number) =>
    slacks ? Math.min(slacks[i] + length * (linearised[i] - slacks[i]), violation) : 0;
  const costOf = (violations: Float64Array, length: number) =>
    violations.reduce((sum, violation, i) => {
      const slack = slackAt(i, violation, length);
      return sum + slack + penalties[i] * (violation - slack);
    }, 0);
  const meritOf = ({ objective, violations }: Values, length: number) =>
    (slacks ? 0 : objective) + costOf(violations, length);
  const merit = meritOf(from, 0);
  const predicted = costOf(from.violations, 0) - costOf(linearised, 1) - dot(cost, d);
  const curvature = direction.reduce((sum, entry, j) => sum + entry * rowDot(hessian, j, d), 0);
  const noise =
    NOISE * meritScale(merit) + (!slacks && predicted < curvature ? dot(penalties, linearised) : 0);
  const isSignificant = predicted > noise;
  const wanted = Math.max(CURVATURE_SHARE * Math.min(curvature, predicted), SLOPE_SHARE * predicted);
  const ceiling = Math.max(LARGE_VIOLATION, VIOLATION_GROWTH * largestMagnitude(from.violations));
  const isGood = (values: Values, length: number) =>
    merit - meritOf(values, length) >= (isSignificant ? length * wanted : -noise) &&
    largestMagnitude(values.violations) <= ceiling;
  const along = (step: Float64Array, length: number) =>
    evaluator.valuesAt(from.x.map((value, j) => value + length * step[j]));

  /** A second-order correction keeps curved rows from rejecting good steps (the Maratos effect). */
  const corrected = (full: Values) => {
    const gainIfLinear = merit - meritOf({ ...full, violations: linearised }, 1);
    if (!isSignificant || gainIfLinear < wanted) return undefined;
    const step = correct(full.rows.map((value, i) => value - changes[i]));
    const values = step && along(step, 1);
    return values && isGood(values, 1) ? values : undefined;
  };

  let wasOverrated = false;
  for (let length = 1; length >= SHORTEST; ) {
    const values = along(direction, length);
    const good = values && (isGood(values, length) ? values : length === 1 ? corrected(values) : undefined);
    const point = good && evaluator.differentiated(good);
    if (point) {
      slacks?.set(point.violations.map((violation, i) => slackAt(i, violation, length)));
      return { point, length, wasOverrated, predicted, isSignificant: length * predicted > noise };
    }
    if (values && !good) wasOverrated = true;
    length *= length === 1 && !wasOverrated ? FROM_THE_EDGE : BACKTRACKING;
  }
  return { point: undefined, length: 0, wasOverrated, predicted, isSignificant: false };
}
