import { CANCELLATION } from "../core/tolerances.ts";
import { largestMagnitude } from "../linalg/vectors.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import type { SparseMatrix } from "../model/sparse.ts";

function product(matrix: SparseMatrix, i: number, ray: Float64Array): number {
  let sum = 0;
  let size = 0;
  for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
    const term = matrix.values[k] * ray[matrix.index[k]];
    sum += term;
    size += Math.abs(term);
  }
  return Math.abs(sum) <= CANCELLATION * size ? 0 : sum;
}

function recedes(change: number, lower: number, upper: number): boolean {
  return change === 0 || (change > 0 ? upper === Infinity : lower === -Infinity);
}

/** Whether Q·ray = 0, c·ray < 0 and no bound or row stops the ray. Entries that are only noise are zeroed. */
export function isUnboundedRay(program: QuadraticProgram, ray: Float64Array): boolean {
  const largest = largestMagnitude(ray);
  let slope = 0;
  let size = 0;
  for (let j = 0; j < ray.length; j++) {
    if (Math.abs(ray[j]) <= 1e-13 * largest) ray[j] = 0;
    if (!recedes(ray[j], program.lower[j], program.upper[j])) return false;
    slope += program.cost[j] * ray[j];
    size += Math.abs(program.cost[j] * ray[j]);
  }
  for (let j = 0; j < ray.length; j++) if (product(program.hessian, j, ray) !== 0) return false;
  for (let i = 0; i < program.matrix.rows; i++) {
    if (!recedes(product(program.matrix, i, ray), program.rowLower[i], program.rowUpper[i])) return false;
  }
  return slope < -CANCELLATION * size;
}
