import { RowCombiner } from "../../core/row-combiner.ts";
import { BOUND_LAG, DUAL_TOLERANCE, GRADIENT_NOISE } from "../../core/tolerances.ts";
import type { Settings } from "../../model/settings.ts";
import { transpose } from "../../model/sparse.ts";
import { Correction } from "../corrections.ts";
import type { OracleLimits, OracleStatus } from "../oracle.ts";
import { isUnboundedRay } from "../recession.ts";
import { RepairedBound } from "../repaired-bound.ts";
import { typicalMagnitude } from "../scaling.ts";
import { InfeasibilityTest } from "./infeasibility.ts";
import type { Iteration, Residuals, StackedProgram } from "./iteration.ts";
import { Polish } from "./polish.ts";

/** A solve that has not converged after this many iterations has failed. */
const MOST_ITERATIONS = 20_000;
/** Step sizes are reviewed after this many iterations of a solve, and then at growing intervals. */
const FIRST_RETUNING = 200;
const RETUNING_GROWTH = 1.2;
/** A start whose constraints are met this closely may be the optimum already. */
const NEARLY_FEASIBLE = 1e-5;
/** A polished point with a few constraints on the wrong side, as degenerate ones often are, gets further tries. */
const MOST_AMENDMENTS = 2;
const MOST_AMENDED = 4;

/** Runs a first-order method on a scaled program until it has an answer that it has checked. */
export class FirstOrderEngine {
  readonly program: StackedProgram;
  readonly iteration: Iteration;
  readonly safeBound: RepairedBound;
  /** The point behind the last answer, and the Lagrangian there. */
  x: Float64Array;
  estimate = -Infinity;
  ray: Float64Array;
  iterations = 0;

  private readonly tolerance: Float64Array;
  private readonly columns: RowCombiner;
  private readonly correction: Correction;
  private readonly infeasibility: InfeasibilityTest;
  private readonly polish: Polish;
  private readonly rowMultipliers: Float64Array;
  private readonly residuals: Residuals = { primal: 0, dual: 0 };
  /** 1 where the iterate presses on a floor and −1 on a ceiling, and the same for a polished point. */
  private readonly sides: Int8Array;
  private readonly polishedSides: Int8Array;
  private isFeasible = false;
  private costSize = Number.NaN;
  private checkedBound: number | undefined;
  private ownWork = 0;
  /** Whether the iteration can go on as it stopped. The following count from its last beginning. */
  private isRunning = false;
  private isCold = true;
  private age = 0;
  private nextRetuning = 0;
  private nextPolish = 0;
  private polishes = 0;

  constructor(program: StackedProgram, iteration: Iteration, tolerance: Float64Array, settings: Settings) {
    this.program = program;
    this.iteration = iteration;
    this.tolerance = tolerance;
    this.safeBound = new RepairedBound(program);
    this.columns = new RowCombiner(transpose(program.matrix));
    this.correction = new Correction(program, this.safeBound, settings);
    this.infeasibility = new InfeasibilityTest(program, this.safeBound, tolerance);
    this.polish = new Polish(program);
    this.rowMultipliers = iteration.multipliers.subarray(program.cost.length);
    this.sides = new Int8Array(tolerance.length);
    this.polishedSides = new Int8Array(tolerance.length);
    this.x = iteration.x;
    this.ray = this.infeasibility.ray;
  }

  get work(): number {
    return (
      this.ownWork +
      this.safeBound.repairWork +
      this.iteration.work +
      this.correction.work +
      this.infeasibility.work +
      this.polish.work
    );
  }

  /** Notes that the program's bounds have changed. */
  disturb(): void {
    this.isRunning = false;
  }

  setCost(j: number, cost: number): void {
    this.program.cost[j] = cost;
    this.costSize = Number.NaN;
    this.isRunning = false;
  }

  /** Notes that the iteration's point has been set. A cold one is no guess at the optimum. */
  restart(isCold: boolean): void {
    this.isRunning = false;
    this.isCold = isCold;
  }

  /** The safe bound of the present point. */
  bound(): number {
    this.checkedBound ??= this.safeBound.corrected(this.x, this.rowMultipliers);
    return this.checkedBound;
  }

