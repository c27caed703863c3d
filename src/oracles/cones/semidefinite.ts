import { isDefinite } from "../../linalg/cholesky.ts";
import { eigen } from "../../linalg/symmetric/eigen.ts";
import { leastEigenvalue, multiplyDense } from "../../linalg/symmetric/lanczos.ts";
import { multiplyTransposed } from "../../linalg/symmetric/products.ts";
import { largestMagnitude } from "../../linalg/vectors.ts";
import { matrixOrder, triangleIndex, triangleSize } from "../../model/semidefinite.ts";
import { type Cone, LEAST_COEFFICIENT } from "./cone.ts";

const LANCZOS_STEPS = 20;
/** Beside the largest entry, a violation that needs no factorisation to confirm that it is not larger. */
const GROSS = 1e-3;
/** Beside the largest eigenvalue of a dual matrix, the least that gives a cut of its own. */
const LEAST_WEIGHT = 1e-4;
/** Up to this order, the first cuts bound each entry by the diagonal. */
const LARGEST_PAIRED = 12;

/** Writes the matrix of a cone's entries, which hold those off the diagonal times √2. */
function unpack(entries: Float64Array, order: number, matrix: Float64Array): Float64Array {
  for (let i = 0, k = 0; i < order; i++) {
    for (let j = 0; j < i; j++) matrix[i * order + j] = matrix[j * order + i] = Math.SQRT1_2 * entries[k++];
    matrix[i * order + i] = entries[k++];
  }
  return matrix;
}

/** Writes the entries of a matrix's symmetric part. */
export function pack(matrix: Float64Array, order: number, entries: Float64Array): void {
  for (let i = 0, k = 0; i < order; i++) {
    for (let j = 0; j < i; j++) entries[k++] = Math.SQRT1_2 * (matrix[i * order + j] + matrix[j * order + i]);
    entries[k++] = matrix[i * order + i];
  }
}

/** The cone of semidefinite matrices. The factor √2 keeps their inner product, and so makes it its own dual. */
export class SemidefiniteCone implements Cone {
  readonly kind = "semidefinite";
  readonly heads = 0;
  readonly order: number;
  readonly centre: Float64Array;
  private readonly matrix: Float64Array;

  constructor(readonly size: number) {
    this.order = matrixOrder(size);
    this.matrix = new Float64Array(this.order ** 2);
    this.centre = new Float64Array(size);
    for (let i = 0; i < this.order; i++) this.centre[triangleIndex(i, i)] = 1;
  }

  /** About the size of the most negative eigenvalue. */
  violation(s: Float64Array): number {
    const { order } = this;
    const matrix = unpack(s, order, this.matrix);
    const size = largestMagnitude(s);
    if (!(size < Infinity)) return Infinity;
    if (size === 0 || isDefinite(matrix, order, Number.EPSILON ** 2 * size)) return 0;
    const multiply = (v: Float64Array, result: Float64Array) => multiplyDense(matrix, v, result);
    let shift = -leastEigenvalue(multiply, order, Math.min(order, LANCZOS_STEPS)).value;
    if (shift > GROSS * size) return shift;
    shift = Math.max(1.1 * shift, Number.EPSILON * size);
    while (!isDefinite(matrix, order, shift)) shift *= 4;
    return shift;
  }

  project(s: Float64Array): void {
    const { order, matrix } = this;
    const { values, vectors } = eigen(unpack(s, order, matrix), order);
    const positive = [...values.keys()].filter((k) => values[k] > 0);
    if (positive.length === order) return;
    const factor = new Float64Array(order * positive.length);
    for (const [column, k] of positive.entries()) {
      const root = Math.sqrt(values[k]);
      for (let i = 0; i < order; i++) factor[i * positive.length + column] = root * vectors[k * order + i];
    }
    multiplyTransposed(matrix, factor, factor, order, positive.length);
    pack(matrix, order, s);
  }

  /** The entries off the diagonal shrink until the matrix, scaled to a unit diagonal, has a Cholesky factor. */
  intoDual(z: Float64Array): void {
    const { order, matrix } = this;
    const roots = new Float64Array(order).map((_, i) => Math.sqrt(Math.max(z[triangleIndex(i, i)], 0)));
    unpack(z, order, matrix);
    for (let i = 0; i < order; i++)
      for (let j = 0; j < order; j++) {
        const size = roots[i] * roots[j];
        matrix[i * order + j] = i === j ? 1 : size > 0 ? matrix[i * order + j] / size : 0;
      }
    const rounding = order * Number.EPSILON;
    let shift = rounding;
    while (shift < Infinity && !isDefinite(matrix, order, shift)) shift *= 16;
    for (let i = 0, k = 0; i < order; i++, k++) {
      for (let j = 0; j < i; j++, k++) z[k] = roots[i] * roots[j] > 0 ? z[k] / (1 + (shift - rounding)) : 0;
      if (roots[i] === 0) z[k] = 0;
    }
  }

  /** Tiny entries go, and the diagonal makes up for them and for whatever else keeps z out of the cone. */
  tighten(z: Float64Array): boolean {
    const { order, matrix } = this;
    const floor = LEAST_COEFFICIENT * largestMagnitude(z);
    if (!(floor > 0 && floor < Infinity)) return false;
    for (let k = 0; k < z.length; k++) if (Math.abs(z[k]) < floor) z[k] = 0;
    unpack(z, order, matrix);
    const used = Array.from({ length: order }, (_, i) => i).filter((i) => {
      for (let j = 0; j < order; j++) if (matrix[i * order + j] !== 0) return true;
      matrix[i * order + i] = floor;
      return false;
    });
    let shift = used.length > 1 ? floor : 0;
    while (!isDefinite(matrix, order, 0.9 * shift)) shift = Math.max(3 * shift, floor);
    for (const i of used) z[triangleIndex(i, i)] += shift;
    return true;
  }

  /** λvvᵀ for each eigenpair that matters. Together these cut deeper than their sum. */
  extremeRays(z: Float64Array): Float64Array[] {
    const { order } = this;
    const { values, vectors } = eigen(unpack(z, order, this.matrix), order);
    const least = LEAST_WEIGHT * Math.max(...values, 0);
    return [...values.keys()]
      .filter((k) => values[k] > least)
      .map((k) => squareOf(vectors.subarray(k * order, (k + 1) * order), values[k]));
  }

  /** The signs of the diagonal are left to rows, which presolve adds. */
  firstCuts(): Float64Array[] {
    const cuts: Float64Array[] = [];
    const zero = new Float64Array(this.order);
    for (let i = 0; i < this.order && this.order <= LARGEST_PAIRED; i++)
      for (let j = 0; j < i; j++)
        for (const sign of [1, -1]) cuts.push(squareOf(zero.with(i, 1).with(j, sign), 1));
    return cuts;
  }
}

/** The entries of weight · vvᵀ. */
function squareOf(v: Float64Array, weight: number): Float64Array {
  const entries = new Float64Array(triangleSize(v.length));
  for (let i = 0, k = 0; i < v.length; i++)
    for (let j = 0; j <= i; j++) entries[k++] = (j < i ? Math.SQRT2 : 1) * weight * v[i] * v[j];
  return entries;
}
