import { PowerCone } from "./power.ts";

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
}
