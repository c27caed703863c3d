// The pivoting engine compiles this file too, so it keeps to what AssemblyScript knows.

/** The feasibility tolerance of a scaled value, unless that would exceed `UNSCALED_TOLERANCE` in the model. */
const SCALED_TOLERANCE = 1e-8;
const UNSCALED_TOLERANCE = 5e-8;
const SMALLEST_TOLERANCE = 1e-11;
/** Relative to a typical cost. */
export const DUAL_TOLERANCE = 1e-9;
/** Relative to the largest term of the gradient, the error that a multiplier cannot avoid. */
export const GRADIENT_NOISE = 1e-13;
/** An optimum's bound may lag its objective by this share of the terms that make them up. */
export const BOUND_LAG = 1e-10;
/** Relative to the terms of a sum, what rounding alone can leave of it. */
export const SUM_ROUNDING = 1e-14;
/** A product with a ray counts as zero when it is this small beside its terms. */
export const CANCELLATION = 1e-13;

/** How far a scaled variable or row may be beyond its bounds, given its unit in a `Scaling`. */
export function feasibilityTolerance(unit: number): number {
  return Math.max(SMALLEST_TOLERANCE, Math.min(SCALED_TOLERANCE, UNSCALED_TOLERANCE / unit));
}
