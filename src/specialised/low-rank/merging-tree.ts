import { segmentDot } from "../../linalg/cholesky.ts";
import type { Problem } from "../../model/problem.ts";
import { Random } from "../../model/random.ts";
import type { Settings } from "../../model/settings.ts";
import { DualBound } from "../../oracles/low-rank/dual-bound.ts";
import { FactoredAdmm, sufficientRank } from "../../oracles/low-rank/factored.ts";
import { isAsNearAsRounding } from "../../search/gap.ts";
import { Incumbents, type SolutionMap } from "../../search/incumbents.ts";
import { exportNodes, importNode, SearchNode } from "../../search/node.ts";
import { NodeOrder } from "../../search/node-order.ts";
import {
  type SearchHost,
  type SubtreeResult,
  type SubtreeSolver,
  type SubtreeTask,
  zeroCounters,
} from "../../search/task.ts";
import { Merged, SignProblem } from "./signs.ts";

const MOST_RANK = 8;
const BATCH = 6;
const MOST_BATCHES = 8;
const ROOT_BATCHES = 100;
const LANCZOS_STEPS = 20;
/** Random hyperplanes at the root, for each sign. Other nodes get one. */
const ROOT_ROUNDINGS = 4;
/** A factor travels as bytes, in these units. */
const QUANTUM = 1 / 127;

/**
 * Branch-and-bound for binaries without rows. A node's bound is that of its semidefinite relaxation. Branching ties two
 * signs, equal or opposite, which merges their rows and leaves a problem of the same form.
 */
export class MergingTree implements SubtreeSolver {
  private readonly whole: SignProblem;
  private readonly admm: FactoredAdmm;
  private readonly incumbents: Incumbents;
  private readonly children: SearchNode[] = [];
  private readonly order: NodeOrder;
  private counters = zeroCounters();

  constructor(
    problem: Problem,
    solutionMap: SolutionMap,
    private readonly settings: Settings,
  ) {
    this.whole = new SignProblem(problem);
    const { order } = this.whole;
    this.admm = new FactoredAdmm(order, order * order, Math.min(MOST_RANK, sufficientRank(order, 1)), 1);
    this.incumbents = new Incumbents(problem, solutionMap, settings);
    this.order = new NodeOrder(this.children, this.incumbents, ({ bound }) => this.incumbents.close(bound));
  }

  get allowance(): number {
    return this.whole.allowance;
  }

  solve(task: SubtreeTask, host: SearchHost): SubtreeResult {
    const { incumbents, order, admm } = this;
    const counters = zeroCounters();
    this.counters = counters;
    incumbents.attach(host);
    order.begin(task.nodes.map(importNode), task.depthFirst ?? false);
    while (counters.nodes < task.nodeBudget && (counters.nodes === 0 || counters.work < task.workBudget)) {
      const node = host.interrupted() ? undefined : order.next();
      if (!node) break;
      admm.work = admm.iterations = 0;
      this.solveNode(node);
      counters.nodes++;
      counters.work += admm.work + 10 * this.whole.order ** 2;
      counters.iterations += admm.iterations;
      if (host.othersIdle?.() && order.size > 1) break;
    }
    return {
      frontier: exportNodes(order.drain(), this.whole.order),
      closedBound: incumbents.closedBound,
      incumbent: host.incumbent(),
      statistics: new Float64Array(),
      counters,
    };
  }

