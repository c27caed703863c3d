import { objectiveAt, type Problem } from "../model/problem.ts";
import type { ColumnBounds } from "../model/sparse.ts";
import { rowDot } from "../model/sparse.ts";

export const DEBUG_TOLERANCE = 1e-5;

/** A known optimum, held against each step of the search so that the one which loses it is named. */
export class DebugSolution {
  readonly point: Float64Array;
  private readonly objective: number;

  constructor(problem: Problem, point: Float64Array) {
    this.point = point;
    this.objective = objectiveAt(problem, point);
  }

  /** Whether the point is in the box. */
  within({ lower, upper }: ColumnBounds): boolean {
    return this.point.every((value, j) => {
      const slack = DEBUG_TOLERANCE * (1 + Math.abs(value));
      return value >= lower[j] - slack && value <= upper[j] + slack;
    });
  }

  /** Whether the point obeys these pairs of side and value. */
  obeys(changes: readonly number[]): boolean {
    for (let k = 0; k < changes.length; k += 2) {
      const excess = (this.point[changes[k] >> 1] - changes[k + 1]) * (changes[k] & 1 ? 1 : -1);
      if (excess > DEBUG_TOLERANCE) return false;
    }
    return true;
  }

  /** `step` has claimed that the point's objective is at least `bound`. */
  checkBound(step: string, bound: number): void {
    if (bound <= this.objective + DEBUG_TOLERANCE * Math.max(Math.abs(this.objective), 1e-3)) return;
    throw new Error(
      `${step} cuts off the debug solution: it claims ${bound}, and the solution has ${this.objective}`,
    );
  }

  /** `step` has made this problem, which must still hold the point at the same objective. */
  checkProblem(step: string, problem: Problem): void {
    if (!this.within(problem)) throw new Error(`${step} cuts off the debug solution by a bound`);
    for (let i = 0; i < problem.matrix.rows; i++) {
      const activity = rowDot(problem.matrix, i, this.point);
      const excess = Math.max(problem.rowLower[i] - activity, activity - problem.rowUpper[i]);
      if (excess > DEBUG_TOLERANCE * (1 + Math.abs(activity))) {
        throw new Error(`${step} cuts off the debug solution by ${excess} in row ${i}`);
      }
    }
    this.checkBound(step, objectiveAt(problem, this.point));
  }
}
