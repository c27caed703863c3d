/**
 * A dense block of Q that is FFᵀ plus a diagonal gets a variable for each column of F, as a factor model has. What is
 * left of the block is then the diagonal that the perspective wants, and the relaxations are sparse.
 */
import { gramOf, gramRoundings } from "../linalg/symmetric/gram.ts";
import { NOISE, offDiagonalFactor } from "../linalg/symmetric/low-rank.ts";
import { largestMagnitude } from "../linalg/vectors.ts";
import { hasHandlers, type Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import {
  addRow,
  type ColumnBounds,
  diagonalOf,
  matrixOfRows,
  rowOf,
  type SparseRow,
} from "../model/sparse.ts";
import { impliedBounds } from "../oracles/implied-bounds.ts";
import { isConvex } from "./convexity.ts";
import { blocksOf, type HessianBlock } from "./convexity-blocks.ts";
import { presolveFurther, type ReducedProblem } from "./presolve.ts";
import { UNIT } from "./rounding.ts";
import { type Lifted, type Square, withSquares } from "./square-variables.ts";

/** A smaller block is as quick when it is dense. */
const LEAST_ORDER = 150;
/** F may have this share of the block's entries, and so many columns. The latter keeps the work linear in the entries. */
const MOST_SHARE = 0.25;
const MOST_RANK = 500;
/** What is dropped may lower a square by this share of the gap. */
const GAP_SHARE = 0.01;
const LOSSES = { least: 1e-9, most: 1e-6 };
/** Where there is no square to lower, it may cost this much, and this share of the objective's constant. */
const MOST_CHARGE = { absolute: 1e-10, relative: 1e-8 };

/** A block as squares, and the rows of what they leave of it. Together they are nowhere above the block. */
interface Factored {
  readonly squares: readonly Square[];
  readonly rows: readonly { index: number[]; values: number[] }[];
  /** By row: a bound on how far its diagonal entry has been lowered, and what that entry lacks of zero. */
  readonly losses: Float64Array;
  readonly deficits: Float64Array;
}

/** Presolves once more if it has multiplied out a factor model, as it does the Cholesky factor of its covariance. */
export function refactored(
  given: Problem,
  reduced: ReducedProblem,
  settings: Settings,
  interrupted: () => boolean,
): ReducedProblem | undefined {
  const { problem, debugSolution, learn } = reduced;
  const isDenser = problem.hessian.values.length > 2 * given.hessian.values.length;
  const lifted = isDenser && !hasHandlers(problem) && !interrupted() && withFactors(problem, settings);
  if (!lifted) return reduced;
  learn?.({ kind: "reformulation", problem: lifted.problem });
  const factored = {
    ...reduced,
    problem: lifted.problem,
    debugSolution: debugSolution && lifted.lift(debugSolution),
  };
  return presolveFurther(factored, settings, { interrupted });
}

/** Undefined if Q has no such block, or if what the factors leave of it is not convex. */
export function withFactors(problem: Problem, settings: Settings): Lifted | undefined {
  // An oracle that is named may need Q as it is.
  if (!settings.presolve || !settings["factor-models"] || settings.oracle !== "auto") return undefined;
  const { hessian, integer } = problem;
  const share = Math.min(Math.max(GAP_SHARE * settings.gap, LOSSES.least), LOSSES.most);
  const rows = new Map<number, SparseRow>();
  const squares: Square[] = [];
  let { cost, constant } = problem;
  let box: ColumnBounds | undefined;
  for (const block of blocksOf(
    hessian,
    (j) => 2 * (hessian.start[j + 1] - hessian.start[j]) >= LEAST_ORDER,
  )) {
    const { variables } = block;
    // The diagonal shift and the enumerations of integers work on the dense block.
    const factored = variables.length >= LEAST_ORDER && !variables.some((j) => integer[j]) && factor(block);
    if (!factored) continue;
    const { losses, deficits } = factored;
    const flat = [...variables.keys()].filter((p) => losses[p] > share * (factored.rows[p].values[0] ?? 0));
    if (flat.length > 0) {
      box ??= impliedBounds(problem);
      const { lower, upper } = box;
      const ranges = flat.map((p) => ({ p, least: lower[variables[p]], most: upper[variables[p]] }));
      const atZero = ranges.reduce((sum, { p, least, most }) => sum + losses[p] * Math.abs(least * most), 0);
      const farthest = ranges.reduce(
        (worst, { p, least, most }) => Math.max(worst, losses[p] * (least + most) ** 2),
        0,
      );
      if (!(atZero + farthest <= MOST_CHARGE.absolute + MOST_CHARGE.relative * Math.abs(problem.constant)))
        continue;
      // −x² is no less than its secant between the bounds.
      cost = cost.slice();
      for (const { p, least, most } of ranges) {
        cost[variables[p]] -= 0.5 * deficits[p] * (least + most);
        constant += 0.5 * deficits[p] * least * most;
      }
    }
    for (const [p, j] of variables.entries()) rows.set(j, factored.rows[p]);
    squares.push(...factored.squares);
  }
  if (rows.size === 0) return undefined;
  const rest = Array.from(cost, (_, j) => rows.get(j) ?? rowOf(hessian, j));
  const left = { ...problem, hessian: matrixOfRows(rest, cost.length), cost, constant };
  return isConvex(left) ? withSquares(left, squares) : undefined;
}

/**
 * With s the roots of the diagonal, an entry e that is dropped at (i, j) changes xᵀQx by at most
 * |e|·(xᵢ²·sᵢ/sⱼ + xⱼ²·sⱼ/sᵢ), and the diagonal gives that up. A row has its diagonal entry first.
 */
function factor({ variables, matrix }: HessianBlock): Factored | undefined {
  const order = variables.length;
  const entries = matrix.start[order];
  if (entries < MOST_SHARE * order * order) return undefined;
  const columns = offDiagonalFactor(matrix, Math.min(Math.floor((MOST_SHARE * entries) / order), MOST_RANK));
  if (!columns) return undefined;
  const places = Int32Array.from(variables.keys());
  const product = gramOf(
    columns.map((values) => ({ index: places, values })),
    columns.map(() => 1),
    places,
    order,
  );
  const diagonal = diagonalOf(matrix);
  const scales = diagonal.map(Math.sqrt);
  const rows = Array.from(variables, (j) => ({ index: [j], values: [0] }));
  const dropped = new Float64Array(order).fill(order * (gramRoundings(columns.length) + 4) * UNIT);
  const row = new Float64Array(order);
  for (let p = 0, kept = 0; p < order; p++) {
    addRow(matrix, p, 1, row.fill(0));
    for (let q = 0; q < p; q++) {
      const rest = row[q] - product[p * order + q];
      const size = Math.abs(rest) / (scales[p] * scales[q]);
      if (size <= NOISE) {
        dropped[p] += size;
        dropped[q] += size;
        continue;
      }
      // A few pairs, such as two shares of one company, may have more in common than the factors.
      if (++kept > order) return undefined;
      for (const [one, other] of [
        [p, q],
        [q, p],
      ]) {
        rows[one].index.push(variables[other]);
        rows[one].values.push(rest);
      }
    }
  }
  const [losses, deficits] = [new Float64Array(order), new Float64Array(order)];
  for (let p = 0; p < order; p++) {
    const given = dropped[p] * diagonal[p];
    const rest = diagonal[p] - product[p * order + p] - given;
    deficits[p] = Math.max(-rest, 0);
    losses[p] = 2 * given + deficits[p];
    if (!(deficits[p] <= NOISE * diagonal[p]) || (rest <= 0 && rows[p].index.length > 1)) return undefined;
    rows[p] = rest > 0 ? { ...rows[p], values: rows[p].values.with(0, rest) } : { index: [], values: [] };
  }
  const squares = columns.map((column) => {
    // A power of two changes no digit.
    const unit = 2 ** Math.round(Math.log2(largestMagnitude(column)));
    const held = places.filter((p) => column[p] !== 0);
    const values = Array.from(held, (p) => column[p] / unit);
    return { index: held.map((p) => variables[p]), values, offset: 0, curvature: unit * unit };
  });
  return { squares, rows, losses, deficits };
}
