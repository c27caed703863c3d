import { exactContextOf } from "../exact/solve.ts";
import type { Model } from "../model/model.ts";
import { Branching } from "../search/branching.ts";
import { heuristics, relaxationHeuristics } from "../search/heuristics/registry.ts";
import { HeuristicSchedule } from "../search/heuristics/schedule.ts";
import { fixByReducedCosts } from "../search/reduced-cost-fixing.ts";
import { type Entries, type Multipliers, type Split, Step } from "../verify/proof/format.ts";
import { roundDown } from "../verify/proof/rounding.ts";
import type { ProofModel } from "../verify/proof/setup.ts";
import { repairedEvidence } from "./cones.ts";
import { Assessor, type Evidence } from "./evidence.ts";
import { ExactNodeSolver } from "./exact-node.ts";
import type { ProofNode } from "./node.ts";
import { ProofPath } from "./path.ts";
import type { ExactPoints } from "./points.ts";
import type { ProofSpace } from "./space.ts";
import { blindSplit, constructSplit, viewWithin } from "./splits.ts";
import { Writer } from "./writer.ts";

/** A node's rigorous bound may fall short of the oracle's by this share of the way to the cutoff. */
const TOLERATED_LOSS = 1e-2;
/** Nodes in a row that no exact solve could settle, after which such nodes are given up with their parent's bound. */
const MOST_FAILURES = 50;
/** An exact solve is charged this much for each entry of the model. */
const EXACT_WORK = 2000;

/** Solves one node at a time, and writes each step that the checker will need. */
export class NodeProver {
  /** The steps of the task's nodes, in the order in which they were solved. */
  readonly steps = new Writer();
  /** The nodes that replace the last one solved, the more promising last. */
  readonly children: ProofNode[] = [];
  readonly heuristics: HeuristicSchedule;
  /** No point in a closed region is below this. */
  closedBound = Infinity;
  earlyStops = 0;

  private readonly path: ProofPath;
  private readonly branching: Branching;
  private readonly assessor: Assessor;
  private readonly exact: ExactNodeSolver;
  private readonly x: Float64Array;
  private readonly candidates: Int32Array;
  /** The multipliers that the present node has written last. */
  private written: Multipliers | undefined;
  /** The last warm start taken from the oracle, while the oracle has not moved on from it. */
  private current: Uint8Array | undefined;
  private failures = 0;

  constructor(
    model: Model,
    private readonly proofModel: ProofModel,
    private readonly space: ProofSpace,
    private readonly points: ExactPoints,
  ) {
    this.heuristics = new HeuristicSchedule(
      space,
      model.cones.length > 0 ? relaxationHeuristics : heuristics,
    );
    this.path = new ProofPath(proofModel.box, space.domain, this.steps);
    this.branching = new Branching(space);
    this.assessor = new Assessor(proofModel);
    this.exact = new ExactNodeSolver(model, proofModel, points, space.settings);
    this.x = new Float64Array(space.problem.cost.length);
    this.candidates = new Int32Array(space.integers.length);
  }

  reset(): void {
    this.steps.length = 0;
    this.closedBound = Infinity;
    this.earlyStops = 0;
  }

  /** Returns the box to the root's. */
  leave(): void {
    this.path.truncate(0);
    this.current = undefined;
  }

  /** Closes the node or fills `children`. A node that is interrupted has one child, which takes its place. */
  solve(node: ProofNode): void {
    this.begin(node);
    if (this.path.enter(node)) while (this.relax(node));
    node.to = this.steps.length;
    node.evidence = undefined;
  }

  /** Closes a node by the bound that it has. */
  prune(node: ProofNode): void {
    this.begin(node);
    this.close(node);
    node.to = this.steps.length;
    node.evidence = undefined;
  }

  /** Leaves a node to a later tree, or to its bound if the claim turns out to allow that. */
  leaveOpen(node: ProofNode, sides: Int32Array, values: Float64Array): void {
    this.begin(node);
    this.show(node.evidence);
    this.steps.byte(Step.Open).double(node.bound).region(sides, values);
    node.to = this.steps.length;
  }

  private get cutoff(): number {
    return this.space.incumbents.cutoff;
  }

  private begin(node: ProofNode): void {
    node.from = this.steps.length;
    this.written = undefined;
  }

