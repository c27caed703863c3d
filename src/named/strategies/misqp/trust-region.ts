import { addMultiple, dot, largestMagnitude, scale } from "../../../linalg/vectors.ts";
import type { Problem } from "../../../model/problem.ts";
import { identity, updateBfgs } from "../../../oracles/nonlinear/curvature.ts";
import { sizeOf } from "../../../oracles/nonlinear/point.ts";
import type { Suspended } from "./black-box.ts";
import type { DifferencedFunctions, FunctionValues, Linearisation } from "./functions.ts";
import {
  leastSquaresMultipliers,
  linearisedRows,
  predictedGain,
  type QuadraticModel,
  type Radii,
  stepProblem,
} from "./step-problems.ts";

/** σ₀ relative to the first gradient, and σ̄ relative to σ₀. Beyond that, a subproblem would lose the objective in rounding. */
const FIRST_PENALTY = 1000;
const LARGEST_PENALTY = 1e9;
/** The share of the violation that a step must be predicted to remove, or σ doubles and the share is quartered. */
const FIRST_DEMAND = 0.05;
const FIRST_RADIUS = 10;
const POOR = 0.25;
const GOOD = 0.75;
/** Relative to the diagonal, what keeps the Hessian definite through rounding. */
const RIDGE = 1e-10;

export interface TrialStep {
  readonly d: Float64Array;
  readonly sample: FunctionValues;
  /** The actual gain over the predicted one. */
  readonly ratio: number;
}

/** The state of Algorithm 2.1 of Exler, Lehmann and Schittkowski, with a method for each of its steps. */
export class TrustRegion implements QuadraticModel {
  hessian: Float64Array[];
  penalty: number;
  radii!: Radii;
  private readonly firstPenalty: number;
  private demand = FIRST_DEMAND;
  /** Whether some slopes of integers are from an earlier point. */
  private isStale = false;
  /** The last iterates, for the nonmonotone ratio (19). */
  private recent: FunctionValues[] = [];

  constructor(
    readonly functions: DifferencedFunctions,
    public point: Linearisation,
    private readonly keepsBinaries = false,
  ) {
    this.hessian = identity(point.x.length);
    this.firstPenalty = this.penalty = FIRST_PENALTY * Math.max(largestMagnitude(point.gradient), 1);
    this.widen();
  }

  /** The first radii again, and no memory of earlier iterates. */
  widen(): void {
    const { x } = this.point;
    const largest = largestMagnitude(x.filter((_, j) => !this.functions.integer[j]));
    this.radii = { continuous: Math.max(FIRST_RADIUS, largest), integer: FIRST_RADIUS, binary: x.length };
    this.recent = [this.point];
  }

  /** Starts afresh from another point, keeping only the Hessian. */
  *jumpTo(sample: FunctionValues): Suspended<void> {
    this.point = yield* this.lineariseLazily(sample);
    this.penalty = this.firstPenalty;
    this.demand = FIRST_DEMAND;
    this.widen();
  }

  /** Takes the integers' differences at the point itself. Returns whether that was needed. */
  *refresh(): Suspended<boolean> {
    if (!this.isStale) return false;
    this.point = yield* this.functions.linearise(this.point);
    this.isStale = false;
    return true;
  }

  /** The exact penalty function (6). */
  merit({ objective, violation }: FunctionValues): number {
    return objective + this.penalty * violation;
  }

  problem(integerStep?: Float64Array, point = this.point): Problem {
    return stepProblem(this.functions, point, this, this.radii, integerStep);
  }

  /** Step 2. No step at all, if the subproblem fails. */
  *step(integerStep?: Float64Array, point = this.point): Suspended<Float64Array> {
    const solution = yield* this.functions.context.solve(this.problem(integerStep, point));
    return solution?.slice(0, point.x.length) ?? new Float64Array(point.x.length);
  }

  isWorthTrying(d: Float64Array): boolean {
    const { functions, point } = this;
    const gain = predictedGain(functions, point, this, d);
    if (gain > functions.context.settings["misqp-tolerance"] * sizeOf(this.merit(point))) return true;
    // However little it gains, a step may be what makes the point feasible.
    return gain > 0 && !functions.isFeasible(point) && this.violationAfter(d) < 0.5 * point.violation;
  }

  /** The test of Step 2, once the step is not worth trying. */
  isStationary(): boolean {
    return this.functions.isFeasible(this.point) || this.penalty >= LARGEST_PENALTY * this.firstPenalty;
  }

  /** Step 3. */
  updatePenalty(d: Float64Array): void {
    const { functions, point } = this;
    const { feasibility, settings } = functions.context;
    const after = this.violationAfter(d);
    const demanded = this.demand * this.penalty * Math.min(this.radii.continuous, point.violation);
    const isModest = !functions.isFeasible(point) && predictedGain(functions, point, this, d) < demanded;
    const isNoBetter = after > feasibility && point.violation - after < settings["misqp-tolerance"];
    // A step that is not tried changes nothing else, and would come again.
    if (isNoBetter || !this.isWorthTrying(d)) this.penalty *= 10;
    if (isModest) {
      this.penalty *= 2;
      this.demand /= 4;
    }
    this.penalty = Math.min(this.penalty, LARGEST_PENALTY * this.firstPenalty);
  }

