const LARGEST_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

export function abs(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** The number of binary digits of |value|. */
export function bitLength(value: bigint): number {
  const size = Math.abs(Number(value));
  if (size < 2 ** 32) return 32 - Math.clz32(size);
  // Near a power of two, rounding may have crossed it.
  const exponent = Math.log2(size);
  if (Math.abs(exponent - Math.round(exponent)) > 1e-9) return Math.ceil(exponent);
  const hex = abs(value).toString(16);
  return 4 * hex.length + 28 - Math.clz32(Number.parseInt(hex[0], 16));
}

export function gcd(first: bigint, second: bigint): bigint {
  const a = abs(first);
  const b = abs(second);
  const { previous, remainder } = a < b ? euclid(b, a, LARGEST_SAFE, 0n) : euclid(a, b, LARGEST_SAFE, 0n);
  if (remainder === 0n) return previous;
  // The last steps are exact in doubles, which cost no allocation.
  let larger = Number(remainder);
  let smaller = Number(previous % remainder);
  while (smaller > 0) {
    const next = larger % smaller;
    larger = smaller;
    smaller = next;
  }
  return BigInt(larger);
}

/** The least common multiple of two positive numbers. */
export function lcm(a: bigint, b: bigint): bigint {
  if (a % b === 0n) return a;
  return b % a === 0n ? b : a * (b / gcd(a, b));
}

/**
 * Runs Euclid's algorithm on a ≥ b ≥ 0 as far as the first remainder that is at most `limit`. With `unit` 1,
 * remainder ≡ cofactor · b (mod a); with `unit` 0 no time is spent on the cofactor, and it may go further.
 */
export function euclid(a: bigint, b: bigint, limit: bigint, unit: 0n | 1n) {
  let previous = a;
  let remainder = b;
  let previousCofactor = 0n;
  let cofactor: bigint = unit;
  // A batch of steps removes fewer bits than this, so it cannot overshoot the limit.
  const batchLimit = unit === 0n ? limit : (limit + 1n) << 64n;
  let shift = b > batchLimit ? bitLength(a) - HEAD_BITS : 0;
  while (remainder > limit) {
    if (remainder > batchLimit) {
      let head = Number(previous >> BigInt(shift));
      while (head < 2 ** (HEAD_BITS - 2)) {
        shift -= HEAD_BITS - Math.ceil(Math.log2(head + 1));
        head = Number(previous >> BigInt(shift));
      }
      const steps = leadingSteps(head, Number(remainder >> BigInt(shift)));
      if (steps) {
        const next = steps.c * previous + steps.d * remainder;
        previous = steps.a * previous + steps.b * remainder;
        remainder = next;
        if (unit === 0n) continue;
        const nextCofactor = steps.c * previousCofactor + steps.d * cofactor;
        previousCofactor = steps.a * previousCofactor + steps.b * cofactor;
        cofactor = nextCofactor;
        continue;
      }
    }
    if (unit === 1n) {
      const nextCofactor = previousCofactor - (previous / remainder) * cofactor;
      previousCofactor = cofactor;
      cofactor = nextCofactor;
    }
    const next = previous % remainder;
    previous = remainder;
    remainder = next;
  }
  return { previous, remainder, cofactor };
}

const HEAD_BITS = 50;

/** Lehmer's shortcut: the product of all the Euclidean steps that two numbers' leading bits determine. */
function leadingSteps(first: number, second: number) {
  let x = first;
  let y = second;
  let a = 1;
  let b = 0;
  let c = 0;
  let d = 1;
  while (y + c > 0 && y + d > 0) {
    const quotient = Math.floor((x + a) / (y + c));
    if (quotient !== Math.floor((x + b) / (y + d))) break;
    const nextC = a - quotient * c;
    const nextD = b - quotient * d;
    const nextY = x - quotient * y;
    a = c;
    b = d;
    x = y;
    c = nextC;
    d = nextD;
    y = nextY;
  }
  return b === 0 ? undefined : { a: BigInt(a), b: BigInt(b), c: BigInt(c), d: BigInt(d) };
}
