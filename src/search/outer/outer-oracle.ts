import type { DomainHandle } from "../../core/generated/core.ts";
import { INTEGRALITY_TOLERANCE } from "../../core/integrality.ts";
import type { Problem, QuadraticProgram } from "../../model/problem.ts";
import { integersOf } from "../../model/problem.ts";
import type { Derived, Summand } from "../../model/reasons.ts";
import type { ColumnBounds } from "../../model/sparse.ts";
import type { NodeMethod, NodeOracle, Oracle, OracleLimits, OracleStatus } from "../../oracles/oracle.ts";
import { chooseOracle } from "../../oracles/registry.ts";
import { OUTER_APPROXIMATION } from "../methods.ts";
import type { SearchMethod } from "../search-method.ts";
import { Approximation } from "./approximation.ts";
import { joinedCuts } from "./joined-cuts.ts";
import type { LeafSolver, NodeAnswer } from "./leaf-solver.ts";
import { cuttingPlanes } from "./leaf-solver.ts";

/** A round of cuts at a node takes the constraints that are missed by this share of the worst miss. */
const ROUND_SHARE = 0.3;
/** Rounds at fractional points may take this share of the work. */
const ROUNDS_WORK_SHARE = 0.15;
/** Such a round is followed by another only if it has closed this share of the way to the cutoff. */
const LEAST_GAIN = 0.1;

type LeafSolverOf = (approximation: Approximation) => LeafSolver;

/** Outer approximation of all the problem's handlers, over the named pivoting oracle. */
export function outerMethod(
  problem: Problem,
  oracle: string,
  leafSolver: LeafSolverOf = cuttingPlanes,
): SearchMethod {
  const { handlers = [], integer } = problem;
  const cutsWithin = ({ lower, upper }: ColumnBounds) =>
    joinedCuts(handlers.map((handler) => handler.cuts({ lower, upper, integer })));
  const over = (name: string): NodeMethod => ({
    name: chooseOracle(problem, name).name,
    isApproximate: true,
    create(program, settings) {
      const approximation = new Approximation(
        program,
        cutsWithin(program),
        chooseOracle(program, name),
        settings,
      );
      return new OuterOracle(approximation, leafSolver(approximation), problem);
    },
  });
  return {
    ...over(oracle),
    // A fresh polyhedron has its own scaling, and none of the cuts that defeated the first.
    reserve: over("simplex"),
    strategy: OUTER_APPROXIMATION,
    cutting: { create: (program, settings) => chooseOracle(program).create(program, settings) },
    outerCuts: () => cutsWithin(problem),
  };
}

/**
 * The relaxation under outer approximation (Quesada and Grossmann's single tree; for cones, Drewes and Ulbrich,
 * "Subgradient based outer approximation for mixed integer second order cone programming"). A node is a linear or
 * quadratic program, in which cuts stand for the handlers' constraints. The continuous program itself is solved when
 * every integer is fixed, at every L-th node, and when an assignment of the integers comes up again.
 */
export class OuterOracle implements NodeOracle {
  private readonly linear: Oracle;
  private readonly integers: number[];
  private answer: NodeAnswer = { status: "stalled" };
  private isDoubted = false;
  private nodes = 0;
  private ownWork = 0;
  private roundsWork = 0;

  constructor(
    private readonly approximation: Approximation,
    readonly leafSolver: LeafSolver,
    private readonly problem: Problem,
  ) {
    this.linear = approximation.oracle;
    this.integers = integersOf(problem);
  }

  solve(limits: OracleLimits): OracleStatus {
    const { source } = this.approximation;
    const before = source.separationWork;
    this.answer = this.answerFor(limits);
    this.ownWork += source.separationWork - before;
    this.isDoubted = this.leafSolver.doubts?.(this.answer.status) ?? false;
    return this.isDoubted ? "failed" : this.answer.status;
  }

  private answerFor(limits: OracleLimits): NodeAnswer {
    const { leafSolver } = this;
    const status = this.linear.solve(limits);
    // Strong branching asks for a few steps, and wants no more.
    if (limits.iterations < Infinity && status !== "unbounded") return { status };
    if (status === "unbounded" || status === "failed") return leafSolver.solve(status, limits, true);
    if (status !== "optimal") return { status };
    const { lower, upper } = this.program;
    const isLeaf = this.integers.every((j) => lower[j] === upper[j]);
    const hasTurn = () => ++this.nodes % this.approximation.settings["outer-interval"] === 0;
    // With a cutoff, a few rounds often close a leaf for less than its continuous program costs.
    const isDue = isLeaf
      ? leafSolver.takes !== undefined && limits.cutoff === Infinity
      : leafSolver.takes === "nodes" || (hasTurn() && this.isMissed(this.linear.x));
    return isDue ? leafSolver.solve(status, limits, isLeaf) : this.cutBriefly(limits, isLeaf);
  }

