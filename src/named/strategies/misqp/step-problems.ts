// The subproblems of Exler, Lehmann and Schittkowski, in the step d and a last variable η.
import { dot } from "../../../linalg/vectors.ts";
import type { Problem } from "../../../model/problem.ts";
import type { ColumnBounds } from "../../../model/sparse.ts";
import { type Constraint, emptyMatrix, matrixOfRows, type SparseRow } from "../../../model/sparse.ts";
import { identity } from "../../../oracles/nonlinear/curvature.ts";
import type { Suspended } from "./black-box.ts";
import type { DifferencedFunctions, Linearisation } from "./functions.ts";

export interface Radii {
  readonly continuous: number;
  readonly integer: number;
  /** In the L1 norm: how many binaries may change. */
  readonly binary: number;
}

/** Φ of equation (10), but for the point at which it is built. */
export interface QuadraticModel {
  readonly hessian: Float64Array[];
  readonly penalty: number;
}

/** A row or a bound this close to its limit has a multiplier. */
const ACTIVE = 1e-5;

export function sparseOf(dense: ArrayLike<number>): SparseRow {
  const index = Array.from(dense, (_, j) => j).filter((j) => dense[j] !== 0);
  return { index, values: index.map((j) => dense[j]) };
}

/** With dense rows of the Hessian for its first variables. */
export function problemFrom(
  hessian: readonly Float64Array[],
  cost: Float64Array,
  rows: readonly Constraint[],
  { lower, upper }: ColumnBounds,
  integer: Uint8Array,
): Problem {
  const n = cost.length;
  const lines = Array.from(cost, (_, j) => sparseOf(hessian[j] ?? []));
  return {
    hessian: hessian.length > 0 ? matrixOfRows(lines, n) : emptyMatrix(n, n),
    cost,
    constant: 0,
    matrix: matrixOfRows(rows, n),
    rowLower: Float64Array.from(rows, (row) => row.lower),
    rowUpper: Float64Array.from(rows, (row) => row.upper),
    lower,
    upper,
    integer: Uint8Array.from(cost, (_, j) => integer[j] ?? 0),
    priority: new Int32Array(n),
    implications: [],
  };
}

/** The rows after the step, as the linearisation has them. */
export function linearisedRows({ rows, jacobian }: Linearisation, d: Float64Array): Float64Array {
  return rows.map((value, i) => value + dot(jacobian[i], d));
}

/** Φ(0) − Φ(d) */
export function predictedGain(
  functions: DifferencedFunctions,
  point: Linearisation,
  { hessian, penalty }: QuadraticModel,
  d: Float64Array,
): number {
  const curvature = hessian.reduce((sum, row, j) => sum + d[j] * dot(row, d), 0);
  const violation = functions.violationOf(linearisedRows(point, d));
  return penalty * (point.violation - violation) - dot(point.gradient, d) - 0.5 * curvature;
}

/** Program (11); or (12), if the step of the integers is given. */
export function stepProblem(
  functions: DifferencedFunctions,
  point: Linearisation,
  { hessian, penalty }: QuadraticModel,
  radii: Radii,
  integerStep?: Float64Array,
): Problem {
  const { x, gradient, jacobian } = point;
  const { integer, rowLower, rowUpper } = functions;
  const [lower, upper] = [0, Infinity].map((bound) => new Float64Array(x.length + 1).fill(bound));
  for (let j = 0; j < x.length; j++) {
    const radius = functions.isBinary(j)
      ? Math.min(radii.binary, 1)
      : integer[j]
        ? radii.integer
        : radii.continuous;
    lower[j] = Math.max(functions.lower[j] - x[j], -radius);
    upper[j] = Math.min(functions.upper[j] - x[j], radius);
    if (integerStep && integer[j]) lower[j] = upper[j] = integerStep[j];
  }
  const rows: Constraint[] = [];
  for (const [i, value] of point.rows.entries()) {
    if (rowLower[i] > -Infinity)
      rows.push({ ...sparseOf([...jacobian[i], 1]), lower: rowLower[i] - value, upper: Infinity });
    if (rowUpper[i] < Infinity)
      rows.push({ ...sparseOf([...jacobian[i], -1]), lower: -Infinity, upper: rowUpper[i] - value });
  }
  // A binary can move only one way, so the L1 norm is linear.
  const changes = sparseOf(
    x.map((value, j) => (functions.isBinary(j) ? (value === functions.lower[j] ? 1 : -1) : 0)),
  );
  if (!integerStep && radii.binary < changes.index.length)
    rows.push({ ...changes, lower: -Infinity, upper: radii.binary });
  return problemFrom(hessian, Float64Array.from([...gradient, penalty]), rows, { lower, upper }, integer);
}

/**
 * The multipliers (13), which make the Lagrangian's gradient least. They are those of its dual: the projection of −∇f
 * onto the directions that the active rows and bounds allow.
 */
export function* leastSquaresMultipliers(
  functions: DifferencedFunctions,
  point: Linearisation,
): Suspended<Float64Array> {
  const { x, gradient, jacobian } = point;
  const sides = (value: number, lower: number, upper: number) => ({
    lower: value <= lower + ACTIVE || lower === upper ? 0 : -Infinity,
    upper: value >= upper - ACTIVE || lower === upper ? 0 : Infinity,
  });
  const rows = jacobian.map((row, i) => ({
    ...sparseOf(row),
    ...sides(point.rows[i], functions.rowLower[i], functions.rowUpper[i]),
  }));
  const bounds = Array.from(x, (value, j) => sides(value, functions.lower[j], functions.upper[j]));
  const box = { lower: x.map((_, j) => bounds[j].lower), upper: x.map((_, j) => bounds[j].upper) };
  const projection = problemFrom(identity(x.length), gradient, rows, box, new Uint8Array());
  const answer = yield* functions.context.solveRelaxed(projection);
  return answer?.rowMultipliers ?? new Float64Array(rows.length);
}
