/** The errors of floating-point operations, which are themselves doubles (Dekker). A value and its error hold 106 bits. */
// The pivoting engine compiles this file too, so it keeps to what AssemblyScript knows.

const SPLITTER = 2 ** 27 + 1;

/** a + b − sum, where `sum` is the rounded a + b. */
export function sumError(a: number, b: number, sum: number): number {
  const part = sum - a;
  return a - (sum - part) + (b - part);
}

/** a·b − product, where `product` is the rounded a·b. */
export function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** (a + aLow)/(b + bLow) − quotient, where `quotient` is within rounding of a/b. */
export function quotientError(a: number, aLow: number, b: number, bLow: number, quotient: number): number {
  const product = quotient * b;
  return (a - product - productError(quotient, b, product) + aLow - quotient * bLow) / b;
}
