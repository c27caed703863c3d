// The core compiles this file too, so it keeps to what AssemblyScript knows.

import { sumError } from "../linalg/double-double.ts";

/**
 * The safe bound: what any point x and any row multipliers y prove about a convex program. With g = Qx + c − Aᵀy, the
 * tangent at x and weak duality give, for every feasible point p,
 *
 *     objective(p) ≥ constant − ½xᵀQx + Σᵢ min(yᵢ·rowLowerᵢ, yᵢ·rowUpperᵢ) + gᵀp.
 *
 * (Chen, "Efficient numerical algorithms for large-scale conic optimization", chapter 6, with the bound multipliers
 * netted.) For a ray y the objective is left out, and no feasible point allows a bound above zero.
 *
 * Its users compute g, each with its own products, and say what they know of each pⱼ. An `error` is how far gⱼ may be
 * from the truth, and a `size` is the sum of the magnitudes that a term was computed from.
 */
export class BoundSum {
  /** The sum of the sizes of the terms so far. */
  size: number = 0;
  /** What they have given up for errors in g and in the rows' limits. */
  charged: number = 0;
  private sum: number = 0;
  private lost: number = 0;

  clear(): void {
    this.sum = this.lost = this.size = this.charged = 0;
  }

  add(term: number, size: number): void {
    const sum = this.sum + term;
    this.lost += sumError(this.sum, term, sum);
    this.sum = sum;
    this.size += size;
  }

  /** The limits may be out by `margin`. False, with nothing added, if y points at an absent side: it must count as zero. */
  addRow(y: number, lower: number, upper: number, margin: number): boolean {
    const term = y * (y > 0 ? lower : upper);
    if (term === -Infinity) return false;
    this.add(term, Math.abs(term));
    this.charged += Math.abs(y) * margin;
    return true;
  }

  /** Variable j's part of −½xᵀQx, where `curvature` is entry j of Qx. */
  addTangent(curvature: number, x: number, size: number): void {
    this.add(-0.5 * curvature * x, size);
  }

  /** gⱼ·pⱼ is least at `end`. */
  addAtEnd(g: number, error: number, end: number, size: number): void {
    this.add(g * end, size);
    this.charged += error * Math.abs(end);
  }

  /** pⱼ is within `distance` of `centre`, on either side. */
  addWithin(g: number, error: number, centre: number, distance: number): void {
    this.addAtEnd(g, error, centre, Math.abs(g * centre));
    this.charged += (Math.abs(g) + error) * distance;
  }

  /** pⱼ is anywhere, but the tangent left out ½Qⱼⱼ(pⱼ − xⱼ)², and no other variable shares that curvature. */
  addCurved(g: number, error: number, x: number, diagonal: number): void {
    this.addWithin(g, error, x, (0.5 * (Math.abs(g) + error)) / diagonal);
  }

  /** All that the bound gives up, if rounding takes at most this share of a size. */
  allowance(rounding: number): number {
    return this.charged + rounding * (this.size + this.charged);
  }

  lowerBound(rounding: number): number {
    const bound = this.sum + this.lost - this.allowance(rounding);
    return Number.isNaN(bound) ? -Infinity : bound;
  }
}
