import { List, sortByKey } from "../../../linalg/assembly/list";
import { doubles, larger } from "../../../linalg/assembly/vector";
import { Round } from "./round";
import { BestRounding } from "./rounding";

const MOST_ROWS = 200;
const LEAST_FRACTION = 0.01;
/** Multipliers below this share of the largest are noise. Leaving them out only changes the aggregation. */
const NOISE = 1e-10;

/**
 * Gomory's mixed-integer cuts: the rounding of a row of the simplex tableau. The row is rebuilt from the true
 * rows, so wrong multipliers can make a cut weak but never invalid.
 */
export function gomory(round: Round): void {
  const point = round.point;
  const rounding = new BestRounding(round);
  const fraction = doubles(point.columns);
  const candidates = new List<i32>();
  for (let j = 0; j < point.columns; j++) {
    fraction[j] = abs(point.value[j] - nearest(point.value[j]));
    if (point.integer[j] && fraction[j] >= LEAST_FRACTION) candidates.push(j);
  }
  sortByKey(candidates, fraction);
  for (let k = 0; k < min(candidates.length, MOST_ROWS) && !round.exhausted; k++) {
    round.isolate(candidates[k]);
    if (aggregate(round) && !round.derive(rounding, 1) && !round.derive(rounding, -1))
      round.derive(rounding, 1, false);
  }
}

function aggregate(round: Round): bool {
  const identity = round.identity;
  const point = round.point;
  const multipliers = round.multipliers;
  const start = point.matrix.start;
  const rows = point.matrix.rows;
  let largest: f64 = 0;
  for (let i = 0; i < rows; i++) largest = larger(largest, abs(multipliers[i]));
  if (largest === 0) return false;
  identity.clear();
  round.work += 3 * rows;
  for (let i = 0; i < rows; i++) {
    if (abs(multipliers[i]) <= NOISE * largest) continue;
    identity.addIdentity(point.matrix, i, multipliers[i]);
    round.work += 6 * (start[i + 1] - start[i]);
    if (identity.terms.count > 10 * round.longestCut) return false;
  }
  return true;
}
