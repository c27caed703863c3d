import { InputError } from "./errors.ts";
import type { ExactVector } from "./literal.ts";
import { faultOfTriangle, semidefiniteViolation } from "./semidefinite.ts";

/**
 * With s the cone's entries, and α its k weights divided by their sum:
 *
 * - second-order: s₀ ≥ ‖s₁, …‖
 * - rotated: 2s₀s₁ ≥ ‖s₂, …‖², with s₀, s₁ ≥ 0
 * - exponential: s₀ ≥ s₁·exp(s₂/s₁), with s₁ ≥ 0
 * - dual-exponential: s₀ ≥ −s₂·exp(s₁/s₂ − 1), with s₂ ≤ 0
 * - power: Π sᵢ^αᵢ ≥ ‖sₖ, …‖, with the first k entries nonnegative
 * - dual-power: the same with sᵢ/αᵢ in place of sᵢ
 * - power-mean: Π sᵢ^αᵢ ≥ sₖ, with the first k entries nonnegative
 * - semidefinite: s is the lower triangle, row by row, of a positive semidefinite matrix
 */
const CONE_KINDS = [
  "second-order",
  "rotated",
  "exponential",
  "dual-exponential",
  "power",
  "dual-power",
  "power-mean",
  "semidefinite",
] as const;
export type ConeKind = (typeof CONE_KINDS)[number];

/** Entry k of the cone is the activity of row `firstRow` + k, which has no limits of its own, plus offset k. */
export interface ConeConstraint {
  readonly name: string;
  readonly kind: ConeKind;
  readonly firstRow: number;
  readonly offsets: ExactVector;
  /** Positive. Empty but for the power cones. */
  readonly weights: ExactVector;
  /** Of a sparse semidefinite cone: the row and the column of each entry. */
  readonly positions?: Int32Array;
}

export function hasWeights(kind: ConeKind): boolean {
  return kind.includes("power");
}

export function checkConeShape(
  kind: ConeKind,
  size: number,
  weights: ArrayLike<number>,
  positions?: ArrayLike<number>,
): void {
  if (!CONE_KINDS.includes(kind))
    throw new InputError(`there is no cone ${JSON.stringify(kind)}; choose from ${CONE_KINDS.join(", ")}`);
  const fault = (cause: string) => new InputError(`a cone of the kind ${kind} ${cause}`);
  const count = weights.length;
  if (hasWeights(kind) !== count > 0) throw fault(count > 0 ? "takes no weights" : "needs weights");
  if (!Array.from(weights).every((weight) => weight > 0 && weight < Infinity))
    throw fault("needs weights that are positive and finite");
  const misshapen =
    kind === "semidefinite" ? faultOfTriangle(size, positions) : positions && "takes no positions";
  if (misshapen) throw fault(misshapen);
  const exactly = kind.endsWith("exponential") ? 3 : kind === "power-mean" ? count + 1 : undefined;
  const least = kind === "rotated" ? 2 : Math.max(count, 1);
  if (exactly === undefined ? size < least : size !== exactly)
    throw fault(`needs ${exactly ?? `at least ${least}`} entries, not ${size}`);
}

export function normalised(weights: Float64Array): Float64Array {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.map((weight) => weight / total);
}

export function normFrom(s: Float64Array, from: number): number {
  let sum = 0;
  for (let k = from; k < s.length; k++) sum += s[k] * s[k];
  return Math.sqrt(sum);
}

/** Π sᵢ^αᵢ over the first entries, with negative ones taken as zero. */
export function weightedMean(alpha: Float64Array, s: Float64Array): number {
  let logarithm = 0;
  for (let k = 0; k < alpha.length; k++) logarithm += alpha[k] * Math.log(Math.max(s[k], 0));
  return Math.exp(logarithm);
}

/** How far the entries must move to lie in the cone, to within a small factor. `alpha` is normalised. */
export function coneViolation(
  kind: ConeKind,
  alpha: Float64Array,
  s: Float64Array,
  positions?: Int32Array,
): number {
  switch (kind) {
    case "semidefinite":
      return semidefiniteViolation(s, positions);
    case "second-order":
      return Math.max(secondOrderExcess(s), 0);
    case "rotated":
      return Math.max(
        Math.hypot(Math.SQRT1_2 * (s[0] - s[1]), normFrom(s, 2)) - Math.SQRT1_2 * (s[0] + s[1]),
        0,
      );
    case "exponential":
      return exponentialViolation(s[0], s[1], s[2]);
    case "dual-exponential":
      return exponentialViolation(s[0], -s[2], s[2] - s[1]);
    case "dual-power":
      return coneViolation(
        "power",
        alpha,
        s.map((value, k) => value / (alpha[k] ?? 1)),
      );
    default: {
      const tail = kind === "power" ? normFrom(s, alpha.length) : s[alpha.length];
      return alpha.reduce(
        (worst, _, k) => Math.max(worst, -s[k]),
        Math.max(tail - weightedMean(alpha, s), 0),
      );
    }
  }
}

/** In ‖(1 − t, 2x)‖ ≤ 1 + t with a large t, only the difference of the squares has any right digits. */
function secondOrderExcess(s: Float64Array): number {
  const norm = normFrom(s, 1);
  if (!(norm > s[0] && s[0] > 0)) return norm - s[0];
  let largest = 1;
  for (let k = 2; k < s.length; k++) if (Math.abs(s[k]) > Math.abs(s[largest])) largest = k;
  let squares = (s[largest] - s[0]) * (s[largest] + s[0]);
  for (let k = 1; k < s.length; k++) if (k !== largest) squares += s[k] * s[k];
  return Math.min(norm - s[0], squares / (norm + s[0]));
}

/** The least of three moves: onto the face s₁ = 0, of s₀ alone, and of s₂ alone. */
function exponentialViolation(s0: number, s1: number, s2: number): number {
  let least = Math.max(-s0, Math.abs(s1), s2);
  if (s1 > 0) least = Math.min(least, s1 * Math.exp(s2 / s1) - s0);
  if (s1 > 0 && s0 > 0) least = Math.min(least, s2 - s1 * Math.log(s0 / s1));
  return Math.max(least, 0);
}
