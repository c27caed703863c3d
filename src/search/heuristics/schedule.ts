import { objectiveAt } from "../../model/problem.ts";
import { Random } from "../../model/random.ts";
import { isDisjunctive } from "../disjunctions/detection.ts";
import { relativeGap } from "../gap.ts";
import { Account, accountOf, Tally } from "../statistics.ts";
import type { Workspace } from "../workspace.ts";
import { type Heuristic, RETIRE } from "./heuristic.ts";

/** The heuristics' share of the work of root and tree, with an incumbent and without one. */
const SHARE = 0.06;
const SHARE_WITHOUT_INCUMBENT = 0.5;
/** A run earns this multiple of its work if it gains more than the gap, and its own work for a smaller gain. */
const REWARD = 3;
/** Rewards can double a search of this much work, and add proportionally less to a shorter one. */
const LONG_SEARCH = 5e8;
/** One run may use this share of the allowance. A costly heuristic waits until it needs only `OVERDRAFT` times it. */
const RUN_SHARE = 0.4;
const OVERDRAFT = 3;
const LEAST_WORK = 2e6;
/** A first point this far from the bound gets another try for each of these that the root's work exceeds. */
const RETRY_ROOT_WORK = [2e6, 2e7];
const WIDE_GAP = 0.05;
/** Such a try may use this share of the root's work. */
const RETRY_SHARE = 0.3;
/** A search whose allowance is still below this will most likely find its first point by itself. */
const RESCUE_ALLOWANCE = 1e7;
/** What a run is charged besides its work, so that one with nothing to do does not keep its turn. */
const CALL_WORK = 2e4;
/** Once there is a point, failures of the heuristics that look for a first one count this many times. The others do better. */
const BELATED = 6;

/** The optimum of a node's relaxation. */
interface Optimum {
  readonly x: Float64Array;
  readonly warmStart: Uint8Array;
}

/** Shares a budget of work among the heuristics. Success adds to the budget, and brings the finder's next turn nearer. */
export class HeuristicSchedule {
  private readonly space: Workspace;
  private readonly heuristics: readonly Heuristic[];
  private readonly accounts: Float64Array[];

  constructor(space: Workspace, heuristics: readonly Heuristic[]) {
    this.space = space;
    this.heuristics = heuristics;
    this.accounts = heuristics.map((_, k) => accountOf(space.statistics, k));
  }

  /**
   * At the root, outside the budget: runs the heuristics that look for a first point, each with `work` to spend,
   * until there is one better than `rough`. The first of them is cheap, and always runs.
   */
  findFirst(root: Optimum & { bound: number }, work: number, rough: number): void {
    const { space } = this;
    const { incumbents } = space;
    const rootWork = space.statistics.totals[Tally.RootWork];
    const tries = 1 + RETRY_ROOT_WORK.filter((least) => rootWork > least).length;
    let runs = 0;
    for (const [k, heuristic] of this.heuristics.entries()) {
      if (heuristic.stage === "asked" && heuristic.applies(space))
        this.run(k, root, Math.max(work, heuristic.leastWork?.(space) ?? 0));
    }
    for (const [k, heuristic] of this.heuristics.entries()) {
      // There the first plunge is the best dive.
      if (k > 0 && isDisjunctive(space.problem, space.settings)) return;
      if (root.bound >= incumbents.cutoff || incumbents.interrupted()) return;
      const objective = incumbents.host.upperBound();
      const triesAnother = runs < tries && relativeGap(objective, root.bound) > WIDE_GAP;
      if (k > 0 && objective < rough && !triesAnother) return;
      if (heuristic.stage === "improve" || heuristic.stage === "asked") continue;
      if (heuristic.applies(space))
        this.run(k, root, objective < rough ? Math.min(work, LEAST_WORK + RETRY_SHARE * rootWork) : work);
      runs++;
    }
  }

  /** While the budget allows, runs the heuristic of least charge. None fails twice at a point. */
  runDue(x: Float64Array, warmStart: Uint8Array): void {
    const { space } = this;
    const { incumbents } = space;
    let failed = 0;
    for (let allowance = this.allowance(); allowance > 0; allowance = this.allowance()) {
      const k = this.mostDeserving(allowance, failed);
      if (k < 0 || incumbents.interrupted() || objectiveAt(space.problem, x) >= incumbents.cutoff) return;
      const least = this.heuristics[k].leastWork?.(space) ?? 0;
      const workBefore = space.work;
      if (!this.run(k, { x, warmStart }, Math.max(least, LEAST_WORK, RUN_SHARE * allowance)))
        failed |= 1 << k;
      space.statistics.totals[Tally.HeuristicWork] += space.work - workBefore + CALL_WORK;
    }
  }

  /** The heuristics' share of the work so far, or zero while they have spent it and all that they earned. */
  private allowance(): number {
    const { statistics, incumbents } = this.space;
    const { totals } = statistics;
    const searched = totals[Tally.RootWork] + totals[Tally.NodeWork] + totals[Tally.StrongWork];
    const allowance = searched * (incumbents.cutoff === Infinity ? SHARE_WITHOUT_INCUMBENT : SHARE);
    const earned = Math.min(totals[Tally.HeuristicReward], searched * Math.min(1, searched / LONG_SEARCH));
    return totals[Tally.HeuristicWork] < allowance + earned ? allowance : 0;
  }

  private mostDeserving(allowance: number, excluded: number): number {
    const { space } = this;
    const needsRescue = space.incumbents.cutoff === Infinity && allowance > RESCUE_ALLOWANCE;
    let chosen = -1;
    let leastCharge = Infinity;
    for (const [k, heuristic] of this.heuristics.entries()) {
      if (this.accounts[k][Account.Reach] < RETIRE / 2) continue;
      const least = heuristic.leastWork?.(space) ?? 0;
      const charge = this.accounts[k][Account.Charge] + 0.5 * least;
      if (charge >= leastCharge || excluded & (1 << k) || least > OVERDRAFT * allowance) continue;
      if (heuristic.stage === "rescue" && !needsRescue) continue;
      if (heuristic.applies(space)) [chosen, leastCharge] = [k, charge];
    }
    return chosen;
  }

  /** Returns whether the run found a better point. */
  private run(k: number, { x, warmStart }: Optimum, work: number): boolean {
    const { space } = this;
    const { domain, incumbents } = space;
    const { totals } = space.statistics;
    const account = this.accounts[k];
    const before = {
      mark: domain.mark,
      work: space.work,
      found: incumbents.found,
      cutoff: incumbents.cutoff,
    };
    const [calls, reach] = [account[Account.Calls], account[Account.Reach]];
    // Seeded from the statistics, so that a task depends on its message alone, and no two runs are alike.
    const random = new Random(space.settings.seed + calls + totals[Tally.NodeWork]);
    const start = { x, warmStart, workLimit: before.work + work, calls, reach, random };
    account[Account.Reach] += this.heuristics[k].run(space, start);
    domain.undo(before.mark);
    const spent = space.work - before.work + CALL_WORK;
    account[Account.Calls]++;
    const found = incumbents.found > before.found;
    const isBelated = this.heuristics[k].stage === "first" && before.cutoff < Infinity;
    account[Account.Charge] += found ? -0.5 * account[Account.Charge] : (isBelated ? BELATED : 1) * spent;
    if (!found) return false;
    totals[Tally.HeuristicReward] += incumbents.host.upperBound() < before.cutoff ? REWARD * spent : spent;
    return true;
  }
}
