import { weightedMean } from "../../model/cones.ts";
import { type ConeScaling, vectors } from "./cone.ts";
import { type DualBarrier, NonsymmetricScaling } from "./nonsymmetric.ts";
import { dualMean, PowerCone } from "./power.ts";

/** Π sᵢ^αᵢ ≥ the last entry. Where that entry is positive, this is the power cone. */
export class PowerMeanCone extends PowerCone {
  override readonly kind = "power-mean";

  constructor(alpha: Float64Array) {
    super(alpha, alpha.length + 1);
  }

  override project(s: Float64Array): void {
    if (s[this.heads] > 0) super.project(s);
    else for (let k = 0; k < this.heads; k++) s[k] = Math.max(s[k], 0);
  }

  override intoDual(z: Float64Array): void {
    z[this.heads] = Math.min(z[this.heads], 0);
    super.intoDual(z);
  }

  override tighten(z: Float64Array): boolean {
    return z[this.heads] < 0 && super.tighten(z);
  }

  override firstCuts(): Float64Array[] {
    return super.firstCuts().slice(0, 1);
  }

  override createScaling(): ConeScaling {
    const start = this.centre.with(this.heads, -0.5 * dualMean(this.alpha, this.centre));
    return new NonsymmetricScaling(new PowerMeanBarrier(this.alpha, start));
  }
}

/**
 * f(z) = −log(φ + v) − Σ(1 − αᵢ)·log zᵢ − log(−v), with v the last entry and φ the `dualMean`. Its Hessian is a
 * diagonal plus ppᵀ − qqᵀ (as in Chen's Theorem 5.3.2).
 */
export class PowerMeanBarrier implements DualBarrier {
  readonly degree: number;
  readonly gradient: Float64Array;
  readonly diagonal: Float64Array;
  readonly columns: Float64Array[];
  readonly signs = [1, -1] as const;

  constructor(
    private readonly alpha: Float64Array,
    readonly start: Float64Array,
  ) {
    this.degree = start.length;
    [this.gradient, this.diagonal, ...this.columns] = vectors(4, start.length);
  }

  evaluate(z: Float64Array): boolean {
    const { alpha, gradient, diagonal } = this;
    const [p, q] = this.columns;
    const last = alpha.length;
    const phi = dualMean(alpha, z);
    const zeta = phi + z[last];
    if (!(zeta > 0 && z[last] < 0)) return false;
    for (let k = 0; k < last; k++) {
      p[k] = (alpha[k] * phi) / (z[k] * zeta);
      q[k] = p[k] * Math.sqrt(zeta / phi);
      gradient[k] = -p[k] - (1 - alpha[k]) / z[k];
      diagonal[k] = -gradient[k] / z[k];
    }
    p[last] = 1 / zeta;
    gradient[last] = -1 / zeta - 1 / z[last];
    diagonal[last] = 1 / (z[last] * z[last]);
    return true;
  }

  holds(s: Float64Array): boolean {
    return weightedMean(this.alpha, s) > Math.max(s[this.alpha.length], 0);
  }
}
