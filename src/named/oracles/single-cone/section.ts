import { addMultiple, dot, norm } from "../../../linalg/vectors.ts";

/** In the scaled program, a length that is only rounding. */
const ROUNDING = 1e-11;

/**
 * A plane through a second-order cone: the points `nearest` + v, where `nearest` is its point of least norm and v lies
 * in a subspace. `head` and `cost` are the projections onto that subspace of the cone's axis and of the costs.
 */
export interface ConeSection {
  readonly nearest: Float64Array;
  readonly head: Float64Array;
  readonly cost: Float64Array;
}

export type SectionOptimum =
  /** A vector of the dual cone that is orthogonal to the subspace, and negative on the plane. */
  | { readonly ray: Float64Array }
  /** Without `dual` the point is the apex, where every feasible multiplier is optimal. */
  | { readonly point: Float64Array; readonly dual?: Float64Array };

/**
 * Minimises the cost over the section (Lemmas 1 and 2 of the paper). With κ = 1 − 2‖head‖², which is −2γ there, the
 * section is an ellipse, a parabola or a hyperbola as κ is positive, zero or negative. The optimum y has the multiplier
 * (y₀, −ȳ)/s, so v = 2y₀·head − s·cost, and lying on the boundary fixes s. Undefined if no minimum is attained.
 */
export function minimiseOverSection(
  { nearest, head, cost }: ConeSection,
  costSize: number,
): SectionOptimum | undefined {
  const [height, squared] = [nearest[0], dot(nearest, nearest)];
  const kappa = 1 - 2 * dot(head, head);
  const room = 2 * height * height - kappa * squared;
  const isFlat = norm(cost) <= ROUNDING * costSize;
  const zero = isFlat ? new Float64Array(nearest.length) : undefined;
  if (Math.sqrt(squared) <= ROUNDING) return { point: nearest, dual: zero };
  const misses = kappa > -ROUNDING && (room < -ROUNDING * squared || height <= 0);
  if (misses) return { ray: separatingVector(nearest, head, kappa) };
  // With no cost, any point will do, and the lowest is taken.
  const gradient = isFlat ? head : cost;
  if (isFlat && norm(head) <= ROUNDING) return { point: nearest, dual: zero };
  const [along, steepness] = [dot(head, gradient), dot(gradient, gradient)];
  const s = Math.sqrt(Math.max(room, 0) / (2 * along * along + kappa * steepness));
  if (!(s < Infinity) || (kappa <= 0 && along <= 0) || (s === 0 && !isFlat)) return undefined;
  const sum = height + s * along;
  const top =
    height > 0 && along >= 0 ? (squared + s * s * steepness) / (2 * sum) : (height - s * along) / kappa;
  const point = nearest.slice();
  addMultiple(point, 2 * top, head);
  addMultiple(point, -s, gradient);
  return { point, dual: zero ?? point.map((entry, k) => (k === 0 ? entry : -entry) / s) };
}

/** The axis less its projection, tilted away from the plane by as much as the cone allows. */
function separatingVector(nearest: Float64Array, head: Float64Array, kappa: number): Float64Array {
  const z = head.map((entry, k) => (k === 0 ? 1 : 0) - entry);
  const [a, b, c] = [2 * nearest[0] ** 2 - dot(nearest, nearest), nearest[0] * kappa, z[0] * kappa];
  const tilt = nearest[0] < 0 ? 0 : c / (b + Math.sqrt(Math.max(b * b - a * c, 0)));
  addMultiple(z, -tilt || 0, nearest);
  return z;
}
