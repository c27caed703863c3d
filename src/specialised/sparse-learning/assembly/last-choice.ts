// AssemblyScript. For squares: the fit of the working set with each other member, if no bound held any of them.
//
// A Cholesky factorisation is exact for a matrix whose entries are off by `rounding` times the roots of their diagonal
// entries. With the diagonal lowered by the most that this can matter, its result is a bound whatever the condition.
import { solveRow } from "../../../linalg/factors/assembly/dense";
import { dot } from "../../../linalg/factors/assembly/products";
import { gain } from "./bound";
import { appendRow, factor } from "./factor";
import {
  baseSize,
  constant,
  constantError,
  cost,
  costSize,
  count,
  diagonal,
  isChosen,
  members,
  place,
  price,
  ridge,
  rounding,
  spend,
  stride,
  working,
} from "./memory";
import { columnOf, makeColumns } from "./squares";
import { forgetFactor, residual, size, step } from "./working-set";

/** What the rounding of the feature's cost and price can take from the objective, for a unit of `rounding`. */
function magnitudeOf(j: i32): f64 {
  return price[j] + (costSize[j] * costSize[j]) / (diagonal[j] + ridge[j]);
}

/** After `begin` with no open member nonzero: writes each one's bound as its `gain`. False if it has none to give. */
export function boundLastChoices(): bool {
  const share = 2 * rounding * (size + 3);
  let value = constant - constantError - share * baseSize * baseSize;
  for (let k = 0; k < count; k++) if (isChosen[members[k]] !== i32(place[members[k]] >= 0)) return false;
  forgetFactor();
  for (let a = 0; a < size; a++) {
    const j = working[a];
    if (!appendRow(a, ridge[j] - share * (diagonal[j] + ridge[j]))) return false;
    residual[a] = cost[j];
    value += price[j] - share * magnitudeOf(j);
  }
  solveRow(residual, factor, stride, 0, size);
  value -= (0.5 + share) * dot(residual, residual, size);
  makeColumns(true);
  for (let k = size; k < count; k++) {
    const j = members[k];
    for (let a = 0; a < size; a++) step[a] = columnOf(working[a])[j];
    solveRow(step, factor, stride, 0, size);
    const curvature = (1 - share) * (diagonal[j] + ridge[j]) - dot(step, step, size);
    const slope = cost[j] - dot(step, residual, size);
    const saving = curvature > 0 ? ((0.5 + share) * slope * slope) / curvature : Infinity;
    gain[j] = value + price[j] - share * magnitudeOf(j) - saving;
  }
  spend(count * (20 + size * (20 + size)));
  return true;
}
