/**
 * The entries of a semidefinite cone are those of a symmetric matrix's lower triangle, row by row. A sparse cone lists
 * the `positions` of its entries, as pairs of row and column in that order; it has every diagonal entry, and the
 * entries that it leaves out are zero.
 */
import { bisectGeometrically, definitenessProbe } from "../linalg/cholesky-probe.ts";
import { largestMagnitude } from "../linalg/vectors.ts";
import type { SparseMatrix } from "./sparse.ts";

/** A violation is found to within this factor. */
const SHARPNESS = 1.05;

export function triangleSize(order: number): number {
  return (order * (order + 1)) / 2;
}

/** The place of the entry in row i and column j ≤ i. */
export function triangleIndex(i: number, j: number): number {
  return triangleSize(i) + j;
}

/** Of the matrix with so many entries. A fraction if there is none. */
export function matrixOrder(size: number, positions?: Int32Array): number {
  return positions ? positions[2 * size - 2] + 1 : (Math.sqrt(8 * size + 1) - 1) / 2;
}

export function forEachPosition(
  size: number,
  positions: Int32Array | undefined,
  visit: (k: number, row: number, column: number) => void,
): void {
  if (positions) for (let k = 0; k < size; k++) visit(k, positions[2 * k], positions[2 * k + 1]);
  else for (let k = 0, i = 0; k < size; i++) for (let j = 0; j <= i; j++) visit(k++, i, j);
}

export function faultOfTriangle(size: number, positions: ArrayLike<number> | undefined): string | undefined {
  if (!positions)
    return size > 0 && Number.isInteger(matrixOrder(size))
      ? undefined
      : `needs the 1, 3, 6, 10, … entries of a lower triangle, not ${size}`;
  if (size === 0 || positions.length !== 2 * size) return "needs a row and a column for each of its entries";
  let [row, column] = [-1, -1];
  for (let k = 0; k < size; k++) {
    const [i, j] = [positions[2 * k], positions[2 * k + 1]];
    const follows = row === column ? i === row + 1 && j >= 0 : i === row && j > column;
    if (!follows || !Number.isInteger(j) || j > i || (k === size - 1 && j < i))
      return "needs its positions in the lower triangle, row by row, with every diagonal entry";
    [row, column] = [i, j];
  }
  return undefined;
}

/** Both triangles of the matrix, with the entry that each of its values came from. Zeros are left out. */
export function symmetricOf(
  entries: Float64Array,
  positions?: Int32Array,
): SparseMatrix & { readonly sources: Int32Array } {
  const order = matrixOrder(entries.length, positions);
  const start = new Int32Array(order + 1);
  const forBoth = (visit: (k: number, row: number, column: number) => void) =>
    forEachPosition(entries.length, positions, (k, i, j) => {
      if (entries[k] === 0) return;
      visit(k, i, j);
      if (i !== j) visit(k, j, i);
    });
  forBoth((_, i) => start[i + 1]++);
  for (let i = 0; i < order; i++) start[i + 1] += start[i];
  const next = start.slice();
  const [index, sources] = [new Int32Array(start[order]), new Int32Array(start[order])];
  forBoth((k, i, j) => {
    index[next[i]] = j;
    sources[next[i]++] = k;
  });
  const values = Float64Array.from(sources, (k) => entries[k]);
  return { rows: order, columns: order, start, index, values, sources };
}

/** What must be added to the diagonal to make the matrix semidefinite. */
export function semidefiniteViolation(entries: Float64Array, positions?: Int32Array): number {
  const size = largestMagnitude(entries);
  if (!(size > 0 && size < Infinity)) return size === 0 ? 0 : Infinity;
  const matrix = symmetricOf(entries, positions);
  const probe = definitenessProbe(matrix);
  const shift = new Float64Array(matrix.rows);
  const suffices = (amount: number) => probe.isDefinite(shift.fill(amount));
  const least = Number.EPSILON ** 2 * size;
  return suffices(least) ? 0 : bisectGeometrically(2 * matrix.rows * size, least, SHARPNESS, suffices);
}
