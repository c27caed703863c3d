import { addMultiple, dot, largestMagnitude } from "../../linalg/vectors.ts";
import { objectiveAt } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { rowDot } from "../../model/sparse.ts";
import { Correction } from "../corrections.ts";
import type { OracleLimits, OracleStatus } from "../oracle.ts";
import { RepairedBound } from "../repaired-bound.ts";
import { isRemote } from "../safe-bound.ts";
import { typicalMagnitude } from "../scaling.ts";
import { type ConicAnswer, noAnswer } from "./answer.ts";
import type { ConicIteration, ConicProgram } from "./program.ts";
import type { Violations, WorstViolations } from "./violations.ts";

/** The relative gap and dual residual of an optimum, and its violation as a share of `feasibility-tolerance`. */
const ACCURACY = 1e-8;
const VIOLATION_SHARE = 1e-2;
/** A method that can get no further may miss these by this factor. */
export const LENIENCE = 100;
/** The gap is relative to the scaled objective, taken as at least this. */
export const LEAST_OBJECTIVE = 1e-2;
/** Where the search's own gap is smaller still, an optimum aims at this share of it, or at rounding. */
const GAP_SHARE = 0.1;
const GAP_ROUNDING = 50 * Number.EPSILON;
/** A ray is worth repairing once its residuals at open sides are this small beside its value. */
const NEARLY_A_RAY = 1e-6;
/** An interior-point method that is close and has not come closer in this many checks is going in circles. */
const PATIENCE = 5;
/** With this shortfall it is near the limits of rounding, and gets fewer. */
const BEYOND_NEED = 1e-2;
const LAST_PATIENCE = 1;
/** Once it is within the lenience, coming closer means by this factor. */
const PROGRESS = 0.7;
/** With a larger shortfall than this, a point is seldom within the gap of a search. */
const ROUGHEST = 1e4;
/** Relative to the objective, the charge for residuals that no repair removes: a hundredth of the usual gap. */
const NEGLIGIBLE = 1e-6;
export const USUAL_GAP = 1e-4;
/** This share of the gap is charged for them in any case. */
const LEAST_CHARGE = 0.4;
const INWARD_STEPS = 2;

interface Measures {
  /** Of the gap and the dual residual. At most one at an optimum. */
  readonly dualShortfall: number;
  /** Estimates of the safe bound, and of the optimum. */
  readonly bound: number;
  readonly estimate: number;
  readonly violation: WorstViolations;
  readonly dual: number;
}

/**
 * Runs a method on a scaled conic program until it has an answer. Estimates say when to look; every bound and every
 * Farkas ray that it reports is a safe bound. "unbounded" means only that the iterates follow a ray.
 */
export class ConicEngine {
  readonly answer: ConicAnswer;
  iterations = 0;

  private readonly safeBound: RepairedBound;
  private readonly correction: Correction;
  private readonly scratch: Float64Array;
  /** Multiplies every tolerance. */
  private looseness = 1;
  private objectiveUnit = 1;
  private costSize = 1;
  /** Repairs are costly, so the wait for the next grows with each that fails. */
  private failedRepairs = 0;
  private wait = 0;
  /** Whether the last repair was of the kept point. */
  private isRepaired = false;
  private ownWork = 0;

  constructor(
    readonly program: ConicProgram,
    readonly iteration: ConicIteration,
    readonly violations: Pick<Violations, "at" | "values">,
    private readonly settings: Settings,
  ) {
    const { starts, cones, cost, rowLower, floor } = program;
    const onRows = cones.map((cone, c) => ({ cone, first: starts[c] - cost.length }));
    this.safeBound = new RepairedBound(program, onRows);
    this.safeBound.aggregate = iteration.aggregated;
    this.safeBound.limitErrors = program.limitErrors;
    // The multipliers of cones must stay as they are, so the correction may not take their rows for equations.
    const linear = { ...program, rowLower: rowLower.slice().fill(-Infinity, starts[0] - cost.length) };
    this.correction = new Correction(linear, this.safeBound, settings);
    this.answer = noAnswer(cost.length, floor.length);
    this.scratch = floor.slice();
  }

