// AssemblyScript. Weighted sums of rows. Arguments of type usize are addresses, and every row length is a multiple of four.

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

/** target += Σₖ weights[k] · row k, over the first `rows` rows. Returns how many weights were nonzero. */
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
