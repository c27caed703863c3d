import { RowCombiner } from "../../core/row-combiner.ts";
import { largestMagnitude } from "../../linalg/vectors.ts";
import { transpose } from "../../model/sparse.ts";
import { sizeCombiner } from "../safe-bound.ts";
import type { ConicProgram } from "./program.ts";

/** Relative to the terms of a constraint, a violation that no point in doubles is sure to avoid. */
const ROUNDING = 4 * Number.EPSILON;
/** Beside the point's largest entry, a violation that is not only rounding, whatever its terms. */
const GROSS = 1e-11;

/** The worst violation in the program's units and in the model's, and the worst of a cone, with nothing forgiven. */
export interface WorstViolations {
  readonly scaled: number;
  readonly unscaled: number;
  readonly ofCones: number;
}

/** Measures by how much points miss the constraints of a conic program. */
export class Violations {
  /** The stack's values at the last point, with each cone's measured from its apex. */
  readonly values: Float64Array;
  private readonly entries: Float64Array[];
  private readonly columns: RowCombiner;
  private readonly termSizes: (x: Float64Array) => Float64Array;

  /** `unit` turns the stack's values into the model's. */
  constructor(
    private readonly program: ConicProgram,
    private readonly unit: Float64Array,
  ) {
    const { matrix, floor, cones, starts } = program;
    const columns = transpose(matrix);
    this.columns = new RowCombiner(columns);
    this.termSizes = sizeCombiner(columns);
    this.values = floor.slice();
    this.entries = cones.map((_, c) => this.values.subarray(starts[c], starts[c + 1]));
  }

  /** With the limits times `scale`, which is zero for a direction. */
  at(x: Float64Array, scale: 0 | 1 = 1): WorstViolations {
    const { values, unit } = this;
    const { floor, ceiling, matrix, starts, cones } = this.program;
    const n = x.length;
    values.set(x);
    values.set(this.columns.combine(x).subarray(0, matrix.rows), n);
    for (let e = starts[0]; e < values.length; e++) values[e] -= scale * floor[e];
    let [scaled, unscaled, ofCones] = [0, 0, 0];
    const gross = GROSS * (1 + largestMagnitude(x));
    let sizes: Float64Array | undefined;
    for (let k = 0; k < starts[0] + cones.length; k++) {
      const c = k - starts[0];
      let amount = c >= 0 ? cones[c].violation(this.entries[c]) : 0;
      if (c < 0 && floor[k] > -Infinity) amount = scale * floor[k] - values[k];
      if (c < 0 && ceiling[k] < Infinity) amount = Math.max(amount, values[k] - scale * ceiling[k]);
      if (amount <= 0) continue;
      const first = c >= 0 ? starts[c] : k;
      if (c >= 0) ofCones = Math.max(ofCones, amount);
      if (k < n) amount -= ROUNDING * Math.abs(x[k]);
      else if (amount < gross) {
        sizes ??= this.termSizes(x);
        amount -=
          ROUNDING * largestMagnitude(sizes.subarray(first - n, (c >= 0 ? starts[c + 1] : k + 1) - n));
      }
      scaled = Math.max(scaled, amount);
      unscaled = Math.max(unscaled, amount * unit[first]);
    }
    return { scaled, unscaled, ofCones };
  }
}
