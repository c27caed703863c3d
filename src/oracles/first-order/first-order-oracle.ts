import { feasibilityTolerance } from "../../core/tolerances.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { withoutRows, withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import type { Constraint } from "../../model/sparse.ts";
import {
  BasisStatus,
  type Oracle,
  type OracleLimits,
  type OracleStatus,
  type PrimalDualPoint,
} from "../oracle.ts";
import { chooseScaling, type Scaling, scaleProgram } from "../scaling.ts";
import { FirstOrderEngine } from "./engine.ts";
import { type Iteration, type StackedProgram, stacked } from "./iteration.ts";

/** A scaled start with an entry beyond this would take longer to forget than a cold start takes. */
const LARGEST_START = 1e9;
/** Relative to the gradient's terms, a given multiplier below this is taken for an inactive constraint's. */
const NEGLIGIBLE_MULTIPLIER = 1e-7;
const COLD = new Float64Array();

/**
 * The oracle contract on top of a first-order method: scaling, warm starts and changes to the program. Its state
 * is one vector in the program's own units: x, the multipliers of the bounds, and those of the rows.
 */
export class FirstOrderOracle implements Oracle {
  program!: StackedProgram;
  private engine!: FirstOrderEngine;
  private scaling!: Scaling;
  private results!: Record<"x" | "rowMultipliers" | "reducedCosts" | "ray", Float64Array>;
  private readonly createIteration: (program: StackedProgram) => Iteration;
  private readonly settings: Settings;
  private status: OracleStatus = "stalled";
  private crossedBounds = 0;
  private earlierWork = 0;

  constructor(
    program: QuadraticProgram,
    createIteration: (program: StackedProgram) => Iteration,
    settings: Settings,
  ) {
    this.createIteration = createIteration;
    this.settings = settings;
    this.load(program, COLD);
  }

  setBounds(j: number, lower: number, upper: number): void {
    const { floor, ceiling } = this.program;
    if (floor[j] === lower && ceiling[j] === upper) return;
    this.crossedBounds += (lower > upper ? 1 : 0) - (floor[j] > ceiling[j] ? 1 : 0);
    floor[j] = lower;
    ceiling[j] = upper;
    this.engine.program.floor[j] = lower / this.scaling.unit[j];
    this.engine.program.ceiling[j] = upper / this.scaling.unit[j];
    this.engine.disturb();
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.setBounds(this.program.cost.length + row, lower, upper);
  }

  setCost(variable: number, cost: number): void {
    this.program.cost[variable] = cost;
    this.engine.setCost(variable, (cost * this.scaling.unit[variable]) / this.scaling.objectiveUnit);
  }

  addRows(rows: readonly Constraint[]): void {
    this.load(withRows(this.program, rows), this.state(Float64Array));
  }

  removeRows(removed: Uint8Array): void {
    const firstRow = 2 * this.program.cost.length;
    const kept = this.state(Float64Array).filter((_, k) => k < firstRow || removed[k - firstRow] === 0);
    this.load(withoutRows(this.program, removed), kept);
  }

  replaceProgram(program: QuadraticProgram): void {
    this.load(program, this.state(Float64Array));
  }

  solve(limits: OracleLimits): OracleStatus {
    const { objectiveUnit } = this.scaling;
    this.status = this.crossedBounds > 0 ? "infeasible" : this.engine.solve(limits, objectiveUnit);
    return this.status;
  }

  get x(): Float64Array {
    const { x } = this.results;
    for (let j = 0; j < x.length; j++) x[j] = this.engine.x[j] * this.scaling.unit[j];
    return x;
  }

  get rowMultipliers(): Float64Array {
    this.engine.bound();
    return this.unscaleDual(
      this.engine.safeBound.multipliers,
      this.results.rowMultipliers,
      this.results.x.length,
    );
  }

  get reducedCosts(): Float64Array {
    this.engine.bound();
    return this.unscaleDual(this.engine.safeBound.reducedCosts, this.results.reducedCosts, 0);
  }

  get ray(): Float64Array {
    const { ray, x } = this.results;
    if (this.status === "unbounded") return x.map((_, j) => this.engine.ray[j] * this.scaling.unit[j]);
    // Crossed bounds need no rows to show that they are infeasible.
    if (this.crossedBounds > 0) return ray.fill(0);
    for (let i = 0; i < ray.length; i++) ray[i] = this.engine.ray[i] / this.scaling.unit[x.length + i];
    return ray;
  }

  get bound(): number {
    return this.status === "infeasible" ? Infinity : this.engine.bound() * this.scaling.objectiveUnit;
  }

