// AssemblyScript. Newton steps that only remove residuals, for repairs.ts and embedding.ts.
import { Doubles, larger } from "../../../linalg/assembly/vector";
import { combine, dot } from "../../../linalg/factors/assembly/products";
import { completeMatrices, scaleCones } from "./cone-steps";
import { count, degree, firstScaled, firstSide, gather, multiply } from "./constraints";
import { tau } from "./iterate";
import { divideMatrices, factorise, solve } from "./newton-equations";
import { resetRegularisation } from "./newton-system";
import { centre, ds, dx, dz, fixed, isFixed, offset, primalResidual, variables, x, z } from "./state";

/** Beside the largest multiplier, a slack that keeps both the weights and their inverses above the regularisation. */
const EVEN_SLACK: f64 = 1e-6;
/** The share of a residual that a step may leave. */
const ACCURACY: f64 = 1e-9;

/** Overwrites a dual residual with the step of x that removes it, and writes the steps of the multipliers. */
export function removeDualResidual(residual: Doubles, multipliers: Doubles): void {
  for (let j = 0; j < variables; j++) residual[j] = isFixed(j) ? 0 : -residual[j];
  dz.clear(count);
  solve(residual, dz, ACCURACY * sqrt(dot(residual, residual, variables)), 1);
  if (firstScaled > 0) {
    multiply(residual, ds, firstScaled);
    offset.clear(firstScaled);
    completeMatrices();
  }
  gather(dz, 1, multipliers);
}

/** Writes the point after a step that removes its violations, and goes `margin` further into each cone. */
export function removePrimalResidual(margin: f64, point: Doubles): void {
  for (let k = 0; k < count; k++) dz[k] = margin * tau * centre[k] - primalResidual[k];
  divideMatrices(dz);
  dx.clear(variables);
  solve(dx, dz, 0, 1);
  combine(dx, dx, 1, x, variables);
  combine(point, fixed, 1 / tau, dx, variables);
}

/**
 * As if every slack were the same. Each constraint then weighs as its multiplier and not as the square of it, which
 * keeps the matrix accurate however near the optimum is.
 */
export function factoriseEvenly(): bool {
  let largest: f64 = 0;
  for (let k = 0; k < count; k++) largest = larger(largest, abs(z[k]));
  for (let k = 0; k < count; k++) ds[k] = EVEN_SLACK * largest * (k < firstSide ? centre[k] : 1);
  if (!scaleCones(ds, dot(ds, z, count) / degree)) return false;
  resetRegularisation();
  factorise(ds);
  return true;
}
