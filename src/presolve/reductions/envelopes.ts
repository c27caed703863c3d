import { eliminate, LEAST_PIVOT, makeTight } from "../elimination.ts";
import { END } from "../linked-matrix.ts";
import type { WorkingProblem } from "../working-problem.ts";
import { removeSingletonRow } from "./singleton-rows.ts";

/**
 * Modelling languages write |x| ≤ u·z with a variable in between: ±x ≤ t and t ≤ u·z. If a single row of two
 * entries is all that stops such a t, it may as well go that far, and the row gives its value. That leaves
 * ±x ≤ u·z, where perspective strengthening and the heuristics can see that z switches x.
 */
export function removeEnvelopes(space: WorkingProblem): void {
  const { rows, columns, values } = space.matrix;
  const { objective, activities } = space;
  const start = space.clock;
  for (let j = 0; j < space.columnCount; j++) {
    if (columns.length[j] < 2 || space.integer[j] || objective.degree[j] > 0 || space.mentions[j] > 0)
      continue;
    if (!space.goesOn) return;
    for (const direction of [1, -1] as const) {
      const entry = direction * objective.cost[j] > 0 ? END : onlyObstacle(space, j, direction);
      if (entry === END) continue;
      const i = rows.of[entry];
      if (rows.length[i] !== 2 || !space.hasRoomToSubstitute(j, 1)) continue;
      activities.measure(i);
      // A large multiple of an integer is only the big M that the model has already.
      const other = columns.of[entry === rows.first[i] ? rows.next[entry] : rows.first[i]];
      if (!space.integer[other] && Math.abs(values[entry]) < LEAST_PIVOT * activities.largest[i]) continue;
      if (!makeTight(space, entry, direction, start)) continue;
      eliminate(space, entry, space.lower[j], space.upper[j]);
      // The row is gone, or has the bounds of t left to say of the other variable.
      if (rows.length[i] > 0) removeSingletonRow(space, i);
      break;
    }
  }
}

/** The entry of the one row that resists a move of x_j in this direction, or END. */
function onlyObstacle(space: WorkingProblem, j: number, direction: 1 | -1): number {
  const { rows, columns, values } = space.matrix;
  let found = END;
  for (let e = columns.first[j]; e !== END; e = columns.next[e]) {
    if (space.limit[2 * rows.of[e] + (direction * values[e] > 0 ? 0 : 1)] === Infinity) continue;
    if (found !== END) return END;
    found = e;
  }
  return found;
}
