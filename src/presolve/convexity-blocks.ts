import type { Problem } from "../model/problem.ts";
import type { SparseMatrix } from "../model/sparse.ts";

/** A connected component of the graph of Q, and Q restricted to it. */
export interface HessianBlock {
  /** In ascending order. */
  readonly variables: Int32Array;
  readonly matrix: SparseMatrix;
}

const INTEGER_SLACK = 1e-6;

/** The least value that a variable can take. */
export function leastValue(problem: Problem, j: number): number {
  return problem.integer[j] ? Math.ceil(problem.lower[j] - INTEGER_SLACK) : problem.lower[j];
}

/** The distance from a variable's least value to its greatest. */
export function spanOf(problem: Problem, j: number): number {
  const greatest = problem.integer[j] ? Math.floor(problem.upper[j] + INTEGER_SLACK) : problem.upper[j];
  return greatest - leastValue(problem, j);
}

export function isTwoValued(problem: Problem, j: number): boolean {
  return problem.integer[j] === 1 && spanOf(problem, j) === 1;
}

export function fixedVariables(problem: Problem): Uint8Array {
  return problem.integer.map((_, j) => (spanOf(problem, j) === 0 ? 1 : 0));
}

/** qᵢᵢ − Σ|qᵢⱼ| over the other variables that are not left out. Q is semidefinite if no row's is negative. */
export function dominance(matrix: SparseMatrix, i: number, leftOut?: Uint8Array): number {
  const { start, index, values } = matrix;
  let excess = 0;
  for (let k = start[i]; k < start[i + 1]; k++) {
    if (index[k] === i) excess += values[k];
    else if (!leftOut?.[index[k]]) excess -= Math.abs(values[k]);
  }
  return excess;
}

/** The blocks that hold a wanted variable, once the variables marked in `leftOut` are removed. */
export function blocksOf(
  hessian: SparseMatrix,
  wanted: (j: number) => boolean,
  leftOut?: Uint8Array,
): HessianBlock[] {
  const { start, index, values } = hessian;
  const seen = leftOut ? leftOut.slice() : new Uint8Array(hessian.rows);
  const place = new Int32Array(hessian.rows).fill(-1);
  const blocks: HessianBlock[] = [];
  for (let seed = 0; seed < hessian.rows; seed++) {
    if (seen[seed] || !wanted(seed)) continue;
    seen[seed] = 1;
    const found = [seed];
    for (const i of found) {
      for (let k = start[i]; k < start[i + 1]; k++) {
        if (seen[index[k]] || values[k] === 0) continue;
        seen[index[k]] = 1;
        found.push(index[k]);
      }
    }
    const variables = Int32Array.from(found).sort();
    const whole = variables.length === hessian.rows;
    blocks.push({ variables, matrix: whole ? hessian : restrict(hessian, variables, place) });
  }
  return blocks;
}

/** The blocks that diagonal dominance does not already show to be semidefinite. */
export function doubtfulBlocks(hessian: SparseMatrix, leftOut?: Uint8Array): HessianBlock[] {
  return blocksOf(hessian, (j) => dominance(hessian, j, leftOut) < 0, leftOut);
}

/** `place` is workspace that holds −1 before and after. */
function restrict(hessian: SparseMatrix, variables: Int32Array, place: Int32Array): SparseMatrix {
  const size = variables.length;
  let room = 0;
  for (let i = 0; i < size; i++) {
    place[variables[i]] = i;
    room += hessian.start[variables[i] + 1] - hessian.start[variables[i]];
  }
  const start = new Int32Array(size + 1);
  const index = new Int32Array(room);
  const values = new Float64Array(room);
  let entries = 0;
  for (let i = 0; i < size; i++) {
    for (let k = hessian.start[variables[i]]; k < hessian.start[variables[i] + 1]; k++) {
      if (place[hessian.index[k]] < 0) continue;
      index[entries] = place[hessian.index[k]];
      values[entries++] = hessian.values[k];
    }
    start[i + 1] = entries;
  }
  for (const j of variables) place[j] = -1;
  return {
    rows: size,
    columns: size,
    start,
    index: index.subarray(0, entries),
    values: values.subarray(0, entries),
  };
}
