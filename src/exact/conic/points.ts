/** The search for an exactly feasible point that costs the objective no more than the gap has left. */
import type { Model } from "../../model/model.ts";
import { objectiveTerms, objectiveValue, TERM_ROUNDING } from "../../model/objective.ts";
import { objectiveScale, senseFactor } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { bitLength } from "../../rational/integer.ts";
import { lowestTerms, type Rational, toNumber } from "../../rational/rational.ts";
import { passes, Rejection } from "../../verify/document.ts";
import { checkFeasibility, type Restriction } from "../../verify/feasibility.ts";
import { objectiveAndGradient } from "../../verify/optimality.ts";
import { NotFeasible } from "../choices.ts";
import type { ExactContext } from "../context.ts";
import { minimised } from "../parts.ts";
import { clamp } from "../program.ts";
import { checkedEntries, requireTimeFor } from "../time.ts";
import { isAtApex } from "./apexes.ts";
import { deepestPoint } from "./deepest.ts";
import { linearlyFeasiblePoint } from "./linear-point.ts";
import type { ConicRestriction, LinearPart } from "./restriction.ts";

/** Relative to the objective, a gap that no margin can keep within. */
export const NARROWEST = 1e-9;
/** The share of the gap that the search does not spend. */
const SPARE_GAP = 0.01;
/** Each further point on the way from an optimum to an inner point is this many times as far along. */
const STRIDE = 10;
/** Each of these rows costs an exact solve. */
const MOST_SLIVERS = 4;
const BISECTIONS = 20;
/** In all the denominators of a point whose repair is quick enough to repeat so often. */
const MOST_BISECTED_BITS = 1e5;
/** An optimum that is rational is often a fraction over one of these. */
const DENOMINATORS = [1, 120, 25200];

/** An exactly feasible point, with what checking it has found. */
export interface FeasiblePoint extends ReturnType<typeof objectiveAndGradient> {
  readonly x: Rational[];
  readonly restriction: Restriction;
  readonly bits: number;
  /** How much worse than the incumbent it is. */
  readonly loss: number;
}

export class ConicPoints {
  /** The incumbent's objective, to be minimised. */
  readonly found: number;
  /** How far the bound may be from it. */
  readonly gap: number;
  /** A loss that leaves the gap closed. */
  readonly spare: number;
  /** Why the last point that failed did. */
  fault = "the linear constraints could not be met exactly";
  /** The best so far, whatever it costs. */
  least: FeasiblePoint | undefined;

  constructor(
    private readonly model: Model,
    private readonly restriction: ConicRestriction,
    private readonly incumbent: Float64Array,
    private readonly settings: Settings,
    private readonly context: ExactContext,
  ) {
    this.found = senseFactor(model) * objectiveValue(model, incumbent);
    this.gap = Math.max(settings.gap * Math.abs(this.found), settings["abs-gap"]);
    this.spare = SPARE_GAP * this.gap;
  }

  /** The best so far, unless it is worse than the incumbent by more than that one's tolerance explains. */
  get best(): FeasiblePoint | undefined {
    const { least } = this;
    return least && this.isTolerated(least.loss) ? least : undefined;
  }

  /**
   * Whether the optimum under a tighter tolerance has the incumbent's objective, which so owes nothing to its own. They
   * must agree within the gap, which near zero is less than the tolerance, and by more than the luck of rounding.
   */
  isConfirmedBy(optimum: Float64Array): boolean {
    const { size } = objectiveTerms(this.model.hessian, this.model.cost.values, optimum);
    const doubt = Math.abs(this.lossAt(optimum)) + TERM_ROUNDING * size;
    return this.isTolerated(doubt) && doubt <= Math.max(this.gap, NARROWEST * Math.abs(this.found));
  }

  private lossAt(values: Float64Array): number {
    return senseFactor(this.model) * objectiveValue(this.model, values) - this.found;
  }

  private isTolerated(loss: number): boolean {
    const tolerated = this.settings["feasibility-tolerance"] * objectiveScale(this.found + loss);
    return loss <= Math.max(tolerated, this.spare);
  }

  /** Why there is no `best`. */
  get failure(): string {
    return this.least
      ? `the best exactly feasible point that was found is worse by ${this.least.loss.toPrecision(2)}`
      : this.fault;
  }

