import { coneViolation, normFrom } from "../../model/cones.ts";
import { type Cone, CUT_MARGIN, LEAST_COEFFICIENT, shortenTail } from "./cone.ts";

/** They take memory in the square of its size. */
const LARGEST_WITH_FIRST_CUTS = 500;

const NO_WEIGHTS = new Float64Array();

/** Turns the rotated cone into the plain one, and back. */
export function rotate(v: Float64Array): void {
  const sum = Math.SQRT1_2 * (v[0] + v[1]);
  v[1] = Math.SQRT1_2 * (v[0] - v[1]);
  v[0] = sum;
}

/** The second-order cone, plain or rotated. Each is its own dual. */
export class SecondOrderCone implements Cone {
  readonly heads: number;
  readonly centre: Float64Array;

  constructor(
    readonly kind: "second-order" | "rotated",
    readonly size: number,
  ) {
    this.heads = kind === "rotated" ? 2 : 1;
    this.centre = new Float64Array(size).fill(Math.sqrt(1 / this.heads), 0, this.heads);
  }

  violation(s: Float64Array): number {
    return coneViolation(this.kind, NO_WEIGHTS, s);
  }

  project(s: Float64Array): void {
    if (this.violation(s) === 0) return;
    if (this.heads === 2) rotate(s);
    const norm = normFrom(s, 1);
    s[0] = Math.max(0.5 * (s[0] + norm), 0);
    for (let k = 1; k < s.length; k++) s[k] *= norm > 0 ? s[0] / norm : 0;
    if (this.heads === 2) rotate(s);
  }

  intoDual(z: Float64Array): void {
    for (let k = 0; k < this.heads; k++) z[k] = Math.max(z[k], 0);
    shortenTail(z, this.heads, this.heads === 1 ? z[0] : Math.sqrt(2 * z[0] * z[1]));
  }

  tighten(z: Float64Array): boolean {
    const largest = this.heads === 2 && z[1] > z[0] ? 1 : 0;
    const floor = LEAST_COEFFICIENT * z[largest];
    for (let k = this.heads; k < z.length; k++) if (Math.abs(z[k]) < floor) z[k] = 0;
    const norm = normFrom(z, this.heads);
    if (!(norm > 0 && floor > 0)) return false;
    // A tail of one entry has an exact norm.
    if (this.heads === 1)
      z[0] = z.some((entry, k) => k > 0 && entry !== 0 && Math.abs(entry) !== norm)
        ? norm * (1 + CUT_MARGIN)
        : norm;
    else z[1 - largest] = Math.max(((1 + CUT_MARGIN) * norm * norm) / (2 * z[largest]), floor);
    return true;
  }

  firstCuts(): Float64Array[] {
    if (this.size > LARGEST_WITH_FIRST_CUTS) return [];
    const tail = Array.from({ length: this.size - this.heads }, (_, k) => this.heads + k);
    return tail.flatMap((k) => [this.centre.with(k, 1), this.centre.with(k, -1)]);
  }
}
