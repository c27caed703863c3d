import type { Address } from "../../linalg/wasm-instance.ts";
import type { Problem, QuadraticProgram } from "../../model/problem.ts";
import { impliedBounds } from "../../oracles/implied-bounds.ts";
import type { Domain } from "../domain.ts";

/** Hands an oracle's answer to `assembly/dual-proof.ts`, which makes a proof of it. */
export class DualProofBuilder {
  private readonly instance: Domain["instance"];
  private readonly x: Float64Array;
  private readonly y: Float64Array;
  /** Room for one row that the problem does not have. */
  private readonly rowIndex: Int32Array;
  private readonly rowValues: Float64Array;
  private readonly point: Address;

  constructor(problem: Problem, { instance }: Domain) {
    const { rows, columns } = problem.matrix;
    const { allocate, prepareProofs } = instance.exports;
    const { lower, upper } = impliedBounds(problem);
    this.instance = instance;
    this.x = instance.doubles(prepareProofs(instance.put(lower), instance.put(upper)), columns);
    this.y = instance.doubles(allocate(8 * rows), rows);
    this.rowIndex = instance.integers(allocate(4 * columns), columns);
    this.rowValues = instance.doubles(allocate(8 * columns), columns);
    this.point = allocate(8 * columns);
  }

  /**
   * Whether y and x prove the present domain to be beyond `limit`, which for a ray is zero. The multipliers
   * belong to `rows`, if those are not the problem's.
   */
  write(isRay: boolean, y: Float64Array, x: Float64Array, limit: number, rows?: QuadraticProgram): boolean {
    const kernel = this.instance.exports;
    this.x.set(x);
    kernel.beginProof(isRay);
    if (rows) this.subtractRows(rows, y);
    else {
      this.y.set(y.length > this.y.length ? y.subarray(0, this.y.length) : y);
      kernel.subtractOwnRows(this.y.byteOffset);
    }
    return kernel.finishProof(limit) === 1;
  }

  /** The least objective that the last proof allows within `slack` of the point. For a ray, at most zero is allowed. */
  claimAt(point: Float64Array, slack: number): number {
    this.instance.doubles(this.point, point.length).set(point);
    return this.instance.exports.proofAt(this.point, slack);
  }

  private subtractRows({ matrix, rowLower, rowUpper }: QuadraticProgram, y: Float64Array): void {
    const { rowIndex, rowValues } = this;
    const { start, index, values } = matrix;
    const { subtractRow } = this.instance.exports;
    for (let i = 0; i < matrix.rows; i++) {
      if (y[i] === 0) continue;
      const length = start[i + 1] - start[i];
      for (let k = 0; k < length; k++) {
        rowIndex[k] = index[start[i] + k];
        rowValues[k] = values[start[i] + k];
      }
      subtractRow(y[i], rowLower[i], rowUpper[i], rowIndex.byteOffset, rowValues.byteOffset, length);
    }
  }
}
