import { largestMagnitude } from "../../linalg/vectors.ts";
import { coneViolation, normFrom, weightedMean } from "../../model/cones.ts";
import { type Cone, type ConeScaling, CUT_MARGIN, LEAST_COEFFICIENT, shortenTail, vectors } from "./cone.ts";
import { type DualBarrier, NonsymmetricScaling } from "./nonsymmetric.ts";

const BISECTIONS = 64;

/** Π (zᵢ/αᵢ)^αᵢ, which bounds the tail of a dual vector. */
export function dualMean(alpha: Float64Array, z: Float64Array): number {
  let logarithm = 0;
  for (let k = 0; k < alpha.length; k++) logarithm += alpha[k] * Math.log(z[k] / alpha[k]);
  return Math.exp(logarithm);
}

/** Π sᵢ^αᵢ ≥ ‖tail‖, in any dimension. */
export class PowerCone implements Cone {
  readonly kind: Cone["kind"] = "power";
  readonly heads: number;
  readonly idleFrom: number;
  readonly centre: Float64Array;

  /** `alpha` sums to one. */
  constructor(
    readonly alpha: Float64Array,
    readonly size: number,
  ) {
    this.heads = this.idleFrom = alpha.length;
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

  createScaling(): ConeScaling {
    return new NonsymmetricScaling(new PowerBarrier(this.alpha, this.centre));
  }
}

/**
 * f(z) = −log(φ − ‖w‖²) − Σ(1 − αᵢ)·log zᵢ, with w the tail and φ the square of `dualMean`. Its Hessian is a
 * diagonal plus ppᵀ − qqᵀ − rrᵀ (Chen's Theorem 5.3.1).
 */
export class PowerBarrier implements DualBarrier {
  readonly degree: number;
  readonly gradient: Float64Array;
  readonly diagonal: Float64Array;
  readonly columns: Float64Array[];
  readonly signs = [1, -1, -1] as const;

  constructor(
    private readonly alpha: Float64Array,
    readonly start: Float64Array,
  ) {
    this.degree = alpha.length + 1;
    [this.gradient, this.diagonal, ...this.columns] = vectors(5, start.length);
  }

  evaluate(z: Float64Array): boolean {
    const { alpha, gradient, diagonal } = this;
    const [p, q, r] = this.columns;
    const [mean, norm] = [dualMean(alpha, z), normFrom(z, alpha.length)];
    if (!(mean > norm)) return false;
    const phi = mean * mean;
    const zeta = (mean - norm) * (mean + norm);
    const p0 = Math.sqrt((phi * (phi + norm * norm)) / 2);
    const q0 = Math.sqrt((phi * zeta) / 2);
    const r1 = 2 * Math.sqrt(zeta / (phi + norm * norm));
    for (let k = 0; k < alpha.length; k++) {
      const tau = (2 * alpha[k]) / (z[k] * zeta);
      gradient[k] = -tau * phi - (1 - alpha[k]) / z[k];
      diagonal[k] = -gradient[k] / z[k];
      p[k] = p0 * tau;
      q[k] = q0 * tau;
    }
    for (let k = alpha.length; k < z.length; k++) {
      gradient[k] = (2 * z[k]) / zeta;
      diagonal[k] = 2 / zeta;
      p[k] = (-phi * gradient[k]) / p0;
      r[k] = (r1 * z[k]) / zeta;
    }
    return true;
  }

  holds(s: Float64Array): boolean {
    return weightedMean(this.alpha, s) > normFrom(s, this.alpha.length);
  }
}
