import { INTEGRALITY_TOLERANCE } from "../../core/integrality.ts";
import type { Problem, QuadraticProgram } from "../../model/problem.ts";
import { firstRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import { ConeRows } from "../../oracles/conic/cone-rows.ts";
import { ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { Polyhedron } from "../../oracles/conic/polyhedron.ts";
import { embedding } from "../../oracles/interior-point/method.ts";
import type { NodeOracle, OracleLimits, OracleMethod, OracleStatus } from "../../oracles/oracle.ts";
import type { PlannedCones } from "../../search/plan.ts";
import { feasibilityOracle } from "./feasibility-problem.ts";

/** As a share of `feasibility-tolerance`, a miss of a cone that is left alone. */
const NEGLIGIBLE_MISS = 1e-3;
/** A round of cuts at a node takes the cones that are missed by this share of the worst miss. */
const ROUND_SHARE = 0.1;
/** Rounds at fractional points may take this share of the work. */
const ROUNDS_WORK_SHARE = 0.5;
/** Such a round is followed by another only if it has closed this share of the way to the cutoff. */
const LEAST_GAIN = 0.1;
/** Rounds of cuts for a node that the conic oracle could not solve. */
const RESCUE_ROUNDS = 200;
const MOST_REMEMBERED = 1e5;

/**
 * The relaxation under outer approximation (Drewes and Ulbrich, "Subgradient based outer approximation for mixed
 * integer second order cone programming"). A node is a linear or quadratic program, in which cuts stand for the
 * cones. The conic program itself is solved, and its multipliers become cuts, when every integer is fixed, at every
 * L-th node, and when an assignment of the integers comes up again. The answer is then that of the conic program.
 */
export class OuterOracle implements NodeOracle {
  /** How many conic programs have been solved. */
  coneSolves = 0;
  private readonly cones: ConeRows;
  private readonly polyhedron: Polyhedron;
  private conic: ConicOracle | undefined;
  private feasibility: ConicOracle | undefined;
  private answer: NodeOracle;
  /** Takes the place of the linear answer's point, when only the cuts gave a bound. */
  private conicPoint: Float64Array | undefined;
  private readonly integers: number[];
  private readonly assignments = new Set<string>();
  private nodes = 0;
  private ownWork = 0;
  private roundsWork = 0;

  constructor(
    problem: QuadraticProgram,
    integer: Problem["integer"],
    private readonly planned: PlannedCones,
    method: OracleMethod,
    private readonly settings: Settings,
  ) {
    this.cones = new ConeRows(planned.system, { ...problem, integer });
    this.polyhedron = new Polyhedron(problem, this.cones, method, settings);
    this.answer = this.polyhedron.oracle;
    this.integers = [...integer.keys()].filter((j) => integer[j] === 1);
  }

  get program(): QuadraticProgram {
    return this.polyhedron.oracle.program;
  }

  get tightenings(): number {
    return this.polyhedron.made;
  }

  get validRows(): QuadraticProgram {
    return this.answer.program;
  }

  setBounds(variable: number, lower: number, upper: number): void {
    this.polyhedron.oracle.setBounds(variable, lower, upper);
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.polyhedron.oracle.setRowBounds(row, lower, upper);
    this.conic = this.feasibility = undefined;
  }

  setCost(variable: number, cost: number): void {
    this.polyhedron.oracle.setCost(variable, cost);
    this.conic?.setCost(variable, cost);
  }

  solve(limits: OracleLimits): OracleStatus {
    const { lower, upper } = this.program;
    let status = this.solveLinear(limits);
    // Strong branching asks for a few steps, and wants no more.
    if (limits.iterations < Infinity && status !== "unbounded") return status;
    if (status === "unbounded" || status === "failed") return this.solveConic(limits);
    if (status !== "optimal") return status;
    const isLeaf = this.integers.every((j) => lower[j] === upper[j]);
    if (!isLeaf && ++this.nodes % this.settings["outer-interval"] === 0)
      return this.solveConic(limits, false);

    const workBefore = this.work;
    for (let round = 0, gain = Infinity; status === "optimal"; round++) {
      const { x, estimate } = this.polyhedron.oracle;
      const isIntegral = this.isIntegral(x);
      const isWanted = isIntegral || (this.roundsWork < ROUNDS_WORK_SHARE * this.work && gain >= LEAST_GAIN);
      const goesOn = isWanted && this.allowsRound(round, isLeaf ? this.work - workBefore : Infinity);
      if (!goesOn && !isIntegral) break;
      const roundBegan = this.work;
      const worst = this.missAt(x);
      if (worst <= this.tolerance) break;
      if (!goesOn || !this.polyhedron.add(this.cones.deepest(Math.max(ROUND_SHARE * worst, this.tolerance))))
        return isLeaf || (isIntegral && this.hasComeUp(x)) ? this.solveConic(limits) : status;
      status = this.solveLinear(limits);
      gain = (this.estimate - estimate) / (limits.cutoff - estimate);
      if (!isIntegral) this.roundsWork += this.work - roundBegan;
    }
    return status === "failed" ? this.solveConic(limits) : status;
  }

  get x(): Float64Array {
    return this.conicPoint ?? this.answer.x;
  }

  get rowMultipliers(): Float64Array {
    return this.answer.rowMultipliers;
  }

  get reducedCosts(): Float64Array {
    return this.answer.reducedCosts;
  }

  get ray(): Float64Array {
    return this.answer.ray;
  }

  get bound(): number {
    return this.answer.bound;
  }

  get estimate(): number {
    return this.answer.estimate;
  }

  get iterations(): number {
    const { polyhedron, conic, feasibility } = this;
    return polyhedron.oracle.iterations + (conic?.iterations ?? 0) + (feasibility?.iterations ?? 0);
  }

  get work(): number {
    return this.ownWork + this.polyhedron.work + (this.conic?.work ?? 0) + (this.feasibility?.work ?? 0);
  }

  curvature(): number {
    return Number.NaN;
  }

  workingSet(): Uint8Array {
    return this.polyhedron.oracle.workingSet();
  }

  warmStart(): Uint8Array {
    return this.polyhedron.warmStart();
  }

  restore(warmStart: Uint8Array): void {
    this.polyhedron.restore(warmStart);
  }

  private get tolerance(): number {
    return NEGLIGIBLE_MISS * this.settings["feasibility-tolerance"];
  }

  private isIntegral(x: Float64Array): boolean {
    return this.integers.every((j) => Math.abs(x[j] - Math.round(x[j])) <= INTEGRALITY_TOLERANCE);
  }

  /** A leaf gets further rounds while they have cost less than half of what a conic solve does. */
  private allowsRound(round: number, leafWork: number): boolean {
    const most = this.settings["outer-rounds"];
    return round < most || (most > 0 && 2 * leafWork * this.coneSolves < (this.conic?.work ?? 0));
  }

  private hasComeUp(x: Float64Array): boolean {
    return this.assignments.has(this.assignmentAt(x));
  }

  private assignmentAt(x: Float64Array): string {
    return this.integers.map((j) => Math.round(x[j])).join();
  }

  private missAt(x: Float64Array, scale: 0 | 1 = 1): number {
    this.ownWork += this.cones.work;
    return this.cones.evaluate(x, scale);
  }

  private solveLinear(limits: OracleLimits): OracleStatus {
    this.answer = this.polyhedron.oracle;
    this.conicPoint = undefined;
    return this.answer.solve(limits);
  }

  /** Unless the conic answer is `needed`, the node keeps the linear one, whose vertex is the better to branch at. */
  private solveConic(limits: OracleLimits, needed = true): OracleStatus {
    const { planned, assignments } = this;
    if (assignments.size > MOST_REMEMBERED) assignments.clear();
    if (needed) assignments.add(this.assignmentAt(this.polyhedron.oracle.x));
    this.conic ??= new ConicOracle(this.core, planned.system, embedding, this.settings);
    const conic = this.withBounds(this.conic);
    const status = conic.solve(limits);
    this.coneSolves++;
    this.answer = conic;
    if (status === "stalled" || status === "unbounded") return status;
    let linear = this.takeCuts(conic, limits);
    if ((status === "infeasible" || status === "failed") && linear === "optimal") {
      this.feasibility ??= feasibilityOracle(this.core, planned.system, this.settings);
      const interrupted = () => limits.interrupted();
      this.withBounds(this.feasibility).solve({ cutoff: Infinity, iterations: Infinity, interrupted });
      linear = this.takeCuts(this.feasibility, limits);
    }
    if (linear === "infeasible" || linear === "cut-off") return linear;
    if (linear === "optimal" && !needed && status === "optimal") return linear;
    if (status === "failed") {
      const last = this.cutToTheEnd(linear, limits, needed);
      if (!needed || !conic.hasPoint || (last !== "optimal" && last !== "failed")) return last;
      // Where the optimum is not attained there may be no bound at all, and the point still counts.
      if (last === "failed") this.answer = conic;
      else if (this.missAt(this.answer.x) > this.tolerance) this.conicPoint = conic.x;
      return "optimal";
    }
    this.answer = conic;
    return status;
  }

  /** The cuts would only slow an interior-point method down. */
  private get core(): QuadraticProgram {
    return firstRows(this.program, this.planned.coreRows);
  }

  private withBounds(oracle: ConicOracle): ConicOracle {
    const { lower, upper } = this.program;
    for (let j = 0; j < lower.length; j++) oracle.setBounds(j, lower[j], upper[j]);
    return oracle;
  }

  private takeCuts({ coneMultipliers }: ConicOracle, limits: OracleLimits): OracleStatus {
    this.polyhedron.add(this.cones.active(coneMultipliers));
    return this.solveLinear(limits);
  }

  /** Kelley's cutting planes, which need no conic solve. An unbounded approximation says nothing of the node. */
  private cutToTheEnd(first: OracleStatus, limits: OracleLimits, needed: boolean): OracleStatus {
    const { polyhedron, cones } = this;
    let status = first;
    for (let round = 0; round < RESCUE_ROUNDS; round++) {
      if (status === "unbounded") this.missAt(polyhedron.oracle.ray, 0);
      else if (status === "optimal" && needed) this.missAt(polyhedron.oracle.x);
      else break;
      if (!polyhedron.add(cones.deepest(status === "optimal" ? this.tolerance : 0))) break;
      status = this.solveLinear(limits);
    }
    return status === "unbounded" ? "failed" : status;
  }
}
