/** A primal active-set method in rationals: slow, but indifferent to scaling and conditioning. */
import { BasisStatus } from "../oracles/oracle.ts";
import {
  add,
  allInLowestTerms,
  divide,
  isEqual,
  isLess,
  magnitude,
  multiply,
  negate,
  ONE,
  type Rational,
  subtract,
  ZERO,
} from "../rational/rational.ts";
import { dot, sumOf } from "../rational/vector.ts";
import type { ExactContext } from "./context.ts";
import { solveWorkingSet } from "./kkt.ts";
import { DEFAULT_OPTIONS } from "./options.ts";
import {
  activitiesAt,
  type Evaluation,
  type ExactProgram,
  evaluate,
  isOptimal,
  isSingleValue,
} from "./program.ts";

/** In variables and rows. Each step solves its system afresh, so a larger program would take minutes. */
const LARGEST_ORDER = 300;
const STEPS_PER_ORDER = 50;

export type Pivoted =
  | { readonly status: "optimal"; readonly optimum: Evaluation }
  | { readonly status: "unbounded"; readonly x: readonly Rational[]; readonly ray: readonly Rational[] };

/**
 * Goes from the feasible point `start` to an optimum or a ray. Q must be semidefinite. Variables begin at a bound or
 * held, and a constraint leaves the working set only where there is curvature or another takes its place, so the
 * optimality system stays regular. Choosing by least index is Bland's rule against cycling.
 */
export function pivotFrom(
  program: ExactProgram,
  start: readonly Rational[],
  context: ExactContext,
): Pivoted | undefined {
  const { interrupted, options = DEFAULT_OPTIONS } = context;
  const size = start.length;
  const ranges = [...program.ranges, ...program.rowRanges];
  if (!options.pivots || ranges.length > LARGEST_ORDER) return undefined;
  const y = program.rows.map(() => ZERO);
  const places = Uint8Array.from(ranges, ({ lower, upper }, k) => {
    if (k >= size) return BasisStatus.Free;
    if (lower && isEqual(lower, start[k])) return BasisStatus.Lower;
    return upper && isEqual(upper, start[k]) ? BasisStatus.Upper : BasisStatus.Held;
  });
  let x = start;

  /** Moves by at most `longest` times the direction, and takes in the constraint that stops it first. */
  const advance = (direction: readonly Rational[], longest: Rational | undefined) => {
    const values = [...x, ...activitiesAt(program, x)];
    let [length, blocker, side] = [longest, -1, BasisStatus.Free as number];
    for (const [k, rate] of [...direction, ...activitiesAt(program, direction)].entries()) {
      const end = rate.n === 0n ? undefined : rate.n > 0n ? ranges[k].upper : ranges[k].lower;
      const room = end && divide(subtract(end, values[k]), rate);
      if (room && (!length || isLess(room, length)))
        [length, blocker, side] = [room, k, rate.n > 0n ? BasisStatus.Upper : BasisStatus.Lower];
    }
    if (!length) return "endless";
    const step = length;
    x = allInLowestTerms(x.map((value, j) => add(value, multiply(step, direction[j]))));
    if (blocker < 0) return "arrived";
    places[blocker] = side;
    return "blocked";
  };

  for (let steps = STEPS_PER_ORDER * ranges.length; steps > 0 && !interrupted(); steps--) {
    const stationary = solveWorkingSet(program, { places, near: { x, y } }, interrupted);
    if (!stationary) return undefined;
    const newton = stationary.x.map((value, j) => subtract(value, x[j]));
    if (advance(newton, ONE) === "blocked") continue;

    const point = evaluate(program, stationary);
    const prices = [...point.reducedCosts, ...point.y];
    const leaving = prices.findIndex(
      ({ n }, k) =>
        n !== 0n &&
        !isSingleValue(ranges[k]) &&
        places[k] !== (n > 0n ? BasisStatus.Lower : BasisStatus.Upper),
    );
    if (leaving < 0) return isOptimal(program, point) ? { status: "optimal", optimum: point } : undefined;
    const edge = edgeOf(program, places, leaving, prices[leaving].n < 0n ? ONE : negate(ONE), interrupted);
    if (!edge) return undefined;
    const curvature = sumOf(edge.map((rate, j) => multiply(rate, dot(program.hessian[j], edge))));
    if (curvature.n < 0n) return undefined;
    places[leaving] = BasisStatus.Free;
    const toLeast = curvature.n > 0n ? divide(magnitude(prices[leaving]), curvature) : undefined;
    if (advance(edge, toLeast) === "endless") return { status: "unbounded", x, ray: edge };
  }
  return undefined;
}

/** How the working set's solution moves as constraint `leaving` does at this rate, and the others stay. */
function edgeOf(
  program: ExactProgram,
  places: Uint8Array,
  leaving: number,
  rate: Rational,
  interrupted: () => boolean,
): readonly Rational[] | undefined {
  const size = program.cost.length;
  const rates = Array.from(places, (_, k) => (k === leaving ? rate : ZERO));
  const ranges = rates.map((value) => ({ lower: value, upper: value }));
  const moved = {
    ...program,
    cost: program.cost.map(() => ZERO),
    ranges: ranges.slice(0, size),
    rowRanges: ranges.slice(size),
  };
  const near = { x: rates.slice(0, size), y: program.rows.map(() => ZERO) };
  return solveWorkingSet(moved, { places, near }, interrupted)?.x;
}
