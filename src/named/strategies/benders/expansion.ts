/** A statement's linear and quadratic models about a point. */

import type { LocalSolver } from "../../../constraints/convex-terms/local.ts";
import { bisectGeometrically, definitenessProbe } from "../../../linalg/cholesky-probe.ts";
import { largestMagnitude } from "../../../linalg/vectors.ts";
import { Tape } from "../../../model/nonlinear/tape.ts";
import type { Problem } from "../../../model/problem.ts";
import { replaceRows } from "../../../model/rows.ts";
import type { Settings } from "../../../model/settings.ts";
import {
  type Constraint,
  emptyMatrix,
  entryOf,
  placesOf,
  rowDot,
  rowOf,
  type SparseMatrix,
  sparseDot,
  withoutZeros,
} from "../../../model/sparse.ts";
import { ConeRows } from "../../../oracles/conic/cone-rows.ts";
import { systemOf } from "../../../presolve/conic/forms.ts";
import { addDiagonal } from "../../../presolve/convexify.ts";
import type { Sample } from "../../../strategies/nonlinear/rounds.ts";

export type HessianChoice = Exclude<Settings["benders-hessian"], "auto">;

/** Relative to a Hessian's largest entry, negative curvature that is rounding. */
const ROUNDING = 1e-10;

/**
 * The problem with the objective and the rows linearised at the sample's point, and with the quadratic term
 * ½(x − point)ᵀB(x − point). Undefined if the objective has no slope there; a row that has none is left out.
 */
export function expandedAt(local: LocalSolver, at: Sample, choice: HessianChoice): Problem | undefined {
  const { program, statement } = local;
  const { point: x } = at;
  const activities = new Float64Array(program.rowLower.length);
  const gradient = new Float64Array(x.length);
  const jacobian = { ...program.jacobianPattern, values: program.jacobianPattern.values.slice() };
  const value = x.length > 0 ? program.evaluate(x, activities) : Number.NaN;
  if (!Number.isFinite(value)) return undefined;
  program.differentiate(x, gradient, jacobian.values);
  if (!gradient.every(Number.isFinite)) return undefined;

  const nonlinear = new Set(statement.rows.map(({ row }) => row));
  const rows = Array.from(statement.problem.rowLower, (_, i): Constraint[] => {
    const row = rowOf(jacobian, i);
    const offset = activities[i] - sparseDot(row, x);
    const shift = nonlinear.has(i) ? offset : 0;
    return Number.isFinite(offset)
      ? [{ ...row, lower: program.rowLower[i] - shift, upper: program.rowUpper[i] - shift }]
      : [];
  });
  const hessian = semidefinite(hessianAt(local, at, choice));
  const bent = x.map((_, j) => rowDot(hessian, j, x));
  const constant = x.reduce((sum, entry, j) => sum + entry * (0.5 * bent[j] - gradient[j]), value);
  const cost = gradient.map((entry, j) => entry - bent[j]);
  const expanded = replaceRows({ ...statement.problem, hessian, cost, constant }, [
    ...rows.flat(),
    ...coneCuts(local, at),
  ]);
  return { ...expanded, matrix: withoutZeros(expanded.matrix) };
}

function coneCuts({ statement }: LocalSolver, { multipliers }: Sample): Constraint[] {
  const { cones, problem } = statement;
  if (cones.length === 0) return [];
  const rows = new ConeRows(systemOf(cones, problem.cost.length));
  const first = problem.matrix.rows;
  return rows.rowsOf([
    ...rows.first(),
    ...rows.active(multipliers.slice(first, first + rows.system.offsets.length)),
  ]);
}

function hessianAt(local: LocalSolver, { point, multipliers }: Sample, choice: HessianChoice): SparseMatrix {
  const { program } = local;
  if (choice === "zero") return emptyMatrix(point.length, point.length);
  const values = program.hessianPattern.values.slice();
  const weights = choice === "lagrangian" ? multipliers : new Float64Array(program.rowLower.length);
  if (choice === "gauss-newton") addGaussNewton(local, point, values);
  else program.hessian(point, 1, weights, values);
  return withoutZeros({ ...program.hessianPattern, values });
}

/** Adds 2w·∇r·∇rᵀ for each term w·r(x)² of the objective. */
function addGaussNewton({ statement, program }: LocalSolver, x: Float64Array, values: Float64Array): void {
  const { structure, objective } = statement;
  const places = placesOf(program.hessianPattern);
  for (const [node, weight] of structure.summands(objective).terms) {
    if (weight < 0 || !structure.isSquare(node)) continue;
    const residual = new Tape(structure.graph, structure.graph.first[node]);
    if (Number.isNaN(residual.valueAt(x)) || !residual.differentiate()) continue;
    const { variables, gradient } = residual;
    for (const [p, i] of variables.entries())
      for (const [q, j] of variables.entries())
        values[entryOf(places, i, j)] += 2 * weight * gradient[p] * gradient[q];
  }
}

/** The matrix, with about the least multiple of the identity that it needs added on the variables that it holds. */
function semidefinite(matrix: SparseMatrix): SparseMatrix {
  const size = largestMagnitude(matrix.values);
  if (size === 0) return matrix;
  const probe = definitenessProbe(matrix);
  const shifted = (shift: number, elsewhere: number) =>
    Float64Array.from({ length: matrix.rows }, (_, j) =>
      matrix.start[j + 1] > matrix.start[j] ? shift : elsewhere,
    );
  const passes = (shift: number) => !probe.counterexample(shifted(shift, 1));
  if (passes(ROUNDING * size)) return matrix;
  return addDiagonal(
    matrix,
    shifted(bisectGeometrically(2 * size * matrix.rows, ROUNDING * size, 1.5, passes), 0),
  );
}
