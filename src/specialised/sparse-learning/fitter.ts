import { type LearningKernel, loadKernel } from "./kernel.ts";
import type { Regression } from "./regression.ts";

const MOST_ROUNDS = 200;
/** In the kernel's products: what listing a member costs. */
const WORK_PER_MEMBER = 30;
const SOLVED_GAP = 1e-8;
/** What a call into the kernel costs beyond its arithmetic. */
const WORK_PER_ROUND = 400;

/** Some features with their values. */
export interface Support {
  readonly features: readonly number[];
  readonly values: readonly number[];
}

export const NOTHING: Support = { features: [], values: [] };

/** The best that a set of features can do, as far as it was worth finding out. */
export interface Fit extends Support {
  readonly objective: number;
  readonly bound: number;
}

/** Solves relaxations in the kernel, which holds one node at a time. */
export class Fitter {
  readonly kernel: LearningKernel;
  /** The features that have no binary. */
  readonly always: readonly number[];
  rounds = 0;

  constructor(
    readonly regression: Regression,
    private readonly interrupted: () => boolean,
  ) {
    this.kernel = loadKernel(regression, interrupted);
    this.always = [...regression.binaries.keys()].filter((f) => regression.binaries[f] < 0);
  }

  get work(): number {
    return this.kernel.calls.work.value + WORK_PER_ROUND * this.rounds;
  }

  /** So that a task's sums do not depend on those before it. */
  resetCounters(): void {
    this.rounds = this.kernel.calls.work.value = 0;
  }

  /** Makes these the members, of which the first are `chosen`, and starts from a point. */
  load(chosen: readonly number[], open: ArrayLike<number>, start: Support, surcharge = 0): void {
    const { calls, members, isChosen, x } = this.kernel;
    const count = chosen.length + open.length;
    members.set(chosen);
    members.set(open, chosen.length);
    for (let k = 0; k < count; k++) {
      isChosen[members[k]] = k < chosen.length ? 1 : 0;
      x[members[k]] = 0;
    }
    for (let k = 0; k < start.features.length; k++) x[start.features[k]] = start.values[k];
    calls.spend(WORK_PER_MEMBER * count);
    calls.count.value = count;
    const slots = this.slotsBeside(chosen);
    calls.slots.value = slots < open.length ? slots : count;
    calls.surcharge.value = surcharge;
    calls.begin();
  }

  slotsBeside(chosen: readonly number[]): number {
    return this.regression.slots + this.always.length - chosen.length;
  }

  /** The best bound of the loaded node. */
  solve(cutoff: number, known: number, isLeaf: boolean): number {
    const { calls } = this.kernel;
    let bound = known;
    for (let round = 1, goesOn = 1; goesOn && round <= MOST_ROUNDS; round++) {
      this.rounds++;
      goesOn = calls.improve(cutoff, bound, isLeaf);
      bound = Math.max(bound, calls.bound.value);
      if (goesOn && this.interrupted()) break;
    }
    return bound;
  }

  /** It is exact only if its bound is below the cutoff. */
  fit(features: readonly number[], start: Support, cutoff: number): Fit {
    const { calls, x } = this.kernel;
    this.load(features, [], start);
    const bound = this.solve(cutoff, -Infinity, true);
    const objective = calls.objective.value;
    const isSolved = bound >= cutoff || Math.abs(objective - bound) <= SOLVED_GAP * Math.abs(bound);
    // The start may lie far out along a direction in which other features cancelled.
    if (!(isSolved && bound > -Infinity) && start !== NOTHING) return this.fit(features, NOTHING, cutoff);
    return { features, values: features.map((f) => x[f]), objective, bound };
  }

  /** By feature: a bound on the fit of the chosen ones with that one, where it can be had cheaply. */
  boundsWithEach(chosen: readonly number[], open: ArrayLike<number>): Float64Array | undefined {
    if (this.regression.isLogistic) return undefined;
    this.load(chosen, open, NOTHING);
    return this.kernel.calls.boundLastChoices() ? this.kernel.gain : undefined;
  }

  /** Among the open features, those that promise most beside a fit. */
  additions(fit: Fit, open: ArrayLike<number>, wanted: number): Int32Array {
    const { calls, ranked } = this.kernel;
    this.load(fit.features, open, fit);
    return ranked.slice(0, calls.rankAdditions(wanted));
  }
}
