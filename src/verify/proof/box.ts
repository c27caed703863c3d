import type { ExactVector } from "../../model/literal.ts";
import type { Indicator, Model } from "../../model/model.ts";
import { boundOf, decimalOf, type ExactBound, entryOf } from "../../rational/decimal.ts";
import { isEqual, isLess } from "../../rational/rational.ts";
import { quote, Rejection } from "../document.ts";
import { type Split, Step } from "./format.ts";

/**
 * Bounds on the variables, with a trail to undo changes. It begins as a box around every feasible point. A bound
 * means its double's shortest decimal, unless it equals the model's own, and then means that.
 */
export class Box {
  readonly model: Model;
  /** By side: 2j is variable j's lower bound, and 2j + 1 its upper one. */
  readonly ends: Float64Array;
  /** Pairs of a side and its former bound. */
  readonly trail: number[] = [];
  /** The model's lower and upper bounds, with those of integers rounded inward. */
  readonly stated: readonly [ExactVector, ExactVector];
  private readonly indicatorsOf: (Indicator[] | undefined)[];

  constructor(model: Model) {
    this.model = model;
    this.stated = [roundedInward(model, model.lower, 1n), roundedInward(model, model.upper, -1n)];
    this.ends = Float64Array.from({ length: 2 * model.integer.length }, (_, side) => {
      const end = this.stated[side & 1].values[side >> 1];
      if (!model.semicontinuous[side >> 1]) return end;
      return side & 1 ? Math.max(end, 0) : Math.min(end, 0);
    });
    this.indicatorsOf = model.rowNames.map(() => undefined);
    for (const indicator of model.indicators)
      this.indicatorsOf[indicator.row] = [...(this.indicatorsOf[indicator.row] ?? []), indicator];
  }

  get mark(): number {
    return this.trail.length;
  }

  /** Whether the box already lies within this bound. */
  obeys(side: number, value: number): boolean {
    return side & 1 ? this.ends[side] <= value : this.ends[side] >= value;
  }

  tighten(side: number, value: number): void {
    if (this.obeys(side, value)) return;
    this.trail.push(side, this.ends[side]);
    this.ends[side] = value;
  }

  /** Applies pairs of side and value. */
  tightenAll(changes: readonly number[]): void {
    for (let k = 0; k < changes.length; k += 2) this.tighten(changes[k], changes[k + 1]);
  }

  undo(mark: number): void {
    const { trail, ends } = this;
    while (trail.length > mark) {
      const former = trail.pop() as number;
      ends[trail.pop() as number] = former;
    }
  }

  exactEnd(side: number): ExactBound {
    const end = this.ends[side];
    if (!Number.isFinite(end)) return undefined;
    const stated = this.stated[side & 1];
    return end === stated.values[side >> 1] ? entryOf(stated, side >> 1) : decimalOf(end);
  }

  /** Whether variable j has no value left. */
  isCrossed(j: number): boolean {
    const [lower, upper] = [this.ends[2 * j], this.ends[2 * j + 1]];
    if (lower !== upper) return lower > upper;
    const [least, most] = [this.exactEnd(2 * j), this.exactEnd(2 * j + 1)];
    return !least || !most || isLess(most, least);
  }

  /** Whether variable j can have no value but this one. */
  pins(j: number, value: number): boolean {
    const isAtValue = (side: number) => {
      const end = this.ends[side] === value && this.exactEnd(side);
      return end ? isEqual(end, decimalOf(value)) : false;
    };
    return isAtValue(2 * j) && isAtValue(2 * j + 1);
  }

  /** Whether row i holds throughout the box. One with an indicator does only once that is fixed at its value. */
  enforces(i: number): boolean {
    return this.indicatorsOf[i]?.some(({ variable, value }) => this.pins(variable, value)) ?? true;
  }

  /** Limit 2i is row i's lower one, and 2i + 1 its upper one. Infinite where the row is not enforced. */
  limit(limit: number): number {
    if (!this.enforces(limit >> 1)) return limit & 1 ? Infinity : -Infinity;
    return (limit & 1 ? this.model.rowUpper : this.model.rowLower).values[limit >> 1];
  }

  exactLimit(limit: number): ExactBound {
    if (!this.enforces(limit >> 1)) return undefined;
    return boundOf(limit & 1 ? this.model.rowUpper : this.model.rowLower, limit >> 1);
  }

  /** Two lists of changes, of which every feasible point obeys one. */
  branches(split: Split): [number[], number[]] {
    const { model, stated } = this;
    const zero = (j: number) => [2 * j, 0, 2 * j + 1, 0];
    if (split.step === Step.SplitSet) {
      // A window of `type` neighbours ends at or before member `at`, or begins after member `at` + 1 − `type`.
      const { type, variables } = model.sets[split.index];
      const members = [...variables];
      return [members.slice(split.at + 1).flatMap(zero), members.slice(0, split.at + 2 - type).flatMap(zero)];
    }
    const j = split.index;
    if (split.step === Step.SplitSwitch)
      return [zero(j), [2 * j, stated[0].values[j], 2 * j + 1, stated[1].values[j]]];
    if (!model.integer[j] || !Number.isSafeInteger(split.at)) {
      const name = quote(model.variableNames[j]);
      throw new Rejection(`splitting ${name} after ${split.at} leaves a gap between the branches`);
    }
    return [
      [2 * j + 1, split.at],
      [2 * j, split.at + 1],
    ];
  }
}

function roundedInward(model: Model, bounds: ExactVector, inward: 1n | -1n): ExactVector {
  const values = bounds.values.slice();
  const literals = new Map(bounds.literals);
  for (let j = 0; j < values.length; j++) {
    if (!model.integer[j] || !(Math.abs(values[j]) < 2 ** 52)) continue;
    const { n, d } = entryOf(bounds, j);
    const truncated = n / d;
    values[j] = Number(inward * (n - truncated * d) > 0n ? truncated + inward : truncated);
    literals.delete(j);
  }
  return { values, literals };
}
