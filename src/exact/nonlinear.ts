/** Certifies that a point of a nonlinear model is feasible, and nothing more. */

import { appended, type ExactVector, exactVector, type Literal, literalOf } from "../model/literal.ts";
import { isMachineFault, tolerate } from "../model/machine-faults.ts";
import { linearPart, type Model, withoutExpressions } from "../model/model.ts";
import type { NonlinearTerms } from "../model/nonlinear/graph.ts";
import { Tape } from "../model/nonlinear/tape.ts";
import { problemOf } from "../model/problem.ts";
import { withRows } from "../model/rows.ts";
import type { Settings } from "../model/settings.ts";
import { matrixOfRows, rowOf } from "../model/sparse.ts";
import { boundOf, decimalOf, formatDecimal, parseLiteral } from "../rational/decimal.ts";
import { exactly } from "../rational/interval.ts";
import {
  add,
  formatRational,
  isEqual,
  type Rational,
  subtract,
  toNumber,
  ZERO,
} from "../rational/rational.ts";
import { decimalDot, dot } from "../rational/vector.ts";
import { Rejection, readStatement } from "../verify/document.ts";
import { activityWithin, enclosuresAt } from "../verify/expressions.ts";
import { checkFeasibility, doubtfulRows } from "../verify/feasibility.ts";
import { checkEnclosedObjective, objectiveAndGradient } from "../verify/optimality.ts";
import { quadraticValue } from "../verify/quadratic-rows.ts";
import type { Certification } from "./certification.ts";
import { certify } from "./certify.ts";
import { certificateText, decimalsOf } from "./document.ts";

/** Relative to a row's terms, how far inside its limits each attempt aims. */
const MARGINS = [0, 4e-16, 1e-14, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8];
/** Of an objective that is not known exactly. */
const DIGITS = 30;
/** Of a tangent's limit, which may hold a big M. */
const LIMIT_DIGITS = 60;

interface Tangent {
  readonly index: number[];
  readonly values: number[];
  readonly lower: Literal;
  readonly upper: Literal;
}

/**
 * A point in floating point seldom meets an equation exactly, and may be just beyond a nonlinear row. So it moves to
 * the nearest point that meets the linear rows exactly, and that is a little inside the tangent of each nonlinear row
 * that has been missed. Interval arithmetic then has the last word.
 */
export function certifyPoint(
  model: Model,
  values: Float64Array,
  settings: Settings,
  interrupted: () => boolean,
): Certification {
  if (model.nonlinear?.blackBox)
    return { grade: "none", reason: "the values of a black box cannot be checked" };
  let x: readonly Rational[] = Array.from(values, decimalOf);
  const missed = new Set<number>();
  for (let attempt = 0; ; attempt++) {
    let reason: string;
    try {
      checkFeasibility(model, x);
      return feasibleCertification(model, x, settings);
    } catch (error) {
      reason = rejectionOf(error);
    }
    try {
      // The first move is for the linear rows alone: they may pin a nonlinear one to its limit, with no room inside.
      if (attempt > 0) for (const row of doubtfulRows(model, x)) missed.add(row);
    } catch (error) {
      return { grade: "none", reason: rejectionOf(error) };
    }
    if (attempt === MARGINS.length || interrupted()) return { grade: "none", reason };
    const near = Float64Array.from(x, toNumber);
    const nearest = nearestModel(model, near, tangentsOf(model, x, MARGINS[attempt], missed));
    const { document } = certify(nearest, near, { ...settings, precision: 0 }, interrupted);
    if (!document) return { grade: "none", reason };
    x = readStatement(nearest, document).x;
  }
}

function rejectionOf(error: unknown): string {
  tolerate(error);
  // A RangeError is a number too long for exact arithmetic.
  if (error instanceof Rejection || error instanceof RangeError || isMachineFault(error))
    return error.message;
  throw error;
}

/** For a point that is exactly feasible. */
export function feasibleCertification(
  model: Model,
  x: readonly Rational[],
  { precision }: Settings,
): Certification {
  const [least, most] = activityWithin(
    objectiveAndGradient(model, x).objective,
    enclosuresAt(model, x).objective,
  );
  const isExact = isEqual(least, most);
  const value = isExact ? least : parseLiteral(formatDecimal(least, DIGITS));
  const objective = formatRational(value);
  const decimals = precision > 0 ? decimalsOf(model, value, x, precision) : undefined;
  const document = certificateText(model, { grade: "feasible", objective, x }, { decimals });
  checkEnclosedObjective(model, { grade: "feasible", objective: value, x, multipliers: [] });
  return {
    grade: "feasible",
    objective,
    objectiveValue: toNumber(value),
    values: Float64Array.from(x, toNumber),
    reason: `interval arithmetic shows that the point is feasible${isExact ? "" : ", and gives its objective to 25 digits"}; optimality is not checked`,
    document,
  };
}

