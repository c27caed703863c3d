// AssemblyScript. Nesterov and Todd's scaling H = W², for the W with Wz = W⁻¹s = λ. With w = (w₀, ‖w₁‖ŵ) of
// determinant one, W is η times the identity but on (1, ±ŵ), where it is η(w₀ + ‖w₁‖)^±1. Both w and λ are kept in the
// plain cone's coordinates. A rotated cone's heads are balanced on the way there, so that the smaller keeps its digits.
import { Doubles } from "../../../../linalg/assembly/vector";
import { vectors } from "../state";
import { ConeState, inner, Kind } from "./cone";

/** The Lorentz form, in the cone's own coordinates. */
export function lorentz(cone: ConeState, u: Doubles, v: Doubles): f64 {
  let sum = cone.kind === Kind.Rotated ? u[0] * v[1] + u[1] * v[0] : u[0] * v[0];
  for (let k = cone.heads; k < cone.entries; k++) sum -= u[k] * v[k];
  return sum;
}

function toPlain(cone: ConeState, v: Doubles, balance: f64, target: Doubles): Doubles {
  for (let k = 0; k < cone.entries; k++) target[k] = v[k];
  if (cone.kind === Kind.Rotated) {
    target[0] = Math.SQRT1_2 * (v[0] / balance + v[1] * balance);
    target[1] = Math.SQRT1_2 * (v[0] / balance - v[1] * balance);
  }
  return target;
}

/** For a vector on the side of s. */
function fromPlain(cone: ConeState, v: Doubles): void {
  if (cone.kind !== Kind.Rotated) return;
  const sum = Math.SQRT1_2 * (v[0] + v[1]);
  v[1] = (Math.SQRT1_2 * (v[0] - v[1])) / cone.balance;
  v[0] = sum * cone.balance;
}

/** v ← W^power · v, for a power of ±1. */
function applyRoot(cone: ConeState, v: Doubles, power: f64): Doubles {
  const w = cone.vector(4);
  const factor = power > 0 ? cone.eta : 1 / cone.eta;
  const mixed = inner(w.from(1), v.from(1), cone.entries - 1);
  const along = power * v[0] + mixed / (1 + w[0]);
  v[0] = factor * (w[0] * v[0] + power * mixed);
  for (let k = 1; k < cone.entries; k++) v[k] = factor * (v[k] + along * w[k]);
  return v;
}

export function scaleSecondOrder(cone: ConeState, s: Doubles, z: Doubles): bool {
  const size = cone.entries;
  const sizeOfS = sqrt(lorentz(cone, s, s));
  const sizeOfZ = sqrt(lorentz(cone, z, z));
  if (!(sizeOfS > 0 && sizeOfZ > 0)) return false;
  const square = sizeOfS / sizeOfZ;
  cone.eta = sqrt(square);
  cone.determinant = sizeOfS * sizeOfZ;
  cone.balance = cone.kind === Kind.Rotated ? sqrt((s[0] + square * z[1]) / (s[1] + square * z[0])) : 1;
  const w = toPlain(cone, s, cone.balance, cone.vector(4));
  const lambda = toPlain(cone, z, 1 / cone.balance, cone.vector(5));
  const divisor = sizeOfS * sqrt(2 + (2 * inner(s, z, size)) / cone.determinant);
  for (let k = 1; k < size; k++) w[k] = (w[k] - square * lambda[k]) / divisor;
  const norm = sqrt(inner(w.from(1), w.from(1), size - 1));
  w[0] = sqrt(1 + norm * norm);
  applyRoot(cone, lambda, 1);

  const longer = cone.vector(1);
  const shorter = cone.vector(2);
  // Half of (w₀ + ‖w₁‖)² − 1, without the cancellation.
  longer[0] = cone.eta * sqrt(norm * (w[0] + norm));
  shorter[0] = longer[0] / (w[0] + norm);
  for (let k = 1; k < size; k++) {
    const direction = norm > 0 ? w[k] / norm : 0;
    longer[k] = longer[0] * direction;
    shorter[k] = -shorter[0] * direction;
  }
  fromPlain(cone, longer);
  fromPlain(cone, shorter);
  cone.columnSign = -1;
  cone.data.fill(square, size);
  if (cone.kind === Kind.Rotated) {
    cone.data[0] *= cone.balance * cone.balance;
    cone.data[1] /= cone.balance * cone.balance;
  }
  return true;
}

/** s + W·(λ \ (share · W⁻¹Δs ∘ WΔz − goal·e)), which is Mehrotra's correction. */
export function aimSecondOrder(
  cone: ConeState,
  s: Doubles,
  ds: Doubles,
  dz: Doubles,
  goal: f64,
  share: f64,
  result: Doubles,
): void {
  const size = cone.entries;
  const lambda = cone.vector(5);
  const first = applyRoot(cone, toPlain(cone, ds, cone.balance, vectors), -1);
  const second = applyRoot(cone, toPlain(cone, dz, 1 / cone.balance, vectors.from(size)), 1);
  const head = share * inner(first, second, size) - goal;
  for (let k = 1; k < size; k++) result[k] = share * (first[0] * second[k] + second[0] * first[k]);
  result[0] = (lambda[0] * head - inner(lambda.from(1), result.from(1), size - 1)) / cone.determinant;
  for (let k = 1; k < size; k++) result[k] = (result[k] - result[0] * lambda[k]) / lambda[0];
  fromPlain(cone, applyRoot(cone, result, 1));
  for (let k = 0; k < size; k++) result[k] += s[k];
}

/** The first positive root of the determinant along v + t·d. */
export function reachOfSecondOrder(cone: ConeState, v: Doubles, d: Doubles): f64 {
  const a = lorentz(cone, d, d);
  const b = lorentz(cone, v, d);
  if (a >= 0 && b >= 0) return Infinity;
  const c = lorentz(cone, v, v);
  const root = sqrt(max(b * b - a * c, 0));
  return b < 0 ? c / (root - b) : -(b + root) / a;
}
