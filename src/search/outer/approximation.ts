import type { CutSource } from "../../model/handler.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { OracleLimits, OracleMethod, OracleStatus } from "../../oracles/oracle.ts";
import { Polyhedron } from "./polyhedron.ts";

/** As a share of `feasibility-tolerance`, a miss of a constraint that is left alone. */
export const NEGLIGIBLE_MISS = 1e-3;
/** The most rounds of cuts where the answer must be final, besides a few for each variable. */
const FINAL_ROUNDS = 200;
const ROUNDS_PER_VARIABLE = 4;

/** A polyhedron with the rounds of Kelley's cutting planes that tighten it. */
export class Approximation extends Polyhedron {
  readonly tolerance: number;

  constructor(
    program: QuadraticProgram,
    source: CutSource,
    method: OracleMethod,
    readonly settings: Settings,
  ) {
    super(program, source, method, settings);
    this.tolerance = NEGLIGIBLE_MISS * settings["feasibility-tolerance"];
  }

  /** The rounds that may be spent on a final answer, in a problem of so many variables. */
  static finalRounds(variables = 0): number {
    return FINAL_ROUNDS + ROUNDS_PER_VARIABLE * variables;
  }

  /** One round at the last optimum. Undefined if it has no new cut. */
  cutOnce(limits: OracleLimits, share = 0, floor = this.tolerance): OracleStatus | undefined {
    if (limits.interrupted()) return "stalled";
    return this.add(this.source.separating(this.oracle.x, floor, share))
      ? this.solveBounded(limits)
      : undefined;
  }

  /** Rounds until the point meets the constraints. */
  cutToTheEnd(first: OracleStatus, limits: OracleLimits, rounds: number): OracleStatus {
    let status = first;
    for (let round = 0; status === "optimal" && round < rounds; round++) {
      const next = this.cutOnce(limits);
      if (!next) break;
      status = next;
    }
    return status;
  }

  /** Solves, and cuts off the rays that a cut can. */
  blockRays(limits: OracleLimits): OracleStatus {
    const rounds = Approximation.finalRounds(this.oracle.program.cost.length);
    let status = this.oracle.solve(limits);
    for (let round = 0; status === "unbounded" && round < rounds; round++) {
      if (!this.add(this.source.blocking(this.oracle.ray))) break;
      status = this.oracle.solve(limits);
    }
    return status;
  }

  /** As `blockRays`. An approximation that stays unbounded says nothing of the node. */
  solveBounded(limits: OracleLimits): OracleStatus {
    const status = this.blockRays(limits);
    return status === "unbounded" ? "failed" : status;
  }
}
