// The probing in `assembly/` compiles this file too, so it keeps to what AssemblyScript knows.

/** A change of a variable or a row that no later stage can notice. */
export const NEGLIGIBLE = 1e-9;

/** Derived bounds beyond this size would only spoil the numerics of the relaxation. */
export const LARGEST_BOUND = 1e7;

/**
 * The most whole steps of size `step` that fit into `room`, if the row may be violated by `tolerance` and
 * `room` may be wrong by `error`. A badly scaled row gains no more than a sliver of a step by the tolerance.
 */
export function wholeSteps(room: number, step: number, tolerance: number, error: number): number {
  return Math.floor((room + error) / step + Math.min(tolerance / step, 1e-3));
}

/** A continuous bound has to cut off this share of the range, or two rows could trade slivers for ever. */
export const LEAST_SHARE = 0.05;
/** A narrower range would be hard to tell from a fixed variable. */
const LEAST_RANGE = 1e-3;

/** The new upper bound of a continuous variable between `near` and `far`: `bound` if that is worth it, or `far`. */
function worthwhileBound(near: number, far: number, bound: number): number {
  if (bound - near < LEAST_RANGE) return far;
  if (far === Infinity) return bound;
  const range = near === -Infinity ? Math.max(1, Math.abs(far)) : far - near;
  return far - bound < LEAST_SHARE * range ? far : bound;
}

/**
 * The upper bound that presolve takes for a variable between `near` and `far` from size · y ≤ room, or `far` for none.
 * `isForced` says that the row has no slack.
 */
export function presolvedBound(
  isInteger: boolean,
  isForced: boolean,
  size: number,
  near: number,
  far: number,
  room: number,
  error: number,
  tolerance: number,
): number {
  if (!isInteger && error > NEGLIGIBLE * size) return far;
  let bound = near;
  if (isInteger) bound = wholeSteps(room, size, tolerance, error);
  else if (!isForced) bound = worthwhileBound(near, far, room / size);
  return bound > near && Math.abs(bound) > LARGEST_BOUND ? far : bound;
}
