import { conjugateGradient } from "../linalg/conjugate-gradient.ts";
import { type RowCombiner, rowCombiner } from "../linalg/row-combiner.ts";
import { addMultiple } from "../linalg/vectors.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import { rowDot } from "../model/sparse.ts";
import { type Box, impliedBounds } from "./implied-bounds.ts";
import { RAY_REACH, SUM_ROUNDING } from "./tolerances.ts";

const CORRECTION_ITERATIONS = 200;

/** coefficientsᵀx ≥ limit: valid constraints that the program does not list, summed by their multipliers. */
export interface Aggregate {
  readonly coefficients: Float64Array;
  limit: number;
}

/**
 * The lower bound that any point x and any row multipliers y give on a convex program. With
 * g = Qx + c − Aᵀy, the tangent at x and weak duality give, for every feasible point,
 *
 *     objective ≥ constant − ½xᵀQx + Σᵢ min(yᵢ·rowLowerᵢ, yᵢ·rowUpperᵢ) + Σⱼ min(gⱼ·lowerⱼ, gⱼ·upperⱼ).
 *
 * It reads the program's bounds and costs afresh at each call. (Chen, "Efficient numerical algorithms for
 * large-scale conic optimization", chapter 6, with the bound multipliers netted.)
 */
export class SafeBound {
  /** The y and g behind the last bound. */
  multipliers: Float64Array;
  readonly reducedCosts: Float64Array;
  /** The objective at the last point. */
  objective = 0;
  /** The largest of the terms that made up g, and the sum of the sizes of those that made up the bound. */
  gradientSize = 0;
  boundSize = 0;
  readonly work: number;
  /** Joins every bound and every ray. */
  aggregate: Aggregate | undefined = undefined;

  private readonly program: QuadraticProgram;
  private readonly hessian: RowCombiner;
  private readonly rows: RowCombiner;

  constructor(program: QuadraticProgram, simd: boolean) {
    this.program = program;
    this.hessian = rowCombiner(program.hessian, simd);
    this.rows = rowCombiner(program.matrix, simd);
    this.multipliers = new Float64Array(program.matrix.rows);
    this.reducedCosts = new Float64Array(program.cost.length);
    this.work = this.hessian.work + this.rows.work + 6 * program.cost.length;
  }

  /**
   * The bound. Multipliers that point at an absent side of their row are set to zero in `y`. A residual gⱼ
   * that points at an infinite bound counts as zero up to `tolerance`, and beyond it makes the bound −∞.
   */
  evaluate(x: Float64Array, y: Float64Array, tolerance: number, box: Box = this.program): number {
    const { cost, constant } = this.program;
    const { lower, upper } = box;
    const { reducedCosts } = this;
    let bound = constant + this.rowTerms(y);
    const curvature = this.hessian.combine(x);
    const pull = this.pullOf(y);
    let objective = constant;
    let gradientSize = 0;
    let boundSize = this.boundSize + Math.abs(constant);
    for (let j = 0; j < cost.length; j++) {
      const g = curvature[j] + cost[j] - pull[j];
      const size = Math.abs(curvature[j]) + Math.abs(cost[j]) + Math.abs(pull[j]);
      const quadratic = 0.5 * curvature[j] * x[j];
      let end = g > 0 ? lower[j] : upper[j];
      const negligible = end === Infinity || end === -Infinity ? tolerance : 0;
      if (Math.abs(g) <= negligible + SUM_ROUNDING * size) end = x[j];
      reducedCosts[j] = g;
      objective += quadratic + cost[j] * x[j];
      bound += g * end - quadratic;
      boundSize += size * Math.abs(x[j]);
      if (size > gradientSize) gradientSize = size;
    }
    this.multipliers = y;
    this.objective = objective;
    this.gradientSize = gradientSize;
    this.boundSize = boundSize;
    return Number.isNaN(bound) ? -Infinity : bound;
  }

