import type { QuadraticProgram } from "../../../model/problem.ts";
import type { Settings } from "../../../model/settings.ts";
import { stacked } from "../../../oracles/first-order/iteration.ts";
import { type QpAnswer, type QpSequence, Refactorising } from "../../../oracles/nonlinear/qp-sequence.ts";
import type { OracleLimits } from "../../../oracles/oracle.ts";
import { Iqp } from "./iqp.ts";
import { gcr, type KrylovMethod, sqmr } from "./krylov.ts";

const KRYLOV_METHODS: Partial<Record<Settings["sqp-hot-start"], KrylovMethod>> = { gcr, sqmr };

/**
 * Solves each program by iQP, through the factors of a reference program. Where that fails, the program is factorised
 * and becomes the reference; so no verdict but "optimal" ever rests on the old matrices.
 */
export class HotStarted implements QpSequence {
  /** The programs that iQP was tried on, those that it solved, and its iterations on these. */
  readonly tally = { tried: 0, solved: 0, iterations: 0 };
  private readonly direct: Refactorising;
  private readonly krylov: KrylovMethod | undefined;
  /** Those of the last program, if it had an optimum. */
  private multipliers: Float64Array | undefined;
  private ownWork = 0;

  constructor(private readonly settings: Settings) {
    this.direct = new Refactorising(settings);
    this.krylov = KRYLOV_METHODS[settings["sqp-hot-start"]];
  }

  get work(): number {
    return this.ownWork + this.direct.work;
  }

  solve(program: QuadraticProgram, limits: OracleLimits): QpAnswer {
    const answer = this.solveHot(program, limits) ?? this.direct.solve(program, limits);
    this.multipliers = answer.status === "optimal" ? answer.rowMultipliers.slice() : undefined;
    return answer;
  }

  warmStart(): Uint8Array {
    return this.direct.warmStart();
  }

  /** A cold start gives up the reference. Any other keeps it, and moves its factors to the working set. */
  restore(warmStart: Uint8Array): void {
    // The reference comes from whatever this thread solved before.
    if (warmStart.length === 0 || this.settings.deterministic) this.multipliers = undefined;
    this.direct.restore(warmStart);
  }

  private solveHot(program: QuadraticProgram, limits: OracleLimits): QpAnswer | undefined {
    const { multipliers, tally } = this;
    const reference = multipliers && this.direct.restoredOracle();
    if (!reference) return undefined;
    const iqp = new Iqp(stacked(program), reference, limits, multipliers);
    const point = iqp.solve(this.krylov);
    this.ownWork += iqp.work;
    tally.tried++;
    if (!point) return undefined;
    tally.solved++;
    tally.iterations += iqp.iterations;
    return { status: "optimal", ...point };
  }
}
