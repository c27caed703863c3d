import { largestMagnitude } from "../../linalg/vectors.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { withoutRows, withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import { type Constraint, rowDot } from "../../model/sparse.ts";
import type { ConeSystem } from "../cones/cone.ts";
import { type StackedProgram, stacked } from "../first-order/iteration.ts";
import { BasisStatus, noLimits, type Oracle, type OracleLimits, type OracleStatus } from "../oracle.ts";
import type { Scaling } from "../scaling.ts";
import type { ConicAnswer } from "./answer.ts";
import { ConicEngine } from "./engine.ts";
import { type ConicIteration, type ConicProgram, scaledConicProgram } from "./program.ts";
import { isSettled, RescaledSolve } from "./rescaled-solve.ts";
import { Violations } from "./violations.ts";

/** `unit` turns the values of the scaled program into those of the given one. */
export type ConicMethod = (program: ConicProgram, settings: Settings, unit: Float64Array) => ConicIteration;

const COLD = new Uint8Array();

/**
 * The oracle contract on top of a method for conic programs. The cones are constraints besides those of `program`,
 * and never change.
 */
export class ConicOracle implements Oracle {
  program!: StackedProgram;
  private engine!: ConicEngine;
  private scaling!: Scaling;
  /** In the engine's units. */
  private found!: ConicAnswer;
  private readonly rescaled: RescaledSolve;
  /** The looseness of the last solve, while its answer stands. */
  private solvedAt: number | undefined;
  /** The cutoff of the last solve. A method that starts cold would only fail again with the same one. */
  private cutoff = Infinity;
  private earlierWork = 0;

  constructor(
    program: QuadraticProgram,
    private readonly system: ConeSystem,
    private readonly method: ConicMethod,
    private readonly settings: Settings,
  ) {
    this.rescaled = new RescaledSolve((rescaled) => method(rescaled, settings, this.scaling.unit), settings);
    this.replaceProgram(program);
  }

  setBounds(j: number, lower: number, upper: number): void {
    if (this.program.floor[j] === lower && this.program.ceiling[j] === upper) return;
    this.solvedAt = undefined;
    this.program.floor[j] = lower;
    this.program.ceiling[j] = upper;
    this.engine.program.floor[j] = lower / this.scaling.unit[j];
    this.engine.program.ceiling[j] = upper / this.scaling.unit[j];
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.setBounds(this.program.cost.length + row, lower, upper);
  }

  setCost(j: number, cost: number): void {
    if (this.program.cost[j] !== cost) this.solvedAt = undefined;
    this.program.cost[j] = cost;
    this.engine.program.cost[j] = (cost * this.scaling.unit[j]) / this.scaling.objectiveUnit;
  }

  addRows(rows: readonly Constraint[]): void {
    this.replaceProgram(withRows(this.program, rows));
  }

  removeRows(removed: Uint8Array): void {
    this.replaceProgram(withoutRows(this.program, removed));
  }

  replaceProgram(source: QuadraticProgram): void {
    const previous: ConicEngine | undefined = this.engine;
    const { program, scaling } = scaledConicProgram(source, this.system);
    this.program = stacked({ ...source, cost: source.cost.slice() });
    this.scaling = scaling;
    this.solvedAt = undefined;
    this.engine = new ConicEngine(
      program,
      this.method(program, this.settings, scaling.unit),
      new Violations(program, scaling.unit),
      this.settings,
    );
    this.found = this.engine.answer;
    this.engine.iterations = previous?.iterations ?? 0;
    this.earlierWork += previous?.work ?? 0;
  }

  /** `looseness` multiplies the tolerances. */
  solve(limits: OracleLimits, looseness = 1): OracleStatus {
    const { floor, ceiling } = this.program;
    if (this.solvedAt === looseness && (this.found.status !== "failed" || limits.cutoff === this.cutoff))
      return this.found.status;
    this.cutoff = limits.cutoff;
    if (floor.some((lower, e) => lower > ceiling[e])) {
      // Crossed bounds need no multipliers to show that they are infeasible.
      this.found = { ...this.found, status: "infeasible", multipliers: this.found.multipliers.map(() => 0) };
    } else this.found = this.run(limits, looseness);
    if (this.found.status === "unbounded") this.found = this.confirmed(this.found.ray.slice(), limits);
    const { status } = this.found;
    const failsAgain = status === "failed" && this.iteration.correctors !== undefined;
    this.solvedAt = status === "optimal" || status === "infeasible" || failsAgain ? looseness : undefined;
    return status;
  }

