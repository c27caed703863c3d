// The two algorithms of Exler, Lehmann and Schittkowski that add a linear master program to MISQP.
import type { Suspended } from "./black-box.ts";
import type { Context } from "./context.ts";
import { DifferencedFunctions, type FunctionValues } from "./functions.ts";
import { Master } from "./master.ts";
import { integerKey, misqp } from "./misqp.ts";
import { type TrialStep, TrustRegion } from "./trust-region.ts";

/** Cuts from differences need not close the gap, so a search also ends after this many masters that gain nothing. */
const MOST_VAIN_MASTERS = 20;

/** Counts the masters since the best point last improved. */
class Patience {
  private record = Infinity;
  private vain = 0;

  constructor(private readonly context: Context) {}

  lasts(): boolean {
    const objective = this.context.best?.objective ?? Infinity;
    if (this.context.beats(objective, this.record)) [this.record, this.vain] = [objective, 0];
    return this.vain++ < MOST_VAIN_MASTERS;
  }
}

/** NLP(y). If that is infeasible, MISQP ends at the least violation, which solves F(y) for suitable weights. */
export function withIntegersFixed(context: Context, x: Float64Array): DifferencedFunctions {
  const { integer, lower, upper } = context.box;
  const fixed = (bounds: Float64Array) => bounds.map((bound, j) => (integer[j] ? Math.round(x[j]) : bound));
  return new DifferencedFunctions(context, { lower: fixed(lower), upper: fixed(upper) });
}

/** Algorithm 3.1, MISQPOA. */
export function* misqpOa(functions: DifferencedFunctions, start: Float64Array): Suspended<void> {
  const { context } = functions;
  const master = new Master(functions);
  const patience = new Patience(context);
  const visited = new Map<string, Float64Array>();
  let x: Float64Array | undefined = start;
  for (let k = 0; x && patience.lasts(); k++) {
    // NLP(y) for a y that has been seen would only repeat its cuts.
    const isMixed = k % context.settings["misqp-period"] === 0 || visited.has(integerKey(functions, x));
    if (isMixed) {
      const excluding: DifferencedFunctions = new DifferencedFunctions(context, {
        excluded: [...visited.values()],
      });
      x = (yield* misqp(excluding, x))?.x ?? x;
    }
    let sample: FunctionValues = yield* functions.sample(x);
    if (!isMixed || !functions.isFeasible(sample))
      sample = (yield* misqp(withIntegersFixed(context, sample.x), sample.x)) ?? sample;
    if (sample.violation === Infinity) return;
    visited.set(integerKey(functions, sample.x), sample.x);
    x = yield* master.next(yield* functions.linearise(sample));
  }
}

/** Algorithm 3.2, MISQPN. */
export function* misqpN(functions: DifferencedFunctions, start: Float64Array): Suspended<void> {
  const { context } = functions;
  const first = yield* functions.firstSample(start);
  if (!first) return;
  const region = new TrustRegion(functions, yield* functions.linearise(first));
  const master = new Master(functions);
  const patience = new Patience(context);
  const proposed = new Set<string>();
  const standStill = new Float64Array(start.length);
  let isCycling = false;
  for (let k = 0; k < context.settings["misqp-iterations"]; k++) {
    context.iterations++;
    const continuous = yield* region.step(standStill);
    const [isWorthTrying, predicted] = [region.isWorthTrying(continuous), region.predicted(continuous)];
    const isStationary = !isWorthTrying && region.isStationary();
    if (!isStationary) region.updatePenalty(continuous);
    let trial: TrialStep | undefined;
    if (isWorthTrying) {
      trial = yield* region.attempt(continuous, predicted);
      region.radii = { ...region.radii, continuous: region.radiiAfter(trial).continuous };
    }

    const mixed = isCycling ? standStill : yield* region.step();
    if (mixed.some((entry, j) => entry !== 0 && functions.integer[j]) && region.isWorthTrying(mixed)) {
      const other = yield* region.attempt(mixed, region.predicted(mixed));
      region.radii = { ...region.radiiAfter(other), continuous: region.radii.continuous };
      // Definition 3.1
      if (region.merit(other.sample) < region.merit(trial?.sample ?? region.point)) trial = other;
    }

    if (trial && trial.ratio > 0) yield* region.accept(trial.sample);
    else if (isStationary && !(yield* region.refresh())) {
      const x = patience.lasts() ? yield* master.next(region.point) : undefined;
      const sample = x && (yield* functions.firstSample(x));
      if (!sample) return;
      isCycling = proposed.has(integerKey(functions, sample.x));
      proposed.add(integerKey(functions, sample.x));
      yield* region.jumpTo(sample);
    }
  }
}
