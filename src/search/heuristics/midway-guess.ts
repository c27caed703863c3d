import type { Workspace } from "../workspace.ts";

/** A binary this close to a value is fixed there. */
const MIDWAY_THRESHOLD = 0.01;

export function binariesOf({ integers, domain }: Workspace): Int32Array {
  return integers.filter((j) => domain.upper[j] - domain.lower[j] === 1);
}

/** The values at which Naik and Bemporad's Algorithm 7 fixes binaries, and NaN elsewhere. */
export function midwayGuess(space: Workspace, x: Float64Array): Float64Array {
  const guess = x.map(() => Number.NaN);
  for (const j of binariesOf(space))
    if (Math.abs(x[j] - Math.round(x[j])) <= MIDWAY_THRESHOLD) guess[j] = Math.round(x[j]) + 0;
  return guess;
}
