import { INTEGRALITY_TOLERANCE } from "../../core/integrality.ts";
import { objectiveScale, type QuadraticProgram } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { Polyhedron } from "../../oracles/conic/polyhedron.ts";
import type { SmoothResult } from "../../oracles/nonlinear/program.ts";
import type { NodeOracle, OracleLimits, OracleMethod, OracleStatus } from "../../oracles/oracle.ts";
import { cutoffFor } from "../../search/gap.ts";
import { overlooksSlope } from "./far-slopes.ts";
import type { LocalSolver } from "./local.ts";
import { straightRay } from "./rays.ts";
import type { TangentRows } from "./tangent-rows.ts";

/** As a share of `feasibility-tolerance`, a miss of a term that is left alone. */
export const NEGLIGIBLE_MISS = 1e-3;
/** Rounds at fractional points may take this share of the work. */
const ROUNDS_WORK_SHARE = 0.1;
/** A brief round takes the terms that are missed by this share of the worst miss. */
const ROUND_SHARE = 0.3;
/** Relative to the objective, how near the bound is first brought to a solved program's value. */
const CLOSE = 1e-8;
/** After this many rounds of cuts, a share of the gap is near enough. */
const CLOSE_ROUNDS = 5;
const GAP_SHARE = 0.25;
/** The most rounds of cuts where the answer must be final, besides a few for each variable. */
const FINAL_ROUNDS = 200;
const ROUNDS_PER_VARIABLE = 4;

export interface TangentMeans {
  readonly rows: TangentRows;
  readonly local: LocalSolver;
  /** Where the first solve of a continuous program starts. */
  readonly start: Float64Array;
  /** Branch-and-bound solves the continuous program of every node, and outer approximation few but the leaves'. */
  readonly solvesEveryNode: boolean;
  onSolved?(result: SmoothResult): void;
}

/**
 * The relaxation of a convex nonlinear model. Bounds and infeasibility always come from a linear or quadratic program
 * in which tangents stand for the terms. The tangents at the solution of a node's continuous program give that program
 * the same value, or make it infeasible (Fletcher and Leyffer, "Solving mixed integer nonlinear programs by outer
 * approximation"), so SQP is never taken at its word. Where it fails, Kelley's cutting planes finish the node.
 */
export class TangentOracle implements NodeOracle {
  private readonly polyhedron: Polyhedron;
  private readonly integers: number[];
  /** The continuous program's solution, if that is the answer. */
  private point: Float64Array | undefined;
  private straight: Float64Array | undefined;
  private last: { readonly box: string; readonly result: SmoothResult } | undefined;
  private hasFailed = false;
  private nodes = 0;
  private roundsWork = 0;
  private ownWork = 0;
  private ownIterations = 0;

  constructor(
    program: QuadraticProgram,
    method: OracleMethod,
    private readonly means: TangentMeans,
    private readonly settings: Settings,
  ) {
    const { integer } = means.local.statement.problem;
    this.polyhedron = new Polyhedron(program, means.rows, method, settings);
    this.integers = [...integer.keys()].filter((j) => integer[j] === 1);
  }

  solve(limits: OracleLimits): OracleStatus {
    const { rows } = this.means;
    const before = rows.tangentWork;
    this.point = this.straight = undefined;
    let status = this.linear.solve(limits);
    if (status === "failed" && limits.iterations === Infinity) status = this.solveEnclosed(limits);
    if (status === "unbounded") status = this.followRays(limits);
    // Strong branching asks for a few steps, and wants no more.
    if (status === "optimal" && limits.iterations === Infinity) status = this.tighten(limits);
    this.ownWork += rows.tangentWork - before;
    this.hasFailed = status === "failed" || overlooksSlope(this.linear, status, rows);
    return this.hasFailed ? "failed" : status;
  }

  private tighten(limits: OracleLimits): OracleStatus {
    const { lower, upper } = this.program;
    const isLeaf = this.integers.every((j) => lower[j] === upper[j]);
    const isDue = this.means.solvesEveryNode || ++this.nodes % this.settings["outer-interval"] === 0;
    return isLeaf || isDue ? this.solveContinuous(limits, isLeaf) : this.cutBriefly(limits);
  }

