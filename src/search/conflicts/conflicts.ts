import type { ConflictAnalysisHandle } from "../../core/generated/core.ts";
import { INTEGRALITY_TOLERANCE } from "../../core/integrality.ts";
import type { Problem } from "../../model/problem.ts";
import type { SideBound } from "../../model/reasons.ts";
import type { Settings } from "../../model/settings.ts";
import type { OracleStatus } from "../../oracles/oracle.ts";
import { signOf } from "../../presolve/activities.ts";
import type { DebugSolution } from "../debug-solution.ts";
import type { ConflictHost, NodeDomain } from "../domain.ts";
import type { Incumbents } from "../incumbents.ts";
import { changesSince, type Duals, deadEndOf, dualsOf, type SearchObserver } from "../observer.ts";
import type { Relaxation } from "../relaxation.ts";
import { DualProofBuilder } from "./dual-proof-builder.ts";

/**
 * One thread's conflict analysis: it learns why nodes closed, and propagates that at other nodes. Whatever a conflict
 * discards by the cutoff is reported to `Incumbents.close` on the spot, so the domain's users may treat it as infeasible.
 * The work is done in the core, beside the domain.
 */
export class Conflicts implements ConflictHost {
  debug: DebugSolution | undefined = undefined;
  learn: SearchObserver["learn"] = undefined;

  private readonly kernel: ConflictAnalysisHandle;
  private writer: DualProofBuilder | undefined;
  private serial = 0;
  /** Under an observer, while a proof is being learned from: the duals that it was made of. */
  private duals: Duals | undefined = undefined;

  constructor(
    private readonly problem: Problem,
    private readonly domain: NodeDomain,
    private readonly incumbents: Incumbents,
    private readonly relaxation: Relaxation,
    settings: Settings,
    isUsed: boolean,
  ) {
    domain.host = this;
    this.kernel = domain.kernel.startLearning(
      isUsed && settings["conflict-proofs"],
      isUsed && settings["conflict-no-goods"],
      settings["conflict-branching"],
    );
  }

  countNode(): void {
    this.kernel.countNode();
  }

  /** A factor for the variable's branching score. */
  branchingWeight(j: number): number {
    return this.kernel.branchingWeight(j);
  }

  /** Learns from the relaxation that was just solved on the present domain, if it closes that domain. */
  learnFromRelaxation(status: OracleStatus): void {
    const { oracle } = this.relaxation;
    const { cutoff } = this.incumbents;
    const isRay = status === "infeasible";
    const hasBound = (status === "optimal" || status === "cut-off") && Number.isFinite(cutoff);
    if (!(isRay || (hasBound && oracle.bound >= cutoff))) return;
    this.domain.region.instance.callers.search = this;
    if (!this.kernel.mayLearn()) return;
    this.writer ??= new DualProofBuilder(this.problem, this.domain.region, this.kernel);
    const limit = isRay ? 0 : cutoff;
    const { inCore, validRows } = oracle;
    const proves =
      inCore?.region.instance === this.domain.region.instance && !validRows
        ? this.writer.writeInPlace(isRay, inCore.engine, limit)
        : this.writer.write(isRay, isRay ? oracle.ray : oracle.rowMultipliers, oracle.x, limit, validRows);
    if (!proves) return;
    if (this.debug) {
      const claim = this.writer.claimAt(this.debug.point, INTEGRALITY_TOLERANCE);
      this.debug.checkBound("a dual proof", isRay ? (claim > 0 ? Infinity : -Infinity) : claim);
    }
    const conflict = this.serial++;
    if (this.learn) {
      // The proof takes nothing from the cones' multipliers.
      const { cones: _, ...duals } = dualsOf(oracle, isRay, true);
      this.duals = duals.kind === "ray" ? duals : { ...duals, x: this.writer.x };
      if (this.kernel.keeps(this.writer.kernel))
        this.learn({ kind: "dual-proof", conflict, ...this.writer.row, duals: this.duals });
    }
    this.kernel.learnFromProof(this.writer.kernel, limit, conflict);
    this.duals = undefined;
  }

  currentCutoff(): number {
    return this.incumbents.cutoff;
  }

  relaxationWork(): number {
    return this.relaxation.work;
  }

  closeRegion(bound: number): void {
    this.incumbents.close(bound);
  }

  showNoGood(bound: number): number {
    const { kernel, domain, debug, learn } = this;
    const conflict = this.serial++;
    if (!debug && !learn) return conflict;
    const bounds = Array.from({ length: kernel.clashLength() }, (_, k) => {
      const side = kernel.clashSide(k);
      return { side, value: signOf(side) * kernel.clashTightness(k) + 0 };
    });
    if (debug?.obeys(bounds.flatMap(({ side, value }) => [side, value])))
      debug.checkBound("a no-good", bound);
    if (!learn) return conflict;
    const isResolved = ({ side, value }: SideBound, position: number) =>
      domain.kernel.isMarkedAt(position) &&
      !bounds.some((own) => own.side === side && signOf(side) * (own.value - value) >= 0);
    const changes = changesSince(domain, 0).filter(isResolved);
    learn({ kind: "no-good", conflict, bounds, bound, changes, end: this.duals ?? deadEndOf(domain) });
    return conflict;
  }
}
