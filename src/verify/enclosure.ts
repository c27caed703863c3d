/**
 * The bounds of a certificate of version 3. Whatever cancels is computed in rationals. Only sizes are then added and
 * multiplied in floating point, and each result is raised by far more than its rounding.
 */
import type { Model } from "../model/model.ts";
import { senseFactor } from "../model/problem.ts";
import { diagonalOf, rowSize, type SparseMatrix, transpose } from "../model/sparse.ts";
import { decimalOf, entryOf } from "../rational/decimal.ts";
import { floorQuotient } from "../rational/interval.ts";
import { multiply, type Rational, roughly, subtract } from "../rational/rational.ts";
import { LEAST, movesOf, type NearbyPoint, roomOf, spreadsOf } from "./corrections.ts";
import { quote, Rejection, type StatedConvexity, type StatedCorrection } from "./document.ts";
import { leastEigenvalue, scaleFor, submatrixOf } from "./eigenvalues.ts";
import { type AllowedRange, checkRange, type Restriction } from "./feasibility.ts";
import { checkConvexity, objectiveParts, reducedCostsOf } from "./optimality.ts";

/** Terms are rounded down to multiples of its reciprocal, so that their sum is short whatever their denominators. */
const GRID = 10n ** 40n;

function onGridAbove(size: number): bigint {
  if (!Number.isFinite(size)) throw new Rejection("the certificate's numbers are too large to bound");
  const { n, d } = decimalOf(size * (1 + 1e-5));
  return (n * GRID) / d + 1n;
}

/** The most that ½ΔᵀQΔ can be. */
function curvatureWithin({ hessian }: Model, moves: Float64Array): number {
  return spreadsOf(hessian, moves).reduce((sum, spread, j) => sum + spread * moves[j], 0);
}

export interface ObjectiveBounds {
  /** The objective of the feasible point is no worse than this. */
  readonly objective: Rational;
  /** Better than that of the stated point by at least so much. */
  beyond(gap: number): Rational;
  readonly gradient: readonly Rational[];
}

export function objectiveBounds(
  model: Model,
  x: readonly Rational[],
  { moves }: NearbyPoint,
): ObjectiveBounds {
  const { terms, gradient } = objectiveParts(model, x);
  const sign = BigInt(senseFactor(model));
  const least = terms.reduce((sum, { n, d }) => sum + floorQuotient(sign * n * GRID, d), 0n);
  const slope = moves.reduce((sum, move, j) => sum + (move && move * Math.abs(roughly(gradient[j]))), 0);
  const most = least + BigInt(terms.length) + onGridAbove(slope + curvatureWithin(model, moves));
  return {
    objective: { n: sign * most, d: GRID },
    beyond: (gap) => ({ n: sign * (least - onGridAbove(gap)), d: GRID }),
    gradient,
  };
}

/** Each of these rows in turn has at most two free variables, and narrows their bounds. That may fix them. */
export function withImpliedBounds(
  model: Model,
  x: readonly Rational[],
  restriction: Restriction,
  implied: readonly number[],
): Restriction {
  const { matrix } = model;
  const variables = [...restriction.variables];
  for (const i of implied) {
    const free: number[] = [];
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) if (variables[matrix.index[k]]) free.push(k);
    if (free.length > 2)
      throw new Rejection(`row ${quote(model.rowNames[i])} has more than two free variables`);
    for (const k of free) {
      const [j, coefficient] = [matrix.index[k], entryOf(matrix, k)];
      if (coefficient.n === 0n) throw new Rejection(`row ${quote(model.rowNames[i])} bounds no variable`);
      const rest = subtract(restriction.activities[i], multiply(coefficient, x[j]));
      // The other one may move from x to its bounds, which widens the row.
      const other = free.find((place) => place !== k && variables[matrix.index[place]]);
      const widened = (side: "lower" | "upper") => {
        const end = restriction.rows[i][side];
        if (other === undefined) return end;
        const [variable, weight] = [matrix.index[other], entryOf(matrix, other)];
        const far = variables[variable]?.[weight.n > 0n === (side === "lower") ? "upper" : "lower"];
        return far && end?.sub(far.sub(x[variable]).mul(weight));
      };
      const ends = [widened("lower"), widened("upper")];
      const [least, most] = (coefficient.n > 0n ? ends : ends.reverse()).map((end) =>
        end?.sub(rest).div(coefficient),
      );
      let { lower, upper } = variables[j] ?? {};
      if (least && !lower?.gte(least)) lower = least;
      if (most && !upper?.lte(most)) upper = most;
      checkRange({ lower, upper }, x[j], "variable", model.variableNames[j]);
      variables[j] = upper && lower?.equals(upper) ? undefined : { lower, upper };
    }
  }
  return { ...restriction, variables };
}

