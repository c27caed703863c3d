import { type DecimalMatrix, EntryReader, entryOf } from "./decimal.ts";
import { lcm } from "./integer.ts";
import { add, multiply, numeratorOver, type Rational, subtract, ZERO } from "./rational.ts";

/** The linear form Σ values[k] · x[index[k]], with no repeated index. */
export interface RationalRow {
  readonly index: number[];
  readonly values: Rational[];
}

/**
 * A sum of products of a short coefficient and a value that may be long. Values from one linear solve share
 * their denominator, which is kept out of the arithmetic for as long as it repeats.
 */
export class ProductSum {
  private settled = ZERO;
  /** The present run of terms sums to run / (coefficientDenominator · valueDenominator). */
  private run = 0n;
  private coefficientDenominator = 1n;
  private valueDenominator = 1n;

  add(coefficient: Rational, value: Rational): void {
    if (value.n === 0n) return;
    if (value.d !== this.valueDenominator) {
      this.settled = this.total();
      this.run = 0n;
      this.valueDenominator = value.d;
    }
    if (coefficient.d === this.coefficientDenominator) {
      this.run += coefficient.n * value.n;
      return;
    }
    const common = this.run === 0n ? coefficient.d : lcm(this.coefficientDenominator, coefficient.d);
    if (common !== this.coefficientDenominator) this.run *= common / this.coefficientDenominator;
    this.coefficientDenominator = common;
    this.run += numeratorOver(coefficient, common) * value.n;
  }

  total(): Rational {
    if (this.run === 0n) return this.settled;
    return add(this.settled, { n: this.run, d: this.coefficientDenominator * this.valueDenominator });
  }
}

export function dot(row: RationalRow, x: readonly Rational[]): Rational {
  const sum = new ProductSum();
  for (let k = 0; k < row.index.length; k++) sum.add(row.values[k], x[row.index[k]]);
  return sum.total();
}

/** Row i of the matrix times x. Entries that meet a zero are never converted. */
export function decimalDot(matrix: DecimalMatrix, i: number, x: readonly Rational[]): Rational {
  const sum = new ProductSum();
  const entries = new EntryReader(matrix);
  for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
    const value = x[matrix.index[k]];
    if (value.n !== 0n) sum.add(entries.at(k), value);
  }
  return sum.total();
}

/** target −= factor · row i of the matrix */
export function subtractDecimalRow(matrix: DecimalMatrix, i: number, factor: Rational, target: Rational[]) {
  if (factor.n === 0n) return;
  for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
    const j = matrix.index[k];
    target[j] = subtract(target[j], multiply(entryOf(matrix, k), factor));
  }
}

/** Appends to `target` the entries of `row` that have a new position, which is −1 for the others. */
export function restricted(
  row: RationalRow,
  position: Int32Array,
  target: RationalRow = { index: [], values: [] },
): RationalRow {
  for (let k = 0; k < row.index.length; k++) {
    if (position[row.index[k]] < 0) continue;
    target.index.push(position[row.index[k]]);
    target.values.push(row.values[k]);
  }
  return target;
}

export function transposeRows(rows: readonly RationalRow[], columns: number): RationalRow[] {
  const result = Array.from({ length: columns }, (): RationalRow => ({ index: [], values: [] }));
  rows.forEach(({ index, values }, i) => {
    for (let k = 0; k < index.length; k++) {
      result[index[k]].index.push(i);
      result[index[k]].values.push(values[k]);
    }
  });
  return result;
}

/** Adds in pairs, so that terms with unrelated denominators meet a long partial sum only a few times. */
export function sumOf(terms: readonly Rational[], from = 0, to = terms.length): Rational {
  if (to - from <= 1) return from < to ? terms[from] : ZERO;
  const middle = (from + to) >> 1;
  return add(sumOf(terms, from, middle), sumOf(terms, middle, to));
}

export function sumOfRows(...rows: RationalRow[]): RationalRow {
  const terms = new Map<number, Rational>();
  for (const { index, values } of rows)
    for (const [k, j] of index.entries()) terms.set(j, add(terms.get(j) ?? ZERO, values[k]));
  const index = [...terms.keys()].filter((j) => terms.get(j)?.n !== 0n);
  return { index, values: index.map((j) => terms.get(j) ?? ZERO) };
}
