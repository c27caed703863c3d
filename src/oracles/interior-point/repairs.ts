import { largestMagnitude } from "../../linalg/vectors.ts";
import { rowDot } from "../../model/sparse.ts";
import type { ConicProgram } from "../conic/program.ts";
import type { Corrector, DualStep, Repair } from "../repair.ts";
import type { CentralPath } from "./central-path.ts";

/** A constraint is idle if its multiplier, beside the largest, is below this share of its slack. */
const IDLE = 1e-4;

/** Removes residuals by Newton's equations, whose steps are short in the barrier's norm and so stay in the cones. */
export class NewtonRepairs {
  /** Whether the last step's factors are at hand. */
  hasFactors = false;

  constructor(
    private readonly program: ConicProgram,
    private readonly path: CentralPath,
  ) {}

  feasiblePoint(margin: number): Float64Array | undefined {
    if (!this.hasFactors) return undefined;
    this.path.kernels.removePrimalResidual(margin, this.path.x.byteOffset);
    return this.path.x.slice();
  }

  /**
   * By the factors at hand, and then by more accurate ones. Where the dual has no interior, only the repairs that
   * first set the multipliers of idle constraints to zero can succeed.
   */
  correctors(x: Float64Array, multipliers: Float64Array): Corrector[] {
    // A residual is best replaced by the multiplier of the variable's own bound, which has room to move.
    const interior: Corrector = (residual, { round, gradient }) =>
      this.stepFor(
        round === 0
          ? gradient.map((g, j) => g - multipliers[j])
          : residual.map((g, j) => (g * multipliers[j] > 0 ? 0 : g)),
      );
    const purged: Corrector = (residual, repair) =>
      repair.round === 0
        ? { x: x.map(() => 0), y: withoutIdle(this.program, x, repair) }
        : this.stepFor(residual);
    const even: Corrector = (residual, repair) =>
      repair.round > 0 || this.factoriseEvenly() ? interior(residual, repair) : undefined;
    return this.hasFactors ? [interior, purged, even, purged] : [even, purged];
  }

  private stepFor(residual: Float64Array): DualStep {
    const { x, multipliers } = this.path;
    x.set(residual);
    this.path.kernels.removeDualResidual(x.byteOffset, multipliers.byteOffset);
    return { x: x.slice(), y: multipliers.slice(x.length) };
  }

  private factoriseEvenly(): boolean {
    this.hasFactors = false;
    return this.path.kernels.factoriseEvenly() !== 0;
  }
}

/** The step that takes the multipliers of idle rows and cones to zero. */
function withoutIdle(
  { matrix, floor, ceiling, starts, cones }: ConicProgram,
  x: Float64Array,
  { y }: Repair,
) {
  const n = x.length;
  const least = IDLE * largestMagnitude(y);
  const values = y.map((_, i) => rowDot(matrix, i, x));
  const step = y.map((value, i) => {
    const slack = Math.abs(values[i] - (value > 0 ? floor : ceiling)[n + i]);
    return n + i < starts[0] && floor[n + i] < ceiling[n + i] && Math.abs(value) < least * Math.min(slack, 1)
      ? -value
      : 0;
  });
  for (let c = 0; c < cones.length; c++) {
    const [first, end] = [starts[c] - n, starts[c + 1] - n];
    const size = largestMagnitude(values.slice(first, end).map((value, k) => value - floor[starts[c] + k]));
    if (largestMagnitude(y.subarray(first, end)) < least * Math.min(size, 1))
      for (let i = first; i < end; i++) step[i] = -y[i];
  }
  return step;
}
