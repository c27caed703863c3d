import { factorCholesky, solveLower, solveUpper } from "../../linalg/cholesky.ts";
import { gramOf, gramRoundings } from "../../linalg/symmetric/gram.ts";
import { replacementBy } from "../elimination.ts";
import { END } from "../linked-matrix.ts";
import type { Replacement } from "../objective.ts";
import { roundingOf, UNIT } from "../rounding.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** AᵀA may have this many times the entries of A. */
const MOST_GROWTH = 2.5;
/** A triangular A has lost its shortest equations by now, and has their squares on Q's diagonal instead. */
const LOST_ROWS = { most: 2, share: 0.125 };
/** Multiplications in forming AᵀA. */
const MOST_WORK = 2e9;
const MOST_VARIABLES = 1000;
/** What the diagonal gives up for rounding may be this share of the curvature in any direction. */
const MOST_CURVATURE_LOSS = 5e-6;
/** At the best fit it may be this share of the objective, taken as one at least. */
const MOST_LOSS = 1e-7;

/** Equations that share variables, each known by the entry of its residual. */
interface Group {
  readonly entries: number[];
  readonly variables: number[];
  /** The number of entries that these variables have in these equations. */
  size: number;
}

/**
 * Modelling languages write ‖Ax − b‖² as Σ tᵢ² with equations t = Ax − b. Where A is dense and tall, this puts
 * AᵀA into Q and removes the equations, which makes the problem smaller and shows the curvature in x. The few long
 * equations of a factor model stay, since they are the cheaper form.
 */
export function expandResiduals(space: WorkingProblem, since: number): void {
  const { rows, columns } = space.matrix;
  const position = new Int32Array(space.columnCount);
  for (const { entries, variables, size } of groupsOf(space, findResiduals(space))) {
    const order = variables.length;
    const height = entries.length + Math.min(LOST_ROWS.most, LOST_ROWS.share * entries.length);
    if (order > height || order > MOST_VARIABLES || order * order > MOST_GROWTH * size) continue;
    if (0.5 * entries.length * order * order > MOST_WORK) continue;
    const editOf = (entry: number) =>
      Math.max(space.rowEdited[rows.of[entry]], space.columnEdited[columns.of[entry]]);
    if (entries.every((entry) => editOf(entry) <= since)) continue;
    for (const [p, j] of variables.entries()) position[j] = p;
    const residuals = entries.map((entry) => ({
      variable: columns.of[entry],
      ...replacementBy(space, entry, 2 * rows.of[entry]),
    }));
    const block = multipliedOut(space, residuals, variables, position);
    if (!block) continue;
    for (const [r, residual] of residuals.entries()) {
      const { variable, offset, below, terms } = residual;
      space.log?.elimination(entries[r], residual);
      space.steps.record(variable, offset, offset, terms);
      space.removeRow(rows.of[entries[r]]);
      // That leaves all but the products of the terms, which the block has.
      space.objective.linearise(variable, offset, below);
      space.removeColumn(variable, residual);
    }
    space.objective.addBlock(variables, block.entries, block.error);
  }
}

/** For each row, the entry of a variable that only this equation and its own square hold, or END. */
function findResiduals(space: WorkingProblem): Int32Array {
  const { rows, columns } = space.matrix;
  const { objective, activities } = space;
  const start = space.clock;
  const residuals = new Int32Array(space.rowCount).fill(END);
  for (let j = 0; j < space.columnCount; j++) {
    if (columns.length[j] !== 1 || space.integer[j] || space.mentions[j] > 0) continue;
    if (objective.degree[j] !== 1 || !(objective.diagonal(j) > 0)) continue;
    const entry = columns.first[j];
    const i = rows.of[entry];
    if (rows.length[i] < 3 || !space.isEquation(i)) continue;
    if (activities.implies(j, 1, space.upper[j], start) && activities.implies(j, -1, -space.lower[j], start))
      residuals[i] = entry;
  }
  return residuals;
}

