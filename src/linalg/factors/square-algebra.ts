import type { FactorMemory } from "./memory.ts";

/** Operations on dense square matrices of one order that lie in a WebAssembly memory. Vectors may lie anywhere. */
export class SquareAlgebra {
  private readonly kernels: FactorMemory["kernels"];
  private readonly operand: Float64Array;
  private readonly result: Float64Array;

  /** Takes two vectors of the order from the memory. */
  constructor(
    private readonly memory: FactorMemory,
    private readonly order: number,
  ) {
    this.kernels = memory.kernels;
    this.operand = memory.doubles(order);
    this.result = memory.doubles(order);
  }

  zeros(): Float64Array {
    return this.memory.doubles(this.order ** 2).fill(0);
  }

  /** Overwrites the lower triangle with its Cholesky factor. False unless the matrix is definite. */
  factor(matrix: Float64Array): boolean {
    return this.kernels.factorDense(matrix.byteOffset, this.order, this.order) === this.order;
  }

  /** x ← (LLᵀ)⁻¹x */
  solve(factor: Float64Array, x: Float64Array): void {
    this.kernels.solveDense(factor.byteOffset, this.order, this.load(x));
    x.set(this.operand);
  }

  /** inverse = (LLᵀ)⁻¹. Overwrites `scratch`. */
  invert(factor: Float64Array, scratch: Float64Array, inverse: Float64Array): void {
    this.kernels.invertDense(factor.byteOffset, this.order, scratch.byteOffset, inverse.byteOffset);
  }

  /** tr(abᵀ) */
  innerProduct(a: Float64Array, b: Float64Array): number {
    return this.kernels.dot(a.byteOffset, b.byteOffset, a.length);
  }

  /** target = base + length · change */
  combine(target: Float64Array, base: Float64Array, length: number, change: Float64Array): Float64Array {
    this.kernels.combine(target.byteOffset, base.byteOffset, length, change.byteOffset, target.length);
    return target;
  }

  /** target = the symmetric part of abᵀ */
  symmetricProduct(target: Float64Array, a: Float64Array, b: Float64Array): void {
    const { order, kernels } = this;
    target.fill(0);
    kernels.addRowProducts(target.byteOffset, order, a.byteOffset, order, b.byteOffset, order, order, order);
    kernels.symmetrise(target.byteOffset, order);
  }

  /** The diagonal of abᵀ. */
  productDiagonal(a: Float64Array, b: Float64Array): Float64Array {
    this.kernels.dotRows(this.result.byteOffset, a.byteOffset, this.order, b.byteOffset, this.order);
    return this.result.slice();
  }

  times(matrix: Float64Array, vector: Float64Array): Float64Array {
    this.kernels.dotRows(this.result.byteOffset, matrix.byteOffset, this.order, this.load(vector), 0);
    return this.result.slice();
  }

  /** Writes the first `rows` rows of the lower triangle of a ∘ b into a matrix of order `size`. */
  multiplyEntries(target: Float64Array, size: number, a: Float64Array, b: Float64Array, rows: number): void {
    this.kernels.multiplyEntries(target.byteOffset, size, a.byteOffset, b.byteOffset, this.order, rows);
  }

  /** target += matrix · diag(scales), over as many columns as there are scales. */
  addScaledColumns(target: Float64Array, matrix: Float64Array, scales: Float64Array): void {
    const { order, kernels } = this;
    kernels.addScaledColumns(target.byteOffset, matrix.byteOffset, order, this.load(scales), scales.length);
  }

  /** target += matrix · (e₀aᵀ + ae₀ᵀ)/2 */
  addBorderProduct(target: Float64Array, matrix: Float64Array, a: Float64Array): void {
    this.kernels.addBorderProduct(target.byteOffset, matrix.byteOffset, this.order, this.load(a));
  }

  private load(vector: Float64Array): number {
    this.operand.set(vector);
    return this.operand.byteOffset;
  }
}
