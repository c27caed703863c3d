import { LEAST_VIOLATION, ROUNDOFF } from "../../cut-tolerances";
import { Combination } from "./combination";
import { Point } from "./point";

/** No coefficient of a cut is smaller than this share of the largest. */
const DYNAMIC_RANGE = 1e-6;
const LARGEST_LIMIT = 1e8;

/** Makes form ≤ limit safe to solve with, and returns its new limit; or Infinity if it is then not violated. */
export function finishCut(form: Combination, givenLimit: f64, point: Point): f64 {
  const index = form.terms.index;
  const values = form.terms.values;
  const count = form.terms.count;
  const lower = point.lower;
  const upper = point.upper;
  const reach = point.reach;
  const value = point.value;
  let limit = givenLimit;
  for (let k = 0; k < count; k++) {
    const j = index[k];
    limit += ROUNDOFF * form.magnitude[j] * reach[j];
    if (!form.isNegligible(j, point)) continue;
    limit += abs(values[j]) * reach[j];
    values[j] = 0;
  }
  limit = tightenCoefficients(form, limit, point);

  const largest = form.terms.largestMagnitude();
  const least = DYNAMIC_RANGE * largest;
  let activity: f64 = 0;
  let length = 0;
  for (let k = 0; k < count; k++) {
    const j = index[k];
    const a = values[j];
    if (a === 0) continue;
    if (abs(a) < least || lower[j] === upper[j]) {
      // The term is dropped at the bound where it is least; without that bound, it is enlarged at the other.
      const kindest = a > 0 ? lower[j] : upper[j];
      values[j] = abs(kindest) < Infinity ? 0 : copysign(least, a);
      const shift = (values[j] - a) * (values[j] === 0 ? kindest : a > 0 ? upper[j] : lower[j]);
      limit += shift + ROUNDOFF * abs(shift);
    }
    activity += values[j] * value[j];
    if (values[j] !== 0) length++;
  }
  if (length === 0 || !(activity - limit > LEAST_VIOLATION * largest)) return Infinity;
  return abs(limit) > LARGEST_LIMIT * largest ? Infinity : limit;
}

/** An integer's coefficient need be no larger than the most by which the cut can be violated. Returns the limit. */
function tightenCoefficients(form: Combination, givenLimit: f64, point: Point): f64 {
  const lower = point.lower;
  const upper = point.upper;
  const integer = point.integer;
  const index = form.terms.index;
  const values = form.terms.values;
  const count = form.terms.count;
  let excess = -givenLimit;
  let size = abs(givenLimit);
  for (let k = 0; k < count; k++) {
    const a = values[index[k]];
    if (a === 0) continue;
    const term = a * (a > 0 ? upper[index[k]] : lower[index[k]]);
    excess += term;
    size += abs(term);
  }
  if (!(excess > 1e-7 * size && excess < Infinity)) return givenLimit;
  let limit = givenLimit;
  let error: f64 = 0;
  for (let k = 0; k < count; k++) {
    const j = index[k];
    const a = values[j];
    if (!integer[j] || abs(a) <= excess) continue;
    values[j] = copysign(excess, a);
    limit += (values[j] - a) * (a > 0 ? upper[j] : lower[j]);
    error = ROUNDOFF * size;
  }
  return limit + error;
}
