import { largestMagnitude } from "../../linalg/vectors.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { SparseMatrix } from "../../model/sparse.ts";
import type { OracleLimits } from "../oracle.ts";
import {
  curvedVariables,
  DampedBfgs,
  type HessianApproximation,
  ModifiedNewton,
  shifted,
  zeroMatrix,
} from "./curvature.ts";
import { type LineSearchResult, type Merit, searchLine } from "./line-search.ts";
import { meritScale, optimalityError } from "./optimality.ts";
import { type EvaluatedPoint, type PointEvaluator, pricesOf, sizeOf } from "./point.ts";
import type { SqpSubproblem } from "./subproblem.ts";

export type DescentOutcome =
  | "moved"
  /** The point meets the first-order conditions. */
  | "stationary"
  /** The subproblem is infeasible. */
  | "inconsistent"
  /** Steps no longer get anywhere. */
  | "stuck"
  | "interrupted";

/** The violation to aim for, as a share of `feasibility-tolerance`. */
const VIOLATION_SHARE = 0.1;
/** Once steps gain no more than noise, the error may be this many tolerances. */
const LENIENCE = 1e3;
const MOST_IDLE_STEPS = 3;
const MOST_SETBACKS = 6;
/** A penalty exceeds its multiplier by this factor, and by τ in the units of the objective and its row. */
const PENALTY_MARGIN = 1.1;
const TAU = 0.01;
/** Penalties may fall in this many first iterations. The proof of convergence needs them to settle. */
const FALLING_PENALTIES = 100;
/** A shorter step than this calls for damping. */
const SHORT_STEP = 0.2;
const DAMPING_FACTOR = 10;
/** Damping is dropped once it accounts for less than this share of the predicted gain. */
const NEGLIGIBLE_DAMPING = 1e-3;
/** `auto` turns to BFGS after this many indefinite Hessians in a row, up to this order. */
const NEWTON_PATIENCE = 12;
const LARGEST_BFGS = 400;

/**
 * The iterations of Algorithm 1 of Kato and Fukushima, "An SQP-type algorithm for nonlinear second-order cone
 * programs". With an elastic subproblem, they minimise the sum of violations instead of the objective.
 */
export class Descent {
  /** How many steps in a row have been short, and have left the point infeasible. */
  shortSteps = 0;
  /** Whether any Hessian has shown that a stationary point need not be the least. */
  hasMetNonconvexity = false;
  private readonly objectiveWeight: 0 | 1;
  private readonly merit: Merit;
  private curvature: HessianApproximation;
  /** δ of the term ½δ·Σ(dⱼ/sizeⱼ)², which stands in for the curvature that a singular matrix lacks. */
  private damping = 0;
  private error = Infinity;
  private iterations = 0;
  private idleSteps = 0;
  private setbacks = 0;

  constructor(
    private readonly evaluator: PointEvaluator,
    private readonly subproblem: SqpSubproblem,
    private readonly settings: Settings,
    public point: EvaluatedPoint,
    public multipliers: Float64Array,
  ) {
    this.objectiveWeight = subproblem.elasticity === "none" ? 1 : 0;
    const zeros = () => new Float64Array(multipliers.length);
    this.merit = { penalties: zeros(), slacks: this.objectiveWeight === 0 ? zeros() : undefined };
    this.curvature = this.freshCurvature();
  }

  get violation(): number {
    return largestMagnitude(this.point.violations);
  }

  advance(limits: OracleLimits): DescentOutcome {
    const { evaluator, subproblem, point } = this;
    const linearised = subproblem.linearise(evaluator, point, this.matrix());
    let answer = subproblem.solve(linearised, point.rows, limits);
    // Rows that can be met only within tolerance are left as they are.
    const isLenient =
      answer.status === "infeasible" && this.violation <= this.settings["feasibility-tolerance"];
    if (isLenient) answer = subproblem.solve(linearised, point.rows, limits, true);
    if (answer.status === "stalled") return "interrupted";
    if (answer.status === "infeasible") return "inconsistent";
    if (answer.status !== "optimal") return this.recover(largestMagnitude(linearised.cost));

    const { x: direction, rowMultipliers } = answer;
    this.multipliers = rowMultipliers;
    if (this.isStationary()) return "stationary";
    this.updatePenalties(linearised);
    const step = searchLine(evaluator, this.merit, point, linearised, direction, (rows) => {
      const correction = subproblem.solve(linearised, rows, limits);
      return correction.status === "optimal" ? correction.x : undefined;
    });
    const extent = direction.reduce((sum, entry, j) => sum + (entry / sizeOf(point.x[j])) ** 2, 0);
    if (!step.point)
      return this.isNearlyStationary(limits) ? "stationary" : this.recover(step.predicted / extent);

    const errorBefore = this.error;
    this.curvature.update(point, step.point, rowMultipliers);
    this.point = step.point;
    this.updateDamping(step, extent);
    this.shortSteps = step.length < SHORT_STEP && !this.isFeasible(true) ? this.shortSteps + 1 : 0;
    if (this.isStationary()) return "stationary";
    this.idleSteps = step.isSignificant ? 0 : this.idleSteps + (this.error < 0.5 * errorBefore ? 0.25 : 1);
    if (this.idleSteps < MOST_IDLE_STEPS) return "moved";
    return this.isNearlyStationary(limits) ? "stationary" : this.recover(step.predicted / extent);
  }

