// AssemblyScript. Passes over rows, whose lengths and strides are multiples of four. `memory` is the address of an
// array, and each matrix or row is given by the place in it at which it begins.

function address(memory: usize, place: i32): usize {
  return memory + ((place as usize) << 3);
}

/** target = own · target + a · u + b · v */
export function mixRows(
  memory: usize,
  target: i32,
  u: i32,
  v: i32,
  length: i32,
  own: f64,
  a: f64,
  b: f64,
): void {
  const to = address(memory, target);
  const first = address(memory, u);
  const second = address(memory, v);
  const wo = f64x2.splat(own);
  const wa = f64x2.splat(a);
  const wb = f64x2.splat(b);
  for (let i: usize = 0; i < (length as usize) << 3; i += 16) {
    const added = f64x2.add(f64x2.mul(wa, v128.load(first + i)), f64x2.mul(wb, v128.load(second + i)));
    v128.store(to + i, f64x2.add(f64x2.mul(wo, v128.load(to + i)), added));
  }
}

/** (p, q) = (cosine · p − sine · q, sine · p + cosine · q) */
export function turnRows(memory: usize, p: i32, q: i32, length: i32, cosine: f64, sine: f64): void {
  const first = address(memory, p);
  const second = address(memory, q);
  const c = f64x2.splat(cosine);
  const s = f64x2.splat(sine);
  for (let i: usize = 0; i < (length as usize) << 3; i += 16) {
    const u = v128.load(first + i);
    const v = v128.load(second + i);
    v128.store(first + i, f64x2.sub(f64x2.mul(c, u), f64x2.mul(s, v)));
    v128.store(second + i, f64x2.add(f64x2.mul(s, u), f64x2.mul(c, v)));
  }
}

/** Gives each row the length one. A row of zeros becomes the first unit vector. */
export function normaliseRows(memory: usize, matrix: i32, stride: i32, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    const row = address(memory, matrix + i * stride);
    const end = address(row, stride);
    let squares = f64x2.splat(0);
    for (let k = row; k < end; k += 16) squares = f64x2.add(squares, f64x2.mul(v128.load(k), v128.load(k)));
    const length = sqrt(f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1));
    if (length === 0) {
      store<f64>(row, 1);
      continue;
    }
    const inverse = f64x2.splat(1 / length);
    for (let k = row; k < end; k += 16) v128.store(k, f64x2.mul(inverse, v128.load(k)));
  }
}

/** target = (the sparse matrix at the addresses `start`, `index` and `values`) · source */
export function multiplySparse(
  memory: usize,
  target: i32,
  source: i32,
  stride: i32,
  rows: i32,
  start: usize,
  index: usize,
  values: usize,
): void {
  const step = (stride as usize) << 3;
  for (let i = 0; i < rows; i++) {
    const from = load<i32>(start + ((i as usize) << 2)) as usize;
    const to = load<i32>(start + ((i as usize) << 2), 4) as usize;
    // Four columns at a time, summed in registers.
    for (let j = 0; j < stride; j += 4) {
      const columns = address(memory, source + j);
      let low = f64x2.splat(0);
      let high = low;
      for (let k = from; k < to; k++) {
        const weight = v128.load64_splat(values + (k << 3));
        const row = columns + (load<i32>(index + (k << 2)) as usize) * step;
        low = f64x2.add(low, f64x2.mul(weight, v128.load(row)));
        high = f64x2.add(high, f64x2.mul(weight, v128.load(row, 16)));
      }
      const result = address(memory, target + i * stride + j);
      v128.store(result, low);
      v128.store(result, high, 16);
    }
  }
}
