// AssemblyScript. The kernel's memory; `../levels.ts` says what the numbers mean.
//
// A state is one vector: the centres of the integers, then the activities of the rows. Both parts are padded
// with zeros to a multiple of four.

import { allocateArray } from "../../../linalg/assembly/heap";

export let levels: i32 = 0;
export let rows: i32 = 0;
/** In bytes: the integers' part of a state, and all of it. */
export let centreBytes: usize = 0;
export let stateBytes: usize = 0;

/** The state at the unconstrained minimum. */
export let start: usize = 0;
/** For each level, a state: its change for a unit step. */
export let columns: usize = 0;
export let inversePivots: usize = 0;
export let lower: usize = 0;
export let upper: usize = 0;
export let rowLower: usize = 0;
export let rowUpper: usize = 0;
/** For each depth, the weights of the separable bound. */
export let weights: usize = 0;
/** For each depth and row, a state: what it loses for a unit of the row's multiplier. */
export let responses: usize = 0;
/** For each depth, the node that is open there: the fields below, its state, and its multipliers. */
export let frames: usize = 0;
export let frameBytes: usize = 0;
/** Room for the dual method: twelve vectors and a matrix, of the order of the rows. */
export let scratch: usize = 0;

/** The dual objective, and the best bound known. */
export const DUAL: usize = 0;
export const BOUND: usize = 8;
/** The next value to try above the centre and below it; infinite once that side is closed. */
export const UP: usize = 16;
export const DOWN: usize = 24;
export const LEAST: usize = 32;
export const MOST: usize = 40;
/** The value of the present child. */
export const VALUE: usize = 48;
export const STATE: usize = 64;

/** The memory is new, so this is zero. */
function reserve(bytes: usize): usize {
  return allocateArray(bytes, bytes);
}

export function layOut(levelCount: i32, rowCount: i32): void {
  levels = levelCount;
  rows = rowCount;
  const rowBytes = (((rows + 3) & ~3) as usize) << 3;
  centreBytes = (((levels + 3) & ~3) as usize) << 3;
  stateBytes = centreBytes + rowBytes;
  frameBytes = STATE + stateBytes + rowBytes;
  start = reserve(stateBytes);
  columns = reserve(stateBytes * levels);
  inversePivots = reserve(centreBytes);
  lower = reserve(centreBytes);
  upper = reserve(centreBytes);
  rowLower = reserve(rowBytes);
  rowUpper = reserve(rowBytes);
  weights = reserve(centreBytes * (levels + 1));
  frames = reserve(frameBytes * (levels + 1));
  scratch = reserve(rowBytes * (12 + rows));
  responses = reserve(stateBytes * rows * (levels + 1));
}

export function get(vector: usize, i: i32): f64 {
  return load<f64>(vector + ((i as usize) << 3));
}

export function set(vector: usize, i: i32, value: f64): void {
  store<f64>(vector + ((i as usize) << 3), value);
}

/** Where the integers that are free at this depth begin in a state, rounded down to a block of four. */
export function firstFree(depth: i32): usize {
  return ((depth & ~3) as usize) << 3;
}

export function response(depth: i32, row: i32): usize {
  return responses + stateBytes * (depth * rows + row);
}

/** target = source + factor · direction, over the bytes from `from` up to `to`. */
export function addMultiple(
  target: usize,
  source: usize,
  factor: f64,
  direction: usize,
  from: usize,
  to: usize,
): void {
  const factors = f64x2.splat(factor);
  for (let at = from; at < to; at += 32) {
    const first = f64x2.mul(factors, v128.load(direction + at));
    const second = f64x2.mul(factors, v128.load(direction + at, 16));
    v128.store(target + at, f64x2.add(v128.load(source + at), first));
    v128.store(target + at, f64x2.add(v128.load(source + at, 16), second), 16);
  }
}

/** Given the responses at the last depth, makes the others: freeing a level adds its column's outer product. */
export function spreadResponses(): void {
  for (let depth = levels - 1; depth >= 0; depth--) {
    const column = columns + stateBytes * depth;
    for (let i = 0; i < rows; i++) {
      const factor = get(column + centreBytes, i);
      addMultiple(response(depth, i), response(depth + 1, i), factor, column, firstFree(depth), stateBytes);
    }
  }
}
