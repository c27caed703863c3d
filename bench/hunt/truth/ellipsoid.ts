/** The least value of a convex function of a few variables, enclosed by the ellipsoid method. */
import { repeat } from "../dice.ts";

export interface Slope {
  readonly value: number;
  readonly gradient: readonly number[];
}

/** A box with an interior, less the points where `beyond` gives the normal of a row that they break. */
export interface Region {
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  beyond?(x: readonly number[]): readonly number[] | undefined;
}

export const ELLIPSOID_ERROR = 1e-10;

const MOST_STEPS = 20_000;

export const inner = (a: readonly number[], b: readonly number[]) =>
  a.reduce((total, entry, j) => total + entry * b[j], 0);

/** Within ELLIPSOID_ERROR. A variable whose bounds meet is fixed. Infinity once the value is known to pass `cutoff`. */
export function convexMinimum(f: (x: readonly number[]) => Slope, region: Region, cutoff: number): number {
  const { lower, upper } = region;
  const x = lower.map((low, j) => (low + upper[j]) / 2);
  const free = [...x.keys()].filter((j) => lower[j] < upper[j]);
  const n = Math.max(2, free.length);
  // The ellipsoid is x + Σ uₖ·axesₖ with ‖u‖ ≤ 1.
  const axes = free.map((k) => x.map((_, j) => (j === k ? (Math.sqrt(n) * (upper[j] - lower[j])) / 2 : 0)));
  const stretch = n / Math.sqrt(n * n - 1);
  let [least, best] = [-Infinity, Infinity];
  for (let step = 0; step < MOST_STEPS; step++) {
    const out = free.find((j) => x[j] < lower[j] || x[j] > upper[j]);
    const normal =
      out === undefined ? region.beyond?.(x) : repeat(x.length, (j) => (j === out ? x[j] - lower[j] : 0));
    const { value, gradient } = normal ? { value: Infinity, gradient: normal } : f(x);
    const u = axes.map((axis) => inner(axis, gradient));
    const reach = Math.sqrt(inner(u, u));
    if (!normal) [least, best] = [Math.max(least, value - reach), Math.min(best, value)];
    if (best - least <= ELLIPSOID_ERROR / 2) return best;
    if (least > cutoff) return Infinity;
    for (const j of free) {
      const move = axes.reduce((total, axis, k) => total + axis[j] * u[k], 0) / reach;
      x[j] -= move / (n + 1);
      for (const [k, axis] of axes.entries())
        axis[j] = stretch * axis[j] + ((n / (n + 1) - stretch) * move * u[k]) / reach;
    }
  }
  throw new Error(`the ellipsoid method left the optimum between ${least} and ${best}`);
}
