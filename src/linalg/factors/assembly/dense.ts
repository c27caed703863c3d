// AssemblyScript. Dense Cholesky factors A = LLᵀ, of which cholesky.ts has the contracts.
import { Doubles } from "../../assembly/vector";
import { addRowProducts, addTile, combine, dot } from "./products";

/** Finishes x ← L⁻¹x on the entries `from` to `to` − 1, once those before are done. */
export function solveRow(x: Doubles, factor: Doubles, stride: i32, from: i32, to: i32): void {
  for (let j = from; j < to; j++) {
    const row = factor.from(j * stride);
    x[j] = (x[j] - dot(x, row, j)) / row[j];
  }
}

/** x ← L⁻¹x for the first `columns` entries of each of `count` rows, which have the stride of L. */
export function solveRows(rows: Doubles, count: i32, factor: Doubles, stride: i32, columns: i32): void {
  const tiledRows = count & ~3;
  const tiledColumns = columns & ~1;
  for (let i = 0; i < tiledRows; i += 4) {
    const four = rows.from(i * stride);
    for (let j = 0; j < tiledColumns; j += 2) {
      const two = factor.from(j * stride);
      addTile(four.from(j), stride, four, two, stride, j, -1);
      for (let r = 0; r < 4; r++) {
        const x = four.from(r * stride + j);
        const first = x[0] / two[j];
        x[0] = first;
        x[1] = (x[1] - first * two[stride + j]) / two[stride + j + 1];
      }
    }
  }
  for (let i = 0; i < count; i++)
    solveRow(rows.from(i * stride), factor, stride, i < tiledRows ? tiledColumns : 0, columns);
}

/** Factors the leading `rows` rows. A pivot that is not positive ends it, or with `drops` is made infinite. */
function factorRows(a: Doubles, order: i32, rows: i32, drops: bool): i32 {
  for (let top = 0; top < rows; top += 4) {
    const end = min(top + 4, rows);
    solveRows(a.from(top * order), end - top, a, order, top);
    for (let i = top; i < end; i++) {
      const row = a.from(i * order);
      solveRow(row, a, order, top, i);
      const pivot = row[i] - dot(row, row, i);
      if (!(pivot > 0) && !drops) return i;
      row[i] = pivot > 0 ? sqrt(pivot) : Infinity;
    }
  }
  return rows;
}

export function factorDense(a: Doubles, order: i32, rows: i32): i32 {
  return factorRows(a, order, rows, false);
}

/** The last block of L is the Cholesky factor of the negated Schur complement. */
export function factorQuasiDefinite(a: Doubles, order: i32, positives: i32): void {
  factorRows(a, order, positives, true);
  const size = order - positives;
  const rest = a.from(positives * order);
  const corner = rest.from(positives);
  solveRows(rest, size, a, order, positives);
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) corner[i * order + j] = -corner[i * order + j];
  addRowProducts(corner, order, rest, size, rest, size, order, positives);
  factorRows(corner, order, size, true);
}

/** x ← (LLᵀ)⁻¹x */
export function solveDense(factor: Doubles, order: i32, x: Doubles): void {
  solveRow(x, factor, order, 0, order);
  for (let i = order - 1; i >= 0; i--) {
    x[i] /= factor[i * order + i];
    combine(x, x, -x[i], factor.from(i * order), i);
  }
}

/** upper = L⁻ᵀ */
export function invertFactor(factor: Doubles, order: i32, upper: Doubles): void {
  upper.clear(order * order);
  for (let i = 0; i < order; i++) upper[i * order + i] = 1;
  for (let top = 0; top < order; top += 4) {
    const corner = top * order + top;
    solveRows(upper.from(corner), min(4, order - top), factor.from(corner), order, order - top);
  }
}

/** A⁻¹ = UUᵀ with U = L⁻ᵀ, which is left in `upper`. The inverse may take the place of the factor. */
export function invertDense(factor: Doubles, order: i32, upper: Doubles, inverse: Doubles): void {
  invertFactor(factor, order, upper);
  inverse.clear(order * order);
  for (let top = 0; top < order; top += 4) {
    const count = min(4, order - top);
    const rows = upper.from(top * order + top);
    const target = inverse.from(top * order);
    addRowProducts(target, order, rows, count, upper.from(top), top + count, order, order - top);
  }
  for (let i = 0; i < order; i++) for (let j = 0; j < i; j++) inverse[j * order + i] = inverse[i * order + j];
}

/** With the `leading` rows of A factored, writes both triangles of the Schur complement onto the others. */
export function complementDense(a: Doubles, order: i32, leading: i32, complement: Doubles): void {
  const size = order - leading;
  const rest = a.from(leading * order);
  solveRows(rest, size, a, order, leading);
  complement.clear(size * size);
  addRowProducts(complement, size, rest, size, rest, size, order, leading);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const entry = rest[i * order + leading + j] - complement[i * size + j];
      complement[i * size + j] = entry;
      complement[j * size + i] = entry;
    }
  }
}
