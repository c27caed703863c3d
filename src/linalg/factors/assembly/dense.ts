// AssemblyScript. Dense Cholesky factors A = LLᵀ, of which cholesky.ts has the contracts.
import { Doubles } from "../../assembly/vector";
import { addRowProducts, addScaledProducts, combine, dot } from "./products";

/** This many rows are solved for together, and stay in the cache meanwhile. */
const BAND = 48;

/** Finishes x ← L⁻¹x on the entries `from` to `to` − 1, once those before are done. */
export function solveRow(x: Doubles, factor: Doubles, stride: i32, from: i32, to: i32): void {
  for (let j = from; j < to; j++) {
    const row = factor.from(j * stride);
    x[j] = (x[j] - dot(x, row, j)) / row[j];
  }
}

/** The next `width` entries, at most four, of x ← L⁻¹x for each of `count` rows, which have the stride of L. */
export function solveColumns(
  rows: Doubles,
  count: i32,
  factor: Doubles,
  stride: i32,
  from: i32,
  width: i32,
): void {
  if (count <= 0) return;
  addScaledProducts(
    rows.from(from),
    stride,
    rows,
    count,
    factor.from(from * stride),
    width,
    stride,
    from,
    -1,
  );
  const l0 = factor.from(from * stride + from);
  const l1 = l0.from(min(1, width - 1) * stride);
  const l2 = l0.from(min(2, width - 1) * stride);
  const l3 = l0.from((width - 1) * stride);
  const d0 = 1 / l0[0];
  const d1 = 1 / l1[min(1, width - 1)];
  const d2 = 1 / l2[min(2, width - 1)];
  const d3 = 1 / l3[width - 1];
  for (let i = 0, x = rows.from(from); i < count; i++, x = x.from(stride)) {
    const x0 = x[0] * d0;
    x[0] = x0;
    if (width < 2) continue;
    const x1 = (x[1] - x0 * l1[0]) * d1;
    x[1] = x1;
    if (width < 3) continue;
    const x2 = (x[2] - x0 * l2[0] - x1 * l2[1]) * d2;
    x[2] = x2;
    if (width > 3) x[3] = (x[3] - x0 * l3[0] - x1 * l3[1] - x2 * l3[2]) * d3;
  }
}

/** x ← L⁻¹x for the first `columns` entries of each of `count` rows. */
export function solveRows(rows: Doubles, count: i32, factor: Doubles, stride: i32, columns: i32): void {
  for (let top = 0; top < count; top += BAND) {
    for (let j = 0; j < columns; j += 4)
      solveColumns(rows.from(top * stride), min(BAND, count - top), factor, stride, j, min(4, columns - j));
  }
}

/** Factors the leading `rows` rows. A pivot that is not positive ends it, or with `drops` is made infinite. */
function factorRows(a: Doubles, order: i32, rows: i32, drops: bool): i32 {
  for (let top = 0; top < rows; top += BAND) {
    const end = min(top + BAND, rows);
    solveRows(a.from(top * order), end - top, a, order, top);
    for (let j = top; j < end; j += 4) {
      for (let i = j; i < min(j + 4, end); i++) {
        const row = a.from(i * order);
        solveRow(row, a, order, j, i);
        const pivot = row[i] - dot(row, row, i);
        if (!(pivot > 0) && !drops) return i;
        row[i] = pivot > 0 ? sqrt(pivot) : Infinity;
      }
      solveColumns(a.from((j + 4) * order), end - j - 4, a, order, j, 4);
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

/** A band of a triangular matrix includes zeros, so it is kept to a small share of the order. */
function triangleBand(order: i32): i32 {
  return min(BAND, 8 + 4 * (order >> 5));
}

/** upper = L⁻ᵀ */
function invertFactor(factor: Doubles, order: i32, upper: Doubles): void {
  upper.clear(order * order);
  for (let i = 0; i < order; i++) upper[i * order + i] = 1;
  for (let top = 0, band = triangleBand(order); top < order; top += band) {
    const corner = top * order + top;
    solveRows(upper.from(corner), min(band, order - top), factor.from(corner), order, order - top);
  }
}

/** A⁻¹ = UUᵀ with U = L⁻ᵀ, which is left in `upper`. The inverse may take the place of the factor. */
export function invertDense(factor: Doubles, order: i32, upper: Doubles, inverse: Doubles): void {
  invertFactor(factor, order, upper);
  inverse.clear(order * order);
  for (let top = 0, band = triangleBand(order); top < order; top += band) {
    const count = min(band, order - top);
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
