import { bisectGeometrically, definitenessProbe } from "../../linalg/cholesky-probe.ts";
import { dot, largestMagnitude } from "../../linalg/vectors.ts";
import { diagonalOf, type SparseMatrix } from "../../model/sparse.ts";
import { type EvaluatedPoint, lagrangianGradient, type PointEvaluator } from "./point.ts";

/** The matrix M of the subproblems. It is semidefinite, stores its whole diagonal, and is zero on fixed variables. */
export interface HessianApproximation {
  matrixAt(point: EvaluatedPoint, y: Float64Array): SparseMatrix;
  /** Learns from a step, whose subproblem had the multipliers y. */
  update(from: EvaluatedPoint, to: EvaluatedPoint, y: Float64Array): void;
  /** For how many matrices in a row the Lagrangian's Hessian has been indefinite. */
  readonly indefiniteRun: number;
}

/** Relative to the diagonal, the negative curvature that rounding explains. */
const ROUNDING = 1e-10;
/** What the paper adds beyond the least eigenvalue. */
const MARGIN = 0.1;
const SHIFT_ACCURACY = 1.1;

/** The entries that `entriesOf` hands to `add` for each row, in ascending order, with a diagonal made up if need be. */
function withDiagonal(
  order: number,
  room: number,
  entriesOf: (i: number, add: (j: number, value: number) => void) => void,
): SparseMatrix {
  const start = new Int32Array(order + 1);
  const [index, values] = [new Int32Array(room + order), new Float64Array(room + order)];
  let [count, row, hasDiagonal] = [0, 0, false];
  const add = (j: number, value: number) => {
    if (j >= row && !hasDiagonal) {
      hasDiagonal = true;
      if (j > row) index[count++] = row;
    }
    index[count] = j;
    values[count++] = value;
  };
  for (; row < order; row++) {
    hasDiagonal = false;
    entriesOf(row, add);
    if (!hasDiagonal) add(row, 0);
    start[row + 1] = count;
  }
  return { rows: order, columns: order, start, index: index.slice(0, count), values: values.slice(0, count) };
}

/** It stores its diagonal. */
export function zeroMatrix(order: number): SparseMatrix {
  return withDiagonal(order, 0, () => {});
}

/** For a matrix that stores its whole diagonal. */
export function shifted(matrix: SparseMatrix, shift: Float64Array): SparseMatrix {
  const values = matrix.values.slice();
  for (let i = 0; i < matrix.rows; i++) values[matrix.index.indexOf(i, matrix.start[i])] += shift[i];
  return { ...matrix, values };
}

/** The Lagrangian's Hessian, shifted by a little more than its least eigenvalue if that is negative. */
export class ModifiedNewton implements HessianApproximation {
  indefiniteRun = 0;

  constructor(
    private readonly evaluator: PointEvaluator,
    private readonly objectiveWeight: number,
  ) {}

  matrixAt(point: EvaluatedPoint, y: Float64Array): SparseMatrix {
    const { evaluator } = this;
    const { start, index } = evaluator.program.hessianPattern;
    const values = evaluator.hessianAt(point, this.objectiveWeight, y);
    // A power such as x^1.5 has a slope at zero, but no curvature.
    const hessian = withDiagonal(point.x.length, index.length, (i, add) => {
      if (evaluator.isFixed(i)) return;
      for (let k = start[i]; k < start[i + 1]; k++)
        if (values[k] !== 0 && Number.isFinite(values[k]) && !evaluator.isFixed(index[k]))
          add(index[k], values[k]);
    });
    const shift = this.convexifyingShift(hessian);
    this.indefiniteRun = shift ? this.indefiniteRun + 1 : 0;
    return shift ? shifted(hessian, shift) : hessian;
  }

  update(): void {}

  /** No row gets more than makes it diagonally dominant, so the convex and the linear parts keep their Newton steps. */
  private convexifyingShift(hessian: SparseMatrix): Float64Array | undefined {
    const diagonal = diagonalOf(hessian);
    const deficits = diagonal.map((entry, i) => {
      let others = -Math.abs(entry);
      for (let k = hessian.start[i]; k < hessian.start[i + 1]; k++) others += Math.abs(hessian.values[k]);
      return Math.max(others - entry, 0);
    });
    const largest = largestMagnitude(deficits);
    if (largest === 0) return undefined;
    const probe = definitenessProbe(hessian);
    const allowance = diagonal.map((entry, i) => ROUNDING * (Math.abs(entry) + deficits[i]) || 1);
    const suffices = (most: number) => {
      this.evaluator.work += probe.operations / 2;
      return !probe.counterexample(deficits.map((deficit, i) => Math.min(deficit, most) + allowance[i]));
    };
    if (suffices(0)) return undefined;
    const least = bisectGeometrically(largest, ROUNDING * largest, SHIFT_ACCURACY, suffices);
    return deficits.map((deficit) => {
      const needed = Math.min(deficit, least);
      return needed + Math.min(needed, MARGIN);
    });
  }
}

export function identity(order: number): Float64Array[] {
  return Array.from({ length: order }, (_, i) => new Float64Array(order).fill(1, i, i + 1));
}

/** Powell's damped BFGS update of a definite matrix, for a step v that changed the Lagrangian's gradient by w. */
export function updateBfgs(matrix: Float64Array[], v: Float64Array, w: Float64Array): void {
  const image = Float64Array.from(matrix, (row) => dot(row, v));
  const [expected, observed] = [dot(v, image), dot(v, w)];
  if (!(expected > 0 && Number.isFinite(observed))) return;
  const theta = observed >= 0.2 * expected ? 1 : (0.8 * expected) / (expected - observed);
  const u = w.map((entry, i) => theta * entry + (1 - theta) * image[i]);
  const secant = dot(v, u);
  for (const [i, row] of matrix.entries())
    for (let j = 0; j < row.length; j++) row[j] += (u[i] * u[j]) / secant - (image[i] * image[j]) / expected;
}

/** The free variables that may enter a function nonlinearly. */
export function curvedVariables(evaluator: PointEvaluator): Int32Array {
  const { hessian, hessianPattern, lower } = evaluator.program;
  const isCurved = (j: number) => !hessian || hessianPattern.start[j + 1] > hessianPattern.start[j];
  return Int32Array.from(lower.keys()).filter((j) => isCurved(j) && !evaluator.isFixed(j));
}

/** Dense on the curved variables, from the identity. */
export class DampedBfgs implements HessianApproximation {
  readonly indefiniteRun = 0;
  private readonly variables: Int32Array;
  private readonly matrix: Float64Array[];

  constructor(
    private readonly evaluator: PointEvaluator,
    private readonly objectiveWeight: number,
  ) {
    this.variables = curvedVariables(evaluator);
    this.matrix = identity(this.variables.length);
  }

  matrixAt({ x }: EvaluatedPoint): SparseMatrix {
    const { variables, matrix } = this;
    this.evaluator.work += 4 * variables.length ** 2;
    let next = 0;
    return withDiagonal(x.length, variables.length ** 2, (i, add) => {
      if (variables[next] !== i) return;
      const row = matrix[next++];
      for (let k = 0; k < row.length; k++) add(variables[k], row[k]);
    });
  }

  update(from: EvaluatedPoint, to: EvaluatedPoint, y: Float64Array): void {
    const [before, after] = [from, to].map((point) => lagrangianGradient(point, this.objectiveWeight, y));
    const v = Float64Array.from(this.variables, (j) => to.x[j] - from.x[j]);
    const w = Float64Array.from(this.variables, (j) => after[j] - before[j]);
    updateBfgs(this.matrix, v, w);
  }
}
