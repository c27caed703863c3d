// AssemblyScript. With s and z in the cones, the homogeneous embedding with a quadratic objective (Chen, "Efficient
// numerical algorithms for large-scale conic optimization", chapter 4) drives to zero
//
//     Qx + qτ − Gᵀz,    Gx + hτ − s,    κ + qᵀx + hᵀz + xᵀQx/τ,    sᵀz + τκ.
//
// Then x/τ and z/τ are optimal, or τ vanishes and they grow along a ray. Where no ray is wanted, τ stays one and κ zero
// for as long as the steps are long, which saves a solve in each.
import { Doubles, larger } from "../../../linalg/assembly/vector";
import { combine, dot } from "../../../linalg/factors/assembly/products";
import {
  collect,
  count,
  degree,
  fixedObjective,
  gather,
  isSymmetric,
  multiply,
  subtractTransposed,
} from "./constraints";
import { resetRegularisation } from "./newton-system";
import { startCentred, startFromLeastSquares, startInside, typicalSize } from "./start";
import {
  charge,
  curvature,
  dualResidual,
  fixed,
  h,
  hessianDot,
  hessianStart,
  primalResidual,
  q,
  s,
  variables,
  x,
  z,
} from "./state";

export let isEmbedded = false;
export let tau: f64 = 1;
export let kappa: f64 = 0;

// What `measure` finds.
export let gapResidual: f64 = 0;
/** sᵀz + τκ */
export let products: f64 = 0;
export let primalObjective: f64 = 0;
export let dualObjective: f64 = 0;
/** The sum of the sizes of the objective's linear terms, and of a small share of a typical cost. */
export let objectiveSize: f64 = 0;
/** The largest residuals, relative to the limits and to the gradient. */
export let primalError: f64 = 0;
export let dualError: f64 = 0;

let costSize: f64 = 1;
let keepsBounds = false;

/** Reads the bounds and the objective, and goes to a first point. If `staysInside`, the variables keep their bounds. */
export function beginAt(embedded: bool, staysInside: bool): void {
  collect();
  resetRegularisation();
  isEmbedded = embedded;
  keepsBounds = staysInside;
  costSize = typicalSize(q, variables);
  tau = 1;
  if (staysInside) startInside();
  else if (isSymmetric) startFromLeastSquares();
  else startCentred();
  kappa = embedded ? 1 : 0;
  measure();
}

/** Goes on in the embedding, unless the variables must keep their bounds. */
export function embed(): void {
  if (isEmbedded || keepsBounds) return;
  isEmbedded = true;
  kappa = dot(s, z, count) / max(degree, 1);
}

export function movePair(dTau: f64, dKappa: f64): void {
  tau += dTau;
  kappa += dKappa;
}

export function measure(): void {
  let terms: f64 = 0;
  let gradientSize = costSize;
  for (let j = 0; j < variables; j++) {
    curvature[j] = hessianDot(j, x);
    terms += abs(q[j] * x[j]);
    gradientSize = larger(gradientSize, abs(q[j]) + abs(curvature[j]) / tau);
  }
  combine(dualResidual, curvature, tau, q, variables);
  subtractTransposed(z, dualResidual);
  multiply(x, primalResidual, count);
  let worst: f64 = 0;
  for (let k = 0; k < count; k++) {
    primalResidual[k] += tau * h[k] - s[k];
    worst = larger(worst, abs(primalResidual[k]) / (1 + abs(h[k])));
  }
  primalError = worst / tau;
  worst = 0;
  for (let j = 0; j < variables; j++) worst = larger(worst, abs(dualResidual[j]));
  dualError = worst / (tau * gradientSize);

  const linear = dot(q, x, variables);
  const quadratic = dot(x, curvature, variables) / tau;
  const limits = dot(h, z, count);
  gapResidual = kappa + linear + limits + quadratic;
  products = dot(s, z, count) + tau * kappa;
  primalObjective = fixedObjective + (linear + 0.5 * quadratic) / tau;
  dualObjective = fixedObjective - (limits + 0.5 * quadratic) / tau;
  objectiveSize = terms / tau + 1e-3 * costSize;
  charge(hessianStart[variables] + 8.0 * (variables + count));
}

/** Writes the point, and the multiplier of each entry of the stack. */
export function publish(point: Doubles, multipliers: Doubles): void {
  combine(point, fixed, 1 / tau, x, variables);
  gather(z, 1 / tau, multipliers);
}
