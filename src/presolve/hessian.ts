import { entryOf, rowOf, type SparseMatrix, type SparseRow } from "../model/sparse.ts";
import { errorOfProduct, errorOfSum, isBlurred, roundingOf, UNIT, withoutResidue } from "./rounding.ts";

/**
 * Q while variables leave it. It may be dense and few of its rows ever change, so a row is copied only when a
 * substitution writes to it. Rows still list departed variables; readers skip them.
 */
export class Hessian {
  /** The number of entries in each row, without those of departed variables. */
  readonly degree: Int32Array;
  private readonly rewritten = new Map<number, Map<number, number>>();
  /** The rows that a block has been added to. They take the place of the original's. */
  private readonly widened = new Map<number, SparseRow>();
  /** By place in the square, the errors that go beyond an entry's last digit. */
  private readonly errors = new Map<number, number>();

  constructor(
    private readonly original: SparseMatrix,
    private readonly removed: Uint8Array,
  ) {
    const { start } = original;
    this.degree = new Int32Array(removed.length);
    for (let j = 0; j < removed.length; j++) this.degree[j] = start[j + 1] - start[j];
  }

  row(j: number): SparseRow {
    const row = this.rewritten.get(j);
    return row ? { index: [...row.keys()], values: [...row.values()] } : this.stored(j);
  }

  entry(j: number, k: number): number {
    if (this.degree[j] === 0) return 0;
    const row = this.rewritten.get(j);
    if (row) return row.get(k) ?? 0;
    const wide = this.widened.get(j);
    if (!wide) return entryOf(this.original, j, k);
    for (let q = 0; q < wide.index.length; q++) if (wide.index[q] === k) return wide.values[q];
    return 0;
  }

  errorOf(j: number, k: number, value: number): number {
    return (this.errors.size > 0 && this.errors.get(j * this.degree.length + k)) || roundingOf(value);
  }

  /** Whether Q_kk + 2·Q_jk·factor + Q_jj·factor², which writing factor · x_k for x_j gives, loses many digits. */
  blursDiagonal(j: number, k: number, factor: number, factorError: number): boolean {
    const [own, cross, other] = [this.entry(k, k), this.entry(j, k), this.entry(j, j)];
    const crossError = errorOfProduct(cross, this.errorOf(j, k, cross), factor, factorError);
    const halfway = own + cross * factor;
    const halfwayError = errorOfSum(own, this.errorOf(k, k, own), cross * factor, crossError);
    const linearError = errorOfSum(halfway, halfwayError, cross * factor, crossError);
    const rowError = errorOfProduct(other, this.errorOf(j, j, other), factor, factorError);
    const squareError = errorOfProduct(other * factor, rowError, factor, factorError);
    const [linear, square] = [halfway + cross * factor, other * factor * factor];
    const error = errorOfSum(linear, linearError, square, squareError);
    // Beside a penalty, even what looks like a residue may be the curvature that keeps the problem bounded.
    return linear + square !== 0 && (isBlurred(linear + square, error) || Math.abs(linear + square) <= error);
  }

  /** Writes terms · x for x_j. */
  substitute(j: number, { index, values, errors }: SparseRow & { readonly errors: ArrayLike<number> }): void {
    if (this.degree[j] === 0) return;
    const row = this.row(j);
    let diagonal = 0;
    for (let q = 0; q < row.index.length; q++) {
      const k = row.index[q];
      const entry = row.values[q];
      if (k === j) diagonal = entry;
      if (k === j || this.removed[k]) continue;
      this.degree[k]--;
      for (let t = 0; t < index.length; t++) {
        const error = errorOfProduct(entry, this.errorOf(j, k, entry), values[t], errors[t]);
        this.addProduct(k, index[t], entry * values[t], error);
      }
    }
    for (let t = 0; t < index.length && diagonal !== 0; t++) {
      const scaled = diagonal * values[t];
      const scaledError = errorOfProduct(diagonal, this.errorOf(j, j, diagonal), values[t], errors[t]);
      const errorWith = (s: number) => errorOfProduct(scaled, scaledError, values[s], errors[s]);
      this.add(index[t], index[t], scaled * values[t], errorWith(t));
      for (let s = 0; s < t; s++) this.addProduct(index[s], index[t], scaled * values[s], errorWith(s));
    }
  }

  /** Q over the `kept` variables, whose new numbers are in `position`. */
  over(kept: Int32Array, position: Int32Array): SparseMatrix {
    const size = kept.length;
    if (size === position.length) return this.original;
    const start = new Int32Array(size + 1);
    for (let p = 0; p < size; p++) start[p + 1] = start[p] + this.degree[kept[p]];
    const index = new Int32Array(start[size]);
    const values = new Float64Array(start[size]);
    // Q is symmetric, so writing each row as a column leaves the rows sorted.
    const next = start.slice();
    for (let p = 0; p < size; p++) {
      if (this.degree[kept[p]] === 0) continue;
      const row = this.row(kept[p]);
      for (let q = 0; q < row.index.length; q++) {
        if (this.removed[row.index[q]]) continue;
        const place = next[position[row.index[q]]]++;
        index[place] = p;
        values[place] = row.values[q];
      }
    }
    return { rows: size, columns: size, start, index, values };
  }

  /** Adds a row-major square with its lower triangle filled. Only entries that meet old ones go through a map. */
  addBlock(variables: readonly number[], block: Float64Array): void {
    const order = variables.length;
    for (const [p, j] of variables.entries()) {
      const old = this.row(j);
      const isPlain = !Array.from(old.index).some((k) => k !== j && !this.removed[k]);
      const entryAt = (q: number) => block[Math.max(p, q) * order + Math.min(p, q)];
      this.add(j, j, entryAt(p), 0);
      if (!isPlain) {
        for (let q = 0; q < order; q++) if (q !== p) this.add(j, variables[q], entryAt(q), 0);
        continue;
      }
      const values = variables.map((_, q) => (q === p ? this.entry(j, j) : entryAt(q)));
      const index = variables.filter((_, q) => values[q] !== 0);
      this.widened.set(j, { index, values: values.filter((value) => value !== 0) });
      this.rewritten.delete(j);
      this.degree[j] = index.length;
    }
  }

  private stored(j: number): SparseRow {
    return this.widened.get(j) ?? rowOf(this.original, j);
  }

  /** Adds factor · x_j · x_k to the objective. */
  private addProduct(j: number, k: number, factor: number, error: number): void {
    this.add(j, k, factor, error);
    this.add(k, j, factor, error);
  }

  add(j: number, k: number, amount: number, amountError: number): void {
    let row = this.rewritten.get(j);
    if (!row) {
      const { index, values } = this.stored(j);
      row = new Map();
      for (let q = 0; q < index.length; q++) row.set(index[q], values[q]);
      this.rewritten.set(j, row);
    }
    const old = row.get(k) ?? 0;
    const error = errorOfSum(old, this.errorOf(j, k, old), amount, amountError);
    const sum = withoutResidue(old + amount, error);
    const before = row.size;
    if (sum === 0) row.delete(k);
    else row.set(k, sum);
    this.degree[j] += row.size - before;
    const place = j * this.degree.length + k;
    if (sum !== 0 && error > UNIT * Math.abs(sum)) this.errors.set(place, error);
    else if (old !== 0) this.errors.delete(place);
  }
}
