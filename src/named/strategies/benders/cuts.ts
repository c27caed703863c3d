/** The cuts on the integers. Equation numbers are those of the paper that benders.ts names. */
import { dot } from "../../../linalg/vectors.ts";
import type { Problem } from "../../../model/problem.ts";
import type { Constraint } from "../../../model/sparse.ts";
import { Finding, type Sample } from "../../../strategies/nonlinear/rounds.ts";

/** A projection that moves the integers by less than this gives no direction to cut in. */
const LEAST_NORMAL = 1e-6;

/** value + slopeᵀ(y − assignment), which stands for the optimal value J(y). */
export interface ValueCut {
  readonly slope: Float64Array;
  /** Its value at y = 0. */
  readonly intercept: number;
}

/** (15): the best feasible visit, or else the least infeasible one. */
export function bestOf(samples: readonly Sample[]): Sample | undefined {
  for (const kind of [Finding.Feasible, Finding.Infeasible]) {
    const visits = samples.filter((each) => each.kind === kind && Number.isFinite(each.value));
    if (visits.length > 0) return visits.reduce((best, each) => (each.value < best.value ? each : best));
  }
  return undefined;
}

/** The cuts of the feasible visits, corrected by (30) to stay below the best one, and amplified by (36). */
export function valueCuts(samples: readonly Sample[], best: Sample, amplification: number): ValueCut[] {
  return samples
    .filter(({ kind, response }) => kind === Finding.Feasible && response.every(Number.isFinite))
    .map(({ value, assignment, response }) => {
      const toBest = best.assignment.map((entry, k) => entry - assignment[k]);
      const shortfall = Math.min(best.value - value - dot(response, toBest), 0);
      const share = shortfall / (dot(toBest, toBest) || 1);
      const slope = response.map((entry, k) => amplification * (entry + share * toBest[k]));
      return { slope, intercept: value - dot(slope, assignment) };
    });
}

/** (37) with a unit normal for each infeasible visit, and a row that excludes each visit that no other cut does. */
export function exclusions(
  problem: Problem,
  integers: number[],
  samples: readonly Sample[],
  best: Sample,
): Constraint[] {
  return samples.flatMap((visit) => {
    const { kind, assignment, point, response } = visit;
    const excluded = () => withoutAssignment(problem, integers, assignment);
    if (kind === Finding.Feasible) return response.every(Number.isFinite) ? [] : excluded();
    if (kind !== Finding.Infeasible) return [];
    const projected = Float64Array.from(integers, (j) => point[j]);
    const away = assignment.map((entry, k) => entry - projected[k]);
    const length = Math.sqrt(dot(away, away));
    if (!(length > LEAST_NORMAL)) return excluded();
    const normal = away.map((entry) => (Math.abs(entry) > LEAST_NORMAL * length ? entry / length : 0));
    const upper = Math.max(
      dot(normal, projected),
      best.kind === Finding.Feasible ? dot(normal, best.assignment) : -Infinity,
    );
    const cut = { index: integers, values: normal, lower: -Infinity, upper };
    return dot(normal, assignment) - upper > 100 * LEAST_NORMAL ? [cut] : [cut, ...excluded()];
  });
}

/** One row can exclude a point only if it is a corner of the box. */
function withoutAssignment(
  { lower, upper }: Problem,
  integers: number[],
  assignment: Float64Array,
): Constraint[] {
  if (integers.some((j, k) => assignment[k] !== lower[j] && assignment[k] !== upper[j])) return [];
  const values = Float64Array.from(integers, (j, k) => (assignment[k] === lower[j] ? 1 : -1));
  return [{ index: integers, values, lower: dot(values, assignment) + 1, upper: Infinity }];
}
