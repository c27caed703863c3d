// AssemblyScript. Mehrotra's predictor and corrector, and Gondzio's further correctors ("Multiple centrality
// corrections in a primal-dual method for linear programming").
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles } from "../../../linalg/assembly/vector";
import { combine, dot } from "../../../linalg/factors/assembly/products";
import {
  aimAtOptimum,
  aimAtPath,
  completeMatrices,
  conesStayCentred,
  multiplyByScaling,
  reach,
  scaleCones,
} from "./cone-steps";
import { exp, log } from "./cones/elementary";
import {
  activeCount,
  count,
  degree,
  firstScaled,
  firstSide,
  hasDualScaling,
  isSymmetric,
  multiply,
} from "./constraints";
import { beginAt, embed, gapResidual, isEmbedded, kappa, measure, movePair, products, tau } from "./iterate";
import { divideMatrices, factorise, solve } from "./newton-equations";
import { areFactorsUnstable } from "./newton-system";
import {
  charge,
  curvature,
  divided,
  ds,
  dualResidual,
  dx,
  dz,
  h,
  hessianStart,
  offset,
  pathX,
  pathZ,
  primalResidual,
  q,
  s,
  spareS,
  spareX,
  spareZ,
  variables,
  x,
  z,
} from "./state";

const STEP_SHARE: f64 = 0.99;
const LINEAR_STEP_SHARE: f64 = 0.995;
/** A shorter step than this is a setback, which makes the next ones more careful. */
const SHORT_STEP: f64 = 0.02;
const MOST_SETBACKS = 6;
const BACKTRACKING: f64 = 0.8;
/** Below this the iterates are as near to a ray as they will come. */
const LEAST_TAU: f64 = 1e-24;
/** The share of the gap by which a step's error in Newton's equations may move the objectives. */
const ACCURACY: f64 = 1e-3;
/** The predictor only steers, and may be so much rougher. */
const ROUGHNESS: f64 = 100;
/** A further corrector aims at so much longer a step, and at products within this factor of the goal. */
const AMBITION: f64 = 0.2;
const PRODUCT_RANGE: f64 = 10;
/** A step that is shorter than this is worth more correctors, however cheap the factors are. */
const BLOCKED: f64 = 0.4;
const EXTRA_CORRECTORS = 2;
const MOST_BLOCKED_STEPS = 3;
/** The second-order term of a predictor that was blocked sooner than this points nowhere useful, and is cut down. */
const TRUSTED_STEP: f64 = 0.25;

/** How many further correctors a factorisation is worth. */
export let mostCorrectors = 0;
/** The length of the last step of x, and of z. They differ only for a linear program without the embedding. */
export let primalLength: f64 = 0;
export let dualLength: f64 = 0;

let setbacks = 0;
let blockedSteps = 0;
/** Even the most careful step could not leave the present point. */
let isStuck = false;
let dTau: f64 = 0;
let dKappa: f64 = 0;
let tolerance: f64 = 0;
let rowWeight: f64 = 1;

export function begin(embedded: bool, staysInside: bool): void {
  setbacks = 0;
  blockedSteps = 0;
  isStuck = false;
  primalLength = 1;
  dualLength = 1;
  beginAt(embedded, staysInside);
}

/** One iteration, from a measured point to another. False if it can get no further. */
export function advance(): bool {
  const mu = products / max(degree + i32(isEmbedded), 1);
  if (!scaleCones(s, mu)) return false;
  factorise(s);
  const pointSize = tau + sqrt(dot(x, x, variables));
  tolerance = (ACCURACY * products) / pointSize;
  rowWeight = (tau + sqrt(dot(z, z, count))) / pointSize;
  divided.copy(primalResidual, count);
  divideMatrices(divided);
  if (isEmbedded) solvePath();

  aimAtOptimum();
  solveStep(1, tau * kappa, ROUGHNESS);
  findLengths(1, false);
  const affine = min(primalLength, dualLength);
  // Matrices leave the path easily, so after a short predictor they centre more, as in Toh, Todd and Tütüncü's SDPT3.
  const power: f64 = firstScaled > 0 ? max(1, 3 * affine * affine) : 3;
  let sigma = affine < 1 ? exp(power * log(1 - affine)) : 0;
  let share = min(1, affine / TRUSTED_STEP);
  if (primalLength !== dualLength) {
    const left = productsAfter(primalLength, dualLength) / products;
    sigma = min(left * left * left, 1);
  }
  if (setbacks > 1) sigma = max(sigma, 0.3);
  if (hasDualScaling) {
    // The dual scaling is good only near the path, so the steps are limited by its neighbourhood.
    const length = centredLength(affine);
    sigma = 1 - length;
    share = length * length;
  }
  if (isStuck) {
    // At the edge of the path's neighbourhood, only a step straight towards the path is sure to stay within it.
    sigma = 1;
    share = 0;
  }
  aimAtPath(sigma * mu, share);
  const pairOffset = tau * kappa + share * dTau * dKappa - sigma * mu;
  solveStep(1 - sigma, pairOffset, 1);
  if (areFactorsUnstable()) return advance();
  const stepShare = activeCount > 0 ? STEP_SHARE : LINEAR_STEP_SHARE;
  findLengths(stepShare, true);
  for (
    let round = 0;
    activeCount === 0 &&
    round < mostCorrectors + (min(primalLength, dualLength) < BLOCKED ? EXTRA_CORRECTORS : 0);
    round++
  )
    if (!correctProducts(sigma * mu, 1 - sigma, pairOffset, stepShare)) break;
  if (!isSymmetric) {
    primalLength = centredLength(primalLength);
    dualLength = primalLength;
  }
  return move();
}

