/** The automorphisms of the cones that bring a point's entries near one. */
import { addMultiple } from "../../linalg/vectors.ts";
import { normFrom } from "../../model/cones.ts";
import { forEachPosition, matrixOrder, triangleIndex } from "../../model/semidefinite.ts";
import type { Constraint, SparseRow } from "../../model/sparse.ts";
import type { Cone } from "../cones/cone.ts";
import { SecondOrderCone } from "../cones/second-order.ts";

/** One rescaling makes no unit smaller than this, since a value near zero says nothing of its size. */
export const LEAST_UNIT = 2 ** -13;
const LARGEST_UNIT = 2 ** 100;

/** Beside its terms, a combined coefficient that is only what rounding left of them. */
const RESIDUE = 2 * Number.EPSILON;

/** A row with what rounding may have done to its limits. */
export type RoundedRow = Constraint & { readonly error: number };

/** A linear map of a cone's entries onto those of `cone`: for each new entry, its weights on the old ones. */
export interface ConeFrame {
  readonly cone: Cone;
  readonly entries: readonly SparseRow[];
}

/** A power of two, so that scaling loses nothing. */
export function unitNear(size: number): number {
  return 2 ** Math.round(Math.log2(Math.min(Math.max(size || 0, LEAST_UNIT), LARGEST_UNIT)));
}

/**
 * For a cone with the entries s, the multipliers z and these rows. Where the iterates have not reached the solution,
 * z knows its shape sooner than s does: on the central path each head is inversely proportional to its multiplier.
 */
export function frameOf(cone: Cone, s: Float64Array, z: Float64Array, rows: readonly SparseRow[]): ConeFrame {
  if (cone.kind === "exponential") return exponentialFrame(cone, s, z);
  if (cone.kind === "semidefinite") return diagonalFrame(cone, congruenceUnits(s));
  const k = cone.kind === "second-order" ? hiddenHead(rows) : -1;
  if (k < 0) return diagonalFrame(cone, meanUnits(cone, s, z));

  // s₀² − sₖ² = 2 · (s₀ + sₖ) · ½(s₀ − sₖ)
  const rotated = new SecondOrderCone("rotated", cone.size);
  const rest = [...s.keys()].filter((e) => e !== 0 && e !== k);
  const units = meanUnits(
    rotated,
    Float64Array.from([s[0] + s[k], (s[0] - s[k]) / 2, ...rest.map((e) => s[e])]),
    Float64Array.of((z[0] + z[k]) / 2, Math.max(z[0] - z[k], 0)).map((head) => head + Number.EPSILON * z[0]),
  );
  const entries = [
    { index: [0, k], values: [1 / units[0], 1 / units[0]] },
    { index: [0, k], values: [0.5 / units[1], -0.5 / units[1]] },
    ...rest.map((e) => ({ index: [e], values: [1 / units[2]] })),
  ];
  return { cone: rotated, entries };
}

/** Of a cone's rows, whose two limits are the same. */
export function combination(weights: SparseRow, rows: readonly RoundedRow[]): RoundedRow {
  const sums = new Map<number, number>();
  let [limit, error] = [0, 0];
  for (let k = 0; k < weights.index.length; k++) {
    const [row, weight] = [rows[weights.index[k]], weights.values[k]];
    limit += weight * row.lower;

    error += Math.abs(weight) * (row.error + (weights.index.length > 1 ? RESIDUE * Math.abs(row.lower) : 0));
    for (let p = 0; p < row.index.length; p++) {
      const term = weight * row.values[p];
      const sum = (sums.get(row.index[p]) ?? 0) + term;
      if (Math.abs(sum) > RESIDUE * Math.abs(term)) sums.set(row.index[p], sum);
      else sums.delete(row.index[p]);
    }
  }
  return { index: [...sums.keys()], values: [...sums.values()], lower: limit, upper: limit, error };
}

function diagonalFrame(cone: Cone, units: Float64Array): ConeFrame {
  return { cone, entries: Array.from(units, (unit, k) => ({ index: [k], values: [1 / unit] })) };
}

/** The entry k with which a plain cone is a rotated one in disguise: s₀ + sₖ and s₀ − sₖ share no variable. */
export function hiddenHead([head, ...tail]: readonly SparseRow[]): number {
  const sizes = new Map(Array.from(head.index, (j, k) => [j, Math.abs(head.values[k])]));
  const mirrors = ({ index, values }: SparseRow) =>
    index.length === sizes.size && Array.from(index).every((j, k) => sizes.get(j) === Math.abs(values[k]));
  return sizes.size > 0 && tail.length > 1 ? tail.findIndex(mirrors) + 1 || -1 : -1;
}

