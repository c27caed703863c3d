import { BoundSum } from "../core/bound-sum.ts";
import { RowCombiner } from "../core/row-combiner.ts";
import { addMultiple } from "../linalg/vectors.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import type { ColumnBounds, SparseMatrix } from "../model/sparse.ts";

/** Beside a variable's own size, a distance to its bound over which a residual is better removed than charged. */
const REMOTE = 1e3;

/** coefficientsᵀx ≥ limit: valid constraints that the program does not list, summed by their multipliers. */
export interface Aggregate {
  readonly coefficients: Float64Array;
  limit: number;
}

/** Relative to the sizes of its terms, the rounding error of a sum of this many products. */
export function roundingOfSum(terms: number): number {
  return (Number.EPSILON / 2) * (4 + Math.sqrt(terms));
}

export function isRemote(end: number, value: number): boolean {
  return Math.abs(end - value) > REMOTE * (1 + Math.abs(value));
}

/**
 * The safe bound for the oracles outside the core. It reads the program's bounds and costs afresh at each call.
 */
export class SafeBound {
  /** The y and g of the last call. */
  multipliers: Float64Array;
  readonly gradient: Float64Array;
  /** For each gⱼ of the last bound, the sum of the sizes of its terms, and its rounding error. */
  readonly sizes: Float64Array;
  readonly errors: Float64Array;
  /** The last bound rises by at least |reducedCostsⱼ| for each unit that xⱼ keeps from the bound that it points at. */
  readonly reducedCosts: Float64Array;
  /** The objective at the last point. */
  objective = 0;
  /** The largest of the terms that made up g, and the sum of the sizes of those that made up the bound. */
  gradientSize = 0;
  boundSize = 0;
  /** Of an estimate. A bound takes twice that. */
  readonly work: number;
  /** Joins every bound and every ray. */
  aggregate: Aggregate | undefined = undefined;
  /** For each row, how far rounding may have moved its limits. */
  limitErrors: Float64Array | undefined = undefined;

  private readonly sum = new BoundSum();
  private readonly hessian: RowCombiner;
  private readonly rows: RowCombiner;
  private readonly hessianSizes: (x: Float64Array) => Float64Array;
  private readonly rowSizes: (y: Float64Array) => Float64Array;
  private readonly rounding: Float64Array;
  /** Qⱼⱼ where that is all of its row, and else zero. */
  private readonly loneCurvature: Float64Array;
  private readonly zeros: Float64Array;

  constructor(readonly program: QuadraticProgram) {
    const { hessian, matrix, cost } = program;
    this.hessian = new RowCombiner(hessian);
    this.rows = new RowCombiner(matrix);
    this.hessianSizes = sizeCombiner(hessian);
    this.rowSizes = sizeCombiner(matrix);
    this.multipliers = new Float64Array(matrix.rows);
    this.zeros = new Float64Array(cost.length);
    [this.gradient, this.sizes, this.errors, this.reducedCosts] = [0, 1, 2, 3].map(() => this.zeros.slice());
    const terms = this.zeros.map((_, j) => hessian.start[j + 1] - hessian.start[j]);
    this.loneCurvature = terms.map((count, j) =>
      count === 1 && hessian.index[hessian.start[j]] === j ? hessian.values[hessian.start[j]] : 0,
    );
    for (let k = 0; k < matrix.start[matrix.rows]; k++) terms[matrix.index[k]]++;
    this.rounding = terms.map(roundingOfSum);
    this.work = this.hessian.work + this.rows.work + 6 * cost.length;
  }

  /**
   * The formula without its rounding error, and with residuals up to `tolerance` at remote bounds taken at x. It only
   * tells when a bound is worth evaluating.
   */
  estimate(x: Float64Array, y: Float64Array, tolerance: number): number {
    const { cost, constant, lower, upper } = this.program;
    const { gradient } = this;
    let bound = constant + this.rowTerms(y);
    const curvature = this.hessian.combine(x);
    const pull = this.pullOf(y);
    let objective = constant;
    let gradientSize = 0;
    for (let j = 0; j < cost.length; j++) {
      const g = curvature[j] + cost[j] - pull[j];
      const size = Math.abs(curvature[j]) + Math.abs(cost[j]) + Math.abs(pull[j]);
      const quadratic = 0.5 * curvature[j] * x[j];
      let end = g > 0 ? lower[j] : upper[j];
      if (Math.abs(g) <= tolerance + this.rounding[j] * size && isRemote(end, x[j])) end = x[j];
      gradient[j] = g;
      objective += quadratic + cost[j] * x[j];
      bound += g * end - quadratic;
      if (size > gradientSize) gradientSize = size;
    }
    this.objective = objective;
    this.gradientSize = gradientSize;
    return Number.isNaN(bound) ? -Infinity : bound;
  }

