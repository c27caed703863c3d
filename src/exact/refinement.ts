import type { QuadraticProgram } from "../model/problem.ts";
import { BasisStatus, type OracleLimits } from "../oracles/oracle.ts";
import {
  magnitudeBits,
  multiply,
  powerOfTwo,
  type Rational,
  roughly,
  subtract,
  ZERO,
} from "../rational/rational.ts";
import { sumOf } from "../rational/vector.ts";
import type { RefinableOracle } from "./context.ts";
import { CorrectionProblem } from "./correction.ts";
import { boundAt, type WorkingSet } from "./kkt.ts";
import type { RefinementOptions } from "./options.ts";
import {
  clamp,
  type Evaluation,
  type ExactProgram,
  endFor,
  evaluate,
  isSingleValue,
  type PrimalDual,
  type Range,
  rounded,
} from "./program.ts";

/** A failed correction is tried again with scales smaller by 2 to this power: about the paper's 100. */
const BACKSTEP_BITS = 7;
/** Corrections keep this many binary places. Iterates share one denominator, a power of ten like the data's: no gcd is needed. */
const GRID_BITS = 80;
/** Magnified numbers are cut off here, short of overflow. They are far long before that. */
const HUGE = 1e200;

/** Powers of two, one for x and the rows' activities, and one for the multipliers. */
interface Exponents {
  readonly primal: number;
  readonly dual: number;
}

export type RefinementRound =
  /** The iterate was corrected, and this is its working set. */
  | { readonly status: "corrected"; readonly workingSet: WorkingSet }
  /** It followed a ray, or the scales took a step back. */
  | { readonly status: "moved" | "backstepped" | "failed" }
  /** The oracle's claim about the correction, and so about the program. Nothing has checked it. */
  | { readonly status: "infeasible" | "unbounded"; readonly ray: Float64Array };

/**
 * Iterative refinement, after Weber, Sager and Gleixner, "Solving Quadratic Programs to High Precision using Scaled
 * Iterative Refinement", and Gleixner, Steffy and Wolter, "Iterative Refinement for Linear Programming". Each round
 * computes the residuals of (x, y) exactly, magnifies them by Δ, solves the correction problem in floating point,
 * and adds its solution divided by Δ. A linear program has a primal and a dual Δ; with two, Q would have to change.
 */
export class Refinement {
  point!: Evaluation;
  private readonly program: ExactProgram;
  private readonly options: RefinementOptions;
  private readonly createCorrection: () => CorrectionProblem;
  private correction: CorrectionProblem | undefined;
  /** Of the variables and then the rows, whose cost is their multiplier. */
  private readonly ranges: readonly Range[];
  private values: readonly Rational[] = [];
  private costs: readonly Rational[] = [];
  private violations!: Exponents;
  private readonly linear: boolean;
  private readonly growthBits: number;
  private lastScales: Exponents = { primal: 0, dual: 0 };
  private largestScales: Exponents;
  private backsteps = 0;

  /** `places` is the working set of `start`, if it has one. If it `isResumed`, its scale need not grow from 1. */
  constructor(
    program: ExactProgram,
    start: PrimalDual,
    places: Uint8Array | undefined,
    { createOracle }: { createOracle(program: QuadraticProgram): RefinableOracle },
    options: RefinementOptions,
    isResumed = false,
  ) {
    this.program = program;
    this.options = options;
    this.ranges = [...program.ranges, ...program.rowRanges];
    this.linear = program.hessian.every(({ index }) => index.length === 0);
    this.growthBits = Math.round(Math.log2(options.growth));
    this.largestScales = { primal: this.growthBits, dual: this.growthBits };
    this.createCorrection = () => {
      const correction = new CorrectionProblem(
        rounded(program),
        program.rowRanges.map(isSingleValue),
        createOracle,
      );
      if (places) correction.startFrom(places);
      return correction;
    };
    this.moveTo(start);
    if (!isResumed) return;
    const exponent = -this.violationBits;
    this.lastScales = { primal: exponent - this.growthBits, dual: exponent - this.growthBits };
    this.largestScales = { primal: exponent, dual: exponent };
  }

  /** Every primal and dual violation is below 2 to this power. It is −∞ at an exact optimum. */
  get violationBits(): number {
    return Math.max(this.violations.primal, this.violations.dual);
  }

  /** Whether the primal and dual violations, and the total lack of complementarity, are below 2^bits. */
  isWithin(bits: number): boolean {
    if (this.violationBits > bits) return false;
    const products = this.costs.map((cost, k) => {
      const end = endFor(cost, this.ranges[k]);
      return end ? multiply(cost, subtract(this.values[k], end)) : ZERO;
    });
    return magnitudeBits(sumOf(products)) <= bits;
  }

