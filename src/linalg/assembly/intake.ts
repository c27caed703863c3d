// The exports by which `../wasm-instance.ts` copies data into a module.

import { Matrix } from "./matrix";
import { Doubles, Integers } from "./vector";

/** Drops all that was allocated. */
export function forget(): void {
  heap.reset();
}

/** With room behind it for a SIMD loop to overrun. */
export function allocate(bytes: usize): usize {
  return heap.alloc(bytes + 32);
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
