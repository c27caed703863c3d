import { addMultiple } from "../../linalg/vectors.ts";
import type { Problem } from "../../model/problem.ts";
import type { Sphere } from "./sphere.ts";

/** An integer with fewer values than this keeps its own level, where its bounds cost nothing. */
const FEWEST_VALUES_TO_MIX = 8;
/** An insertion must shrink the product of the leading minors to this share. */
const LEAST_PROGRESS = 0.99;
/** Keeps the arithmetic on the basis exact. */
const LARGEST_ENTRY = 2 ** 16;
const MOST_WORK = 1e8;

/**
 * A basis of the integer points: level k fixes zₖ = forms[k] · x, and x = Σ zₖ · points[k], where x lists the
 * integers. The same forms on the sphere make a lower triangular matrix. A level has about as many children as
 * its pivot is long, so the tree is small when the leading pivots are.
 */
export class Lattice {
  readonly forms: Float64Array[];
  readonly points: Float64Array[];
  work = 0;
  private readonly triangle: Float64Array[];
  private readonly mixes: boolean[];

  /** Starts with the integers in their own order. */
  constructor({ lower, upper }: Problem, { integers, forms }: Sphere) {
    const count = integers.length;
    const unit = (k: number) => new Float64Array(count).fill(1, k, k + 1);
    // On the sphere, the reverse order is the one that is triangular already.
    const reversed = [...integers.keys()].reverse();
    this.forms = reversed.map(unit);
    this.points = reversed.map(unit);
    this.triangle = reversed.map((k) => forms[integers[k]].slice(forms.length - count).reverse());
    this.mixes = reversed.map((k) => upper[integers[k]] - lower[integers[k]] + 1 >= FEWEST_VALUES_TO_MIX);
    for (let level = 0; level < count; level++) this.insert(count - 1, level);
  }

  /** Gives each level in turn to the form that the earlier ones leave least free. */
  sort(): void {
    const { triangle } = this;
    for (let level = 0; level < triangle.length; level++) {
      let best = level;
      let shortest = Infinity;
      for (let k = level; k < triangle.length; k++) {
        let square = 0;
        for (let j = level; j <= k; j++) square += triangle[k][j] ** 2;
        if (square < shortest) [best, shortest] = [k, square];
      }
      this.insert(best, level);
    }
  }

  /** LLL with deep insertions, after Fontein, Schneider and Wagner, "PotLLL". */
  reduce(interrupted: () => boolean): void {
    const { triangle } = this;
    if (!this.mixes.includes(true)) return;
    for (let k = 1; k < triangle.length && this.work < MOST_WORK && !interrupted(); ) {
      if (this.mixes[k]) this.shorten(k);
      const row = triangle[k];
      let square = row[k] ** 2;
      let ratio = 1;
      let best = k;
      let bestRatio = LEAST_PROGRESS;
      for (let level = k - 1; level >= 0; level--) {
        square += row[level] ** 2;
        ratio *= square / triangle[level][level] ** 2;
        if (ratio < bestRatio) [best, bestRatio] = [level, ratio];
      }
      this.work += 2 * k;
      this.insert(k, best);
      k = best < k ? Math.max(best, 1) : k + 1;
    }
  }

  /** Subtracts whole multiples of the earlier forms from form k. */
  private shorten(k: number): void {
    const { triangle, forms, points } = this;
    for (let level = k - 1; level >= 0; level--) {
      const multiple = Math.round(triangle[k][level] / triangle[level][level]);
      if (multiple === 0) continue;
      this.work += 2 * forms.length;
      if (!staysSmall(forms[k], -multiple, forms[level]) || !staysSmall(points[level], multiple, points[k]))
        continue;
      addMultiple(triangle[k], -multiple, triangle[level]);
      addMultiple(forms[k], -multiple, forms[level]);
      addMultiple(points[level], multiple, points[k]);
    }
  }

  /** Moves a form up to an earlier level by exchanges, each with the rotation that restores the triangle. */
  private insert(from: number, to: number): void {
    const { triangle } = this;
    for (let k = from; k > to; k--) {
      for (const list of [triangle, this.forms, this.points, this.mixes]) exchange<unknown>(list, k);
      const length = Math.sqrt(triangle[k - 1][k - 1] ** 2 + triangle[k - 1][k] ** 2);
      const cosine = triangle[k - 1][k - 1] / length;
      const sine = triangle[k - 1][k] / length;
      for (let i = k - 1; i < triangle.length; i++) {
        const row = triangle[i];
        const first = row[k - 1];
        row[k - 1] = cosine * first + sine * row[k];
        row[k] = cosine * row[k] - sine * first;
      }
      triangle[k - 1][k] = 0;
      this.work += 10 + triangle.length - k;
    }
  }
}

function exchange<Item>(list: Item[], k: number): void {
  const item = list[k];
  list[k] = list[k - 1];
  list[k - 1] = item;
}

function staysSmall(target: Float64Array, factor: number, source: Float64Array): boolean {
  for (let k = 0; k < target.length; k++)
    if (!(Math.abs(target[k] + factor * source[k]) <= LARGEST_ENTRY)) return false;
  return true;
}
