// Rays from the column of the index that drove the last step, which is `tableau.first`.

import { Doubles } from "../../../linalg/assembly/vector";
import { CANCELLATION } from "../../tolerances";
import { magnitudeDot } from "./bound";
import { Free, Iterate } from "./iterate";
import { LEAST_PIVOT } from "./steps";

/** Beyond this distance a value keeps too few digits. */
const LONGEST_STEP = 1e12;

/** The row multipliers that show why p cannot be brought within its bounds. */
export function writeDualRay(point: Iterate, p: i32, ray: Doubles): void {
  const variables = point.variables;
  const column = point.tableau.first;
  const sense: f64 = point.value[p] < point.lower[p] ? 1 : -1;
  ray.clear(point.size);
  for (let k = 0; k < column.dualCount; k++) {
    const j = column.dual[k];
    if (j >= variables) ray[j - variables] = -sense * column.entries[j];
  }
  if (p >= variables) ray[p - variables] = sense;
}

/** How all values follow q, which can move for ever in the direction `sense`. */
export function writePrimalRay(point: Iterate, q: i32, sense: f64, ray: Doubles): void {
  const column = point.tableau.first;
  ray.clear(point.size);
  for (let k = 0; k < column.primalCount; k++)
    ray[column.primal[k]] = sense * column.entries[column.primal[k]];
  ray[q] = sense;
}

/**
 * For a primal ray that a row blocks at a rate too small for any pivot, as one that is all but parallel to a fixed row
 * does. Moves x along the ray until such a row is violated, so that a dual step can take it in for the other. False if
 * there is none within reach.
 */
export function passFlatRow(point: Iterate, ray: Doubles): bool {
  const matrix = point.program.matrix;
  const variables = point.variables;
  let length = Infinity;
  for (let j = variables; j < point.size; j++) {
    if (point.place[j] !== Free) continue;
    const rate = matrix.rowDot(j - variables, ray);
    if (abs(rate) <= CANCELLATION * magnitudeDot(matrix, j - variables, ray)) continue;
    const reach = ((rate > 0 ? point.ceiling[j] : point.floor[j]) - point.value[j]) / rate;
    if (reach < Infinity && abs(rate) > LEAST_PIVOT) return false;
    length = min(length, 2 * reach);
  }
  if (!(length > 0 && length <= LONGEST_STEP)) return false;
  for (let j = 0; j < variables; j++) point.value[j] += length * ray[j];
  point.recompute();
  return true;
}
