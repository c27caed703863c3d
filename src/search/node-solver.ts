import type { NodeMethod, OracleStatus } from "../oracles/oracle.ts";
import { Branching, type Child, type Children } from "./branching.ts";
import type { DebugSolution } from "./debug-solution.ts";
import { isAsNearAsRounding, LEAF_ACCURACY, relativeGap, toleratedGap } from "./gap.ts";
import type { HeuristicSchedule } from "./heuristics/schedule.ts";
import type { SearchNode } from "./node.ts";
import type { Progress, SearchObserver } from "./observer.ts";
import { Path } from "./path.ts";
import { fixByReducedCosts } from "./reduced-cost-fixing.ts";
import { Tally } from "./statistics.ts";
import type { Workspace } from "./workspace.ts";

/** Nodes in a row that no oracle could solve, after which such nodes are given up with their parent's bound. */
const MOST_FAILURES = 50;
/** Leaves whose point is repaired in exact arithmetic, which costs as much as a certificate. */
const MOST_REPAIRS = 20;
/** Solves of one node after which it is branched on, though its relaxation is still being tightened. */
const MOST_TIGHTENINGS = 50;
/** The child that holds the incumbent's value goes first, unless it is predicted to cost this many times the other. */
const GUIDED_GAIN_RATIO = 10;
/** An incumbent further than this from a node's bound is too poor to be followed. */
const GUIDING_GAP = 0.03;

/** Solves one node at a time: propagation, the relaxation, deductions from the cutoff, heuristics, branching. */
export class NodeSolver {
  /** The nodes that replace the last one solved, the more promising last. */
  readonly children: SearchNode[] = [];
  earlyStops = 0;

  private readonly space: Workspace;
  private readonly heuristics: HeuristicSchedule;
  private readonly debug: DebugSolution | undefined;
  private readonly observer: SearchObserver | undefined;
  private readonly path: Path;
  private readonly branching: Branching;
  private readonly x: Float64Array;
  private readonly candidates: Int32Array;
  /** The last warm start taken from the oracle, while the oracle has not moved on from it. */
  private current: Uint8Array | undefined;
  private failures = 0;
  private repairs = 0;

  constructor(
    space: Workspace,
    heuristics: HeuristicSchedule,
    debug: DebugSolution | undefined,
    observer?: SearchObserver,
  ) {
    this.space = space;
    this.heuristics = heuristics;
    this.debug = debug;
    this.observer = observer;
    space.conflicts.debug = debug;
    this.path = new Path(space.domain, observer);
    this.branching = new Branching(space, observer !== undefined);
    this.x = new Float64Array(space.problem.cost.length);
    this.candidates = new Int32Array(space.integers.length);
  }

  /** Returns the domain to the root's. */
  leave(): void {
    this.path.truncate(0);
    this.current = undefined;
  }

