import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { BoundHeap } from "../../search/bound-heap.ts";
import { lowerSide, upperSide } from "../../search/domain.ts";
import { isAsNearAsRounding } from "../../search/gap.ts";
import { Incumbents, type SolutionMap } from "../../search/incumbents.ts";
import {
  type OpenNode,
  type SearchHost,
  type SubtreeResult,
  type SubtreeSolver,
  type SubtreeTask,
  zeroCounters,
} from "../../search/task.ts";
import { uses } from "../../search/techniques.ts";
import { Enumerator } from "./enumerator.ts";
import { Fitter, NOTHING } from "./fitter.ts";
import { LocalSearch } from "./local-search.ts";
import { decodeState, encodeState, type NodeState } from "./node-state.ts";
import type { Regression } from "./regression.ts";

const WORK_PER_NODE = 1500;
/** For the first point: an allowance, and so much for each entry of the design. */
const FIRST_WORK = 5e7;
const FIRST_WORK_PER_ENTRY = 50;
const HEURISTIC_SHARE = 0.05;
/** A node's subsets are all tried if that costs at most so many relaxations. */
const ENUMERATION_MULTIPLE = 16;
/** A task that holds more nodes than this goes on depth-first. */
const MOST_WAITING = 5000;
/** A gain or a bound is moved by one more sum. */
const LAST_ROUNDING = 4 * Number.EPSILON;

/**
 * Branch-and-bound on which features are nonzero, after Hazimeh, Mazumder and Saab's L0BnB. The dual point that bounds
 * a node also bounds both choices of every feature, and so screens them (Atamtürk and Gómez; Guyard and others' El0ps).
 */
export class LearningTree implements SubtreeSolver {
  /** After `findFirst`: how far the bound of the first point's own features stays from it. */
  allowance = Infinity;
  private readonly incumbents: Incumbents;
  private readonly fitter: Fitter;
  private readonly localSearch: LocalSearch;
  private readonly enumerator: Enumerator;
  private readonly room: Int32Array;
  private readonly stack: OpenNode[] = [];
  private counters = zeroCounters();
  private heuristicWork = 0;

  constructor(
    problem: Problem,
    private readonly regression: Regression,
    solutionMap: SolutionMap,
    private readonly settings: Settings,
    host?: SearchHost,
  ) {
    const incumbents = new Incumbents(problem, solutionMap, settings);
    const interrupted = () => incumbents.host?.interrupted() ?? false;
    if (host) incumbents.attach(host);
    this.incumbents = incumbents;
    this.fitter = new Fitter(regression, interrupted);
    this.localSearch = new LocalSearch(this.fitter, interrupted);
    this.enumerator = new Enumerator(problem, this.fitter, incumbents, settings);
    this.room = new Int32Array(regression.variables.length);
  }

  /** Returns its work. */
  findFirst(): number {
    const { fitter, localSearch } = this;
    const budget = FIRST_WORK + FIRST_WORK_PER_ENTRY * fitter.kernel.design.length;
    const grown = localSearch.grow(fitter.fit(fitter.always, NOTHING, Infinity), budget);
    this.allowance = Math.abs(this.enumerator.offer(grown) - grown.bound);
    const improved = this.settings["local-search"] ? localSearch.improve(grown, budget) : grown;
    if (improved !== grown) this.allowance = Math.abs(this.enumerator.offer(improved) - improved.bound);
    return fitter.work + this.enumerator.counters.work;
  }

  solve(task: SubtreeTask, host: SearchHost): SubtreeResult {
    const { incumbents, fitter, stack } = this;
    const counters = zeroCounters();
    const waiting = new BoundHeap<OpenNode>();
    incumbents.attach(host);
    fitter.resetCounters();
    [this.counters, this.heuristicWork] = [counters, 0];
    this.enumerator.counters = counters;
    for (const node of task.nodes.toSorted((a, b) => a.depth - b.depth)) stack.push(node);
    const mustStop = () =>
      counters.nodes >= task.nodeBudget ||
      incumbents.interrupted() ||
      (counters.nodes > 0 &&
        (this.work >= task.workBudget || (stack.length + waiting.all.length > 1 && host.othersIdle?.())));
    while (!mustStop()) {
      while (
        !task.depthFirst &&
        stack.length > 0 &&
        (waiting.all.length < MOST_WAITING || counters.nodes === 0)
      )
        waiting.push(stack.pop() as OpenNode);
      const node = stack.pop() ?? waiting.pop();
      if (!node) break;
      if (!this.enumerator.closes(node.bound)) this.search(node);
    }
    const frontier = [...stack.splice(0), ...waiting.drain()].filter(
      ({ bound }) => !this.enumerator.closes(bound),
    );
    counters.work = this.work;
    counters.iterations = fitter.rounds;
    const { closedBound } = incumbents;
    return { frontier, closedBound, incumbent: host.incumbent(), statistics: new Float64Array(), counters };
  }

  private get work(): number {
    return this.counters.work + this.fitter.work;
  }

  private stateOf({ warmStart, sides }: OpenNode): NodeState {
    const { binaries } = this.regression;
    if (warmStart.length > 0) return decodeState(warmStart, sides, this.room);
    return {
      ...NOTHING,
      open: Int32Array.from(binaries.keys()).filter((f) => binaries[f] >= 0),
      surcharge: 0,
    };
  }

