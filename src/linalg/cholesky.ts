// Dense Cholesky factors A = LLᵀ. A matrix is a row-major square array, of which the lower triangle is used.
import type { SparseMatrix } from "../model/sparse.ts";
import { FactorMemory } from "./factors/memory.ts";

export function denseOf(matrix: SparseMatrix): Float64Array {
  const { rows, columns, start, index, values } = matrix;
  const dense = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) dense[i * columns + index[k]] = values[k];
  }
  return dense;
}

/** Σ a[i + k] · b[j + k] over k < length. */
export function segmentDot(a: Float64Array, i: number, b: Float64Array, j: number, length: number): number {
  let even = 0;
  let odd = 0;
  let k = 0;
  for (; k + 3 < length; k += 4) {
    even += a[i + k] * b[j + k] + a[i + k + 2] * b[j + k + 2];
    odd += a[i + k + 1] * b[j + k + 1] + a[i + k + 3] * b[j + k + 3];
  }
  for (; k < length; k++) even += a[i + k] * b[j + k];
  return even + odd;
}

/** A caller's array may be longer than its matrix. */
function copyOfSquare(memory: FactorMemory, a: Float64Array, order: number): Float64Array {
  return memory.copyOfDoubles(a.length > order * order ? a.subarray(0, order * order) : a);
}

/**
 * Overwrites A with L. Returns the number of positive pivots before the first that is not: the order when all are.
 * The row of a failed pivot is complete but for its diagonal, and later rows are of no use.
 */
export function factorCholesky(a: Float64Array, order: number): number {
  return FactorMemory.borrow(8 * order * order, (memory) => {
    const factor = copyOfSquare(memory, a, order);
    const positive = memory.kernels.factorDense(factor.byteOffset, order, order);
    a.set(factor);
    return positive;
  });
}

/** Whether A + shift · I is positive definite. */
export function isDefinite(a: Float64Array, order: number, shift = 0): boolean {
  return FactorMemory.borrow(8 * order * order, (memory) => {
    const factor = copyOfSquare(memory, a, order);
    for (let j = 0; j < order; j++) factor[j * order + j] += shift;
    return memory.kernels.factorDense(factor.byteOffset, order, order) === order;
  });
}

/**
 * Overwrites A with the L of A = L·diag(I, −I)·Lᵀ, where A is positive definite on its first `positives` indices and
 * negative definite on the rest. That needs no pivoting. A pivot that cancellation has robbed of its sign is made
 * infinite, which drops its unknown from a solve.
 */
export function factorQuasiDefinite(a: Float64Array, order: number, positives: number): void {
  FactorMemory.borrow(8 * order * order, (memory) => {
    const factor = copyOfSquare(memory, a, order);
    memory.kernels.factorQuasiDefinite(factor.byteOffset, order, positives);
    a.set(factor);
  });
}

/** x ← A⁻¹x, after `factorQuasiDefinite`. */
export function solveQuasiDefinite(
  factor: Float64Array,
  order: number,
  positives: number,
  x: Float64Array,
): void {
  solveLower(factor, order, x);
  for (let i = positives; i < order; i++) x[i] = -x[i];
  solveUpper(factor, order, x);
}

/** x ← L⁻¹x */
export function solveLower(factor: Float64Array, order: number, x: Float64Array): void {
  for (let i = 0; i < order; i++)
    x[i] = (x[i] - segmentDot(factor, i * order, x, 0, i)) / factor[i * order + i];
}

/** x ← L⁻ᵀx, with the leading `size` rows of L. */
export function solveUpper(factor: Float64Array, order: number, x: Float64Array, size = order): void {
  for (let i = size - 1; i >= 0; i--) {
    const value = x[i] / factor[i * order + i];
    x[i] = value;
    for (let j = 0; j < i; j++) x[j] -= factor[i * order + j] * value;
  }
}

/** After a failure at pivot k with row l, the vector v = (−L⁻ᵀl, 1, 0), for which vᵀAv is that pivot. */
export function failedDirection(factor: Float64Array, order: number, failed: number): Float64Array {
  const direction = new Float64Array(order);
  for (let j = 0; j < failed; j++) direction[j] = -factor[failed * order + j];
  solveUpper(factor, order, direction, failed);
  direction[failed] = 1;
  return direction;
}

/** Writes both triangles of A⁻¹ = L⁻ᵀL⁻¹. */
export function invertFromFactor(factor: Float64Array, order: number, inverse: Float64Array): void {
  FactorMemory.borrow(16 * order * order, (memory) => {
    const square = copyOfSquare(memory, factor, order);
    const scratch = memory.doubles(order * order);
    memory.kernels.invertDense(square.byteOffset, order, scratch.byteOffset, square.byteOffset);
    inverse.set(square);
  });
}

/** C − BA⁻¹Bᵀ for the matrix [A Bᵀ; B C] with A of order `leading`, or undefined if A is not definite. */
export function schurComplement(
  matrix: Float64Array,
  order: number,
  leading: number,
): Float64Array | undefined {
  const entries = (order - leading) ** 2;
  return FactorMemory.borrow(matrix.byteLength + 8 * entries, (memory) => {
    const a = memory.copyOfDoubles(matrix);
    if (memory.kernels.factorDense(a.byteOffset, order, leading) < leading) return undefined;
    const complement = memory.doubles(entries);
    memory.kernels.complementDense(a.byteOffset, order, leading, complement.byteOffset);
    return complement.slice();
  });
}
