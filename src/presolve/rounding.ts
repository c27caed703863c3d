/** Running bounds on how far a double lies from the number that the model means. They are zero where it is exact. */
import { productError, sumError } from "../linalg/double-double.ts";

export const UNIT = 2 ** -53;

/** Up to here, a whole double is taken for that very number. A long decimal rounds to one less than once in 8,000 times. */
export const LARGEST_EXACT = 2 ** 40;

/** A cancellation that leaves a coefficient less accurate than this is not carried out: no later stage could see it. */
const LEAST_ACCURACY = 1e-13;

/** The error of a number as the model gives it. */
export function roundingOf(value: number): number {
  const size = Math.abs(value);
  const isExact =
    size < 2 ** 30 ? Number.isInteger(1024 * size) : size < LARGEST_EXACT && Number.isInteger(size);
  return isExact || size === Infinity ? 0 : UNIT * size;
}

/** What the errors of the factors make of the exact product a·b. */
export function inheritedByProduct(a: number, aError: number, b: number, bError: number): number {
  return (Math.abs(a) + aError) * bError + Math.abs(b) * aError;
}

export function errorOfProduct(a: number, aError: number, b: number, bError: number): number {
  return inheritedByProduct(a, aError, b, bError) + Math.abs(productError(a, b, a * b));
}

export function errorOfQuotient(a: number, aError: number, b: number, bError: number): number {
  const quotient = a / b;
  const product = quotient * b;
  const remainder = a - product - productError(quotient, b, product);
  return (aError + Math.abs(quotient) * bError + Math.abs(remainder)) / Math.abs(b);
}

export function errorOfSum(a: number, aError: number, b: number, bError: number): number {
  return aError + bError + Math.abs(sumError(a, b, a + b));
}

/** Zero if the value is no larger than its error: a change of the data in their last digits would make it so. */
export function withoutResidue(value: number, error: number): number {
  return Math.abs(value) <= error ? 0 : value;
}

/** Whether a value is neither a residue nor accurate. */
export function isBlurred(value: number, error: number, accuracy = LEAST_ACCURACY): boolean {
  return error < Math.abs(value) && error > accuracy * Math.abs(value);
}

/** Within a wider range than this, an error in a cost is limited relative to the cost instead. */
const NARROW = 100;

export function isNarrow(lower: number, upper: number): boolean {
  return upper - lower <= NARROW;
}

/** By how many times its error a cost is charged to the objective's constant. */
export function reachOf(lower: number, upper: number): number {
  return isNarrow(lower, upper) ? Math.max(-lower, upper) : Math.max(lower, -upper, 0);
}
