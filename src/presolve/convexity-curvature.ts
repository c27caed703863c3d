// How far a block of Q is from semidefinite. Every allowance is a diagonal in proportion to Q's own, so the
// verdict does not depend on the variables' units and a small block cannot hide behind a large one.

import { type DefinitenessProbe, definitenessProbe } from "../linalg/cholesky-probe.ts";
import { largestMagnitude } from "../linalg/vectors.ts";
import { Budget } from "../model/budget.ts";
import type { Problem } from "../model/problem.ts";
import { diagonalOf } from "../model/sparse.ts";
import { type HessianBlock, isTwoValued, spanOf } from "./convexity-blocks.ts";
import { allowedShare, ROUNDING } from "./convexity-rounding.ts";

/** A way to make a block definite: add `allowance`, which is ignored, and up to `limit` times `shape`. */
export interface Remedy {
  readonly rounded: boolean;
  readonly allowance: Float64Array;
  /** Positive only on two-valued integers. */
  readonly shape: Float64Array;
  readonly limit: number;
}

export type Curvature =
  | { readonly kind: "convex" }
  /** Not tested: it has only two-valued integers, whose shift can make it diagonally dominant. */
  | { readonly kind: "costly" }
  | { readonly kind: "remedied"; readonly remedy: Remedy; readonly probe: DefinitenessProbe }
  /** `shares` says how much each of the block's variables takes part in a direction of negative curvature. */
  | { readonly kind: "nonconvex"; readonly shares: Float64Array };

/** For a block that can do without the test. The least shift takes a dozen of them. */
const FACTORISATION = { fixed: 2e9, perEntry: 300 };
/** The relative error that a short computation in doubles leaves. */
const NOISE = 1e-15;
/** A dent in the objective shallower than this is ignored, if it is also within rounding of all of Q. */
const HARMLESS_DEPTH = 1e-10;

// Any allowance δ lets a shift of about 1/δ pass where in truth none helps, as when a binary multiplies a
// variable with no curvature. The limits stay far below that.
const EXACT_SHIFT_LIMIT = 1e7;
const ROUNDED_SHIFT_LIMIT = 1e3;

/** What a Cholesky factorisation needs on the diagonal to get through a singular semidefinite matrix. */
export function arithmeticAllowance(diagonal: Float64Array): Float64Array {
  return diagonal.map((entry) => NOISE * (diagonal.length + 10) * Math.max(entry, 0));
}

export function shiftOf({ allowance, shape }: Remedy, multiple: number): Float64Array {
  return allowance.map((entry, i) => entry + multiple * shape[i]);
}

/** Returns a function that classifies blocks of the problem's Q. */
export function curvatureJudge(
  problem: Problem,
  interrupted?: () => boolean,
): (block: HessianBlock) => Curvature {
  let largest: number | undefined;
  return (block) => {
    const probe = definitenessProbe(block.matrix, undefined, interrupted);
    const isAffordable = new Budget(FACTORISATION, block.matrix.values.length).affords(probe.operations);
    if (!isAffordable && block.variables.every((j) => isTwoValued(problem, j))) return { kind: "costly" };
    const diagonal = diagonalOf(block.matrix);
    const exact = arithmeticAllowance(diagonal);
    if (!probe.counterexample(exact)) return { kind: "convex" };

    const shape = shiftShape(problem, block, diagonal);
    const shiftable = shape.some((entry) => entry > 0);
    const byShift = { rounded: false, allowance: exact, shape, limit: EXACT_SHIFT_LIMIT };
    if (shiftable && !probe.counterexample(shiftOf(byShift, byShift.limit))) {
      return { kind: "remedied", remedy: byShift, probe };
    }

    largest ??= largestMagnitude(problem.hessian.values);
    const allowance = roundingAllowance(problem, block, diagonal, largest);
    const remedy = { rounded: true, allowance, shape, limit: ROUNDED_SHIFT_LIMIT };
    const shift = shiftOf(remedy, remedy.limit);
    const direction = probe.counterexample(shift);
    if (!direction) return { kind: "remedied", remedy, probe };
    const shares = direction.map((entry, i) => Math.abs(entry) * Math.sqrt(Math.abs(diagonal[i]) + shift[i]));
    return { kind: "nonconvex", shares };
  };
}

/** For each two-valued integer, about the shift that would outweigh the rest of its row. */
function shiftShape(
  problem: Problem,
  { variables, matrix }: HessianBlock,
  diagonal: Float64Array,
): Float64Array {
  const twoValued = variables.map((j) => (isTwoValued(problem, j) ? 1 : 0));
  return diagonal.map((_, i) => {
    if (!twoValued[i]) return 0;
    let sum = 0;
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      const j = matrix.index[k];
      if (twoValued[j]) sum += Math.abs(matrix.values[k]);
      else if (diagonal[j] > 0) sum += matrix.values[k] ** 2 / diagonal[j];
    }
    return sum;
  });
}

function roundingAllowance(
  problem: Problem,
  block: HessianBlock,
  diagonal: Float64Array,
  largest: number,
): Float64Array {
  const share = allowedShare(block.matrix);
  return diagonal.map((entry, i) => {
    if (entry > 0) return share * entry;
    // With no curvature of its own to compare with, the variable is judged by the harm that it can do:
    // curvature −δ over a span s makes a dent of depth δs²/8.
    const harmless = (8 * HARMLESS_DEPTH) / spanOf(problem, block.variables[i]) ** 2;
    return Math.max(Math.min(harmless, ROUNDING * largest), NOISE * Math.min(largest, 1));
  });
}