  get work(): number {
    return this.ownWork + this.iteration.work + this.correction.work + this.safeBound.repairWork;
  }

  /** The limits' cutoff is `objectiveUnit` times the scaled one. */
  solve(limits: OracleLimits, objectiveUnit: number, looseness: number): ConicAnswer {
    const { answer } = this;
    [this.looseness, this.objectiveUnit, this.failedRepairs, this.wait] = [looseness, objectiveUnit, 0, 0];
    this.costSize = Math.max(typicalMagnitude(this.program.cost), 1);
    answer.bound = answer.chargedBound = -Infinity;
    answer.shortfall = answer.gap = Infinity;
    answer.isFeasible = answer.closesGap = false;
    answer.reducedCosts.fill(0);
    this.iteration.begin({
      get cutoff() {
        return limits.cutoff / objectiveUnit;
      },
      iterations: limits.iterations,
      interrupted: () => limits.interrupted(),
    });
    answer.status = this.iterate(limits);
    return answer;
  }

  private iterate(limits: OracleLimits): OracleStatus {
    const { iteration, answer } = this;
    let [least, sinceLeast, last] = [Infinity, 0, iteration.mostIterations];
    let kept: Measures | undefined;
    // The shortfall of the last kept point that a repair has failed on.
    let tried = Infinity;
    for (let count = 0; count <= last; count += iteration.interval) {
      count = this.passFarIterates(count, last, limits);
      const measures = this.measure();
      const isNear = measures.dualShortfall <= 1 && measures.violation.scaled <= LENIENCE * ACCURACY;
      const point = isNear
        ? this.movedInside(measures.violation)
        : { x: iteration.x, violation: measures.violation };
      const missedRows = this.shortfallOf(point.violation);
      const worst = Math.max(measures.dualShortfall, missedRows);
      const shortfall = Number.isNaN(worst) ? Infinity : worst;
      sinceLeast = shortfall < (least <= LENIENCE ? PROGRESS : 1) * least ? 0 : sinceLeast + 1;
      const isWorthRepair =
        shortfall <= 1 && (tried > BEYOND_NEED || shortfall < tried || !iteration.correctors);
      const isOnlyFeasible = least === Infinity && missedRows <= 1;
      if (shortfall < least || isWorthRepair || !kept || isOnlyFeasible) {
        [kept, least] = [measures, Math.min(least, shortfall)];
        this.keep(point.x, measures);
        answer.isFeasible = missedRows * Math.min(this.looseness, 1) <= LENIENCE;
        answer.shortfall = shortfall * this.looseness;
      }
      if (isWorthRepair && this.isRepairDue()) {
        tried = shortfall;
        const missed = this.missOfBound("fully");
        if (missed.ofAim <= 1 || (missed.ofAccuracy > 1 && answer.closesGap && iteration.correctors))
          return "optimal";
        if (missed.ofAccuracy > 1) this.wait = this.failedRepairs++;
        // Otherwise what is left is to close a gap that is finer than the usual accuracy.
        else last = Math.min(last, 2 * count + PATIENCE);
      }
      if (this.reachesCutoff(measures, limits.cutoff / this.objectiveUnit)) return "cut-off";
      // The violation leaves out a separation routine's rows.
      const mayMiss = measures.violation.scaled > ACCURACY || iteration.aggregated;
      if (mayMiss && this.provesInfeasible()) return "infeasible";
      if (measures.bound === -Infinity && answer.bound === -Infinity && this.findsRay()) return "unbounded";
      if (count >= limits.iterations || limits.interrupted()) {
        if (kept.dual <= LENIENCE * ACCURACY) this.certify(answer.x, answer.multipliers, -Number.MAX_VALUE);
        return "stalled";
      }
      const patience = least <= BEYOND_NEED && iteration.correctors ? LAST_PATIENCE : PATIENCE;
      if (iteration.interval === 1 && sinceLeast > patience && least <= LENIENCE ** 2) break;
      if (!iteration.advance()) break;
      this.iterations += iteration.interval;
    }
    // Beside an optimum of zero no relative accuracy may be had, and the search makes do with an absolute one.
    const zero = this.settings["feasibility-tolerance"] / this.objectiveUnit;
    const isNearZero = (bound: number) =>
      answer.isFeasible && Math.max(objectiveAt(this.program, answer.x), 0) - Math.min(bound, 0) <= zero;
    if (answer.shortfall > ROUGHEST && least > LENIENCE && !isNearZero(kept?.bound ?? -Infinity)) {
      this.missOfBound("none");
      return answer.closesGap && this.looseness >= 1 ? "optimal" : "failed";
    }
    // Residuals that lead somewhere would have drawn the later iterates there.
    const drift = Math.abs(objectiveAt(this.program, iteration.x) - answer.estimate);
    const isAtRest = drift <= LENIENCE * ACCURACY * Math.max(Math.abs(answer.estimate), LEAST_OBJECTIVE);
    const { ofAccuracy } = this.missOfBound(isAtRest && iteration.correctors ? "nearly" : "fully");
    const isAccurate = ofAccuracy <= LENIENCE && least <= LENIENCE;
    if (isAccurate || ((answer.closesGap || isNearZero(answer.bound)) && this.looseness >= 1))
      return "optimal";
    answer.chargedBound = this.safeBound.withoutRemainder(Infinity);
    return "failed";
  }