  private solveNode(node: SearchNode): void {
    const { admm, incumbents, settings } = this;
    const merged = new Merged(this.whole, node.changes);
    const { cost, leaders } = merged;
    const constant = merged.constant - this.allowance;
    const random = new Random(
      node.changes.reduce((seed, tie) => (Math.imul(seed, 31) + tie) >>> 0, settings.seed),
    );
    const { warmStart } = node;
    const isRoot = warmStart.length === 0;
    // The noise lets the factor leave the span that its parent had settled in.
    admm.begin(cost, (i, k) => {
      const noise = random.next() - 0.5;
      return isRoot ? noise : QUANTUM * (warmStart[leaders[i] * admm.rank + k] - 127 + noise);
    });
    if (cost.values.length === 0) {
      this.settleFlat(node, merged, constant);
      return;
    }

    for (
      let batch = 0;
      batch < (isRoot ? ROOT_BATCHES : MOST_BATCHES) && !incumbents.interrupted();
      batch++
    ) {
      admm.advance(BATCH);
      // The objective only falls, so once it is below the cutoff, the bound will be.
      const room = constant + admm.objective - incumbents.cutoff;
      if (!(room > 0) && !isRoot) break;
      if (room > 0 && settings["early-stop"] && this.withDual((dual) => dual.confirms(room / cost.rows))) {
        this.counters.earlyStops++;
        incumbents.close(incumbents.cutoff);
        return;
      }
    }
    const shift = this.withDual((dual) => dual.safeShift(LANCZOS_STEPS));
    node.bound = Math.max(node.bound, constant + admm.objective - cost.rows * shift);
    for (let k = isRoot ? ROOT_ROUNDINGS * cost.rows : 1; k > 0 && !incumbents.interrupted(); k--)
      this.round(merged, random);
    if (node.bound >= incumbents.cutoff) incumbents.close(node.bound);
    else this.branch(node, merged);
  }

  /** The node's points all look alike. Unless it has only one, their differences may have been lost in rounding. */
  private settleFlat(node: SearchNode, merged: Merged, bound: number): void {
    const { incumbents, whole, settings } = this;
    const objective = incumbents.offer(whole.pointOf(merged.sign));
    const least = Math.max(node.bound, bound);
    node.bound = least;
    if (merged.leaders.length === 1) incumbents.close(objective < Infinity ? objective : least);
    else if (least >= incumbents.cutoff || isAsNearAsRounding(incumbents.host.upperBound(), least, settings))
      incumbents.close(least);
    else this.branch(node, merged);
  }

  private withDual<Value>(use: (dual: DualBound) => Value): Value {
    const dual = new DualBound(this.admm);
    const value = use(dual);
    this.counters.work += dual.work;
    return value;
  }

  /** Goemans and Williamson's random hyperplane, and then single flips. */
  private round({ group, sign }: Merged, random: Random): void {
    const { memory, factor, stride } = this.admm;
    const normal = Float64Array.from(
      { length: stride },
      () => random.next() + random.next() + random.next() - 1.5,
    );
    const signs = sign.map((own, i) =>
      segmentDot(memory, factor + group[i] * stride, normal, 0, stride) < 0 ? -own : own,
    );
    if (this.whole.descend(signs) < this.incumbents.host.upperBound())
      this.incumbents.offer(this.whole.pointOf(signs));
    this.counters.work += 2 * signs.length ** 2;
  }

  /** Ties the row that is held most firmly to the one that costs most to turn parallel to it. */
  private branch(node: SearchNode, { leaders }: Merged): void {
    const { admm } = this;
    const { memory, factor, stride, rank } = admm;
    const firmness = leaders.map((_, i) => Math.abs(admm.multiplier(i, i)));
    const first = firmness.indexOf(Math.max(...firmness));
    const cosines = leaders.map((_, i) =>
      segmentDot(memory, factor + first * stride, memory, factor + i * stride, stride),
    );
    const scores = cosines.map((cosine, i) =>
      i === first ? -1 : firmness[i] * Math.sqrt(Math.max(1 - Math.abs(cosine), 0)),
    );
    const second = scores.indexOf(Math.max(...scores));
    const warmStart = new Uint8Array(this.whole.order * rank);
    for (const [i, leader] of leaders.entries())
      for (let k = 0; k < rank; k++)
        warmStart[leader * rank + k] = 127 + Math.round(memory[factor + i * stride + k] / QUANTUM);
    const nearer = cosines[second] < 0 ? -1 : 1;
    for (const sign of [-nearer, nearer]) {
      const ties = [...node.changes, leaders[second], sign * (leaders[first] + 1)];
      this.children.push(new SearchNode(undefined, node.depth + 1, ties, node.bound, warmStart));
    }
  }
}
