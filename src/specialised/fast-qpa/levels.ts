import { addMultiple, dot } from "../../linalg/vectors.ts";
import { TERM_ROUNDING } from "../../model/objective.ts";
import type { Problem } from "../../model/problem.ts";
import type { Lattice } from "./lattice.ts";
import { type DualRow, formOf, type SphereForm } from "./rows.ts";
import { inverseColumn, type Sphere } from "./sphere.ts";

/**
 * All that the enumeration needs to know of a problem with p integers and m dual rows. Matrices are stored by rows.
 *
 * The sphere is turned so that the integer of level k depends on its first k + 1 coordinates u alone. Then the
 * integers and the rows' activities are start + Σ uₖ · columns[k], plus a continuous part in the rows. The
 * *excess* of a point is ½‖u‖² over all coordinates, and its objective is at least floor + share · excess.
 */
export interface Levels {
  /** The problem's integer variables. */
  readonly integers: Int32Array;
  /** p × p each: see `Lattice`. */
  readonly forms: Float64Array;
  readonly points: Float64Array;
  /** The range of each level. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  /** p + m entries. */
  readonly start: Float64Array;
  /** p × (p + m). */
  readonly columns: Float64Array;
  /** m × m: the Hessian of the dual once every integer is fixed. */
  readonly lastGram: Float64Array;
  /** p × p: for each depth, the weights of the separable bound. Empty if that is not used. */
  readonly weights: Float64Array;
  readonly floor: number;
  readonly share: number;
}

/**
 * Added to the diagonal of the dual's Hessian. That only lowers the dual objective, by more than rounding in the
 * Hessian can raise it; and it gives the dual of an infeasible node a finite, very large optimum.
 */
const RIDGE = 1e-10;
/** The least share of the excess that is given up for rounding. */
const LEAST_LOSS = 1e-9;

export function levelsOf(
  problem: Problem,
  sphere: Sphere,
  lattice: Lattice,
  rows: readonly DualRow[],
): Levels {
  const { integers } = sphere;
  const count = integers.length;
  const width = count + rows.length;
  const levelForms = lattice.forms.map((values) => formOf(sphere, { index: integers, values }));

  // Modified Gram–Schmidt. The integers' vectors are zero on the continuous part of the sphere.
  const vectors = [...levelForms, ...rows].map(({ vector }) => vector.slice());
  const integerParts = vectors.map((vector) => vector.subarray(vector.length - count));
  const columns = new Float64Array(count * width);
  for (let level = 0; level < count; level++) {
    const axis = integerParts[level];
    const pivot = Math.sqrt(dot(axis, axis));
    columns[level * width + level] = pivot;
    for (let k = level + 1; k < width; k++) {
      const entry = dot(integerParts[k], axis) / pivot;
      columns[level * width + k] = entry;
      addMultiple(integerParts[k], -entry / pivot, axis);
    }
  }
  const lastGram = new Float64Array(rows.length ** 2);
  for (let i = 0; i < rows.length; i++) {
    for (let k = 0; k <= i; k++) {
      const entry = dot(vectors[count + i], vectors[count + k]) + (i === k ? RIDGE : 0);
      lastGram[i * rows.length + k] = entry;
      lastGram[k * rows.length + i] = entry;
    }
  }

  const start = new Float64Array(width);
  start.set(levelForms.map(({ value }) => value));
  const forms = flatten(lattice.forms);
  const own = lattice.forms.map((_, level) => variableOf({ integers, forms }, level));
  return {
    integers,
    forms,
    points: flatten(lattice.points),
    lower: Float64Array.from(own, (j) => (j < 0 ? -Infinity : Math.ceil(problem.lower[j] - 1e-9))),
    upper: Float64Array.from(own, (j) => (j < 0 ? Infinity : Math.floor(problem.upper[j] + 1e-9))),
    rowLower: Float64Array.from(rows, (row) => row.lower),
    rowUpper: Float64Array.from(rows, (row) => row.upper),
    start,
    columns,
    lastGram,
    weights: new Float64Array(),
    ...allowForRounding(sphere, levelForms, unitSteps({ integers, start, columns }), rows),
  };
}

/** The variable that a level fixes, or −1 if it fixes a combination. */
export function variableOf({ integers, forms }: Pick<Levels, "integers" | "forms">, level: number): number {
  const form = forms.subarray(level * integers.length, (level + 1) * integers.length);
  const k = form.indexOf(1);
  return k >= 0 && dot(form, form) === 1 ? integers[k] : -1;
}

/** For each level, how u changes when its integer alone rises by one. */
export function unitSteps({ integers, start, columns }: Pick<Levels, "integers" | "start" | "columns">) {
  const count = integers.length;
  const triangle = new Float64Array(count * count);
  for (let level = 0; level < count; level++)
    for (let k = level; k < count; k++) triangle[k * count + level] = columns[level * start.length + k];
  return Array.from(integers, (_, level) => inverseColumn(triangle, count, level));
}

/** What rounding each level's centre adds to the excess, on average. */
export function roundingCosts({ integers, start, columns }: Levels): number[] {
  return Array.from(integers, (_, level) => 1 / (24 * columns[level * start.length + level] ** 2));
}

/** The same in all: the scale of the search. */
export function roundingExcess(levels: Levels): number {
  return roundingCosts(levels).reduce((sum, cost) => sum + cost, 0);
}

/**
 * Rounding stretches the sphere a little, and moves its centre by some small h. Since h·u ≤ h²/2τ + τ·½‖u‖² for
 * any τ > 0, both are covered by giving up a constant and a share of the excess. An error e in a row's vector
 * adds λ·e·u ≤ ½·ridge·λ² + (e²/ridge)·½‖u‖² to the Lagrangian, and is covered in the same way.
 */
function allowForRounding(
  { least, condition, magnitude, slope, slopeTerms, centre }: Sphere,
  levelForms: readonly SphereForm[],
  steps: readonly Float64Array[],
  rows: readonly DualRow[],
): Pick<Levels, "floor" | "share"> {
  const unit = 4 * (centre.length + 2) * Number.EPSILON;
  let stretch = unit * condition;
  let shift = slope + TERM_ROUNDING * slopeTerms;
  for (const [level, { valueTerms, vectorTerms }] of levelForms.entries()) {
    const stepLength = Math.sqrt(dot(steps[level], steps[level]));
    stretch += unit * stepLength * vectorTerms;
    shift += unit * stepLength * valueTerms;
  }
  for (const { vectorTerms } of rows) stretch += (unit * vectorTerms) ** 2 / RIDGE;
  const loss = Math.max(stretch, LEAST_LOSS);
  return { floor: least - unit * magnitude - shift ** 2 / loss, share: 1 - 2 * loss };
}

function flatten(rows: readonly Float64Array[]): Float64Array {
  const matrix = new Float64Array(rows.length ** 2);
  for (const [k, row] of rows.entries()) matrix.set(row, k * rows.length);
  return matrix;
}
