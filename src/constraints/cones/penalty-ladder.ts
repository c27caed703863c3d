import { largestMagnitude } from "../../linalg/vectors.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { embedding } from "../../oracles/interior-point/method.ts";
import type { OracleLimits, OracleStatus } from "../../oracles/oracle.ts";
import { widenedProgram } from "./feasibility-problem.ts";

/** The first penalty Γ, as a multiple of the largest cost, and the factor from one to the next. */
const FIRST_PENALTY = 1e3;
const PENALTY_STEP = 1e3;
const PENALTIES = 3;
/** As a share of `feasibility-tolerance`, a widening that leaves the point feasible. */
const NEGLIGIBLE = 0.1;

/**
 * The interior-point method for nodes that may lack a Slater point (Gally, Pfetsch and Ulbrich, "A framework for solving
 * mixed-integer semidefinite programs", section 6.1). When it fails, every cone is widened by r ≥ 0 along its centre,
 * which makes room. The least r shows whether the node is feasible, and a price Γ on r gives a bound.
 */
export class PenaltyLadder extends ConicOracle {
  /** How many solves went each way. */
  readonly outcomes = { plain: 0, check: 0, penalty: 0, failed: 0 };
  private widened: ConicOracle | undefined;
  private answersWidened = false;
  private laddersWork = 0;

  constructor(
    program: QuadraticProgram,
    private readonly cones: ConeSystem,
    private readonly given: Settings,
  ) {
    super(program, cones, embedding, given);
  }

  override solve(limits: OracleLimits, looseness = 1): OracleStatus {
    this.answersWidened = false;
    const status = super.solve(limits, looseness);
    if (status !== "failed") this.outcomes.plain++;
    // Strong branching asks for a few steps, and wants no more.
    if (status !== "failed" || limits.iterations < Infinity || !this.given["penalty-ladder"]) return status;
    const climbed = this.climb(limits);
    this.answersWidened = climbed !== "failed";
    this.outcomes[climbed === "failed" ? "failed" : climbed === "infeasible" ? "check" : "penalty"]++;
    return climbed;
  }

  override get x(): Float64Array {
    return this.answer?.x.subarray(0, -1) ?? super.x;
  }

  override get rowMultipliers(): Float64Array {
    return this.answer?.rowMultipliers ?? super.rowMultipliers;
  }

  override get coneMultipliers(): Float64Array {
    return this.answer?.coneMultipliers ?? super.coneMultipliers;
  }

  override get reducedCosts(): Float64Array {
    return this.answer?.reducedCosts.subarray(0, -1) ?? super.reducedCosts;
  }

  override get bound(): number {
    return this.answer?.bound ?? super.bound;
  }

  override get estimate(): number {
    return this.answer?.estimate ?? super.estimate;
  }

  override get work(): number {
    return super.work + this.laddersWork;
  }

  private get answer(): ConicOracle | undefined {
    return this.answersWidened ? this.widened : undefined;
  }

  private climb(limits: OracleLimits): OracleStatus {
    const tolerance = this.given["feasibility-tolerance"];
    const interrupted = () => limits.interrupted();
    const check = this.attempt(undefined, { cutoff: tolerance, iterations: Infinity, interrupted });
    if (check.status === "stalled") return "failed";
    if (check.status !== "failed" && check.oracle.bound >= tolerance) return "infeasible";
    let status: OracleStatus = "failed";
    let penalty = FIRST_PENALTY * (largestMagnitude(this.program.cost) || 1);
    for (let rung = 0; rung < PENALTIES && !interrupted(); rung++, penalty *= PENALTY_STEP) {
      const tried = this.attempt(penalty, limits);
      if (tried.status !== "optimal" && tried.status !== "cut-off") continue;
      [this.widened, status] = [tried.oracle, tried.status];
      if (status === "cut-off" || (tried.oracle.x.at(-1) ?? 0) <= NEGLIGIBLE * tolerance) break;
    }
    return status;
  }

  private attempt(
    penalty: number | undefined,
    limits: OracleLimits,
  ): { oracle: ConicOracle; status: OracleStatus } {
    const { program, system } = widenedProgram(this.program, this.cones, penalty);
    const oracle = new ConicOracle(program, system, embedding, this.given);
    const status = oracle.solve(limits);
    this.laddersWork += oracle.work;
    if (penalty === undefined) this.widened = oracle;
    return { oracle, status };
  }
}
