import type { SparseMatrix } from "../model/sparse.ts";
import { bind, FactorMemory } from "./factors/memory.ts";

/** Wider blocks would fall out of the cache. */
export const WIDEST = 64;

/**
 * The pattern of a Cholesky factor L, as runs of columns that share their rows. Each is stored as a dense block
 * by rows, starting with the square of its own columns. Indices are positions in `order`.
 */
export interface Supernodes {
  /** order[k] is the k-th pivot. */
  readonly order: Int32Array;
  readonly position: Int32Array;
  /** The first row below the diagonal in each column of L, or −1. */
  readonly parent: Int32Array;
  /** Supernode s has columns firstColumn[s] to firstColumn[s + 1] − 1. */
  readonly firstColumn: Int32Array;
  readonly ofColumn: Int32Array;
  /** Where its rows start in the list of all, and its block among the values. They overflow if no memory can hold L. */
  readonly firstRow: Int32Array;
  readonly firstValue: Int32Array;
  readonly storedValues: number;
  /** Entries of L below the diagonal, and the multiplications that finding them takes, stored zeros aside. */
  readonly entries: number;
  readonly operations: number;
}

/** Orders a symmetric pattern, with both triangles stored, by minimum degree, and finds its factor's. */
export function findSupernodes({ rows: size, start, index }: SparseMatrix): Supernodes {
  const spare = 12 * (size + 1) + 3 * start[size];
  return FactorMemory.borrow(4 * (8 * (size + 1) + index.length + spare), (memory) => {
    const { kernels } = memory;
    const [order, position, parent, ofColumn] = [0, 1, 2, 3].map(() => memory.integers(size));
    const [firstColumn, firstRow, firstValue] = [0, 1, 2].map(() => memory.integers(size + 1));
    bind(kernels, { size, start: memory.copyOfIntegers(start), index: memory.copyOfIntegers(index) });
    bind(kernels, { order, position, parent, ofColumn, firstColumn, firstRow, firstValue });
    bind(kernels, { spare: memory.integers(spare) });
    kernels.orderByMinimumDegree();
    const count = kernels.findSupernodes(WIDEST);
    return {
      order: order.slice(),
      position: position.slice(),
      parent: parent.slice(),
      ofColumn: ofColumn.slice(),
      firstColumn: firstColumn.slice(0, count + 1),
      firstRow: firstRow.slice(0, count + 1),
      firstValue: firstValue.slice(0, count + 1),
      storedValues: kernels.storedValues.value,
      entries: kernels.entries.value,
      operations: kernels.operations.value,
    };
  });
}