  /** Checks cost as much as steps do, so those that could find nothing are left out. Returns the new count. */
  private passFarIterates(from: number, last: number, limits: OracleLimits): number {
    const { iteration } = this;
    let count = from;
    for (; count < Math.min(last, limits.iterations); count++, this.iterations++) {
      const isFar = iteration.isFarFromAnswer?.(limits.cutoff / this.objectiveUnit, this.looseness);
      if (!isFar || limits.interrupted() || !iteration.advance()) break;
    }
    return count;
  }

  private isRepairDue(): boolean {
    return this.wait-- <= 0;
  }

  private keep(x: Float64Array, { estimate }: Measures): void {
    this.isRepaired = false;
    this.answer.x.set(x);
    this.answer.multipliers.set(this.iteration.multipliers);
    this.answer.estimate = estimate;
  }

  /** Raises the answer's bound, if these multipliers can. */
  private certify(x: Float64Array, multipliers: Float64Array, wanted: number): void {
    const { safeBound } = this;
    const correctors = this.iteration.correctors?.(multipliers);
    this.isRepaired = false;
    this.adopt(safeBound.corrected(x, multipliers.subarray(x.length), wanted, correctors));
  }

  private adopt(bound: number): void {
    if (!(bound > this.answer.bound)) return;
    this.answer.bound = bound;
    this.answer.reducedCosts.set(this.safeBound.reducedCosts);
  }

