// AssemblyScript. The shadow of an interior s is the w with s = −∇f(w), for the barriers f of barriers.ts. For each cone
// that comes down to one equation, which Newton's method solves.
import { Doubles } from "../../../../linalg/assembly/vector";
import { meanOf, tailNorm } from "./barriers";
import { ConeState, Kind } from "./cone";
import { exp, log } from "./elementary";

const MOST_STEPS = 40;
/** After so small a relative step, the error is its square. */
const LAST_STEP: f64 = 1e-6;
/** Beside its heads, a smaller tail than this changes nothing in doubles. */
const LEAST_TAIL: f64 = 1e-9;

export function findShadow(cone: ConeState, s: Doubles, w: Doubles): void {
  if (cone.kind === Kind.Exponential) findExponentialShadow(s, w);
  else if (cone.kind === Kind.Power) findPowerShadow(cone, s, w);
  else findPowerMeanShadow(cone, s, w);
}

function isLast(step: f64, value: f64): bool {
  return !(abs(step) > LAST_STEP * value + 4 * f64.EPSILON);
}

/** With y = −1/(s₁w₂), the equation is y + log(1 + y) = log(s₀/s₁) − s₂/s₁. */
function findExponentialShadow(s: Doubles, w: Doubles): void {
  const depth = log(s[0] / s[1]) - s[2] / s[1];
  let y = depth < 1 ? depth * (0.5 + depth * (0.0625 - depth / 192)) : depth - log(0.6 + 0.8 * depth);
  for (let round = 0; round < MOST_STEPS && depth > 1e-3; round++) {
    const step = ((y + log(1 + y) - depth) * (1 + y)) / (2 + y);
    y -= step;
    if (isLast(step, y)) break;
  }
  const r = 1 / (y * s[1]);
  w[0] = (1 + 1 / y) / s[0];
  w[1] = 2 / s[1] + r * (s[2] / s[1] - 1);
  w[2] = -r;
}

/** With 1 + u = φ/‖tail of w‖², it is Σ 2αᵢ·log(1 + u(1 + αᵢ)/2αᵢ) − log(1 + u) = 2·log(mean of s / ‖tail of s‖). */
function findPowerShadow(cone: ConeState, s: Doubles, w: Doubles): void {
  const alpha = cone.weights;
  const depth = -2 * log(max(tailNorm(cone, s) / meanOf(cone, s, false), LEAST_TAIL));
  let u = depth / cone.heads;
  for (let round = 0; round < MOST_STEPS; round++) {
    let excess = -log(1 + u) - depth;
    let slope = -1 / (1 + u);
    for (let k = 0; k < cone.heads; k++) {
      const term = 1 + (u * (1 + alpha[k])) / (2 * alpha[k]);
      excess += 2 * alpha[k] * log(term);
      slope += (1 + alpha[k]) / term;
    }
    // Far from the root, the equation is nearly linear in log u.
    const step = excess < -1 ? u * (1 - exp(-excess)) : min(excess / slope, 0.9 * u);
    u -= step;
    if (isLast(step, u)) break;
  }
  for (let k = 0; k < cone.heads; k++) w[k] = (1 + alpha[k] + (2 * alpha[k]) / u) / s[k];
  const mean = meanOf(cone, w, true);
  for (let k = cone.heads; k < cone.entries; k++) w[k] = (-0.5 * s[k] * mean * mean * u) / (1 + u);
}

/** With 1 + u = −φ/v, it is ρ·Π(1 + u/αᵢ)^αᵢ = 1 − u², where ρ is the last entry of s over its mean. */
function findPowerMeanShadow(cone: ConeState, s: Doubles, w: Doubles): void {
  const alpha = cone.weights;
  const last = cone.heads;
  const ratio = s[last] / meanOf(cone, s, false);
  let u = ratio > 0 ? (1 - ratio) / last : 1 - ratio * (last + 1);
  for (let round = 0; round < MOST_STEPS; round++) {
    let growth: f64 = 0;
    for (let k = 0; k < last; k++) {
      w[k] = 1 + u / alpha[k];
      growth += 1 / w[k];
    }
    const left = ratio * meanOf(cone, w, false);
    const step = (left + u * u - 1) / (left * growth + 2 * u);
    u -= step;
    if (isLast(step, u)) break;
  }
  for (let k = 0; k < last; k++) w[k] = (1 + alpha[k] / u) / s[k];
  w[last] = -meanOf(cone, w, true) / (1 + u);
}
