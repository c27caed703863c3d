import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { lowerSide, upperSide } from "../../search/domain.ts";
import { Incumbents, type SolutionMap } from "../../search/incumbents.ts";
import {
  type OpenNode,
  type SearchHost,
  type SubtreeResult,
  type SubtreeSolver,
  type SubtreeTask,
  zeroCounters,
} from "../../search/task.ts";
import type { Leapable } from "./choice.ts";
import { DroppingBound } from "./dropping-bound.ts";
import { Leaves } from "./leaves.ts";
import type { Members, Sweep } from "./sweep.ts";
import { Sweeper } from "./sweeper.ts";

/** With this few slots left, trying every subset costs no more than one bound. */
const ENUMERATED_SLOTS = 2;
const WORK_PER_NODE = 300;

/** What the search keeps for each number of slots left. */
interface Level {
  readonly members: Members;
  readonly choosing: Sweep;
  readonly dropping: Sweep;
}

/**
 * Furnival and Wilson, "Regressions by leaps and bounds", for subsets of one size. A node has chosen some features and
 * dropped others, and its bound is the fit of all that it has not dropped. It branches on the one that it would miss most.
 */
export class LeapsTree implements SubtreeSolver {
  readonly leaves: Leaves;
  /** Taken from every objective that a sweep gives, for its rounding. */
  readonly allowance: number;
  private readonly incumbents: Incumbents;
  private readonly sweeper: Sweeper;
  private readonly root: Pick<Level, "choosing" | "dropping">;
  private readonly levels: Level[];
  private readonly bounds: DroppingBound;
  private readonly chosen: number[] = [];
  /** The binaries' bounds that the present node has moved. */
  private readonly sides: number[] = [];
  private frontier: OpenNode[] = [];
  private counters = zeroCounters();
  private task!: SubtreeTask;

  constructor(
    problem: Problem,
    private readonly form: Leapable,
    solutionMap: SolutionMap,
    settings: Settings,
  ) {
    const { selection, choosing, dropping, rounding } = form;
    const n = selection.variables.length;
    this.incumbents = new Incumbents(problem, solutionMap, settings);
    this.leaves = new Leaves(selection, problem, this.incumbents, settings);
    const sweeper = new Sweeper(n, 2 * (selection.slots + 2));
    const copies = () => ({ choosing: sweeper.copyOf(choosing), dropping: sweeper.copyOf(dropping) });
    this.sweeper = sweeper;
    this.bounds = new DroppingBound(n, sweeper);
    this.root = copies();
    this.levels = Array.from({ length: selection.slots + 1 }, () => ({
      members: sweeper.newMembers(),
      ...copies(),
    }));
    const range = choosing.objective - dropping.objective;
    this.allowance = rounding * range + n * Number.EPSILON * Math.abs(choosing.objective);
  }

  solve(task: SubtreeTask, host: SearchHost): SubtreeResult {
    const { incumbents } = this;
    const { oracle } = this.leaves;
    incumbents.attach(host);
    this.task = task;
    this.frontier = [];
    this.counters = zeroCounters();
    const iterations = oracle.iterations;
    for (const node of task.nodes.toSorted((a, b) =>
      task.depthFirst ? b.depth - a.depth : a.bound - b.bound || 0,
    )) {
      if (node.bound >= incumbents.cutoff) incumbents.close(node.bound);
      else if (this.mustStop()) this.frontier.push(node);
      else this.enter(node);
    }
    const { frontier, counters } = this;
    counters.iterations = oracle.iterations - iterations;
    const { closedBound } = incumbents;
    return { frontier, closedBound, incumbent: host.incumbent(), statistics: new Float64Array(), counters };
  }

  private mustStop(): boolean {
    const { task, counters, incumbents } = this;
    if (counters.nodes >= task.nodeBudget || incumbents.interrupted()) return true;
    return (
      counters.nodes > 0 && (counters.work >= task.workBudget || incumbents.host.othersIdle?.() === true)
    );
  }

