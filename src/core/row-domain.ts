import type { Problem } from "../model/problem.ts";
import { byPremise, type DerivedBound, type Premise } from "../model/reasons.ts";
import { type DomainHandle, newDomain } from "./generated/core.ts";
import { RegionHandle } from "./region.ts";

export type Rows = Pick<Problem, "matrix" | "rowLower" | "rowUpper" | "lower" | "upper" | "integer">;

/** A domain of the core over some rows, in a region of its own, with views of its bounds. */
export class RowDomain {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** It begins with the variables whose bounds changed since `forgetChanges`, in the order of their first change. */
  readonly changed: Int32Array;
  readonly region: RegionHandle;
  readonly kernel: DomainHandle;

  /** Only conflict analysis needs the objective. */
  constructor(
    { matrix, lower, upper, rowLower, rowUpper, integer }: Rows,
    tolerance: number,
    propagates = true,
    objective?: Pick<Problem, "hessian" | "cost" | "constant">,
  ) {
    const entries = matrix.values.length + (objective?.hessian.values.length ?? 0);
    const region = new RegionHandle(2e6 + 40 * entries + 1000 * (matrix.rows + matrix.columns));
    const kernel = newDomain(
      region,
      objective ? region.putMatrix(objective.hessian) : 0,
      region.putMatrix(matrix),
      objective?.constant ?? 0,
      objective ? region.put(objective.cost) : 0,
      region.put(lower),
      region.put(upper),
      region.put(rowLower),
      region.put(rowUpper),
      region.put(integer),
      tolerance,
      propagates,
    );
    this.region = region;
    this.kernel = kernel;
    this.lower = region.doubles(kernel.addressOfLower(), lower.length);
    this.upper = region.doubles(kernel.addressOfUpper(), lower.length);
    this.changed = region.integers(kernel.addressOfChanged(), lower.length);
  }

  /** The changes that rows have made from this point of the trail on. */
  derivedSince(mark: number, premiseOf = (side: number): Premise => side): DerivedBound[] {
    const { kernel } = this;
    const bounds: DerivedBound[] = [];
    for (let position = mark, end = kernel.mark(); position < end; position++) {
      const [side, value, row] = [
        kernel.sideAt(position),
        kernel.boundAt(position),
        kernel.reasonAt(position),
      ];
      if (row >= 0) bounds.push({ side, value, reason: byPremise(premiseOf(row)) });
    }
    return bounds;
  }
}
