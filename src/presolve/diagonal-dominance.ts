// For any v > 0, Q − diag(d) is semidefinite if dⱼ ≤ qⱼⱼ − Σᵢ |qᵢⱼ| vᵢ/vⱼ over i ≠ j, since scaling it by v makes it
// diagonally dominant. And if vⱼ² = wⱼ, or vⱼ² ≥ wⱼ where d ≥ 0, no d is worth more than uᵀQu, for u = v with any signs.
// The two meet if signs exist that make every uᵢqᵢⱼuⱼ negative, as on chains, trees and Laplacians, and v is the
// least with which no dⱼ has to be negative.
import { rowDot, type SparseMatrix } from "../model/sparse.ts";

const MOST_SWEEPS = 200;
/** The rest of the budget is for the methods that follow a failure. */
const WORK_SHARE = 0.1;
/** Each scale is raised by this share more than its row needs, so that the sweeps end. */
const OVERSHOOT = 1e-4;

/** A connected block of Q, and the work that may be spent on its diagonal. */
export interface DiagonalTask {
  readonly matrix: SparseMatrix;
  readonly diagonal: Float64Array;
  readonly weights: Float64Array;
  readonly nonnegative: boolean;
  readonly interrupted: () => boolean;
  work: number;
}

/**
 * The d that maximises Σ wⱼdⱼ on a connected block, to within `relativeGap`, if scaled dominance finds it. That takes
 * a few passes over the entries, where the semidefinite program takes cubic time however few they are.
 */
export function diagonalByDominance(
  { matrix, diagonal, weights, nonnegative, interrupted, work }: DiagonalTask,
  relativeGap: number,
): { d?: Float64Array; work: number } {
  const sweepWork = 2 * matrix.values.length;
  const signs = opposingSigns(
    matrix,
    relativeGap * diagonal.reduce((sum, entry) => sum + Math.abs(entry), 0),
  );
  if (!signs) return { work: sweepWork };
  const scales = weights.map(Math.sqrt);
  const d = new Float64Array(matrix.rows);
  let sweeps = 0;
  for (let settled = false; !settled; sweeps++) {
    if (sweeps === MOST_SWEEPS || sweeps * sweepWork > WORK_SHARE * work || interrupted())
      return { work: sweeps * sweepWork };
    settled = true;
    for (let j = 0; j < d.length; j++) {
      const pull = offDiagonalSum(matrix, j, scales);
      d[j] = weights[j] > 0 ? diagonal[j] - pull / scales[j] : 0;
      if (diagonal[j] * scales[j] >= pull || (weights[j] > 0 && !nonnegative)) continue;
      if (!(diagonal[j] > 0)) return { work: sweeps * sweepWork };
      scales[j] = ((1 + OVERSHOOT) * pull) / diagonal[j];
      settled = false;
    }
  }
  const signed = scales.map((scale, j) => scale * signs[j]);
  let [worth, ceiling] = [0, 0];
  for (let j = 0; j < d.length; j++) {
    if (nonnegative) d[j] = Math.max(d[j], 0);
    worth += weights[j] * d[j];
    ceiling += signed[j] * rowDot(matrix, j, signed);
  }
  return {
    d: ceiling - worth <= relativeGap * Math.abs(worth) ? d : undefined,
    work: (sweeps + 2) * sweepWork,
  };
}

/** Σ |qᵢⱼ| vᵢ over i ≠ j. */
function offDiagonalSum({ start, index, values }: SparseMatrix, j: number, v: Float64Array): number {
  let sum = 0;
  for (let k = start[j]; k < start[j + 1]; k++) if (index[k] !== j) sum += Math.abs(values[k]) * v[index[k]];
  return sum;
}

/** Signs that make the entries of a spanning tree negative. Undefined if they leave more than `limit` positive. */
function opposingSigns({ rows, start, index, values }: SparseMatrix, limit: number): Int8Array | undefined {
  const signs = new Int8Array(rows);
  signs[0] = 1;
  const reached = [0];
  let positive = 0;
  for (const i of reached) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      const j = index[k];
      if (j === i || values[k] === 0) continue;
      if (signs[j] === 0) {
        signs[j] = values[k] > 0 ? -signs[i] : signs[i];
        reached.push(j);
      }
      positive += Math.max(signs[i] * values[k] * signs[j], 0);
    }
    if (positive > limit) return undefined;
  }
  return signs;
}
