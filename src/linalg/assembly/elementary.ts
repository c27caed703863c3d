// AssemblyScript. Two values at a time, to a few units in the last place. The library's versions need static data.

const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;
/** A small whole number that is added to this appears in the lowest bits. */
const SHIFTER: f64 = 6755399441055744.0;

/** Of numbers that are not positive. Those below −700 count as that. */
export function exponential(value: v128): v128 {
  const one = f64x2.splat(1);
  const clamped = f64x2.pmax(value, f64x2.splat(-700));
  const power = f64x2.nearest(f64x2.mul(clamped, f64x2.splat(Math.LOG2E)));
  const rough = f64x2.sub(clamped, f64x2.mul(power, f64x2.splat(LN2_HIGH)));
  const rest = f64x2.sub(rough, f64x2.mul(power, f64x2.splat(LN2_LOW)));
  let series = one;
  for (let n: f64 = 13; n > 0; n--)
    series = f64x2.add(one, f64x2.mul(series, f64x2.mul(rest, f64x2.splat(1 / n))));
  return i64x2.add(series, i64x2.shl(f64x2.add(power, f64x2.splat(SHIFTER)), 52));
}

/** Of normal, positive numbers: the power of two, and the series of 2·artanh for what is left, which is near one. */
export function logarithm(value: v128): v128 {
  const one = f64x2.splat(1);
  const shifter = f64x2.splat(SHIFTER);
  const power = i64x2.shr_s(i64x2.sub(value, f64x2.splat(Math.SQRT1_2)), 52);
  const rest = i64x2.sub(value, i64x2.shl(power, 52));
  const ratio = f64x2.div(f64x2.sub(rest, one), f64x2.add(rest, one));
  const square = f64x2.mul(ratio, ratio);
  let series = f64x2.splat(2.0 / 21);
  for (let n: f64 = 19; n > 0; n -= 2) series = f64x2.add(f64x2.splat(2 / n), f64x2.mul(series, square));
  const whole = f64x2.mul(f64x2.sub(i64x2.add(power, shifter), shifter), f64x2.splat(Math.LN2));
  return f64x2.add(whole, f64x2.mul(ratio, series));
}
