import { denseOf, factorCholesky, invertFromFactor } from "../../linalg/cholesky.ts";
import { dot } from "../../linalg/vectors.ts";
import type { QuadraticProgram } from "../../model/problem.ts";

/** The features that are still to be decided, ascending. Only the first `count` entries hold. */
export interface Members {
  readonly index: Int32Array;
  count: number;
}

/**
 * A symmetric matrix M, a vector v and an objective, from which features are eliminated. Eliminating p moves the
 * objective by vₚ²/2Mₚₚ. With Q and c that is what choosing p gains. With Q⁻¹ and the minimiser it is what dropping p costs.
 */
export class Sweep {
  objective = 0;

  /** Only the lower triangle of the matrix holds. Its rows are `stride` apart. */
  constructor(
    readonly stride: number,
    readonly direction: 1 | -1,
    readonly matrix: Float64Array = new Float64Array(stride * stride),
    readonly vector: Float64Array = new Float64Array(stride),
  ) {}

  change(p: number): number {
    return (0.5 * this.vector[p] * this.vector[p]) / this.matrix[p * (this.stride + 1)];
  }
}

/** The sweeps with no feature chosen and with none dropped. Q is scaled to a unit diagonal, which changes no objective. */
export interface RootSweeps {
  readonly choosing: Sweep;
  readonly dropping: Sweep;
  /** A bound on the rounding in any objective that follows from them, as a share of the range of the objectives. */
  readonly rounding: number;
}

/** Undefined unless Q is definite. */
export function rootSweeps({ hessian, cost, constant }: QuadraticProgram): RootSweeps | undefined {
  const n = cost.length;
  const [choosing, dropping] = [new Sweep(n, -1), new Sweep(n, 1)];
  const dense = denseOf(hessian);
  const unit = cost.map((_, j) => 1 / Math.sqrt(dense[j * (n + 1)]));
  if (!unit.every(Number.isFinite)) return undefined;
  for (let i = 0; i < n; i++) {
    choosing.vector[i] = cost[i] * unit[i];
    for (let j = 0; j < n; j++) dense[i * n + j] *= unit[i] * unit[j];
  }
  choosing.matrix.set(dense);
  choosing.objective = constant;
  if (factorCholesky(dense, n) < n) return undefined;
  invertFromFactor(dense, n, dropping.matrix);
  let inverseNorm = 0;
  for (let i = 0; i < n; i++) {
    const row = dropping.matrix.subarray(i * n, (i + 1) * n);
    dropping.vector[i] = -dot(row, choosing.vector);
    inverseNorm = Math.max(
      inverseNorm,
      row.reduce((sum, entry) => sum + Math.abs(entry), 0),
    );
  }
  dropping.objective = constant + 0.5 * dot(dropping.vector, choosing.vector);
  // The sweeps are exact for a Q⁻¹ that is off by nε‖Q⁻¹‖. That moves an objective by half as much times the squared
  // gradient there, which is at most 2‖Q‖ ≤ 2n times the range.
  return { choosing, dropping, rounding: n * n * Number.EPSILON * inverseNorm };
}
