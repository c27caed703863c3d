import { abs, bitLength, euclid } from "./integer.ts";
import { ModularLu, PackedRows, type ResidueRow, residue } from "./modular-lu.ts";
import type { Rational } from "./rational.ts";
import { gcdWork, type Poll, productWork, USE_PRODUCTS } from "./work.ts";

export interface IntegerRow {
  readonly index: number[];
  readonly values: bigint[];
}

export interface ScaledVector {
  readonly numerators: bigint[];
  readonly denominator: bigint;
}

/** A regular matrix is singular modulo a prime only when the prime divides its determinant. */
const PRIMES_TRIED = 3;
/** In bits. Shorter numbers are recovered too quickly to count. */
const LONG = 2000;

/**
 * Solves the square system Ax = b by Dixon's p-adic lifting: one factorisation modulo p yields x digit by digit
 * in base p, and x is recovered as fractions once there are enough digits. Undefined if A is singular, or on
 * interruption.
 */
export function solveByLifting(
  rows: readonly IntegerRow[],
  rightSide: readonly bigint[],
  interrupted: Poll,
): ScaledVector | undefined {
  return liftingSolver(rows, interrupted)?.(rightSide);
}

/** As `solveByLifting`, with one factorisation for any number of right sides. */
export function liftingSolver(
  rows: readonly IntegerRow[],
  interrupted: Poll,
): ((rightSide: readonly bigint[]) => ScaledVector | undefined) | undefined {
  const entryBound = rows.reduce((most, row) => largest(row.values, most), 1n);
  // A residual sums at most order · planes products below p²/4, and must stay below 2⁵² to be exact.
  const terms = (rows.length + 1) * (bitLength(entryBound) / 10 + 2);
  // Reconstruction is tried at growing lengths; less often on small systems, where digits are cheap beside it.
  const growth = Math.min(2, 1.1 + 12 / rows.length);
  let prime = 2 ** Math.floor((54 - Math.log2(terms)) / 2);
  for (let attempt = 0; attempt < PRIMES_TRIED; attempt++) {
    prime = primeBelow(prime);
    const planes = digitPlanes(rows, prime);
    const packed = planes.map((plane) => new PackedRows(plane));
    const factors = ModularLu.factorise(planes[0], prime, interrupted);
    if (!factors) continue;
    const stepWork = 30 * rows.length + packed.reduce((sum, { entries }) => sum + entries, factors.entries);
    /** To reach a length, and to recover and use a solution that fills it. */
    const workFor = (length: number) =>
      length * stepWork + rows.length * (USE_PRODUCTS / 2) * productWork(length * Math.log2(prime));
    let likelyLength = 0;
    return (rightSide) => {
      const expansion = new Expansion(packed, factors, rightSide, prime);
      for (let length = 6; ; length = Math.ceil(length * growth) + 3) {
        if (length > 32) likelyLength ||= likelyBits(rows) / Math.log2(prime);
        while (expansion.digits.length < length) {
          const done = expansion.digits.length;
          if (
            done % 32 === 31 &&
            interrupted(32 * stepWork, workFor(Math.max(length, likelyLength)) - done * stepWork)
          )
            return undefined;
          expansion.extend();
        }
        const solution = reconstruct(
          expansion,
          entryBound * BigInt(rows.length),
          largest(rightSide, 0n),
          interrupted,
        );
        if (solution) return solution;
      }
    };
  }
  return undefined;
}

/** A solution that is not short is seldom so far below Hadamard's bound. Small entries often cancel. */
function likelyBits(rows: readonly IntegerRow[]): number {
  return rows.reduce((sum, { values }) => sum + Math.max(0.25, bitLength(largest(values, 1n)) - 8), 0) / 2;
}

function largest(values: readonly bigint[], atLeast: bigint): bigint {
  let most = atLeast;
  for (let k = 0; k < values.length; k++) if (abs(values[k]) > most) most = abs(values[k]);
  return most;
}

const knownPrimes = new Map<number, number>();

function primeBelow(limit: number): number {
  let candidate = knownPrimes.get(limit);
  if (candidate !== undefined) return candidate;
  candidate = limit - 1 - (limit % 2);
  for (let divisor = 3; divisor * divisor <= candidate; divisor += 2) {
    if (candidate % divisor !== 0) continue;
    candidate -= 2;
    divisor = 1;
  }
  knownPrimes.set(limit, candidate);
  return candidate;
}

/** The matrices Aₜ with A = Σ Aₜpᵗ and entries of at most p/2. */
function digitPlanes(rows: readonly IntegerRow[], prime: number): ResidueRow[][] {
  const base = BigInt(prime);
  const emptyPlane = () => rows.map((): ResidueRow => ({ index: [], values: [] }));
  const planes = [emptyPlane()];
  rows.forEach(({ index, values }, i) => {
    for (let k = 0; k < index.length; k++) {
      let long = values[k];
      // Doubles take over once what is left fits in one.
      let rest = Number(long);
      for (let t = 0; rest !== 0; t++) {
        const fits = Math.abs(rest) < 2 ** 52;
        const digit = residue(fits ? rest : Number(long % base), prime);
        if (!fits) long = (long - BigInt(digit)) / base;
        rest = fits ? (rest - digit) / prime : Number(long);
        planes[t] ??= emptyPlane();
        planes[t][i].index.push(index[k]);
        planes[t][i].values.push(digit);
      }
    }
  });
  return planes;
}

