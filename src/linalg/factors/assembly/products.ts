// AssemblyScript. Products of dense vectors and matrices. A matrix is stored by rows, `stride` entries apart.
import { Doubles, Integers } from "../../assembly/vector";
import { PANEL, pack, subtractPacked } from "./tiles";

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

/** target += factor · a · bᵀ, a panel of b at a time. */
export function addScaledProducts(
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
  const none = changetype<Integers>(0);
  for (let j = 0; j < columns; j += PANEL) {
    const count = min(PANEL, columns - j);
    for (let k = 0; k < width; k += PANEL) {
      const depth = min(PANEL, width - k);
      pack(b.from(j * stride + k), stride, count, depth, -factor, changetype<Doubles>(0));
      subtractPacked(target.from(j), targetStride, a.from(k), stride, rows, count, depth, none, none);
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
  addScaledProducts(target, targetStride, a, rows, b, columns, stride, width, 1);
}
