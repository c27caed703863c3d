// Rays from the column of the index that drove the last step, which is `tableau.first`.

import { Doubles } from "../../../linalg/assembly/vector";
import { Iterate } from "./iterate";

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