  /**
   * The bound from an iterate that is far from dual feasible. Where residuals point at infinite bounds it
   * uses implied bounds, else absorbs them into x, else repairs the multipliers. It is slow, and allocates.
   */
  evaluateCorrected(x: Float64Array, y: Float64Array, tolerance: number): number {
    const plain = this.evaluate(x, y, tolerance);
    if (plain > -Infinity) return plain;
    const box = impliedBounds(this.program);
    const implied = this.evaluate(x, y, tolerance, box);
    if (implied > -Infinity) return implied;

    // Every open-sided variable takes part, so that a correction cannot push the residual onto another.
    const open = box.lower.map((lower, j) => (Number.isFinite(box.upper[j] - lower) ? 0 : 1));
    const excess = this.reducedCosts.map((g, j) =>
      Number.isFinite((g > 0 ? box.lower : box.upper)[j]) ? 0 : g,
    );
    const absorbed = this.absorb(x, excess, open, tolerance);
    const bound = absorbed ? this.evaluate(absorbed, y, tolerance, box) : -Infinity;
    if (bound > -Infinity) return bound;
    const repaired = this.repair(x, y, excess, open, tolerance);
    return repaired ? this.evaluate(repaired.x, repaired.y, tolerance, box) : -Infinity;
  }

  /** Whether the bound of `ray` without the objective exceeds `margin`, which no feasible point allows. */
  provesInfeasible(ray: Float64Array, near: Float64Array, margin = 0): boolean {
    const { lower, upper } = this.program;
    let bound = this.rowTerms(ray);
    let size = this.boundSize;
    const pull = this.pullOf(ray);
    for (let j = 0; j < lower.length; j++) {
      const g = -pull[j];
      if (g === 0) continue;
      let end = g > 0 ? lower[j] : upper[j];
      if (!Number.isFinite(end)) end = Math.sign(end) * (RAY_REACH + 10 * Math.abs(near[j]));
      bound += g * end;
      size += Math.abs(g * end);
    }
    return bound > margin + 100 * SUM_ROUNDING * size;
  }

  private pullOf(y: Float64Array): Float64Array {
    const pull = this.rows.combine(y);
    if (this.aggregate) addMultiple(pull, 1, this.aggregate.coefficients);
    return pull;
  }

  private rowTerms(y: Float64Array): number {
    const { rowLower, rowUpper } = this.program;
    let sum = this.aggregate?.limit ?? 0;
    let size = Math.abs(sum);
    for (let i = 0; i < rowLower.length; i++) {
      if (y[i] === 0) continue;
      const term = y[i] * (y[i] > 0 ? rowLower[i] : rowUpper[i]);
      if (term === -Infinity) y[i] = 0;
      else {
        sum += term;
        size += Math.abs(term);
      }
    }
    this.boundSize = size;
    return sum;
  }

  private curvatureOn(open: Float64Array, v: Float64Array): Float64Array {
    const product = this.hessian.combine(v);
    return open.map((flag, j) => flag * product[j]);
  }

  /** x − Q⁻¹g on the open variables, which costs the bound ½gᵀQ⁻¹g. Needs Q definite there. */
  private absorb(
    x: Float64Array,
    excess: Float64Array,
    open: Float64Array,
    tolerance: number,
  ): Float64Array | undefined {
    const step = conjugateGradient(
      (v) => this.curvatureOn(open, v),
      excess,
      tolerance / 2,
      CORRECTION_ITERATIONS,
    );
    return step?.map((change, j) => x[j] - change);
  }

  /** Solves (Q + AᵀA)w = g on the open variables; then x − w and y + Aw leave no residual there. */
  private repair(
    x: Float64Array,
    y: Float64Array,
    excess: Float64Array,
    open: Float64Array,
    tolerance: number,
  ): { x: Float64Array; y: Float64Array } | undefined {
    const { matrix, rowLower, rowUpper } = this.program;
    const adjustable = (i: number) => y[i] !== 0 || Number.isFinite(rowUpper[i] - rowLower[i]);
    const activities = (v: Float64Array) =>
      rowLower.map((_, i) => (adjustable(i) ? rowDot(matrix, i, v) : 0));
    const multiply = (v: Float64Array) => {
      const pull = this.rows.combine(activities(v));
      return this.curvatureOn(open, v).map((value, j) => value + open[j] * pull[j]);
    };
    const step = conjugateGradient(multiply, excess, tolerance / 2, CORRECTION_ITERATIONS);
    if (!step) return undefined;
    return {
      x: step.map((change, j) => x[j] - change),
      y: activities(step).map((change, i) => y[i] + change),
    };
  }
}
