import { type Memory, WasmModule } from "../wasm-module.ts";
import { type SimdExports, simdBase64 } from "./generated/simd.ts";

const simd = new WasmModule<SimdExports>(simdBase64);

/**
 * The dense inner loops. Every array comes from the `Arena` that supplied the kernels, matrices are stored by
 * rows, and lengths and strides are `padded`. Those with a `memory` take the places in it at which their matrices
 * and rows begin.
 */
export class Kernels {
  private readonly exports: SimdExports;

  constructor(memory: Memory) {
    this.exports = simd.instantiate(memory);
  }

  /** target += Σₖ weights[k] · row k, over the first `rows` rows. Returns how many weights were nonzero. */
  addRows(
    target: Float64Array,
    matrix: Float64Array,
    stride: number,
    weights: Float64Array,
    rows: number,
  ): number {
    return this.exports.addRows(target.byteOffset, matrix.byteOffset, stride, weights.byteOffset, rows);
  }

  /**
   * target[i · columns + j] = row i of `matrix` · row j of `other`, where the rows of `matrix` are counted from its
   * entry `from`. Here alone, `width` need not be padded.
   */
  multiplyRows(
    target: Float64Array,
    matrix: Float64Array,
    from: number,
    rows: number,
    other: Float64Array,
    columns: number,
    width: number,
  ): void {
    const first = matrix.byteOffset + 8 * from;
    this.exports.multiplyRows(target.byteOffset, first, rows, other.byteOffset, columns, width);
  }

  /** target = own · target + a · u + b · v */
  mixRows(
    memory: Float64Array,
    target: number,
    u: number,
    v: number,
    length: number,
    own: number,
    a: number,
    b: number,
  ): void {
    this.exports.mixRows(memory.byteOffset, target, u, v, length, own, a, b);
  }

  /** target += factor · a · bᵀ, where a has `rows` and b has `columns` rows of `width` entries. Every count is padded. */
  addRowProducts(
    memory: Float64Array,
    target: number,
    a: number,
    b: number,
    stride: number,
    rows: number,
    columns: number,
    width: number,
    factor: number,
  ): void {
    this.exports.addRowProducts(memory.byteOffset, target, a, b, stride, rows, columns, width, factor);
  }

  /** (p, q) = (cosine · p − sine · q, sine · p + cosine · q) */
  turnRows(memory: Float64Array, p: number, q: number, length: number, cosine: number, sine: number): void {
    this.exports.turnRows(memory.byteOffset, p, q, length, cosine, sine);
  }

  /** Gives each row the length one. A row of zeros becomes the first unit vector. */
  normaliseRows(memory: Float64Array, matrix: number, stride: number, rows: number): void {
    this.exports.normaliseRows(memory.byteOffset, matrix, stride, rows);
  }

  /** target = (the sparse matrix of `start`, `index` and `values`) · source */
  multiplySparse(
    memory: Float64Array,
    target: number,
    source: number,
    stride: number,
    rows: number,
    start: Int32Array,
    index: Int32Array,
    values: Float64Array,
  ): void {
    this.exports.multiplySparse(
      memory.byteOffset,
      target,
      source,
      stride,
      rows,
      start.byteOffset,
      index.byteOffset,
      values.byteOffset,
    );
  }
}

export function padded(length: number): number {
  return (length + 3) & ~3;
}