  /** Closes the node or fills `children`. False if it was interrupted, and so is still open. */
  solve(node: SearchNode): boolean {
    const { space, observer } = this;
    const { relaxation, incumbents } = space;
    space.conflicts.countNode();
    if (
      !this.path.enter(node) ||
      (space.propagateHandlers(this.path.accepting(node)) && !this.path.propagate(node))
    )
      return this.discard(node, Infinity, "propagation");
    let trustsDisjunctions = true;
    let stopsEarly = true;
    for (let round = 0; ; round++) {
      if (round > 0 && incumbents.interrupted()) return false;
      observer?.prepare?.();
      const workBefore = space.work;
      const status = relaxation.solve(
        node.warmStart === this.current ? undefined : node.warmStart,
        stopsEarly,
      );
      const { oracle } = relaxation;
      this.current = undefined;
      space.statistics.totals[Tally.NodeWork] += space.work - workBefore;
      space.conflicts.learnFromRelaxation(status);
      if (status === "unbounded" || status === "failed") {
        if (observer?.isExact) return this.handOver(node, "unsolved");
        return status === "unbounded" ? this.followRay(node) : this.branchBlindly(node);
      }
      this.raiseBound(node, status === "infeasible");
      if (status === "infeasible") return this.close(node, "an infeasible relaxation");
      if (status === "stalled") return false;
      this.failures = 0;
      if (status === "cut-off" && observer && node.bound < incumbents.cutoff && stopsEarly) {
        // The observer wants better multipliers, so the oracle goes on from where it stopped.
        stopsEarly = false;
        this.current = node.warmStart;
        continue;
      }
      if (status === "cut-off") this.earlyStops++;
      if (node.branch) this.branching.learn(node.branch, oracle.estimate);
      node.branch = undefined;
      const isBeaten = node.bound >= incumbents.cutoff || this.missesByRounding(node.bound, oracle.estimate);
      if (isBeaten && this.tryClosing(node, "the relaxation's bound")) return true;

      const { x, candidates } = this;
      x.set(oracle.x);
      const objective = oracle.estimate;
      node.warmStart = relaxation.warmStart();
      // Branching would not help a node that only its residuals keep open.
      if (observer?.isExact && (node.bound === -Infinity || oracle.bound >= incumbents.cutoff))
        return this.handOver(node, "optimal");
      const iterations = relaxation.totalIterations;
      const workAtOptimum = relaxation.work;
      const fractional = space.listUndecided(x, candidates);
      const count = trustsDisjunctions ? space.disjunctions.settle(x, candidates, fractional) : fractional;
      if (count === 0 && fractional > 0) {
        const completed = space.complete(x);
        if (this.isSettled(node, completed) && this.tryClosing(node, "a met disjunction")) return true;
        // Some row that they leave out stands in the way.
        trustsDisjunctions = false;
        continue;
      }
      if (count === 0) {
        if (observer?.isExact) return this.handOver(node, "integral");
        if (this.settleLeaf(node, round)) return true;
        continue;
      }
      if (!this.fixByReducedCosts(node)) return this.discard(node, Infinity, "propagation");
      if (this.hasMoved(count)) continue;

      const { down, up } = this.branching.choose(candidates, count, x, objective, node.warmStart);
      if (round === 0) this.heuristics.runDue(x, node.warmStart);
      if (relaxation.work === workAtOptimum && iterations === relaxation.totalIterations)
        this.current = node.warmStart;
      const closed = down.bound >= incumbents.cutoff ? down : up;
      if (closed.bound < incumbents.cutoff || !this.mayClose(node, closed))
        return this.branch(node, { down, up });

      // Strong branching closed one child, so the node becomes the other.
      this.checkRegion(node, [closed.side, closed.value], closed.bound, "strong branching");
      incumbents.close(closed.bound);
      const open = closed === down ? up : down;
      node.changes.push(open.side, open.value);
      space.domain.tighten(open.side, open.value);
      if (!this.path.propagate(node)) return this.discard(node, Infinity, "propagation");
    }
  }

  /** Takes the bound of the relaxation that was just solved, as far as the observer accepts it. */
  private raiseBound(node: SearchNode, isInfeasible: boolean): void {
    const { oracle } = this.space.relaxation;
    const justified = this.observer?.justify?.(node, this.space.duals(isInfeasible));
    node.bound = Math.max(node.bound, justified ?? (isInfeasible ? Infinity : oracle.bound));
  }

  /** A child that only a later incumbent has closed comes without a reason. */
  private mayClose(node: SearchNode, { side, value, refutation }: Child): boolean {
    if (!this.observer) return true;
    return (
      refutation !== undefined &&
      this.observer.accept(node, { kind: "strong-branching", side, value, refutation })
    );
  }

  /** Whether propagation has cut off the point, by moving the bounds of a candidate. */
  private hasMoved(count: number): boolean {
    const { lower, upper } = this.space.domain;
    for (let k = 0; k < count; k++) {
      const j = this.candidates[k];
      if (this.x[j] < lower[j] - 0.5e-6 || this.x[j] > upper[j] + 0.5e-6 || lower[j] === upper[j]) {
        return this.space.domain.changedCount > 0;
      }
    }
    return false;
  }

  private fixByReducedCosts(node: SearchNode): boolean {
    const { space } = this;
    const { domain, incumbents } = space;
    if (!space.uses("reduced-cost-fixing") || incumbents.cutoff === Infinity) return true;
    const { oracle } = space.relaxation;
    const { changes } = node;
    const first = changes.length;
    const heldSolution = this.debug !== undefined && this.holdsDebugSolution(node);
    const discardedBound = fixByReducedCosts(space, oracle.bound, oracle.reducedCosts, changes);
    incumbents.close(discardedBound);
    if (heldSolution && !this.holdsDebugSolution(node))
      this.checkBound("reduced-cost fixing", discardedBound);
    let kept = first;
    for (let k = first; k < changes.length; k += 2) {
      const side = changes[k];
      const value = changes[k + 1];
      if (this.observer?.accept(node, { kind: "reduced-cost-fixing", side, value }) === false) continue;
      domain.tighten(side, value);
      changes[kept++] = side;
      changes[kept++] = value;
    }
    if (kept < changes.length) changes.length = kept;
    return kept === first || this.path.propagate(node);
  }

