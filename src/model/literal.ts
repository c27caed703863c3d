import { parseFraction, parseLiteral as parseRational } from "../rational/decimal.ts";
import { abs, bitLength } from "../rational/integer.ts";
import { add, lowestTerms, multiply, type Rational, toNumber } from "../rational/rational.ts";
import { InputError } from "./errors.ts";

/**
 * An exact number. A double means its shortest decimal. Text (a decimal, or "p/q" in lowest terms) is used
 * only for values that no double means, and has one spelling per value, so `===` is exact equality.
 */
export type Literal = number | string;

/**
 * Exact numbers held as doubles. An entry means its double's shortest decimal, unless `literals` has its
 * position: then it means that text (a decimal, or "p/q"), and the double is the nearest one.
 */
export interface ExactVector {
  readonly values: Float64Array;
  readonly literals: ReadonlyMap<number, string>;
}

/** Bounds the size of every BigInt made from a literal. */
export const MAX_LITERAL_LENGTH = 2000;

/** The powers of ten that are doubles. */
export const POWERS_OF_TEN = [
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
  1e20, 1e21, 1e22,
];

const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eEdD]([+-]?\d+))?$/;
const FRACTION = /^[+-]?\d+\/\d+$/;
const INFINITY = /^[+-]?inf(inity)?$/i;

/** Reads a decimal, "p/q" or "inf"; undefined if the text is none of them. Overflow gives ±Infinity. */
export function parseLiteral(text: string): Literal | undefined {
  if (text.length > MAX_LITERAL_LENGTH) {
    if (!DECIMAL.test(text) && !FRACTION.test(text)) return undefined;
    throw new InputError(`a number has more than ${MAX_LITERAL_LENGTH} characters`);
  }
  const value = Number(text);
  if (Number.isFinite(value) && String(value) === text) return value;
  const decimal = DECIMAL.exec(text);
  if (decimal) {
    const [, sign, whole, fraction = "", exponent = "0"] = decimal;
    if (whole === "" && fraction === "") return undefined;
    return fromDigits(sign === "-", whole + fraction, Number(exponent) - fraction.length);
  }
  const ratio = parseFraction(text);
  if (ratio) return fromRational(ratio);
  if (INFINITY.test(text)) return text[0] === "-" ? -Infinity : Infinity;
  return undefined;
}

export function nearestDouble(literal: Literal): number {
  if (typeof literal === "number") return literal;
  return literal.includes("/") ? toNumber(toRational(literal)) : Number(literal);
}

export function literalAt(vector: ExactVector, position: number): Literal {
  return vector.literals.get(position) ?? vector.values[position];
}

export function exactVector(entries: readonly Literal[]): ExactVector {
  const values = new Float64Array(entries.length);
  const literals = new Map<number, string>();
  for (let k = 0; k < entries.length; k++) {
    const entry = entries[k];
    if (typeof entry === "string") literals.set(k, entry);
    values[k] = typeof entry === "number" ? entry : nearestDouble(entry);
  }
  return { values, literals };
}

export function isInfinite(literal: Literal): boolean {
  return literal === Infinity || literal === -Infinity;
}

export function finiteCoefficient(literal: Literal): Literal {
  if (isInfinite(literal)) throw new InputError("a coefficient is infinite, or beyond the limit of 1.8e308");
  return literal;
}

export function isNegative(literal: Literal): boolean {
  return typeof literal === "number" ? literal < 0 : literal[0] === "-";
}

export function negate(literal: Literal): Literal {
  if (typeof literal === "number") return 0 - literal;
  return literal[0] === "-" ? literal.slice(1) : `-${literal}`;
}

export function magnitude(literal: Literal): Literal {
  return isNegative(literal) ? negate(literal) : literal;
}

/** An infinite first term absorbs the second. */
export function sum(a: Literal, b: Literal): Literal {
  if (a === 0) return b;
  if (b === 0 || isInfinite(a)) return a;
  if (isInfinite(b)) return b;
  if (Number.isSafeInteger(a) && Number.isSafeInteger(b)) {
    const total = Number(a) + Number(b);
    if (Number.isSafeInteger(total)) return total;
  }
  const left = String(a);
  const right = String(b);
  if (!left.includes("/") && !right.includes("/")) {
    const [m, e] = splitDecimal(left);
    const [n, f] = splitDecimal(right);
    const exponent = Math.min(e, f);
    return finite(fromScaled(m * 10n ** BigInt(e - exponent) + n * 10n ** BigInt(f - exponent), exponent));
  }
  return finite(fromRational(add(toRational(a), toRational(b))));
}

export function half(literal: Literal): Literal {
  return isShort(literal) ? literal / 2 : times(literal, 5n, -1);
}

