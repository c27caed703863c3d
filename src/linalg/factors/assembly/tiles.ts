// AssemblyScript. The kernel of every matrix product, dense or sparse (Goto and van de Geijn, "Anatomy of
// high-performance matrix multiplication"). Tiles are four by four: any larger spills V8's registers.
// biome-ignore-all lint/style/useConst: the host assigns the exported variable.
import { Doubles, Integers } from "../../assembly/vector";

/** A square of this order stays in the second cache, and four of its rows in the first. */
export const PANEL = 128;

/** Room for such a square. Each `FactorMemory` has it at this address, and a helping thread has its own. */
export let packed = changetype<Doubles>(16);

/** Packs factor · b · diag(scales), four rows side by side. Scales may be absent, and an infinite one counts as zero. */
export function pack(b: Doubles, stride: i32, rows: i32, depth: i32, factor: f64, scales: Doubles): void {
  let out = packed;
  for (let j = 0; j < rows; j += 4) {
    const b0 = b.from(j * stride);
    const b1 = b.from(min(j + 1, rows - 1) * stride);
    const b2 = b.from(min(j + 2, rows - 1) * stride);
    const b3 = b.from(min(j + 3, rows - 1) * stride);
    for (let k = 0; k < depth; k++, out = out.from(4)) {
      const scale = f64x2.splat(scales.address === 0 ? factor : isFinite(scales[k]) ? factor * scales[k] : 0);
      out.setPair(0, f64x2.mul(scale, f64x2(b0[k], b1[k])));
      out.setPair(2, f64x2.mul(scale, f64x2(b2[k], b3[k])));
    }
  }
}

// biome-ignore lint/complexity/noStaticOnlyClass: TypeScript's syntax allows the decorator only in a class.
class TileRow {
  /** At a matrix's edge the last column repeats, so every entry is read before any is written. */
  @inline
  static subtract(
    row: Doubles,
    isRun: bool,
    c0: i32,
    c1: i32,
    c2: i32,
    c3: i32,
    low: v128,
    high: v128,
  ): void {
    if (isRun) {
      const run = row.from(c0).address;
      v128.store(run, f64x2.sub(v128.load(run), low));
      v128.store(run, f64x2.sub(v128.load(run, 16), high), 16);
    } else {
      const left = f64x2.sub(f64x2(row[c0], row[c1]), low);
      const right = f64x2.sub(f64x2(row[c2], row[c3]), high);
      row[c0] = f64x2.extract_lane(left, 0);
      row[c1] = f64x2.extract_lane(left, 1);
      row[c2] = f64x2.extract_lane(right, 0);
      row[c3] = f64x2.extract_lane(right, 1);
    }
  }
}

/**
 * target −= a · packedᵀ. With ascending `labels`, entry (i, j) goes to target[rowStart[labels[i]] + labels[j]], and
 * those above the diagonal may be left out.
 */
export function subtractPacked(
  target: Doubles,
  targetStride: i32,
  a: Doubles,
  stride: i32,
  rows: i32,
  columns: i32,
  depth: i32,
  labels: Integers,
  rowStart: Integers,
): void {
  const isDense = labels.address === 0;
  for (let i = 0; i < rows; i += 4) {
    const i1 = min(i + 1, rows - 1);
    const i2 = min(i + 2, rows - 1);
    const i3 = min(i + 3, rows - 1);
    const t0 = target.from(isDense ? i * targetStride : rowStart[labels[i]]);
    const t1 = target.from(isDense ? i1 * targetStride : rowStart[labels[i1]]);
    const t2 = target.from(isDense ? i2 * targetStride : rowStart[labels[i2]]);
    const t3 = target.from(isDense ? i3 * targetStride : rowStart[labels[i3]]);
    let b = packed.address;
    for (let j = 0, end = isDense ? columns : min(columns, i + 4); j < end; j += 4) {
      let a0 = a.from(i * stride).address;
      let a1 = a.from(i1 * stride).address;
      let a2 = a.from(i2 * stride).address;
      let a3 = a.from(i3 * stride).address;
      let s00 = f64x2.splat(0);
      let s01 = s00;
      let s10 = s00;
      let s11 = s00;
      let s20 = s00;
      let s21 = s00;
      let s30 = s00;
      let s31 = s00;
      const last = b + ((depth as usize) << 5);
      do {
        const p = v128.load(b);
        const q = v128.load(b, 16);
        let u = v128.load64_splat(a0);
        s00 = f64x2.add(s00, f64x2.mul(u, p));
        s01 = f64x2.add(s01, f64x2.mul(u, q));
        u = v128.load64_splat(a1);
        s10 = f64x2.add(s10, f64x2.mul(u, p));
        s11 = f64x2.add(s11, f64x2.mul(u, q));
        u = v128.load64_splat(a2);
        s20 = f64x2.add(s20, f64x2.mul(u, p));
        s21 = f64x2.add(s21, f64x2.mul(u, q));
        u = v128.load64_splat(a3);
        s30 = f64x2.add(s30, f64x2.mul(u, p));
        s31 = f64x2.add(s31, f64x2.mul(u, q));
        a0 += 8;
        a1 += 8;
        a2 += 8;
        a3 += 8;
        b += 32;
      } while (b < last);
      let c0 = j;
      let c1 = min(j + 1, columns - 1);
      let c2 = min(j + 2, columns - 1);
      let c3 = min(j + 3, columns - 1);
      if (!isDense) {
        c0 = labels[c0];
        c1 = labels[c1];
        c2 = labels[c2];
        c3 = labels[c3];
      }
      const isRun = c3 - c0 === 3 && c3 > c2;
      TileRow.subtract(t0, isRun, c0, c1, c2, c3, s00, s01);
      if (i1 > i) TileRow.subtract(t1, isRun, c0, c1, c2, c3, s10, s11);
      if (i2 > i1) TileRow.subtract(t2, isRun, c0, c1, c2, c3, s20, s21);
      if (i3 > i2) TileRow.subtract(t3, isRun, c0, c1, c2, c3, s30, s31);
    }
  }
}
