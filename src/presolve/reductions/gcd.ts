import { END } from "../linked-matrix.ts";
import { roundingOf } from "../rounding.ts";
import { isWhole, ROUNDING, wholeSteps } from "../tolerances.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Makes whole numbers of four decimal places, and of thirds. */
const DECIMAL_SCALE = 30_000;

/** A row of integers only takes multiples of its coefficients' greatest common divisor: round its limits to them. */
export function roundIntegerRows(space: WorkingProblem, since: number): void {
  const { limit, tolerance } = space;
  const { rows, values } = space.matrix;
  for (let i = 0; i < space.rowCount; i++) {
    if (space.rowEdited[i] <= since || rows.length[i] < 2 || !isAllInteger(space, i)) continue;
    if (!space.goesOn) return;
    const step =
      commonDivisor(space, i, 1 / Math.abs(values[rows.first[i]])) || commonDivisor(space, i, DECIMAL_SCALE);
    // A finer step is lost in the tolerance.
    if (step * 1e-3 < tolerance) continue;
    const rounded = (side: number) =>
      step *
      wholeSteps(limit[side], step, tolerance, space.limitError[side] + ROUNDING * Math.abs(limit[side]));
    const above = rounded(2 * i);
    const below = rounded(2 * i + 1);
    if (above < -below || above < limit[2 * i] - tolerance || below < limit[2 * i + 1] - tolerance) {
      const errorOf = (value: number) =>
        roundingOf(step) > 0 ? ROUNDING * Math.abs(value) : roundingOf(value);
      space.setLimit(2 * i, above, errorOf(above));
      space.setLimit(2 * i + 1, below, errorOf(below));
      space.log?.row(i, (premise) => ({ rule: "round", premise, step }));
      if (above < -below)
        space.refute({
          rule: "combine",
          terms: [
            [1, 2 * i],
            [1, 2 * i + 1],
          ],
        });
    }
  }
}

function isAllInteger({ matrix: { rows, columns }, integer }: WorkingProblem, i: number): boolean {
  for (let e = rows.first[i]; e !== END; e = rows.next[e]) if (!integer[columns.of[e]]) return false;
  return true;
}

/** The greatest common divisor of row i, if `scale` makes it whole. Otherwise zero. */
function commonDivisor(space: WorkingProblem, i: number, scale: number): number {
  const { rows, values, errors } = space.matrix;
  let divisor = 0;
  for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
    const scaled = Math.abs(values[e] * scale);
    if (scaled > 1e12 || !isWhole(scaled, errors[e] * scale)) return 0;
    for (let other = Math.round(scaled); other > 0; ) {
      const remainder = divisor % other;
      divisor = other;
      other = remainder;
    }
  }
  return divisor / scale;
}
