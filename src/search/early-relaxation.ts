import { type Allowance, Budget, sizeOf } from "../model/budget.ts";
import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { HybridGradient } from "../oracles/first-order/hybrid-gradient.ts";
import { impliedBounds } from "../oracles/implied-bounds.ts";
import { SafeBound } from "../oracles/safe-bound.ts";
import { FirstPoint } from "./heuristics/first-point.ts";
import type { Incumbents } from "./incumbents.ts";

/** With a smaller `orderOf`, the root's own relaxation is solved within seconds. */
export const LEAST_EARLY_ORDER = 50_000;
const RELAXATION = { fixed: 0, perEntry: 400 };
const COMPLETION = { fixed: 0, perEntry: 100 };
/** An integer is rounded up from these fractions: to the nearest value, and wherever it is used at all. */
const THRESHOLDS = [0.5, 0.01];
/** The ranks below this are the integers', with so many for each halving of a value. */
const INTEGER_RANKS = 100;
const RANKS_PER_HALVING = 8;

/**
 * For a large convex problem: bounds from a first-order solve of the relaxation, and points from rounding it. They
 * cost a small part of what the root's own relaxation will. Returns the work done.
 */
export function relaxEarly(
  problem: Problem,
  incumbents: Incumbents,
  settings: Settings,
  onBound: (bound: number) => void,
): number {
  const { integer, lower } = problem;
  const program = { ...problem, ...impliedBounds(problem) };
  const method = new HybridGradient(program);
  let work = 0;
  const iterate = (allowance: Allowance, afterCycle?: () => void) => {
    const budget = new Budget(allowance, sizeOf(problem), () => incumbents.interrupted());
    for (; budget.isLeft; budget.spent += method.cycleWork) {
      method.runCycle(() => incumbents.interrupted());
      afterCycle?.();
    }
    work += budget.spent;
    return method.x.every(Number.isFinite) && !incumbents.interrupted();
  };
  const safeBound = new SafeBound(program);
  // The iterates miss the rows, and an objective that was declared convex may be so only where they hold.
  const isConvex = !settings["assume-convex"] || problem.hessian.values.length === 0;
  if (!iterate(RELAXATION, () => isConvex && onBound(safeBound.evaluate(method.x, method.y)))) return work;

  const search = new FirstPoint(problem, incumbents, settings);
  const { x } = method;
  // The largest values go first, so that a limit on how many may be chosen is spent on those most wanted.
  const rankOf = (j: number, range: number) => {
    if (!integer[j]) return INTEGER_RANKS + search.narrowFirst(j, range);
    const halvings = -Math.log2(Math.max(0, Math.min(x[j] - lower[j], 1)));
    return Math.min(Math.round(RANKS_PER_HALVING * halvings), INTEGER_RANKS);
  };
  const rounded = (threshold: number) =>
    x.map((value, j) => (integer[j] ? Math.floor(value + 1 - threshold) : value));
  const [best] = THRESHOLDS.flatMap((threshold) => search.reach(rounded(threshold), rankOf) ?? []).sort(
    (a, b) => a.objective - b.objective,
  );
  if (best && integer.includes(0)) {
    for (let j = 0; j < integer.length; j++) if (integer[j]) program.lower[j] = program.upper[j] = best.x[j];
    x.set(best.x);
    if (iterate(COMPLETION)) search.reach(x, search.narrowFirst);
  }
  return work + search.work;
}
