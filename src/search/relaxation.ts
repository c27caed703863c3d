import { isDoubtful, RefiningOracle } from "../exact/refining-oracle.ts";
import { hasHandlers, hasIntegers, type Problem } from "../model/problem.ts";
import { constraintsOf, replaceRows } from "../model/rows.ts";
import type { Settings } from "../model/settings.ts";
import type { NodeMethod, NodeOracle, OracleLimits, OracleStatus } from "../oracles/oracle.ts";
import { oracleMethods } from "../oracles/registry.ts";
import type { NodeDomain } from "./domain.ts";
import type { Incumbents } from "./incumbents.ts";

const COLD = new Uint8Array();
/** A rescue costs as much as hundreds of solves. After this many in a row have failed, no more are tried. */
const MOST_FAILED_RESCUES = 5;

/** Solves the relaxation of whatever the domain now holds, and falls back when the oracle fails. */
export class Relaxation implements OracleLimits {
  /** The oracle that gave the last answer. */
  oracle: NodeOracle;
  iterations = Infinity;
  fallbacks = 0;
  readonly isLast: boolean;

  private readonly chosen: NodeOracle;
  readonly method: NodeMethod;
  private reserve: NodeOracle | undefined;
  /** The last that was made for one solve. */
  private passing: NodeOracle | undefined;
  private readonly problem: Problem;
  private readonly domain: NodeDomain;
  private readonly incumbents: Incumbents;
  private readonly settings: Settings;
  private stopsEarly = true;
  /** The work of oracles that served one solve. */
  private passingWork = 0;
  private failedRescues = 0;
  private hasReported = false;

  constructor(
    problem: Problem,
    method: NodeMethod,
    domain: NodeDomain,
    incumbents: Incumbents,
    settings: Settings,
  ) {
    this.problem = problem;
    this.isLast = !hasIntegers(problem) && !hasHandlers(problem);
    this.method = method;
    this.domain = domain;
    this.incumbents = incumbents;
    this.settings = settings;
    this.chosen = method.create(problem, settings);
    this.oracle = this.chosen;
  }

  get cutoff(): number {
    return this.stopsEarly ? this.incumbents.cutoff : Infinity;
  }

  interrupted(): boolean {
    return this.incumbents.interrupted();
  }

  get tightenings(): number {
    return this.chosen.tightenings ?? 0;
  }

  get totalIterations(): number {
    return this.chosen.iterations + (this.reserve?.iterations ?? 0);
  }

  get work(): number {
    return this.chosen.work + (this.reserve?.work ?? 0) + this.passingWork;
  }

  /** Solves from `warmStart`, or from where the last solve ended. A failure is only reported. */
  attempt(warmStart: Uint8Array | undefined, iterations = Infinity, stopsEarly = true): OracleStatus {
    const { chosen, domain } = this;
    this.oracle = chosen;
    this.iterations = iterations;
    this.stopsEarly = stopsEarly && this.settings["early-stop"];
    domain.passChanges(chosen);
    if (!this.settings["warm-start"]) chosen.restore(COLD);
    else if (warmStart) chosen.restore(warmStart);
    return chosen.solve(this);
  }

  /** As `attempt`, but after a failure it retries cold, then with another oracle, and then by refinement. */
  solve(warmStart: Uint8Array | undefined, stopsEarly = true): OracleStatus {
    let status = this.attempt(warmStart, Infinity, stopsEarly);
    if (status === "failed") status = this.attempt(COLD, Infinity, stopsEarly);
    if (status === "failed") status = this.fallBack();
    if (!this.hasReported && status !== "infeasible" && status !== "stalled") {
      this.hasReported = true;
      this.incumbents.noteRelaxation(this.oracle.x, status === "unbounded");
    }
    // Such a search follows one whose answer was refuted, perhaps for this ray.
    if (status === "unbounded" && this.settings["exact-incumbents"]) return this.refine(status);
    const { oracle, cutoff } = this;
    const lagMatters = status === "optimal" && oracle.estimate >= cutoff && oracle.bound < cutoff;
    return lagMatters ? this.rescued(status) : status;
  }

