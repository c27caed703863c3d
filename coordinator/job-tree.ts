import { toBytes, toFloat64 } from "../proto/codecs/arrays.ts";
import type { PackedNodes, Point, Searched, SearchState, Subtree } from "../proto/codecs/messages.ts";
import type { Settings } from "../src/model/settings.ts";
import { WORK_PER_SECOND } from "../src/rational/work.ts";
import { pruningLevel } from "../src/search/gap.ts";
import { addCounters, zeroCounters } from "../src/search/task.ts";
import { countOf, leastBoundOf, NodePool, type Run } from "./pool.ts";
import { RoundBarrier } from "./round-barrier.ts";
import { type Load, RAMP_UP_WORK, TaskSizer } from "./sizing.ts";

/** Keeps most tasks within one broker message. */
const STATE_BYTES_PER_TASK = 700_000;

/** Nodes that are out with a task. They count towards the bound until its result replaces them. */
export interface Loan extends Omit<Subtree, "plan"> {
  readonly nodes: PackedNodes;
}

export type TreeState = Pick<
  SearchState,
  "incumbent" | "closedBound" | "effort" | "statistics" | "reach" | "dives" | "gathering"
>;

/** The state of one job's search. At every moment its pool, dives, loans and closed regions cover the model. */
export class JobTree {
  incumbent: Point | null = null;
  readonly counters = zeroCounters();
  private readonly pool = new NodePool();
  /** While memory is short, a frontier goes on whole to another depth-first task, and so stays a stack. */
  private readonly dives: PackedNodes[] = [];
  private readonly loans = new Map<number, Loan>();
  private gathering: RoundBarrier | undefined;
  private nodesOutsidePool = 0;
  private readonly sizer: TaskSizer;
  private closedBound = Infinity;
  private statistics: Float64Array = new Float64Array();

  constructor(private readonly settings: Settings) {
    this.sizer = new TaskSizer(settings);
  }

  get upperBound(): number {
    return this.incumbent?.objective ?? Infinity;
  }

  /** Valid once the root's result is in. */
  get bound(): number {
    let bound = Math.min(
      this.pool.bound,
      this.closedBound,
      this.upperBound,
      this.gathering?.bound ?? Infinity,
    );
    for (const { nodes } of this.loans.values()) bound = Math.min(bound, leastBoundOf(nodes));
    for (const nodes of this.dives) bound = Math.min(bound, leastBoundOf(nodes));
    return bound;
  }

  get openNodes(): number {
    return this.pool.size + this.nodesOutsidePool + Number(this.isGathering);
  }

  get bytes(): number {
    return this.pool.bytes;
  }

  /** Takes the point if it is better, and says whether it was. */
  offer(point: Point | null): boolean {
    if (!point || !(point.objective < this.upperBound)) return false;
    // A copy, so that the message around the point can be freed.
    this.incumbent = { objective: point.objective, values: new Uint8Array(point.values) };
    this.close(this.pool.prune(this.cutoff));
    return true;
  }

  /** Lends the best nodes to the task with this sequence number, if there is reason to. */
  lend(sequence: number, load: Load): Loan | undefined {
    if (this.gathering && this.isGathering && this.openNodes === 1)
      return this.lendGathering(sequence, this.gathering);
    const nodeBudget = this.nodeBudget(load);
    const diving = this.dives.length > 0;
    const open = diving ? Infinity : this.pool.size;
    const size = open > 0 && this.sizer.size(open, this.counters, load);
    if (!size || nodeBudget <= 0) return undefined;
    const depthFirst = this.isCrowded;
    const dive = this.dives.pop();
    if (dive) this.nodesOutsidePool -= countOf(dive);
    const nodes = dive ?? this.pool.take(size.nodes, STATE_BYTES_PER_TASK);
    const pure = this.settings.deterministic;
    // A pure task may wait before it is sent, and must not see the statistics move meanwhile.
    const statistics = toBytes(pure ? this.statistics.slice() : this.statistics);
    return this.record(sequence, { nodes, workBudget: size.work, nodeBudget, statistics, depthFirst, pure });
  }

  record(sequence: number, loan: Loan): Loan {
    this.loans.set(sequence, loan);
    this.nodesOutsidePool += countOf(loan.nodes);
    return loan;
  }

