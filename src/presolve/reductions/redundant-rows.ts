import { byPremise } from "../../model/reasons.ts";
import { NEGLIGIBLE } from "../tolerances.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Drops the sides that the bounds already satisfy, and notices those that they cannot satisfy. */
export function removeRedundantRows(space: WorkingProblem, since: number): void {
  const { rows } = space.matrix;
  for (let i = 0; i < space.rowCount; i++) {
    if (space.rowEdited[i] <= since || (rows.length[i] === 0 && !space.hasRow(i))) continue;
    if (!space.goesOn) return;
    space.activities.measure(i);
    if (isImpossible(space, 2 * i) || isImpossible(space, 2 * i + 1)) {
      space.refute(byPremise(isImpossible(space, 2 * i) ? 2 * i : 2 * i + 1));
      return;
    }
    const above = isRedundant(space, 2 * i);
    const below = isRedundant(space, 2 * i + 1);
    if (above && below) space.removeRow(i);
    else if ((above || below) && !space.isEquation(i)) {
      const side = above ? 2 * i : 2 * i + 1;
      if (space.limit[side] === Infinity) continue;
      space.setLimit(side, Infinity);
      space.log?.side(side);
    }
  }
}

function isImpossible({ activities }: WorkingProblem, side: number): boolean {
  return activities.slack(side) < -activities.margin(side);
}

function isRedundant({ activities, limit, tolerance }: WorkingProblem, side: number): boolean {
  if (limit[side] === Infinity) return true;
  const error = activities.excessError(side);
  const excess = activities.excess(side);
  // Nothing can change a row whose variables are all fixed, so it is good if it holds within tolerance.
  if (activities.widest[side >> 1] === 0) return excess <= tolerance + error;
  return excess <= (error <= NEGLIGIBLE ? error : -error);
}
