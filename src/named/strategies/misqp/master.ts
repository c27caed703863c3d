import { dot, largestMagnitude } from "../../../linalg/vectors.ts";
import type { Constraint } from "../../../model/sparse.ts";
import { sizeOf } from "../../../oracles/nonlinear/point.ts";
import type { Suspended } from "./black-box.ts";
import type { DifferencedFunctions, Linearisation } from "./functions.ts";
import { problemFrom, sparseOf } from "./step-problems.ts";

/** A variable without a bound may move this many times its size. */
const REACH = 1e3;
/** Relative to their largest, slopes that differ by less than this belong to the same linear function. */
const SAME_SLOPES = 1e-5;

/** The linear master program (31), in x and a last variable η. */
export class Master {
  private readonly points: Linearisation[] = [];

  constructor(private readonly functions: DifferencedFunctions) {}

  /** Adds the cuts at a point, and returns the master's next one, unless it promises nothing over the best. */
  *next(point: Linearisation): Suspended<Float64Array | undefined> {
    const { context } = this.functions;
    this.points.push(point);
    let solution = yield* this.solve(this.points);
    // With nothing feasible to lean on, the cuts of nonconvex rows may contradict each other.
    if (!solution && !context.best) solution = yield* this.solve([point]);
    const isPromising =
      solution && context.beats(solution[point.x.length], context.best?.objective ?? Infinity);
    return isPromising ? solution?.slice(0, point.x.length) : undefined;
  }

  private solve(points: readonly Linearisation[]): Suspended<Float64Array | undefined> {
    const { functions } = this;
    const { best } = functions.context;
    const { x } = points[points.length - 1];
    const rows: Constraint[] = [];
    for (const [p, point] of points.entries()) {
      const { gradient, jacobian } = point;
      // A cut that would remove the best point is evidently wrong, and is moved until it does not.
      let limit = dot(gradient, point.x) - point.objective;
      if (best) limit = Math.max(limit, dot(gradient, best.values) - best.objective);
      rows.push({ ...sparseOf([...gradient, -1]), lower: -Infinity, upper: limit });
      for (const [i, row] of jacobian.entries()) {
        if (p > 0 && isSameCut(points[0], point, i)) continue;
        const offset = dot(row, point.x) - point.rows[i];
        const atBest = best && dot(row, best.values);
        const lower = Math.min(functions.rowLower[i] + offset, atBest ?? Infinity);
        const upper = Math.max(functions.rowUpper[i] + offset, atBest ?? -Infinity);
        rows.push({ ...sparseOf(row), lower, upper });
      }
    }
    const within = (bounds: Float64Array, sign: number) =>
      Float64Array.from([
        ...bounds.map((bound, j) =>
          Number.isFinite(bound) ? bound : Math.round(x[j] + sign * REACH * sizeOf(x[j])),
        ),
        sign * Infinity,
      ]);
    const box = { lower: within(functions.lower, -1), upper: within(functions.upper, 1) };
    const cost = new Float64Array(x.length + 1).fill(1, x.length);
    return functions.context.solve(problemFrom([], cost, rows, box, functions.integer));
  }
}

/** Differences of a linear row vary by rounding, and the copies of an equation would then exclude each other. */
function isSameCut(first: Linearisation, second: Linearisation, i: number): boolean {
  const row = first.jacobian[i];
  const allowance = SAME_SLOPES * largestMagnitude(row);
  const step = second.x.map((value, j) => value - first.x[j]);
  return (
    row.every((slope, j) => Math.abs(slope - second.jacobian[i][j]) <= allowance) &&
    Math.abs(first.rows[i] + dot(row, step) - second.rows[i]) <= allowance * largestMagnitude(step)
  );
}
