// The exports by which `../region.ts` copies data into the core.

import { allocateArray, enter, leave, Region } from "../../linalg/assembly/heap";
import { Matrix } from "../../linalg/assembly/matrix";
import { Doubles, Integers } from "../../linalg/assembly/vector";

export { newRegion, releaseRegion } from "../../linalg/assembly/heap";

/** For a SIMD loop to overrun. */
const PADDING = 32;

export function allocate(region: Region, bytes: f64): usize {
  const outer = enter(changetype<usize>(region));
  const address = allocateArray(bytes as u64, (bytes as u64) + PADDING);
  memory.fill(address + (bytes as usize), 0, PADDING);
  leave(outer);
  return address;
}

export function newMatrix(
  region: Region,
  rows: i32,
  columns: i32,
  start: Integers,
  index: Integers,
  values: Doubles,
): Matrix {
  const outer = enter(changetype<usize>(region));
  const matrix = new Matrix(rows, columns, start, index, values);
  leave(outer);
  return matrix;
}
