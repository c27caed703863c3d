// AssemblyScript. Logarithmically homogeneous barriers f of the duals of the exponential and power cones. The first
// five of `vectors` hold ∇²f, as `multiplyLowRank` takes it, and ∇f, at the point that was last evaluated.

import { Doubles } from "../../../../linalg/assembly/vector";
import { vectors } from "../state";
import { ConeState, inner, Kind, multiplyLowRank } from "./cone";
import { exp, log } from "./elementary";

export function gradientOf(cone: ConeState): Doubles {
  return vectors.from(4 * cone.entries);
}

export function signOfColumns(cone: ConeState): f64 {
  return cone.kind === Kind.Exponential ? 1 : -1;
}

export function multiplyByHessian(cone: ConeState, v: Doubles, result: Doubles): void {
  multiplyLowRank(vectors, signOfColumns(cone), cone.entries, v, result);
}

/** Π vᵢ^αᵢ, or for the dual cone Π (vᵢ/αᵢ)^αᵢ. It is NaN unless they are positive. */
export function meanOf(cone: ConeState, v: Doubles, isDual: bool): f64 {
  const alpha = cone.weights;
  let logarithm: f64 = 0;
  for (let k = 0; k < cone.heads; k++) logarithm += alpha[k] * log(isDual ? v[k] / alpha[k] : v[k]);
  return exp(logarithm);
}

export function tailNorm(cone: ConeState, v: Doubles): f64 {
  const tail = v.from(cone.heads);
  return sqrt(inner(tail, tail, cone.entries - cone.heads));
}

/** Whether v is inside the cone, or inside its dual. */
export function isInterior(cone: ConeState, v: Doubles, isDual: bool): bool {
  if (cone.kind === Kind.Exponential) {
    if (isDual) return v[0] > 0 && v[2] < 0 && v[1] - v[2] - v[2] * log(v[0] / -v[2]) > 0;
    return v[0] > 0 && v[1] > 0 && v[1] * log(v[0] / v[1]) > v[2];
  }
  const mean = meanOf(cone, v, isDual);
  if (cone.kind === Kind.Power) return mean > tailNorm(cone, v);
  const last = v[cone.heads];
  return isDual ? last < 0 && mean > -last : mean > max(last, 0);
}

/** False if z is not inside the dual cone. */
export function evaluate(cone: ConeState, z: Doubles): bool {
  vectors.clear(4 * cone.entries);
  if (cone.kind === Kind.Exponential) return evaluateExponential(z);
  return cone.kind === Kind.Power ? evaluatePower(cone, z) : evaluatePowerMean(cone, z);
}

/** f = −log ψ − log z₀ − log r, with r = −z₂ and ψ = z₁ + r + r·log(z₀/r). */
function evaluateExponential(z: Doubles): bool {
  const slope = vectors.from(3);
  const bend = vectors.from(6);
  const gradient = vectors.from(12);
  const r = -z[2];
  const logarithm = log(z[0] / r);
  const psi = z[1] + r + r * logarithm;
  if (!(r > 0 && psi > 0 && psi < Infinity)) return false;
  const overZ = 1 / z[0];
  const overR = 1 / r;
  const overPsi = 1 / psi;
  const root = sqrt(r * overPsi);
  slope[0] = r * overZ * overPsi;
  slope[1] = overPsi;
  slope[2] = -logarithm * overPsi;
  bend[0] = root * overZ;
  bend[2] = root * overR;
  gradient[0] = -slope[0] - overZ;
  gradient[1] = -overPsi;
  gradient[2] = overR - slope[2];
  vectors[0] = overZ * overZ;
  vectors[2] = overR * overR;
  return true;
}