function move(): bool {
  const length = max(primalLength, dualLength);
  const isSound = length > 0 && isFinite(dot(dx, dx, variables) + dot(ds, dz, count));
  isStuck = !isSound && setbacks > 1;
  if (!(isSound && length >= SHORT_STEP) && ++setbacks > MOST_SETBACKS) return false;
  if (!isSound) return true;
  if (tau < LEAST_TAU) return false;
  combine(x, x, primalLength, dx, variables);
  combine(s, s, primalLength, ds, count);
  combine(z, z, dualLength, dz, count);
  movePair(length * dTau, length * dKappa);
  // Steps stay short where the start is too near the origin, or the program is infeasible. The embedding minds neither.
  blockedSteps = length < BLOCKED ? blockedSteps + 1 : 0;
  if (blockedSteps >= MOST_BLOCKED_STEPS) embed();
  measure();
  return true;
}

/** Solving for the difference from the iterate keeps the right side as small as the residuals. */
function solvePath(): void {
  multiplyByScaling(z, pathZ);
  // A semidefinite cone has Hz = s.
  for (let k = 0; k < count; k++) pathZ[k] = -divided[k] - (k < firstScaled ? 2 * z[k] : s[k] + pathZ[k]);
  for (let j = 0; j < variables; j++) pathX[j] = -dualResidual[j];
  solve(pathX, pathZ, tolerance, rowWeight);
}

function slopeOfGap(alongX: Doubles, alongZ: Doubles): f64 {
  return dot(q, alongX, variables) + (2 * dot(curvature, alongX, variables)) / tau + dot(h, alongZ, count);
}

/** The step for the present `offset` that takes this share off the residuals, with κΔτ + τΔκ = −pairOffset. */
function solveStep(share: f64, pairOffset: f64, roughness: f64): void {
  for (let j = 0; j < variables; j++) dx[j] = -share * dualResidual[j];
  for (let k = 0; k < count; k++) dz[k] = -share * divided[k] - offset[k];
  solve(dx, dz, roughness * tolerance, rowWeight);
  dTau = 0;
  dKappa = 0;
  if (isEmbedded) {
    const growth =
      (pairOffset / tau - share * gapResidual - slopeOfGap(dx, dz)) /
      (gapResidual - 2 * kappa + slopeOfGap(pathX, pathZ));
    dTau = growth * tau;
    dKappa = -pairOffset / tau - growth * kappa;
    for (let j = 0; j < variables; j++) dx[j] += growth * (x[j] + pathX[j]);
    for (let k = 0; k < count; k++) dz[k] += growth * (z[k] + pathZ[k]);
  }
  multiplyByScaling(dz, ds);
  for (let k = firstScaled; k < count; k++) ds[k] = -offset[k] - ds[k];
  charge(6.0 * variables + 16.0 * count);
  if (firstScaled === 0) return;
  multiply(dx, ds, firstScaled);
  for (let k = 0; k < firstScaled; k++) ds[k] += dTau * h[k] + share * primalResidual[k];
  completeMatrices();
}

/** They are this share of the way to the boundary, and at most one. */
function findLengths(share: f64, isChecked: bool): void {
  const isApart = !isEmbedded && hessianStart[variables] === 0;
  const most = isEmbedded ? 1 / max(1, max(-dTau / tau, -dKappa / kappa)) : 1 / share;
  primalLength = reach(false, most, isChecked);
  dualLength = share * reach(true, isApart ? most : primalLength, isChecked);
  primalLength = isApart ? share * primalLength : dualLength;
}

function productsAfter(primal: f64, dual: f64): f64 {
  let sum = (tau + primal * dTau) * (kappa + dual * dKappa);
  for (let k = 0; k < count; k++) sum += (s[k] + primal * ds[k]) * (z[k] + dual * dz[k]);
  return sum;
}

function centredLength(most: f64): f64 {
  for (let length = most; length > 0.1 * SHORT_STEP; length *= BACKTRACKING)
    if (conesStayCentred(length, productsAfter(length, length) / (degree + 1))) return length;
  return 0;
}

/** Corrects the products that would block a longer step. False, with the step at least as good, if that gains little. */
function correctProducts(goal: f64, share: f64, pairOffset: f64, stepShare: f64): bool {
  const primal = primalLength;
  const dual = dualLength;
  if (!(min(primal, dual) < 0.9)) return false;
  const primalAim = min(1, primal + AMBITION);
  const dualAim = min(1, dual + AMBITION);
  for (let k = firstSide; k < count; k++) {
    const product = (s[k] + primalAim * ds[k]) * (z[k] + dualAim * dz[k]);
    const wanted = max(goal / PRODUCT_RANGE, min(product, goal * PRODUCT_RANGE));
    offset[k] -= max(wanted - product, -goal * PRODUCT_RANGE) / z[k];
  }
  const keptTau = dTau;
  const keptKappa = dKappa;
  spareX.copy(dx, variables);
  spareS.copy(ds, count);
  spareZ.copy(dz, count);
  solveStep(share, pairOffset, 1);
  findLengths(stepShare, true);
  const gain = areFactorsUnstable() ? 0 : primalLength + dualLength - primal - dual;
  if (gain > 0) return gain > 0.2 * AMBITION;
  dx.copy(spareX, variables);
  ds.copy(spareS, count);
  dz.copy(spareZ, count);
  dTau = keptTau;
  dKappa = keptKappa;
  primalLength = primal;
  dualLength = dual;
  return false;
}