  /**
   * Takes the kept point for optimal, and gives its gap to a safe bound as a multiple of what is allowed. `repair` says
   * how far its multipliers are to be repaired.
   */
  private missOfBound(repair: "fully" | "nearly" | "none"): { ofAccuracy: number; ofAim: number } {
    const { answer, settings, safeBound, looseness } = this;
    const objective = objectiveAt(this.program, answer.x);
    const size = Math.abs(objective);
    const accuracy = looseness * ACCURACY * Math.max(size, LEAST_OBJECTIVE);
    const absoluteGap = settings["abs-gap"] / this.objectiveUnit;
    const searchGap = Math.max(settings.gap * size, absoluteGap);
    const aim = Math.min(
      accuracy,
      Math.max(1, looseness) * Math.max(GAP_SHARE * searchGap, 0.01 * ACCURACY * size),
    );
    if (repair !== "none" && answer.bound < objective - aim && !this.isRepaired) {
      this.certify(answer.x, answer.multipliers, objective - aim);
      this.isRepaired = true;
    }
    if (repair === "nearly" && answer.bound < objective - LENIENCE * accuracy) {
      const negligible = Math.max(NEGLIGIBLE * size, GAP_SHARE * absoluteGap);
      const leastCharge = LEAST_CHARGE * Math.max(negligible, Math.min(settings.gap, USUAL_GAP) * size);
      // The charge is only an estimate, and a flat optimum can make it far too small.
      this.adopt(Math.min(safeBound.withoutRemainder(negligible), objective - leastCharge));
    }
    const rounding =
      repair === "none" ? 0 : GAP_ROUNDING * safeBound.boundSize + 2 * this.limitRounding(answer.multipliers);
    // Beside a zero objective, no multipliers at all may do better than tiny ones.
    if (answer.bound < objective - aim) this.adopt(safeBound.withoutMultipliers(answer.x));
    const gap = Math.abs(objective - answer.bound);
    answer.gap = gap;
    answer.closesGap =
      answer.isFeasible &&
      gap <= Math.max(0.5 * searchGap, Math.max(1, looseness) * LENIENCE * ACCURACY * size, rounding);
    return { ofAccuracy: gap / Math.max(accuracy, rounding), ofAim: gap / Math.max(aim, rounding) };
  }

  private reachesCutoff(measures: Measures, cutoff: number): boolean {
    const { iteration, answer, safeBound } = this;
    const { x, multipliers } = iteration;
    if (answer.bound < cutoff && measures.bound >= cutoff && this.isRepairDue()) {
      this.certify(x, multipliers, cutoff);
      if (answer.bound < cutoff) this.wait = this.failedRepairs++;
    } else if (answer.bound < cutoff && measures.estimate >= cutoff) {
      // A corrected bound seldom exceeds the Lagrangian, so there is no use in trying sooner.
      this.isRepaired = false;
      const tolerance =
        ACCURACY * Math.min(this.costSize, (LENIENCE * Math.abs(cutoff)) / (largestMagnitude(x) + ACCURACY));
      if (this.correction.bound(x, multipliers, tolerance, cutoff) >= cutoff)
        this.adopt(safeBound.corrected(this.correction.point, safeBound.multipliers, cutoff));
    }
    if (answer.bound >= cutoff) this.keep(x, measures);
    return answer.bound >= cutoff;
  }

  /** Where a residual points at a remote bound, the estimate lets the variable move by its own size. */
  private measure(): Measures {
    const { safeBound, costSize } = this;
    const { x, multipliers } = this.iteration;
    const { floor, ceiling, starts } = this.program;
    let bound = safeBound.estimate(x, multipliers.subarray(x.length), LENIENCE * ACCURACY * costSize);
    let dual = 0;
    for (let j = 0; j < x.length; j++) {
      const g = safeBound.gradient[j];
      if (!isRemote(g > 0 ? floor[j] : ceiling[j], x[j])) continue;
      dual = Math.max(dual, Math.abs(g) / costSize);
      bound -= Math.abs(g * x[j]);
    }
    const violation = this.violations.at(x);
    const { values } = this.violations;
    const { objective } = safeBound;
    let estimate = objective;
    for (let e = 0; e < values.length; e++) {
      const end = e >= starts[0] ? 0 : multipliers[e] > 0 ? floor[e] : ceiling[e];
      if (multipliers[e] !== 0) estimate -= multipliers[e] * (values[e] - end);
    }
    const closable = Math.max(Math.abs(objective - bound) - 1.5 * this.limitRounding(multipliers), 0);
    const gap = closable / Math.max(Math.abs(objective), LEAST_OBJECTIVE);
    const dualShortfall = Math.max(gap, dual) / (ACCURACY * this.looseness);

    this.ownWork += 2 * safeBound.work + 12 * values.length;

    return {
      dualShortfall,
      bound,
      estimate,
      violation,
      dual,
    };
  }

