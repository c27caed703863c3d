import { GrowingRowCombiner, Matrix } from "../../../linalg/assembly/matrix";
import { Doubles, doubles, Integers, larger } from "../../../linalg/assembly/vector";
import { BoundSum } from "../../bound-sum";
import { GRADIENT_NOISE, SUM_ROUNDING } from "../../tolerances";
import { Program } from "./program";

/** Beside its own terms, the residual that the errors of a solve may leave in a column with no bound. */
const SOLVE_ROUNDING = 1e-11;
/** Beside the largest terms of the gradient, a residual below their last digits. */
const LAST_DIGITS = 1e-15;
/** An error this small beside its value is not worth a closer estimate. */
const SLIGHT = 1e-11;

/**
 * The safe bound by which the engine checks its own answers. It reads only the program, never the tableau.
 *
 * A residual gⱼ is taken to the bound that it points at, unless it is only rounding. Then it stands for a change of
 * the data in their last digits, and is charged at x.
 */
export class Bound {
  /** The y and g behind the last bound. */
  multipliers: Doubles;
  readonly residuals: Doubles;
  /** The objective at the last point. */
  objective: f64 = 0;
  /** The largest of the terms that x and y gave to g, and the sum of the sizes of those that made up the bound. */
  gradientSize: f64 = 0;
  boundSize: f64 = 0;
  /** What the last bound gave up for rounding. */
  error: f64 = 0;
  /** The size of the residual that cost the last bound most. */
  dearestResidual: f64 = 0;

  private readonly sum: BoundSum = new BoundSum();
  private readonly hessian: GrowingRowCombiner;
  /** The sums of magnitudes along each row of Q. */
  private readonly hessianSums: Doubles;
  /** Where each residual was taken: at a bound, or at x. */
  private readonly ends: Doubles;
  private readonly longestHessianRow: i32;
  private largestValue: f64 = 0;
  private largestMultiplier: f64 = 0;
  /** Σ |yᵢ| · rowSumᵢ */
  private pullSize: f64 = 0;

  constructor(private readonly program: Program) {
    this.multipliers = doubles(program.rows);
    this.residuals = doubles(program.variables);
    this.ends = doubles(program.variables);
    this.hessian = new GrowingRowCombiner(program.hessian);
    this.hessianSums = magnitudeSums(program.hessian);
    this.longestHessianRow = longestRow(program.hessian);
  }

  get work(): f64 {
    return this.hessian.work + this.program.productWork + 6 * this.program.variables;
  }

  /** γ of Higham's analysis, for the longest product in the formula. The sums over all indices are compensated. */
  @inline
  private get rounding(): f64 {
    return 0.5 * (max(this.longestHessianRow, this.program.longestColumn) + 8) * f64.EPSILON;
  }

  /** Follows the program's room. */
  grow(): void {
    this.multipliers = doubles(this.program.room - this.program.variables);
  }

  /** The bound of x and `multipliers`. Costs of about `costSize` led to them. */
  evaluate(x: Doubles, costSize: f64): f64 {
    const bound = this.evaluateAsGiven(x, costSize);
    return bound === -Infinity && this.dropNoise(this.multipliers)
      ? this.evaluateAsGiven(x, costSize)
      : bound;
  }

  /** How fast the last bound surely rises as xⱼ leaves the bound that gⱼ points at. */
  reducedCost(j: i32, x: Doubles): f64 {
    const g = this.residuals[j];
    if (this.ends[j] !== select(this.program.lower, this.program.upper, g > 0)[j]) return 0;
    const cost = abs(this.program.cost[j]);
    let size =
      cost + this.hessianSums[j] * this.largestValue + this.program.magnitudes[j] * this.largestMultiplier;
    // Away from its bound a variable's residual is only noise, and not worth a closer estimate.
    if (this.rounding * size > 1e3 * SLIGHT * abs(g) && g !== 0 && x[j] === this.ends[j])
      size = this.termsOf(j, x);
    return copysign(larger(abs(g) - this.rounding * size, 0), g);
  }

