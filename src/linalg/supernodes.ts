import type { SparseMatrix } from "../model/sparse.ts";
import { bind, FactorMemory, UNINTERRUPTED } from "./factors/memory.ts";

/** A dissection pays once the factorisations take this many multiplications in all for each entry of the matrix. */
const DISSECTION_COST = 15_000;
/** It finds nothing to gain unless the factor has filled in, to this multiple of the matrix's lower triangle. */
const LEAST_FILL = 3;
/** A factor that takes more multiplications than this is far too large for any memory. */
const HOPELESS_OPERATIONS = 1e13;
const MOST_DISSECTION_ROOM = 2 ** 28;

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
  /** Where the room for its rows starts in the list of all. They overflow if no memory can hold L. */
  readonly firstRow: Int32Array;
  readonly listedRows: number;
  readonly storedValues: number;
  /** The first supernodes are single columns, too short to repay a block's overhead, with so many products in all. */
  readonly shortColumns: number;
  readonly shortProducts: number;
  /** Entries of L below the diagonal, and the multiplications that finding them takes, stored zeros aside. */
  readonly entries: number;
  readonly operations: number;
}

export function noSupernodes(): Supernodes {
  return analyse({ rows: 0, start: new Int32Array(1), index: new Int32Array(0) }, 0, () => false);
}

type Pattern = Pick<SparseMatrix, "rows" | "start" | "index">;

class AnalysisInterrupted extends Error {}

/**
 * Orders a symmetric pattern, with both triangles stored, and finds its factor's. Nested dissection is tried where
 * minimum degree leaves work enough to pay for it in so many factorisations. Undefined if interrupted.
 */
export function findSupernodes(
  matrix: SparseMatrix,
  interrupted = () => false,
  factorisations = 15,
): Supernodes | undefined {
  const length = matrix.start[matrix.rows];
  const room = 12 * length + 64 * (matrix.rows + 64);
  try {
    const plain = analyse(matrix, 0, interrupted);
    const isFilled =
      factorisations * plain.operations > DISSECTION_COST * length && 2 * plain.entries > LEAST_FILL * length;
    if (!isFilled || plain.operations > HOPELESS_OPERATIONS || room > 4 * MOST_DISSECTION_ROOM) return plain;
    const dissected = analyse(matrix, Math.min(room, MOST_DISSECTION_ROOM), interrupted);
    return dissected.operations < plain.operations ? dissected : plain;
  } catch (error) {
    if (error instanceof AnalysisInterrupted) return undefined;
    throw error;
  }
}

function analyse(matrix: Pattern, dissectionRoom: number, interrupted: () => boolean): Supernodes {
  const { rows: size, start, index } = matrix;
  const spare = Math.max(15 * (size + 1) + 3 * start[size], dissectionRoom);
  return FactorMemory.borrow(4 * (6 * (size + 1) + index.length + spare), (memory) => {
    const { kernels } = memory;
    const isInterrupted = () => {
      if (interrupted()) throw new AnalysisInterrupted();
      return false;
    };
    memory.host = { ...UNINTERRUPTED, isInterrupted };
    const [order, position, parent] = [0, 1, 2].map(() => memory.integers(size));
    const [firstColumn, firstRow] = [0, 1].map(() => memory.integers(size + 1));
    bind(kernels, { size, start: memory.copyOfIntegers(start), index: memory.copyOfIntegers(index) });
    bind(kernels, { order, position, parent, firstColumn, firstRow, spare: memory.integers(spare) });
    kernels.findOrder(dissectionRoom);
    const count = kernels.findSupernodes();
    return {
      order: order.slice(),
      position: position.slice(),
      parent: parent.slice(),
      firstColumn: firstColumn.slice(0, count + 1),
      firstRow: firstRow.slice(0, count + 1),
      listedRows: kernels.listedRows.value,
      storedValues: kernels.storedValues.value,
      shortColumns: kernels.shortCount.value,
      shortProducts: kernels.shortProducts.value,
      entries: kernels.entries.value,
      operations: kernels.operations.value,
    };
  });
}
