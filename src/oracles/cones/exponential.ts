import { coneViolation } from "../../model/cones.ts";
import { type Cone, CUT_MARGIN, LEAST_COEFFICIENT } from "./cone.ts";

const NO_WEIGHTS = new Float64Array();
/** The projection looks among the rays (e^ρ, 1, ρ) with |ρ| up to this. */
const LARGEST_RATIO = 200;
const BISECTIONS = 64;
/** The values of s₂/s₁ at which the first cuts touch. */
const FIRST_RATIOS = [-2, 0, 2];

/** s₀ ≥ s₁·exp(s₂/s₁). Its dual is z₁ + r + r·log(z₀/r) ≥ 0, with r = −z₂ > 0. */
export const exponentialCone: Cone = {
  kind: "exponential",
  size: 3,
  heads: 2,
  centre: Float64Array.of(1.290928, 0.805102, -0.827838),
  violation: (s) => coneViolation("exponential", NO_WEIGHTS, s),

  /** The nearest of three candidates: on the face s₁ = 0, straight above, and on the ray that the residual is normal to. */
  project(s) {
    if (this.violation(s) === 0) return;
    const [t, u, r] = s;
    let nearest = Infinity;
    const consider = (a: number, b: number, c: number) => {
      const distance = (a - t) ** 2 + (b - u) ** 2 + (c - r) ** 2;
      if (distance < nearest) [nearest, s[0], s[1], s[2]] = [distance, a, b, c];
    };
    consider(Math.max(t, 0), 0, Math.min(r, 0));
    if (u <= 0 && r <= 0) return;
    if (u > 0) consider(u * Math.exp(r / u), u, r);
    // The point is a multiple of the ray less one of its normal. Both multiples are positive between these ends.
    let low = r > 0 ? Math.max(1 - u / r, -LARGEST_RATIO) : -LARGEST_RATIO;
    let high = u > 0 ? Math.min(r / u, LARGEST_RATIO) : LARGEST_RATIO;
    for (let round = 0; round < BISECTIONS; round++) {
      const rho = 0.5 * (low + high);
      const growth = Math.exp(rho);
      const excess = ((rho - 1) * r + u) * growth - (r - rho * u) / growth - (rho * (rho - 1) + 1) * t;
      if (excess > 0) high = rho;
      else low = rho;
    }
    const growth = Math.exp(low);
    const length = Math.max(t * growth + u + r * low, 0) / (growth * growth + 1 + low * low);
    consider(length * growth, length, length * low);
  },

  intoDual(z) {
    z[0] = Math.max(z[0], 0);
    if (z[0] === 0 || z[2] > 0) z[2] = 0;
    const r = -z[2];
    const least = r > 0 ? -r * (1 + Math.log(z[0] / r)) : 0;
    // With z₁ = 0, the cone is r ≤ e·z₀.
    if (z[1] === 0 && least > 0) z[2] = -Math.E * z[0];
    else z[1] = Math.max(z[1], least);
  },

  tighten(z) {
    const r = -z[2];
    if (!(r > LEAST_COEFFICIENT * Math.max(z[0], z[1], 0))) return false;
    z[0] = Math.max(z[0], LEAST_COEFFICIENT * r);
    z[1] = -r * (1 - CUT_MARGIN + Math.log(z[0] / r));
    if (Math.abs(z[1]) < LEAST_COEFFICIENT * r) z[1] = LEAST_COEFFICIENT * r;
    return true;
  },

  firstCuts: () => FIRST_RATIOS.map((rho) => Float64Array.of(Math.exp(-rho), rho - 1, -1)),
};
