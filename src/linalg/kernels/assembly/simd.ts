// AssemblyScript. Each function is documented on the Kernels class. Arguments of type usize are
// addresses, and every row length is a multiple of four.

function addFourRows(
  target: usize,
  bytes: usize,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  weightA: f64,
  weightB: f64,
  weightC: f64,
  weightD: f64,
): void {
  const wa = f64x2.splat(weightA);
  const wb = f64x2.splat(weightB);
  const wc = f64x2.splat(weightC);
  const wd = f64x2.splat(weightD);
  for (let i: usize = 0; i < bytes; i += 32) {
    const ab0 = f64x2.add(f64x2.mul(wa, v128.load(a + i)), f64x2.mul(wb, v128.load(b + i)));
    const cd0 = f64x2.add(f64x2.mul(wc, v128.load(c + i)), f64x2.mul(wd, v128.load(d + i)));
    const ab1 = f64x2.add(f64x2.mul(wa, v128.load(a + i, 16)), f64x2.mul(wb, v128.load(b + i, 16)));
    const cd1 = f64x2.add(f64x2.mul(wc, v128.load(c + i, 16)), f64x2.mul(wd, v128.load(d + i, 16)));
    v128.store(target + i, f64x2.add(v128.load(target + i), f64x2.add(ab0, cd0)));
    v128.store(target + i, f64x2.add(v128.load(target + i, 16), f64x2.add(ab1, cd1)), 16);
  }
}

function addRow(target: usize, bytes: usize, row: usize, weight: f64): void {
  const w = f64x2.splat(weight);
  for (let i: usize = 0; i < bytes; i += 32) {
    v128.store(target + i, f64x2.add(v128.load(target + i), f64x2.mul(w, v128.load(row + i))));
    v128.store(target + i, f64x2.add(v128.load(target + i, 16), f64x2.mul(w, v128.load(row + i, 16))), 16);
  }
}

export function addRows(target: usize, matrix: usize, stride: i32, weights: usize, rows: i32): i32 {
  return addRowParts(target, stride, matrix, stride, weights, rows);
}

/** Takes only the first `length` entries of each row. */
export function addRowParts(
  target: usize,
  length: i32,
  matrix: usize,
  stride: i32,
  weights: usize,
  rows: i32,
): i32 {
  const bytes = (length as usize) << 3;
  // Rows of nonzero weight queue up, so that the target is read and written once for every four.
  let a: usize = 0;
  let b: usize = 0;
  let c: usize = 0;
  let weightA: f64 = 0;
  let weightB: f64 = 0;
  let weightC: f64 = 0;
  let used = 0;
  for (let k = 0; k < rows; k++) {
    const weight = load<f64>(weights + ((k as usize) << 3));
    if (weight === 0) continue;
    const row = matrix + (((k * stride) as usize) << 3);
    if ((++used & 3) === 0) addFourRows(target, bytes, a, b, c, row, weightA, weightB, weightC, weight);
    c = b;
    b = a;
    a = row;
    weightC = weightB;
    weightB = weightA;
    weightA = weight;
  }
  const waiting = used & 3;
  if (waiting === 1) addRow(target, bytes, a, weightA);
  if (waiting === 2) addFourRows(target, bytes, a, b, a, a, weightA, weightB, 0, 0);
  if (waiting === 3) addFourRows(target, bytes, a, b, c, a, weightA, weightB, weightC, 0);
  return used;
}

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

export function multiplyRows(
  target: usize,
  matrix: usize,
  rows: i32,
  other: usize,
  columns: i32,
  width: i32,
): void {
  const bytes = (width as usize) << 3;
  const paired = bytes & ~15;
  // Two rows of each at a time, which loads each number once for two products. A last odd row is taken twice.
  for (let i = 0; i < rows; i += 2) {
    const below = i + 1 < rows ? 1 : 0;
    const a = matrix + (i as usize) * bytes;
    const b = a + (below as usize) * bytes;
    for (let j = 0; j < columns; j += 2) {
      const beside = j + 1 < columns ? 1 : 0;
      const c = other + (j as usize) * bytes;
      const d = c + (beside as usize) * bytes;
      let ac = f64x2.splat(0);
      let ad = ac;
      let bc = ac;
      let bd = ac;
      for (let k: usize = 0; k < bytes; k += 16) {
        const isPair = k < paired;
        const u = isPair ? v128.load(a + k) : v128.load64_zero(a + k);
        const v = isPair ? v128.load(b + k) : v128.load64_zero(b + k);
        const p = isPair ? v128.load(c + k) : v128.load64_zero(c + k);
        const q = isPair ? v128.load(d + k) : v128.load64_zero(d + k);
        ac = f64x2.add(ac, f64x2.mul(u, p));
        ad = f64x2.add(ad, f64x2.mul(u, q));
        bc = f64x2.add(bc, f64x2.mul(v, p));
        bd = f64x2.add(bd, f64x2.mul(v, q));
      }
      const upper = target + (((i * columns + j) as usize) << 3);
      const lower = upper + (((below * columns) as usize) << 3);
      store<f64>(upper, total(ac));
      store<f64>(upper + ((beside as usize) << 3), total(ad));
      store<f64>(lower, total(bc));
      store<f64>(lower + ((beside as usize) << 3), total(bd));
    }
  }
}
