import { BoundHeap } from "../../search/bound-heap.ts";
import type { Incumbents } from "../../search/incumbents.ts";
import {
  type OpenNode,
  type SearchHost,
  type SubtreeResult,
  type SubtreeSolver,
  type SubtreeTask,
  zeroCounters,
} from "../../search/task.ts";
import type { EnumerationContext } from "./context.ts";
import type { Finisher } from "./finisher.ts";
import { Kernel, type Subtree } from "./kernel.ts";
import { type Levels, roundingExcess } from "./levels.ts";
import { holds, nodeOf, regionOf } from "./regions.ts";

/** The kernel runs for this much work, a third of a millisecond, between two looks at the host. */
const SLICE_WORK = 1e5;
const WORK_PER_CALL = 100;
const WORK_PER_OPEN_NODE = 500;
/** Without a cutoff, a node is suspected of being empty once its excess is this multiple of `roundingExcess`. */
const FIRST_HORIZON = 1e3;
const HORIZON_GROWTH = 30;
/** Without a cutoff a subtree may be endless, so the search turns to the best node after this much work, doubled each time. */
const FIRST_PATIENCE = 1e6;
/** The dual method's tolerance, as a share of what rounding one level costs. */
const DUAL_TOLERANCE = 1e-4;

/** FAST-QPA's branch-and-bound on a set of subtrees: each is enumerated depth first, the one of least bound first. */
export class Enumeration implements SubtreeSolver {
  private readonly kernel: Kernel;
  private readonly incumbents: Incumbents;
  private readonly finisher: Finisher;
  private horizon: number;
  private patience = FIRST_PATIENCE;
  private counters = zeroCounters();
  /** The share of the excess that a dive keeps in hand at the root; zero in an exact search. */
  private reserve = 0;
  private rootExcess = 0;

  constructor(
    private readonly context: EnumerationContext,
    private readonly levels: Levels,
  ) {
    const { settings } = context;
    const scale = roundingExcess(levels);
    this.incumbents = context.incumbents;
    this.finisher = context.finisher;
    this.horizon = FIRST_HORIZON * (scale || 1);
    this.kernel = new Kernel(levels, {
      tolerance: (DUAL_TOLERANCE * scale) / Math.max(levels.integers.length, 1),
      earlyPruning: settings["early-stop"],
      warmStart: settings["warm-start"],
    });
  }

  solve(task: SubtreeTask, host: SearchHost): SubtreeResult {
    const { incumbents } = this;
    incumbents.attach(host);
    this.counters = zeroCounters();
    const waiting = new BoundHeap<OpenNode>();
    const stack = task.depthFirst ? task.nodes.toSorted((a, b) => a.depth - b.depth) : [];
    const wait = (node: OpenNode) => (task.depthFirst ? stack.push(node) : waiting.push(node));
    if (!task.depthFirst) task.nodes.forEach(wait);

    while (this.mayGoOn(task)) {
      const node = stack.pop() ?? waiting.pop();
      if (!node) break;
      if (this.keeps(node)) this.search(node, task).forEach(wait);
      if (this.counters.nodes > 0 && host.othersIdle?.() && stack.length + waiting.all.length > 1) break;
    }

    const frontier = [...stack, ...waiting.drain()].filter((node) => this.keeps(node));
    const { closedBound } = incumbents;
    if (this.reserve === 0) this.checkDebugSolution(task.nodes, frontier, closedBound);
    const statistics = new Float64Array();
    return { frontier, closedBound, incumbent: host.incumbent(), statistics, counters: this.counters };
  }

  /**
   * Looks for better points in a narrow part of the tree, where a node must keep in hand this share of the way
   * from the root's bound to the cutoff, in proportion to its free integers. Only the points and the counters of
   * the result mean anything, and whether a frontier is left.
   */
  dive(task: SubtreeTask, host: SearchHost, reserve: number): SubtreeResult {
    this.reserve = reserve;
    const result = this.solve(task, host);
    this.reserve = 0;
    return result;
  }

  private mayGoOn({ nodeBudget, workBudget }: SubtreeTask): boolean {
    const { nodes, work } = this.counters;
    return nodes < nodeBudget && (nodes === 0 || work < workBudget) && !this.incumbents.interrupted();
  }

