import type { SparseMatrix } from "../model/sparse.ts";
import { type GrowingRowCombinerHandle, newRowCombiner } from "./generated/core.ts";
import { RegionHandle } from "./region.ts";

/** No combiner is released. A large claim for each lets an instance give way before it holds much that is unused. */
const LEAST_BYTES = 2 ** 16;

/** Computes Mᵀw in the core for one fixed matrix M, skipping the rows whose weight is zero. */
export class RowCombiner {
  /** The usual cost of a call, in about nanoseconds. */
  readonly work: number;
  private readonly handle: GrowingRowCombinerHandle;
  private readonly weights: Float64Array;
  private readonly result: Float64Array;

  constructor(matrix: SparseMatrix) {
    const { rows, columns, start } = matrix;
    const region = new RegionHandle(LEAST_BYTES + 24 * start[rows] + 32 * (rows + columns));
    this.handle = newRowCombiner(region, region.putMatrix(matrix));
    this.work = this.handle.workOfProduct();
    this.weights = region.doubles(region.allocate(8 * rows), rows).fill(0);
    this.result = region.doubles(this.handle.combine(this.weights.byteOffset), columns);
  }

  /** The result holds until the next call. */
  combine(given: Float64Array): Float64Array {
    const { weights } = this;
    weights.set(given.length > weights.length ? given.subarray(0, weights.length) : given);
    this.handle.combine(weights.byteOffset);
    return this.result;
  }
}
