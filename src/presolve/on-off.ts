import { END } from "./linked-matrix.ts";
import type { WorkingProblem } from "./working-problem.ts";

/**
 * Whether row i bounds a variable that has a square in the objective by a binary, as x ≤ u·z does. Perspective
 * strengthening starts from such rows, so presolve leaves them and both their variables in place.
 */
function isOnOffRow(space: WorkingProblem, i: number): boolean {
  const { rows, columns } = space.matrix;
  if (rows.length[i] !== 2 || space.isEquation(i)) return false;
  const one = columns.of[rows.first[i]];
  const other = columns.of[rows.next[rows.first[i]]];
  if (space.isBinary(one) === space.isBinary(other)) return false;
  return space.objective.diagonal(space.isBinary(one) ? other : one) > 0;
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
