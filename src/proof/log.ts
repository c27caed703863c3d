import { exactContextOf } from "../exact/solve.ts";
import type { Model } from "../model/model.ts";
import type { SearchNode } from "../search/node.ts";
import type {
  BoundChange,
  Cause,
  Duals,
  ObservedDeduction,
  Progress,
  Refutation,
  SearchObserver,
} from "../search/observer.ts";
import type { OpenNode } from "../search/task.ts";
import type { Box } from "../verify/proof/box.ts";
import { type Entries, type Multipliers, type Split, Step } from "../verify/proof/format.ts";
import { roundDown } from "../verify/proof/rounding.ts";
import { conflicts, implies } from "../verify/proof/rows.ts";
import type { ProofModel } from "../verify/proof/setup.ts";
import { repairedEvidence } from "./cones.ts";
import { Assessor, type Evidence } from "./evidence.ts";
import { ExactNodeSolver } from "./exact-node.ts";
import type { ExactPoints } from "./points.ts";
import type { ProofSpace } from "./space.ts";
import { blindSplit, constructSplit, viewWithin } from "./splits.ts";
import { Steps } from "./steps.ts";

/** A task returns once its steps take this much room, which bounds the memory of the prover and the checker. */
const MOST_BYTES = 2 ** 23;
/** A node's rigorous bound may fall short of the oracle's by this share of the way to the cutoff. */
const TOLERATED_LOSS = 1e-2;
/** Nodes in a row that no exact solve could settle, after which such nodes are given up with their parent's bound. */
const MOST_FAILURES = 50;
/** An exact solve is charged this much for each entry of the model. */
const EXACT_WORK = 2000;

/** Keeps the checker's box at the tree's node, and accepts and writes those deductions that the checker's rules do. */
export class ProofLog implements SearchObserver {
  readonly isExact = true;
  readonly steps = new Steps();

  private readonly box: Box;
  /** The box's mark before each node of the path. */
  private readonly marks: number[] = [];
  private readonly assessor: Assessor;
  private readonly exact: ExactNodeSolver;
  /** Those of the last relaxation. */
  private multipliers: Multipliers | undefined;
  private failures = 0;

  constructor(
    model: Model,
    private readonly proofModel: ProofModel,
    private readonly space: ProofSpace,
    private readonly points: ExactPoints,
  ) {
    this.box = proofModel.box;
    this.assessor = new Assessor(proofModel);
    this.exact = new ExactNodeSolver(model, proofModel, points, space.settings);
  }

  get isFull(): boolean {
    return this.steps.bytes >= MOST_BYTES || this.points.unbounded !== undefined;
  }

  begin(nodes: readonly SearchNode[]): void {
    this.steps.begin(nodes);
  }

  enter({ level, changes, implied = [] }: SearchNode): void {
    const { box, marks } = this;
    if (level < marks.length) box.undo(marks[level]);
    marks.length = level;
    marks.push(box.mark);
    box.tightenAll(changes);
    box.tightenAll(implied);
  }

  prepare(): void {
    this.points.settle();
    this.space.switchRows();
  }

  justify(node: SearchNode, duals: Duals): number {
    const evidence = this.evidenceOf(duals);
    this.multipliers = evidence?.multipliers;
    if (evidence && evidence.bound > node.bound) this.steps.stretchOf(node).evidence = evidence.multipliers;
    return evidence?.bound ?? -Infinity;
  }

  accept(node: SearchNode, deduction: ObservedDeduction): boolean {
    // The cutoff must not rest on a heuristic's point that is still to be certified.
    this.points.settle();
    switch (deduction.kind) {
      case "bound-change":
        if (!this.deduce(deduction)) return false;
        this.writeChange(node, deduction);
        return true;
      case "dead-end": {
        const crossed = node.changes.find(
          (side, k) => k % 2 === 0 && this.box.ends[side & ~1] > this.box.ends[side | 1],
        );
        if (crossed !== undefined) this.closeAsEmpty(node, Step.Crossed, crossed >> 1);
        else if (this.isBroken(deduction.cause))
          this.closeAsEmpty(node, Step.Conflict, limitOf(deduction.cause));
        else return false;
        return true;
      }
      case "reduced-cost-fixing":
        return this.exclude(node, deduction.side, deduction.value);
      case "strong-branching":
        return this.closeChild(node, deduction.side, deduction.value, deduction.refutation);
      case "branching": {
        const [side, at] = deduction.down.changes;
        if (!Number.isSafeInteger(at)) return false;
        this.steps.split(
          node,
          { step: Step.SplitInteger, index: side >> 1, at },
          deduction.down,
          deduction.up,
        );
        return true;
      }
      case "closure":
        if (node.bound < this.cutoff) return false;
        this.close(node);
        return true;
    }
  }