  /**
   * Solves with the fixed variables moved into the rows' limits, by an oracle made for the purpose. Beside a
   * big M this is the only way to be accurate: within its tolerance, a binary at zero still lets much through.
   */
  solveSubstituted(method = this.method): OracleStatus {
    this.passing?.release?.();
    this.passing = this.substituted(method);
    this.oracle = this.passing;
    const status = this.oracle.solve(this);
    this.passingWork += this.oracle.work;
    return this.rescued(status);
  }

  /** The optimum of one of the method's restrictions, which is no answer for the node. */
  restrictedOptimum(restriction: NodeMethod): Float64Array | undefined {
    const oracle = this.substituted(restriction);
    const status = oracle.solve(this);
    this.passingWork += oracle.work;
    const x = status === "optimal" ? oracle.x.slice() : undefined;
    oracle.release?.();
    return x;
  }

  release(): void {
    for (const oracle of [this.chosen, this.reserve, this.passing]) oracle?.release?.();
  }

  private substituted(method: NodeMethod): NodeOracle {
    const { domain, problem } = this;
    const rows = constraintsOf(problem).map(({ index, values, lower, upper }) => {
      const kept = { index: [] as number[], values: [] as number[] };
      let fixedPart = 0;
      let error = 0;
      for (let k = 0; k < index.length; k++) {
        if (domain.isFixed(index[k])) {
          const term = values[k] * domain.lower[index[k]];
          fixedPart += term;
          if (!Number.isSafeInteger(term) || !Number.isSafeInteger(fixedPart))
            error += Number.EPSILON * (Math.abs(term) + Math.abs(fixedPart));
        } else {
          kept.index.push(index[k]);
          kept.values.push(values[k]);
        }
      }
      return { ...kept, lower: lower - fixedPart - error, upper: upper - fixedPart + error };
    });
    const oracle = method.create(replaceRows(problem, rows), this.settings);
    domain.passAll(oracle);
    return oracle;
  }

  /** The chosen oracle's present state. */
  warmStart(): Uint8Array {
    return this.oracle === this.chosen ? this.chosen.warmStart() : COLD;
  }

  /** Replaces the last answer, whose status is given, by an exact one if refinement finds that. */
  refine(status: OracleStatus): OracleStatus {
    const { oracle, settings } = this;
    if (!this.mayRefine || this.failedRescues >= MOST_FAILED_RESCUES || oracle instanceof RefiningOracle)
      return status;
    const refining = new RefiningOracle(this.chosen.program, settings);
    this.domain.passAll(refining);
    const refined = refining.solve(this);
    this.passingWork += refining.work;
    if (refined === "failed") this.failedRescues++;
    if (refined === "failed" || refined === "stalled") return status;
    this.failedRescues = 0;
    this.oracle = refining;
    return refined;
  }

  /** Refinement knows only rows, and an approximate method stands for more. */
  private get mayRefine(): boolean {
    return this.settings.rescue && !this.method.isApproximate;
  }

  private fallBack(): OracleStatus {
    this.reserve ??= (
      this.method.reserve ??
      oracleMethods.find((other) => other.name !== this.method.name && !other.refusal(this.problem))
    )?.create(this.problem, this.settings);
    this.fallbacks++;
    if (!this.reserve) return this.refine("failed");
    this.oracle = this.reserve;
    this.domain.passAll(this.reserve);
    return this.rescued(this.reserve.solve(this));
  }

  private rescued(status: OracleStatus): OracleStatus {
    const { oracle, settings } = this;
    const isInDoubt = this.mayRefine && isDoubtful(oracle, status, settings["feasibility-tolerance"]);
    return isInDoubt ? this.refine(status) : status;
  }
}
