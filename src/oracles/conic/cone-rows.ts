import type { CutSource, CutVector, IntegerBox } from "../../model/handler.ts";
import type { Constraint } from "../../model/sparse.ts";
import { type ConeSystem, startsOf } from "../cones/cone.ts";
import { roundingOfSum } from "../safe-bound.ts";

/** Multipliers below this share of the largest are those of an inactive cone. */
const INACTIVE = 1e-7;
/** Beside its terms, a row that lacks less than this may be met within tolerance, and is left alone. */
const LEAST_LACK = 1e-5;

/** Turns a dual vector z of a cone into the row zᵀ(the cone's entries) ≥ 0. All the rows of one cone have the same pattern. */
export class ConeRows implements CutSource {
  separationWork = 0;
  readonly starts: Int32Array;
  /** For each cone, its variables in ascending order. */
  readonly patterns: readonly Int32Array[];
  /** Each cone's entries at the point last given to `evaluate`. */
  readonly entries: readonly Float64Array[];
  /** By how much that point misses each cone. */
  readonly misses: Float64Array;
  private readonly values: Float64Array;
  /** For each entry of the system's matrix, its place in its cone's pattern. */
  private readonly places: Int32Array;
  /** The sizes of the terms of each coefficient of the last cut. */
  private readonly sizes: Float64Array;

  /** With a `box`, the cuts of semidefinite cones hold only where its integers are whole. */
  constructor(
    readonly system: ConeSystem,
    private readonly box?: IntegerBox,
    private readonly hasFirstCuts = true,
  ) {
    const { cones, matrix, offsets } = system;
    const starts = startsOf(cones);
    const placeOf = new Int32Array(matrix.columns);
    this.starts = starts;
    this.places = new Int32Array(matrix.index.length);
    this.patterns = cones.map((_, c) => {
      const [from, to] = [matrix.start[starts[c]], matrix.start[starts[c + 1]]];
      const pattern = Int32Array.from(new Set(matrix.index.subarray(from, to))).sort();
      for (const [place, j] of pattern.entries()) placeOf[j] = place;
      for (let k = from; k < to; k++) this.places[k] = placeOf[matrix.index[k]];
      return pattern;
    });
    this.sizes = new Float64Array(matrix.columns);
    this.values = offsets.slice();
    this.entries = cones.map((_, c) => this.values.subarray(starts[c], starts[c + 1]));
    this.misses = new Float64Array(cones.length);
  }

  get count(): number {
    return this.patterns.length;
  }

  vectorLength(constraint: number): number {
    return this.entries[constraint].length;
  }

  separating(x: Float64Array, floor: number, share = 0): CutVector[] {
    this.separationWork += this.work;
    return this.deepest(Math.max(floor, share * this.evaluate(x)));
  }

  blocking(ray: Float64Array): CutVector[] {
    this.separationWork += this.work;
    this.evaluate(ray, 0);
    return this.deepest(0);
  }

  /** The work of `evaluate`. */
  get work(): number {
    return 10 * this.values.length + 2 * this.places.length;
  }

  /** Returns the worst miss. With a `scale` of zero, `x` is a direction. */
  evaluate(x: Float64Array, scale: 0 | 1 = 1): number {
    const { values, misses, entries } = this;
    const { cones, matrix, offsets } = this.system;
    for (let i = 0; i < values.length; i++) {
      let sum = scale * offsets[i];
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
        sum += matrix.values[k] * x[matrix.index[k]];
      values[i] = sum;
    }
    let worst = 0;
    for (let c = 0; c < cones.length; c++) {
      misses[c] = cones[c].violation(entries[c]);
      if (misses[c] > worst) worst = misses[c];
    }
    return worst;
  }

  /** The deepest cut of each cone that the last point misses by more than `least`. */
  deepest(least: number): CutVector[] {
    const cuts: CutVector[] = [];
    for (let cone = 0; cone < this.misses.length; cone++) {
      if (!(this.misses[cone] > least)) continue;
      const s = this.entries[cone];
      const z = s.slice();
      this.system.cones[cone].project(z);
      for (let k = 0; k < z.length; k++) z[k] -= s[k];
      cuts.push(...this.split({ constraint: cone, z }));
    }
    return cuts;
  }