  /**
   * The bound, less its own rounding error. Multipliers that point at an absent side of their row are set to zero in
   * `y`. A residual that points at an infinite bound makes it −∞, unless it is within the rounding of its own terms.
   * Without a point it is the bound of the ray y, which leaves out the objective: no feasible point allows it above zero.
   */
  evaluate(point: Float64Array | undefined, y: Float64Array, box: ColumnBounds = this.program): number {
    const { program, gradient, sizes, errors, reducedCosts, zeros, aggregate, sum } = this;
    const [cost, constant] = point ? [program.cost, program.constant] : [zeros, 0];
    this.rowTerms(y);
    sum.add(constant, Math.abs(constant));
    const curvature = point ? this.hessian.combine(point) : zeros;
    const curvatureSize = point ? this.hessianSizes(point) : zeros;
    const pull = this.pullOf(y);
    const pullSize = this.rowSizes(y);
    let objective = constant;
    let pointSize = 0;
    for (let j = 0; j < cost.length; j++) {
      const lower = box.lower[j];
      const upper = box.upper[j];
      const x = point ? point[j] : Math.max(lower, Math.min(0, upper));
      const g = curvature[j] + cost[j] - pull[j];
      const extra = aggregate ? Math.abs(aggregate.coefficients[j]) : 0;
      const size = curvatureSize[j] + Math.abs(cost[j]) + pullSize[j] + extra;
      const error = this.rounding[j] * size;
      const end = g > 0 ? lower : upper;
      sum.addTangent(curvature[j], x, 0.5 * curvatureSize[j] * Math.abs(x));
      reducedCosts[j] = 0;
      if (Math.abs(g) <= error) {
        // Its sign is unknown. Towards a remote bound, it stands for a change of the data in the last digits.
        const below = isRemote(lower, x) ? 0 : Math.abs(x - lower);
        const above = isRemote(upper, x) ? 0 : Math.abs(upper - x);
        sum.addWithin(g, error, x, Math.max(below, above));
      } else if (point && this.loneCurvature[j] > 0 && isRemote(end, x)) {
        sum.addCurved(g, error, x, this.loneCurvature[j]);
      } else {
        sum.addAtEnd(g, error, end, Math.abs(g * end));
        if (end === (g > 0 ? program.lower[j] : program.upper[j]) && Number.isFinite(end))
          reducedCosts[j] = g - Math.sign(g) * error;
      }
      gradient[j] = g;
      sizes[j] = size;
      errors[j] = error;
      objective += 0.5 * curvature[j] * x + cost[j] * x;
      pointSize += size * Math.abs(x);
    }
    if (point) this.objective = objective;
    this.boundSize += Math.abs(constant) + pointSize;
    return sum.lowerBound(roundingOfSum(cost.length + y.length));
  }

  /** The rows' share of the bound of y, and Aᵀy. */
  protected rayTerms(y: Float64Array): { value: number; pull: Float64Array } {
    return { value: this.rowTerms(y), pull: this.pullOf(y) };
  }

  private pullOf(y: Float64Array): Float64Array {
    const pull = this.rows.combine(y);
    if (this.aggregate) addMultiple(pull, 1, this.aggregate.coefficients);
    return pull;
  }

  /** Begins the sum with them. */
  private rowTerms(y: Float64Array): number {
    const { rowLower, rowUpper } = this.program;
    const { limitErrors, aggregate, sum } = this;
    sum.clear();
    if (aggregate) sum.add(aggregate.limit, Math.abs(aggregate.limit));
    for (let i = 0; i < rowLower.length; i++)
      if (y[i] !== 0 && !sum.addRow(y[i], rowLower[i], rowUpper[i], limitErrors ? limitErrors[i] : 0))
        y[i] = 0;
    this.multipliers = y;
    this.boundSize = sum.size;
    return sum.lowerBound(0);
  }
}

/** Computes |M|ᵀ|w|. The result holds until the next call. */
export function sizeCombiner(matrix: SparseMatrix): (weights: Float64Array) => Float64Array {
  let combiner: RowCombiner | undefined;
  const sizes = new Float64Array(matrix.rows);
  return (weights) => {
    combiner ??= new RowCombiner({ ...matrix, values: matrix.values.map(Math.abs) });
    for (let i = 0; i < sizes.length; i++) sizes[i] = Math.abs(weights[i]);
    return combiner.combine(sizes);
  };
}
