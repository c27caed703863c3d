import type { SparseRow } from "../../model/sparse.ts";
import { FactorMemory, padded } from "../factors/memory.ts";

/** Rows of the result that are computed together, so that little of the upper triangle is. */
const STRIP = 32;

/** The most roundings that a term of `gramOf` goes through. Summing in panels keeps that near 2√count. */
export function gramRoundings(count: number): number {
  return 2 * padded(Math.ceil(Math.sqrt(count))) + 2;
}

/** The lower triangle of Σ wᵣaᵣaᵣᵀ, as a row-major square. Entry j of a row aᵣ belongs to place `position[j]`. */
export function gramOf(
  rows: readonly SparseRow[],
  weights: ArrayLike<number>,
  position: Int32Array,
  order: number,
): Float64Array {
  const width = padded(Math.ceil(Math.sqrt(rows.length)));
  return FactorMemory.borrow(8 * order * (order + 2 * width), (memory) => {
    const gram = memory.doubles(order * order).fill(0);
    const [plain, weighted] = [memory.doubles(order * width), memory.doubles(order * width)];
    for (let first = 0; first < rows.length; first += width) {
      plain.fill(0);
      weighted.fill(0);
      for (const [r, { index, values }] of rows.slice(first, first + width).entries()) {
        for (let k = 0; k < index.length; k++) {
          plain[position[index[k]] * width + r] = values[k];
          weighted[position[index[k]] * width + r] = weights[first + r] * values[k];
        }
      }
      for (let p = 0; p < order; p += STRIP) {
        const [target, left] = [gram.byteOffset + 8 * p * order, weighted.byteOffset + 8 * p * width];
        const end = Math.min(p + STRIP, order);
        memory.kernels.addRowProducts(target, order, left, end - p, plain.byteOffset, end, width, width);
      }
    }
    return gram.slice();
  });
}
