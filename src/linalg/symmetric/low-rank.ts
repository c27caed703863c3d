/** Guesses the factor F of a symmetric matrix that is FFᵀ but for its diagonal. The caller must check what is left. */
import { addRow, diagonalOf, rowOf, type SparseMatrix } from "../../model/sparse.ts";
import { isDefinite } from "../cholesky.ts";
import { addMultiple } from "../vectors.ts";
import { gramOf } from "./gram.ts";

/** With the diagonal scaled to one, an entry this small is taken for the rounding of the data. */
export const NOISE = 1e-8;
/** The search ends after so many rows in a row that the factors explain. */
const CLEAN_ROWS = 40;

/** The columns of F, or undefined if it needs more than `mostRank`, which is at most a quarter of the order. */
export function offDiagonalFactor(matrix: SparseMatrix, mostRank: number): Float64Array[] | undefined {
  const scales = diagonalOf(matrix).map(Math.sqrt);
  if (!scales.every((scale) => scale > 0) || hasFullCorner(matrix, scales, mostRank + 1)) return undefined;
  /** Row p of the scaled matrix, less Σ left[l][p] · right[l]. */
  const restOf = (p: number, left: readonly Float64Array[], right: readonly Float64Array[]) => {
    const row = new Float64Array(matrix.rows);
    addRow(matrix, p, 1 / scales[p], row);
    for (let j = 0; j < row.length; j++) row[j] /= scales[j];
    for (const [l, factors] of left.entries()) addMultiple(row, -factors[p], right[l]);
    return row;
  };
  const shares = explainedShares(matrix.rows, restOf, mostRank);
  if (!shares) return undefined;

  // Cholesky's method on FFᵀ, with pivots where its diagonal is known.
  const columns: Float64Array[] = [];
  for (let p = largestAt(shares); shares[p] > NOISE && columns.length < mostRank; p = largestAt(shares)) {
    const root = Math.sqrt(shares[p]);
    const column = restOf(p, columns, columns).map((entry, j) => (j === p ? root : entry / root));
    for (let j = 0; j < shares.length; j++) shares[j] -= column[j] ** 2;
    columns.push(column);
  }
  return columns.map((column) => column.map((entry, j) => entry * scales[j]));
}

/** Whether some rows and `size` other columns meet in a block of full rank. That rules out most matrices cheaply. */
function hasFullCorner(matrix: SparseMatrix, scales: Float64Array, size: number): boolean {
  const rows = Array.from({ length: 2 * size }, (_, k) => {
    const { index, values } = rowOf(matrix, size + k);
    const inside = index.filter((j) => j < size);
    return {
      index: inside,
      values: Array.from(inside, (j, t) => values[t] / (scales[j] * scales[size + k])),
    };
  });
  const weights = rows.map(() => 1);
  const gram = gramOf(rows, weights, Int32Array.from(scales.keys()), size);
  return isDefinite(gram, size, -Number.EPSILON * (2 * size) ** 2);
}

/**
 * The diagonal of FFᵀ, or −Infinity where it is not known. Gaussian elimination with its pivots off the diagonal never
 * reads the diagonal, and what it takes from that in the other rows is FFᵀ's.
 */
function explainedShares(
  order: number,
  restOf: (p: number, left: readonly Float64Array[], right: readonly Float64Array[]) => Float64Array,
  mostRank: number,
): Float64Array | undefined {
  const shares = new Float64Array(order);
  const [columns, rows]: Float64Array[][] = [[], []];
  const peakOf = (line: Float64Array, own: number) =>
    largestAt(line.map((entry, j) => (j === own || shares[j] === -Infinity ? 0 : Math.abs(entry))));
  for (let step = 1, clean = 0; clean < CLEAN_ROWS; step++) {
    // The golden ratio spreads the rows over groups of like variables.
    const first = Math.floor(order * ((step * 0.6180339887) % 1));
    if (shares[first] === -Infinity) continue;
    const tried = restOf(first, columns, rows);
    const q = peakOf(tried, first);
    clean = q !== first && shares[q] > -Infinity && Math.abs(tried[q]) > NOISE ? 0 : clean + 1;
    if (clean > 0) continue;
    if (rows.length === mostRank) return undefined;
    const column = restOf(q, rows, columns);
    const p = peakOf(column, q);
    const row = p === first ? tried : restOf(p, columns, rows);
    for (let j = 0; j < order; j++) {
      column[j] /= row[q];
      shares[j] += column[j] * row[j];
    }
    shares[p] = shares[q] = -Infinity;
    columns.push(column);
    rows.push(row);
  }
  return shares;
}

function largestAt(values: Float64Array): number {
  let best = 0;
  for (let j = 1; j < values.length; j++) if (values[j] > values[best]) best = j;
  return best;
}
