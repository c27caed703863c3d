import type {
  ConflictAnalysisHandle,
  PivotingSolverHandle,
  ProofBuilderHandle,
} from "../../core/generated/core.ts";
import type { RegionHandle } from "../../core/region.ts";
import type { Problem, QuadraticProgram } from "../../model/problem.ts";
import { impliedBounds } from "../../oracles/implied-bounds.ts";
import { signOf } from "../../presolve/activities.ts";
import type { ProofRow } from "../observer.ts";

/** Hands an oracle's answer to the core, which makes a proof of it. */
export class DualProofBuilder {
  readonly kernel: ProofBuilderHandle;
  /** After a proof is written: where its tangent touches the objective. */
  readonly x: Float64Array;
  private readonly y: Float64Array;
  /** Room for one row that the problem does not have. */
  private readonly rowIndex: Int32Array;
  private readonly rowValues: Float64Array;

  constructor(problem: Problem, region: RegionHandle, analysis: ConflictAnalysisHandle) {
    const { rows, columns } = problem.matrix;
    const { lower, upper } = impliedBounds(problem);
    this.kernel = analysis.newProofBuilder(region.put(lower), region.put(upper));
    this.x = region.doubles(this.kernel.addressOfPoint(), columns);
    this.y = region.doubles(this.kernel.addressOfMultipliers(), rows);
    this.rowIndex = region.integers(region.allocate(4 * columns), columns);
    this.rowValues = region.doubles(region.allocate(8 * columns), columns);
  }

  /**
   * Whether y and x prove the present domain to be beyond `limit`, which for a ray is zero. The multipliers
   * belong to `rows`, if those are not the problem's.
   */
  write(isRay: boolean, y: Float64Array, x: Float64Array, limit: number, rows?: QuadraticProgram): boolean {
    const { kernel } = this;
    this.x.set(x);
    kernel.begin(isRay);
    if (rows) this.subtractRows(rows, y);
    else {
      this.y.fill(0, y.length).set(y.length > this.y.length ? y.subarray(0, this.y.length) : y);
      kernel.subtractOwnRows();
    }
    return kernel.finish(limit);
  }

  /** As `write`, for the answer of an oracle in the same instance. */
  writeInPlace(isRay: boolean, oracle: PivotingSolverHandle, limit: number): boolean {
    const { kernel } = this;
    kernel.takeAnswer(oracle, isRay);
    kernel.begin(isRay);
    kernel.subtractOwnRows();
    return kernel.finish(limit);
  }

  /** The last proof. Its floor is −∞ if it holds only at the present node. */
  get row(): ProofRow {
    const { kernel } = this;
    const terms = Array.from({ length: kernel.termCount() }, (_, k) => {
      const side = kernel.termSide(k);
      return { side, value: signOf(side) * kernel.termOrigin(k), weight: kernel.termWeight(k) };
    });
    return { floor: kernel.proofFloor(), terms };
  }

  /** The least objective that the last proof allows within `slack` of the point. For a ray, at most zero is allowed. */
  claimAt(point: Float64Array, slack: number): number {
    const { floor, terms } = this.row;
    return terms.reduce(
      (sum, { side, value, weight }) =>
        sum + weight * Math.max(0, signOf(side) * (point[side >> 1] - value) - slack),
      floor,
    );
  }

  private subtractRows({ matrix, rowLower, rowUpper }: QuadraticProgram, y: Float64Array): void {
    const { rowIndex, rowValues } = this;
    const { start, index, values } = matrix;
    for (let i = 0; i < matrix.rows; i++) {
      if (y[i] === 0) continue;
      const length = start[i + 1] - start[i];
      for (let k = 0; k < length; k++) {
        rowIndex[k] = index[start[i] + k];
        rowValues[k] = values[start[i] + k];
      }
      this.kernel.subtractRow(
        y[i],
        rowLower[i],
        rowUpper[i],
        rowIndex.byteOffset,
        rowValues.byteOffset,
        length,
      );
    }
  }
}
