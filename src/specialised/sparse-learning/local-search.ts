import type { Fit, Fitter } from "./fitter.ts";

/** So many of the most promising features are tried in each place, within this multiple of the work of ranking them. */
const MOST_TRIED = 24;
const TRYING_MULTIPLE = 4;
const TRYING_WORK = 5e5;
/** Relative to the objective. */
const LEAST_GAIN = 1e-9;

/**
 * Adds, drops and swaps one feature at a time, as in Hazimeh and Mazumder's L0Learn, but fits each set anew, so that
 * correlated features can replace each other.
 */
export class LocalSearch {
  private readonly candidates: Int32Array;

  constructor(
    private readonly fitter: Fitter,
    private readonly interrupted: () => boolean,
  ) {
    const { binaries } = fitter.regression;
    this.candidates = Int32Array.from(binaries.keys()).filter((f) => binaries[f] >= 0);
  }

  /** Only adds. */
  grow(start: Fit, workBudget: number): Fit {
    const isOver = this.limit(workBudget);
    let best = start;
    for (let before: Fit | undefined; before !== best && !isOver(); ) {
      before = best;
      best = this.bestAddition(best, best);
    }
    return best;
  }

  improve(start: Fit, workBudget: number): Fit {
    const { fitter } = this;
    const isOver = this.limit(workBudget);
    let best = start;
    for (let before: Fit | undefined; before !== best && !isOver(); ) {
      before = best;
      for (const leaving of before.features.slice(fitter.always.length).reverse()) {
        if (isOver()) break;
        const rest = fitter.fit(
          best.features.filter((f) => f !== leaving),
          best,
          Infinity,
        );
        best = this.bestAddition(rest, rest.objective < targetOf(best) ? rest : best, leaving);
      }
      best = this.bestAddition(best, best);
    }
    return best;
  }

  private limit(workBudget: number): () => boolean {
    const end = this.fitter.work + workBudget;
    return () => this.fitter.work > end || this.interrupted();
  }

  /** `base` with one more feature, if that beats the rival. */
  private bestAddition(base: Fit, rival: Fit, barred = -1): Fit {
    const { fitter } = this;
    if (fitter.slotsBeside(base.features) === 0) return rival;
    const { members } = fitter.kernel;
    const before = fitter.work;
    const taken = new Uint8Array(members.length);
    for (const f of [...base.features, barred]) taken[f] = 1;
    const ranked = fitter.additions(
      base,
      this.candidates.filter((f) => taken[f] === 0),
      MOST_TRIED,
    );
    const isOver = this.limit(TRYING_WORK + TRYING_MULTIPLE * (fitter.work - before));
    let best = rival;
    for (const entering of ranked) {
      const fit = fitter.fit([...base.features, entering], base, targetOf(best));
      if (fit.objective < targetOf(best)) best = fit;
      if (isOver()) break;
    }
    return best;
  }
}

function targetOf({ objective }: Fit): number {
  return objective - LEAST_GAIN * Math.abs(objective);
}
