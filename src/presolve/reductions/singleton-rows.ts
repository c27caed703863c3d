import { BY_BOUNDS, byPremise } from "../../model/reasons.ts";
import { signOf } from "../activities.ts";
import { errorOfQuotient } from "../rounding.ts";
import { wholeSteps } from "../tolerances.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Turns rows of one entry into bounds. */
export function removeSingletonRows(space: WorkingProblem): void {
  const { length } = space.matrix.rows;
  for (let i = 0; i < space.rowCount; i++) if (length[i] === 1 && space.goesOn) removeSingletonRow(space, i);
}

export function removeSingletonRow(space: WorkingProblem, i: number): void {
  const { rows, columns, values, errors } = space.matrix;
  const j = columns.of[rows.first[i]];
  const a = values[rows.first[i]];
  const size = Math.abs(a);
  const above = a > 0 ? 2 * i : 2 * i + 1;
  const [lowerError, upperError] = [above ^ 1, above].map((side) =>
    space.limit[side] === Infinity
      ? 0
      : errorOfQuotient(space.limit[side], space.limitError[side], size, errors[rows.first[i]]),
  );
  // What is left of a limit after large terms cancelled may say nothing about a small one.
  const isSharp = (side: number, error: number) =>
    space.integer[j] ? error <= space.tolerance : space.isHarmless(j, space.limit[side] / size, error);
  if (!isSharp(above ^ 1, lowerError) || !isSharp(above, upperError)) return;
  const bound = (side: number, error: number) =>
    space.integer[j]
      ? wholeSteps(space.limit[side], size, space.tolerance, error * size)
      : space.limit[side] / size;
  const lower = -bound(above ^ 1, lowerError);
  const upper = bound(above, upperError);
  if (space.integer[j] && Math.max(lower, space.lower[j]) > Math.min(upper, space.upper[j])) {
    // No integer fits. Only a row too small for the tolerance to resolve may still be satisfiable.
    const after = [lower, upper].map((value, k) => ({
      side: 2 * j + k,
      value,
      reason: byPremise(above ^ 1 ^ k),
    }));
    if (size * 1e-3 >= space.tolerance) space.refute({ ...BY_BOUNDS, after });
    return;
  }
  space.doubtBounds(j, lower > space.lower[j] ? lowerError : 0, upper < space.upper[j] ? upperError : 0);
  space.narrow(j, lower, upper);
  space.log?.bounds(j, byPremise(above ^ 1), byPremise(above));
  const violation = (side: number) =>
    signOf(side) * a * (side === above ? space.lower[j] : space.upper[j]) - space.limit[side];
  if (Math.max(violation(above), violation(above ^ 1)) <= space.tolerance) space.removeRow(i);
}
