import { sumError } from "../../linalg/double-double.ts";
import { signOf } from "../activities.ts";
import { END } from "../linked-matrix.ts";
import { errorOfProduct, roundingOf } from "../rounding.ts";
import { isNoticeable, widened } from "../tolerances.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Smaller gains are not worth an edit. */
const LEAST_GAIN = 1e-6;

/**
 * If ax ≤ b can be exceeded by at most d, it holds as soon as an integer with |a_j| > d takes one step from
 * its worst bound. So |a_j| may shrink to d, with the row unchanged at that bound. This is what trims big-Ms.
 */
export function tightenCoefficients(space: WorkingProblem, since: number): void {
  const { activities, limit } = space;
  for (let side = 0; side < 2 * space.rowCount; side++) {
    const i = side >> 1;
    if (space.rowEdited[i] <= since || limit[side] === Infinity || limit[side ^ 1] < Infinity) continue;
    if (!space.goesOn) return;
    activities.measure(i);
    if (activities.excess(side) < activities.largest[i] * (1 - LEAST_GAIN)) tightenSide(space, side);
  }
}

function tightenSide(space: WorkingProblem, side: number): void {
  const { rows, columns, values, errors } = space.matrix;
  const sign = signOf(side);
  const worstOf = (e: number) => (sign * values[e] > 0 ? space.upper : space.lower)[columns.of[e]];
  const termError = (e: number) =>
    errorOfProduct(
      values[e],
      errors[e],
      worstOf(e),
      roundingOf(worstOf(e)) + space.boundError(columns.of[e]),
    );
  // The sum is compensated: a big-M cancels against the limit and would swamp the rest.
  let [sum, lost, error] = [-space.limit[side], 0, space.limitError[side]];
  for (let e = rows.first[side >> 1]; e !== END; e = rows.next[e]) {
    const term = sign * values[e] * worstOf(e);
    lost += sumError(sum, term, sum + term);
    sum += term;
    error += termError(e);
  }
  const excess = widened(sum + lost, error);
  if (sum + lost < 100 * (space.tolerance + error)) return;
  const excessError = isNoticeable(sum + lost, error) ? roundingOf(excess) : error + roundingOf(excess);

  const shrinking: number[] = [];
  for (let e = rows.first[side >> 1]; e !== END; e = rows.next[e])
    if (space.integer[columns.of[e]] && Math.abs(values[e]) * (1 - LEAST_GAIN) > excess) shrinking.push(e);
  // The large terms are taken out of the limit before the small ones go in, so that they cancel cleanly.
  for (const e of shrinking) space.lowerLimit(side, sign * values[e] * worstOf(e), termError(e));
  for (const e of shrinking) {
    const [worst, shrunk] = [worstOf(e), Math.sign(sign * values[e]) * excess];
    // The excess's error counts once, a step from the worst bound. In the coefficient it would grow with that bound.
    space.lowerLimit(side, -shrunk * worst, errorOfProduct(shrunk, 0, worst, 0) + excessError);
    space.setCoefficient(e, sign * shrunk);
  }
  if (shrinking.length > 0) space.log?.tightened(side);
}
