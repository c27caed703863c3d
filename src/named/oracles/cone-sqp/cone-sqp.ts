import { dot, largestMagnitude } from "../../../linalg/vectors.ts";
import { normFrom } from "../../../model/cones.ts";
import { objectiveAt } from "../../../model/problem.ts";
import type { Settings } from "../../../model/settings.ts";
import { ConeRows } from "../../../oracles/conic/cone-rows.ts";
import type { ConicProgram } from "../../../oracles/conic/program.ts";
import {
  packNumbers,
  SecondOrderIteration,
  unpackNumbers,
} from "../../../oracles/conic/second-order-iteration.ts";
import type { OracleStatus } from "../../../oracles/oracle.ts";
import { ConeSubproblem } from "./subproblem.ts";

// The paper's section 5.1, but for the largest curvature, which is that of a scaled program.
const LEAST_DECREASE = 1e-6;
const PENALTY_GROWTH = 2;
const FIRST_PENALTY = 50;
const APEX = 1e-6;
const DIFFERENTIABLE = 1e-8;
const LARGEST_CURVATURE = 1e7;
/** The merit function is known only as well as the quadratic programs meet their rows. */
const MERIT_NOISE = 1e-9;
const MOST_CUT_ROUNDS = 30;

/**
 * Algorithm 3 of Luo and Wächter, "A quadratically convergent sequential programming method for second-order cone
 * programs capable of warm starts". Each cone is the constraint r(s) = ‖s̄‖ − s₀ ≤ 0. A fast step linearises that, and
 * uses cuts only for the cones at their apex. If it does not lower the penalty function, every cone gets cuts until one does.
 */
export class ConeSqp extends SecondOrderIteration {
  readonly mostIterations = 60;
  fastSteps = 0;
  private readonly cones: ConeRows;
  private readonly subproblem: ConeSubproblem;
  /** μ: the multipliers of r ≤ 0. */
  private readonly mu: Float64Array;
  /** μ/‖s̄‖, and the entries s, at the present point. */
  private readonly curvatures: Float64Array;
  private readonly entries: Float64Array[];
  /** Ê: the cones whose outer approximations are switched on. */
  private readonly isOuter: Uint8Array;
  private pendingStart: Uint8Array | undefined;
  private penalty = FIRST_PENALTY;
  /** The objective and Σr⁺ at the present point. Undefined until that is known to meet the rows. */
  private present: { objective: number; miss: number } | undefined;
  private ownWork = 0;

  constructor(
    program: ConicProgram,
    private readonly settings: Settings,
  ) {
    super(program);
    this.cones = new ConeRows(this.system);
    this.subproblem = new ConeSubproblem(this.linear, this.cones, settings);
    [this.mu, this.curvatures] = [0, 1].map(() => new Float64Array(program.cones.length));
    this.entries = this.cones.entries.map((s) => s.slice());
    this.isOuter = new Uint8Array(program.cones.length);
  }

  get work(): number {
    return this.ownWork + this.subproblem.oracle.work;
  }

  warmStart(): Uint8Array {
    return packNumbers([...this.x, ...this.mu], this.pendingStart ?? this.subproblem.oracle.warmStart());
  }

  restore(warmStart: Uint8Array): void {
    const { numbers, rest } = unpackNumbers(warmStart);
    this.x.fill(0).set(numbers.subarray(0, this.x.length));
    this.mu.fill(0).set(numbers.subarray(this.x.length, this.x.length + this.mu.length));
    this.pendingStart = rest;
  }

  startNear(x: Float64Array, multipliers: Float64Array): void {
    const { cones, starts } = this.program;
    this.x.set(x);
    for (const [c, { centre }] of cones.entries()) this.mu[c] = dot(centre, multipliers.subarray(starts[c]));
  }

  protected start(): boolean {
    this.passBounds(this.subproblem.oracle);
    this.penalty = FIRST_PENALTY;
    this.present = undefined;
    return true;
  }

  protected step(): boolean {
    this.steps++;
    this.linearise();
    let status = this.solveFast();
    let isAccepted = status === "optimal" && this.decreases();
    if (status === "optimal" && !isAccepted && this.settings["sqp-correction"]) isAccepted = this.correct();
    if (isAccepted) this.fastSteps++;
    for (
      let round = 0;
      !isAccepted && round < MOST_CUT_ROUNDS && status !== "infeasible" && status !== "stalled";
      round++
    ) {
      if (round > 0 && !this.cutOffTrial(status)) break;
      status = this.solve(this.isOuter.fill(1));
      isAccepted = status === "optimal" && this.decreases();
    }
    const { oracle } = this.subproblem;
    if (status === "infeasible") this.takeMultipliers(oracle.ray);
    if (status === "unbounded") this.drift.x.set(oracle.ray);
    if (status !== "optimal") return status === "stalled";
    this.accept();
    return true;
  }

  /** Steps 3 and 4. */
  private linearise(): void {
    const { cones, subproblem, curvatures } = this;
    cones.evaluate(this.x);
    for (const [c, s] of cones.entries.entries()) {
      this.entries[c].set(s);
      this.isOuter[c] = Number(largestMagnitude(s) < APEX);
      const isSmooth = this.isSmooth(s);
      curvatures[c] = isSmooth ? Math.min(this.mu[c] / normFrom(s, 1), LARGEST_CURVATURE) : 0;
      subproblem.setTangent(c, isSmooth ? s : undefined);
    }
    subproblem.setCurvatures(this.x, curvatures);
    this.ownWork += 10 * cones.work + 6 * subproblem.oracle.program.hessian.values.length;
  }

