import type { QuadraticProgram } from "../model/problem.ts";
import type { ColumnBounds } from "../model/sparse.ts";

/**
 * The least over a box of a separable function that lies below the objective: weak, but there after one pass. Since
 * |xᵢxⱼ| ≤ ½(xᵢ² + xⱼ²), any Q is above the diagonal of its qⱼⱼ − Σ|qᵢⱼ|. A convex one is also above its lone squares.
 */
export function separableBound(
  program: QuadraticProgram,
  { lower, upper }: ColumnBounds,
  isConvex: boolean,
): number {
  const { constant, cost } = program;
  const { start, index, values } = program.hessian;
  const boundWith = (dropsCoupled: boolean) => {
    let [sum, size] = [constant, Math.abs(constant)];
    for (let j = 0; j < cost.length; j++) {
      let own = 0;
      let others = 0;
      for (let k = start[j]; k < start[j + 1]; k++) {
        if (index[k] === j) own = values[k];
        else others += Math.abs(values[k]);
      }
      const error = (start[j + 1] - start[j] + 2) * Number.EPSILON * (Math.abs(own) + others);
      const curvature = dropsCoupled && others > 0 ? 0 : own - others - error;
      const slope = cost[j];
      if (curvature === 0 && slope === 0) continue;
      let x = slope > 0 ? lower[j] : upper[j];
      if (curvature > 0) x = Math.max(lower[j], Math.min(-slope / curvature, upper[j]));
      else if (curvature < 0) x = slope + 0.5 * curvature * (lower[j] + upper[j]) > 0 ? lower[j] : upper[j];
      // Between ends of nearly equal value rounding may choose the wrong one, so the further one counts.
      const reach = curvature < 0 ? Math.max(-lower[j], upper[j]) : Math.abs(x);
      if (reach === Infinity) return -Infinity;
      sum += x * (slope + 0.5 * curvature * x);
      size += reach * (Math.abs(slope) + Math.abs(curvature) * reach);
    }
    return size < Infinity ? sum - (cost.length + 8) * Number.EPSILON * size : -Infinity;
  };
  return Math.max(boundWith(false), isConvex ? boundWith(true) : -Infinity);
}
