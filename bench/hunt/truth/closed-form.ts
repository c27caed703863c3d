import { type Draft, exact } from "../draft.ts";
import { about, type Specimen } from "./truth.ts";

/** The error of a short formula in doubles, as a share of the size of its terms. */
const ACCURACY = 1e-14;

/**
 * Tries every choice of the draft's integers. `best` gives the optimum over the other variables, or Infinity, from
 * terms of at most the optimum's own size plus `size`. Notes the integers of an optimum in the draft.
 */
export function leastOver(draft: Draft, size: number, best: (x: readonly number[]) => number): Specimen {
  const integers = [...draft.variables.keys()].filter((j) => draft.variables[j].integer);
  const x = draft.variables.map(() => 0);
  let least = { value: Infinity, x };
  const visit = (depth: number) => {
    if (depth === integers.length) {
      const value = best(x);
      if (value < least.value) least = { value, x: [...x] };
      return;
    }
    const j = integers[depth];
    const [lower, upper] = [draft.variables[j].lower, draft.variables[j].upper].map(Number);
    for (x[j] = lower; x[j] <= upper; x[j]++) visit(depth + 1);
  };
  visit(0);
  if (least.value < Infinity) for (const j of integers) draft.amend(j, { optimal: exact(least.x[j]) });
  return { draft, truth: about(least.value, ACCURACY * (size + Math.abs(least.value))) };
}

/** The point of [low, high] at which a test that holds at `high` and fails at `low` begins to hold. */
export function threshold(low: number, high: number, holds: (point: number) => boolean): number {
  for (let step = 0; step < 100; step++) {
    const middle = (low + high) / 2;
    if (holds(middle)) high = middle;
    else low = middle;
  }
  return high;
}
