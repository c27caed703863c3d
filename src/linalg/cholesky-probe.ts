import { Interruption } from "../model/errors.ts";
import type { SparseMatrix } from "../model/sparse.ts";
import { denseOf, factorCholesky, failedDirection, isDefinite } from "./cholesky.ts";
import { SparseCholesky } from "./cholesky-sparse.ts";

/** Tests diagonal shifts of one symmetric matrix A for definiteness. */
export interface DefinitenessProbe {
  /** The cost of one test, in multiplications. */
  readonly operations: number;
  /** Undefined if A + diag(shift) is definite; otherwise a direction along which it does not curve upwards. */
  counterexample(shift: Float64Array): Float64Array | undefined;
  isDefinite(shift: Float64Array): boolean;
}

/** Up to this order, or from this density, ordering costs more than it saves. */
const SMALL_ORDER = 48;
const HIGH_DENSITY = 0.2;
const LIKELY_TESTS = 3;

/** The tests of a sparse matrix throw an `Interruption` once `interrupted` says so. */
export function definitenessProbe(
  matrix: SparseMatrix,
  smallOrder = SMALL_ORDER,
  interrupted?: () => boolean,
): DefinitenessProbe {
  const order = matrix.rows;
  if (order <= smallOrder || matrix.start[order] >= HIGH_DENSITY * order * order) {
    const shifted = (shift: Float64Array) => {
      const sum = denseOf(matrix);
      for (let j = 0; j < order; j++) sum[j * order + j] += shift[j];
      return sum;
    };
    return {
      operations: order ** 3 / 6 + order ** 2,
      counterexample(shift) {
        const factor = shifted(shift);
        const positive = factorCholesky(factor, order);
        return positive === order ? undefined : failedDirection(factor, order, positive);
      },
      isDefinite: (shift) => isDefinite(shifted(shift), order),
    };
  }
  const cholesky = new SparseCholesky(matrix, interrupted, LIKELY_TESTS);
  const positivePivots = (shift: Float64Array) => {
    const count = cholesky.factor(shift);
    if (count < 0) throw new Interruption();
    return count;
  };
  return {
    operations: cholesky.operations + matrix.start[order],
    counterexample(shift) {
      const positive = positivePivots(shift);
      return positive === order ? undefined : cholesky.failedDirection(positive);
    },
    isDefinite: (shift) => positivePivots(shift) === order,
  };
}

/**
 * Narrows the point at which a monotone test changes, by geometric bisection between two positive numbers in
 * either order, until they are within `ratio`. Returns the end that passes; `passing` is taken on trust.
 */
export function bisectGeometrically(
  passing: number,
  failing: number,
  ratio: number,
  passes: (value: number) => boolean,
): number {
  let [good, bad] = [passing, failing];
  while (Math.max(good / bad, bad / good) > ratio) {
    const middle = Math.sqrt(good) * Math.sqrt(bad);
    if (passes(middle)) good = middle;
    else bad = middle;
  }
  return good;
}