  private isSmooth(s: Float64Array): boolean {
    return largestMagnitude(s) >= APEX && normFrom(s, 1) > DIFFERENTIABLE;
  }

  /** Steps 5 to 9: a cone whose head the step takes to zero gets its cuts. */
  private solveFast(): OracleStatus {
    for (;;) {
      const status = this.solve(this.isOuter);
      if (status !== "optimal" || !this.flagApexes()) return status;
    }
  }

  private flagApexes(): boolean {
    let isNew = false;
    for (const [c, s] of this.cones.entries.entries()) {
      if (this.isOuter[c] || s[0] >= APEX) continue;
      this.isOuter[c] = 1;
      isNew = true;
    }
    return isNew;
  }

  /** Leaves the cones evaluated at the trial point. */
  private solve(isOuter: Uint8Array): OracleStatus {
    const { subproblem, cones } = this;
    const status = subproblem.solve(isOuter, this.untilInterrupted, this.pendingStart);
    this.pendingStart = undefined;
    this.ownWork += 20 * cones.work;
    if (status === "unbounded") cones.evaluate(subproblem.oracle.ray, 0);
    if (status !== "optimal") return status;
    cones.evaluate(subproblem.oracle.x);
    this.takeMultipliers(subproblem.oracle.rowMultipliers);
    return status;
  }

  private takeMultipliers(y: Float64Array): void {
    this.rowMultipliers.set(y.subarray(0, this.rowMultipliers.length));
    this.subproblem.gather(y, this.coneMultipliers);
  }

  private measureTrial(): { objective: number; miss: number } {
    return {
      objective: objectiveAt(this.linear, this.subproblem.oracle.x),
      miss: this.cones.misses.reduce((sum, miss) => sum + miss, 0),
    };
  }

  /** The penalty's update (37) and the test (11). A node's first step is taken as it comes. */
  private decreases(): boolean {
    const { present, cones } = this;
    const largest = this.mu.reduce((most, _, c) => Math.max(most, this.coneMultipliers[cones.starts[c]]), 0);
    if (largest >= this.penalty) this.penalty = PENALTY_GROWTH * largest;
    if (!present) return true;
    const trial = this.measureTrial();
    const change = trial.objective - present.objective;
    const noise = MERIT_NOISE * (Math.abs(present.objective) + this.penalty);
    return (
      change + this.penalty * (trial.miss - present.miss) <=
      LEAST_DECREASE * (change - this.penalty * present.miss) + noise
    );
  }

  /** Steps 15 to 19: the second-order correction linearises at the trial point, with the same Hessian. */
  private correct(): boolean {
    const { subproblem, entries } = this;
    for (const [c, s] of this.cones.entries.entries())
      if (this.isSmooth(entries[c]) && this.isSmooth(s)) subproblem.setTangent(c, s);
    if (this.solve(this.isOuter) === "optimal" && !this.flagApexes() && this.decreases()) return true;
    for (const [c, s] of entries.entries()) if (this.isSmooth(s)) subproblem.setTangent(c, s);
    return false;
  }

  /** Steps 28 to 30. False if no cut is new. */
  private cutOffTrial(status: OracleStatus): boolean {
    const { cones, subproblem } = this;
    let isNew = false;
    for (const [c, s] of status === "failed" ? [] : cones.entries.entries()) {
      if (cones.misses[c] > 0 && subproblem.addCut(c, s, -1)) isNew = true;
      if (status === "optimal" && this.addDualCut(c, s)) isNew = true;
    }
    return isNew;
  }

  /** Equation (26). Multipliers strictly inside the cone, once the Hessian's part is taken off, pin it to its apex. */
  private addDualCut(c: number, s: Float64Array): boolean {
    const [from, to] = [this.entries[c], this.cones.entries[c]];
    const z = this.coneMultipliers.slice(this.cones.starts[c], this.cones.starts[c + 1]);
    if (z[0] === 0 || largestMagnitude(s) < APEX) return false;
    const along = (dot(from, to) - from[0] * to[0]) / normFrom(from, 1) ** 2;
    for (let k = 1; k < z.length && this.curvatures[c] > 0; k++)
      z[k] -= this.curvatures[c] * (to[k] - along * from[k]);
    return normFrom(z, 1) < (1 - APEX) * z[0] && this.subproblem.addCut(c, z, 1);
  }

  /** Steps 12 and 32 to 34. Equation (33) is the projection of a cone's multipliers onto its gradient. */
  private accept(): void {
    const { cones, subproblem, mu } = this;
    this.present = this.measureTrial();
    this.x.set(subproblem.oracle.x);
    for (const [c, next] of cones.entries.entries()) {
      const last = this.entries[c];
      const s = this.isSmooth(last) ? last : next;
      const z = this.coneMultipliers.subarray(cones.starts[c], cones.starts[c + 1]);
      mu[c] = this.isSmooth(next) ? Math.max((z[0] - (dot(z, s) - z[0] * s[0]) / normFrom(s, 1)) / 2, 0) : 0;
      if (normFrom(last, 1) - last[0] > APEX) subproblem.addCut(c, last, -1);
      this.addDualCut(c, last);
    }
  }
}
