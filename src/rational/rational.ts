import { abs, bitLength, gcd, lcm } from "./integer.ts";

/**
 * n / d with d > 0, not necessarily in lowest terms: a gcd after every operation would cost far more than the
 * operation. fraction.js accepts this shape as an operand.
 */
export interface Rational {
  readonly n: bigint;
  readonly d: bigint;
}

export const ZERO: Rational = { n: 0n, d: 1n };
export const ONE: Rational = { n: 1n, d: 1n };
export const HALF: Rational = { n: 1n, d: 2n };

/** The sum, over the least common multiple of the denominators. */
export function add(a: Rational, b: Rational): Rational {
  if (b.n === 0n) return a;
  if (a.n === 0n) return b;
  if (a.d === b.d) return { n: a.n + b.n, d: a.d };
  const d = lcm(a.d, b.d);
  return { n: numeratorOver(a, d) + numeratorOver(b, d), d };
}

export function negate(a: Rational): Rational {
  return { n: -a.n, d: a.d };
}

export function subtract(a: Rational, b: Rational): Rational {
  return b.n === 0n ? a : add(a, negate(b));
}

export function multiply(a: Rational, b: Rational): Rational {
  return a.n === 0n || b.n === 0n ? ZERO : { n: a.n * b.n, d: a.d * b.d };
}

export function divide(a: Rational, b: Rational): Rational {
  if (b.n === 0n) throw new RangeError("division by zero");
  return multiply(a, b.n < 0n ? { n: -b.d, d: -b.n } : { n: b.d, d: b.n });
}

export function magnitude(a: Rational): Rational {
  return a.n < 0n ? negate(a) : a;
}

export function isLess(a: Rational, b: Rational): boolean {
  return a.d === b.d ? a.n < b.n : a.n * b.d < b.n * a.d;
}

export function isEqual(a: Rational, b: Rational): boolean {
  return a.d === b.d ? a.n === b.n : a.n * b.d === b.n * a.d;
}

/** a · denominator, where the denominator is a multiple of a's. */
export function numeratorOver(a: Rational, denominator: bigint): bigint {
  return a.d === denominator ? a.n : a.n * (denominator / a.d);
}

export function commonDenominator(values: readonly Rational[]): bigint {
  let denominator = 1n;
  for (let k = 0; k < values.length; k++) {
    if (values[k].d !== denominator) denominator = lcm(denominator, values[k].d);
  }
  return denominator;
}

export function lowestTerms(a: Rational): Rational {
  return a.d === 1n ? a : cancel(a, gcd(a.n, a.d));
}

function cancel(a: Rational, factor: bigint): Rational {
  return factor === 1n ? a : { n: a.n / factor, d: a.d / factor };
}

/**
 * Reduces many numbers, with one long gcd for each long denominator: whatever a numerator shares with it also
 * divides the product of all the numerators over it.
 */
export function allInLowestTerms(values: readonly Rational[]): Rational[] {
  const long = 1n << 64n;
  // Keyed by text, since a Map hashes only the lowest word of a BigInt and these often end in zeros.
  let last = { d: 0n, key: "" };
  const keys = values.map(({ n, d }) => {
    if (d <= long || n === 0n) return undefined;
    if (d !== last.d) last = { d, key: d.toString(32) };
    return last.key;
  });
  const groups = new Map<string, { product: bigint; shared?: bigint }>();
  keys.forEach((key, k) => {
    if (key !== undefined) {
      groups.set(key, { product: ((groups.get(key)?.product ?? 1n) * values[k].n) % values[k].d });
    }
  });
  return values.map((value, k) => {
    const key = keys[k];
    const group = key === undefined ? undefined : groups.get(key);
    if (!group) return lowestTerms(value);
    group.shared ??= gcd(group.product, value.d);
    return cancel(value, gcd(value.n, group.shared));
  });
}

/** "p/q" in lowest terms, or "p" for a whole number. */
export function formatRational(a: Rational): string {
  const { n, d } = lowestTerms(a);
  return d === 1n ? `${n}` : `${n}/${d}`;
}

/** The nearest double, and of two as near the even one. */
export function toNumber(a: Rational): number {
  const n = Number(a.n);
  const d = Number(a.d);
  if (n === 0 || (Number.isSafeInteger(n) && Number.isSafeInteger(d))) return n / d;
  const size = abs(a.n);
  const over = (unit: number) => (unit < 0 ? [size << BigInt(-unit), a.d] : [size, a.d << BigInt(unit)]);
  const estimate = bitLength(size) - bitLength(a.d);
  const [leading, one] = over(estimate);
  // Dividing by the unit in the last place, 2^unit, leaves 53 bits, or fewer for a subnormal.
  const unit = Math.max((leading >= one ? estimate : estimate - 1) - 52, -1074);
  const [dividend, divisor] = over(unit);
  const quotient = dividend / divisor;
  const excess = 2n * (dividend - quotient * divisor) - divisor;
  const roundsUp = excess > 0n || (excess === 0n && (quotient & 1n) === 1n);
  return Math.sign(n) * Number(roundsUp ? quotient + 1n : quotient) * 2 ** unit;
}

/** Within a few units in the last place, and much quicker than `toNumber`. */
export function roughly(a: Rational): number {
  const [n, d] = [Number(a.n), Number(a.d)];
  return Number.isFinite(n) && Number.isFinite(d) ? n / d : toNumber(a);
}

/** A whole number k with 2^(k − 2) < |a| < 2^k, or −∞ for zero. */
export function magnitudeBits({ n, d }: Rational): number {
  return n === 0n ? -Infinity : bitLength(n) - bitLength(d) + 1;
}

export function powerOfTwo(exponent: number): Rational {
  return exponent < 0 ? { n: 1n, d: 1n << BigInt(-exponent) } : { n: 1n << BigInt(exponent), d: 1n };
}
