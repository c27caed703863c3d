/** Certifies that a point of a nonlinear model is feasible, and nothing more. */
import { exactVector } from "../model/literal.ts";
import { linearPart, type Model, withoutExpressions } from "../model/model.ts";
import type { NonlinearTerms } from "../model/nonlinear/graph.ts";
import { Tape } from "../model/nonlinear/tape.ts";
import { problemOf } from "../model/problem.ts";
import { withRows } from "../model/rows.ts";
import type { Settings } from "../model/settings.ts";
import { type Constraint, matrixOfRows, rowOf, sparseDot } from "../model/sparse.ts";
import { decimalOf, formatDecimal, parseLiteral } from "../rational/decimal.ts";
import { formatRational, isEqual, type Rational, toNumber } from "../rational/rational.ts";
import { Rejection, readStatement } from "../verify/document.ts";
import { activityWithin, enclosuresAt } from "../verify/expressions.ts";
import { checkFeasibility, doubtfulRows } from "../verify/feasibility.ts";
import { checkEnclosedObjective, objectiveAndGradient } from "../verify/optimality.ts";
import { type Certification, certify } from "./certify.ts";
import { certificateText, decimalsOf } from "./document.ts";

/** Relative to a row's terms, how far inside its limits each attempt aims. */
const MARGINS = [0, 4e-16, 1e-14, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8];
/** Of an objective that is not known exactly. */
const DIGITS = 30;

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
    const nearest = nearestModel(model, near, tangentsOf(model, near, MARGINS[attempt], missed));
    const { document } = certify(nearest, near, { ...settings, precision: 0 }, interrupted);
    if (!document) return { grade: "none", reason };
    x = readStatement(nearest, document).x;
  }
}

function rejectionOf(error: unknown): string {
  // A RangeError is a number too long for exact arithmetic.
  if (error instanceof Rejection || error instanceof RangeError) return error.message;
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

/** The tangents, with a margin, of the nonlinear inequalities among the missed rows. */
function tangentsOf(
  model: Model,
  x: Float64Array,
  margin: number,
  missed: ReadonlySet<number>,
): Constraint[] {
  const { nonlinear, quadraticRows, matrix } = model;
  const slopes = new Map<number, { value: number; slope: Map<number, number> }>();
  const gain = (row: number, value: number, entries: Iterable<readonly [number, number]>) => {
    const sum = slopes.get(row) ?? { value: 0, slope: new Map<number, number>() };
    slopes.set(row, sum);
    sum.value += value;
    for (const [j, entry] of entries) sum.slope.set(j, (sum.slope.get(j) ?? 0) + entry);
  };
  for (const { row, node } of nonlinear?.rows ?? []) {
    const tape = new Tape((nonlinear as NonlinearTerms).graph, node);
    const value = tape.valueAt(x);
    tape.differentiate();
    gain(
      row,
      value,
      Array.from(tape.variables, (j, p) => [j, tape.gradient[p]] as const),
    );
  }
  for (const { row, first, second, values } of quadraticRows) {
    values.forEach((entry, k) => {
      const [i, j, weight] = [first[k], second[k], first[k] === second[k] ? entry / 2 : entry];
      gain(row, weight * x[i] * x[j], [
        [i, weight * x[j]],
        [j, weight * x[i]],
      ]);
    });
  }
  return Array.from(slopes, ([row, sum]): Constraint[] => {
    const own = rowOf(matrix, row);
    gain(
      row,
      sparseDot(own, x),
      Array.from(own.index, (j, k) => [j, own.values[k]] as const),
    );
    const moving = [...sum.slope].filter(([j, entry]) => !model.integer[j] && entry !== 0);
    const tangent = { index: moving.map(([j]) => j), values: moving.map(([, entry]) => entry) };
    const size = moving.reduce((total, [j, entry]) => total + Math.abs(entry * x[j]), Math.abs(sum.value));
    const [lower, upper] = [model.rowLower.values[row], model.rowUpper.values[row]];
    if (!missed.has(row) || lower === upper || moving.length === 0 || !Number.isFinite(size)) return [];
    const offset = sum.value - sparseDot(tangent, x);
    return [{ ...tangent, lower: lower - offset + margin * size, upper: upper - offset - margin * size }];
  }).flat();
}

/** Minimise ½‖x − target‖² under the model's linear rows and cones, and these further rows. */
function nearestModel(model: Model, target: Float64Array, rows: readonly Constraint[]): Model {
  const linear = linearPart(withoutExpressions(model));
  const n = target.length;
  const { matrix, rowLower, rowUpper } = withRows(problemOf(linear), rows);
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
    rowLower: { values: rowLower, literals: linear.rowLower.literals },
    rowUpper: { values: rowUpper, literals: linear.rowUpper.literals },
  };
}