  advance(limits: OracleLimits): RefinementRound {
    const { ranges, values, costs, growthBits } = this;
    const { x, y } = this.point;
    this.correction ??= this.createCorrection();
    const { correction } = this;
    const { oracle } = correction;
    const scales = this.nextScales();
    const [toPrimal, toDual] = [magnifier(scales.primal), magnifier(scales.dual)];
    const residuals = {
      lower: ranges.map(({ lower }, k) => (lower ? toPrimal(subtract(lower, values[k])) : -Infinity)),
      upper: ranges.map(({ upper }, k) => (upper ? toPrimal(subtract(upper, values[k])) : Infinity)),
      cost: costs.map(toDual),
    };
    const status = correction.solve(residuals, limits, this.options.retries);

    if (status === "optimal") {
      const { places, binding } = correction.workingSet();
      const near = {
        x: moved(x, oracle.x, scales.primal).map((value, j) => boundAt(places[j], ranges[j]) ?? value),
        y: moved(y, oracle.rowMultipliers, scales.dual).map((value, i) =>
          binding[x.length + i] ? value : ZERO,
        ),
      };
      const keptCosts = x.map((_, j) => (binding[j] && places[j] === BasisStatus.Free ? costs[j] : ZERO));
      this.moveTo(near);
      this.lastScales = scales;
      this.largestScales = { primal: scales.primal + growthBits, dual: scales.dual + growthBits };
      this.backsteps = 0;
      return { status: "corrected", workingSet: { places, near, keptCosts } };
    }
    if (status !== "unbounded" && status !== "infeasible") return this.stepBack(scales);

    const length = status === "unbounded" ? correction.primalRayLength() : correction.dualRayLength();
    if (length === Infinity) return { status, ray: oracle.ray };
    const step = oracle.ray.map((entry) => entry * length);
    this.moveTo(
      status === "unbounded"
        ? { x: moved(x, step, scales.primal), y }
        : { x, y: moved(y, step, scales.dual) },
    );
    // Rays come from what a large scale leaves out, so the dual one may not run ahead.
    this.largestScales = { primal: scales.primal + growthBits, dual: scales.primal + growthBits };
    return { status: "moved" };
  }

  /** The inverse of each violation, within the limit on growth. The primal scale never exceeds the dual one. */
  private nextScales(): Exponents {
    const dual = Math.min(-this.violations.dual, this.largestScales.dual);
    const primal = Math.min(-this.violations.primal, this.largestScales.primal, dual);
    return { primal, dual: this.linear ? dual : primal };
  }

  /** Gives up when the backsteps are used, or when one would undo all the growth since the last correction. */
  private stepBack({ primal, dual }: Exponents): RefinementRound {
    const last = this.lastScales.primal;
    const undoes = primal > last + BACKSTEP_BITS ? false : primal > last && this.backsteps > 0;
    if (undoes || ++this.backsteps > this.options.backsteps) return { status: "failed" };
    this.largestScales = { primal: primal - BACKSTEP_BITS, dual: dual - BACKSTEP_BITS };
    return { status: "backstepped" };
  }

  /**
   * Each variable and row must be at the end that its cost points at, or have no cost. Whichever it misses by less
   * is its violation: a primal one in the first case, a dual one in the second.
   */
  private moveTo(pair: PrimalDual): void {
    this.point = evaluate(this.program, pair);
    this.values = [...pair.x, ...this.point.activities];
    this.costs = [...this.point.reducedCosts, ...pair.y];
    let primal = -Infinity;
    let dual = -Infinity;
    this.ranges.forEach((range, k) => {
      const value = this.values[k];
      const nearest = clamp(value, range);
      if (nearest !== value) primal = Math.max(primal, magnitudeBits(subtract(value, nearest)));
      if (this.costs[k].n === 0n) return;
      const end = endFor(this.costs[k], range);
      const distance = end === value ? -Infinity : end ? magnitudeBits(subtract(value, end)) : Infinity;
      const cost = distance === -Infinity ? 0 : magnitudeBits(this.costs[k]);
      if (distance <= cost) primal = Math.max(primal, distance);
      else dual = Math.max(dual, cost);
    });
    this.violations = { primal, dual };
  }
}

function magnifier(exponent: number): (value: Rational) => number {
  const scale = powerOfTwo(exponent);
  return (value) => Math.max(-HUGE, Math.min(HUGE, roughly(multiply(value, scale))));
}

/** from + step / 2^exponent, on the grid of that scale. What does not move keeps its value exactly. */
function moved(from: readonly Rational[], step: Float64Array, exponent: number): Rational[] {
  const places = Math.max(exponent, 0) + GRID_BITS;
  const shift = BigInt(places);
  const d = 10n ** BigInt(Math.ceil(places * Math.log10(2)));
  return from.map((value, k) => {
    const change = Math.round(step[k] * 2 ** (places - exponent));
    return change === 0 ? value : { n: (value.n * d) / value.d + (BigInt(change) * d) / (1n << shift), d };
  });
}
