import { largestMagnitude } from "../../linalg/vectors.ts";
import { coneViolation, normFrom, weightedMean } from "../../model/cones.ts";
import { type Cone, CUT_MARGIN, LEAST_COEFFICIENT, shortenTail } from "./cone.ts";

const BISECTIONS = 64;

/** Π (zᵢ/αᵢ)^αᵢ, which bounds the tail of a dual vector. */
function dualMean(alpha: Float64Array, z: Float64Array): number {
  let logarithm = 0;
  for (let k = 0; k < alpha.length; k++) logarithm += alpha[k] * Math.log(z[k] / alpha[k]);
  return Math.exp(logarithm);
}

/** Π sᵢ^αᵢ ≥ ‖tail‖, in any dimension. */
export class PowerCone implements Cone {
  readonly kind: Cone["kind"] = "power";
  readonly heads: number;
  readonly centre: Float64Array;

  /** `alpha` sums to one. */
  constructor(
    readonly alpha: Float64Array,
    readonly size: number,
  ) {
    this.heads = alpha.length;
    this.centre = new Float64Array(size);
    this.centre.set(alpha.map((share) => Math.sqrt(1 + share)));
  }

  violation(s: Float64Array): number {
    return coneViolation(this.kind, this.alpha, s);
  }

  /** For a tail of length r, the optimality conditions give each head. The r at which they reach it is found by bisection. */
  project(s: Float64Array): void {
    if (this.violation(s) === 0) return;
    const { alpha, heads } = this;
    const given = s.slice(0, heads);
    const norm = normFrom(s, heads);
    const setHeads = (r: number) => {
      for (let k = 0; k < heads; k++) {
        const push = 4 * alpha[k] * r * (norm - r);
        const root = Math.sqrt(given[k] * given[k] + push);
        s[k] = given[k] >= 0 ? 0.5 * (given[k] + root) : (0.5 * push) / (root - given[k]);
      }
    };
    let [low, high] = [0, norm];
    for (let round = 0; round < BISECTIONS; round++) {
      const r = 0.5 * (low + high);
      setHeads(r);
      if (weightedMean(alpha, s) >= r) low = r;
      else high = r;
    }
    setHeads(low);
    for (let k = heads; k < s.length; k++) s[k] *= norm > 0 ? low / norm : 0;
  }

  intoDual(z: Float64Array): void {
    for (let k = 0; k < this.heads; k++) z[k] = Math.max(z[k], 0);
    shortenTail(z, this.heads, dualMean(this.alpha, z));
  }

  tighten(z: Float64Array): boolean {
    const { alpha, heads } = this;
    const floor = LEAST_COEFFICIENT * largestMagnitude(z);
    for (let k = 0; k < z.length; k++) {
      if (k < heads) z[k] = Math.max(z[k], floor);
      else if (Math.abs(z[k]) < floor) z[k] = 0;
    }
    const factor = ((1 - CUT_MARGIN) * dualMean(alpha, z)) / normFrom(z, heads);
    for (let k = heads; k < z.length; k++) z[k] *= factor;
    return factor > 0 && factor < Infinity;
  }

  /** The arithmetic mean bounds the geometric one. */
  firstCuts(): Float64Array[] {
    const mean = new Float64Array(this.size);
    mean.set(this.alpha);
    const tail = Array.from({ length: this.size - this.heads }, (_, k) => this.heads + k);
    return tail.flatMap((k) => [mean.with(k, -1), mean.with(k, 1)]);
  }
}