  /** The limits' cutoff is `objectiveUnit` times the scaled one. */
  solve(limits: OracleLimits, objectiveUnit: number): OracleStatus {
    const { iteration } = this;
    this.checkedBound = undefined;
    this.x = iteration.x;
    if (!this.isRunning && this.begin()) return "optimal";
    for (let left = limits.iterations; this.age < MOST_ITERATIONS; ) {
      if (left <= 0 || limits.interrupted()) return "stalled";
      const count = Math.min(iteration.interval, Math.ceil(left));
      iteration.advance(count);
      left -= count;
      this.iterations += count;
      this.age += count;
      const status = this.check(limits.cutoff / objectiveUnit);
      if (!status) continue;
      this.isRunning = false;
      return status;
    }
    this.isRunning = false;
    this.checkedBound = -Infinity;
    return "failed";
  }

  private get dualTolerance(): number {
    return DUAL_TOLERANCE * this.costSize + GRADIENT_NOISE * Math.min(this.safeBound.gradientSize, 1e6);
  }

  /** True if the start is optimal as it is. */
  private begin(): boolean {
    const { iteration } = this;
    const { multipliers } = iteration;
    const { floor, ceiling, cost } = this.program;
    if (Number.isNaN(this.costSize)) this.costSize = typicalMagnitude(cost) || 1;
    for (let j = 0; j < floor.length; j++)
      if (!Number.isFinite(multipliers[j] > 0 ? floor[j] : ceiling[j])) multipliers[j] = 0;
    this.readSides();
    this.estimate = -Infinity;
    if (!this.isCold && this.isNearlyFeasible() && this.finish()) return true;
    iteration.begin();
    this.infeasibility.begin(multipliers);
    this.isRunning = true;
    this.isCold = false;
    this.age = this.nextPolish = this.polishes = 0;
    this.nextRetuning = FIRST_RETUNING;
    this.ownWork += 10 * floor.length + 300;
    return false;
  }

  private isNearlyFeasible(): boolean {
    const { x } = this.iteration;
    const { lower, upper } = this.program;
    for (let j = 0; j < x.length; j++)
      if (Math.max(lower[j] - x[j], x[j] - upper[j]) > NEARLY_FEASIBLE * (1 + Math.abs(x[j]))) return false;
    this.measure();
    return this.residuals.primal <= NEARLY_FEASIBLE;
  }

  private check(cutoff: number): OracleStatus | undefined {
    const { iteration, infeasibility } = this;
    const { x, multipliers } = iteration;
    const bound = this.measure();
    if (!Number.isFinite(this.estimate)) {
      this.checkedBound = -Infinity;
      x.fill(0);
      multipliers.fill(0);
      return "failed";
    }
    if (bound >= cutoff && this.reaches(cutoff, x)) return "cut-off";
    // A corrected bound seldom exceeds the Lagrangian, so there is no use in trying sooner.
    if (this.estimate >= cutoff) {
      const corrected = this.correction.bound(x, multipliers, this.dualTolerance, cutoff);
      if (corrected >= cutoff && this.reaches(cutoff, this.correction.point)) return "cut-off";
    }
    if (infeasibility.proves(multipliers)) {
      this.ray = infeasibility.ray;
      return this.conclude("infeasible", Infinity);
    }
    if (this.readSides() === 0 && this.age >= this.nextPolish) {
      if (this.finish()) return "optimal";
      if (this.isFeasible && isUnboundedRay(this.program, this.polish.drift)) {
        this.ray = this.polish.drift;
        return this.conclude("unbounded", -Infinity);
      }
      this.nextPolish = this.age + ++this.polishes * iteration.interval;
    }
    if (this.age >= this.nextRetuning) {
      iteration.retune(this.residuals);
      this.nextRetuning = FIRST_RETUNING + RETUNING_GROWTH * this.age;
    }
    return undefined;
  }

  /** Whether the safe bound confirms its last estimate, which was at this point. */
  private reaches(cutoff: number, x: Float64Array): boolean {
    const bound = this.safeBound.corrected(x, this.safeBound.multipliers, cutoff);
    if (bound >= cutoff) [this.x, this.checkedBound] = [x, bound];
    return bound >= cutoff;
  }