  /** Redoes the node's decisions on the root's sweeps, and searches it. */
  private enter({ sides, bound }: OpenNode): void {
    const { binaries } = this.form.selection;
    let { choosing, dropping } = this.root;
    const features = [...binaries.keys()];
    const chosen = features.filter((f) => sides.includes(lowerSide(binaries[f])));
    const slots = this.form.selection.slots - chosen.length;
    const level = this.levels[slots];
    const { members } = level;
    members.index.set(features);
    members.count = features.length;
    for (const f of features) {
      const isDropped = binaries[f] >= 0 && sides.includes(upperSide(binaries[f]));
      if (!isDropped && binaries[f] >= 0 && !chosen.includes(f)) continue;
      omit(f, members);
      this.counters.work += members.count * members.count;
      if (isDropped) dropping = this.sweeper.eliminate(level.dropping, dropping, f, members);
      else choosing = this.sweeper.eliminate(level.choosing, choosing, f, members);
    }
    this.chosen.splice(0, Infinity, ...chosen);
    this.sides.splice(0, Infinity, ...sides);
    this.search(slots, choosing, dropping, bound);
  }

  /** Searches the node whose members are those of this level. Dropping goes on in the loop, and choosing one level down. */
  private search(slots: number, choosing: Sweep, inherited: Sweep, parentBound: number): void {
    const { incumbents, bounds, sides, chosen, allowance } = this;
    const level = this.levels[slots];
    const { members } = level;
    const depth = sides.length;
    let dropping = inherited;
    for (let bound = parentBound; ; ) {
      this.counters.nodes++;
      this.counters.work += WORK_PER_NODE + 2 * members.count * members.count;
      const fit = dropping.objective - allowance;
      if (members.count <= slots) {
        this.settle(Array.from(members.index.subarray(0, members.count)), fit);
        break;
      }
      bound = Math.max(bound, fit + bounds.bySingles(dropping, members, slots));
      if (bound < incumbents.cutoff && slots > ENUMERATED_SLOTS)
        bound = Math.max(bound, fit + bounds.bySums(dropping, members, slots));
      if (bound >= incumbents.cutoff) {
        incumbents.close(bound);
        break;
      }
      if (slots <= ENUMERATED_SLOTS) {
        this.enumerate(slots, choosing, members);
        break;
      }
      const p = bounds.dearest;
      const binary = this.form.selection.binaries[p];
      const below = this.levels[slots - 1];
      omit(p, members);
      sides.push(lowerSide(binary));
      if (this.isToSearch(bound)) {
        below.members.index.set(members.index);
        below.members.count = members.count;
        chosen.push(p);
        this.search(slots - 1, this.sweeper.eliminate(below.choosing, choosing, p, members), dropping, bound);
        chosen.pop();
      }
      sides[sides.length - 1] = upperSide(binary);
      bound = Math.max(bound, fit + dropping.change(p));
      if (!this.isToSearch(bound)) break;
      dropping = this.sweeper.eliminate(level.dropping, dropping, p, members);
    }
    sides.length = depth;
  }

  /** False if the present node is closed by this bound, or is left for another task. */
  private isToSearch(bound: number): boolean {
    if (bound >= this.incumbents.cutoff) this.incumbents.close(bound);
    else if (!this.mustStop()) return true;
    else this.postpone(Int32Array.from(this.sides), bound);
    return false;
  }

  private postpone(sides: Int32Array, bound: number): void {
    const values = Float64Array.from(sides, (side) => 1 - (side & 1));
    this.frontier.push({ bound, depth: sides.length, sides, values, warmStart: new Uint8Array() });
  }

  private enumerate(slots: number, choosing: Sweep, members: Members): void {
    const { incumbents } = this;
    const start = choosing.objective - this.allowance;
    if (slots === 0) this.settle([], start);
    else if (slots === 1) {
      for (const i of members.index.subarray(0, members.count)) this.settle([i], start - choosing.change(i));
    } else {
      const enough = () => start - incumbents.cutoff;
      this.sweeper.visitPairs(choosing, members, enough, (pair, gain) => this.settle(pair, start - gain));
    }
    incumbents.close(incumbents.cutoff);
  }

  private settle(last: number[], bound: number): void {
    const { leaves, incumbents } = this;
    if (bound >= incumbents.cutoff) {
      incumbents.close(bound);
      return;
    }
    const { binaries } = this.form.selection;
    const subset = [...this.chosen, ...last];
    const work = leaves.work;
    if (!leaves.settle(subset, bound))
      this.postpone(
        Int32Array.from(subset, (f) => lowerSide(binaries[f])),
        bound,
      );
    this.counters.work += leaves.work - work;
  }
}

function omit(p: number, members: Members): void {
  const { index } = members;
  index.copyWithin(index.indexOf(p), index.indexOf(p) + 1, members.count--);
}