  get isCheap(): boolean {
    return (this.least?.loss ?? Infinity) <= this.spare;
  }

  /** The point near `values` that meets the linear constraints exactly, if it meets the cones too. */
  near(values: Float64Array, linear: LinearPart = this.restriction): FeasiblePoint | undefined {
    return this.checked(() => {
      this.requireTime(2);
      const x = linearlyFeasiblePoint(this.model, linear, values, this.context);
      return x && this.admit(x);
    });
  }

  /** Tries small fractions, which need no margin where they are the optimum itself. The discrete choices stay. */
  rounded(values: Float64Array): void {
    const { open, fixedValues, ranges } = this.restriction.narrowed;
    if (!values.every((value) => Math.abs(value) <= Number.MAX_SAFE_INTEGER)) return;
    for (const d of DENOMINATORS) {
      if (!this.checked(() => this.requireTime(1))) return;
      const fraction = (j: number) => lowestTerms({ n: BigInt(Math.round(values[j] * d)), d: BigInt(d) });
      const x = fixedValues.map((fixed, j) => (open[j] ? clamp(fraction(j), ranges[j]) : fixed));
      if (this.isTolerated(this.lossAt(Float64Array.from(x, toNumber)))) passes(() => this.admit(x));
    }
  }

  /** For so many checks, and for writing the best point afterwards. */
  requireTime(checks: number): true {
    requireTimeFor((checks + 1) * checkedEntries(this.model), this.context.interrupted);
    return true;
  }

  /** Throws a Rejection unless x is feasible. */
  private admit(x: Rational[]): FeasiblePoint {
    const { model } = this;
    const restriction = checkFeasibility(model, x);
    const { objective, gradient } = objectiveAndGradient(model, x);
    const loss = toNumber(minimised(model, objective)) - this.found;
    const bits = x.reduce((sum, { d }) => sum + bitLength(d), 0);
    const point = { x, objective, gradient, restriction, bits, loss };
    if (loss < (this.least?.loss ?? Infinity)) this.least = point;
    return point;
  }

  /** The same with the cones that are nearly at their apexes exactly there, where no margin is needed. */
  atApexes(values: Float64Array): FeasiblePoint | undefined {
    const cones = this.restriction.cones.filter((cone) => isAtApex(cone, values));
    return cones.length > 0
      ? this.checked(() => this.near(values, this.restriction.atApexes(cones)))
      : undefined;
  }

  /**
   * A share θ of the way from an optimum that just misses the cones to a point well inside them, the loss and the
   * margin are both θ times that point's. So this reaches margins that no oracle's tolerance would.
   */
  between(optimum: Float64Array, inner: FeasiblePoint): void {
    const inside = inner.x.map(toNumber);
    for (const from of [optimum, this.incumbent]) {
      const first = Math.max(this.spare / 2 / inner.loss, Number.EPSILON);
      for (let share = first; share < 1 && !this.isCheap && !this.context.interrupted(); share *= STRIDE)
        if (this.near(from.map((value, j) => value + share * (inside[j] - value)))) break;
    }
  }

  /** Where no margin fits, tries the deepest point of each quadratic row. */
  withinSlivers(): void {
    const { model, restriction, incumbent, context } = this;
    const rows = restriction.cones.flatMap(({ source }) =>
      "row" in source && source.isConvex ? [source] : [],
    );
    for (const row of rows.length <= MOST_SLIVERS ? rows : []) {
      const x = deepestPoint(model, restriction, row, incumbent, context);
      if (x && this.checked(() => this.admit(x))) return;
    }
  }

  /** Moves the best point towards the incumbent, up to the boundary or until it is cheap. */
  bisect(): void {
    const { least, incumbent, context } = this;
    if (!least || least.bits > MOST_BISECTED_BITS) return;
    const inside = least.x.map(toNumber);
    for (let k = 1, share = 0.5; k <= BISECTIONS && !this.isCheap && !context.interrupted(); k++) {
      const point = this.near(incumbent.map((value, j) => value + share * (inside[j] - value)));
      share += (point ? -0.5 : 0.5) / 2 ** k;
    }
  }

  /** Undefined if the step finds its claim false. */
  checked<Result>(step: () => Result): Result | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof Rejection || error instanceof NotFeasible)) throw error;
      this.fault = error.message;
      return undefined;
    }
  }
}
