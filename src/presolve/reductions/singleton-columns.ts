import { byPremise } from "../../model/reasons.ts";
import { signOf } from "../activities.ts";
import { eliminate, isAccurate, LEAST_PIVOT, makeTight } from "../elimination.ts";
import { errorOfProduct, roundingOf } from "../rounding.ts";
import { LARGEST_BOUND } from "../tolerances.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Removes continuous variables that appear in one row and not in Q: they are that row's slack. */
export function removeSingletonColumns(space: WorkingProblem): void {
  const { rows, columns, values } = space.matrix;
  const { activities, objective, lower, upper } = space;
  const start = space.clock;
  for (let j = 0; j < space.columnCount; j++) {
    if (columns.length[j] !== 1 || space.integer[j] || objective.degree[j] > 0 || space.mentions[j] > 0)
      continue;
    if (!space.goesOn) return;
    const entry = columns.first[j];
    const i = rows.of[entry];
    if (rows.length[i] < 2 || !space.hasRow(i) || !activities.measureSparingly(i, start)) continue;
    if (Math.abs(values[entry]) < LEAST_PIVOT * activities.largest[i]) continue;
    if (space.isEquation(i)) {
      if (isAccurate(space, entry, 2 * i)) eliminate(space, entry, lower[j], upper[j]);
    } else if (objective.cost[j] === 0) absorbIntoLimits(space, entry);
    else if (makeTight(space, entry, objective.cost[j] > 0 ? -1 : 1, start))
      eliminate(space, entry, lower[j], upper[j]);
  }
}

/** A variable that costs nothing only widens the limits of its row. */
function absorbIntoLimits(space: WorkingProblem, entry: number): void {
  const { rows, columns, values, errors } = space.matrix;
  const j = columns.of[entry];
  const finiteSize = (bound: number) => (Number.isFinite(bound) ? Math.abs(bound * values[entry]) : 0);
  const shift = Math.max(finiteSize(space.lower[j]), finiteSize(space.upper[j]));
  if (shift > LARGEST_BOUND) return;
  space.steps.record(j, space.lower[j], space.upper[j]);
  space.recordRow(entry);
  space.setCoefficient(entry, 0);
  for (const side of [2 * rows.of[entry], 2 * rows.of[entry] + 1]) {
    const a = signOf(side) * values[entry];
    const bound = a > 0 ? space.lower[j] : space.upper[j];
    space.lowerLimit(
      side,
      a * bound,
      errorOfProduct(a, errors[entry], bound, roundingOf(bound) + space.boundError(j)),
    );
  }
  space.log?.row(rows.of[entry], byPremise);
  space.removeColumn(j);
}
