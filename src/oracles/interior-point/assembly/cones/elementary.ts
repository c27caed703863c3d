// AssemblyScript. The library's logarithm and exponential have tables, for which this module's memory has no place.

const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;

/** With x = 2ᵏm and m near one, log m = 2·artanh((m − 1)/(m + 1)). NaN unless x is positive. */
export function log(x: f64): f64 {
  if (!(x > 0)) return NaN;
  const bits = reinterpret<i64>(x);
  const k = (bits - reinterpret<i64>(Math.SQRT1_2)) >> 52;
  const f = reinterpret<f64>(bits - (k << 52)) - 1;
  const t = f / (2 + f);
  const u = t * t;
  const v = u * u;
  const odd = 2.0 / 3 + v * (2.0 / 7 + v * (2.0 / 11 + v * (2.0 / 15 + v * (2.0 / 19))));
  const even = 2.0 / 5 + v * (2.0 / 9 + v * (2.0 / 13 + v * (2.0 / 17 + v * (2.0 / 21))));
  return (k as f64) * LN2_HIGH + (f - (t * (f - u * odd - v * even) - (k as f64) * LN2_LOW));
}

/** For a result within the range of doubles. */
export function exp(x: f64): f64 {
  const k = nearest(x * Math.LOG2E);
  const r = x - k * LN2_HIGH - k * LN2_LOW;
  let sum: f64 = 1;
  for (let term: f64 = 13; term > 0; term--) sum = 1 + sum * (r / term);
  return sum * reinterpret<f64>(((k as i64) + 1023) << 52);
}