  /** The relaxation's optimum is integral, within tolerance. False if the node is to be solved again. */
  private settleLeaf(node: SearchNode, round: number): boolean {
    const { space, x } = this;
    const { tightenings } = space.relaxation;
    if (this.isSettled(node, space.complete(x))) return this.close(node, "an integral relaxation");
    if (space.relaxation.tightenings > tightenings && round < MOST_TIGHTENINGS) return false;
    // Rounding mattered, as it does beside a big M.
    return this.branchOnLeastIntegral(node);
  }

  /**
   * The relaxation is unbounded. With rational data so is the problem, if it has any point from which no
   * implication blocks the ray. So the search goes on, for such a point.
   */
  private followRay(node: SearchNode): boolean {
    const { space, x } = this;
    const { ray } = space.relaxation.oracle;
    x.set(space.relaxation.oracle.x);
    node.warmStart = space.relaxation.warmStart();
    const blockers = space.problem.implications.filter(({ variable, lower, upper }) =>
      ray[variable] > 0 ? upper < Infinity : ray[variable] < 0 && lower > -Infinity,
    );
    // A node's ray is one of the whole problem too, so any point will do.
    const best = space.incumbents.host.incumbent();
    const guide = space.incumbents.guide();
    if (best && guide && blockers.every(({ binary, value }) => Math.round(guide[binary]) !== value)) {
      space.incumbents.host.improve({ ...best, objective: -Infinity });
      return this.discard(node, -Infinity, "a ray");
    }
    const blocking = blockers.find(({ binary }) => !space.domain.isFixed(binary));
    if (blocking) return this.branchOn(node, blocking.binary);
    if (space.listUndecided(x, this.candidates) > 0) return this.branchOn(node, this.candidates[0]);
    return space.incumbents.offerUnbounded(x)
      ? this.discard(node, -Infinity, "a ray")
      : this.branchBlindly(node);
  }

  /** No oracle solved the node, which says nothing about it. Smaller boxes are often easier. */
  private branchBlindly(node: SearchNode): boolean {
    if (++this.failures > MOST_FAILURES) return this.close(node, "a failed relaxation");
    const { lower, upper } = this.space.domain;
    for (const j of this.space.integers) {
      const middle = 0.5 * (lower[j] + upper[j]);
      this.x[j] = Number.isFinite(middle) ? middle : Math.max(lower[j], Math.min(0, upper[j]));
    }
    node.warmStart = new Uint8Array();
    return this.branchOnLeastIntegral(node);
  }

  private branchOnLeastIntegral(node: SearchNode): boolean {
    const { space, x } = this;
    const { lower, upper } = space.domain;
    let chosen = -1;
    let largest = -1;
    for (const j of space.integers) {
      const fraction = Math.abs(x[j] - Math.round(x[j]));
      // An unbounded integer at a whole value could be split for ever, to no effect.
      if (lower[j] === upper[j] || fraction <= largest || (fraction === 0 && node.depth > 2000)) continue;
      [chosen, largest] = [j, fraction];
    }
    return chosen < 0 ? this.settleCarefully(node) : this.branchOn(node, chosen);
  }

  /**
   * Nothing is left to branch on, so the node is solved more carefully, and then exactly or by other methods. If its
   * point still misses its bound, the job will say that the gap is open. False if it was interrupted.
   */
  private settleCarefully(node: SearchNode): boolean {
    const { space } = this;
    const { relaxation } = space;
    const { reserve, restrictions = [] } = relaxation.method;
    const isLeaf = space.integers.every((j) => space.domain.isFixed(j));
    let hasPoint = false;
    const offer = (point?: Float64Array) => {
      const objective = space.offerOptimum(point);
      hasPoint ||= objective < Infinity;
      return objective;
    };
    const settles = (status: OracleStatus) => {
      this.raiseBound(node, false);
      return this.isSettled(node, status === "optimal" && isLeaf ? offer() : Infinity);
    };
    const settlesFromInside = (restriction: NodeMethod) => {
      const x = isLeaf && node.bound > -Infinity ? relaxation.restrictedOptimum(restriction) : undefined;
      return x !== undefined && this.isSettled(node, offer(x));
    };
    const status = relaxation.solveSubstituted();
    const x = status === "optimal" && isLeaf ? relaxation.oracle.x.slice() : undefined;
    const isSettled =
      settles(status) ||
      (status !== "stalled" &&
        (settles(relaxation.refine(status)) ||
          (reserve !== undefined && settles(relaxation.solveSubstituted(reserve))) ||
          restrictions.some(settlesFromInside)));
    if (!isSettled && space.incumbents.interrupted()) return false;
    // The leaf may be feasible only within tolerance, and so only outside its bounds.
    const isOpen = !isSettled && x && (hasPoint || !this.isSettled(node, space.incumbents.offer(x)));
    // Presolve's allowances, or an oracle's, can be more than a row of large coefficients forgives.
    if (isOpen && this.repairs++ < MOST_REPAIRS) space.incumbents.offerForRepair(x);
    return this.close(node, "a node with no choice");
  }

