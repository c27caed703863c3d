import type { Summand } from "../../model/reasons.ts";
import { END } from "../linked-matrix.ts";
import { errorOfQuotient } from "../rounding.ts";
import { ROUNDING } from "../tolerances.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** Merges rows that are multiples of each other into one, which is ranged if they face opposite ways. */
export function mergeDuplicateRows(space: WorkingProblem, since: number): void {
  const { rows } = space.matrix;
  const firstWithHash = new Map<number, number>();
  const scattered = new Float64Array(space.columnCount);
  // Edited rows are compared with each other and with all the rest, but two old rows have met before.
  for (const edited of [true, false]) {
    for (let i = 0; i < space.rowCount; i++) {
      if (rows.length[i] < 2 || space.rowEdited[i] > since !== edited) continue;
      if (!space.goesOn) return;
      space.matrix.visits += 10 + 2 * rows.length[i];
      const hash = hashOf(space, i) >> 2;
      const twin = firstWithHash.get(hash);
      if (twin === undefined) {
        if (edited) firstWithHash.set(hash, i);
        continue;
      }
      const ratio = ratioOf(space, i, twin, scattered);
      if (ratio === 0) continue;
      // The larger row stays, since it meets the tolerance only when the smaller one does.
      if (Math.abs(ratio) <= 1) merge(space, twin, i, ratio);
      else if (merge(space, i, twin, 1 / ratio)) firstWithHash.set(hash, i);
    }
    if (firstWithHash.size === 0) return;
  }
}

/** Depends neither on the row's scale nor on the order of its entries. */
function hashOf(space: WorkingProblem, i: number): number {
  const { rows, columns, values } = space.matrix;
  const scale = 65521.37 / values[leadOf(space, i)];
  let hash = 0;
  for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
    const mixed = Math.imul(Math.imul(columns.of[e] + 1, 0x9e3779b1) ^ (values[e] * scale), 0x735a2d97);
    hash = (hash + Math.imul(mixed ^ (mixed >>> 15), 0x21f0aaad)) | 0;
  }
  return hash;
}

/**
 * The entry of the first column. Nothing follows the loop here or in `hashOf`: after a long first row, V8 would enter
 * its compiled loop and fall out of it again at every call.
 */
function leadOf({ matrix: { rows, columns } }: WorkingProblem, i: number): number {
  let lead = rows.first[i];
  for (let e = lead; e !== END; e = rows.next[e]) if (columns.of[e] < columns.of[lead]) lead = e;
  return lead;
}

/** The factor that turns row `base` into row i, but for the rounding of their entries, or zero if none does. */
function ratioOf(space: WorkingProblem, i: number, base: number, scattered: Float64Array): number {
  const { rows, columns, values } = space.matrix;
  if (i === base || rows.length[i] !== rows.length[base]) return 0;
  for (let e = rows.first[base]; e !== END; e = rows.next[e]) scattered[columns.of[e]] = values[e];
  let ratio = values[rows.first[i]] / scattered[columns.of[rows.first[i]]];
  for (let e = rows.first[i]; e !== END && ratio !== 0; e = rows.next[e]) {
    const difference = Math.abs(values[e] - ratio * scattered[columns.of[e]]);
    if (!(difference <= ROUNDING * Math.abs(values[e]))) ratio = 0;
  }
  for (let e = rows.first[base]; e !== END; e = rows.next[e]) scattered[columns.of[e]] = 0;
  return ratio;
}

/** Folds row `dropped`, which is `ratio` times row `kept`, into it. Says whether it did. */
function merge(space: WorkingProblem, kept: number, dropped: number, ratio: number): boolean {
  const { limit, limitError, tolerance } = space;
  const size = Math.abs(ratio);
  const [above, below] = [2 * kept, 2 * kept + 1].map((side) => {
    const twin = 2 * dropped + ((side & 1) ^ (ratio > 0 ? 0 : 1));
    const value = limit[twin] / size;
    const source: Summand = value >= limit[side] ? [1, side] : [1 / size, twin];
    if (value >= limit[side]) return { value: limit[side], error: limitError[side], source };
    return {
      value,
      source,
      error: errorOfQuotient(limit[twin], limitError[twin], size, size === 1 ? 0 : ROUNDING * size),
    };
  });
  const overlap = -below.value - above.value;
  if (overlap > 0) {
    const error = above.error + below.error;
    if (overlap - error > tolerance + tolerance / size)
      space.refute({ rule: "combine", terms: [above.source, below.source] });
    if (overlap - error > tolerance) return false;
    above.value += overlap / 2;
    below.value = -above.value;
    above.error = below.error = error;
  }
  if (above.value !== limit[2 * kept]) space.setLimit(2 * kept, above.value, above.error);
  if (below.value !== limit[2 * kept + 1]) space.setLimit(2 * kept + 1, below.value, below.error);
  space.log?.row(kept, (side) => ({ rule: "combine", terms: [(side & 1 ? below : above).source] }));
  space.removeRow(dropped);
  return true;
}
