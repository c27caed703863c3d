import { INTEGRALITY_TOLERANCE } from "../core/integrality.ts";
import { chooseByRule, countInferences } from "./branching-rules.ts";
import type { BinaryLiteral } from "./disjunctions/detection.ts";
import { lowerSide, upperSide } from "./domain.ts";
import type { Branch } from "./node.ts";
import { changesSince, copyOf, deadEndOf, type Refutation } from "./observer.ts";
import { Tally } from "./statistics.ts";
import type { Workspace } from "./workspace.ts";

/** Strong branching stops after this many candidates in a row that are no better. */
const LOOKAHEAD = 4;
const STRONG_ITERATIONS = 25;
/** Its work may be this share of the nodes' own, plus an allowance for the top of the tree. */
const STRONG_SHARE = 0.5;
const STRONG_ALLOWANCE = 2e7;
/** In the product score, a gain counts as at least this share of a typical one. */
const SMALLEST_GAIN = 0.05;

/** One child of a branching. */
export interface Child extends Branch {
  readonly value: number;
  /** Predicted, or found by strong branching. */
  gain: number;
  /** A safe bound, where strong branching found one. */
  bound: number;
  /** Whether its gain has been learned already. */
  observed: boolean;
  /** For an observer: why strong branching closed it. */
  refutation?: Refutation;
}

export interface Children {
  readonly down: Child;
  readonly up: Child;
}

/** Reliability branching: pseudocosts, with strong branching on the candidates that have too little history. */
export class Branching {
  private readonly space: Workspace;
  private readonly scores: Float64Array;
  private readonly curvatures: Float64Array;
  private floor = 0;

  constructor(
    space: Workspace,
    private readonly givesReasons = false,
  ) {
    this.space = space;
    this.scores = new Float64Array(space.integers.length);
    this.curvatures = new Float64Array(space.integers.length);
  }

  /** Chooses among the candidates at the optimum `x`, which the oracle still holds. A child may come back closed. */
  choose(
    candidates: Int32Array,
    count: number,
    x: Float64Array,
    objective: number,
    warmStart: Uint8Array,
  ): Children {
    const { space, scores, curvatures } = this;
    const { pseudocosts, settings } = space;
    const { priority } = space.problem;
    if (settings.branching !== "reliability") {
      const j = chooseByRule(space, settings.branching, candidates.subarray(0, count), x);
      const split = this.split(j, x[j], Number.NaN, objective);
      for (const child of settings.branching === "inference" ? [split.down, split.up] : []) {
        countInferences(space, child.side, child.value);
        child.observed = true;
      }
      return split;
    }
    const { oracle } = space.relaxation;
    const { reliability } = settings;
    const usesCurvature = settings["curvature-branching"];
    this.floor = SMALLEST_GAIN * pseudocosts.typicalGain() + 1e-100;

    let highest = -Infinity;
    for (let k = 0; k < count; k++) highest = Math.max(highest, priority[candidates[k]]);
    const broken = space.disjunctions.mostBroken(x, candidates, count);
    if (broken && priority[broken.binary] >= highest) return this.splitTowards(broken);
    let best = -1;
    const doubtful: number[] = [];
    for (let k = 0; k < count; k++) {
      const j = candidates[k];
      if (priority[j] < highest) continue;
      curvatures[k] = usesCurvature ? oracle.curvature(j) : Number.NaN;
      const below = this.distanceDown(j, x[j]);
      const curvedDown = 0.5 * curvatures[k] * below * below;
      const curvedUp = 0.5 * curvatures[k] * (1 - below) * (1 - below);
      scores[k] = this.score(
        pseudocosts.predict(upperSide(j), below, curvedDown),
        pseudocosts.predict(lowerSide(j), 1 - below, curvedUp),
      );
      scores[k] *= space.conflicts.branchingWeight(j);
      const history = Math.min(
        pseudocosts.observations(upperSide(j), curvedDown),
        pseudocosts.observations(lowerSide(j), curvedUp),
      );
      if (history < reliability) doubtful.push(k);
      if (best < 0 || scores[k] > scores[best]) best = k;
    }
    space.otherWork += 40 * count;
    const splitAt = (k: number) => this.split(candidates[k], x[candidates[k]], curvatures[k], objective);
    if (doubtful.length === 0 || count === 1 || !this.mayProbe()) return splitAt(best);

    doubtful.sort((a, b) => scores[b] - scores[a]);
    let chosen: Children | undefined;
    let chosenScore = -1;
    for (let k = 0; k < count; k++) {
      if (priority[candidates[k]] < highest || scores[k] <= chosenScore || doubtful.includes(k)) continue;
      chosenScore = scores[k];
      best = k;
    }
    for (let next = 0, misses = 0; next < doubtful.length && misses < LOOKAHEAD && this.mayProbe(); next++) {
      const split = splitAt(doubtful[next]);
      if (!this.probe(split.down, warmStart) || !this.probe(split.up, warmStart)) return split;
      const score =
        this.score(split.down.gain, split.up.gain) * space.conflicts.branchingWeight(split.up.side >> 1);
      misses = score > chosenScore ? 0 : misses + 1;
      if (score > chosenScore) [chosen, chosenScore] = [split, score];
    }
    return chosen ?? splitAt(best);
  }