  private cutBriefly(limits: OracleLimits, isLeaf: boolean): NodeAnswer {
    const { approximation, linear, leafSolver } = this;
    const workBefore = this.work;
    for (let round = 0, gain = Infinity; ; round++) {
      const { x, estimate } = linear;
      const isIntegral = this.integers.every(
        (j) => Math.abs(x[j] - Math.round(x[j])) <= INTEGRALITY_TOLERANCE,
      );
      const isWanted = isIntegral || (this.roundsWork < ROUNDS_WORK_SHARE * this.work && gain >= LEAST_GAIN);
      const goesOn = isWanted && this.allowsRound(round, isLeaf ? this.work - workBefore : Infinity);
      const roundBegan = this.work;
      const status = goesOn ? approximation.cutOnce(limits, ROUND_SHARE) : undefined;
      if (!status) {
        const isCandidate = isLeaf || (isIntegral && leafSolver.knows?.(x));
        const needsSolve = (isLeaf && leafSolver.takes !== undefined) || (isCandidate && this.isMissed(x));
        return needsSolve ? leafSolver.solve("optimal", limits, true) : { status: "optimal" };
      }
      if (!isIntegral) this.roundsWork += this.work - roundBegan;
      if (status === "failed") return leafSolver.solve(status, limits, true);
      if (status !== "optimal") return { status };
      gain = (linear.estimate - estimate) / (limits.cutoff - estimate);
    }
  }

  /** A leaf gets further rounds while they have cost less than half of what its continuous program does. */
  private allowsRound(round: number, leafWork: number): boolean {
    const most = this.approximation.settings["outer-rounds"];
    return round < most || (most > 0 && 2 * leafWork < (this.leafSolver.usualWork ?? 0));
  }

  private isMissed(x: Float64Array): boolean {
    return (this.problem.handlers ?? []).some((handler) => {
      this.ownWork += handler.work;
      return !(handler.violation(x) <= this.approximation.tolerance);
    });
  }

  private get answering(): NodeOracle {
    return this.answer.oracle ?? this.linear;
  }

  get program(): QuadraticProgram {
    return this.linear.program;
  }

  get tightenings(): number {
    return this.approximation.made;
  }

  get validRows(): QuadraticProgram | undefined {
    const { program } = this.answering;
    return program.matrix.rows === this.problem.matrix.rows && !this.answer.oracle ? undefined : program;
  }

  weightedCuts(y: Float64Array): Summand<Derived>[] {
    const { approximation, problem } = this;
    return Array.from(y.subarray(problem.matrix.rows)).flatMap((weight, k) =>
      weight > 0 ? [[weight, approximation.derivedAt(k, problem)] as const] : [],
    );
  }

  get dualPoint(): Float64Array {
    return this.answering.x;
  }

  get coneMultipliers(): Float64Array | undefined {
    return this.answer.oracle?.coneMultipliers;
  }

  get inCore(): NodeOracle["inCore"] {
    return this.answer.oracle || this.answer.x || this.answer.ray ? undefined : this.linear.inCore;
  }

  takeBounds(domain: DomainHandle): boolean {
    return this.linear.takeBounds?.(domain) ?? false;
  }

  get x(): Float64Array {
    return this.answer.x ?? this.answering.x;
  }

  get rowMultipliers(): Float64Array {
    return this.answering.rowMultipliers;
  }

  get reducedCosts(): Float64Array {
    return this.answering.reducedCosts;
  }

  get ray(): Float64Array {
    return this.answer.ray ?? this.answering.ray;
  }

  get bound(): number {
    return this.isDoubted ? -Infinity : this.answering.bound;
  }

  get estimate(): number {
    return this.answering.estimate;
  }

  get iterations(): number {
    return this.linear.iterations + this.leafSolver.iterations;
  }

  get work(): number {
    return this.ownWork + this.approximation.work + this.leafSolver.work;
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

  /** Cuts hide the curvature of the constraints that they stand for. */
  curvature(variable: number): number {
    return this.approximation.made === 0 ? this.answering.curvature(variable) : Number.NaN;
  }

  release(): void {
    this.linear.release?.();
  }

  workingSet(): Uint8Array {
    return this.linear.workingSet();
  }

  warmStart(): Uint8Array {
    return this.approximation.warmStart();
  }

  restore(warmStart: Uint8Array): void {
    this.approximation.restore(warmStart);
  }
}
