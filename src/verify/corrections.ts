/** Shows that equations which a point nearly meets have an exact solution beside it, which is never written down. */
import type { Model } from "../model/model.ts";
import { type SparseMatrix, transpose } from "../model/sparse.ts";
import { entryOf } from "../rational/decimal.ts";
import { add, isEqual, negate, type Rational, roughly, subtract } from "../rational/rational.ts";
import { quote, Rejection, type StatedCorrection } from "./document.ts";
import { gramOf, leastEigenvalue, productError, scaleFor, submatrixOf } from "./eigenvalues.ts";
import {
  type AllowedRange,
  checkFeasibility,
  checkRange,
  type Restriction,
  rationalOf,
} from "./feasibility.ts";

/** Sizes are taken to be at least this, so that no product of two underflows. */
export const LEAST = 1e-100;
/** A correction may move nothing further. */
export const LONGEST_MOVE = 1e-18;

/** Another shift, or more unknowns, may pass. */
export class Dependence extends Rejection {}

/** For each row, twice the most that it changes when each variable moves by up to so much. Twice, for rounding. */
export function spreadsOf({ rows, start, index, values }: SparseMatrix, moves: Float64Array): Float64Array {
  const spreads = new Float64Array(rows);
  for (let i = 0; i < rows; i++)
    for (let k = start[i]; k < start[i + 1]; k++)
      spreads[i] += 2 * (Math.abs(values[k]) + LEAST) * moves[index[k]];
  return spreads;
}

/**
 * How far each unknown may have to move to remove the residuals of the equations, which are rows of the matrix. If MMᵀ
 * has no eigenvalue below λ > 0, then Mᵀ(MMᵀ)⁻¹r removes r, and is no longer than ‖r‖ / √λ.
 */
export function movesOf(
  matrix: SparseMatrix,
  { equations, unknowns, shift }: StatedCorrection,
  residuals: readonly Rational[],
): Float64Array {
  const system = submatrixOf(matrix, equations, unknowns);
  let squares = LEAST * LEAST;
  for (const [i, residual] of residuals.entries()) {
    const row = system.values.subarray(system.start[i], system.start[i + 1]);
    const scale = scaleFor(row.reduce((sum, value) => sum + value * value, 0));
    for (let k = 0; k < row.length; k++) row[k] *= scale;
    squares += (scale * roughly(residual)) ** 2;
  }
  const least = leastEigenvalue(gramOf(system), shift) - productError(transpose(system));
  if (!(least > 0)) throw new Dependence("the equations of a correction are not shown to be independent");
  const length = 2 * Math.sqrt(squares / least) + LEAST;
  if (!(length <= LONGEST_MOVE))
    throw new Rejection(`a correction may need a move of ${length.toPrecision(2)}, above ${LONGEST_MOVE}`);
  const moves = new Float64Array(matrix.columns);
  for (const j of unknowns) moves[j] = length;
  return moves;
}

/** The distances to the lower and to the upper end, which are infinite where there is none. */
export function roomOf(value: Rational, { lower, upper }: AllowedRange): [number, number] {
  return [
    lower ? roughly(subtract(value, rationalOf(lower))) : Infinity,
    upper ? roughly(subtract(rationalOf(upper), value)) : Infinity,
  ];
}

export interface NearbyPoint {
  /** With the activities of the stated point. */
  readonly restriction: Restriction;
  /** No variable of the feasible point is further from its stated value. */
  readonly moves: Float64Array;
}

/** Rejects unless the point is feasible once the correction has put each of its equations on its nearest limit. */
export function checkNearbyPoint(
  model: Model,
  x: readonly Rational[],
  correction?: StatedCorrection,
): NearbyPoint {
  if (!correction) return { restriction: checkFeasibility(model, x), moves: new Float64Array(x.length) };
  const { equations, twins = new Map<number, number>() } = correction;
  const settled = new Set([...equations, ...twins.keys()]);
  const restriction = checkFeasibility(model, x, settled);
  const { variables, rows, activities } = restriction;
  const changes = new Map<number, Rational>();
  for (const i of equations) {
    const [below, above] = roomOf(activities[i], rows[i]);
    const limit = below <= above ? rows[i].lower : rows[i].upper;
    if (!limit) throw new Rejection(`row ${quote(model.rowNames[i])} has no limit to be an equation`);
    checkRange(rows[i], rationalOf(limit), "row", model.rowNames[i]);
    changes.set(i, subtract(rationalOf(limit), activities[i]));
  }
  const moves = movesOf(model.matrix, correction, [...changes.values()]);

  const checkRoom = (spread: number, value: Rational, range: AllowedRange | undefined, name: string) => {
    if (spread !== 0 && !(range && Math.min(...roomOf(value, range)) >= spread))
      throw new Rejection(`${quote(name)} has no room for the correction`);
  };
  for (const [j, move] of moves.entries()) checkRoom(move, x[j], variables[j], model.variableNames[j]);
  for (const [i, spread] of spreadsOf(model.matrix, moves).entries())
    if (!settled.has(i)) checkRoom(spread, activities[i], rows[i], model.rowNames[i]);
  for (const [twin, equation] of twins) {
    const change = changes.get(equation);
    const sign = change && signBetween(model, twin, equation, moves);
    if (!change || !sign) throw new Rejection(`row ${quote(model.rowNames[twin])} is no twin of an equation`);
    checkRange(rows[twin], add(activities[twin], sign(change)), "row", model.rowNames[twin]);
  }
  return { restriction, moves };
}

/** What turns the entries of one row into the other's, in the variables that are marked: nothing, or a change of sign. */
export function signBetween(
  { matrix }: Model,
  one: number,
  other: number,
  marked: ArrayLike<number>,
): ((value: Rational) => Rational) | undefined {
  const [own, others] = [one, other].map((i) => {
    const places: number[] = [];
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) if (marked[matrix.index[k]]) places.push(k);
    return places;
  });
  if (own.length !== others.length || own.some((k, p) => matrix.index[k] !== matrix.index[others[p]]))
    return undefined;
  return [(value: Rational) => value, negate].find((sign) =>
    own.every((k, p) => isEqual(entryOf(matrix, k), sign(entryOf(matrix, others[p])))),
  );
}
