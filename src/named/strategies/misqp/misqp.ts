import type { Suspended } from "./black-box.ts";
import { keyOf } from "./cache.ts";
import type { DifferencedFunctions, FunctionValues } from "./functions.ts";
import { TrustRegion } from "./trust-region.ts";

const RESTART_DRAWS = 10;
/** Until it has a feasible point, a search restarts this many times as often. */
const PERSISTENCE = 5;

/**
 * Algorithm 2.1 of Exler, Lehmann and Schittkowski, "A comparative study of SQP-type algorithms for nonlinear and
 * nonconvex mixed-integer optimization", with its scaling and restarts. Returns the best feasible point, or else the
 * last one, which makes the largest violation stationary. Undefined if no evaluation succeeds.
 */
export function* misqp(
  functions: DifferencedFunctions,
  start: Float64Array,
): Suspended<FunctionValues | undefined> {
  const { context } = functions;
  const { settings } = context;
  const first = yield* functions.firstSample(start);
  if (!first) return undefined;
  const region = new TrustRegion(functions, yield* functions.linearise(first), true);
  const visited = new Set<string>();
  let left = settings["misqp-iterations"];
  let [record, returnedTo, vainRestarts, isScaled] = [Infinity, Infinity, 0, false];
  for (;;) {
    left = yield* region.descend(left);
    const { best } = functions;
    const { point } = region;
    if (left === 0) return best ?? point;
    visited.add(integerKey(functions, point.x));
    if (best && context.beats(best.objective, record))
      [record, vainRestarts, isScaled] = [best.objective, 0, false];

    // Step 10: a neighbour from Procedure 2.1 may be better. A point is returned to only once.
    const isBehind = best && (!functions.isFeasible(point) || context.beats(best.objective, point.objective));
    if (isBehind && vainRestarts === 0 && context.beats(best.objective, returnedTo)) {
      returnedTo = best.objective;
      yield* region.jumpTo(best);
    } else if (!functions.hasFreeIntegers) return best ?? point;
    else if (!isScaled && settings["misqp-scaling"] === "gradient") {
      isScaled = true;
      region.scaleHessian();
      region.widen();
    } else {
      const mostRestarts = settings["misqp-restarts"] * (best ? 1 : PERSISTENCE);
      const sample = vainRestarts++ < mostRestarts ? yield* restartPoint(region, visited) : undefined;
      if (!sample) return best ?? point;
      yield* region.jumpTo(sample);
    }
  }
}

export function integerKey({ integer }: DifferencedFunctions, x: Float64Array): string {
  return keyOf(x.filter((_, j) => integer[j] === 1));
}

/** The rounded solution of the relaxed program (11). If that has been tried, it is rounded with ever more noise. */
function* restartPoint(region: TrustRegion, visited: Set<string>): Suspended<FunctionValues | undefined> {
  const { functions, point } = region;
  const { context, integer, lower, upper } = functions;
  region.widen();
  const relaxed = yield* context.solveRelaxed(region.problem());
  // No step of the integers gains more than the relaxed one.
  const promise = relaxed ? region.predicted(relaxed.x.subarray(0, point.x.length)) : Infinity;
  const isAtBest =
    functions.best &&
    functions.isFeasible(point) &&
    !context.beats(functions.best.objective, point.objective);
  if (isAtBest && promise <= context.settings.gap * Math.abs(point.objective)) return undefined;
  for (let draw = 0; draw < RESTART_DRAWS; draw++) {
    const x = point.x.map((value, j) => {
      const target = value + (relaxed?.x[j] ?? 0);
      if (!integer[j]) return target;
      const noise = Math.sqrt(draw) * (context.random.next() - 0.5);
      return Math.min(Math.max(Math.round(target + noise), lower[j]), upper[j]);
    });
    const key = integerKey(functions, x);
    if (visited.has(key)) continue;
    visited.add(key);
    // If the evaluation fails, the continuous step may be to blame.
    for (const candidate of [x, x.map((value, j) => (integer[j] ? value : point.x[j]))]) {
      const sample = yield* functions.sample(candidate);
      if (sample.violation < Infinity) return sample;
    }
  }
  return undefined;
}