  /** Enumerates a node's subtree until there is reason to stop, and returns what is left of it. */
  private search(node: OpenNode, task: SubtreeTask): OpenNode[] {
    const { kernel, counters, incumbents, levels } = this;
    const region = regionOf(node, levels);
    const isRoot = node.sides.length === 0;
    if (isRoot) counters.nodes++;
    if (isRoot) counters.iterations++;
    const entered = this.enter(region, isRoot);
    if (entered === "closed") return [];
    if (entered === "interrupted") return [node];

    const impatientAt = counters.work + this.patience;
    while (this.mayGoOn(task)) {
      const { cutoff } = incumbents;
      const binding = cutoff < Infinity;
      const limit = binding ? this.excessOf(cutoff) : this.horizon;
      const taper = binding
        ? (this.reserve * Math.max(limit - this.rootExcess, 0)) / levels.integers.length
        : 0;
      const work = Math.max(1, Math.min(SLICE_WORK, task.workBudget - counters.work));
      const stop = kernel.run(
        limit,
        taper,
        binding,
        work,
        Math.min(SLICE_WORK, task.nodeBudget - counters.nodes),
      );
      this.collect(cutoff);
      if (stop === "exhausted") return [];
      if (stop === "leaf") this.finishLeaf();
      if (stop === "beyond") this.resolveDoubt();
      this.collectFinisher();
      if (stop === "paused" && incumbents.host.othersIdle?.()) break;
      if (!binding && counters.work > impatientAt) {
        this.patience *= 2;
        break;
      }
    }
    const parts = kernel.remainder();
    counters.work += WORK_PER_OPEN_NODE * parts.length;
    return parts.map((part) => nodeOf(part.region, Math.max(node.bound, this.objectiveOf(part.bound))));
  }

  private enter(region: Subtree, isRoot: boolean): "open" | "closed" | "interrupted" {
    const { kernel, incumbents, levels, finisher } = this;
    this.counters.work += WORK_PER_OPEN_NODE;
    for (; !incumbents.interrupted(); this.horizon *= HORIZON_GROWTH) {
      const { cutoff } = incumbents;
      const limit = cutoff < Infinity ? this.excessOf(cutoff) : this.horizon;
      const excess = kernel.enter(region, limit);
      this.collect(cutoff);
      if (isRoot) this.rootExcess = excess;
      const bound = this.objectiveOf(excess);
      if (excess >= limit && cutoff < Infinity) {
        incumbents.close(Math.max(bound, cutoff));
        return "closed";
      }
      if (levels.integers.length === 0) {
        const settled = this.settleLeaf([], bound);
        this.collectFinisher();
        return settled ? "closed" : "interrupted";
      }
      if (excess < limit) return "open";
      const settled = finisher.settleRegion(levels, region);
      this.counters.fallbacks++;
      this.collectFinisher();
      if (settled) return "closed";
    }
    return "interrupted";
  }

  private finishLeaf(): void {
    const { fixed, least } = this.kernel.present().child;
    if (!this.settleLeaf([...Array.from(fixed), least], this.objectiveOf(this.kernel.leafBound())))
      this.putBack();
  }

  /** False if interrupted. A leaf that no oracle can solve is closed with the bound that it has. */
  private settleLeaf(values: readonly number[], bound: number): boolean {
    if (this.finisher.settleLeaf(this.levels, values, bound)) return true;
    if (this.incumbents.interrupted()) return false;
    this.incumbents.close(bound);
    return true;
  }

  /** An artificial cutoff proves nothing: either the child is shown to be empty, or the horizon was too near. */
  private resolveDoubt(): void {
    const { kernel, finisher, levels } = this;
    const { child, outward } = kernel.present();
    this.counters.fallbacks++;
    if (finisher.settleRegion(levels, outward)) kernel.closeOutward();
    else if (outward.least === outward.most || !finisher.settleRegion(levels, child)) {
      this.horizon *= HORIZON_GROWTH;
      this.putBack();
    }
  }

  private putBack(): void {
    this.kernel.putBack();
    this.counters.nodes--;
  }

  /** Adds up what the kernel did under this cutoff. A node's first iteration is the test of its warm start. */
  private collect(cutoff: number): void {
    const { counters } = this;
    const { nodes, steps, earlyStops, work, leastClosed } = this.kernel.takeTally();
    counters.nodes += nodes;
    counters.iterations += nodes + steps;
    counters.earlyStops += earlyStops;
    counters.work += work + WORK_PER_CALL;
    if (leastClosed < Infinity) this.incumbents.close(Math.max(cutoff, this.objectiveOf(leastClosed)));
  }

  private collectFinisher(): void {
    this.counters.work += this.finisher.takeWork();
  }

  private excessOf(objective: number): number {
    return (objective - this.levels.floor) / this.levels.share;
  }

  private objectiveOf(excess: number): number {
    return this.levels.floor + this.levels.share * excess;
  }

  /** Closes the node if the cutoff has come down to it. */
  private keeps(node: OpenNode): boolean {
    if (node.bound < this.incumbents.cutoff) return true;
    this.incumbents.close(node.bound);
    return false;
  }

  private checkDebugSolution(
    given: readonly OpenNode[],
    frontier: readonly OpenNode[],
    closedBound: number,
  ): void {
    const { levels } = this;
    const { debug } = this.context;
    const holder = (nodes: readonly OpenNode[]) =>
      debug && nodes.find((node) => holds(regionOf(node, levels), levels, debug.point));
    if (holder(given)) debug?.checkBound("the fast-qpa enumeration", holder(frontier)?.bound ?? closedBound);
  }
}