/** The solution's expansion x = Σ xₛpˢ, computed in doubles. */
class Expansion {
  readonly digits: Float64Array[] = [];
  private readonly planes: readonly PackedRows[];
  private readonly factors: ModularLu;
  private readonly prime: number;
  /** The digits of b that have not yet entered the residual. */
  private readonly pending: bigint[];
  private readonly carry: Float64Array;
  /** Entry k is p^(2^k). */
  private readonly powers: bigint[];

  constructor(planes: PackedRows[], factors: ModularLu, rightSide: readonly bigint[], prime: number) {
    this.planes = planes;
    this.factors = factors;
    this.prime = prime;
    this.pending = [...rightSide];
    this.carry = new Float64Array(rightSide.length);
    this.powers = [BigInt(prime)];
  }

  get modulus(): bigint {
    return this.powers[0] ** BigInt(this.digits.length);
  }

  /** Matches the coefficients of pˢ in Ax = b: A₀xₛ ≡ carry + bₛ − Σₜ Aₜxₛ₋ₜ, over t ≥ 1. */
  extend(): void {
    const { planes, digits, carry, pending, prime } = this;
    const base = this.powers[0];
    const step = digits.length;
    for (let i = 0; i < carry.length; i++) {
      if (pending[i] !== 0n) {
        carry[i] += Number(pending[i] % base);
        pending[i] /= base;
      }
      for (let t = 1; t < planes.length && t <= step; t++) carry[i] -= planes[t].dot(i, digits[step - t]);
    }
    const digit = new Float64Array(carry.length);
    this.factors.solve(carry, digit);
    for (let i = 0; i < carry.length; i++) carry[i] = (carry[i] - planes[0].dot(i, digit)) / prime;
    digits.push(digit);
  }

  /** Component j of x, modulo the modulus. */
  component(j: number): bigint {
    const { digits, powers, prime } = this;
    const parts: bigint[] = [];
    for (let s = 0; s < digits.length; s += 2) {
      parts.push(BigInt(digits[s][j] + (s + 1 < digits.length ? prime * digits[s + 1][j] : 0)));
    }
    for (let level = 1, count = parts.length; count > 1; level++, count = (count + 1) >> 1) {
      powers[level] ??= powers[level - 1] * powers[level - 1];
      for (let k = 0; k < count; k += 2) {
        parts[k >> 1] = k + 1 < count ? parts[k] + parts[k + 1] * powers[level] : parts[k];
      }
    }
    return parts[0];
  }
}

/**
 * Fractions with one denominator that agree with the expansion. Each component is first multiplied by the
 * denominator so far, after which few need a continued fraction of their own. A · numerators − denominator · b
 * is a multiple of the modulus, so it is zero if the sizes keep it below the modulus.
 */
function reconstruct(
  expansion: Expansion,
  matrixNorm: bigint,
  rightSideNorm: bigint,
  interrupted: Poll,
): ScaledVector | undefined {
  const { modulus } = expansion;
  // Numerators exceed denominators by about the ratio of b to A. The margin rejects nearly all chance fits.
  const spare = bitLength(modulus) - 16;
  const excess = Math.max(0, bitLength(rightSideNorm) - bitLength(matrixNorm));
  if (spare <= excess) return undefined;
  const denominatorBits = (spare - excess) >> 1;
  const numeratorLimit = 1n << BigInt(spare - denominatorBits);
  const denominatorLimit = 1n << BigInt(denominatorBits);

  let numerators: bigint[] = [];
  let denominator = 1n;
  for (let j = 0; j < expansion.digits[0].length; j++) {
    if (spare > LONG && interrupted(4 * productWork(spare) + (j === 0 ? gcdWork(spare) : 0)))
      return undefined;
    const { n, d } = smallFraction((expansion.component(j) * denominator) % modulus, modulus, numeratorLimit);
    denominator *= d;
    if (denominator > denominatorLimit) return undefined;
    if (d !== 1n) numerators = numerators.map((earlier) => earlier * d);
    numerators.push(n);
  }
  const residualBound = matrixNorm * largest(numerators, 0n) + denominator * rightSideNorm;
  return residualBound < modulus ? { numerators, denominator } : undefined;
}

/** n/d with n ≡ d · value and |n| ≤ limit, from the continued fraction of value / modulus. */
function smallFraction(value: bigint, modulus: bigint, limit: bigint): Rational {
  if (abs(value) <= limit) return { n: value, d: 1n };
  const { remainder, cofactor } = euclid(modulus, abs(value), limit, 1n);
  return { n: value < 0n === cofactor < 0n ? remainder : -remainder, d: abs(cofactor) };
}
