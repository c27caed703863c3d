// The exports by which `../wasm-instance.ts` copies data into a module.

import { allocateArray } from "./heap";
import { Matrix } from "./matrix";
import { Doubles, Integers } from "./vector";

export { forget } from "./heap";

/** With room behind it for a SIMD loop to overrun. */
export function allocate(bytes: f64): usize {
  return allocateArray(bytes as u64, (bytes as u64) + 32);
}

export function newMatrix(
  rows: i32,
  columns: i32,
  start: Integers,
  index: Integers,
  values: Doubles,
): Matrix {
  return new Matrix(rows, columns, start, index, values);
}
