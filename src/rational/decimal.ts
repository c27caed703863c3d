import { abs, bitLength } from "./integer.ts";
import { ONE, type Rational, ZERO } from "./rational.ts";

/** Beyond this, a few characters of text would ask for megabytes of digits. */
const LARGEST_EXPONENT = 10_000;
const POWERS_OF_TEN = Array.from({ length: 40 }, (_, exponent) => 10n ** BigInt(exponent));

function powerOfTen(exponent: number): bigint {
  return POWERS_OF_TEN[exponent] ?? 10n ** BigInt(exponent);
}

/** The value of "p/q" or "p", or undefined for any other text. */
export function parseFraction(text: string): Rational | undefined {
  const match = /^([+-]?\d+)(?:\/(\d+))?$/.exec(text);
  if (!match) return undefined;
  const d = BigInt(match[2] ?? 1);
  return d === 0n ? undefined : { n: BigInt(match[1]), d };
}

/** The value of a decimal, with or without an exponent, or of "p/q". */
export function parseLiteral(text: string): Rational {
  const match = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[ed]([+-]?\d+))?$/i.exec(text);
  if (!match) {
    const fraction = parseFraction(text);
    if (!fraction) throw new RangeError(`${text} is not a finite number`);
    return fraction;
  }
  const decimals = match[3] ?? "";
  const written = Number(match[4] ?? 0);
  if (Math.abs(written) > LARGEST_EXPONENT) throw new RangeError(`the exponent of ${text} is out of range`);
  const digits = BigInt(match[1] + match[2] + decimals);
  const exponent = written - decimals.length;
  return exponent < 0 ? { n: digits, d: powerOfTen(-exponent) } : { n: digits * powerOfTen(exponent), d: 1n };
}

/** The shortest decimal that rounds to this double. */
export function decimalOf(value: number): Rational {
  if (value === 0) return ZERO;
  if (value === 1) return ONE;
  if (Number.isSafeInteger(value)) return { n: BigInt(value), d: 1n };
  const text = `${value}`;
  const point = text.indexOf(".");
  if (point < 0 || text.includes("e")) return parseLiteral(text);
  return { n: BigInt(text.slice(0, point) + text.slice(point + 1)), d: powerOfTen(text.length - point - 1) };
}

/** The nearest decimal with this many significant digits, all written, in the style of `toPrecision`. */
export function formatDecimal({ n, d }: Rational, digits: number): string {
  if (n === 0n) return "0";
  const size = abs(n);
  const limit = powerOfTen(digits);
  const leadingDigits = (exponent: number) => {
    const shift = digits - 1 - exponent;
    const [top, bottom] = shift < 0 ? [size, d * powerOfTen(-shift)] : [size * powerOfTen(shift), d];
    return (2n * top + bottom) / (2n * bottom);
  };
  let exponent = Math.floor((bitLength(size) - bitLength(d) - 1) * Math.log10(2));
  let leading = leadingDigits(exponent);
  while (leading >= limit) leading = leadingDigits(++exponent);

  const text = `${leading}`;
  const sign = n < 0n ? "-" : "";
  const pointAfter = (count: number) =>
    count < digits ? `${text.slice(0, count)}.${text.slice(count)}` : text;
  if (exponent < -6 || exponent >= digits)
    return `${sign}${pointAfter(1)}e${exponent < 0 ? "" : "+"}${exponent}`;
  return sign + (exponent < 0 ? `0.${"0".repeat(-exponent - 1)}${text}` : pointAfter(exponent + 1));
}

/** Doubles that mean their shortest decimals, except where `literals` has the text that they round. */
export interface Decimals {
  readonly values: Float64Array;
  readonly literals: ReadonlyMap<number, string>;
}

/** Compressed sparse rows of such numbers. */
export interface DecimalMatrix extends Decimals {
  readonly start: Int32Array;
  readonly index: Int32Array;
}

export function entryOf(vector: Decimals, position: number): Rational {
  const literal = vector.literals.size === 0 ? undefined : vector.literals.get(position);
  return literal === undefined ? decimalOf(vector.values[position]) : parseLiteral(literal);
}

/**
 * Reads entries over the power of ten that earlier ones needed, where they fit. Neighbours in a file mostly have
 * the same number of places, so this spares converting through text, and their sums need no common denominator.
 */
export class EntryReader {
  private readonly source: Decimals;
  private scale = 1;
  private denominator = 1n;

  constructor(source: Decimals) {
    this.source = source;
  }

  at(position: number): Rational {
    const { values, literals } = this.source;
    const digits = Math.round(values[position] * this.scale);
    // No two decimals of at most 15 digits round to the same double, so one that does is the shortest.
    if (
      digits / this.scale === values[position] &&
      digits < 1e15 &&
      digits > -1e15 &&
      !literals.has(position)
    ) {
      return { n: BigInt(digits), d: this.denominator };
    }
    const entry = entryOf(this.source, position);
    if (entry.d > this.denominator && entry.d <= POWERS_OF_TEN[15] && !literals.has(position)) {
      this.denominator = entry.d;
      this.scale = Number(entry.d);
    }
    return entry;
  }
}

/** A bound, which is undefined when infinite. */
export type ExactBound = Rational | undefined;

export function boundOf(vector: Decimals, position: number): ExactBound {
  return Number.isFinite(vector.values[position]) ? entryOf(vector, position) : undefined;
}
