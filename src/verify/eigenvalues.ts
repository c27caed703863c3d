/** Lower bounds on the least eigenvalue of a large sparse matrix, from floating point with all its errors counted. */
import { rowSize, type SparseMatrix, transpose } from "../model/sparse.ts";

/** Over twice the unit of rounding, which so covers the higher orders and the rounding of the error bounds. */
const ROUNDING = Number.EPSILON;
/** More than underflow can change in a matrix whose diagonal is near 1. */
const UNDERFLOW = 1e-200;

/** The power of two that brings a square to near 1. NaN, which fails every later test, for one that is extreme. */
export function scaleFor(square: number): number {
  return square > 1e-200 && square < 1e200 ? 2 ** -Math.round(Math.log2(square) / 2) : Number.NaN;
}

/** These rows of the matrix and these columns, in this order. Neither may be named twice. */
export function submatrixOf(
  { start, index, values, columns: width }: SparseMatrix,
  rows: readonly number[],
  columns: readonly number[],
): SparseMatrix {
  const position = new Int32Array(width).fill(-1);
  for (const [p, j] of columns.entries()) position[j] = p;
  const starts = new Int32Array(rows.length + 1);
  const places: number[] = [];
  for (const [p, i] of rows.entries()) {
    for (let k = start[i]; k < start[i + 1]; k++) if (position[index[k]] >= 0) places.push(k);
    starts[p + 1] = places.length;
  }
  const kept = new Int32Array(places);
  return {
    rows: rows.length,
    columns: columns.length,
    start: starts,
    index: kept.map((k) => position[index[k]]),
    values: new Float64Array(kept).map((k) => values[k]),
  };
}

/** MMᵀ, with each row's entries in no order. */
export function gramOf(matrix: SparseMatrix): SparseMatrix {
  const { rows } = matrix;
  const columns = transpose(matrix);
  const start = new Int32Array(rows + 1);
  const [index, values]: number[][] = [[], []];
  const place = new Int32Array(rows).fill(-1);
  for (let i = 0; i < rows; i++) {
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      for (let p = columns.start[matrix.index[k]]; p < columns.start[matrix.index[k] + 1]; p++) {
        const other = columns.index[p];
        if (place[other] < start[i]) {
          place[other] = index.push(other) - 1;
          values.push(0);
        }
        values[place[other]] += matrix.values[k] * columns.values[p];
      }
    }
    start[i + 1] = index.length;
  }
  return { rows, columns: rows, start, index: new Int32Array(index), values: new Float64Array(values) };
}

/**
 * Bounds the norm of a symmetric error whose entry (i, j) is at most (tᵢ + 4)u times that of |M||M|ᵀ, where tᵢ is the
 * number of terms in row i of M. That covers the sum, and the rounding of the exact numbers to doubles.
 */
export function productError(columns: SparseMatrix): number {
  const [sums, terms] = [0, 4].map((first) => new Float64Array(columns.columns).fill(first));
  const ones = new Float64Array(columns.columns).fill(1);
  for (let j = 0; j < columns.rows; j++) {
    const size = rowSize(columns, j, ones);
    for (let k = columns.start[j]; k < columns.start[j + 1]; k++) {
      sums[columns.index[k]] += Math.abs(columns.values[k]) * size;
      terms[columns.index[k]]++;
    }
  }
  return sums.reduce((most, sum, i) => Math.max(most, ROUNDING * terms[i] * sum), 0) + UNDERFLOW;
}

/**
 * No eigenvalue of the symmetric matrix A is below the result, which is −∞ if nothing is shown. If Cholesky's method
 * completes on A − shift · I, then LLᵀ differs from that by an error of the kind above (Higham, "Accuracy and Stability of
 * Numerical Algorithms", theorem 10.3). Each row of L follows its paths in the elimination tree.
 */
export function leastEigenvalue(matrix: SparseMatrix, shift: number): number {
  const { rows: size, start, index, values } = matrix;
  const [parent, seen] = [0, 1].map(() => new Int32Array(size).fill(-1));
  const [stack, next] = [0, 1].map(() => new Int32Array(size));
  /** Leaves the columns in which row i of L has entries at the end of the stack, each before those that it changes. */
  const patternOf = (i: number) => {
    let top = size;
    seen[i] = i;
    for (let k = start[i]; k < start[i + 1]; k++) {
      let length = 0;
      for (let j = index[k]; j < i && seen[j] !== i; j = parent[j]) {
        stack[length++] = j;
        seen[j] = i;
        if (parent[j] < 0) parent[j] = i;
      }
      while (length > 0) stack[--top] = stack[--length];
    }
    return top;
  };
  for (let i = 0; i < size; i++) for (let top = patternOf(i); top < size; top++) next[stack[top]]++;
  const entries = next.reduce((sum, count) => sum + count + 1, 0);
  if (entries >= 2 ** 31) return -Infinity;
  const first = new Int32Array(size + 1);
  for (let j = 0; j < size; j++) first[j + 1] = first[j] + next[j] + 1;
  const [rowAt, factor, row] = [new Int32Array(entries), new Float64Array(entries), new Float64Array(size)];
  seen.fill(-1);
  for (let i = 0; i < size; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) if (index[k] <= i) row[index[k]] = values[k];
    let pivot = row[i] - shift;
    row[i] = 0;
    for (let top = patternOf(i); top < size; top++) {
      const j = stack[top];
      const entry = row[j] / factor[first[j]];
      row[j] = 0;
      for (let k = first[j] + 1, end = next[j]; k < end; k++) row[rowAt[k]] -= factor[k] * entry;
      pivot -= entry * entry;
      rowAt[next[j]] = i;
      factor[next[j]++] = entry;
    }
    if (!(pivot > 0)) return -Infinity;
    rowAt[first[i]] = i;
    factor[first[i]] = Math.sqrt(pivot);
    next[i] = first[i] + 1;
  }
  return shift - productError({ rows: size, columns: size, start: first, index: rowAt, values: factor });
}