  /** Whether the bound of `ray` without the objective is positive, which no feasible point allows. */
  provesInfeasible(ray: Doubles, near: Doubles): bool {
    return this.excludesAll(ray, near) || (this.dropNoise(ray) && this.excludesAll(ray, near));
  }

  private evaluateAsGiven(x: Doubles, costSize: f64): f64 {
    const program = this.program;
    const cost = program.cost;
    const lower = program.lower;
    const upper = program.upper;
    const residuals = this.residuals;
    const hessianSums = this.hessianSums;
    const ends = this.ends;
    const n = program.variables;
    const sum = this.sum;
    this.beginWithRows(this.multipliers);
    sum.add(program.constant, abs(program.constant));
    const curvature = this.hessian.combine(x);
    const pull = program.timesRows(this.multipliers);
    let gradientSize = this.largestMultiplier;
    let largestValue: f64 = 0;
    for (let j = 0; j < n; j++) {
      gradientSize = larger(gradientSize, hessianSums[j] * abs(x[j]) + abs(pull[j]));
      largestValue = larger(largestValue, abs(x[j]));
    }
    const scale = gradientSize + costSize;
    let objective = program.constant;
    let farthest = largestValue;
    let dearest: f64 = 0;
    this.dearestResidual = 0;
    for (let j = 0; j < n; j++) {
      const g = curvature[j] + cost[j] - pull[j];
      const size = abs(curvature[j]) + abs(cost[j]) + abs(pull[j]);
      let error: f64 = 0;
      let end = select(x, select(lower, upper, g > 0), abs(g) <= SUM_ROUNDING * size)[j];
      if (abs(g * (x[j] - end)) > dearest) {
        if (abs(g) <= GRADIENT_NOISE * scale && this.isRounding(j, g, x, end, scale)) {
          end = x[j];
          error = abs(g);
        } else {
          dearest = abs(g * (x[j] - end));
          this.dearestResidual = abs(g);
        }
      }
      residuals[j] = g;
      ends[j] = end;
      objective += 0.5 * curvature[j] * x[j] + cost[j] * x[j];
      // Σ |Qⱼₖ·xⱼ·xₖ| ≤ Σ hessianSumⱼ·xⱼ², since 2ab ≤ a² + b².
      const reach = larger(abs(x[j]), abs(end));
      if (hessianSums[j] !== 0) sum.addTangent(curvature[j], x[j], hessianSums[j] * abs(x[j]) * reach);
      sum.addAtEnd(g, error, end, size * reach);
      farthest = larger(farthest, reach);
    }
    let hidden = this.pullSize * farthest;
    if (this.rounding * hidden > SLIGHT * abs(sum.lowerBound(0)))
      hidden = this.pullTerms(this.multipliers, ends);
    this.objective = objective;
    this.gradientSize = gradientSize;
    this.largestValue = largestValue;
    this.boundSize = sum.size;
    sum.size += hidden;
    this.error = sum.allowance(this.rounding);
    const bound = sum.lowerBound(this.rounding);
    if (bound > -Infinity) return bound;
    this.boundSize = 0;
    this.error = 0;
    return -Infinity;
  }

  /** For a residual within the noise of the whole gradient. Towards a near bound it costs too little to ask. */
  private isRounding(j: i32, g: f64, x: Doubles, end: f64, scale: f64): bool {
    if (abs(end) === Infinity)
      return abs(g) <= LAST_DIGITS * scale || abs(g) <= SOLVE_ROUNDING * this.termsOf(j, x);
    return abs(end - x[j]) > 16 && abs(g) <= SUM_ROUNDING * this.termsOf(j, x);
  }

