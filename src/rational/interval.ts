/** Interval arithmetic on rationals. It is exact until numbers grow long or turn irrational, and then rounds outward. */
import { bitLength } from "./integer.ts";
import {
  add,
  divide,
  isLess,
  magnitude,
  magnitudeBits,
  multiply,
  negate,
  ONE,
  type Rational,
  ZERO,
} from "./rational.ts";

export type Interval = readonly [least: Rational, most: Rational];

/** The operation has no value somewhere in its arguments' intervals, or one too large to hold. */
export class OutOfDomain extends Error {}

/** Significant bits that rounding keeps. */
export const PRECISION = 320;
/** A number that is no longer than this, in bits, is kept as it is. */
const LONGEST = 16_384;
/** Beyond 2 to this power is overflow, and what is below its reciprocal rounds to zero or to that. */
const LARGEST_EXPONENT = 8192;

export function exactly(value: Rational): Interval {
  return [value, value];
}

export function floorQuotient(n: bigint, d: bigint): bigint {
  return n >= 0n ? n / d : -((d - 1n - n) / d);
}

/** The greatest multiple of 2^−bits that is at most the value. */
function floorTo({ n, d }: Rational, bits: number): Rational {
  const shift = BigInt(Math.abs(bits));
  if (bits < 0) return { n: floorQuotient(n, d << shift) << shift, d: 1n };
  return { n: floorQuotient(n << shift, d), d: 1n << shift };
}

function roundedDown(value: Rational, longest: number): Rational {
  if (value.n === 0n) return ZERO;
  const size = magnitudeBits(value);
  if (size > LARGEST_EXPONENT) throw new OutOfDomain();
  if (bitLength(value.n) + bitLength(value.d) <= longest) return value;
  return floorTo(value, Math.min(PRECISION - size, LARGEST_EXPONENT));
}

/** Only a single value is worth keeping long. */
export function enclosing(least: Rational, most: Rational): Interval {
  if (least === most && bitLength(least.n) + bitLength(least.d) <= LONGEST)
    return exactly(roundedDown(least, LONGEST));
  return [roundedDown(least, 2 * PRECISION), negate(roundedDown(negate(most), 2 * PRECISION))];
}

function hull(a: Interval, b: Interval, operate: (u: Rational, v: Rational) => Rational): Interval {
  const ends = ([least, most]: Interval) => (least === most ? [least] : [least, most]);
  const corners = ends(a).flatMap((u) => ends(b).map((v) => operate(u, v)));
  return enclosing(
    corners.reduce((least, corner) => (isLess(corner, least) ? corner : least)),
    corners.reduce((most, corner) => (isLess(most, corner) ? corner : most)),
  );
}

export function plus(a: Interval, b: Interval): Interval {
  const least = add(a[0], b[0]);
  return enclosing(least, a[0] === a[1] && b[0] === b[1] ? least : add(a[1], b[1]));
}

export function opposite([least, most]: Interval): Interval {
  return least === most ? exactly(negate(least)) : [negate(most), negate(least)];
}

export function minus(a: Interval, b: Interval): Interval {
  return plus(a, opposite(b));
}

export function times(a: Interval, b: Interval): Interval {
  return hull(a, b, multiply);
}

export function over(a: Interval, b: Interval): Interval {
  if (b[0].n <= 0n && b[1].n >= 0n) throw new OutOfDomain();
  return hull(a, b, divide);
}

export function absolute(a: Interval): Interval {
  if (a[0].n >= 0n) return a;
  if (a[1].n <= 0n) return opposite(a);
  return [ZERO, isLess(magnitude(a[0]), a[1]) ? a[1] : magnitude(a[0])];
}

export function wholePower(base: Interval, exponent: bigint): Interval {
  if (exponent < 0n) return over(exactly(ONE), wholePower(base, -exponent));
  if (exponent === 0n) return exactly(ONE);
  const half = absolute(wholePower(base, exponent / 2n));
  return exponent % 2n === 0n ? times(half, half) : times(base, times(half, half));
}
