import type { QuadraticProgram } from "../../model/problem.ts";
import { integersOf } from "../../model/problem.ts";
import { firstRows } from "../../model/rows.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { ConeRows } from "../../oracles/conic/cone-rows.ts";
import { ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { embedding } from "../../oracles/interior-point/method.ts";
import type { OracleLimits, OracleStatus } from "../../oracles/oracle.ts";
import { noLimits } from "../../oracles/oracle.ts";
import { Approximation } from "../../search/outer/approximation.ts";
import type { LeafSolver, NodeAnswer } from "../../search/outer/leaf-solver.ts";
import { feasibilityOracle } from "./feasibility-problem.ts";

const MOST_REMEMBERED = 1e5;

/** Solves a node's conic program, whose multipliers become cuts. The answer is then that of the conic program. */
export class ConicLeafSolver implements LeafSolver {
  /** How many conic programs have been solved. */
  solves = 0;

  private readonly cones: ConeRows;
  private readonly integers: number[];
  private readonly assignments = new Set<string>();
  private conic: ConicOracle | undefined;
  private feasibility: ConicOracle | undefined;

  /** The problem's rows from `coreRows` on are cuts, which would only slow an interior-point method down. */
  constructor(
    private readonly approximation: Approximation,
    private readonly system: ConeSystem,
    private readonly coreRows: number,
    integer: Uint8Array,
  ) {
    this.cones = new ConeRows(system);
    this.integers = integersOf({ integer });
  }

  get work(): number {
    return (this.conic?.work ?? 0) + (this.feasibility?.work ?? 0);
  }

  get iterations(): number {
    return (this.conic?.iterations ?? 0) + (this.feasibility?.iterations ?? 0);
  }

  get usualWork(): number {
    return this.conic ? this.conic.work / this.solves : 0;
  }

  knows(x: Float64Array): boolean {
    return this.assignments.size > 0 && this.assignments.has(this.assignmentAt(x));
  }

  /** Unless the answer `isFinal`, the node keeps the linear one, whose vertex is the better to branch at. */
  solve(_: OracleStatus, limits: OracleLimits, isFinal: boolean): NodeAnswer {
    const { approximation, assignments, system } = this;
    const { oracle, settings } = approximation;
    if (assignments.size > MOST_REMEMBERED) assignments.clear();
    if (isFinal) assignments.add(this.assignmentAt(oracle.x));
    this.conic ??= new ConicOracle(this.core, system, embedding, settings);
    const conic = this.atNode(this.conic);
    for (const [j, cost] of oracle.program.cost.entries()) conic.setCost(j, cost);
    const status = conic.solve(limits);
    this.solves++;
    if (status === "stalled" || status === "unbounded") return { status, oracle: conic };

    let linear = this.takeCuts(conic, limits);
    if ((status === "infeasible" || status === "failed") && linear === "optimal") {
      this.feasibility ??= feasibilityOracle(this.core, system, settings);
      this.atNode(this.feasibility).solve({ ...noLimits, interrupted: () => limits.interrupted() });
      linear = this.takeCuts(this.feasibility, limits);
    }
    if (linear === "infeasible" || linear === "cut-off") return { status: linear };
    if (linear === "optimal" && !isFinal && status === "optimal") return { status };
    if (status !== "failed") return { status, oracle: conic };

    if (linear === "unbounded") linear = approximation.blockRays(limits);
    if (linear === "unbounded") {
      // A ray within the cones is one of the conic program too. Beside a Q, interior points come to it only slowly.
      if (this.cones.evaluate(oracle.ray, 0) === 0) return { status: linear, x: conic.x };
      linear = "failed";
    }
    if (!isFinal) return { status: linear };
    const last = approximation.cutToTheEnd(linear, limits, Approximation.finalRounds());
    if (!conic.hasPoint || (last !== "optimal" && last !== "failed")) return { status: last };
    // Where the optimum is not attained there may be no bound at all, and the point still counts.
    if (last === "failed") return { status: "optimal", oracle: conic };
    return { status: last, x: this.cones.evaluate(oracle.x) > approximation.tolerance ? conic.x : undefined };
  }

  private assignmentAt(x: Float64Array): string {
    return this.integers.map((j) => Math.round(x[j])).join();
  }

  private get core(): QuadraticProgram {
    return firstRows(this.approximation.oracle.program, this.coreRows);
  }

  private atNode(conic: ConicOracle): ConicOracle {
    const { lower, upper, rowLower, rowUpper } = this.approximation.oracle.program;
    for (let j = 0; j < lower.length; j++) conic.setBounds(j, lower[j], upper[j]);
    for (let i = 0; i < this.coreRows; i++) conic.setRowBounds(i, rowLower[i], rowUpper[i]);
    return conic;
  }

  private takeCuts({ coneMultipliers }: ConicOracle, limits: OracleLimits): OracleStatus {
    this.approximation.add(this.cones.active(coneMultipliers));
    return this.approximation.oracle.solve(limits);
  }
}
