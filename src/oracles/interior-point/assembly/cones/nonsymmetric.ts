// AssemblyScript. Scalings for a cone that is not its own dual. In three dimensions it is that of Dahl and Andersen, "A
// primal-dual interior-point algorithm for nonsymmetric exponential-cone optimization", and else μ∇²f(z).

import { Doubles } from "../../../../linalg/assembly/vector";
import { vectors } from "../state";
import {
  divideByHessian,
  evaluate,
  gradientOf,
  isInterior,
  multiplyByHessian,
  signOfColumns,
} from "./barriers";
import { ConeState, inner } from "./cone";
import { findShadow } from "./shadows";

const BACKTRACKING: f64 = 0.7;
const BISECTIONS = 5;
const SHORTEST_STEP: f64 = 1e-6;
/** In the barrier's own norm, the step of the central difference for its third derivative. */
const DIFFERENCE_STEP: f64 = 1e-2;
/** A cone's share of the gap may fall this far below the average, and so may the inverse of its shadows' product. */
const LEAST_SHARE: f64 = 1e-2;
/** Under the dual scaling, the largest distance from the central path, in the barrier's norm. */
const NEIGHBOURHOOD: f64 = 0.99;

/** Those of `vectors` that the barrier leaves. */
function spare(cone: ConeState, k: i32): Doubles {
  return vectors.from((5 + k) * cone.entries);
}

function moved(cone: ConeState, v: Doubles, d: Doubles, length: f64, target: Doubles): Doubles {
  for (let k = 0; k < cone.entries; k++) target[k] = v[k] + length * d[k];
  return target;
}

/** False if z is not interior. */
export function scaleNonsymmetric(cone: ConeState, s: Doubles, z: Doubles, mu: f64): bool {
  const size = cone.entries;
  if (size === 3 && scaleBySecants(cone, s, z)) return true;
  if (!evaluate(cone, z)) return false;
  const root = sqrt(mu);
  for (let k = 0; k < 4 * size; k++) cone.data[k] = (k < size ? mu : root) * vectors[k];
  cone.columnSign = signOfColumns(cone);
  return true;
}

/** The H with Hz = s and Hz̃ = s̃, for the shadows s̃ = −∇f(z) and z̃ with s = −∇f(z̃). False near the path. */
function scaleBySecants(cone: ConeState, s: Doubles, z: Doubles): bool {
  const zGap = spare(cone, 0);
  const along = cone.vector(1);
  const sGap = cone.vector(2);
  const axis = cone.vector(3);
  const gradient = gradientOf(cone);
  const mu = inner(s, z, 3) / 3;
  findShadow(cone, s, zGap);
  if (!evaluate(cone, z)) return false;
  for (let k = 0; k < 3; k++) {
    sGap[k] = s[k] + mu * gradient[k];
    zGap[k] = z[k] - mu * zGap[k];
  }
  const gap = inner(sGap, zGap, 3);
  if (!(gap > 3e-8 * mu)) return false;
  // What the two secant conditions leave of μ∇²f(z) has rank one, and lies along z × z̃.
  axis[0] = z[1] * zGap[2] - z[2] * zGap[1];
  axis[1] = z[2] * zGap[0] - z[0] * zGap[2];
  axis[2] = z[0] * zGap[1] - z[1] * zGap[0];
  const axisScale = sqrt(mu / divideByHessian(cone, axis, spare(cone, 1)));
  const alongScale = 1 / sqrt(3 * mu);
  const gapScale = 1 / sqrt(gap);
  for (let k = 0; k < 3; k++) {
    cone.data[k] = 0;
    along[k] = alongScale * s[k];
    sGap[k] *= gapScale;
    axis[k] *= axisScale;
  }
  cone.columnSign = 1;
  return axisScale > 0 && axisScale < Infinity;
}

/** s + goal·∇f(z) − ½·share·∇³f(z)[Δz, ∇²f(z)⁻¹Δs] */
export function aimNonsymmetric(
  cone: ConeState,
  s: Doubles,
  z: Doubles,
  ds: Doubles,
  dz: Doubles,
  goal: f64,
  share: f64,
  result: Doubles,
): void {
  const solved = spare(cone, 0);
  const ahead = spare(cone, 1);
  const behind = spare(cone, 2);
  evaluate(cone, z);
  moved(cone, s, gradientOf(cone), goal, result);
  if (share === 0) return;
  divideByHessian(cone, ds, solved);
  multiplyByHessian(cone, dz, ahead);
  const step = DIFFERENCE_STEP / sqrt(inner(dz, ahead, cone.entries));
  if (!evaluate(cone, moved(cone, z, dz, step, ahead))) return;
  multiplyByHessian(cone, solved, ahead);
  if (!evaluate(cone, moved(cone, z, dz, -step, behind))) return;
  multiplyByHessian(cone, solved, behind);
  moved(cone, ahead, behind, -1, ahead);
  if (isFinite(inner(ahead, ahead, cone.entries))) moved(cone, result, ahead, -share / (4 * step), result);
}

/** A step of up to `most` along d that keeps v inside, and is within a few percent of the longest. */
export function reachOfNonsymmetric(cone: ConeState, v: Doubles, d: Doubles, most: f64, isDual: bool): f64 {
  let inside = most;
  let outside = most;
  while (!isInterior(cone, moved(cone, v, d, inside, vectors), isDual)) {
    outside = inside;
    inside *= BACKTRACKING;
    if (!(inside > SHORTEST_STEP)) return 0;
  }
  for (let round = 0; round < BISECTIONS && inside < outside; round++) {
    const middle = 0.5 * (inside + outside);
    if (isInterior(cone, moved(cone, v, d, middle, vectors), isDual)) inside = middle;
    else outside = middle;
  }
  return inside;
}

export function degreeOfNonsymmetric(cone: ConeState): i32 {
  return cone.heads + 1;
}

/** Whether the pair after a step that keeps it inside is close enough to the central path. */
export function staysCentred(
  cone: ConeState,
  s: Doubles,
  z: Doubles,
  ds: Doubles,
  dz: Doubles,
  length: f64,
  mu: f64,
): bool {
  const nextS = moved(cone, s, ds, length, spare(cone, 0));
  const nextZ = moved(cone, z, dz, length, spare(cone, 1));
  const own = inner(nextS, nextZ, cone.entries) / degreeOfNonsymmetric(cone);
  if (!(own >= LEAST_SHARE * mu)) return false;
  if (!evaluate(cone, nextZ)) return false;
  if (cone.entries === 3) {
    findShadow(cone, nextS, nextZ);
    return -LEAST_SHARE * mu * inner(gradientOf(cone), nextZ, 3) <= 3;
  }
  moved(cone, gradientOf(cone), nextS, 1 / own, nextS);
  return divideByHessian(cone, nextS, nextZ) <= NEIGHBOURHOOD * NEIGHBOURHOOD;
}
