// SIMD loops over whole vectors. Each takes its length up to a multiple of four.

import { addRowParts } from "../factors/assembly/row-sums";
import { Doubles } from "./vector";

/** target += Σₖ weights[k] · row k, over the first `rows` rows. Returns how many weights were nonzero. */
export function addRows(
  target: Doubles,
  length: i32,
  matrix: Doubles,
  stride: i32,
  weights: Doubles,
  rows: i32,
): i32 {
  return addRowParts(target.address, length, matrix.address, stride, weights.address, rows);
}

/** target += factor · source */
export function addMultiple(target: Doubles, factor: f64, source: Doubles, length: i32): void {
  const factors = f64x2.splat(factor);
  for (let k = 0; k < length; k += 4) {
    target.setPair(k, f64x2.add(target.pair(k), f64x2.mul(factors, source.pair(k))));
    target.setPair(k + 2, f64x2.add(target.pair(k + 2), f64x2.mul(factors, source.pair(k + 2))));
  }
}

/** target = source + factor · u ∘ v, entry by entry. */
export function addProducts(
  target: Doubles,
  source: Doubles,
  u: Doubles,
  v: Doubles,
  factor: f64,
  length: i32,
): void {
  const factors = f64x2.splat(factor);
  for (let k = 0; k < length; k += 2)
    target.setPair(k, f64x2.add(source.pair(k), f64x2.mul(factors, f64x2.mul(u.pair(k), v.pair(k)))));
}

/** Zeroes the entries no larger than `floor`. */
export function zeroSmall(vector: Doubles, floor: f64, length: i32): void {
  const limit = f64x2.splat(floor);
  for (let k = 0; k < length; k += 2)
    vector.setPair(k, v128.and(vector.pair(k), f64x2.gt(f64x2.abs(vector.pair(k)), limit)));
}
