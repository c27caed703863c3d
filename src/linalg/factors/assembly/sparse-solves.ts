// AssemblyScript. Solves with the factors of sparse.ts.
// biome-ignore-all lint/style/useConst: the host assigns the exported variable.
import { Doubles } from "../../assembly/vector";
import {
  firstColumn,
  firstRow,
  firstValue,
  ofColumn,
  order,
  rows,
  shortColumns,
  size,
  supernodes,
} from "./pattern";
import { combine, dot } from "./products";
import { pivots, values } from "./sparse";

export let permuted = changetype<Doubles>(0);

/** vector ← PᵀL⁻ᵀD⁻¹L⁻¹P · vector */
export function solveSparse(vector: Doubles): void {
  const x = permuted;
  const l = values;
  const labels = rows;
  for (let k = 0, count = size, given = order; k < count; k++) x[k] = vector[given[k]];
  for (let j = 0, p = 0, count = shortColumns, ends = firstRow.from(1), d = pivots; j < count; j++) {
    const value = x[j];
    const end = ends[j];
    for (p++; p < end; p++) x[labels[p]] -= l[p] * value;
    x[j] = value / d[j];
  }
  for (let s = shortColumns; s < supernodes; s++) solveLower(s);
  solveUpper(size - 1, vector);
}

/** out = PᵀL⁻ᵀeₖ */
export function findFailedDirection(failed: i32, out: Doubles): void {
  permuted.clear(size);
  out.clear(size);
  permuted[failed] = 1;
  // The failed column and those after it are unfinished, and must add nothing.
  const s = ofColumn[failed];
  const width = firstColumn[s + 1] - firstColumn[s];
  const finished = firstValue[s] + (failed + 1 - firstColumn[s]) * width;
  values.from(finished).clear(firstValue[s + 1] - finished);
  solveUpper(failed, out);
}

/** One block's step of x ← D⁻¹L⁻¹x. Its rows are taken in fours, which share their loads. */
function solveLower(s: i32): void {
  const x = permuted;
  const own = x.from(firstColumn[s]);
  const width = firstColumn[s + 1] - firstColumn[s];
  const height = firstRow[s + 1] - firstRow[s];
  const block = values.from(firstValue[s]);
  const labels = rows.from(firstRow[s]);
  for (let r = 1; r < width; r++) own[r] -= dot(block.from(r * width), own, r);
  const paired = width & ~1;
  const odd = f64x2.splat(width & 1 ? own[paired] : 0);
  let r = width;
  for (; r + 3 < height; r += 4) {
    const l0 = block.from(r * width);
    const l1 = l0.from(width);
    const l2 = l1.from(width);
    const l3 = l2.from(width);
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let k = 0; k < paired; k += 2) {
      const pair = own.pair(k);
      s0 = f64x2.add(s0, f64x2.mul(pair, l0.pair(k)));
      s1 = f64x2.add(s1, f64x2.mul(pair, l1.pair(k)));
      s2 = f64x2.add(s2, f64x2.mul(pair, l2.pair(k)));
      s3 = f64x2.add(s3, f64x2.mul(pair, l3.pair(k)));
    }
    s0 = f64x2.add(f64x2.shuffle(s0, s1, 0, 2), f64x2.shuffle(s0, s1, 1, 3));
    s2 = f64x2.add(f64x2.shuffle(s2, s3, 0, 2), f64x2.shuffle(s2, s3, 1, 3));
    if (width & 1) {
      s0 = f64x2.add(s0, f64x2.mul(odd, f64x2(l0[paired], l1[paired])));
      s2 = f64x2.add(s2, f64x2.mul(odd, f64x2(l2[paired], l3[paired])));
    }
    x[labels[r]] -= f64x2.extract_lane(s0, 0);
    x[labels[r + 1]] -= f64x2.extract_lane(s0, 1);
    x[labels[r + 2]] -= f64x2.extract_lane(s2, 0);
    x[labels[r + 3]] -= f64x2.extract_lane(s2, 1);
  }
  for (; r < height; r++) x[labels[r]] -= dot(block.from(r * width), own, width);
  for (let k = 0, d = pivots.from(firstColumn[s]); k < width; k++) own[k] /= d[k];
}

/** out = PᵀL⁻ᵀ · permuted, with the supernodes up to that of column `last`. */
function solveUpper(last: i32, out: Doubles): void {
  if (last < 0) return;
  const x = permuted;
  const l = values;
  const labels = rows;
  const given = order;
  for (let s = ofColumn[last]; s >= shortColumns; s--) solveBlockUpper(s);
  for (let k = shortColumns, count = size; k < count; k++) out[given[k]] = x[k];
  for (let j = min(last, shortColumns - 1), starts = firstRow, p = starts[j + 1] - 1; j >= 0; j--, p--) {
    let value = x[j];
    for (const first = starts[j]; p > first; p--) value -= l[p] * x[labels[p]];
    x[j] = value;
    out[given[j]] = value;
  }
}

function solveBlockUpper(s: i32): void {
  const x = permuted;
  const own = x.from(firstColumn[s]);
  const width = firstColumn[s + 1] - firstColumn[s];
  const height = firstRow[s + 1] - firstRow[s];
  const block = values.from(firstValue[s]);
  const labels = rows.from(firstRow[s]);
  const paired = width & ~1;
  let r = width;
  for (; r + 3 < height; r += 4) {
    const l0 = block.from(r * width);
    const l1 = l0.from(width);
    const l2 = l1.from(width);
    const l3 = l2.from(width);
    const x0 = x[labels[r]];
    const x1 = x[labels[r + 1]];
    const x2 = x[labels[r + 2]];
    const x3 = x[labels[r + 3]];
    for (let k = 0; k < paired; k += 2) {
      const low = f64x2.add(f64x2.mul(f64x2.splat(x0), l0.pair(k)), f64x2.mul(f64x2.splat(x1), l1.pair(k)));
      const high = f64x2.add(f64x2.mul(f64x2.splat(x2), l2.pair(k)), f64x2.mul(f64x2.splat(x3), l3.pair(k)));
      own.setPair(k, f64x2.sub(own.pair(k), f64x2.add(low, high)));
    }
    if (width & 1) own[paired] -= x0 * l0[paired] + x1 * l1[paired] + (x2 * l2[paired] + x3 * l3[paired]);
  }
  for (; r < height; r++) combine(own, own, -x[labels[r]], block.from(r * width), width);
  for (r = width - 1; r > 0; r--) combine(own, own, -own[r], block.from(r * width), r);
}
