import { END } from "./linked-matrix.ts";
import type { WorkingProblem } from "./working-problem.ts";

/** The variable that row i bounds by a binary, as x ≤ u·z does, or −1. */
function switchedBy(space: WorkingProblem, i: number): number {
  const { rows, columns } = space.matrix;
  if (rows.length[i] !== 2 || space.isEquation(i)) return -1;
  const one = columns.of[rows.first[i]];
  const other = columns.of[rows.next[rows.first[i]]];
  if (space.isBinary(one) === space.isBinary(other)) return -1;
  return space.isBinary(one) ? other : one;
}

/** Perspective strengthening starts from such rows where x has a square, so presolve leaves them and both their variables. */
function isOnOffRow(space: WorkingProblem, i: number): boolean {
  const j = switchedBy(space, i);
  return j >= 0 && space.objective.diagonal(j) > 0;
}

/**
 * In an equation v = x − c, the entry of v if only x is switched. Modelling tools write a square of x − c that way, and
 * the perspective needs the variable that is zero when it is off. Otherwise END.
 */
export function shiftedCopyIn(space: WorkingProblem, i: number): number {
  const { rows, columns } = space.matrix;
  if (rows.length[i] !== 2 || space.limit[2 * i] === 0) return END;
  const isSwitched = (j: number) => {
    space.matrix.visits += columns.length[j];
    for (let e = columns.first[j]; e !== END; e = columns.next[e])
      if (switchedBy(space, rows.of[e]) === j) return true;
    return false;
  };
  const copies = [rows.first[i], rows.next[rows.first[i]]].filter((e) => !isSwitched(columns.of[e]));
  return copies.length === 1 ? copies[0] : END;
}

/** Whether x_j may be replaced by other variables. */
export function maySubstitute(space: WorkingProblem, j: number): boolean {
  if (space.mentions[j] > 0) return false;
  if (space.objective.degree[j] === 0 && !space.isBinary(j)) return true;
  const { rows, columns } = space.matrix;
  space.matrix.visits += columns.length[j];
  for (let e = columns.first[j]; e !== END; e = columns.next[e])
    if (isOnOffRow(space, rows.of[e])) return false;
  return true;
}