  /** The relaxation knows nothing of the model's sets and switches. Whatever else is in doubt is solved in rationals. */
  settle(node: SearchNode, progress: Progress): SearchNode[] | undefined {
    const { space, points, box } = this;
    const { oracle } = space.relaxation;
    if (progress === "integral") {
      const split = constructSplit(
        box,
        viewWithin(box, oracle.x, 0.1 * space.settings["feasibility-tolerance"]),
      );
      if (split) return this.branch(node, split);
      space.incumbents.offer(oracle.x.slice());
      points.settle();
      if (node.bound >= this.cutoff) return this.close(node);
    }
    const { hessian, matrix } = space.problem;
    const outcome = this.exact.solve(
      progress === "unsolved" ? undefined : { places: oracle.workingSet(), x: oracle.x },
    );
    space.otherWork += EXACT_WORK * (hessian.values.length + matrix.values.length + matrix.columns);
    space.relaxation.fallbacks++;
    if (outcome.kind !== "unknown") this.failures = 0;
    switch (outcome.kind) {
      case "empty":
        return this.closeAsEmpty(node, outcome.step, outcome.index);
      case "unbounded":
        return this.branch(node, outcome.split).reverse();
      case "infeasible":
        this.steps.stretchOf(node).evidence = outcome.multipliers;
        node.bound = Infinity;
        return this.close(node);
      case "bounded":
        this.steps.stretchOf(node).evidence = outcome.multipliers;
        node.bound = roundDown(outcome.bound);
        if (node.bound < this.cutoff && points.reaches(outcome.bound))
          node.bound = Math.max(node.bound, this.cutoff);
        return this.branch(node, node.bound < this.cutoff ? outcome.split : undefined);
      case "unknown":
        if (points.interrupted()) return undefined;
        return this.branch(node, ++this.failures <= MOST_FAILURES ? blindSplit(box) : undefined);
    }
  }

  prune(node: SearchNode): void {
    this.close(node);
  }

  /** Leaves a node to a later tree, or to its bound if the claim turns out to allow that. */
  leaveOpen(node: SearchNode, exported: OpenNode): OpenNode {
    // A later tree is matched to its region by the bytes, and exporting has reversed their order.
    if (this.steps.isUntouched(node))
      return { ...exported, sides: exported.sides.reverse(), values: exported.values.reverse() };
    this.steps.showing(node).byte(Step.Open).double(node.bound).region(exported.sides, exported.values);
    return exported;
  }

  private get cutoff(): number {
    return this.space.incumbents.cutoff;
  }

  private evidenceOf(duals: Duals): Evidence | undefined {
    const { assessor, cutoff } = this;
    if (duals.kind === "ray") {
      const multipliers = assessor.farkas(duals.y);
      return multipliers ? { multipliers, bound: Infinity } : this.repaired(undefined, duals.y);
    }
    const room = Math.min(cutoff - duals.bound, TOLERATED_LOSS * Math.abs(duals.bound));
    const enough = duals.bound >= cutoff ? cutoff : duals.bound - TOLERATED_LOSS * room;
    const rounded = assessor.assess(duals.x, duals.y, enough);
    return (rounded.bound === -Infinity && this.repaired(rounded.multipliers.point, duals.y)) || rounded;
  }

