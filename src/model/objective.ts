/** The objective of a model at a point, in the model's own sense and without its expression. */
import { decimalOf, entryOf } from "../rational/decimal.ts";
import { add, HALF, multiply, type Rational, toNumber } from "../rational/rational.ts";
import { decimalDot, sumOf } from "../rational/vector.ts";
import type { Model } from "./model.ts";
import type { SparseMatrix } from "./sparse.ts";

/** Relative to the sizes of a sum's terms, about what rounding them and adding them leaves. */
export const TERM_ROUNDING = 4 * Number.EPSILON;
/** How closely `objectiveValue` meets the exact value, relative to it and near zero. */
export const OBJECTIVE_ACCURACY = { relative: 1e-10, absolute: 1e-13 };

export function exactObjectiveAt(model: Model, x: readonly Rational[]): Rational {
  const terms = [entryOf(model.constant, 0)];
  x.forEach((value, j) => {
    if (value.n === 0n) return;
    terms.push(multiply(value, add(entryOf(model.cost, j), multiply(HALF, decimalDot(model.hessian, j, x)))));
  });
  return sumOf(terms);
}

/** ½xᵀQx + cᵀx in floating point, and the sum of the sizes of its terms. `shares` gets each variable's part of that. */
export function objectiveTerms(
  { start, index, values }: SparseMatrix,
  cost: Float64Array,
  x: Float64Array,
  shares?: Float64Array,
): { sum: number; size: number } {
  let sum = 0;
  let size = 0;
  for (let j = 0; j < x.length; j++) {
    if (x[j] === 0) continue;
    let slope = 0;
    let slopeSize = 0;
    for (let k = start[j]; k < start[j + 1]; k++) {
      const term = values[k] * x[index[k]];
      slope += term;
      slopeSize += Math.abs(term);
    }
    sum += x[j] * (cost[j] + 0.5 * slope);
    const share = Math.abs(x[j]) * (Math.abs(cost[j]) + 0.5 * slopeSize);
    size += share;
    if (shares) shares[j] = share;
  }
  return { sum, size };
}

/** In floating point, unless the terms cancel too far for that. */
export function objectiveValue(model: Model, x: Float64Array): number {
  const { sum, size } = objectiveTerms(model.hessian, model.cost.values, x);
  const value = model.constant.values[0] + sum;
  const { relative, absolute } = OBJECTIVE_ACCURACY;
  if (!(TERM_ROUNDING * size > relative * Math.abs(value) + absolute)) return value;
  return toNumber(exactObjectiveAt(model, Array.from(x, decimalOf)));
}

/** The smallest of the objective's coefficients, which tells the unit that it is written in. Zero if it has none. */
export function objectiveUnit({ cost, hessian }: Model): number {
  let least = Infinity;
  for (const values of [cost.values, hessian.values])
    for (let k = 0; k < values.length; k++) if (values[k] !== 0) least = Math.min(least, Math.abs(values[k]));
  return least < Infinity ? least : 0;
}
