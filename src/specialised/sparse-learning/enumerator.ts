import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { isAsNearAsRounding } from "../../search/gap.ts";
import type { Incumbents } from "../../search/incumbents.ts";
import { zeroCounters } from "../../search/task.ts";
import { BoxSolver } from "../box-solver.ts";
import { pointOf } from "../selection/selection.ts";
import type { Fit, Fitter, Support } from "./fitter.ts";

const WORK_PER_FIT = 1000;

/** Closes sets of features. What returns false has been interrupted. */
export class Enumerator {
  /** Gets the work that is done outside the kernel. */
  counters = zeroCounters();
  private readonly boxes: BoxSolver;

  constructor(
    private readonly problem: Problem,
    private readonly fitter: Fitter,
    private readonly incumbents: Incumbents,
    private readonly settings: Settings,
  ) {
    this.boxes = new BoxSolver(problem, incumbents, settings);
  }

  closes(bound: number): boolean {
    const isClosed = bound >= this.incumbents.cutoff;
    if (isClosed) this.incumbents.close(bound);
    return isClosed;
  }

  /** Whether `enumerate` would need no more work than this. One set alone is always worth it. */
  costsAtMost(work: number, chosen: readonly number[], others: number): boolean {
    const { isLogistic, observations } = this.fitter.regression;
    const slots = Math.min(this.fitter.slotsBeside(chosen), others);
    let total = 0;
    for (let added = 1, subsets = 1; added <= slots && total <= work; added++) {
      const size = chosen.length + added;
      const products = size * (4 + size / 5);
      const fitting = WORK_PER_FIT + (isLogistic ? observations.length * (60 + products) : size * products);
      subsets *= (others - added + 1) / added;
      total += subsets * (added < slots || isLogistic ? fitting : 8 + products);
    }
    return total <= work;
  }

  /** Settles the chosen features with every subset of the others that fits the slots. `known` holds for them all. */
  enumerate(chosen: readonly number[], others: Int32Array, start: Support, known: number): boolean {
    const { fitter, incumbents } = this;
    const slots = Math.min(fitter.slotsBeside(chosen), others.length);
    const base = fitter.fit(chosen, start, incumbents.cutoff);
    if (!this.settle(base, known)) return false;
    if (slots === 0) return true;
    const bounds = slots === 1 ? fitter.boundsWithEach(chosen, others) : undefined;
    const left = bounds ? others.filter((f) => !this.closes(bounds[f])) : others;
    return left.every(
      (f, k) =>
        !incumbents.interrupted() && this.enumerate([...chosen, f], left.subarray(k + 1), base, known),
    );
  }

  private settle(fit: Fit, known: number): boolean {
    const { incumbents, problem, settings, boxes, counters } = this;
    const bound = Math.max(fit.bound, known);
    if (this.closes(bound)) return true;
    if (fit.objective < incumbents.host.upperBound()) this.offer(fit);
    if (bound >= incumbents.cutoff || isAsNearAsRounding(incumbents.host.upperBound(), bound, settings)) {
      incumbents.close(bound);
      return true;
    }
    if (incumbents.interrupted()) return false;
    boxes.work = 0;
    const isSettled = boxes.settleIntegers(
      pointOf(problem, this.fitter.regression, fit.features, fit.values),
      bound,
    );
    counters.fallbacks++;
    counters.work += boxes.work;
    return isSettled;
  }

  /** The objective that the model gives it, or Infinity. */
  offer({ features, values }: Support): number {
    const { problem } = this;
    this.counters.work += problem.matrix.values.length;
    if (!values.every(Number.isFinite)) return Infinity;
    return this.incumbents.offer(pointOf(problem, this.fitter.regression, features, values));
  }
}