  private get linear() {
    return this.polyhedron.oracle;
  }

  private get tolerance(): number {
    return NEGLIGIBLE_MISS * this.settings["feasibility-tolerance"];
  }

  private get finalRounds(): number {
    return FINAL_ROUNDS + ROUNDS_PER_VARIABLE * this.means.start.length;
  }

  /** One round of Kelley's method. Undefined if it has no new cut. */
  private cutOnce(limits: OracleLimits, share = 0, floor = this.tolerance): OracleStatus | undefined {
    if (limits.interrupted()) return "stalled";
    if (!this.polyhedron.add(this.means.rows.separating(this.linear.x, floor, share))) return undefined;
    return this.solveAgain(limits);
  }

  /** A new cut may have taken the place of one that kept the program bounded, which says nothing of the node. */
  private solveAgain(limits: OracleLimits): OracleStatus {
    const status = this.blockRays(limits);
    return status === "unbounded" ? "failed" : status;
  }

  private cutBriefly(limits: OracleLimits): OracleStatus {
    for (let round = 0; round < this.settings["outer-rounds"]; round++) {
      const { x } = this.linear;
      const isIntegral = this.integers.every(
        (j) => Math.abs(x[j] - Math.round(x[j])) <= INTEGRALITY_TOLERANCE,
      );
      if (!isIntegral && this.roundsWork > ROUNDS_WORK_SHARE * this.work) break;
      const began = this.work;
      const status = this.cutOnce(limits, ROUND_SHARE);
      if (!isIntegral) this.roundsWork += this.work - began;
      if (status !== "optimal") return status ?? "optimal";
    }
    return "optimal";
  }

  private solveContinuous(limits: OracleLimits, isLeaf: boolean): OracleStatus {
    const { rows, local, solvesEveryNode } = this.means;
    const isExact = rows.separating(this.linear.x, this.tolerance).length === 0;
    const isClosed = () =>
      this.linear.bound >= this.nearEnough(local.check(this.linear.x)?.objective ?? NaN, CLOSE_ROUNDS);
    if (isExact && (!isLeaf || isClosed())) return "optimal";
    const result = this.solveLocally(this.linear.x, limits);
    if (limits.interrupted()) return "stalled";
    const value = isLeaf
      ? local.check(result.x)?.objective
      : result.status === "optimal"
        ? result.objective
        : undefined;
    this.polyhedron.add(rows.touching(result.x, result.rowMultipliers));
    let status = this.solveAgain(limits);
    const rounds = isLeaf ? this.finalRounds : CLOSE_ROUNDS;
    for (let round = 0; status === "optimal" && round < rounds; round++) {
      if (value !== undefined && this.linear.bound >= this.nearEnough(value, round)) break;
      if (round === CLOSE_ROUNDS && this.polyhedron.add(rows.steepAt(result.x))) {
        status = this.solveAgain(limits);
        continue;
      }
      // Beside a small objective, or with a large weight, a miss within tolerance can hold the gap open.
      const next = this.cutOnce(limits) ?? (isLeaf && !isClosed() ? this.cutOnce(limits, 0, 0) : undefined);
      if (!next) break;
      status = next;
    }
    const byCuts = isLeaf && status === "optimal" ? local.check(this.linear.x)?.objective : undefined;
    const isBeaten =
      value === undefined || (byCuts !== undefined && byCuts < this.nearEnough(value, CLOSE_ROUNDS));
    if (!isBeaten && (isLeaf || solvesEveryNode)) this.point = rows.lift(result.x);
    return status;
  }

  private nearEnough(value: number, round: number): number {
    const close = value - CLOSE * objectiveScale(value);
    const withinGap = value - GAP_SHARE * (value - cutoffFor(value, this.settings));
    return round < CLOSE_ROUNDS ? Math.max(close, withinGap) : withinGap;
  }