/** A number μ ≥ 0 for which Q + μ · diag(Q) is semidefinite on these variables, or Infinity. */
export function concavityOf(model: Model, { variables, shift }: StatedConvexity): number {
  const block = submatrixOf(model.hessian, variables, variables);
  const sign = senseFactor(model);
  const diagonal = diagonalOf(model.hessian);
  const scale = variables.map((j) => scaleFor(sign * diagonal[j]));
  const ones = new Float64Array(variables.length).fill(1);
  let norm = 0;
  for (let i = 0; i < block.rows; i++) {
    for (let k = block.start[i]; k < block.start[i + 1]; k++)
      block.values[k] *= sign * scale[i] * scale[block.index[k]];
    norm = Math.max(norm, rowSize(block, i, ones));
  }
  const least = leastEigenvalue(block, shift) - Number.EPSILON * norm;
  // The scaled diagonal is at least a half.
  return least > -Infinity ? Math.max(0, -2 * least) : Infinity;
}

/** Rejects unless the objective is convex in the free variables, or nearly so in those that `convexity` lists. */
export function concavitiesOf(
  model: Model,
  { variables }: Restriction,
  convexity?: StatedConvexity,
  isKnownConvex = false,
): Float64Array {
  const { start, index } = model.hessian;
  const others = Uint8Array.from(variables, (range) => (range ? 1 : 0));
  const concavities = new Float64Array(others.length);
  if (convexity) {
    const [concavity, diagonal] = [concavityOf(model, convexity), diagonalOf(model.hessian)];
    for (const j of convexity.variables) others[j] = 0;
    for (const j of convexity.variables) {
      if (concavity === Infinity || index.subarray(start[j], start[j + 1]).some((k) => others[k]))
        throw new Rejection(`convexity is not shown at variable ${quote(model.variableNames[j])}`);
      concavities[j] = concavity && concavity * Math.abs(diagonal[j]) + LEAST;
    }
  }
  if (convexity || !isKnownConvex) checkConvexity(model, others);
  return concavities;
}

/**
 * The rows of [Q Aᵀ] for the free variables. Up to signs, that is how their reduced costs change with the point of the
 * tangent and with the multipliers.
 */
export function dualMatrixOf({ hessian, matrix }: Model, free: Restriction["variables"]): SparseMatrix {
  const [start, index, values]: number[][] = [[0], [], []];
  for (const block of [hessian, matrix]) {
    for (let i = 0; i < block.rows; i++) {
      for (let k = block.start[i]; k < block.start[i + 1]; k++) {
        if (!free[block.index[k]]) continue;
        index.push(block.index[k]);
        values.push(block.values[k]);
      }
      start.push(index.length);
    }
  }
  const shape = { rows: hessian.rows + matrix.rows, columns: matrix.columns };
  return transpose({
    ...shape,
    start: new Int32Array(start),
    index: new Int32Array(index),
    values: new Float64Array(values),
  });
}

/**
 * How far below the stated point's objective the optimum may lie. The correction gives a point w beside x, and
 * multipliers y, for which z = ∇f(w) − Aᵀy is zero in its equations. With Δ = x′ − x, the tangent at w gives
 *
 *     f(x′) ≥ f(x) − ½(w − x)ᵀQ(w − x) + yᵀAΔ + zᵀΔ − ½ Σ concavityⱼ (x′ⱼ − wⱼ)².
 */
export function enclosedGap(
  model: Model,
  { x, multipliers }: { x: readonly Rational[]; multipliers: readonly Rational[] },
  { variables, rows, activities }: Restriction,
  gradient: readonly Rational[],
  concavities: Float64Array,
  correction?: StatedCorrection,
): number {
  const costs = reducedCostsOf(model, gradient, multipliers, variables);
  const settled = new Set(correction?.equations);
  let moves: Float64Array = new Float64Array(x.length + rows.length);
  let spreads = moves;
  if (correction) {
    const matrix = dualMatrixOf(model, variables);
    if ([...settled, ...correction.unknowns].some((j) => j < x.length && !variables[j]))
      throw new Rejection("a correction of the multipliers names a variable that is fixed");
    moves = movesOf(
      matrix,
      correction,
      correction.equations.map((j) => costs[j]),
    );
    spreads = spreadsOf(matrix, moves);
  }

  let gap = curvatureWithin(model, moves.subarray(0, x.length));
  const addTerm = (
    multiplier: Rational,
    spread: number,
    value: Rational,
    range: AllowedRange,
    name: string,
  ) => {
    if (multiplier.n === 0n && spread === 0) return;
    const size = Math.abs(roughly(multiplier));
    const room = roomOf(value, range).map(Math.abs);
    const distance = size >= spread ? room[multiplier.n > 0n ? 0 : 1] : Math.max(...room);
    if (distance === Infinity)
      throw new Rejection(`optimality is not shown: the multiplier of ${quote(name)} may point at no bound`);
    gap += (size + spread + LEAST) * (distance + LEAST);
  };
  for (const [i, range] of rows.entries())
    addTerm(multipliers[i], moves[x.length + i], activities[i], range, model.rowNames[i]);
  for (const [j, range] of variables.entries()) {
    if (range && !settled.has(j)) addTerm(costs[j], spreads[j], x[j], range, model.variableNames[j]);
    if (range && concavities[j] > 0)
      gap += (concavities[j] * (Math.max(...roomOf(x[j], range)) + moves[j]) ** 2) / 2;
  }
  return gap;
}
