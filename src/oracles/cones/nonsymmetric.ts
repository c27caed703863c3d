import { factorQuasiDefinite, solveQuasiDefinite } from "../../linalg/cholesky.ts";
import { dot } from "../../linalg/vectors.ts";
import { type ConeScaling, type LowRankMatrix, multiplyLowRank, vectors } from "./cone.ts";

/** A logarithmically homogeneous barrier f of the dual cone. Its matrix is ∇²f at the last point evaluated. */
export interface DualBarrier extends LowRankMatrix {
  readonly degree: number;
  readonly gradient: Float64Array;
  /** A point inside the dual cone. */
  readonly start: Float64Array;
  /** Sets the gradient and the Hessian, with the positive columns first. False if z is not inside the dual cone. */
  evaluate(z: Float64Array): boolean;
  /** Whether s is inside the cone itself. */
  holds(s: Float64Array): boolean;
}

const BACKTRACKING = 0.8;
const SHORTEST_STEP = 1e-6;
/** In the barrier's own norm, the step of the central difference for its third derivative. */
const DIFFERENCE_STEP = 1e-2;
const MOST_NEWTON_STEPS = 30;
/** A cone's share of the gap may fall this far below the average. */
const LEAST_SHARE = 1e-2;
/** β: under the dual scaling, the largest distance from the central path, in the barrier's norm. */
const NEIGHBOURHOOD = 0.99;

/**
 * The scalings for a cone that is not its own dual (Chen, "Efficient numerical algorithms for large-scale conic
 * optimization", chapter 4): the BFGS one (4.15) in three dimensions, and else μ∇²f(z) (4.16).
 */
export class NonsymmetricScaling implements ConeScaling {
  readonly isSymmetric = false;
  readonly degree: number;
  readonly diagonal: Float64Array;
  readonly columns: Float64Array[];
  readonly signs: (1 | -1)[];
  private readonly isSmall: boolean;
  private readonly scratch: Float64Array[];
  private readonly small = new Float64Array(9);
  private readonly weights = new Float64Array(3);
  private s: Float64Array;
  private z: Float64Array;
  private isPrimalDual = false;

  constructor(private readonly barrier: DualBarrier) {
    const size = barrier.start.length;
    this.degree = barrier.degree;
    this.isSmall = size === 3;
    this.signs = [...barrier.signs];
    while (this.isSmall && this.signs.length < 3) this.signs.push(1);
    [this.diagonal, ...this.columns] = vectors(1 + this.signs.length, size);
    this.scratch = vectors(5, size);
    this.s = this.z = barrier.start;
  }

  start(s: Float64Array, z: Float64Array): void {
    z.set(this.barrier.start);
    this.barrier.evaluate(z);
    for (let k = 0; k < s.length; k++) s[k] = -this.barrier.gradient[k];
  }

  update(s: Float64Array, z: Float64Array, mu: number, cautious: boolean): boolean {
    const { barrier, columns, signs, diagonal } = this;
    [this.s, this.z] = [s, z];
    this.isPrimalDual = this.isSmall && !cautious;
    if (this.isPrimalDual && this.updateSecant()) return true;
    if (!barrier.evaluate(z)) return false;
    for (let k = 0; k < s.length; k++) diagonal[k] = mu * barrier.diagonal[k];
    for (let c = 0; c < columns.length; c++) {
      const root = c < barrier.columns.length ? Math.sqrt(mu) : 0;
      signs[c] = barrier.signs[c] ?? 1;
      for (let k = 0; k < s.length; k++) columns[c][k] = root && root * barrier.columns[c][k];
    }
    return true;
  }

  /** s + goal·∇f(z) − ½∇³f(z)[Δz, ∇²f(z)⁻¹Δs], which is the third-order correction (4.23). */
  offset(result: Float64Array, goal: number, ds: Float64Array, dz: Float64Array, share: number): void {
    const { barrier, s, z } = this;
    const [solved, product, point, correction] = this.scratch;
    barrier.evaluate(z);
    for (let k = 0; k < s.length; k++) result[k] = s[k] + goal * barrier.gradient[k];
    if (share === 0) return;
    this.solve(ds, solved);
    multiplyLowRank(barrier, dz, product);
    const step = DIFFERENCE_STEP / Math.sqrt(dot(dz, product));
    correction.fill(0);
    for (let side = -1; side <= 1; side += 2) {
      for (let k = 0; k < s.length; k++) point[k] = z[k] + side * step * dz[k];
      if (!barrier.evaluate(point)) return;
      multiplyLowRank(barrier, solved, product);
      for (let k = 0; k < s.length; k++) correction[k] -= (side * share * product[k]) / (4 * step);
    }
    if (Number.isFinite(dot(correction, correction)))
      for (let k = 0; k < s.length; k++) result[k] += correction[k];
  }

  stepLength(ds: Float64Array, dz: Float64Array, most: number): number {
    for (let length = most; length > SHORTEST_STEP; length *= BACKTRACKING)
      if (this.moveBy(ds, dz, length)) return length;
    return 0;
  }