  /** The tree solves a leaf twice in a row, to bound it and to complete its point. */
  private solveLocally(near: Float64Array, limits: OracleLimits): SmoothResult {
    const { lower, upper } = this.program;
    const box = `${lower.join()} ${upper.join()}`;
    if (this.last?.box === box) return this.last.result;
    const { local, start, rows } = this.means;
    const interrupted = () => limits.interrupted();
    let result: SmoothResult | undefined;
    for (const x of [near, start]) {
      const rowMultipliers =
        this.last?.result.status === "optimal" ? this.last.result.rowMultipliers : undefined;
      result = local.solve(this.program, { x, rowMultipliers }, interrupted);
      this.ownWork += result.work + rows.work;
      this.ownIterations += result.iterations;
      if (result.status !== "failed") break;
    }
    const found = result as SmoothResult;
    if (!limits.interrupted()) this.last = { box, result: found };
    this.means.onSolved?.(found);
    return found;
  }

  /** Tangents at a rough optimum leave a line that falls too faintly for the oracle to call it a ray or level. */
  private solveEnclosed(limits: OracleLimits): OracleStatus {
    const { rows, start } = this.means;
    const { x, status } = this.solveLocally(start, limits);
    const isCut = status !== "unbounded" && this.polyhedron.add(rows.enclosing(x));
    return isCut ? this.linear.solve(limits) : "failed";
  }

  /** An unbounded approximation shows the model to be so only by a ray that leaves every term as it is. */
  private followRays(limits: OracleLimits): OracleStatus {
    const { rows, start, local } = this.means;
    if (rows.isMovedBy(this.linear.ray)) {
      const solved = this.solveLocally(start, limits);
      if (solved.status !== "unbounded") this.polyhedron.add(rows.touching(solved.x, solved.rowMultipliers));
      const status = this.blockRays(limits);
      if (status !== "unbounded" && status !== "failed") return status;
    }
    const result = local.findFeasible(this.program, start, () => limits.interrupted());
    if (result.status === "optimal") {
      this.point = rows.lift(result.x);
      this.straight = straightRay(rows.form, this.program, this.settings, limits);
      return this.straight ? "unbounded" : "failed";
    }
    this.polyhedron.add(rows.touching(result.x, result.rowMultipliers));
    return this.linear.solve(limits) === "infeasible" ? "infeasible" : "failed";
  }

  /** Solves, and cuts off the rays that a tangent can. */
  private blockRays(limits: OracleLimits): OracleStatus {
    const { rows, start } = this.means;
    const from = this.last?.result.status === "optimal" ? this.last.result.x : start;
    let status = this.linear.solve(limits);
    for (let round = 0; status === "unbounded" && round < this.finalRounds; round++) {
      if (!this.polyhedron.add(rows.blocking(this.linear.ray, from))) break;
      status = this.linear.solve(limits);
    }
    return status;
  }

  get program(): QuadraticProgram {
    return this.linear.program;
  }

  get validRows(): QuadraticProgram {
    return this.program;
  }

  get tightenings(): number {
    return this.polyhedron.made;
  }

  get x(): Float64Array {
    return this.point ?? this.linear.x;
  }

  get rowMultipliers(): Float64Array {
    return this.linear.rowMultipliers;
  }

  get reducedCosts(): Float64Array {
    return this.linear.reducedCosts;
  }

  get ray(): Float64Array {
    return this.straight ?? this.linear.ray;
  }

  get bound(): number {
    return this.hasFailed ? -Infinity : this.linear.bound;
  }

  get estimate(): number {
    return this.linear.estimate;
  }

  get iterations(): number {
    return this.linear.iterations + this.ownIterations;
  }

  get work(): number {
    return this.polyhedron.work + this.ownWork;
  }

  setBounds(variable: number, lower: number, upper: number): void {
    this.linear.setBounds(variable, lower, upper);
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.linear.setRowBounds(row, lower, upper);
  }

  setCost(variable: number, cost: number): void {
    this.linear.setCost(variable, cost);
  }

  curvature(): number {
    return Number.NaN;
  }

  workingSet(): Uint8Array {
    return this.linear.workingSet();
  }

  warmStart(): Uint8Array {
    return this.polyhedron.warmStart();
  }

  restore(warmStart: Uint8Array): void {
    this.polyhedron.restore(warmStart);
  }
}
