import type { SparseMatrix } from "../model/sparse.ts";
import { bind, FactorMemory } from "./factors/memory.ts";
import { findSupernodes, type Supernodes, WIDEST } from "./supernodes.ts";

/** An update is formed this many rows at a time. */
const PANEL_ROWS = 64;

interface Storage {
  readonly memory: FactorMemory;
  readonly matrix: SparseMatrix;
  /** Takes a shift or a right-hand side to the kernels. */
  readonly vector: Float64Array;
}

/**
 * Factors P(A + diag(shift))Pᵀ = LDLᵀ for one symmetric pattern and any number of values and shifts. Each
 * supernode in turn gathers the updates of those before it (Ng and Peyton, "Block sparse Cholesky algorithms on
 * advanced uniprocessor computers"). The factors get their memory only when they are first needed.
 */
export class SparseCholesky {
  /** Entries of L below the diagonal. */
  readonly entries: number;
  /** Multiplications in one factorisation. */
  readonly operations: number;
  private readonly nodes: Supernodes;
  private storage: Storage | undefined;

  /** Keeps the matrix, and reads its values afresh in each factorisation. */
  constructor(private matrix: SparseMatrix) {
    this.nodes = findSupernodes(matrix);
    this.entries = this.nodes.entries;
    this.operations = this.nodes.operations;
  }

  /**
   * Moves the matrix into the factors' memory, which saves copying it: values are from now on read from the matrix
   * that is returned. The memory has `spareBytes` left for the caller. Call it before any factorisation.
   */
  moveMatrix(spareBytes = 0): { memory: FactorMemory; matrix: SparseMatrix } {
    this.storage = this.allocate(spareBytes);
    this.matrix = this.storage.matrix;
    return this.storage;
  }

  /** Returns the number of positive pivots before the first that is not: the order when the sum is definite. */
  factor(shift: Float64Array): number {
    return this.eliminate(shift, -1, 0);
  }

  /**
   * Factors a sum that is positive definite on its first `positives` indices and negative definite on the rest,
   * for which any order of pivots will do (Vanderbei, "Symmetric quasidefinite matrices"). A pivot that
   * cancellation has robbed of its sign gets the size `substitute` or more; an infinite one drops its unknown.
   */
  factorQuasiDefinite(shift: Float64Array, positives: number, substitute = Infinity): void {
    this.eliminate(shift, positives, substitute);
  }

  /** Overwrites a right-hand side with the solution. */
  solve(rightSide: Float64Array): void {
    const { memory, vector } = this.stored();
    vector.set(rightSide);
    memory.kernels.solveSparse(vector.byteOffset);
    rightSide.set(vector);
  }

  /** After a failure at a pivot, the vector v = PᵀL⁻ᵀeₖ, whose curvature is that pivot. */
  failedDirection(failed: number): Float64Array {
    const { memory, vector } = this.stored();
    memory.kernels.findFailedDirection(failed, vector.byteOffset);
    return vector.slice();
  }

  private eliminate(shift: Float64Array, positives: number, substitute: number): number {
    const { memory, matrix, vector } = this.stored();
    if (matrix !== this.matrix) matrix.values.set(this.matrix.values);
    vector.set(shift);
    return memory.kernels.factorSparse(vector.byteOffset, positives, substitute);
  }

  private stored(): Storage {
    this.storage ??= this.allocate(0);
    return this.storage;
  }

  private allocate(spareBytes: number): Storage {
    const { nodes, matrix: given } = this;
    const size = given.rows;
    const count = nodes.firstColumn.length - 1;
    const width = Math.min(WIDEST, size);
    const listedRows = nodes.firstRow[count] >>> 0;
    const doubles = nodes.storedValues + given.values.length + 3 * size + width * (width + PANEL_ROWS);
    const integers = listedRows + given.index.length + 9 * (size + 1) + 3 * (count + 1);
    const memory = new FactorMemory(8 * doubles + 4 * integers + spareBytes);
    const start = memory.copyOfIntegers(given.start);
    const index = memory.copyOfIntegers(given.index);
    const values = memory.copyOfDoubles(given.values);
    bind(memory.kernels, {
      size,
      start,
      index,
      matrixValues: values,
      order: memory.copyOfIntegers(nodes.order),
      position: memory.copyOfIntegers(nodes.position),
      parent: memory.copyOfIntegers(nodes.parent),
      ofColumn: memory.copyOfIntegers(nodes.ofColumn),
      firstColumn: memory.copyOfIntegers(nodes.firstColumn),
      firstRow: memory.copyOfIntegers(nodes.firstRow),
      firstValue: memory.copyOfIntegers(nodes.firstValue),
      rows: memory.integers(listedRows),
      spare: memory.integers(4 * (size + 1)),
      values: memory.doubles(nodes.storedValues),
      pivots: memory.doubles(size),
      permuted: memory.doubles(size),
      scaled: memory.doubles(width * width),
      products: memory.doubles(PANEL_ROWS * width),
      panelRows: PANEL_ROWS,
    });
    memory.kernels.listRows(count);
    const matrix = { rows: size, columns: size, start, index, values };
    return { memory, matrix, vector: memory.doubles(size) };
  }
}