  /** Without cones, an exact solve of the node does this better. */
  private repaired(point: Entries | undefined, y: Float64Array): Evidence | undefined {
    const { proofModel, space } = this;
    if (proofModel.model.cones.length === 0) return undefined;
    space.otherWork += EXACT_WORK * proofModel.model.matrix.values.length;
    const context = exactContextOf(space.settings, () => this.points.interrupted());
    return repairedEvidence(proofModel, point, y, context);
  }

  /** Tightens the box, if the change's row implies it there. */
  private deduce({ side, value, cause }: BoundChange): boolean {
    if (cause.kind !== "row" || !implies(this.box, side, value, limitOf(cause))) return false;
    this.box.tighten(side, value);
    return true;
  }

  private writeChange(node: SearchNode, { side, value, cause }: BoundChange): void {
    this.steps.of(node).byte(Step.Deduce).count(side).value(value).count(limitOf(cause));
  }

  private isBroken(cause: Cause): boolean {
    return cause.kind === "row" && conflicts(this.box, limitOf(cause));
  }

  private exclude(node: SearchNode, side: number, value: number): boolean {
    const { box, multipliers, space } = this;
    if (!multipliers || !Number.isSafeInteger(value)) return false;
    const { mark } = box;
    box.tighten(side ^ 1, beyond(side, value));
    const bound = this.assessor.boundOf(multipliers);
    box.undo(mark);
    space.otherWork += box.ends.length;
    if (bound < this.cutoff) return false;
    this.steps.showing(node, multipliers).byte(Step.Exclude).count(side).value(value);
    space.incumbents.close(bound);
    box.tighten(side, value);
    return true;
  }

  /** Writes a split whose one branch ends at once. */
  private closeChild(node: SearchNode, side: number, value: number, { changes, end }: Refutation): boolean {
    const { box, steps } = this;
    const { mark } = box;
    box.tighten(side, value);
    const deduced = changes.filter((change) => this.deduce(change));
    const evidence = end.kind === "dead-end" ? undefined : this.evidenceOf(end);
    const holds =
      end.kind === "dead-end" ? this.isBroken(end.cause) : evidence && evidence.bound >= this.cutoff;
    box.undo(mark);
    if (!holds || !Number.isSafeInteger(value)) return false;

    const child = node.child([side, value], evidence?.bound);
    const [first, second, at] = side & 1 ? [child, node, value] : [node, child, value - 1];
    steps.split(node, { step: Step.SplitInteger, index: side >> 1, at }, first, second);
    for (const change of deduced) this.writeChange(child, change);
    steps.stretchOf(child).evidence = evidence?.multipliers;
    if (end.kind === "dead-end") this.closeAsEmpty(child, Step.Conflict, limitOf(end.cause));
    else this.close(child);
    box.tighten(side ^ 1, beyond(side, value));
    return true;
  }

  /** Without a split that the checker would take, the node is given up at its bound. */
  private branch(node: SearchNode, split: Split | undefined): SearchNode[] {
    const { box } = this;
    if (!split || (split.step === Step.SplitInteger && !Number.isSafeInteger(split.at)))
      return this.close(node);
    const [first, second] = box.branches(split).map((changes) => {
      const tighter: number[] = [];
      for (let k = 0; k < changes.length; k += 2)
        if (!box.obeys(changes[k], changes[k + 1])) tighter.push(changes[k], changes[k + 1]);
      return node.child(tighter);
    });
    this.steps.split(node, split, first, second);
    return [first, second];
  }

  /** A node with no evidence has the bound of its tree's region. The checker then closes that, and skips the tree. */
  private close(node: SearchNode): [] {
    this.steps.showing(node).byte(Step.Leaf);
    this.steps.end(node);
    if (node.bound >= this.cutoff) this.failures = 0;
    this.space.incumbents.close(node.bound);
    return [];
  }

  private closeAsEmpty(node: SearchNode, step: number, index: number): [] {
    this.steps.of(node).byte(step).count(index);
    this.steps.end(node);
    return [];
  }
}

function limitOf(cause: Cause): number {
  return cause.kind === "row" ? 2 * cause.row + Number(cause.isUpper) : -1;
}

/** The first whole value that a bound excludes. */
function beyond(side: number, value: number): number {
  return side & 1 ? value + 1 : value - 1;
}
