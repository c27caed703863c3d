import { type Memory, WasmModule } from "../wasm-module.ts";
import { simdBase64 } from "./generated/simd.ts";
import type { Kernels } from "./kernels.ts";

type Exports = Record<keyof Kernels, (...addressesAndNumbers: number[]) => number>;

const simd = new WasmModule<Exports>(simdBase64);

/** The SIMD kernels, for arrays in one memory. */
export class SimdKernels implements Kernels {
  private readonly exports: Exports;

  constructor(memory: Memory) {
    this.exports = simd.instantiate(memory);
  }

  addRows(
    target: Float64Array,
    matrix: Float64Array,
    stride: number,
    weights: Float64Array,
    rows: number,
  ): number {
    return this.exports.addRows(target.byteOffset, matrix.byteOffset, stride, weights.byteOffset, rows);
  }

  multiplyRows(
    target: Float64Array,
    matrix: Float64Array,
    from: number,
    rows: number,
    other: Float64Array,
    columns: number,
    width: number,
  ): void {
    this.exports.multiplyRows(
      target.byteOffset,
      matrix.byteOffset + 8 * from,
      rows,
      other.byteOffset,
      columns,
      width,
    );
  }

  addRowProducts(
    { byteOffset }: Float64Array,
    target: number,
    a: number,
    b: number,
    stride: number,
    rows: number,
    columns: number,
    width: number,
    factor: number,
  ): void {
    this.exports.addRowProducts(byteOffset, target, a, b, stride, rows, columns, width, factor);
  }

  mixRows(
    { byteOffset }: Float64Array,
    target: number,
    u: number,
    v: number,
    length: number,
    own: number,
    a: number,
    b: number,
  ): void {
    this.exports.mixRows(byteOffset, target, u, v, length, own, a, b);
  }

  turnRows(
    { byteOffset }: Float64Array,
    p: number,
    q: number,
    length: number,
    cosine: number,
    sine: number,
  ): void {
    this.exports.turnRows(byteOffset, p, q, length, cosine, sine);
  }

  normaliseRows({ byteOffset }: Float64Array, matrix: number, stride: number, rows: number): void {
    this.exports.normaliseRows(byteOffset, matrix, stride, rows);
  }

  multiplySparse(
    { byteOffset }: Float64Array,
    target: number,
    source: number,
    stride: number,
    rows: number,
    start: Int32Array,
    index: Int32Array,
    values: Float64Array,
  ): void {
    this.exports.multiplySparse(
      byteOffset,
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