  /** Whether a task from this sequence number on may keep nodes for long while the pool has none. */
  hoardsFrom(first: number): boolean {
    if (this.pool.size > 0) return false;
    for (const [sequence, { workBudget }] of this.loans) {
      if (sequence >= first && workBudget > 4 * RAMP_UP_WORK) return true;
    }
    return false;
  }

  /** Applies a result whole. */
  absorb(sequence: number, result: Searched): void {
    const loan = this.loans.get(sequence);
    this.offer(result.incumbent);
    this.close(result.closedBound);
    const { frontier, effort } = result;
    if (frontier && countOf(frontier) > 0) {
      if (loan?.depthFirst && this.isCrowded) this.addDive(frontier);
      else this.close(this.pool.add(frontier, this.cutoff));
    }
    if (result.gathering) this.gathering = new RoundBarrier(result.gathering);
    if (result.report.length > 0) this.gathering?.add(result.report);
    // Only now, so that the tree still covers the model if any of that has thrown.
    this.loans.delete(sequence);
    if (loan) this.nodesOutsidePool -= countOf(loan.nodes);
    if (effort) addCounters(this.counters, effort);
    if (effort && loan) this.sizer.learn({ nodes: countOf(loan.nodes), work: loan.workBudget }, effort.work);
    this.addStatistics(toFloat64(result.statistics));
  }

  /** Lent nodes count as open again, but for those of pure tasks, which whoever saves this must keep as tasks. */
  snapshot(): { state: TreeState; runs: Run[] } {
    const { incumbent, closedBound } = this;
    const lent = [...this.loans.values()].filter((loan) => !loan.pure).map((loan) => loan.nodes);
    const learned = { statistics: toBytes(this.statistics.slice()), reach: this.sizer.reach };
    const state = {
      incumbent,
      closedBound,
      effort: { ...this.counters },
      dives: [...this.dives],
      gathering: this.gathering?.pack() ?? null,
      ...learned,
    };
    return { state, runs: this.pool.snapshot(lent) };
  }

  restore(state: TreeState, runs: readonly Run[]): void {
    this.offer(state.incumbent);
    this.close(state.closedBound);
    for (const run of runs) this.close(this.pool.addRun({ ...run }, this.cutoff));
    for (const nodes of state.dives) this.addDive(nodes);
    if (state.gathering) this.gathering = new RoundBarrier(state.gathering);
    if (state.effort) addCounters(this.counters, state.effort);
    this.addStatistics(toFloat64(state.statistics));
    this.sizer.reach = state.reach;
  }

  private get cutoff(): number {
    return pruningLevel(this.upperBound, this.settings);
  }

  private get isGathering(): boolean {
    return this.gathering !== undefined && this.gathering.bound < this.cutoff;
  }

  /** No other task is out, so this one has a full budget of work and all the nodes that are left. */
  private lendGathering(sequence: number, gathering: RoundBarrier): Loan | undefined {
    const { settings } = this;
    const nodeBudget = settings["node-limit"] - this.counters.nodes;
    if (nodeBudget <= 0) return undefined;
    this.gathering = undefined;
    const budgets = { workBudget: settings["task-time"] * WORK_PER_SECOND, nodeBudget };
    const terms = { statistics: new Uint8Array(), depthFirst: false, pure: settings.deterministic };
    return this.record(sequence, { nodes: gathering.pack(), ...budgets, ...terms });
  }

  private get isCrowded(): boolean {
    return this.pool.bytes > 2 ** 20 * this.settings["node-memory"];
  }

  private close(bound: number): void {
    this.closedBound = Math.min(this.closedBound, bound);
  }

  private addDive(nodes: PackedNodes): void {
    this.dives.push(nodes);
    this.nodesOutsidePool += countOf(nodes);
  }

  /** Tasks reserve their shares of the node limit, so that together they cannot pass it. */
  private nodeBudget({ threads }: Load): number {
    const left = this.settings["node-limit"] - this.counters.nodes;
    if (left === Infinity) return Infinity;
    let unreserved = left;
    for (const loan of this.loans.values()) unreserved -= loan.nodeBudget;
    return Math.min(unreserved, Math.ceil(left / (2 * threads - 1)));
  }

  private addStatistics(delta: Float64Array): void {
    const [longer, shorter] =
      delta.length > this.statistics.length ? [delta, this.statistics] : [this.statistics, delta];
    for (let k = 0; k < shorter.length; k++) longer[k] += shorter[k];
    this.statistics = longer;
  }
}