  get x(): Float64Array {
    return this.found.x.map((value, j) => value * this.scaling.unit[j]);
  }

  /** After a failure: whether `x` is feasible all the same. */
  get hasPoint(): boolean {
    return this.found.isFeasible;
  }

  get rowMultipliers(): Float64Array {
    return this.unscaled(this.found.multipliers, this.program.cost.length, this.program.floor.length);
  }

  /** The multipliers of the cones' entries. Each cone's lie in its dual, whatever the status. */
  get coneMultipliers(): Float64Array {
    return this.unscaled(this.found.multipliers, this.program.floor.length, this.scaling.unit.length);
  }

  get reducedCosts(): Float64Array {
    return this.unscaled(this.found.reducedCosts, 0, this.program.cost.length);
  }

  get ray(): Float64Array {
    if (this.found.status !== "unbounded") return this.rowMultipliers;
    const ray = this.found.ray.map((value, j) => value * this.scaling.unit[j]);
    const size = largestMagnitude(ray);
    return ray.map((value) => value / size);
  }

  get bound(): number {
    return this.found.status === "infeasible" ? Infinity : this.found.bound * this.scaling.objectiveUnit;
  }

  get estimate(): number {
    return this.found.estimate * this.scaling.objectiveUnit;
  }

  get iterations(): number {
    return this.iteration.steps ?? this.engine.iterations + this.rescaled.iterations;
  }

  get work(): number {
    return this.earlierWork + this.engine.work + this.rescaled.work;
  }

  get iteration(): ConicIteration {
    return this.engine.iteration;
  }

  curvature(variable: number): number {
    const { unit, objectiveUnit } = this.scaling;
    return ((this.iteration.curvature?.(variable) ?? Number.NaN) * objectiveUnit) / unit[variable] ** 2;
  }

  tableauRow(): undefined {
    return undefined;
  }

  /** A constraint counts as active where, scaled, its multiplier exceeds its slack. */
  workingSet(): Uint8Array {
    const { x, multipliers } = this.found;
    const { program } = this.engine;
    return Uint8Array.from(this.program.floor, (_, e) => {
      const value = e < x.length ? x[e] : rowDot(program.matrix, e - x.length, x);
      if (program.floor[e] === program.ceiling[e] || multipliers[e] > value - program.floor[e])
        return BasisStatus.Lower;
      return -multipliers[e] > program.ceiling[e] - value ? BasisStatus.Upper : BasisStatus.Free;
    });
  }

  warmStart(): Uint8Array {
    return this.iteration.warmStart?.() ?? COLD;
  }

  restore(warmStart: Uint8Array): void {
    if (this.iteration.restore) this.solvedAt = undefined;
    this.iteration.restore?.(warmStart);
  }

  startNear(): void {}

  /** Starts from the last answer of an oracle for the same program. */
  startFromAnswer({ found }: ConicOracle): void {
    this.iteration.startNear?.(found.x, found.multipliers);
  }

  /** Only a method that starts cold is rescaled. Any other leaves what it cannot settle to its reserve. */
  private run(limits: OracleLimits, looseness: number): ConicAnswer {
    const { engine } = this;
    const { objectiveUnit } = this.scaling;
    const first = engine.solve(limits, objectiveUnit, looseness);
    if (engine.iteration.correctors) return this.rescaled.improve(engine, limits, objectiveUnit, looseness);
    return first.status === "optimal" && !isSettled(first) ? { ...first, status: "failed" } : first;
  }

  /** A ray shows nothing without a feasible point, which the program has an optimum among once its costs are zero. */
  private confirmed(ray: Float64Array, limits: OracleLimits): ConicAnswer {
    const { cost } = this.engine.program;
    const costs = cost.slice();
    cost.fill(0);
    const answer = this.run({ ...noLimits, interrupted: () => limits.interrupted() }, 1);
    cost.set(costs);
    const status = answer.status === "optimal" ? "unbounded" : answer.status;
    return { ...answer, status, ray, bound: -Infinity, reducedCosts: ray.map(() => 0) };
  }

  private unscaled(duals: Float64Array, from: number, to: number): Float64Array {
    const { unit, objectiveUnit } = this.scaling;
    return duals.subarray(from, to).map((value, k) => (value * objectiveUnit) / unit[from + k]);
  }
}
