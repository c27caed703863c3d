import { NEGLIGIBLE } from "../core/presolved-bound.ts";

export { LARGEST_BOUND, NEGLIGIBLE, wholeSteps } from "../core/presolved-bound.ts";

/** The rounding error of a few operations, relative to the size of their terms. */
export const ROUNDING = 4 * Number.EPSILON;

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

/** Rounds the bounds of integer variables inward, in place. */
export function roundIntegerBounds(integer: Uint8Array, lower: Float64Array, upper: Float64Array): void {
  for (let j = 0; j < integer.length; j++) {
    if (integer[j] === 0) continue;
    // Adding zero turns −0 into 0.
    lower[j] = Math.ceil(lower[j] - NEGLIGIBLE) + 0;
    upper[j] = Math.floor(upper[j] + NEGLIGIBLE);
  }
}