  get estimate(): number {
    return this.engine.estimate * this.scaling.objectiveUnit;
  }

  get iterations(): number {
    return this.engine.iterations;
  }

  get work(): number {
    return this.earlierWork + this.engine.work;
  }

  curvature(): number {
    return Number.NaN;
  }

  tableauRow(): undefined {
    return undefined;
  }

  workingSet(): Uint8Array {
    const { floor, ceiling } = this.program;
    return Uint8Array.from(this.engine.iteration.multipliers, (y, j) =>
      y < 0 ? BasisStatus.Upper : y > 0 || floor[j] === ceiling[j] ? BasisStatus.Lower : BasisStatus.Free,
    );
  }

  /** The state in single precision, which is more than a child can use. */
  warmStart(): Uint8Array {
    return new Uint8Array(this.state(Float32Array).buffer);
  }

  restore(warmStart: Uint8Array): void {
    const length = warmStart.length >> 2;
    // A view of a received message may start anywhere, which a Float32Array may not.
    const aligned = warmStart.byteOffset % 4 === 0 ? warmStart : new Uint8Array(warmStart);
    this.adopt(new Float32Array(aligned.buffer, aligned.byteOffset, length));
  }

  startNear({ x, rowMultipliers }: PrimalDualPoint): void {
    const n = x.length;
    const state = new Float64Array(2 * n + rowMultipliers.length);
    state.set(x);
    state.set(rowMultipliers, 2 * n);
    this.adopt(state);
    const { iteration, safeBound } = this.engine;
    const { multipliers } = iteration;
    safeBound.estimate(iteration.x, multipliers.subarray(n), 0);
    multipliers.set(safeBound.gradient);
    for (let j = 0; j < multipliers.length; j++)
      if (Math.abs(multipliers[j]) < NEGLIGIBLE_MULTIPLIER * safeBound.gradientSize) multipliers[j] = 0;
  }

  private unscaleDual<Vector extends Float32Array | Float64Array>(
    scaled: Float64Array,
    result: Vector,
    first: number,
  ): Vector {
    const { unit, objectiveUnit } = this.scaling;
    for (let k = 0; k < result.length; k++) result[k] = (scaled[k] * objectiveUnit) / unit[first + k];
    return result;
  }

  private state<Vector extends Float32Array | Float64Array>(Kind: new (length: number) => Vector): Vector {
    const { x, multipliers } = this.engine.iteration;
    const state = new Kind(x.length + multipliers.length);
    for (let j = 0; j < x.length; j++) state[j] = x[j] * this.scaling.unit[j];
    this.unscaleDual(multipliers, state.subarray(x.length), 0);
    return state;
  }

  /** Rows added since the state was taken have zero multipliers. A state that makes no sense means a cold start. */
  protected adopt(state: Float32Array | Float64Array): void {
    const { x, multipliers } = this.engine.iteration;
    const { unit, objectiveUnit } = this.scaling;
    const n = x.length;
    let largest = state.length < 2 * n ? Infinity : 0;
    for (let j = 0; j < multipliers.length && largest < LARGEST_START; j++) {
      multipliers[j] = n + j < state.length ? (state[n + j] * unit[j]) / objectiveUnit : 0;
      if (j < n) x[j] = state[j] / unit[j];
      largest = Math.max(largest, Math.abs(multipliers[j]), j < n ? Math.abs(x[j]) : 0);
    }
    const isCold = !(largest < LARGEST_START);
    if (isCold) {
      x.fill(0);
      multipliers.fill(0);
    }
    this.engine.restart(isCold);
  }

  private load(source: QuadraticProgram, state: Float64Array): void {
    const previous: FirstOrderEngine | undefined = this.engine;
    const { rows, columns, values } = source.matrix;
    this.program = stacked({ ...source, cost: source.cost.slice() });
    this.scaling = chooseScaling(source);
    const scaled = stacked(scaleProgram(source, this.scaling));
    const tolerance = this.scaling.unit.map(feasibilityTolerance);
    this.engine = new FirstOrderEngine(scaled, this.createIteration(scaled), tolerance, this.settings);
    this.engine.iterations = previous?.iterations ?? 0;
    this.earlierWork += (previous?.work ?? 0) + 40 * (rows + columns + values.length);
    this.results = {
      x: new Float64Array(columns),
      reducedCosts: new Float64Array(columns),
      rowMultipliers: new Float64Array(rows),
      ray: new Float64Array(rows),
    };
    this.crossedBounds = scaled.floor.reduce(
      (count, bound, j) => count + (bound > scaled.ceiling[j] ? 1 : 0),
      0,
    );
    this.adopt(state);
  }
}