  /** The two children for variable j at `value`. They differ from the parent even if the value is whole. */
  split(j: number, value: number, curvature: number, parentObjective: number): Children {
    const below = this.distanceDown(j, value);
    const whole = this.lastBelow(j, value);
    return {
      down: this.child(upperSide(j), whole, below, curvature, parentObjective),
      up: this.child(lowerSide(j), whole + 1, 1 - below, curvature, parentObjective),
    };
  }

  /** The two children for a binary, of which the one with this value goes first. Their gains teach nothing. */
  private splitTowards({ binary, value }: BinaryLiteral): Children {
    const split = this.split(binary, 0.5, Number.NaN, 0);
    split.down.observed = split.up.observed = true;
    split.down.gain = value;
    split.up.gain = 1 - value;
    return split;
  }

  learn({ side, distance, curvedGain, parentObjective }: Branch, objective: number): number {
    const gain = Math.max(objective - parentObjective, 0);
    if (gain < Infinity) this.space.pseudocosts.observe(side, distance, curvedGain, gain);
    return gain;
  }

  private lastBelow(j: number, value: number): number {
    const { lower, upper } = this.space.domain;
    return Math.max(lower[j], Math.min(Math.floor(value), upper[j] - 1));
  }

  /** A whole value is branched on for an implication's sake, which is as much a step in either direction. */
  private distanceDown(j: number, value: number): number {
    const below = value - this.lastBelow(j, value);
    return below > INTEGRALITY_TOLERANCE && below < 1 - INTEGRALITY_TOLERANCE ? below : 0.5;
  }

  private child(
    side: number,
    value: number,
    distance: number,
    curvature: number,
    parentObjective: number,
  ): Child {
    const curvedGain = 0.5 * curvature * distance * distance;
    const gain = this.space.pseudocosts.predict(side, distance, curvedGain);
    return { side, value, distance, curvedGain, parentObjective, gain, bound: -Infinity, observed: false };
  }

  private score(down: number, up: number): number {
    return (down + this.floor) * (up + this.floor);
  }

  private mayProbe(): boolean {
    const { totals } = this.space.statistics;
    const allowed = STRONG_ALLOWANCE + STRONG_SHARE * totals[Tally.NodeWork];
    return totals[Tally.StrongWork] < allowed && !this.space.incumbents.interrupted();
  }

  /** Takes a few steps of the child's relaxation. False if that closes it. */
  private probe(child: Child, warmStart: Uint8Array): boolean {
    const { space } = this;
    const { domain, relaxation, incumbents } = space;
    const workBefore = space.work;
    const mark = domain.mark;
    domain.tighten(child.side, child.value);
    const isEmpty = !domain.propagate();
    const status = isEmpty ? "infeasible" : relaxation.attempt(warmStart, STRONG_ITERATIONS);
    const { oracle } = relaxation;
    if (status === "infeasible") child.bound = Infinity;
    else if (status === "optimal" || status === "cut-off") child.bound = oracle.bound;
    if (
      status === "optimal" ||
      status === "cut-off" ||
      (status === "stalled" && oracle.estimate > -Infinity)
    ) {
      child.gain = this.learn(child, oracle.estimate);
      child.observed = true;
    }
    if (this.givesReasons && child.bound >= incumbents.cutoff) {
      const end = isEmpty ? deadEndOf(domain) : copyOf(space.duals(status === "infeasible"));
      child.refutation = { changes: changesSince(domain, mark + 1), end };
    }
    space.conflicts.learnFromRelaxation(status);
    domain.undo(mark);
    space.statistics.totals[Tally.StrongWork] += space.work - workBefore;
    return child.bound < incumbents.cutoff;
  }
}
