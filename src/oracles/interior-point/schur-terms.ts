import { multiplyTransposed } from "../../linalg/symmetric/products.ts";
import { forEachPosition } from "../../model/semidefinite.ts";
import type { SparseMatrix } from "../../model/sparse.ts";

/** In plain multiplications, what one in a blocked product costs, and what one entry of its result does besides. */
const BLOCKED_COST = 0.15;
const ENTRY_COST = 4;

/**
 * The constraint matrices Aⱼ of one semidefinite cone, and their Schur complement Mᵢⱼ = tr(Aᵢ·Z·Aⱼ·W). Each row of M is
 * computed in the way that suits the sparsity of its matrix (Fujisawa, Kojima and Nakata, "Exploiting sparsity in
 * primal-dual interior-point methods for semidefinite programming").
 */
export class SchurTerms {
  /** The places, among the cone's variables, of those that are not fixed. The densest is first. */
  readonly members: number[];
  /** The cost of `assemble`. */
  readonly work: number;
  // Member a's matrix is Σ weight · (e_row·e_columnᵀ + e_column·e_rowᵀ) over its terms, from start[a] on.
  private readonly start: Int32Array;
  private readonly row: Int32Array;
  private readonly column: Int32Array;
  private readonly weight: Float64Array;
  /** For each member whose product is formed whole, the rows in which its matrix has entries. */
  private readonly supports: (number[] | undefined)[];

  /** Entry k of the cone is row `rows[k]` of the matrix. `basisStatusOf` is negative for a fixed variable. */
  constructor(
    matrix: SparseMatrix,
    rows: Int32Array,
    private readonly order: number,
    basisStatusOf: (variable: number) => number,
  ) {
    const lists: number[][] = [];
    forEachPosition(rows.length, undefined, (e, i, j) => {
      for (let k = matrix.start[rows[e]]; k < matrix.start[rows[e] + 1]; k++) {
        const place = basisStatusOf(matrix.index[k]);
        if (place < 0) continue;
        lists[place] ??= [];
        lists[place].push(i, j, (i === j ? 0.5 : Math.SQRT1_2) * matrix.values[k]);
      }
    });
    this.members = Object.keys(lists)
      .map(Number)
      .sort((a, b) => lists[b].length - lists[a].length);
    const count = this.members.reduce((sum, place) => sum + lists[place].length / 3, 0);
    this.start = new Int32Array(this.members.length + 1);
    this.row = new Int32Array(count);
    this.column = new Int32Array(count);
    this.weight = new Float64Array(count);
    let work = 0;
    this.supports = this.members.map((place, a) => {
      const support = new Set<number>();
      let t = this.start[a];
      for (let k = 0, list = lists[place]; k < list.length; k += 3, t++) {
        support.add(list[k]).add(list[k + 1]);
        this.row[t] = list[k];
        this.column[t] = list[k + 1];
        this.weight[t] = list[k + 2];
      }
      this.start[a + 1] = t;
      const [own, left] = [t - this.start[a], count - this.start[a]];
      const byPairs = 4 * own * left;
      const whole = order * (2 * own + order * (BLOCKED_COST * support.size + ENTRY_COST)) + left;
      work += Math.min(byPairs, whole);
      return whole < byPairs ? [...support] : undefined;
    });
    this.work = work;
  }

  /** Adds Mᵢⱼ to values[places[i · size + j]], for the places i and j among the cone's `size` variables. */
  assemble(
    z: Float64Array,
    w: Float64Array,
    product: Float64Array,
    values: Float64Array,
    places: Int32Array,
  ): void {
    const { members, start, row, column, weight, order } = this;
    const size = Math.sqrt(places.length);
    for (let a = 0; a < members.length; a++) {
      const support = this.supports[a];
      if (support) this.multiplyWhole(a, support, z, w, product);
      for (let b = a; b < members.length; b++) {
        let sum = 0;
        for (let t = start[b]; t < start[b + 1]; t++) {
          const p = row[t];
          const q = column[t];
          sum +=
            weight[t] *
            (support ? product[p * order + q] + product[q * order + p] : this.pairSum(a, p, q, z, w));
        }
        values[places[members[a] * size + members[b]]] += sum;
        if (b > a) values[places[members[b] * size + members[a]]] += sum;
      }
    }
  }

  /** Entries (p, q) and (q, p) of Z·Aₐ·W, summed. */
  private pairSum(a: number, p: number, q: number, z: Float64Array, w: Float64Array): number {
    const { start, row, column, weight, order } = this;
    const first = p * order;
    const second = q * order;
    let sum = 0;
    for (let t = start[a]; t < start[a + 1]; t++) {
      const r = row[t];
      const s = column[t];
      sum +=
        weight[t] *
        (z[first + r] * w[second + s] +
          z[first + s] * w[second + r] +
          z[second + r] * w[first + s] +
          z[second + s] * w[first + r]);
    }
    return sum;
  }

  /** product = Z·Aₐ·W, from the columns of Z·Aₐ and of W that the support picks. */
  private multiplyWhole(
    a: number,
    support: number[],
    z: Float64Array,
    w: Float64Array,
    product: Float64Array,
  ): void {
    const { start, row, column, weight, order } = this;
    const width = support.length;
    const slot = new Int32Array(order);
    for (let k = 0; k < width; k++) slot[support[k]] = k;
    const left = new Float64Array(order * width);
    for (let i = 0; i < order; i++) {
      for (let t = start[a]; t < start[a + 1]; t++) {
        left[i * width + slot[column[t]]] += weight[t] * z[i * order + row[t]];
        left[i * width + slot[row[t]]] += weight[t] * z[i * order + column[t]];
      }
      for (let k = 0; k < width; k++) product[i * width + k] = w[i * order + support[k]];
    }
    multiplyTransposed(product, left, product, order, width);
  }
}
