/** The rounding error of a few operations, relative to the size of their terms. */
export const ROUNDING = 4 * Number.EPSILON;

/** A change of a variable or a row that no later stage can notice. */
export const NEGLIGIBLE = 1e-9;

/** Derived bounds beyond this size would only spoil the numerics of the relaxation. */
export const LARGEST_BOUND = 1e7;

/** Whether an error goes beyond the value's last digits, and is more than the search's tolerances make up for. */
export function isNoticeable(value: number, error: number): boolean {
  return error > NEGLIGIBLE && error > ROUNDING * Math.abs(value);
}

/** An upper limit, raised by its error where that could cost the search a point. */
export function widened(limit: number, error: number): number {
  return isNoticeable(limit, error) ? limit + error : limit;
}

export function isWhole(value: number, error: number): boolean {
  return Math.abs(value - Math.round(value)) <= Math.min(NEGLIGIBLE, error + ROUNDING * Math.abs(value));
}

/**
 * The most whole steps of size `step` that fit into `room`, if the row may be violated by `tolerance` and
 * `room` may be wrong by `error`. A badly scaled row gains no more than a sliver of a step by the tolerance.
 */
export function wholeSteps(room: number, step: number, tolerance: number, error: number): number {
  return Math.floor((room + error) / step + Math.min(tolerance / step, 1e-3));
}

/** Rounds the bounds of integer variables inward, in place. */
export function roundIntegerBounds(integer: Uint8Array, lower: Float64Array, upper: Float64Array): void {
  for (let j = 0; j < integer.length; j++) {
    if (integer[j] === 0) continue;
    // Adding zero turns −0 into 0.
    lower[j] = Math.ceil(lower[j] - NEGLIGIBLE) + 0;
    upper[j] = Math.floor(upper[j] + NEGLIGIBLE);
  }
}

/** A continuous bound has to cut off this share of the range, or two rows could trade slivers for ever. */
const LEAST_SHARE = 0.05;
/** A narrower range would be hard to tell from a fixed variable. */
const LEAST_RANGE = 1e-3;

/** The new upper bound of a continuous variable between `near` and `far`: `bound` if that is worth it, or `far`. */
export function worthwhileBound(near: number, far: number, bound: number): number {
  if (bound - near < LEAST_RANGE) return far;
  if (far === Infinity) return bound;
  const range = near === -Infinity ? Math.max(1, Math.abs(far)) : far - near;
  return far - bound < LEAST_SHARE * range ? far : bound;
}