/** The connected parts of the equations that have a residual. Uses up `residuals`. */
function* groupsOf(space: WorkingProblem, residuals: Int32Array): Iterable<Group> {
  const { rows, columns } = space.matrix;
  const seen = new Uint8Array(space.columnCount);
  for (let first = 0; first < residuals.length; first++) {
    if (residuals[first] === END) continue;
    const group: Group = { entries: [residuals[first]], variables: [], size: 0 };
    residuals[first] = END;
    for (const entry of group.entries) {
      for (let e = rows.first[rows.of[entry]]; e !== END; e = rows.next[e]) {
        const j = columns.of[e];
        if (e === entry) continue;
        group.size++;
        if (seen[j]) continue;
        seen[j] = 1;
        group.variables.push(j);
        for (let f = columns.first[j]; f !== END; f = columns.next[f]) {
          if (residuals[rows.of[f]] !== END) group.entries.push(residuals[rows.of[f]]);
          residuals[rows.of[f]] = END;
        }
      }
    }
    yield group;
  }
}

/**
 * The lower triangle of AᵀWA, where W holds the residuals' entries of Q, and the error in the objective's constant.
 * Undefined if rounding would cost the bound too much.
 *
 * With s the columns' lengths and γ the relative error of a term, rounding moves xᵀAᵀWAx by at most γ(Σ sⱼ|xⱼ|)², which
 * is at most γn·Σ sⱼ²xⱼ². The diagonal gives that up, so the objective is nowhere above the model's. The errors of the
 * costs are covered in the same way, with b as one more column.
 */
function multipliedOut(
  { objective }: WorkingProblem,
  residuals: readonly (Replacement & { readonly variable: number })[],
  variables: readonly number[],
  position: Int32Array,
): { entries: Float64Array; error: number } | undefined {
  const order = variables.length;
  const weights = residuals.map(({ variable }) => objective.diagonal(variable));
  const gradient = new Float64Array(order);
  let [squares, size, inherited, isExact] = [0, 0, 0, true];
  for (const [r, { variable, offset, below, terms }] of residuals.entries()) {
    const [weight, cost] = [weights[r], objective.cost[variable]];
    const slope = cost + weight * offset;
    const slopeSize = Math.abs(cost) + weight * Math.abs(offset);
    squares += (slope * slope) / weight;
    size += (slopeSize * slopeSize) / weight;
    let error = objective.entryError(variable, variable, weight) / weight;
    for (let t = 0; t < terms.index.length; t++) {
      gradient[position[terms.index[t]]] += slope * terms.values[t];
      error = Math.max(error, terms.errors[t] / Math.abs(terms.values[t]));
      isExact &&= Number.isInteger(terms.values[t]);
    }
    isExact &&= error === 0;
    const slopeError = objective.costError(variable) + weight * below;
    inherited = Math.max(inherited, error, slopeError && slopeError / slopeSize);
  }
  const rows = residuals.map(({ terms }) => terms);
  const entries = gramOf(rows, weights, position, order);
  const diagonal = variables.map((_, p) => entries[p * order + p]);
  const share = order * (gramRoundings(rows.length) * UNIT + 6 * inherited);

  const factor = entries.slice();
  for (const [p, j] of variables.entries()) {
    const ridge = objective.isCoupled(j) ? 0 : Math.max(objective.diagonal(j), 0);
    factor[p * order + p] += ridge - (share / MOST_CURVATURE_LOSS) * diagonal[p];
  }
  if (factorCholesky(factor, order) < order) return undefined;
  solveLower(factor, order, gradient);
  const unexplained = gradient.reduce((rest, part) => rest - part * part, squares);
  solveUpper(factor, order, gradient);
  const error = (3 * inherited + 2 * UNIT) * size;
  const loss = diagonal.reduce((sum, entry, p) => sum + share * entry * gradient[p] ** 2, 2 * error);
  if (!(loss <= MOST_LOSS * Math.max(unexplained, 1))) return undefined;

  if (isExact && diagonal.every((entry) => roundingOf(entry) === 0)) return { entries, error: 0 };
  for (let p = 0; p < order; p++) entries[p * order + p] *= 1 - share;
  return { entries, error };
}
