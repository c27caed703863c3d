// AssemblyScript. The part of all the cones and sides in a step.
import { Doubles, larger } from "../../../linalg/assembly/vector";
import { activeCone, activeMatrix, multiplyLowRank } from "./cones/cone";
import { aimNonsymmetric, reachOfNonsymmetric, scaleNonsymmetric, staysCentred } from "./cones/nonsymmetric";
import { aimSecondOrder, reachOfSecondOrder, scaleSecondOrder } from "./cones/second-order";
import { aimMatrix, completeOffPattern, reachOfMatrix, scaleMatrix } from "./cones/semidefinite";
import { activeCount, count, firstEquation, firstScaled, firstSide, matrixCount } from "./constraints";
import { weight } from "./newton-equations";
import { charge, ds, dz, offset, s, z } from "./state";

/** Sets each cone's H for this slack and z. False if a pair is not interior. */
export function scaleCones(slack: Doubles, mu: f64): bool {
  for (let c = 0; c < activeCount; c++) {
    const cone = activeCone(c);
    const own = slack.from(cone.first);
    const dual = z.from(cone.first);
    if (c >= matrixCount) charge(cone.size * (cone.isSymmetric ? 60.0 : 250));
    if (c < matrixCount) {
      if (!scaleMatrix(activeMatrix(c), own, dual)) return false;
    } else if (cone.isSymmetric) {
      if (!scaleSecondOrder(cone, own, dual)) return false;
    } else if (!scaleNonsymmetric(cone, own, dual, mu)) return false;
  }
  return true;
}

/** result = Hv, but for the semidefinite cones. */
export function multiplyByScaling(v: Doubles, result: Doubles): void {
  for (let c = matrixCount; c < activeCount; c++) {
    const cone = activeCone(c);
    multiplyLowRank(cone.data, cone.columnSign, cone.size, v.from(cone.first), result.from(cone.first));
  }
  result.from(firstEquation).clear(firstSide - firstEquation);
  for (let k = firstSide; k < count; k++) result[k] = v[k] / weight[k];
}

/** The offset of the step that aims at zero products. */
export function aimAtOptimum(): void {
  offset.copy(s, count);
  offset.copy(z, firstScaled);
}

/** The offset that aims at the path's point for `goal`, corrected by `share` of the present step's second order. */
export function aimAtPath(goal: f64, share: f64): void {
  for (let c = 0; c < activeCount; c++) {
    const cone = activeCone(c);
    const k = cone.first;
    if (c < matrixCount)
      aimMatrix(activeMatrix(c), z.from(k), ds.from(k), dz.from(k), goal, share, offset.from(k));
    else if (cone.isSymmetric)
      aimSecondOrder(cone, s.from(k), ds.from(k), dz.from(k), goal, share, offset.from(k));
    else aimNonsymmetric(cone, s.from(k), z.from(k), ds.from(k), dz.from(k), goal, share, offset.from(k));
  }
  for (let k = firstSide; k < count; k++) offset[k] = s[k] + (share * ds[k] * dz[k] - goal) / z[k];
}

export function completeMatrices(): void {
  for (let c = 0; c < matrixCount; c++) {
    const k = activeMatrix(c).first;
    completeOffPattern(activeMatrix(c), ds.from(k), offset.from(k), dz.from(k));
  }
}

/** The longest step up to `most` that keeps s, or z, in its cones. One that is not `isChecked` is an estimate. */
export function reach(isDual: bool, most: f64, isChecked: bool): f64 {
  const v = isDual ? z : s;
  const d = isDual ? dz : ds;
  let steepest = 1 / most;
  for (let k = firstSide; k < count; k++) steepest = larger(steepest, -d[k] / v[k]);
  let length = 1 / steepest;
  for (let c = activeCount - 1; c >= 0; c--) {
    const cone = activeCone(c);
    const k = cone.first;
    if (c < matrixCount)
      length = reachOfMatrix(activeMatrix(c), v.from(k), d.from(k), length, isDual, isChecked);
    else if (cone.isSymmetric) length = min(length, reachOfSecondOrder(cone, v.from(k), d.from(k)));
    else length = reachOfNonsymmetric(cone, v.from(k), d.from(k), length, isDual);
  }
  return length;
}

/** Whether this step, which leads to the mean product `mu`, keeps the nonsymmetric cones near the path. */
export function conesStayCentred(length: f64, mu: f64): bool {
  for (let c = matrixCount; c < activeCount; c++) {
    const cone = activeCone(c);
    const k = cone.first;
    if (cone.isSymmetric) continue;
    if (!staysCentred(cone, s.from(k), z.from(k), ds.from(k), dz.from(k), length, mu)) return false;
  }
  return true;
}
