import { RowCombiner } from "../../../linalg/assembly/matrix";
import { Doubles, doubles, larger } from "../../../linalg/assembly/vector";
import { RAY_REACH, SUM_ROUNDING } from "../../tolerances";
import { Program } from "./program";

/**
 * The bound of `oracles/safe-bound.ts`, without its corrections, for the engine to check its own answers by. It reads
 * only the program, never the tableau.
 */
export class Bound {
  /** The y and g behind the last bound. */
  readonly multipliers: Doubles;
  readonly reducedCosts: Doubles;
  /** The objective at the last point. */
  objective: f64 = 0;
  /** The largest of the terms that made up g, and the sum of the sizes of those that made up the bound. */
  gradientSize: f64 = 0;
  boundSize: f64 = 0;
  readonly work: f64;

  private readonly hessian: RowCombiner;
  private readonly rows: RowCombiner;

  constructor(private readonly program: Program) {
    this.multipliers = doubles(program.rows);
    this.reducedCosts = doubles(program.variables);
    this.hessian = new RowCombiner(program.hessian);
    this.rows = new RowCombiner(program.matrix);
    this.work = this.hessian.work + this.rows.work + 6 * program.variables;
  }

  /** The bound of x and `multipliers`. A residual that points at an infinite bound counts as zero up to `tolerance`. */
  evaluate(x: Doubles, tolerance: f64): f64 {
    const program = this.program;
    const cost = program.cost;
    const lower = program.lower;
    const upper = program.upper;
    const reducedCosts = this.reducedCosts;
    let bound = program.constant + this.rowTerms(this.multipliers);
    const curvature = this.hessian.combine(x);
    const pull = this.rows.combine(this.multipliers);
    let objective = program.constant;
    let gradientSize: f64 = 0;
    let boundSize = this.boundSize + abs(program.constant);
    for (let j = 0, n = program.variables; j < n; j++) {
      const g = curvature[j] + cost[j] - pull[j];
      const size = abs(curvature[j]) + abs(cost[j]) + abs(pull[j]);
      const quadratic = 0.5 * curvature[j] * x[j];
      const side = select(lower, upper, g > 0);
      const negligible = select(tolerance, 0, abs(side[j]) === Infinity);
      const end = select(x, side, abs(g) <= negligible + SUM_ROUNDING * size)[j];
      reducedCosts[j] = g;
      objective += quadratic + cost[j] * x[j];
      bound += g * end - quadratic;
      boundSize += size * abs(x[j]);
      gradientSize = larger(gradientSize, size);
    }
    this.objective = objective;
    this.gradientSize = gradientSize;
    this.boundSize = boundSize;
    return Number.isNaN(bound) ? -Infinity : bound;
  }

  /** Whether the bound of `ray` without the objective is positive, which no feasible point allows. */
  provesInfeasible(ray: Doubles, near: Doubles): bool {
    const program = this.program;
    let bound = this.rowTerms(ray);
    let size = this.boundSize;
    const pull = this.rows.combine(ray);
    for (let j = 0; j < program.variables; j++) {
      const g = -pull[j];
      if (g === 0) continue;
      let end = g > 0 ? program.lower[j] : program.upper[j];
      if (abs(end) === Infinity) end = copysign(RAY_REACH + 10 * abs(near[j]), end);
      bound += g * end;
      size += abs(g * end);
    }
    return bound > 100 * SUM_ROUNDING * size;
  }

  /** Zeroes the multipliers that point at an absent side of their row. */
  private rowTerms(y: Doubles): f64 {
    const rowLower = this.program.lower.from(this.program.variables);
    const rowUpper = this.program.upper.from(this.program.variables);
    let sum: f64 = 0;
    let size: f64 = 0;
    for (let i = 0, rows = this.program.rows; i < rows; i++) {
      if (y[i] === 0) continue;
      const term = y[i] * select(rowLower, rowUpper, y[i] > 0)[i];
      if (term === -Infinity) y[i] = 0;
      else {
        sum += term;
        size += abs(term);
      }
    }
    this.boundSize = size;
    return sum;
  }
}