  isStationary(leniently = false): boolean {
    this.error = optimalityError(this.evaluator, this.point, this.objectiveWeight, this.multipliers);
    const isSmall = this.error <= (leniently ? LENIENCE : 1) * this.settings["sqp-tolerance"];
    return isSmall && (this.objectiveWeight === 0 || this.isFeasible(leniently));
  }

  isFeasible(leniently = false): boolean {
    return this.violation <= (leniently ? 1 : VIOLATION_SHARE) * this.settings["feasibility-tolerance"];
  }

  /** Where the active rows' gradients vanish, Newton's multipliers lag behind for ever; those of least squares do not. */
  private isNearlyStationary(limits: OracleLimits): boolean {
    if (this.isStationary(true)) return true;
    if (this.objectiveWeight === 0 || !this.isFeasible(true)) return false;
    const { evaluator, subproblem, point } = this;
    const metric = this.damped(zeroMatrix(point.x.length), meritScale(point.objective));
    const answer = subproblem.solve(subproblem.linearise(evaluator, point, metric), point.rows, limits, true);
    if (answer.status === "optimal") this.multipliers = answer.rowMultipliers;
    return this.isStationary(true);
  }

  private freshCurvature(): HessianApproximation {
    const isExact = this.evaluator.program.hessian && this.settings["sqp-hessian"] !== "bfgs";
    return new (isExact ? ModifiedNewton : DampedBfgs)(this.evaluator, this.objectiveWeight);
  }

  private matrix(): SparseMatrix {
    const { evaluator, point } = this;
    // A shifted Hessian converges only linearly, where BFGS learns the curvature that matters.
    const isNewtonSlow =
      this.settings["sqp-hessian"] === "auto" && this.curvature.indefiniteRun === NEWTON_PATIENCE;
    if (isNewtonSlow && curvedVariables(evaluator).length <= LARGEST_BFGS)
      this.curvature = new DampedBfgs(evaluator, this.objectiveWeight);
    const matrix = this.curvature.matrixAt(point, this.multipliers);
    this.hasMetNonconvexity ||= this.curvature.indefiniteRun > 0;
    return this.damped(matrix, this.damping);
  }

  private damped(matrix: SparseMatrix, damping: number): SparseMatrix {
    const { evaluator, point } = this;
    if (damping === 0) return matrix;
    return shifted(
      matrix,
      point.x.map((value, j) => (evaluator.isFixed(j) ? 0 : damping / sizeOf(value) ** 2)),
    );
  }

  /** Step 2, for each row by itself, and with Powell's rule for coming down again. */
  private updatePenalties({ matrix, cost }: QuadraticProgram): void {
    const { penalties, slacks } = this.merit;
    const { x } = this.point;
    const prices = pricesOf(this.evaluator.program, this.multipliers);
    const mayFall = this.iterations++ < FALLING_PENALTIES;
    const steepest = x.reduce((most, value, j) => Math.max(most, Math.abs(cost[j]) * sizeOf(value)), 0);
    const tau = TAU * meritScale(slacks ? Math.min(largestMagnitude(slacks), 1) : steepest);
    for (const [i, price] of prices.entries()) {
      let unit = 1;
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
        unit = Math.max(unit, Math.abs(matrix.values[k]) * sizeOf(x[matrix.index[k]] ?? 0));
      const needed = PENALTY_MARGIN * price + tau / unit;
      penalties[i] = Math.max(needed, mayFall ? Math.sqrt(needed * penalties[i]) : penalties[i]);
    }
  }

  /** After a short step, enough damping to have made the subproblem's own step about that short. */
  private updateDamping(
    { length, wasOverrated, predicted, isSignificant }: LineSearchResult,
    extent: number,
  ): void {
    if (length < SHORT_STEP && wasOverrated && isSignificant)
      this.damping = Math.max(this.damping, (SHORT_STEP * predicted) / (length * extent));
    else if (!wasOverrated) {
      const matters = this.damping * extent > NEGLIGIBLE_DAMPING * predicted;
      this.damping = matters ? this.damping / DAMPING_FACTOR : 0;
    }
  }

  /** After an unbounded or failed subproblem, or a direction that led nowhere: a new matrix, with more damping. */
  private recover(damping: number): DescentOutcome {
    if (++this.setbacks > MOST_SETBACKS) return this.isStationary(true) ? "stationary" : "stuck";
    this.curvature = this.freshCurvature();
    this.damping = Math.max(DAMPING_FACTOR * this.damping, Number.isFinite(damping) ? damping : 0);
    this.idleSteps = 0;
    return "moved";
  }
}
