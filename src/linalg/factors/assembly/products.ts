// AssemblyScript. Products of dense vectors and matrices. A matrix is stored by rows, `stride` entries apart.
import { Doubles } from "../../assembly/vector";

/** This many rows of the second factor stay in the cache while those of the first pass. */
const BAND = 32;

export function dot(a: Doubles, b: Doubles, length: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  let k = 0;
  for (; k + 3 < length; k += 4) {
    low = f64x2.add(low, f64x2.mul(a.pair(k), b.pair(k)));
    high = f64x2.add(high, f64x2.mul(a.pair(k + 2), b.pair(k + 2)));
  }
  low = f64x2.add(low, high);
  let sum = f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
  for (; k < length; k++) sum += a[k] * b[k];
  return sum;
}

/** target = base + factor · change */
export function combine(target: Doubles, base: Doubles, factor: f64, change: Doubles, length: i32): void {
  const factors = f64x2.splat(factor);
  for (let k = 0; k + 1 < length; k += 2)
    target.setPair(k, f64x2.add(base.pair(k), f64x2.mul(factors, change.pair(k))));
  if (length & 1) target[length - 1] = base[length - 1] + factor * change[length - 1];
}

/** target += u ∘ v, entry by entry. */
export function addEntryProducts(target: Doubles, u: Doubles, v: Doubles, length: i32): void {
  for (let k = 0; k + 1 < length; k += 2)
    target.setPair(k, f64x2.add(target.pair(k), f64x2.mul(u.pair(k), v.pair(k))));
  if (length & 1) target[length - 1] += u[length - 1] * v[length - 1];
}

/** Adds to two neighbouring entries the sums of the lanes of `left` and of `right`, times `factor`. */
function addTotals(target: Doubles, left: v128, right: v128, factor: f64): void {
  const totals = f64x2.add(f64x2.shuffle(left, right, 0, 2), f64x2.shuffle(left, right, 1, 3));
  target.setPair(0, f64x2.add(target.pair(0), f64x2.mul(f64x2.splat(factor), totals)));
}

/** `addRowProducts` for four rows by two, which loads six numbers for eight products and still fits the registers. */
export function addTile(
  target: Doubles,
  targetStride: i32,
  a: Doubles,
  b: Doubles,
  stride: i32,
  width: i32,
  factor: f64,
): void {
  const a1 = a.from(stride);
  const a2 = a1.from(stride);
  const a3 = a2.from(stride);
  const b1 = b.from(stride);
  let s00 = f64x2.splat(0);
  let s01 = s00;
  let s10 = s00;
  let s11 = s00;
  let s20 = s00;
  let s21 = s00;
  let s30 = s00;
  let s31 = s00;
  for (let k = 0, paired = width & ~1; k < paired; k += 2) {
    const p = b.pair(k);
    const q = b1.pair(k);
    let u = a.pair(k);
    s00 = f64x2.add(s00, f64x2.mul(u, p));
    s01 = f64x2.add(s01, f64x2.mul(u, q));
    u = a1.pair(k);
    s10 = f64x2.add(s10, f64x2.mul(u, p));
    s11 = f64x2.add(s11, f64x2.mul(u, q));
    u = a2.pair(k);
    s20 = f64x2.add(s20, f64x2.mul(u, p));
    s21 = f64x2.add(s21, f64x2.mul(u, q));
    u = a3.pair(k);
    s30 = f64x2.add(s30, f64x2.mul(u, p));
    s31 = f64x2.add(s31, f64x2.mul(u, q));
  }
  addTotals(target, s00, s01, factor);
  addTotals(target.from(targetStride), s10, s11, factor);
  addTotals(target.from(2 * targetStride), s20, s21, factor);
  addTotals(target.from(3 * targetStride), s30, s31, factor);
  if ((width & 1) === 0) return;
  const last = f64x2(b[width - 1], b1[width - 1]);
  for (let i = 0; i < 4; i++) {
    const row = target.from(i * targetStride);
    row.setPair(0, f64x2.add(row.pair(0), f64x2.mul(f64x2.splat(factor * a[i * stride + width - 1]), last)));
  }
}

/** target += factor · a · bᵀ, with `rows` rounded up to fours and `columns` to twos. */
function addTiles(
  target: Doubles,
  targetStride: i32,
  a: Doubles,
  rows: i32,
  b: Doubles,
  columns: i32,
  stride: i32,
  width: i32,
  factor: f64,
): void {
  for (let band = 0; band < columns; band += BAND) {
    const end = min(band + BAND, columns);
    for (let i = 0; i < rows; i += 4) {
      const row = target.from(i * targetStride);
      for (let j = band; j < end; j += 2)
        addTile(row.from(j), targetStride, a.from(i * stride), b.from(j * stride), stride, width, factor);
    }
  }
}

/** target += a · bᵀ, where a has `rows` and b has `columns` rows of `width` entries. */
export function addRowProducts(
  target: Doubles,
  targetStride: i32,
  a: Doubles,
  rows: i32,
  b: Doubles,
  columns: i32,
  stride: i32,
  width: i32,
): void {
  const tiledRows = rows & ~3;
  const tiledColumns = columns & ~1;
  addTiles(target, targetStride, a, tiledRows, b, tiledColumns, stride, width, 1);
  for (let i = 0; i < rows; i++) {
    for (let j = i < tiledRows ? tiledColumns : 0; j < columns; j++)
      target[i * targetStride + j] += dot(a.from(i * stride), b.from(j * stride), width);
  }
}