export function twice(literal: Literal): Literal {
  return isShort(literal) ? literal * 2 : times(literal, 2n, 0);
}

export function timesPowerOfTen(literal: Literal, power: number): Literal {
  return power === 0 || isInfinite(literal) ? literal : times(literal, 1n, power);
}

/** Past the limits of a literal, which only a result of arithmetic can reach, it is the nearest double. */
export function literalOf(value: Rational): Literal {
  const nearest = toNumber(value);
  // Digits are over three bits each, and a power of two in the denominator may add one for each of its bits.
  const fits = bitLength(abs(value.n)) / 3 + bitLength(value.d) < MAX_LITERAL_LENGTH;
  return fits && nearest !== 0 ? fromRational(value) : nearest + 0;
}

/** With at most 14 digits, half and twice have at most 15, and every such decimal is its double's shortest. */
function isShort(literal: Literal): literal is number {
  if (typeof literal !== "number") return false;
  if (literal === 0) return true;
  const size = Math.abs(literal);
  const places = Math.min(13 - Math.floor(Math.log10(size)), 22);
  if (places < 0) return false;
  const digits = Math.round(size * POWERS_OF_TEN[places]);
  return digits <= 1e14 && digits / POWERS_OF_TEN[places] === size;
}

/** Times factor · 10^power. */
function times(literal: Literal, factor: bigint, power: number): Literal {
  const text = String(literal);
  if (text.includes("/"))
    return finite(fromRational(multiply(toRational(text), toRational(`${factor}e${power}`))));
  const [digits, exponent] = splitDecimal(text);
  return finite(fromScaled(digits * factor, exponent + power));
}

function finite(literal: Literal): Literal {
  if (isInfinite(literal)) throw new InputError("a number is too large: the limit is about 1.8e308");
  return literal;
}

/** The text is digits · 10^exponent. */
function splitDecimal(text: string): [digits: bigint, exponent: number] {
  const mark = text.indexOf("e");
  const mantissa = mark < 0 ? text : text.slice(0, mark);
  const point = mantissa.indexOf(".");
  const places = point < 0 ? 0 : mantissa.length - point - 1;
  return [BigInt(mantissa.replace(".", "")), (mark < 0 ? 0 : Number(text.slice(mark + 1))) - places];
}

function toRational(literal: Literal): Rational {
  return parseRational(String(literal));
}

function fromRational(value: Rational): Literal {
  const { n: p, d: q } = lowestTerms(value);
  // If q = 2ᵃ5ᵇ, neither exponent exceeds its length in bits.
  const places = bitLength(q);
  const power = 10n ** BigInt(places);
  if (power % q === 0n) return fromScaled(p * (power / q), -places);
  return checked(`${p}/${q}`, toNumber(value));
}

function fromScaled(digits: bigint, exponent: number): Literal {
  return fromDigits(digits < 0n, String(abs(digits)), exponent);
}

/** Spells ±digits · 10^exponent as JavaScript spells doubles, so that comparing texts compares values. */
function fromDigits(negative: boolean, padded: string, exponent: number): Literal {
  let first = 0;
  let end = padded.length;
  while (padded[first] === "0") first++;
  if (first === end) return 0;
  while (padded[end - 1] === "0") end--;
  const digits = padded.slice(first, end);
  const point = Math.max(-9999, Math.min(9999, padded.length - first + exponent));
  let text: string;
  if (point > 21 || point <= -6) {
    const tail = digits.length > 1 ? `.${digits.slice(1)}` : "";
    text = `${digits[0]}${tail}e${point > 0 ? "+" : ""}${point - 1}`;
  } else if (point <= 0) text = `0.${"0".repeat(-point)}${digits}`;
  else if (point >= digits.length) text = digits.padEnd(point, "0");
  else text = `${digits.slice(0, point)}.${digits.slice(point)}`;
  if (negative) text = `-${text}`;
  const value = Number(text);
  return String(value) === text ? value : checked(text, value);
}

function checked(text: string, nearest: number): Literal {
  if (nearest === 0) throw new InputError("a nonzero number is too small: the limit is about 5e-324");
  if (text.length > MAX_LITERAL_LENGTH)
    throw new InputError(`an exact value needs more than ${MAX_LITERAL_LENGTH} characters`);
  return Number.isFinite(nearest) ? text : nearest;
}

export function appended({ values, literals }: ExactVector, more: readonly Literal[]): ExactVector {
  const tail = exactVector(more);
  const moved = Array.from(tail.literals, ([k, text]) => [values.length + k, text] as const);
  return {
    values: Float64Array.from([...values, ...tail.values]),
    literals: new Map([...literals, ...moved]),
  };
}