  /**
   * Whether the node is done with, now that it has a point of this objective. It closes at its own bound all the same,
   * which under a gap smaller than the oracle's accuracy stays short of the cutoff.
   */
  private isSettled(node: SearchNode, objective: number): boolean {
    const { incumbents, relaxation, settings } = this.space;
    if (node.bound >= incumbents.cutoff) return true;
    // The host may have refused the point. An observer has its own say on that.
    const reached = this.observer ? objective : Math.max(objective, incumbents.host.upperBound());
    const slack = relaxation.method.isApproximate
      ? toleratedGap(reached, settings)
      : LEAF_ACCURACY * Math.abs(reached);
    return reached < Infinity && reached - node.bound <= slack;
  }

  /** Whether only its own allowance for rounding keeps a bound from the incumbent. Its descendants would have that too. */
  private missesByRounding(bound: number, estimate: number): boolean {
    const { incumbents, settings } = this.space;
    const best = incumbents.host.upperBound();
    return best - bound <= 2 * (estimate - bound) && isAsNearAsRounding(best, bound, settings);
  }

  /** Branches where the gain would teach nothing. */
  private branchOn(node: SearchNode, j: number): boolean {
    const split = this.branching.split(j, this.x[j], Number.NaN, 0);
    split.down.observed = true;
    split.up.observed = true;
    return this.branch(node, split);
  }

  private branch(node: SearchNode, { down, up }: Children): boolean {
    const { incumbents } = this.space;
    const guide = relativeGap(incumbents.cutoff, node.bound) <= GUIDING_GAP ? incumbents.guide() : undefined;
    const favour = guide ? GUIDED_GAIN_RATIO ** (guide[up.side >> 1] >= up.value - 0.5 ? 1 : -1) : 1;
    // If the observer refused to close a child, that goes first, so that the other can go on with the plunge.
    const isRefused = Math.max(down.bound, up.bound) >= incumbents.cutoff;
    const upFirst = isRefused ? up.bound > down.bound : up.gain <= favour * down.gain;
    const below = this.childOf(node, down);
    const above = this.childOf(node, up);
    if (this.observer?.accept(node, { kind: "branching", down: below, up: above }) === false)
      return this.handOver(node, "unsolved");
    this.children.push(upFirst ? below : above, upFirst ? above : below);
    return true;
  }

  /** Strong branching keeps no reason for the bound of a child that stays open. */
  private childOf(parent: SearchNode, child: Child): SearchNode {
    const bound = this.observer?.justify ? parent.bound : Math.max(parent.bound, child.bound);
    const node = parent.child([child.side, child.value], bound);
    if (!child.observed) node.branch = child;
    this.checkRegion(node, [], bound, "a child's bound");
    return node;
  }

  /** Closes a node at its bound. False if the observer refuses. */
  private tryClosing(node: SearchNode, step: string): boolean {
    return (this.observer?.accept(node, { kind: "closure" }) ?? true) && this.discard(node, node.bound, step);
  }

  /** As `tryClosing`, for a node that the loop can take no further. False if it was interrupted. */
  private close(node: SearchNode, step: string): boolean {
    return this.tryClosing(node, step) || this.handOver(node, "unsolved");
  }

  private handOver(node: SearchNode, progress: Progress): boolean {
    const parts = this.observer?.settle(node, progress);
    for (const part of parts ?? []) this.children.push(part);
    return parts !== undefined;
  }

  private discard(node: SearchNode, bound: number, step: string): true {
    this.checkRegion(node, [], bound, step);
    this.space.incumbents.close(bound);
    if (node.level >= 0) this.path.truncate(node.level);
    return true;
  }

  private checkRegion(node: SearchNode, extra: number[], bound: number, step: string): void {
    if (this.debug?.obeys(extra) && this.holdsDebugSolution(node)) this.checkBound(step, bound);
  }

  /** A bound says nothing of the points that conflicts took from the domain, for being beyond the cutoff. */
  private checkBound(step: string, bound: number): void {
    const { space } = this;
    this.debug?.checkBound(
      step,
      space.uses("conflict-analysis") ? Math.min(bound, space.incumbents.cutoff) : bound,
    );
  }

  private holdsDebugSolution(node: SearchNode): boolean {
    for (let holder: SearchNode | undefined = node; holder; holder = holder.parent) {
      if (!this.debug?.obeys(holder.changes)) return false;
    }
    return true;
  }
}
