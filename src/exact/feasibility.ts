import { isLess, negate, ONE, type Rational, subtract, ZERO } from "../rational/rational.ts";
import { dot, type RationalRow, transposeRows } from "../rational/vector.ts";
import { pivotFrom } from "./active-set.ts";
import { Candidates } from "./candidates.ts";
import type { ExactContext } from "./context.ts";
import { infeasibilityBox, provesInfeasible } from "./farkas.ts";
import {
  activitiesAt,
  clamp,
  type ExactProgram,
  isFeasible,
  type Range,
  recessionOf,
  STILL,
  signFeasible,
  withoutObjective,
} from "./program.ts";

export type Feasibility =
  | { readonly status: "feasible"; readonly x: readonly Rational[] }
  | { readonly status: "infeasible"; readonly farkas: readonly Rational[] }
  /** Every feasible point has a value of at least `radius` in magnitude. */
  | { readonly status: "unknown"; readonly radius: Rational };

/**
 * Finds an exactly feasible point or an exact Farkas proof, for a program whose ranges do not cross. It first tries
 * the multipliers `hint`, and then refines the feasibility LP of Gleixner, Steffy and Wolter.
 */
export function testFeasibility(
  program: ExactProgram,
  context: ExactContext,
  hint?: readonly Rational[],
): Feasibility {
  const hinted = hint && signFeasible(program, hint);
  if (hinted && provesInfeasible(program, hinted)) return { status: "infeasible", farkas: hinted };
  const reference = program.ranges.map((range) => clamp(ZERO, range));
  if (isFeasible(program, reference)) return { status: "feasible", x: reference };

  const auxiliary = feasibilityProgram(program, reference);
  const approximate = hinted ? [hinted] : [];
  for (const createOracle of [context.createOracle, context.createOtherOracle]) {
    if (!createOracle) continue;
    const candidates = new Candidates(auxiliary, { ...context, createOracle });
    for (const candidate of candidates) {
      const x = candidate.x.slice(0, -1);
      if (isFeasible(program, x)) return { status: "feasible", x };
      const farkas = signFeasible(program, candidate.y);
      if (provesInfeasible(program, farkas)) return { status: "infeasible", farkas };
    }
    if (candidates.latest) approximate.push(signFeasible(program, candidates.latest.near.y));
    if (candidates.converged) break;
  }
  const pivoted = pivotFrom(auxiliary, [...reference, ONE], context);
  if (pivoted?.status === "optimal") {
    const { x, y } = pivoted.optimum;
    return x[reference.length].n === 0n
      ? { status: "feasible", x: x.slice(0, -1) }
      : { status: "infeasible", farkas: y };
  }
  let radius = ZERO;
  for (const y of approximate) {
    const box = infeasibilityBox(program, y);
    if (box !== "infinite" && isLess(radius, box)) radius = box;
  }
  return { status: "unknown", radius };
}

/**
 * Minimise τ ≥ 0 with x within its bounds and Ax + τr within the rows' ranges, where r is what the rows lack at the
 * reference point. That point with τ = 1 is feasible, so there is an optimum. If it is zero, x is feasible; if it is
 * positive, however slightly, the multipliers are a Farkas proof.
 */
function feasibilityProgram(program: ExactProgram, reference: readonly Rational[]): ExactProgram {
  const size = program.cost.length;
  const activities = activitiesAt(program, reference);
  const rows = program.rows.map((row, i): RationalRow => {
    const lack = subtract(clamp(activities[i], program.rowRanges[i]), activities[i]);
    return lack.n === 0n ? row : { index: [...row.index, size], values: [...row.values, lack] };
  });
  const { hessian, cost } = withoutObjective(program);
  return {
    hessian: [...hessian, { index: [], values: [] }],
    cost: [...cost, ONE],
    rows,
    columns: transposeRows(rows, size + 1),
    rowRanges: program.rowRanges,
    ranges: [...program.ranges, { lower: ZERO, upper: undefined }],
  };
}

/**
 * The unboundedness test: the feasibility test on the directions v that no bound or row stops, with Qv = 0 and
 * cᵀv = −1. A feasible point is a ray; a Farkas proof shows that there is none. It first tries the direction `hint`.
 */
export function testRay(
  program: ExactProgram,
  context: ExactContext,
  hint?: readonly Rational[],
): Feasibility {
  const curved = program.hessian.filter(({ index }) => index.length > 0);
  const costly = [...program.cost.keys()].filter((j) => program.cost[j].n !== 0n);
  const slope = { index: costly, values: costly.map((j) => program.cost[j]) };
  const rows = [...program.rows, ...curved, slope];
  const directions = (slopeRange: Range): ExactProgram => ({
    ...withoutObjective(program),
    rows,
    columns: transposeRows(rows, program.cost.length),
    rowRanges: [...program.rowRanges.map(recessionOf), ...curved.map(() => STILL), slopeRange],
    ranges: program.ranges.map(recessionOf),
  });
  if (hint && dot(slope, hint).n < 0n && isFeasible(directions({ lower: undefined, upper: ZERO }), hint)) {
    return { status: "feasible", x: hint };
  }
  return testFeasibility(directions({ lower: negate(ONE), upper: negate(ONE) }), context);
}