  private excludesAll(ray: Doubles, near: Doubles): bool {
    const program = this.program;
    const ends = this.ends;
    const sum = this.sum;
    this.beginWithRows(ray);
    const pull = program.timesRows(ray);
    for (let j = 0; j < program.variables; j++) {
      const g = -pull[j];
      let end = select(near, select(program.lower, program.upper, g > 0), g === 0)[j];
      if (abs(end - near[j]) > 16 && abs(g) <= GRADIENT_NOISE * this.largestMultiplier) {
        const terms = this.columnTerms(j, ray);
        if (abs(g) <= (abs(end) === Infinity ? SOLVE_ROUNDING : SUM_ROUNDING) * terms)
          end = -copysign(near[j], g);
      }
      ends[j] = end;
      sum.addAtEnd(g, 0, end, 0);
    }
    sum.size += this.pullTerms(ray, ends);
    // The rows carry presolve's rounding as well as the formula's own.
    return sum.lowerBound(program.size * f64.EPSILON + 100 * SUM_ROUNDING) > 0;
  }

  /** The sum of the sizes of the terms of gⱼ. */
  private termsOf(j: i32, x: Doubles): f64 {
    const program = this.program;
    const curvature = magnitudeDot(program.hessian, j, x);
    return abs(program.cost[j]) + curvature + this.columnTerms(j, this.multipliers);
  }

  private columnTerms(j: i32, y: Doubles): f64 {
    const columns = this.program.columns;
    return sumOfSizes(
      columns.index,
      columns.values,
      columns.start[j],
      columns.start[j] + columns.length[j],
      y,
    );
  }

  /** Σ |yᵢ·Aᵢⱼ·zⱼ| */
  private pullTerms(y: Doubles, z: Doubles): f64 {
    let sum: f64 = 0;
    for (let i = 0, rows = this.program.rows; i < rows; i++)
      if (y[i] !== 0) sum += abs(y[i]) * magnitudeDot(this.program.matrix, i, z);
    return sum;
  }

  /** Zeroes the multipliers that are noise beside the largest, and says whether there were any. Any y gives a bound. */
  private dropNoise(y: Doubles): bool {
    const noise = GRADIENT_NOISE * this.largestMultiplier;
    let found = false;
    for (let i = 0, rows = this.program.rows; i < rows; i++) {
      if (y[i] === 0 || abs(y[i]) > noise) continue;
      y[i] = 0;
      found = true;
    }
    return found;
  }

  /** Zeroes the multipliers that point at an absent side of their row. */
  private beginWithRows(y: Doubles): void {
    const rowLower = this.program.lower.from(this.program.variables);
    const rowUpper = this.program.upper.from(this.program.variables);
    const rowSums = this.program.magnitudes.from(this.program.variables);
    const sum = this.sum;
    let pullSize: f64 = 0;
    let largest: f64 = 0;
    sum.clear();
    for (let i = 0, rows = this.program.rows; i < rows; i++) {
      if (y[i] === 0) continue;
      if (sum.addRow(y[i], rowLower[i], rowUpper[i], 0)) {
        pullSize += abs(y[i]) * rowSums[i];
        largest = larger(largest, abs(y[i]));
      } else y[i] = 0;
    }
    this.pullSize = pullSize;
    this.largestMultiplier = largest;
  }
}

function magnitudeSums(matrix: Matrix): Doubles {
  const sums = doubles(matrix.rows);
  for (let i = 0; i < matrix.rows; i++)
    for (let k = matrix.start[i], end = matrix.start[i + 1]; k < end; k++) sums[i] += abs(matrix.values[k]);
  return sums;
}

export function magnitudeDot(matrix: Matrix, i: i32, x: Doubles): f64 {
  return sumOfSizes(matrix.index, matrix.values, matrix.start[i], matrix.start[i + 1], x);
}

function sumOfSizes(index: Integers, values: Doubles, from: i32, to: i32, x: Doubles): f64 {
  let sum: f64 = 0;
  for (let k = from; k < to; k++) sum += abs(values[k] * x[index[k]]);
  return sum;
}

function longestRow(matrix: Matrix): i32 {
  let longest = 0;
  for (let i = 0; i < matrix.rows; i++) longest = max(longest, matrix.lengthOf(i));
  return longest;
}
