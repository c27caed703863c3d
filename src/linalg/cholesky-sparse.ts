import type { SparseMatrix } from "../model/sparse.ts";
import { bind, FactorMemory, UNINTERRUPTED } from "./factors/memory.ts";
import { bytesOfHelper, helpersFor, SharedFactors } from "./factors/sharing.ts";
import { findSupernodes, noSupernodes, type Supernodes } from "./supernodes.ts";

interface Storage {
  readonly memory: FactorMemory;
  readonly matrix: SparseMatrix;
  /** Takes a shift or a right-hand side to the kernels. */
  readonly vector: Float64Array;
  readonly shared?: SharedFactors;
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

  /**
   * Keeps the matrix, and reads its values afresh in each factorisation. `interrupted` is polled every few
   * milliseconds. If it stops the analysis, every factorisation counts as interrupted.
   */
  constructor(
    private matrix: SparseMatrix,
    public interrupted = () => false,
    likelyFactorisations?: number,
  ) {
    this.nodes = findSupernodes(matrix, interrupted, likelyFactorisations) ?? noSupernodes();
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

  /** False if the analysis was interrupted. */
  get isAnalysed(): boolean {
    return this.nodes.order.length === this.matrix.rows;
  }

  /**
   * Returns the number of positive pivots before the first that is not: the order when the sum is definite, and −1 if
   * interrupted.
   */
  factor(shift: Float64Array): number {
    if (!this.isAnalysed) return -1;
    const { memory, vector } = this.load(shift);
    return memory.kernels.factorSparse(vector.byteOffset, -1, 0);
  }

  /**
   * Factors a sum that is positive definite on its first `positives` indices and negative definite on the rest,
   * for which any order of pivots will do (Vanderbei, "Symmetric quasidefinite matrices"). A pivot that
   * cancellation has robbed of its sign gets the size `substitute` or more; an infinite one drops its unknown.
   * False if interrupted, which leaves the factors of no use.
   */
  factorQuasiDefinite(shift: Float64Array, positives: number, substitute = Infinity): boolean {
    if (!this.isAnalysed) return false;
    const { memory, vector, shared } = this.load(shift);
    const factor = shared ? memory.kernels.factorShortColumns : memory.kernels.factorSparse;
    return (
      factor(vector.byteOffset, positives, substitute) >= 0 &&
      (shared?.factorBlocks(positives, substitute) ?? true)
    );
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

  private load(shift: Float64Array): Storage {
    const storage = this.stored();
    if (storage.matrix !== this.matrix) storage.matrix.values.set(this.matrix.values);
    storage.vector.set(shift);
    return storage;
  }

  private stored(): Storage {
    this.storage ??= this.allocate(0);
    return this.storage;
  }

  private allocate(spareBytes: number): Storage {
    const { nodes, matrix: given } = this;
    const { listedRows, shortColumns, shortProducts } = nodes;
    const size = nodes.order.length;
    const supernodes = nodes.firstColumn.length - 1;
    const entryPlaces = given.index.length + size;
    const doubles = nodes.storedValues + given.values.length + 2 * size + given.rows;
    const places = entryPlaces + shortProducts + 3 * listedRows - 2 * size;
    const integers = places + given.index.length + given.rows + 6 * (size + 1) + 5 * (supernodes + 1);
    const bytes = 8 * doubles + 4 * integers + spareBytes;
    const helpers = helpersFor(nodes.operations, bytes, size);
    const memory = new FactorMemory(bytes + helpers * bytesOfHelper(size), helpers > 0);
    const start = memory.copyOfIntegers(given.start);
    const index = memory.copyOfIntegers(given.index);
    const values = memory.copyOfDoubles(given.values);
    const bound = {
      size,
      supernodes,
      shortColumns,
      start,
      index,
      matrixValues: values,
      order: memory.copyOfIntegers(nodes.order),
      position: memory.copyOfIntegers(nodes.position),
      parent: memory.copyOfIntegers(nodes.parent),
      firstColumn: memory.copyOfIntegers(nodes.firstColumn),
      firstRow: memory.copyOfIntegers(nodes.firstRow),
      ofColumn: memory.integers(size),
      firstValue: memory.integers(supernodes + 1),
      rows: memory.integers(listedRows),
      entryPlaces: memory.integers(entryPlaces),
      productPlaces: memory.integers(shortProducts),
      updates: memory.integers(2 * (listedRows - size)),
      firstUpdate: memory.integers(supernodes),
      endUpdate: memory.integers(supernodes),
      spare: memory.integers(2 * (size + 1)),
      values: memory.doubles(nodes.storedValues),
      pivots: memory.doubles(size),
      permuted: memory.doubles(size),
    };
    bind(memory.kernels, bound);
    memory.kernels.findPlaces();
    memory.host = { ...UNINTERRUPTED, isInterrupted: () => this.interrupted() };
    const shared = helpers > 0 ? new SharedFactors(memory, bound, helpers) : undefined;
    return { memory, matrix: { ...given, start, index, values }, vector: memory.doubles(given.rows), shared };
  }
}