  /** One round of the relaxation and what follows from it. True if the node needs another. */
  private relax(node: ProofNode): boolean {
    const { space, x, candidates } = this;
    const { relaxation } = space;
    let status = space.solveNode(node.warmStart === this.current ? undefined : node.warmStart);
    this.current = undefined;
    if (status === "optimal" || status === "cut-off") this.raiseBound(node);
    if (status === "cut-off" && node.bound >= this.cutoff) this.earlyStops++;
    else if (status === "cut-off") {
      status = relaxation.attempt(undefined, Infinity, false);
      if (status === "optimal") this.raiseBound(node);
    }
    const { oracle } = relaxation;
    if (status === "stalled") {
      this.raiseBound(node);
      return this.postpone(node);
    }
    if (status === "infeasible")
      return this.refute(
        node,
        this.assessor.farkas(oracle.ray) ?? this.repaired(undefined, oracle.ray)?.multipliers,
      );
    if (status === "failed" || status === "unbounded") return this.settleExactly(node, false);
    if (node.branch) this.branching.learn(node.branch, oracle.estimate);
    node.branch = undefined;
    if (node.bound >= this.cutoff) return this.close(node);

    x.set(oracle.x);
    node.warmStart = relaxation.warmStart();
    // Branching would not help a node that only its residuals keep open.
    if (node.bound === -Infinity || oracle.bound >= this.cutoff) return this.settleExactly(node, true);
    const count = space.listUndecided(x, candidates);
    if (count === 0) return this.settleIntegral(node);
    const [objective, workAtOptimum] = [oracle.estimate, relaxation.work];
    if (!this.excludeByReducedCosts(node)) return false;
    if (this.hasMoved(count)) return true;

    const { down, up } = this.branching.choose(candidates, count, x, objective, node.warmStart);
    this.heuristics.runDue(x, node.warmStart);
    this.points.settle();
    if (relaxation.work === workAtOptimum) this.current = node.warmStart;
    // A child that strong branching would close goes first, so that the other can go on with the plunge.
    const closes = Math.max(down.bound, up.bound) >= this.cutoff;
    const upFirst = closes ? up.bound >= this.cutoff : up.gain <= down.gain;
    this.branch(node, { step: Step.SplitInteger, index: down.side >> 1, at: down.value }, upFirst);
    if (node.first && !down.observed) node.first.branch = down;
    if (node.second && !up.observed) node.second.branch = up;
    return false;
  }

  /** Takes the oracle's multipliers as the node's evidence, if they show more than it has. */
  private raiseBound(node: ProofNode): void {
    const { cutoff } = this;
    const { x, rowMultipliers, bound: claimed } = this.space.relaxation.oracle;
    const room = Math.min(cutoff - claimed, TOLERATED_LOSS * Math.abs(claimed));
    const enough = claimed >= cutoff ? cutoff : claimed - TOLERATED_LOSS * room;
    const rounded = this.assessor.assess(x, rowMultipliers, enough);
    const { multipliers, bound } =
      (rounded.bound === -Infinity && this.repaired(rounded.multipliers.point, rowMultipliers)) || rounded;
    if (bound <= node.bound) return;
    node.bound = bound;
    node.evidence = multipliers;
  }

  /** Without cones, an exact solve of the node does this better. */
  private repaired(point: Entries | undefined, y: Float64Array): Evidence | undefined {
    const { proofModel, space } = this;
    if (proofModel.model.cones.length === 0) return undefined;
    space.otherWork += EXACT_WORK * proofModel.model.matrix.values.length;
    return repairedEvidence(
      proofModel,
      point,
      y,
      exactContextOf(space.settings, () => this.points.interrupted()),
    );
  }

  private refute(node: ProofNode, farkas: Multipliers | undefined): false {
    if (!farkas) return this.settleExactly(node, false);
    node.evidence = farkas;
    node.bound = Infinity;
    return this.close(node);
  }

  /** The relaxation's optimum is integral, within tolerance. */
  private settleIntegral(node: ProofNode): false {
    const { space, x } = this;
    const { box } = this.proofModel;
    const split = constructSplit(box, viewWithin(box, x, 0.1 * space.settings["feasibility-tolerance"]));
    if (split) return this.branch(node, split, true);
    space.incumbents.offer(x);
    this.points.settle();
    return node.bound >= this.cutoff ? this.close(node) : this.settleExactly(node, true);
  }