  private search(node: OpenNode): void {
    const { fitter, incumbents, counters } = this;
    const { calls, x, working } = fitter.kernel;
    const chosen = [...fitter.always];
    for (const side of node.sides) if ((side & 1) === 0) chosen.push(side >> 1);
    const state = this.stateOf(node);
    counters.nodes++;
    counters.work += WORK_PER_NODE;
    if (state.open.length === 0 || fitter.slotsBeside(chosen) === 0) {
      if (!this.enumerator.enumerate(chosen, state.open, state, node.bound)) this.stack.push(node);
      return;
    }

    const before = fitter.work;
    fitter.load(chosen, state.open, state, state.surcharge);
    const bound = fitter.solve(incumbents.cutoff, node.bound, false);
    if (this.enumerator.closes(bound)) return;
    const relaxationWork = fitter.work - before + WORK_PER_NODE;
    const features = Array.from(working.subarray(0, calls.size.value)).filter((f) => x[f] !== 0);
    const open = this.screen(chosen, state.open);
    const solved = { open, features, values: features.map((f) => x[f]), surcharge: calls.surcharge.value };
    const slots = fitter.slotsBeside(chosen);
    const fractional = calls.branchingFeature(incumbents.cutoff - bound);
    const feature = fractional >= 0 ? fractional : this.dearest(open);
    const [choosing, dropping] = [this.boundWith(feature), this.boundWithout(feature)];
    const isDue = fractional < 0 || this.heuristicWork <= HEURISTIC_SHARE * this.work;
    if (isDue) this.round(chosen, solved, slots);
    if (this.enumerator.closes(bound)) return;

    if (this.enumerator.costsAtMost(ENUMERATION_MULTIPLE * relaxationWork, chosen, open.length)) {
      if (!this.enumerator.enumerate(chosen, open, solved, bound)) this.stack.push({ ...node, bound });
      return;
    }
    const warmStart = encodeState(solved, this.room.length);
    const kept = chosen.slice(fitter.always.length).map(lowerSide);
    for (const [side, least] of [
      [upperSide(feature), dropping],
      [lowerSide(feature), choosing],
    ]) {
      const sides = Int32Array.from([...kept, side]);
      const values = Float64Array.from(sides, (each) => 1 - (each & 1));
      this.stack.push({ bound: Math.max(bound, least), depth: node.depth + 1, sides, values, warmStart });
    }
  }

  /** The present dual point's bound on the part of the node in which the feature is chosen. */
  private boundWith(f: number): number {
    const { calls, gain } = this.fitter.kernel;
    return raised(calls.bound.value, calls.lastTaken.value - gain[f]);
  }

  private boundWithout(f: number): number {
    const { calls, gain } = this.fitter.kernel;
    return raised(calls.bound.value, gain[f] - calls.firstLeft.value);
  }

  /** Decides the features for which one choice reaches the cutoff, and returns the others. */
  private screen(chosen: number[], open: Int32Array): Int32Array {
    const { calls, gain, isChosen } = this.fitter.kernel;
    const { cutoff } = this.incumbents;
    const [bound, lastTaken, firstLeft] = [calls.bound.value, calls.lastTaken.value, calls.firstLeft.value];
    if (!uses(this.settings, "reduced-cost-fixing") || !(bound > -Infinity)) return open;
    let [count, closed] = [0, Infinity];
    for (let k = 0; k < open.length; k++) {
      const f = open[k];
      const isTaken = gain[f] > firstLeft;
      const opposite = raised(bound, isTaken ? gain[f] - firstLeft : lastTaken - gain[f]);
      if (opposite < cutoff) open[count++] = f;
      else {
        closed = Math.min(closed, opposite);
        if (isTaken) chosen.push(f);
        // It is then no candidate for branching.
        isChosen[f] = 1;
      }
    }
    this.incumbents.close(closed);
    return open.subarray(0, count);
  }

  private dearest(open: Int32Array): number {
    const { gain } = this.fitter.kernel;
    return open.reduce((best, f) => (gain[f] > gain[best] ? f : best), open[0]);
  }

  /** Fits the features that the relaxation has nearly chosen, and looks for better ones nearby. */
  private round(chosen: readonly number[], solved: NodeState, slots: number): void {
    const { fitter, incumbents, regression } = this;
    const { calls, isChosen, diagonal } = fitter.kernel;
    const before = fitter.work;
    const likely = solved.features
      .map((f, k) => ({
        f,
        share: calls.shareOf(f, solved.values[k]),
        size: diagonal[f] * solved.values[k] ** 2,
      }))
      .filter(({ f, share }) => !isChosen[f] && (share >= 0.5 || regression.prices[f] === 0))
      .sort((a, b) => b.share - a.share || b.size - a.size)
      .slice(0, slots);
    let fit = fitter.fit([...chosen, ...likely.map(({ f }) => f)], solved, Infinity);
    if (this.settings["local-search"] && this.heuristicWork <= HEURISTIC_SHARE * this.work)
      fit = this.localSearch.improve(fit, this.work);
    if (!isAsNearAsRounding(incumbents.host.upperBound(), fit.objective, this.settings))
      this.enumerator.offer(fit);
    this.heuristicWork += fitter.work - before;
  }
}

function raised(bound: number, rise: number): number {
  return rise > 0 && bound > -Infinity ? bound + rise - LAST_ROUNDING * (Math.abs(bound) + rise) : bound;
}
