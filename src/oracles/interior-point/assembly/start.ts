// AssemblyScript. First points.

import { Doubles } from "../../../linalg/assembly/vector";
import { combine, dot } from "../../../linalg/factors/assembly/products";
import { reach, scaleCones } from "./cone-steps";
import { isInterior } from "./cones/barriers";
import { activeCone, ConeState } from "./cones/cone";
import { exp, log } from "./cones/elementary";
import { findShadow } from "./cones/shadows";
import { activeCount, count, firstEquation, firstSide, multiply } from "./constraints";
import { factorise, solve } from "./newton-equations";
import {
  ceiling,
  centre,
  ds,
  dx,
  dz,
  entry,
  floor,
  h,
  hessianDot,
  isFixed,
  q,
  s,
  variables,
  x,
  z,
} from "./state";

/** The start gives no weight to a side that is much further away than this. */
const FAR: f64 = 1e3;

/** The geometric mean of the nonzero magnitudes, or one. */
export function typicalSize(v: Doubles, length: i32): f64 {
  let sum: f64 = 0;
  let terms = 0;
  for (let k = 0; k < length; k++) {
    if (v[k] === 0) continue;
    sum += log(abs(v[k]));
    terms++;
  }
  return exp(sum / max(terms, 1));
}

/** On the central path of the embedding, with μ = 1. */
export function startCentred(): void {
  x.clear(variables);
  s.copy(centre, count);
  z.copy(centre, count);
  for (let c = 0; c < activeCount; c++) if (!activeCone(c).isSymmetric) startNonsymmetric(activeCone(c));
  for (let k = firstSide; k < count; k++) {
    s[k] = max(1, h[k]);
    z[k] = 1 / s[k];
  }
}

/** As for a side, s is near h where that is far inside. */
function startNonsymmetric(cone: ConeState): void {
  const own = s.from(cone.first);
  let shift: f64 = 0.25;
  do {
    shift *= 2;
    combine(own, h.from(cone.first), shift, centre.from(cone.first), cone.size);
  } while (!isInterior(cone, own, false) && shift < Infinity);
  combine(own, own, shift, centre.from(cone.first), cone.size);
  findShadow(cone, own, z.from(cone.first));
}

/** For symmetric cones: the point that meets the equations with the least s and z, each then moved inside its cones. */
export function startFromLeastSquares(): void {
  startCentred();
  for (let k = firstSide; k < count; k++) {
    const distance = max(1, h[k] / FAR);
    s[k] = distance * distance;
    z[k] = 1;
  }
  scaleCones(s, 1);
  factorise(s);
  for (let k = 0; k < count; k++) ds[k] = -h[k];
  solve(x, ds, 1e-6, 1);
  for (let j = 0; j < variables; j++) dx[j] = -q[j] - hessianDot(j, x);
  dz.clear(count);
  solve(dx, dz, 1e-6, 1);
  multiply(x, ds, count);
  combine(ds, ds, 1, h, count);
  ds.from(firstEquation).clear(firstSide - firstEquation);

  // From the centre, the way to the boundary shows how far outside a vector is.
  s.from(firstSide).fill(1, count - firstSide);
  let primalShift = 1.5 / reach(false, FAR, true) + 1;
  let dualShift = 1.5 / reach(true, FAR, true) + 1;
  combine(ds, ds, primalShift, s, count);
  combine(dz, dz, dualShift, z, count);
  for (let k = firstSide; k < count; k++) {
    z[k] = 1 / max(1, h[k] / FAR);
    dz[k] *= z[k];
  }
  // Mehrotra's second shift keeps the least product near the mean.
  const gap = dot(ds, dz, count);
  primalShift = gap > 0 ? (0.5 * gap) / dot(s, dz, count) : 0;
  dualShift = gap > 0 ? (0.5 * gap) / dot(z, ds, count) : 0;
  combine(s, ds, primalShift, s, count);
  combine(z, dz, dualShift, z, count);
  if (!isFinite(dot(s, z, count))) startCentred();
}

/** For a program without cones: well inside the variables' bounds, which then hold throughout, with equal products. */
export function startInside(): void {
  const sides = count - firstSide;
  const margin = max(1, typicalSize(h.from(firstSide), sides));
  for (let j = 0; j < variables; j++) {
    const inset = min(0.5 * (ceiling[j] - floor[j]), 10 * margin);
    x[j] = isFixed(j) ? 0 : max(floor[j] + inset, min(0, ceiling[j] - inset));
  }
  multiply(x, s, count);
  for (let k = 0; k < count; k++)
    s[k] = k < firstSide ? 0 : entry[k] < variables ? s[k] + h[k] : max(abs(s[k] + h[k]), margin);
  let pull: f64 = 0;
  for (let j = 0; j < variables; j++) if (!isFixed(j)) pull += abs(hessianDot(j, x) + q[j]);
  const product = (pull / variables + typicalSize(q, variables)) * typicalSize(s.from(firstSide), sides);
  for (let k = 0; k < count; k++) z[k] = k < firstSide ? 0 : product / s[k];
}
