/** Quadratic rows that are cones without being convex, as x² + y² ≤ t² and x² ≤ yz are. */
import type { Model, QuadraticRow } from "../model/model.ts";
import { boundOf } from "../rational/decimal.ts";
import type { Rational } from "../rational/rational.ts";
import { isSemidefinite } from "../rational/semidefinite.ts";
import { hessianOf } from "./quadratic-rows.ts";

export interface ConeRow {
  /** The places of t, or of y and z, among the Hessian's variables. */
  readonly heads: readonly number[];
  readonly limit: Rational;
}

/**
 * The row's upper (1) or lower (−1) side, if it says that a convex form plus a constant that is not negative is at most
 * a multiple of t² or of yz, whose bounds keep them from being negative. Any two points w and x of such a side have
 * side · wᵀHx ≤ 2 · side · limit, by the reversed Cauchy–Schwarz inequality.
 */
export function coneRowOf(model: Model, part: QuadraticRow, side: 1 | -1): ConeRow | undefined {
  const limit = boundOf(side > 0 ? model.rowUpper : model.rowLower, part.row);
  const hasLinearTerms = model.matrix.start[part.row + 1] > model.matrix.start[part.row];
  if (!limit || BigInt(side) * limit.n > 0n || hasLinearTerms) return undefined;
  const { variables, matrix } = hessianOf(part);
  const { start, index, values } = matrix;
  const heads = [...variables.keys()].filter(
    (p) => start[p + 1] === start[p] + 1 && side * values[start[p]] < 0,
  );
  const isPaired = heads.every((p, k) => index[start[p]] === heads[heads.length - 1 - k]);
  const keepSign = heads.every((p) => (boundOf(model.lower, variables[p])?.n ?? -1n) >= 0n);
  if (heads.length === 0 || heads.length > 2 || !isPaired || !keepSign) return undefined;
  const tail = Uint8Array.from(variables, (_, p) => (heads.includes(p) ? 0 : 1));
  return isSemidefinite(matrix, side, tail) ? { heads, limit } : undefined;
}