  /** The parts of a conic program's multipliers that belong to active cones. */
  active(multipliers: Float64Array): CutVector[] {
    const least = INACTIVE * multipliers.reduce((largest, z) => Math.max(largest, Math.abs(z)), 0);
    return this.system.cones
      .map((_, cone) => ({
        constraint: cone,
        z: multipliers.slice(this.starts[cone], this.starts[cone + 1]),
      }))
      .filter(({ z }) => z.some((entry) => Math.abs(entry) > least))
      .flatMap((vector) => this.split(vector));
  }

  private split(vector: CutVector): CutVector[] {
    const { constraint: cone, z } = vector;
    return this.system.cones[cone].extremeRays?.(z).map((ray) => ({ constraint: cone, z: ray })) ?? [vector];
  }

  first(): CutVector[] {
    if (!this.hasFirstCuts) return [];
    return this.system.cones.flatMap((shape, cone) =>
      shape.firstCuts().map((z) => ({ constraint: cone, z })),
    );
  }

  /** Moves the vector onto the boundary of the dual cone, with a largest entry of one. False if it cuts nothing. */
  tighten({ constraint: cone, z }: CutVector): boolean {
    if (!this.system.cones[cone].tighten(z)) return false;
    let size = 0;
    for (let k = 0; k < z.length; k++) size = Math.max(size, Math.abs(z[k]));
    for (let k = 0; k < z.length; k++) z[k] /= size;
    return size < Infinity;
  }

  /**
   * Writes the cut's coefficients into `target`, from `at` on, and returns its lower limit less that limit's rounding
   * error. A coefficient that is only the rounding of its terms becomes zero.
   */
  write({ constraint: cone, z }: CutVector, target: Float64Array, at: number): number {
    const { matrix, offsets } = this.system;
    const { sizes, places, box } = this;
    const pattern = this.patterns[cone];
    let [lower, size] = [0, 0];
    target.fill(0, at, at + pattern.length);
    sizes.fill(0, 0, pattern.length);
    for (let e = 0, i = this.starts[cone]; e < z.length; e++, i++) {
      lower -= z[e] * offsets[i];
      size += Math.abs(z[e] * offsets[i]);
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
        target[at + places[k]] += z[e] * matrix.values[k];
        sizes[places[k]] += Math.abs(z[e] * matrix.values[k]);
      }
    }
    const rounding = roundingOfSum(z.length);
    lower -= rounding * size;
    for (let k = 0; k < pattern.length; k++) {
      const coefficient = target[at + k];
      if (coefficient === 0 || Math.abs(coefficient) > rounding * sizes[k]) continue;
      const end = box ? (coefficient > 0 ? box.upper : box.lower)[pattern[k]] : Infinity;
      if (Number.isFinite(end)) lower -= coefficient * end;
      target[at + k] = 0;
    }
    const isDense = this.system.cones[cone].kind === "semidefinite";
    return this.box && isDense
      ? shrinkCoefficients(this.box, this.patterns[cone], target.subarray(at), lower)
      : lower;
  }

  /** The cuts as rows that list no zeros. */
  rowsOf(cuts: readonly CutVector[]): (Constraint & { index: Int32Array; values: Float64Array })[] {
    return cuts
      .filter((cut) => this.tighten(cut))
      .map((cut) => {
        const pattern = this.patterns[cut.constraint];
        const values = new Float64Array(pattern.length);
        const lower = this.write(cut, values, 0);
        const index = pattern.filter((_, k) => values[k] !== 0);
        return { index, values: values.filter((value) => value !== 0), lower, upper: Infinity };
      });
  }
}

/** An integer whose first step meets the row, whatever the others do, needs no larger a coefficient. Returns the new limit. */
function shrinkCoefficients(
  { lower, upper, integer }: IntegerBox,
  index: Int32Array,
  values: Float64Array,
  limit: number,
): number {
  const worstAt = (k: number) => (values[k] === 0 ? 0 : (values[k] > 0 ? lower : upper)[index[k]]);
  let [lack, size] = [limit, Math.abs(limit)];
  for (let k = 0; k < index.length; k++) {
    lack -= values[k] * worstAt(k);
    size += Math.abs(values[k] * worstAt(k));
  }
  if (!(lack > LEAST_LACK * size)) return limit;
  lack += roundingOfSum(index.length) * size;
  let shrunk = limit;
  for (let k = 0; k < index.length; k++) {
    if (integer[index[k]] !== 1 || Math.abs(values[k]) <= lack) continue;
    shrunk -= (values[k] - Math.sign(values[k]) * lack) * worstAt(k);
    values[k] = Math.sign(values[k]) * lack;
  }
  return shrunk === limit ? limit : shrunk - roundingOfSum(index.length) * size;
}
