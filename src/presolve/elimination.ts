import { END } from "./linked-matrix.ts";
import { cancellingSum, ROUNDING } from "./tolerances.ts";
import type { Workspace } from "./workspace.ts";

/** A pivot may be this much smaller than the largest entry of its row. It magnifies errors by the inverse. */
export const LEAST_PIVOT = 1e-3;

/** The rounding error in the value that `side` gives the variable of `entry`. */
function offsetError(space: Workspace, entry: number, side: number): number {
  const error = space.limitError[side >> 1] + ROUNDING * Math.abs(space.limit[side]);
  return error / Math.abs(space.matrix.values[entry]);
}

/** Whether `side`, taken as an equation, determines the variable of `entry` well enough to solve for it. */
export function isAccurate(space: Workspace, entry: number, side: number): boolean {
  const j = space.matrix.columns.of[entry];
  const offset = space.limit[side] / space.matrix.values[entry];
  return space.isHarmless(j, offsetError(space, entry, side)) && space.objective.toleratesShift(j, offset);
}

/**
 * Solves the equation of `pivot` for its variable and substitutes that everywhere. The row then expresses the
 * variable's bounds in the others; `lower` and `upper` are those that still need saying.
 */
export function eliminate(space: Workspace, pivot: number, lower: number, upper: number): void {
  const { rows, columns, values } = space.matrix;
  const i = rows.of[pivot];
  const j = columns.of[pivot];
  const terms = space.termsOf(pivot);
  let offset = space.limit[2 * i] / values[pivot];
  const error = space.integer[j] ? 0 : offsetError(space, pivot, 2 * i);
  if (space.integer[j]) {
    terms.values = terms.values.map(Math.round);
    offset = Math.round(offset);
  }
  space.setCoefficient(pivot, 0);
  space.substitute(j, offset, error, terms);
  if (lower === -Infinity && upper === Infinity) {
    space.removeRow(i);
    return;
  }
  for (let e = rows.first[i], t = 0; e !== END; e = rows.next[e]) space.setCoefficient(e, terms.values[t++]);
  space.limitError[i] = error + space.boundError(j);
  space.setLimit(2 * i, cancellingSum(-offset, upper));
  space.setLimit(2 * i + 1, cancellingSum(offset, -lower));
}

/**
 * For a variable that nothing but the row of `entry` keeps from moving in this direction. If it meets the row
 * before its own bound, the row becomes an equation.
 */
export function makeTight(space: Workspace, entry: number, direction: 1 | -1, start: number): boolean {
  const { rows, columns, values } = space.matrix;
  const i = rows.of[entry];
  const j = columns.of[entry];
  const side = 2 * i + (direction * values[entry] > 0 ? 0 : 1);
  const bound = direction > 0 ? space.upper[j] : -space.lower[j];
  if (!isAccurate(space, entry, side) || !space.activities.implies(j, direction, bound, start)) return false;
  space.setLimit(side ^ 1, -space.limit[side]);
  if (space.witness) {
    let rest = 0;
    for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
      if (e !== entry) rest += values[e] * space.witness[columns.of[e]];
    }
    space.witness[j] = (space.limit[2 * i] - rest) / values[entry];
  }
  return true;
}
