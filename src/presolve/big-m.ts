import type { Implication } from "../model/problem.ts";
import type { Constraint } from "../model/sparse.ts";
import { errorOfSum, roundingOf } from "./rounding.ts";
import { ROUNDING, widened } from "./tolerances.ts";

/** With a larger M, a binary that is integral within tolerance lets a noticeable amount through. */
export const LARGEST_M = 1e5;

/** The row for "when `binary` equals `value`, sign · (terms · x) ≤ limit", where the excess is at most `m`. */
export function bigMRow(
  condition: Pick<Implication, "binary" | "value">,
  terms: { index: ArrayLike<number>; values: ArrayLike<number> },
  sign: 1 | -1,
  limit: number,
  m: number,
): Constraint {
  const index = Array.from(terms.index);
  const values = Array.from(terms.values, (value) => sign * value);
  const coefficient = condition.value === 1 ? m : -m;
  const place = index.indexOf(condition.binary);
  if (place < 0) {
    index.push(condition.binary);
    values.push(coefficient);
  } else if (Math.abs(values[place] + coefficient) <= ROUNDING * m) {
    index.splice(place, 1);
    values.splice(place, 1);
  } else values[place] += coefficient;
  return { index, values, lower: -Infinity, upper: limit + condition.value * m };
}

/**
 * Writes as rows those bounds of an implication that have a moderate M, given the bounds `least` and `most` of
 * its variable. Returns what is left for branching.
 */
export function linearise(
  implication: Implication,
  least: number,
  most: number,
  addRow: (row: Constraint) => void,
): Implication | undefined {
  const terms = { index: [implication.variable], values: [1] };
  const settle = (sign: 1 | -1, limit: number, reach: number) => {
    if (reach <= limit) return Infinity;
    if (reach - limit > LARGEST_M) return limit;
    const m = widened(reach - limit, errorOfSum(reach, roundingOf(reach), -limit, roundingOf(limit)));
    addRow(bigMRow(implication, terms, sign, limit, m));
    return Infinity;
  };
  const upper = settle(1, implication.upper, most);
  const lower = -settle(-1, -implication.lower, -least);
  return lower === -Infinity && upper === Infinity ? undefined : { ...implication, lower, upper };
}