/**
 * The tangents, with a margin, of the nonlinear inequalities among the missed rows. A row's activity is taken exactly,
 * as its terms may be far larger than what it lacks.
 */
function tangentsOf(
  model: Model,
  x: readonly Rational[],
  margin: number,
  missed: ReadonlySet<number>,
): Tangent[] {
  const { matrix, rowLower, rowUpper } = model;
  const near = Float64Array.from(x, toNumber);
  const parts = new Map(model.quadraticRows.map((part) => [part.row, part]));
  return Array.from(slopesAt(model, near, missed), ([row, slope]): Tangent[] => {
    const index = [...slope.keys()].filter((j) => !model.integer[j] && slope.get(j) !== 0);
    const values = index.map((j) => slope.get(j) ?? 0);
    const size = index.reduce((total, j, k) => total + Math.abs(values[k] * near[j]), 0);
    if (rowLower.values[row] === rowUpper.values[row] || index.length === 0 || !Number.isFinite(size))
      return [];
    const part = parts.get(row);
    const [least, most] = activityWithin(
      add(decimalDot(matrix, row, x), part ? quadraticValue(part, x) : ZERO),
      enclosuresAt(model, x).rows.get(row) ?? exactly(ZERO),
    );
    const here = dot({ index, values: values.map(decimalOf) }, x);
    const limitOf = (limits: ExactVector, activity: Rational, side: number): Literal => {
      const limit = boundOf(limits, row);
      if (!limit) return side * Infinity;
      const room = subtract(limit, activity);
      // A step falls short by the row's curvature, so it aims as far inside as the point is outside.
      const inside = margin > 0 ? margin * (size || 1) + Math.max(0, -side * toNumber(room)) : 0;
      const aim = subtract(add(here, room), decimalOf(side * inside));
      return literalOf(parseLiteral(formatDecimal(aim, LIMIT_DIGITS)));
    };
    return [{ index, values, lower: limitOf(rowLower, least, -1), upper: limitOf(rowUpper, most, 1) }];
  }).flat();
}

/** The gradients of those of the rows that are not linear. */
function slopesAt(
  { nonlinear, quadraticRows, matrix }: Model,
  x: Float64Array,
  rows: ReadonlySet<number>,
): Map<number, Map<number, number>> {
  const slopes = new Map<number, Map<number, number>>();
  const gain = (row: number, j: number, entry: number) => {
    const slope = slopes.get(row) ?? new Map<number, number>();
    slopes.set(row, slope.set(j, (slope.get(j) ?? 0) + entry));
  };
  for (const { row, node } of nonlinear?.rows.filter(({ row }) => rows.has(row)) ?? []) {
    const tape = new Tape((nonlinear as NonlinearTerms).graph, node);
    tape.valueAt(x);
    tape.differentiate();
    for (const [p, j] of tape.variables.entries()) gain(row, j, tape.gradient[p]);
  }
  for (const { row, first, second, values } of quadraticRows.filter(({ row }) => rows.has(row))) {
    values.forEach((entry, k) => {
      gain(row, first[k], entry * x[second[k]]);
      if (first[k] !== second[k]) gain(row, second[k], entry * x[first[k]]);
    });
  }
  for (const row of slopes.keys()) {
    const { index, values } = rowOf(matrix, row);
    for (let k = 0; k < index.length; k++) gain(row, index[k], values[k]);
  }
  return slopes;
}

/** Minimise ½‖x − target‖² under the model's linear rows and cones, and these further rows. */
function nearestModel(model: Model, target: Float64Array, rows: readonly Tangent[]): Model {
  const linear = linearPart(withoutExpressions(model));
  const n = target.length;
  const { matrix, rowLower } = withRows(
    problemOf(linear),
    rows.map((row) => ({ ...row, lower: 0, upper: 0 })),
  );
  const identity = matrixOfRows(
    Array.from(target, (_, j) => ({ index: [j], values: [1] })),
    n,
  );
  // Rows are added at the end, so the exact numbers keep their places.
  return {
    ...linear,
    sense: "min",
    cones: model.cones,
    rowNames: Array.from(rowLower, (_, i) => `r${i}`),
    hessian: { ...identity, literals: new Map() },
    cost: exactVector(Array.from(target, (value) => 0 - value)),
    matrix: { ...matrix, literals: linear.matrix.literals },
    rowLower: appended(
      linear.rowLower,
      rows.map(({ lower }) => lower),
    ),
    rowUpper: appended(
      linear.rowUpper,
      rows.map(({ upper }) => upper),
    ),
  };
}
