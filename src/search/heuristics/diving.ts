import { lowerSide, upperSide } from "../domain.ts";
import { Tally } from "../statistics.ts";
import type { Workspace } from "../workspace.ts";
import { type Heuristic, type HeuristicStart, sparingPropagation } from "./heuristic.ts";
import { roundAndComplete } from "./rounding.ts";

/** How much a dive wants to round variable j: the sign gives the direction, and the size the urgency. */
type Preference = (j: number, value: number) => number;

const MOST_BACKTRACKS = 10;
const LEAST_ITERATIONS = 100;
/** The least and the greatest share of the undecided variables that one step rounds. */
const SMALLEST_BATCH = 0.04;
const LARGEST_BATCH = 0.5;
/** Rounding a share s at each step ends a dive in about this many steps, divided by s. */
const STEPS_TO_FINISH = 4;
/** A dive seldom ends with less than this share of the work that the root took. */
const DIVE_SHARE = 0.25;

/**
 * Rounds some variables and solves again until the point is integral, trying the other side after a dead end. The
 * costlier the solves, the more each step rounds; when the work runs out, the rest is rounded at once.
 */
function dive(
  space: Workspace,
  { x: start, warmStart, workLimit }: HeuristicStart,
  prefer: Preference,
): void {
  const { domain, relaxation } = space;
  const x = start.slice();
  const undecided = new Int32Array(space.integers.length);
  let stepWork = 0;
  let from: Uint8Array | undefined = warmStart;
  let propagate: () => boolean;
  const round = (j: number, up: boolean) => {
    const below = Math.max(domain.lower[j], Math.min(Math.floor(x[j]), domain.upper[j] - 1));
    domain.tighten(up ? lowerSide(j) : upperSide(j), up ? below + 1 : below);
    return propagate();
  };
  const solves = () => {
    if (space.work >= workLimit) return false;
    const iterationWork = relaxation.work / Math.max(relaxation.totalIterations, 1);
    const status = relaxation.attempt(
      from,
      LEAST_ITERATIONS + Math.ceil((workLimit - space.work) / (1 + iterationWork)),
    );
    from = undefined;
    return status === "optimal" && relaxation.oracle.bound < space.incumbents.cutoff;
  };

  for (let backtracks = 0; !space.incumbents.interrupted(); ) {
    const workBefore = space.work;
    const count = space.disjunctions.settle(x, undecided, space.listUndecided(x, undecided));
    if (count === 0) return void space.complete(x);
    const ranked = Array.from(undecided.subarray(0, count), (j) => ({ j, wish: prefer(j, x[j]) }));
    ranked.sort((a, b) => Math.abs(b.wish) - Math.abs(a.wish));
    space.otherWork += 150 * count;
    propagate = sparingPropagation(space);
    const mark = domain.mark;
    const { j, wish } = ranked[0];
    const feasible = round(j, wish > 0);
    const affordable = (STEPS_TO_FINISH * stepWork) / Math.max(workLimit - space.work, 1);
    const share = Math.max(SMALLEST_BATCH, Math.min(affordable, LARGEST_BATCH));
    const batch = feasible && backtracks < 3 ? Math.floor(count * share) : 0;
    for (const other of ranked.slice(1, 1 + batch)) {
      const before = domain.mark;
      if (!domain.isFixed(other.j) && !round(other.j, other.wish > 0)) domain.undo(before);
    }
    if (!feasible || !solves()) {
      domain.undo(mark);
      if (space.work >= workLimit) break;
      if (++backtracks > MOST_BACKTRACKS) return;
      const retried = batch > 0 && round(j, wish > 0) && solves();
      if (!retried) domain.undo(mark);
      if (!retried && !(round(j, wish <= 0) && solves())) return;
    }
    x.set(relaxation.oracle.x);
    stepWork = space.work - workBefore;
  }
  roundAndComplete(space, x);
}

function diver(
  stage: Heuristic["stage"],
  preference: (space: Workspace, start: HeuristicStart) => Preference,
): Heuristic {
  return {
    stage,
    applies: ({ settings }) => settings.diving,
    leastWork: ({ statistics }) => DIVE_SHARE * statistics.totals[Tally.RootWork],
    run(space, start) {
      dive(space, start, preference(space, start));
      return 0;
    },
  };
}

const fractionOf = (value: number) => value - Math.floor(value);

/** Rounds the largest fraction up. In most models, switching something on decides more than switching it off. */
export const upwardDive = diver("first", () => (_, value) => fractionOf(value) + 1e-9);

/** Rounds the variable that is nearest to a whole number. */
export const nearestDive = diver("first", () => (_, value) => fractionOf(value) - 0.5 + 1e-9);

/** Rounds the variable whose two directions differ most in predicted cost, the cheaper way. */
function byPseudocosts({ pseudocosts }: Workspace): Preference {
  return (j, value) => {
    const down = pseudocosts.predict(upperSide(j), fractionOf(value), Number.NaN) + 1e-12;
    const up = pseudocosts.predict(lowerSide(j), 1 - fractionOf(value), Number.NaN) + 1e-12;
    return Math.log(down / up) + 1e-9;
  };
}

/** Dives by pseudocosts, and every other time towards the incumbent, nearest first. */
export const informedDive = diver("improve", (space, { calls }) => {
  const best = calls % 2 === 1 ? space.incumbents.best() : undefined;
  return best ? (j, value) => 1 / (best[j] - value || 1e-9) : byPseudocosts(space);
});
