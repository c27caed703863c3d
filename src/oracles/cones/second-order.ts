import { dot } from "../../linalg/vectors.ts";
import { coneViolation, normFrom } from "../../model/cones.ts";
import { type Cone, type ConeScaling, CUT_MARGIN, LEAST_COEFFICIENT, shortenTail, vectors } from "./cone.ts";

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
  readonly idleFrom: number;
  readonly centre: Float64Array;

  constructor(
    readonly kind: "second-order" | "rotated",
    readonly size: number,
  ) {
    this.heads = this.idleFrom = kind === "rotated" ? 2 : 1;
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

  createScaling(): ConeScaling {
    return new NesterovTodd(this);
  }
}

/**
 * H = W², for the W with Wz = W⁻¹s = λ. With w = (w₀, ‖w₁‖ŵ) of determinant one, W is η times the identity but
 * on (1, ±ŵ), where it is η(w₀ + ‖w₁‖)^±1. Vectors are kept in the plain cone's coordinates.
 */
class NesterovTodd implements ConeScaling {
  readonly degree = 1;
  readonly isSymmetric = true;
  readonly signs = [1, -1] as const;
  readonly diagonal: Float64Array;
  readonly columns: Float64Array[];
  private readonly isRotated: boolean;
  private readonly w: Float64Array;
  private readonly lambda: Float64Array;
  private readonly first: Float64Array;
  private readonly second: Float64Array;
  private s: Float64Array;
  private z: Float64Array;
  private eta = 1;
  private determinant = 1;

  constructor(private readonly cone: Cone) {
    this.isRotated = cone.heads === 2;
    this.columns = vectors(2, cone.size);
    [this.diagonal, this.w, this.lambda, this.first, this.second] = vectors(5, cone.size);
    this.s = this.z = cone.centre;
  }

  start(s: Float64Array, z: Float64Array): void {
    s.set(this.cone.centre);
    z.set(this.cone.centre);
  }

  update(s: Float64Array, z: Float64Array): boolean {
    const { w, lambda, columns, first, second } = this;
    [this.s, this.z] = [s, z];
    const [sizeOfS, sizeOfZ] = [Math.sqrt(this.form(s, s)), Math.sqrt(this.form(z, z))];
    if (!(sizeOfS > 0 && sizeOfZ > 0)) return false;
    this.load(first, s);
    this.load(second, z);
    const twiceGamma = Math.sqrt(2 + (2 * dot(s, z)) / (sizeOfS * sizeOfZ));
    for (let k = 1; k < w.length; k++) w[k] = (first[k] / sizeOfS - second[k] / sizeOfZ) / twiceGamma;
    const norm = normFrom(w, 1);
    w[0] = Math.sqrt(1 + norm * norm);
    this.eta = Math.sqrt(sizeOfS / sizeOfZ);
    this.determinant = sizeOfS * sizeOfZ;
    lambda.set(second);
    this.scale(lambda, 1);

    // (w₀ + ‖w₁‖)² − 1, without the cancellation.
    const excess = 2 * norm * (w[0] + norm);
    const [longer, shorter] = columns;
    longer[0] = this.eta * Math.sqrt(excess / 2);
    shorter[0] = longer[0] / (w[0] + norm);
    for (let k = 1; k < w.length; k++) {
      const direction = norm > 0 ? w[k] / norm : 0;
      longer[k] = longer[0] * direction;
      shorter[k] = -shorter[0] * direction;
    }
    if (this.isRotated) columns.forEach(rotate);
    this.diagonal.fill(this.eta * this.eta);
    return true;
  }

  /** s + W·(λ \ (W⁻¹Δs ∘ WΔz − goal·e)), which is Mehrotra's correction. */
  offset(result: Float64Array, goal: number, ds: Float64Array, dz: Float64Array, share: number): void {
    const { first, second, lambda, s } = this;
    this.scale(this.load(first, ds), -1);
    this.scale(this.load(second, dz), 1);
    const head = share * dot(first, second) - goal;
    let mixed = 0;
    for (let k = 1; k < s.length; k++) {
      result[k] = share * (first[0] * second[k] + second[0] * first[k]);
      mixed += lambda[k] * result[k];
    }
    result[0] = (lambda[0] * head - mixed) / this.determinant;
    for (let k = 1; k < s.length; k++) result[k] = (result[k] - result[0] * lambda[k]) / lambda[0];
    this.scale(result, 1);
    if (this.isRotated) rotate(result);
    for (let k = 0; k < s.length; k++) result[k] += s[k];
  }

  stepLength(ds: Float64Array, dz: Float64Array, most: number): number {
    return Math.min(most, this.toBoundary(this.s, ds), this.toBoundary(this.z, dz));
  }

  staysCentred(): boolean {
    return true;
  }

  /** The first positive root of the determinant along v + t·d. */
  private toBoundary(v: Float64Array, d: Float64Array): number {
    const [a, b, c] = [this.form(d, d), this.form(v, d), this.form(v, v)];
    if (a >= 0 && b >= 0) return Infinity;
    const root = Math.sqrt(Math.max(b * b - a * c, 0));
    return b < 0 ? c / (root - b) : -(b + root) / a;
  }

  /** The Lorentz form, in the cone's own coordinates. */
  private form(u: Float64Array, v: Float64Array): number {
    let sum = this.isRotated ? u[0] * v[1] + u[1] * v[0] : u[0] * v[0];
    for (let k = this.cone.heads; k < u.length; k++) sum -= u[k] * v[k];
    return sum;
  }

  private load(target: Float64Array, v: Float64Array): Float64Array {
    for (let k = 0; k < v.length; k++) target[k] = v[k];
    if (this.isRotated) rotate(target);
    return target;
  }

  /** v ← W^power · v */
  private scale(v: Float64Array, power: 1 | -1): void {
    const { w } = this;
    const factor = power > 0 ? this.eta : 1 / this.eta;
    let mixed = 0;
    for (let k = 1; k < v.length; k++) mixed += w[k] * v[k];
    const along = power * v[0] + mixed / (1 + w[0]);
    v[0] = factor * (w[0] * v[0] + power * mixed);
    for (let k = 1; k < v.length; k++) v[k] = factor * (v[k] + along * w[k]);
  }
}