/** f = −log(φ − ‖w‖²) − Σ(1 − αᵢ)·log zᵢ, with w the tail and φ the square of the mean (Chen's Theorem 5.3.1). */
function evaluatePower(cone: ConeState, z: Doubles): bool {
  const size = cone.entries;
  const alpha = cone.weights;
  const gradient = gradientOf(cone);
  const mean = meanOf(cone, z, true);
  const norm = tailNorm(cone, z);
  if (!(mean > norm)) return false;
  const phi = mean * mean;
  const zeta = (mean - norm) * (mean + norm);
  const p0 = sqrt((phi * (phi + norm * norm)) / 2);
  const q0 = sqrt((phi * zeta) / 2);
  const r1 = 2 * sqrt(zeta / (phi + norm * norm));
  for (let k = 0; k < cone.heads; k++) {
    const tau = (2 * alpha[k]) / (z[k] * zeta);
    gradient[k] = -tau * phi - (1 - alpha[k]) / z[k];
    vectors[k] = -gradient[k] / z[k];
    vectors[size + k] = p0 * tau;
    vectors[2 * size + k] = q0 * tau;
  }
  for (let k = cone.heads; k < size; k++) {
    gradient[k] = (2 * z[k]) / zeta;
    vectors[k] = 2 / zeta;
    vectors[size + k] = (-phi * gradient[k]) / p0;
    vectors[3 * size + k] = (r1 * z[k]) / zeta;
  }
  return true;
}

/** f = −log(φ + v) − Σ(1 − αᵢ)·log zᵢ − log(−v), with v the last entry and φ the mean (as in his Theorem 5.3.2). */
function evaluatePowerMean(cone: ConeState, z: Doubles): bool {
  const last = cone.heads;
  const alpha = cone.weights;
  const gradient = gradientOf(cone);
  const p = vectors.from(cone.entries);
  const phi = meanOf(cone, z, true);
  const zeta = phi + z[last];
  if (!(zeta > 0 && z[last] < 0)) return false;
  for (let k = 0; k < last; k++) {
    p[k] = (alpha[k] * phi) / (z[k] * zeta);
    vectors[2 * cone.entries + k] = p[k] * sqrt(zeta / phi);
    gradient[k] = -p[k] - (1 - alpha[k]) / z[k];
    vectors[k] = -gradient[k] / z[k];
  }
  p[last] = 1 / zeta;
  gradient[last] = -1 / zeta - 1 / z[last];
  vectors[last] = 1 / (z[last] * z[last]);
  return true;
}

/**
 * result = ∇²f⁻¹v, and returns vᵀ∇²f⁻¹v. It goes by the terms of the Hessian, whose sum would lose its least
 * eigenvalue near the boundary. Takes the last of `vectors`.
 */
export function divideByHessian(cone: ConeState, v: Doubles, result: Doubles): f64 {
  const size = cone.entries;
  const p = vectors.from(size);
  if (cone.kind === Kind.Exponential) {
    // Only the slope has a middle entry, so v₁ gives the result's product with it.
    const along = v[1] / p[1];
    const first = (v[0] - along * p[0]) / sqrt(vectors[0]);
    const last = (v[2] - along * p[2]) / sqrt(vectors[2]);
    const mean = (0.5 * (first + last)) / (1 + (2 * vectors[6] * vectors[6]) / vectors[0]);
    const half = 0.5 * (first - last);
    result[0] = (mean + half) / sqrt(vectors[0]);
    result[2] = (mean - half) / sqrt(vectors[2]);
    result[1] = (along - p[0] * result[0] - p[2] * result[2]) / p[1];
    return along * along + mean * (first + last) + 2 * half * half;
  }
  const image = vectors.from(9 * size);
  divideWithoutFirstColumn(size, v, result);
  divideWithoutFirstColumn(size, p, image);
  const share = inner(p, result, size) / (1 + inner(p, image, size));
  for (let k = 0; k < size; k++) result[k] -= share * image[k];
  return inner(v, result, size);
}

/** By Sherman and Morrison's formula, since the two negative columns have no entry in common. */
function divideWithoutFirstColumn(size: i32, v: Doubles, result: Doubles): void {
  for (let k = 0; k < size; k++) result[k] = v[k] / vectors[k];
  for (let c = 2; c < 4; c++) {
    const column = vectors.from(c * size);
    let rest: f64 = 1;
    for (let k = 0; k < size; k++) rest -= (column[k] * column[k]) / vectors[k];
    const share = inner(column, result, size) / rest;
    for (let k = 0; k < size; k++) result[k] += (share * column[k]) / vectors[k];
  }
}
