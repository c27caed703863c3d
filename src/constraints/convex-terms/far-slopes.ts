import { largestMagnitude } from "../../linalg/vectors.ts";
import { objectiveScale, type QuadraticProgram } from "../../model/problem.ts";
import type { SparseRow } from "../../model/sparse.ts";
import type { NodeOracle, OracleStatus } from "../../oracles/oracle.ts";
import type { TangentRows } from "./tangent-rows.ts";

/** Nearer to zero than this, a slope in the last digits of a gradient is worth no more than the bound's rounding. */
const FAR = 1e3;
/** Relative to the objective or the ray, a gain that undoes the answer. */
const GAIN = 1e-10;
/** Beside the largest entry of its cut, a slope that a search may take for zero. */
const FAINT = 1e-9;

type Reach = Pick<TangentRows, "reaches" | "farthest">;

/**
 * An oracle takes a residual in the last digits of the whole gradient for zero, even where it points at an infinite
 * bound. Far out on a term such as log x, a true slope is that small. This can only withhold an answer, never give one.
 */
export function overlooksSlope(
  oracle: NodeOracle,
  status: OracleStatus,
  { reaches, farthest }: Reach,
  kept: Int32Array,
): boolean {
  if (farthest < FAR || status === "failed" || status === "unbounded") return false;
  const { matrix, hessian, cost, lower, upper } = oracle.program;
  const isRay = status === "infeasible";
  if (!isRay && oracle.bound === -Infinity) return false;
  const y = isRay ? oracle.ray : oracle.rowMultipliers;
  const residuals = cost.map((entry) => (isRay ? 0 : entry));
  const sizes = residuals.map(Math.abs);
  for (let i = 0; i < matrix.rows; i++) {
    for (let k = matrix.start[i]; k < matrix.start[i + 1] && y[i] !== 0; k++) {
      residuals[matrix.index[k]] -= y[i] * matrix.values[k];
      sizes[matrix.index[k]] += Math.abs(y[i] * matrix.values[k]);
    }
  }
  const scale = isRay ? largestMagnitude(y.subarray(0, matrix.rows)) : objectiveScale(oracle.bound);
  return residuals.some((residual, j) => {
    const isOpen = residual < 0 ? upper[j] === Infinity : lower[j] === -Infinity;
    const size = Math.abs(residual);
    // Curvature of Q absorbs a residual.
    const isFlat = isRay || hessian.start[j + 1] === hessian.start[j];
    // Where a slope changes by its own size over the reach, the residual lasts for its share of that way.
    return isOpen && isFlat && size * (size / sizes[j]) * reaches[kept[j]] > GAIN * scale;
  });
}

/** The same for a whole search, whose multipliers are gone: whether a cut, as a lower limit, eases faintly without end. */
export function hasFaintSlope(
  cuts: readonly SparseRow[],
  { lower, upper }: QuadraticProgram,
  { reaches, farthest }: Reach,
): boolean {
  const isFaint = ({ index, values }: SparseRow) => {
    const largest = largestMagnitude(values);
    return Array.from(index).some((j, k) => {
      const share = Math.abs(values[k]) / largest;
      return (
        share < FAINT && share * reaches[j] > GAIN && !Number.isFinite(values[k] > 0 ? upper[j] : lower[j])
      );
    });
  };
  return farthest >= FAR && cuts.some(isFaint);
}