  private conclude(status: OracleStatus, bound: number): OracleStatus {
    this.checkedBound = bound;
    return status;
  }

  /** Finds the iterate's residuals and its Lagrangian, and returns the estimate of its safe bound. */
  private measure(): number {
    const { safeBound, residuals, tolerance } = this;
    const { x, multipliers } = this.iteration;
    const { floor, ceiling } = this.program;
    const bound = safeBound.estimate(x, this.rowMultipliers, this.dualTolerance);
    const activities = this.columns.combine(x);
    let [estimate, primal, dual, size] = [safeBound.objective, 0, 0, 0];
    this.isFeasible = true;
    for (let j = 0; j < floor.length; j++) {
      const value = j < x.length ? x[j] : activities[j - x.length];
      const violation = Math.max(floor[j] - value, value - ceiling[j]);
      const shortfall = multipliers[j] === 0 ? 0 : (multipliers[j] > 0 ? floor[j] : ceiling[j]) - value;
      estimate += multipliers[j] * shortfall;
      primal = Math.max(primal, violation, Math.abs(shortfall));
      size = Math.max(size, Math.abs(value));
      if (violation > tolerance[j]) this.isFeasible = false;
      if (j < x.length) dual = Math.max(dual, Math.abs(safeBound.gradient[j] - multipliers[j]));
    }
    this.estimate = estimate;
    residuals.primal = primal / (size + 1e-10);
    residuals.dual = dual / (safeBound.gradientSize + 1e-10);
    this.ownWork += safeBound.work + this.columns.work + 8 * floor.length;
    return bound;
  }

  /** Returns how many sides have changed since the last reading. */
  private readSides(): number {
    const { sides } = this;
    const { multipliers } = this.iteration;
    const { floor, ceiling } = this.program;
    let changes = 0;
    for (let j = 0; j < sides.length; j++) {
      const side = floor[j] === ceiling[j] || multipliers[j] > 0 ? 1 : multipliers[j] < 0 ? -1 : 0;
      if (side !== sides[j]) changes++;
      sides[j] = side;
    }
    return changes;
  }

  /** Polishes the iterate, and adopts the result if it is feasible and meets its own safe bound. */
  private finish(): boolean {
    const { polish, iteration, safeBound, polishedSides } = this;
    polishedSides.set(this.sides);
    for (let round = 0; ; round++) {
      polish.run(polishedSides, iteration.x, iteration.multipliers);
      const amended = this.amendSides();
      if (amended === 0) break;
      if (round === MOST_AMENDMENTS || amended > MOST_AMENDED) return false;
    }
    const y = polish.multipliers.subarray(polish.x.length);
    this.ownWork += 2 * safeBound.work;
    if (safeBound.estimate(polish.x, y, this.dualTolerance) === -Infinity) return false;
    let bound = safeBound.evaluate(polish.x, y);
    const { objective } = safeBound;
    const wanted = objective - BOUND_LAG * safeBound.boundSize - 1e-12 * this.costSize;
    if (bound < wanted) bound = safeBound.corrected(polish.x, y, wanted);
    if (!(bound >= wanted)) return false;
    iteration.x.set(polish.x);
    iteration.multipliers.set(polish.multipliers);
    this.estimate = objective;
    this.checkedBound = bound;
    return true;
  }

  /** Takes in the constraints that the polished point violates, and lets go of those that it pulls away from. */
  private amendSides(): number {
    const { polishedSides: sides, tolerance } = this;
    const { values, multipliers } = this.polish;
    const { floor, ceiling } = this.program;
    const noise = 1e-3 * this.dualTolerance;
    let amended = 0;
    for (let j = 0; j < sides.length; j++) {
      if (!(values[j] >= floor[j] - tolerance[j])) sides[j] = 1;
      else if (values[j] > ceiling[j] + tolerance[j]) sides[j] = -1;
      else if (floor[j] === ceiling[j] || sides[j] * multipliers[j] >= 0) continue;
      else if (Math.abs(multipliers[j]) > noise) sides[j] = 0;
      else {
        multipliers[j] = 0;
        continue;
      }
      amended++;
    }
    return amended;
  }
}
