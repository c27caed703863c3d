import { signOf } from "./activities.ts";
import { END } from "./linked-matrix.ts";
import type { Replacement } from "./objective.ts";
import { errorOfQuotient, roundingOf } from "./rounding.ts";
import type { WorkingProblem } from "./working-problem.ts";

/** A pivot may be this much smaller than the largest entry of its row. It magnifies errors by the inverse. */
export const LEAST_PIVOT = 1e-3;

/** What `side`, taken as an equation, gives for the variable of `entry`. An integer's is known to be whole. */
export function replacementBy(space: WorkingProblem, entry: number, side: number): Replacement {
  const { columns, values, errors } = space.matrix;
  const terms = space.termsOf(entry);
  const offset = (signOf(side) * space.limit[side]) / values[entry];
  if (space.integer[columns.of[entry]]) {
    const whole = { index: terms.index, values: terms.values.map(Math.round), errors: terms.errors.fill(0) };
    return { offset: Math.round(offset), below: 0, above: 0, terms: whole };
  }
  const error = errorOfQuotient(space.limit[side], space.limitError[side], values[entry], errors[entry]);
  return { offset, below: error, above: error, terms };
}

/** Whether that determines the variable well enough to solve for it. */
export function isAccurate(space: WorkingProblem, entry: number, side: number): boolean {
  const j = space.matrix.columns.of[entry];
  const replacement = replacementBy(space, entry, side);
  const { offset, below } = replacement;
  return (
    space.isHarmless(j, offset, below) &&
    space.objective.toleratesShift(j, offset) &&
    !space.blurs(j, replacement, entry)
  );
}

/**
 * Solves the equation of `pivot` for its variable and substitutes that everywhere. The row then expresses the
 * variable's bounds in the others; `lower` and `upper` are those that still need saying.
 */
export function eliminate(space: WorkingProblem, pivot: number, lower: number, upper: number): void {
  const { rows, columns } = space.matrix;
  const i = rows.of[pivot];
  const j = columns.of[pivot];
  const replacement = replacementBy(space, pivot, 2 * i);
  const { offset, below: error, terms } = replacement;
  space.log?.elimination(pivot, replacement, lower, upper);
  space.setCoefficient(pivot, 0);
  space.substitute(j, replacement);
  if (lower === -Infinity && upper === Infinity) {
    space.removeRow(i);
    return;
  }
  for (let e = rows.first[i], t = 0; e !== END; e = rows.next[e], t++)
    space.setCoefficient(e, terms.values[t], terms.errors[t]);
  space.setLimit(2 * i, upper, space.upperError[j] + roundingOf(upper));
  space.setLimit(2 * i + 1, -lower, space.lowerError[j] + roundingOf(lower));
  space.lowerLimit(2 * i, offset, error);
  space.lowerLimit(2 * i + 1, -offset, error);
}

/**
 * For a variable that nothing but the row of `entry` keeps from moving in this direction. If it meets the row
 * before its own bound, the row becomes an equation.
 */
export function makeTight(space: WorkingProblem, entry: number, direction: 1 | -1, start: number): boolean {
  const { rows, columns, values } = space.matrix;
  const i = rows.of[entry];
  const j = columns.of[entry];
  const side = 2 * i + (direction * values[entry] > 0 ? 0 : 1);
  const bound = direction > 0 ? space.upper[j] : -space.lower[j];
  if (!space.activities.implies(j, direction, bound, start) || !isAccurate(space, entry, side)) return false;
  space.setLimit(side ^ 1, -space.limit[side], space.limitError[side]);
  space.log?.side(side ^ 1, { rule: "map", variable: j });
  if (space.debugSolution) {
    let rest = 0;
    for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
      if (e !== entry) rest += values[e] * space.debugSolution[columns.of[e]];
    }
    space.debugSolution[j] = (space.limit[2 * i] - rest) / values[entry];
  }
  return true;
}
