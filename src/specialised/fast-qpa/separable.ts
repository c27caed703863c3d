import { dot } from "../../linalg/vectors.ts";
import { matrixOfRows } from "../../model/sparse.ts";
import { largestDiagonal } from "../../presolve/diagonal.ts";
import { type Levels, unitSteps } from "./levels.ts";

/** The share of each weight that is kept, which leaves room for the rounding in S. */
const KEPT_SHARE = 0.999;
/** What one diagonal of order k costs, as a multiple of k³. */
const WORK_PER_CUBE = 10;

/**
 * The weights of the separable bound. Let S be the Hessian in the free integers z, with the continuous variables
 * minimised out, and D ⪯ S diagonal. A node's Lagrangian is at least its minimum plus ½(z − centre)ᵀD(z − centre),
 * and each term of that is least at the allowed value nearest to its centre. A diagonal also serves the depths
 * below its own, so only as many are computed as `work` pays for.
 */
export function separableWeights(
  levels: Levels,
  work: number,
  interrupted: () => boolean,
): { weights: Float64Array; work: number } {
  const count = levels.integers.length;
  const steps = unitSteps(levels);
  const hessian = steps.map((a) => Float64Array.from(steps, (b) => dot(a, b)));
  const weights = new Float64Array(count * count);
  const stride = Math.ceil((WORK_PER_CUBE * count ** 4) / 4 / work);
  let spent = count ** 3;
  for (let depth = Math.min(stride, count >> 2); depth < count && !interrupted(); depth += stride) {
    const order = count - depth;
    const index = Int32Array.from({ length: order }, (_, k) => k);
    const block = matrixOfRows(
      hessian.slice(depth).map((row) => ({ index, values: row.subarray(depth) })),
      order,
    );
    const ones = new Float64Array(order).fill(1);
    const diagonal = largestDiagonal(block, ones, { nonnegative: true, work: 3 * work, interrupted });
    for (let below = depth; below < count; below++) {
      for (let level = below; level < count; level++)
        weights[below * count + level] = 0.5 * KEPT_SHARE * levels.share * diagonal[level - depth];
    }
    spent += Math.min(work, WORK_PER_CUBE * order ** 3);
  }
  return { weights, work: spent };
}