  /** Steps 4 and 5, for a step that was predicted to gain so much. */
  *attempt(d: Float64Array, predicted: number): Suspended<TrialStep> {
    const { functions, point } = this;
    const target = point.x.map((value, j) => value + d[j]);
    // Leniency towards integers that have just been tried would let the steps go round in circles.
    const isNew =
      !functions.hasFreeIntegers || !this.recent.some(({ x }) => functions.haveSameIntegers(x, target));
    const reference = Math.max(...(isNew ? this.recent : [point]).map((sample) => this.merit(sample)));
    const trialOf = (step: Float64Array, sample: FunctionValues) => ({
      d: step,
      sample,
      ratio: (reference - this.merit(sample)) / predicted,
    });
    const first = trialOf(d, yield* functions.sample(target));
    const { rows, violation } = first.sample;
    const isCorrectable =
      violation < Infinity && violation > this.violationAfter(d) + functions.context.feasibility;
    if (first.ratio > GOOD || !isCorrectable) return first;
    // The second-order correction (14), in the whole step d + d̂.
    const total = yield* this.step(d, {
      ...point,
      rows: rows.map((value, i) => value - dot(point.jacobian[i], d)),
    });
    if (total.every((entry) => entry === 0)) return first;
    const second = trialOf(total, yield* functions.sample(point.x.map((value, j) => value + total[j])));
    return second.ratio > first.ratio ? second : first;
  }

  /** Step 6: rules (17) and (18). */
  radiiAfter({ d, ratio }: TrialStep): Radii {
    const { functions, radii } = this;
    const whole = largestMagnitude(d);
    const integer = largestMagnitude(d.filter((_, j) => functions.integer[j] && !functions.isBinary(j)));
    const binary = d.filter((entry, j) => entry !== 0 && functions.isBinary(j)).length;
    if (ratio < POOR)
      return {
        continuous: Math.min(whole / 2, radii.continuous),
        integer: Math.floor(integer / 2),
        binary: Math.floor(binary / 2),
      };
    if (ratio <= GOOD) return radii;
    return {
      continuous: Math.max(2 * whole, radii.continuous),
      integer: Math.max(2 * integer, radii.integer, 1),
      binary: Math.max(2 * binary, radii.binary, 1),
    };
  }

  /** Steps 7 to 9. */
  *accept(sample: FunctionValues): Suspended<void> {
    const { functions, point: from } = this;
    const to = yield* this.lineariseLazily(sample);
    const multipliers = yield* leastSquaresMultipliers(functions, to);
    const [before, after] = [from, to].map(({ gradient, jacobian }) => {
      const lagrangian = gradient.slice();
      for (const [i, row] of jacobian.entries()) addMultiple(lagrangian, -multipliers[i], row);
      return lagrangian;
    });
    const v = to.x.map((value, j) => value - from.x[j]);
    // Over a step no longer than a difference's own, the change in the slopes is noise.
    const least = functions.context.settings["misqp-difference-step"];
    if (v.some((entry, j) => Math.abs(entry) > least * sizeOf(to.x[j]))) {
      addMultiple(after, -1, before);
      updateBfgs(this.hessian, v, after);
      for (const [j, row] of this.hessian.entries()) row[j] *= 1 + RIDGE;
    }
    this.point = to;
    this.recent = [...this.recent, to].slice(-functions.context.settings["misqp-memory"]);
  }

  /** Rule (20), since a large Hessian forbids every step of the integers. */
  scaleHessian(): void {
    const { hessian, point } = this;
    const size = Math.max(...hessian.map((row) => row.reduce((sum, entry) => sum + Math.abs(entry), 0)));
    const factor = largestMagnitude(point.gradient) / (hessian.length * size);
    if (factor > 0 && factor < 1) for (const row of hessian) scale(row, factor);
  }

  /** Steps 2 to 9, for at most so many iterations. Returns how many are left. */
  *descend(iterations: number): Suspended<number> {
    for (let left = iterations - 1; left >= 0; left--) {
      this.functions.context.iterations++;
      const d = yield* this.step();
      const isWorthTrying = this.isWorthTrying(d);
      if (!isWorthTrying && (yield* this.refresh())) continue;
      if (!isWorthTrying && this.isStationary()) return left;
      const predicted = this.predicted(d);
      this.updatePenalty(d);
      if (!isWorthTrying) continue;
      const trial = yield* this.attempt(d, predicted);
      this.radii = this.radiiAfter(trial);
      if (trial.ratio > 0) yield* this.accept(trial.sample);
    }
    return 0;
  }

  predicted(d: Float64Array): number {
    return predictedGain(this.functions, this.point, this, d);
  }

  /** A binary's slope is a secant across its whole range, so it may keep that. Other integers keep theirs while none moves. */
  private *lineariseLazily(sample: FunctionValues): Suspended<Linearisation> {
    const { functions, point } = this;
    const keepsAll = functions.haveSameIntegers(sample.x, point.x);
    const kept = functions.integer.map(
      (flag, j) =>
        +(
          flag &&
          functions.lower[j] < functions.upper[j] &&
          (keepsAll || (this.keepsBinaries && functions.isBinary(j)))
        ),
    );
    this.isStale = kept.includes(1);
    return yield* functions.linearise(sample, { from: point, kept });
  }

  private violationAfter(d: Float64Array): number {
    return this.functions.violationOf(linearisedRows(this.point, d));
  }
}