  staysCentred(ds: Float64Array, dz: Float64Array, length: number, mu: number): boolean {
    const [s, z, solved] = this.scratch;
    if (!this.moveBy(ds, dz, length)) return false;
    const own = dot(s, z) / this.degree;
    if (own < LEAST_SHARE * mu) return false;
    if (this.isPrimalDual) return true;
    for (let k = 0; k < s.length; k++) s[k] = s[k] / own + this.barrier.gradient[k];
    this.solve(s, solved);
    return dot(s, solved) <= NEIGHBOURHOOD ** 2;
  }

  /** Leaves the pair in the scratch, and the barrier at it. */
  private moveBy(ds: Float64Array, dz: Float64Array, length: number): boolean {
    const [s, z] = this.scratch;
    for (let k = 0; k < s.length; k++) {
      s[k] = this.s[k] + length * ds[k];
      z[k] = this.z[k] + length * dz[k];
    }
    return this.barrier.holds(s) && this.barrier.evaluate(z);
  }

  /** The H with Hz = s and Hz̃ = s̃, for the shadows s̃ = −∇f(z) and z̃ with s = −∇f(z̃). False near the path. */
  private updateSecant(): boolean {
    const { barrier, s, z, diagonal } = this;
    const [shadow, product, zGap] = this.scratch;
    const [along, sGap, axis] = this.columns;
    const mu = dot(s, z) / 3;
    if (!this.findShadow(shadow, mu) || !barrier.evaluate(z)) return false;
    const { gradient } = barrier;
    const shadowMu = -dot(gradient, shadow) / 3;
    multiplyLowRank(barrier, shadow, product);
    const curvature = dot(shadow, product) - 3 * shadowMu * shadowMu;
    for (let k = 0; k < 3; k++) {
      sGap[k] = s[k] + mu * gradient[k];
      zGap[k] = z[k] - mu * shadow[k];
      product[k] += shadowMu * gradient[k];
      axis[k] = z[(k + 1) % 3] * shadow[(k + 2) % 3] - z[(k + 2) % 3] * shadow[(k + 1) % 3];
    }
    const gap = dot(sGap, zGap);
    if (!(mu * shadowMu - 1 > 1e-8 && curvature > 0 && gap > 0)) return false;

    // What the two secant conditions leave of μ∇²f(z) has rank one, and lies along z × z̃.
    this.denseHessian();
    let squares = 0;
    for (let i = 0; i < 3; i++) {
      for (let j = 0; j < 3; j++)
        squares +=
          (this.small[3 * i + j] - (gradient[i] * gradient[j]) / 3 - (product[i] * product[j]) / curvature) **
          2;
    }
    const axisScale = Math.sqrt((mu * Math.sqrt(squares)) / dot(axis, axis));
    for (let k = 0; k < 3; k++) {
      along[k] = s[k] / Math.sqrt(3 * mu);
      sGap[k] /= Math.sqrt(gap);
      axis[k] *= axisScale;
    }
    diagonal.fill(0);
    this.signs.fill(1);
    return axisScale > 0 && axisScale < Infinity;
  }

  /** Minimises sᵀw + f(w) by Newton's method, damped as self-concordance allows. */
  private findShadow(w: Float64Array, mu: number): boolean {
    const { barrier, s, z } = this;
    const [, , , residual, step] = this.scratch;
    for (let k = 0; k < 3; k++) w[k] = z[k] / mu;
    for (let round = 0; round < MOST_NEWTON_STEPS && barrier.evaluate(w); round++) {
      for (let k = 0; k < 3; k++) residual[k] = s[k] + barrier.gradient[k];
      this.solve(residual, step);
      const decrement = Math.sqrt(dot(residual, step));
      for (let k = 0; k < 3; k++) w[k] -= step[k] / (decrement > 0.25 ? 1 + decrement : 1);
      if (decrement < 1e-4) return true;
    }
    return false;
  }

  private denseHessian(): void {
    const { diagonal, columns, signs } = this.barrier;
    for (let i = 0; i < 3; i++) {
      for (let j = 0; j < 3; j++) {
        let entry = i === j ? diagonal[i] : 0;
        for (let c = 0; c < columns.length; c++) entry += signs[c] * columns[c][i] * columns[c][j];
        this.small[3 * i + j] = entry;
      }
    }
  }

  /** result = ∇²f⁻¹·v: directly in three dimensions, and else by Woodbury's formula. */
  private solve(v: Float64Array, result: Float64Array): void {
    const { small, weights } = this;
    const { diagonal, columns, signs } = this.barrier;
    if (this.isSmall) {
      this.denseHessian();
      factorQuasiDefinite(small, 3, 3);
      for (let k = 0; k < 3; k++) result[k] = v[k];
      solveQuasiDefinite(small, 3, 3, result);
      return;
    }
    const count = columns.length;
    const weighted = (a: Float64Array, b: Float64Array) =>
      a.reduce((sum, x, k) => sum + (x * b[k]) / diagonal[k], 0);
    for (let i = 0; i < count; i++) {
      weights[i] = weighted(columns[i], v);
      for (let j = 0; j <= i; j++)
        small[count * i + j] = (i === j ? signs[i] : 0) + weighted(columns[i], columns[j]);
    }
    factorQuasiDefinite(small, count, 1);
    solveQuasiDefinite(small, count, 1, weights);
    for (let k = 0; k < v.length; k++) {
      let rest = v[k];
      for (let c = 0; c < count; c++) rest -= weights[c] * columns[c][k];
      result[k] = rest / diagonal[k];
    }
  }
}
