import { withColumns } from "../model/columns.ts";
import type { Problem } from "../model/problem.ts";
import { withRows } from "../model/rows.ts";
import { type SparseRow, sparseDot } from "../model/sparse.ts";

/** The term ½·curvature·(row · x + offset)² of an objective. */
export interface Square extends SparseRow {
  readonly offset: number;
  readonly curvature: number;
}

/** A problem that stands for another, and has further variables. */
export interface Lifted {
  readonly problem: Problem;
  /** Its point for one of the other problem. */
  lift(x: Float64Array): Float64Array;
}

/** Adds the squares to the objective, each as a free variable with an equation. That is how presolve expects them. */
export function withSquares(problem: Problem, squares: readonly Square[]): Lifted {
  const n = problem.cost.length;
  const wider = withColumns(
    problem,
    squares.map(() => -Infinity),
  );
  const entries = problem.hessian.start[n];
  const { start } = wider.hessian;
  const [index, values] = [
    new Int32Array(entries + squares.length),
    new Float64Array(entries + squares.length),
  ];
  index.set(problem.hessian.index.subarray(0, entries));
  values.set(problem.hessian.values.subarray(0, entries));
  const equations = squares.map((square, k) => {
    [index[entries + k], values[entries + k], start[n + k + 1]] = [n + k, square.curvature, entries + k + 1];
    return {
      index: Array.from(square.index).concat(n + k),
      values: Array.from(square.values).concat(-1),
      lower: 0 - square.offset,
      upper: 0 - square.offset,
    };
  });
  return {
    problem: withRows({ ...wider, hessian: { ...wider.hessian, index, values } }, equations),
    lift(x) {
      const lifted = new Float64Array(n + squares.length);
      lifted.set(x);
      for (const [k, square] of squares.entries()) lifted[n + k] = sparseDot(square, x) + square.offset;
      return lifted;
    },
  };
}
