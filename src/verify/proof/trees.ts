import { createHash } from "node:crypto";
import { isLess, type Rational } from "../../rational/rational.ts";
import { quote, Rejection } from "../document.ts";
import { describe } from "../feasibility.ts";
import type { Box } from "./box.ts";
import { exactBound } from "./exact-bound.ts";
import { FloatBound } from "./float-bound.ts";
import { type Multipliers, type Split, Step } from "./format.ts";
import type { FieldReader } from "./reader.ts";
import { roundUp } from "./rounding.ts";
import { conflicts, deduce } from "./rows.ts";
import type { ProofModel } from "./setup.ts";

/** The whole model is the region with no bounds of its own. */
const WHOLE_MODEL = Buffer.of(0);

/**
 * Checks trees in turn, and keeps this true: every feasible point whose objective is below the target lies in a
 * pending region. So once none is pending, there is no such point.
 */
export class TreeChecker {
  /** For each pending region's hash, the number of the tree that left it open. */
  readonly pending = new Map([[keyOf(WHOLE_MODEL), 0]]);
  trees = 0;
  leaves = 0;
  /** The steps read of the present tree. */
  steps = 0;

  private readonly proofModel: ProofModel;
  private readonly box: Box;
  private readonly float: FloatBound;
  /** Minimised. Undefined stands for +∞, the claim that there is no feasible point. */
  private readonly target: Rational | undefined;
  private readonly roundedTarget: number;
  private multipliers: Multipliers | undefined;

  constructor(proofModel: ProofModel, target: Rational | undefined) {
    this.proofModel = proofModel;
    this.box = proofModel.box;
    this.float = new FloatBound(proofModel);
    this.target = target;
    this.roundedTarget = target ? roundUp(target) : Infinity;
  }

  check(reader: FieldReader): void {
    const { box } = this;
    this.trees++;
    this.steps = 0;
    this.multipliers = undefined;
    const { key, changes } = this.readRegion(reader);
    // The search may go on in a region whose earlier bound turns out to suffice.
    if (!this.pending.delete(key)) return;
    const root = box.mark;
    const waiting = [{ mark: root, changes }];
    for (let branch = waiting.pop(); branch; branch = waiting.pop()) {
      box.undo(branch.mark);
      box.tightenAll(branch.changes);
      const split = this.checkNode(reader);
      if (!split) continue;
      const [first, second] = box.branches(split);
      waiting.push({ mark: box.mark, changes: second }, { mark: box.mark, changes: first });
    }
    box.undo(root);
    if (!reader.ended) throw new Rejection("the record goes on after its tree has ended");
  }

  /** Reads steps until the node is split, closed or left open. */
  private checkNode(reader: FieldReader): Split | undefined {
    const { box } = this;
    const { model } = box;
    const variables = model.variableNames.length;
    const rows = model.rowNames.length;
    for (;;) {
      this.steps++;
      const step = reader.byte();
      switch (step) {
        case Step.SplitInteger:
          return { step, index: reader.below(variables, "variable"), at: reader.value() };
        case Step.SplitSet:
          return { step, index: reader.below(model.sets.length, "set"), at: reader.count() };
        case Step.SplitSwitch:
          return { step, index: reader.below(variables, "variable") };
        case Step.Deduce:
          deduce(box, reader.below(2 * variables, "side"), reader.value(), reader.below(2 * rows, "limit"));
          break;
        case Step.Multipliers:
        case Step.Farkas: {
          const point = step === Step.Farkas ? undefined : reader.entries(variables, "variable");
          this.multipliers = { point, rows: reader.entries(rows, "row") };
          break;
        }
        case Step.Exclude:
          this.exclude(reader.below(2 * variables, "side"), reader.value());
          break;
        case Step.Leaf:
          this.close();
          return undefined;
        case Step.Crossed: {
          const j = reader.below(variables, "variable");
          if (!box.isCrossed(j))
            throw new Rejection(`the bounds of ${quote(model.variableNames[j])} do not cross`);
          this.leaves++;
          return undefined;
        }
        case Step.Conflict: {
          const limit = reader.below(2 * rows, "limit");
          if (!conflicts(box, limit))
            throw new Rejection(`row ${quote(model.rowNames[limit >> 1])} can still be met`);
          this.leaves++;
          return undefined;
        }
        case Step.Open:
          this.leaveOpen(reader);
          return undefined;
        default:
          throw new Rejection(`there is no step ${step}`);
      }
    }
  }

  /** Rejects unless the last multipliers show that the box has no feasible point below the target. */
  private close(): void {
    const { multipliers, target } = this;
    if (!multipliers) throw new Rejection("the leaf has no multipliers");
    this.leaves++;
    const estimate = this.float.of(multipliers);
    if (multipliers.point ? estimate > this.roundedTarget : estimate > 0) return;
    const bound = exactBound(this.proofModel, multipliers);
    if (typeof bound === "string") throw new Rejection(bound);
    if (!multipliers.point) {
      if (bound.n <= 0n)
        throw new Rejection(`the multipliers do not show infeasibility: they give ${describe(bound)}`);
    } else if (!target) {
      throw new Rejection("the leaf has only a bound, where the claim needs it to be infeasible");
    } else if (isLess(bound, target)) {
      throw new Rejection(
        `the leaf's bound, minimised, is ${describe(bound)}, below the claimed ${describe(target)}`,
      );
    }
  }

  /** Tightens an integer's bound, and closes what that cuts off. */
  private exclude(side: number, value: number): void {
    const { box } = this;
    const [down, up] = box.branches({
      step: Step.SplitInteger,
      index: side >> 1,
      at: side & 1 ? value : value - 1,
    });
    const mark = box.mark;
    box.tightenAll(side & 1 ? up : down);
    this.close();
    box.undo(mark);
    box.tightenAll(side & 1 ? down : up);
  }

  private leaveOpen(reader: FieldReader): void {
    const bound = reader.double();
    const { key, changes } = this.readRegion(reader);
    for (let k = 0; k < changes.length; k += 2) {
      if (this.box.obeys(changes[k], changes[k + 1])) continue;
      const name = quote(this.box.model.variableNames[changes[k] >> 1]);
      throw new Rejection(`the open region leaves a gap: its bound on ${name} is tighter than the node's`);
    }
    if (bound >= this.roundedTarget) this.close();
    else this.pending.set(key, this.trees);
  }

  private readRegion(reader: FieldReader): { key: string; changes: number[] } {
    const from = reader.place;
    const changes: number[] = [];
    for (let left = reader.count(); left > 0; left--)
      changes.push(reader.below(this.box.ends.length, "side"), reader.value());
    return { key: keyOf(reader.bytes.subarray(from, reader.place)), changes };
  }
}

function keyOf(region: Uint8Array): string {
  return createHash("sha256").update(region).digest("base64");
}