  private settleExactly(node: ProofNode, hasOptimum: boolean): false {
    const { space, points } = this;
    const { hessian, matrix } = space.problem;
    const near = hasOptimum ? { places: space.relaxation.oracle.workingSet(), x: this.x } : undefined;
    const outcome = this.exact.solve(near);
    space.otherWork += EXACT_WORK * (hessian.values.length + matrix.values.length + matrix.columns);
    space.relaxation.fallbacks++;
    if (outcome.kind !== "unknown") this.failures = 0;
    switch (outcome.kind) {
      case "empty":
        this.steps.byte(outcome.step).count(outcome.index);
        return false;
      case "infeasible":
        return this.refute(node, outcome.multipliers);
      case "unbounded":
        return outcome.split ? this.branch(node, outcome.split, false) : this.close(node);
      case "bounded": {
        node.evidence = outcome.multipliers;
        node.bound = roundDown(outcome.bound);
        if (node.bound < this.cutoff && points.reaches(outcome.bound))
          node.bound = Math.max(node.bound, this.cutoff);
        return node.bound < this.cutoff && outcome.split
          ? this.branch(node, outcome.split, true)
          : this.close(node);
      }
      case "unknown": {
        if (points.interrupted()) return this.postpone(node);
        const split = ++this.failures <= MOST_FAILURES && blindSplit(this.proofModel.box);
        return split ? this.branch(node, split, true) : this.close(node);
      }
    }
  }

  /** Cuts off the values of integers at which the node's evidence reaches the cutoff. False if that closes it. */
  private excludeByReducedCosts(node: ProofNode): boolean {
    const { space, assessor, cutoff } = this;
    const { box } = this.proofModel;
    const { evidence } = node;
    if (!space.settings["reduced-cost-fixing"] || cutoff === Infinity || !evidence?.point) return true;
    const changes: number[] = [];
    fixByReducedCosts(space, node.bound, assessor.reducedCostsOf(evidence), changes);
    for (let k = 0; k < changes.length; k += 2) {
      const [side, value] = [changes[k], changes[k + 1]];
      const mark = box.mark;
      box.tighten(side ^ 1, side & 1 ? value + 1 : value - 1);
      const bound = assessor.boundOf(evidence);
      box.undo(mark);
      if (bound < cutoff || !Number.isSafeInteger(value)) continue;
      this.show(evidence);
      this.steps.byte(Step.Exclude).count(side).value(value);
      this.closedBound = Math.min(this.closedBound, bound);
      this.path.decide(node, side, value);
    }
    space.otherWork += changes.length * this.x.length;
    return changes.length === 0 || this.path.deduce(node);
  }

  /** Whether propagation has moved the bounds of a candidate past its value. */
  private hasMoved(count: number): boolean {
    const { lower, upper, changedCount } = this.space.domain;
    for (let k = 0; k < count && changedCount > 0; k++) {
      const j = this.candidates[k];
      if (this.x[j] < lower[j] || this.x[j] > upper[j] || lower[j] === upper[j]) return true;
    }
    return false;
  }

  private branch(node: ProofNode, split: Split, secondFirst: boolean): false {
    const { box } = this.proofModel;
    if (split.step === Step.SplitInteger && !Number.isSafeInteger(split.at)) return this.close(node);
    const [first, second] = box.branches(split).map((changes) => {
      const tighter: number[] = [];
      for (let k = 0; k < changes.length; k += 2)
        if (!box.obeys(changes[k], changes[k + 1])) tighter.push(changes[k], changes[k + 1]);
      return node.child(tighter);
    });
    this.steps.split(split);
    node.first = first;
    node.second = second;
    this.children.push(secondFirst ? first : second, secondFirst ? second : first);
    return false;
  }

  private postpone(node: ProofNode): false {
    node.first = node.child([]);
    this.children.push(node.first);
    return false;
  }

  /** A node with no evidence has the bound of its tree's region. The checker then closes that, and skips the tree. */
  private close(node: ProofNode): false {
    this.show(node.evidence);
    this.steps.byte(Step.Leaf);
    if (node.bound >= this.cutoff) this.failures = 0;
    this.closedBound = Math.min(this.closedBound, node.bound);
    return false;
  }

  private show(multipliers: Multipliers | undefined): void {
    if (multipliers && multipliers !== this.written) this.steps.multipliers(multipliers);
    this.written = multipliers;
  }
}