/** Where a weighted mean of the heads bounds the tail, the heads may have any units, and the tail has their mean. */
function meanUnits({ heads, alpha, size }: Cone, s: Float64Array, z: Float64Array): Float64Array {
  const weight = (k: number) => alpha?.[k] ?? 1 / heads;
  const mean = (v: Float64Array) => v.reduce((product, value, k) => product * value ** weight(k), 1);
  const isKnown = z.subarray(0, heads).every((value) => value > 0 && value < Infinity);
  const shape = s.slice(0, heads).map((value, k) => (isKnown ? weight(k) / z[k] : unitNear(value)));
  const length = shape.reduce(
    (most, part, k) => Math.max(most, s[k] / part),
    normFrom(s, heads) / mean(shape),
  );
  const units = new Float64Array(size);
  units.set(shape.map((part) => unitNear(length * part)));
  return units.fill(mean(units.subarray(0, heads)), heads);
}

/** (s₀, s₁, s₂) ↦ (s₀·e^−ρ, s₁, s₂ − ρs₁) */
function exponentialFrame(cone: Cone, s: Float64Array, z: Float64Array): ConeFrame {
  const growth = z[0] > 0 && z[2] < 0 ? -z[2] / z[0] : unitNear(s[0]) / unitNear(s[1]);
  const unit = unitNear(Math.max(s[1], s[0] / growth));
  const first = unitNear(unit * growth);
  const entries = [
    { index: [0], values: [1 / first] },
    { index: [1], values: [1 / unit] },
    { index: [1, 2], values: [-Math.log(first / unit) / unit, 1 / unit] },
  ];
  return { cone, entries };
}

/**
 * S ↦ TSTᵀ, for the T of Gaussian elimination on S. Near a solution S is nearly singular, and only once its small
 * eigenvalues are on the diagonal can they have units of their own.
 */
export function eliminatingFrame(cone: Cone, s: Float64Array): ConeFrame {
  const units = congruenceUnits(s);
  const order = matrixOrder(s.length);
  // The rows of the scaled S, each followed by that of T.
  const rows = Array.from({ length: order }, () => new Float64Array(2 * order));
  forEachPosition(s.length, undefined, (k, i, j) => {
    rows[i][j] = rows[j][i] = ((i === j ? 1 : Math.SQRT1_2) * s[k]) / units[k];
    if (i === j) rows[i][order + i] = 1;
  });
  for (const left = new Set(rows.keys()); left.size > 0; ) {
    const p = [...left].reduce((best, i) => (rows[i][i] > rows[best][best] ? i : best));
    if (!(rows[p][p] > LEAST_UNIT)) break;
    left.delete(p);
    for (const i of left) addMultiple(rows[i], -rows[i][p] / rows[p][p], rows[p]);
  }
  const t = rows.map((row, i) => row.slice(order).map((value) => value / Math.sqrt(unitNear(row[i]))));
  const entries: SparseRow[] = [];
  forEachPosition(s.length, undefined, (_, i, j) => {
    const [index, values]: number[][] = [[], []];
    forEachPosition(s.length, undefined, (k, a, b) => {
      const weight = (t[i][a] * t[j][b] + t[i][b] * t[j][a]) / units[k];
      if (weight === 0) return;
      index.push(k);
      values.push(weight / Math.sqrt((i === j ? 2 : 1) * (a === b ? 2 : 1)));
    });
    entries.push({ index, values });
  });
  return { cone, entries };
}

/** S ↦ D⁻¹SD⁻¹, with D² about the diagonal that the entries call for. */
function congruenceUnits(s: Float64Array): Float64Array {
  const diagonal: number[] = [];
  forEachPosition(s.length, undefined, (k, i, j) => {
    if (i === j) diagonal[i] = Math.max(s[k], LEAST_UNIT);
  });
  forEachPosition(s.length, undefined, (k, i, j) => {
    const [larger, smaller] = s[triangleIndex(i, i)] > s[triangleIndex(j, j)] ? [i, j] : [j, i];
    if (i !== j) diagonal[larger] = Math.max(diagonal[larger], s[k] ** 2 / (2 * diagonal[smaller]));
  });
  const roots = diagonal.map((entry) => 2 ** Math.round(Math.log2(unitNear(entry)) / 2));
  const units = new Float64Array(s.length);
  forEachPosition(s.length, undefined, (k, i, j) => {
    units[k] = roots[i] * roots[j];
  });
  return units;
}
