import type { ConflictAnalysisHandle } from "../../core/generated/core.ts";
import type { Address } from "../../core/handle.ts";
import { INTEGRALITY_TOLERANCE } from "../../core/integrality.ts";
import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { OracleStatus } from "../../oracles/oracle.ts";
import { DEBUG_TOLERANCE, type DebugSolution } from "../debug-solution.ts";
import type { ConflictHost, NodeDomain } from "../domain.ts";
import type { Incumbents } from "../incumbents.ts";
import type { Relaxation } from "../relaxation.ts";
import { uses } from "../techniques.ts";
import { DualProofBuilder } from "./dual-proof-builder.ts";

/**
 * One thread's conflict analysis: it learns why nodes closed, and propagates that at other nodes. Whatever a conflict
 * discards by the cutoff is reported to `Incumbents.close` on the spot, so the domain's users may treat it as infeasible.
 * The work is done in the core, beside the domain.
 */
export class Conflicts implements ConflictHost {
  debug: DebugSolution | undefined = undefined;

  private readonly kernel: ConflictAnalysisHandle;
  private writer: DualProofBuilder | undefined;
  private debugPoint: Address | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly domain: NodeDomain,
    private readonly incumbents: Incumbents,
    private readonly relaxation: Relaxation,
    settings: Settings,
  ) {
    domain.host = this;
    this.kernel = domain.kernel.startLearning(
      uses(settings, "conflict-analysis") && settings["conflict-proofs"],
      uses(settings, "conflict-analysis") && settings["conflict-no-goods"],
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
    this.kernel.learnFromProof(this.writer.kernel, limit);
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

  showNoGood(bound: number): void {
    if (!this.debug) return;
    this.debugPoint ??= this.domain.region.put(this.debug.point);
    if (this.kernel.noGoodHolds(this.debugPoint, DEBUG_TOLERANCE)) this.debug.checkBound("a no-good", bound);
  }
}