  /** What a bound gives up for the rounding of a rescaled program's limits. No iteration closes that part of a gap. */
  private limitRounding(multipliers: Float64Array): number {
    const { limitErrors, cost } = this.program;
    return (
      limitErrors?.reduce((sum, error, i) => sum + error * Math.abs(multipliers[cost.length + i]), 0) ?? 0
    );
  }

  private shortfallOf({ unscaled }: WorstViolations): number {
    return unscaled / (VIOLATION_SHARE * this.settings["feasibility-tolerance"] * this.looseness);
  }

  /**
   * The iterate, moved inside the cones if the method can do that. A cone that stands for a row with large terms
   * meets the row's tolerance in no other way.
   */
  private movedInside(given: WorstViolations): { x: Float64Array; violation: WorstViolations } {
    const { iteration, violations, program } = this;
    let best = { x: iteration.x, violation: given };
    const objective = objectiveAt(program, best.x);
    const price = LENIENCE * ACCURACY * this.looseness * Math.max(Math.abs(objective), LEAST_OBJECTIVE);
    for (let step = 0, margin = 0; step < INWARD_STEPS; step++) {
      if (best.violation.ofCones === 0 && this.shortfallOf(best.violation) <= 1) break;
      const x = iteration.feasiblePoint?.(margin);
      if (!x) break;
      const violation = violations.at(x);
      this.ownWork += 2 * this.safeBound.work;
      margin = 3 * violation.ofCones;
      const isBetter =
        violation.ofCones <= best.violation.ofCones &&
        this.shortfallOf(violation) <= Math.max(1, this.shortfallOf(best.violation));
      if (isBetter && Math.abs(objectiveAt(program, x) - objective) <= price) best = { x, violation };
      if (margin === 0) break;
    }
    return best;
  }

  private provesInfeasible(): boolean {
    const { scratch: ray, safeBound, iteration, answer } = this;
    const { cones, starts, lower, upper } = this.program;
    const { multipliers } = iteration.drift;
    const rows = ray.subarray(lower.length);
    // By Moreau's decomposition, y plus the projection of −y lies in the dual cone.
    for (let e = 0; e < ray.length; e++) ray[e] = e < starts[0] ? 0 : -multipliers[e];
    if (multipliers === iteration.multipliers) ray.fill(0);
    else for (const [c, cone] of cones.entries()) cone.project(ray.subarray(starts[c], starts[c + 1]));
    addMultiple(ray, 1, multipliers);
    const margin = ACCURACY * largestMagnitude(rows);
    this.ownWork += safeBound.work;
    const { value, residual } = safeBound.estimateRay(rows, ray);
    if (!(value > margin && residual < NEARLY_A_RAY * (value - margin)) || this.wait-- > 0) return false;
    this.isRepaired = false;
    if (!(safeBound.corrected(undefined, rows, margin, iteration.correctors?.(ray)) >= margin)) {
      this.wait = this.failedRepairs++;
      return false;
    }
    answer.multipliers.set(ray);
    answer.multipliers.set(safeBound.multipliers, upper.length);
    answer.bound = Infinity;
    answer.isFeasible = false;
    return true;
  }

  /** Whether the drift of x lowers the objective, and breaks no constraint by more than rounding beside that. */
  private findsRay(): boolean {
    const { ray } = this.answer;
    const { cost, hessian } = this.program;
    ray.set(this.iteration.drift.x);
    const allowance = (-0.1 * ACCURACY * dot(cost, ray)) / this.costSize;
    if (!(allowance > 0) || this.violations.at(ray, 0).scaled > allowance) return false;
    return ray.every((_, j) => Math.abs(rowDot(hessian, j, ray)) <= allowance);
  }
}
