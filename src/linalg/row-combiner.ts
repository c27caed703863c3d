import { addRow, type SparseMatrix } from "../model/sparse.ts";
import { FactorMemory, padded } from "./factors/memory.ts";

/** Computes Mᵀw for one fixed matrix M, skipping the rows whose weight is zero. */
export interface RowCombiner {
  /** The result holds until the next call, and may be longer than a row. */
  combine(weights: Float64Array): Float64Array;
  /** The usual cost of a call, in about nanoseconds. */
  readonly work: number;
}

/** A dense SIMD product costs about this share of a sparse one, for each entry. */
const DENSE_COST = 0.15;
const SMALLEST_DENSE_ENTRIES = 300;

export function rowCombiner(matrix: SparseMatrix): RowCombiner {
  const entries = matrix.start[matrix.rows];
  let usedRows = 0;
  for (let i = 0; i < matrix.rows; i++) if (matrix.start[i + 1] > matrix.start[i]) usedRows++;
  const denseWork = DENSE_COST * usedRows * matrix.columns;
  const dense = entries >= SMALLEST_DENSE_ENTRIES && denseWork < entries;
  return dense ? new DenseCombiner(matrix, usedRows) : new SparseCombiner(matrix);
}

class SparseCombiner implements RowCombiner {
  readonly work: number;
  private readonly matrix: SparseMatrix;
  private readonly result: Float64Array;

  constructor(matrix: SparseMatrix) {
    this.matrix = matrix;
    this.result = new Float64Array(matrix.columns);
    this.work = matrix.rows + matrix.start[matrix.rows];
  }

  combine(weights: Float64Array): Float64Array {
    const { matrix, result } = this;
    result.fill(0);
    for (let i = 0; i < matrix.rows; i++) if (weights[i] !== 0) addRow(matrix, i, weights[i], result);
    return result;
  }
}

/** Stores only the rows that have entries. */
class DenseCombiner implements RowCombiner {
  readonly work: number;
  private readonly memory: FactorMemory;
  private readonly rows: Int32Array;
  private readonly entries: Float64Array;
  private readonly weights: Float64Array;
  private readonly result: Float64Array;

  constructor(matrix: SparseMatrix, usedRows: number) {
    const stride = padded(matrix.columns);
    this.work = DENSE_COST * usedRows * stride;
    this.memory = FactorMemory.withRoom(8 * ((usedRows + 1) * stride + padded(usedRows)));
    this.entries = this.memory.doubles(usedRows * stride);
    this.weights = this.memory.doubles(usedRows);
    this.result = this.memory.doubles(stride);
    this.rows = new Int32Array(usedRows);
    const { rows, start, index, values } = matrix;
    for (let i = 0, used = 0; i < rows; i++) {
      if (start[i + 1] === start[i]) continue;
      for (let k = start[i]; k < start[i + 1]; k++) this.entries[used * stride + index[k]] = values[k];
      this.rows[used++] = i;
    }
  }

  combine(weights: Float64Array): Float64Array {
    const { rows, entries, result } = this;
    for (let k = 0; k < rows.length; k++) this.weights[k] = weights[rows[k]];
    result.fill(0);
    this.memory.kernels.addRows(
      result.byteOffset,
      entries.byteOffset,
      result.length,
      this.weights.byteOffset,
      rows.length,
    );
    return result;
  }
}
