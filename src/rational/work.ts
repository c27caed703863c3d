/** Budgets for exact arithmetic, in the units of `Oracle.work`. */
import { bitLength, lcm } from "./integer.ts";
import type { Rational } from "./rational.ts";

export const WORK_PER_SECOND = 3e8;
/** One entry's share of a pass over a program, in short rationals. */
export const ENTRY_WORK = 150;

/** Told the work of the next step, and the least that must follow it, says whether to stop instead. */
export type Poll = (work?: number, ahead?: number) => boolean;

/** Allows so much work, within what `outer` allows. Once it has said stop, it always does. */
export function limited(most: number, outer: Poll): Poll {
  let left = most;
  return (work = 0, ahead = 0) => {
    left = left < work + ahead || outer(work, ahead) ? -1 : left - work;
    return left < 0;
  };
}

/** Of multiplying two numbers of this length. */
export function productWork(bits: number): number {
  return 20 + (bits / 64) ** 1.6;
}

/** Checking a long value, reducing it and writing it cost about so many multiplications. */
export const USE_PRODUCTS = 30;

/** Of their greatest common divisor. */
export function gcdWork(bits: number): number {
  return 200 + 8 * bits + 6 * (bits / 64) ** 2;
}

/** So few values, or a sum over denominators that are no longer than this in all, are too quick to count. */
const FEW = 64;
const SHORT = 1n << 1024n;

/**
 * Whether there is work left to check these values against so many entries, to add them up and to write them. Short
 * denominators that are unrelated make a long sum too.
 */
export function areAffordable(values: readonly Rational[], entries: number, interrupted: Poll): boolean {
  if (values.length <= FEW) return true;
  let [common, last, bits, lastBits, total] = [1n, 1n, 0, 0, 0];
  for (const { d } of values) {
    if (d !== last && d !== 1n) {
      last = d;
      lastBits = d > SHORT ? bitLength(d) : 0;
      const multiple = lcm(common, d);
      if (multiple > SHORT) {
        if (multiple !== common) bits = bitLength(multiple);
        if (interrupted(bits / 8 + gcdWork(lastBits), 3 * gcdWork(bits))) return false;
      }
      common = multiple;
    }
    if (d > SHORT)
      total += USE_PRODUCTS * productWork(lastBits) + (entries / values.length) * (lastBits / 32);
  }
  return bits === 0 || !interrupted(0, total + 3 * gcdWork(bits));
}
