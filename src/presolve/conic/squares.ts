/** Writes a quadratic function as a sum of squares, less one square or one product, by symmetric elimination. */
import { productError, quotientError, sumError } from "../../linalg/double-double.ts";
import type { Form } from "./forms.ts";

/** (value + low) · vᵢvⱼ, where `low` is what the double `value` leaves of an exact number. */
export type QuadraticTerm = readonly [i: number, j: number, value: number, low: number];

/** Relative to the terms behind an entry, what elimination in double-double arithmetic leaves of a zero. */
export const ARITHMETIC_NOISE = 1e-29;

interface WideVector {
  readonly high: Float64Array;
  readonly low: Float64Array;
}

/**
 * The function vᵀMv, on a few variables, from which squares are taken one by one. Entries are held to 106 bits: the
 * radius of a ball with a far centre, and the short pivots of an ill-conditioned M, are differences of large numbers.
 */
export class DenseForm {
  readonly order: number;
  private constructor(
    readonly variables: readonly number[],
    /** The lower triangle, row by row. */
    private readonly entries: WideVector,
    /** For each variable, the size of the terms whose errors have reached its diagonal entry. */
    private readonly sizes: Float64Array,
    private readonly gone: Uint8Array,
    /** Relative to those terms, an entry that counts as zero. */
    private readonly noise: number,
  ) {
    this.order = variables.length;
  }

  static of(variables: readonly number[], terms: Iterable<QuadraticTerm>, noise: number): DenseForm {
    const order = variables.length;
    const position = new Map(variables.map((j, k) => [j, k]));
    const length = basisStatusOf(order, 0);
    const entries = { high: new Float64Array(length), low: new Float64Array(length) };
    const sizes = new Float64Array(order);
    for (const [i, j, value, low] of terms) {
      const [p, q] = [position.get(i) ?? 0, position.get(j) ?? 0];
      const share = p === q ? 1 : 0.5;
      addTo(entries, basisStatusOf(p, q), share * value, share * low);
      if (p === q) sizes[p] += Math.abs(value);
    }
    return new DenseForm(variables, entries, sizes, new Uint8Array(order), noise);
  }

  copy(): DenseForm {
    const entries = { high: this.entries.high.slice(), low: this.entries.low.slice() };
    return new DenseForm(this.variables, entries, this.sizes.slice(), this.gone.slice(), this.noise);
  }

  /** Zero if it is only noise. */
  entry(p: number, q: number, noise = this.noise): number {
    const value = this.entries.high[basisStatusOf(p, q)];
    const isGone = this.gone[p] || this.gone[q];
    return isGone || Math.abs(value) <= noise * Math.sqrt(this.sizes[p] * this.sizes[q]) ? 0 : value;
  }

  /** All that is left of the square of variable p, noise included. */
  diagonalTerm(p: number): QuadraticTerm {
    const [j, at] = [this.variables[p], basisStatusOf(p, p)];
    return [j, j, this.entries.high[at], this.entries.low[at]];
  }

  /** The places of the entries that are left in the lower triangle of the first `count` rows. */
  *rest(count = this.order): Generator<[number, number]> {
    for (let p = 0; p < count; p++) for (let q = 0; q <= p; q++) if (this.entry(p, q) !== 0) yield [p, q];
  }

  /** Takes out a square for each positive diagonal entry among the first `count`, the least cancelled first. */
  takeSquares(count = this.order): Form[] {
    const squares: Form[] = [];
    for (;;) {
      let [best, share] = [-1, 0];
      for (let p = 0; p < count; p++) {
        const own = this.entry(p, p) / this.sizes[p];
        if (own > share) [best, share] = [p, own];
      }
      if (best < 0) return squares;
      squares.push(this.takeSquare(best));
    }
  }

  /** The form whose square, with the sign of the diagonal entry, holds all the terms in variable p. */
  takeSquare(p: number): Form {
    const row = this.rowOf(p);
    const multiples = dividedByEntry(row, p);
    this.gone[p] = 1;
    this.subtract(multiples, row);
    const size = this.sizes[p];
    for (let q = 0; q < this.order; q++) this.sizes[q] += multiples.high[q] ** 2 * size;
    return this.formOf(row, Math.sqrt(Math.abs(row.high[p])), p);
  }

  /** For two variables without squares: the u and v for which −2uv holds all their terms. */
  takeProduct(p: number, q: number): [Form, Form] {
    const [u, v] = [this.rowOf(q), this.rowOf(p)];
    const pivot = u.high[p];
    this.gone[p] = this.gone[q] = 1;
    this.subtract(dividedByEntry(u, p), v);
    this.subtract(dividedByEntry(v, q), u);
    for (let k = 0; k < this.order; k++) this.sizes[k] += Math.abs((2 * u.high[k] * v.high[k]) / pivot);
    const root = Math.sqrt(Math.abs(pivot));
    return [this.formOf(u, root, p), this.formOf(v, -Math.sign(pivot) * root, q)];
  }

  private rowOf(p: number): WideVector {
    const high = Float64Array.from(this.variables, (_, q) => this.entry(p, q));
    return { high, low: high.map((value, q) => (value === 0 ? 0 : this.entries.low[basisStatusOf(p, q)])) };
  }

  /** M −= uvᵀ, for the variables that are left. */
  private subtract(u: WideVector, v: WideVector): void {
    const { entries, order, gone } = this;
    const columns = Int32Array.from(v.high.keys()).filter((q) => v.high[q] !== 0 && !gone[q]);
    for (let p = 0; p < order; p++) {
      const [factor, low, row] = [-u.high[p], -u.low[p], basisStatusOf(p, 0)];
      if (factor === 0 || gone[p]) continue;
      for (let k = 0; k < columns.length && columns[k] <= p; k++) {
        const q = columns[k];
        const other = v.high[q];
        const product = factor * other;
        addTo(
          entries,
          row + q,
          product,
          productError(factor, other, product) + factor * v.low[q] + low * other,
        );
      }
    }
  }

  private formOf({ high }: WideVector, divisor: number, pivot: number): Form {
    const places = [...high.keys()].filter((k) => high[k] !== 0);
    return {
      index: places.map((k) => this.variables[k]),
      values: places.map((k) => high[k] / divisor),
      pivot: this.variables[pivot],
    };
  }
}

function basisStatusOf(p: number, q: number): number {
  return p < q ? (q * (q + 1)) / 2 + p : (p * (p + 1)) / 2 + q;
}

function addTo({ high, low }: WideVector, at: number, value: number, error: number): void {
  const sum = high[at] + value;
  const rest = sumError(high[at], value, sum) + low[at] + error;
  high[at] = sum + rest;
  low[at] = sumError(sum, rest, high[at]);
}

function dividedByEntry({ high, low }: WideVector, p: number): WideVector {
  const quotients = high.map((value) => value / high[p]);
  return {
    high: quotients,
    low: quotients.map((quotient, q) => quotientError(high[q], low[q], high[p], low[p], quotient)),
  };
}

/** Extends `point` to one at which each form that has a pivot has its target. They are in the order of elimination. */
export function solveForms(
  forms: readonly Form[],
  targets: readonly number[],
  point: Map<number, number>,
): void {
  for (let k = forms.length - 1; k >= 0; k--) {
    const { index, values, pivot } = forms[k];
    if (pivot === undefined) continue;
    const rest = index.reduce((sum, j, p) => (j === pivot ? sum : sum + values[p] * (point.get(j) ?? 0)), 0);
    point.set(pivot, (targets[k] - rest) / values[index.indexOf(pivot)]);
  }
}
