import { factorCholesky, segmentDot } from "../../linalg/cholesky.ts";
import { isAccurate, replacementBy } from "../elimination.ts";
import { END } from "../linked-matrix.ts";
import { roundingOf, UNIT } from "../rounding.ts";
import type { WorkingProblem } from "../working-problem.ts";

/** AᵀA may have this many times the entries of A. */
const MOST_GROWTH = 2;
/** Multiplications in forming AᵀA. */
const MOST_WORK = 2e9;
const MOST_VARIABLES = 1000;
/** Forming AᵀA squares the condition number, so each pivot must keep this share of its diagonal entry. */
const LEAST_PIVOT_SHARE = 1e-6;
/** The expanded squares cancel down from ½‖b‖², which leaves an error of about 1e-8 in the objective. */
const LARGEST_CONSTANT = 1e8;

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
export function expandResiduals(space: WorkingProblem): void {
  const position = new Int32Array(space.columnCount);
  for (const group of groupsOf(space, findResiduals(space))) {
    const { entries, variables, size } = group;
    const order = variables.length;
    if (order > entries.length || order > MOST_VARIABLES || order * order > MOST_GROWTH * size) continue;
    if (0.5 * entries.length * order * order > MOST_WORK) continue;
    for (const [p, j] of variables.entries()) position[j] = p;
    const gram = gramMatrix(space, group, position);
    if (!gram || !isWellConditioned(gram.entries, order)) continue;
    for (const entry of entries) removeResidual(space, entry);
    space.objective.addBlock(variables, gram.entries, gram.error);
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
    if (rows.length[i] < 3 || !space.isEquation(i) || !isAccurate(space, entry, 2 * i)) continue;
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
 * The lower triangle of AᵀWA, where W holds the residuals' entries of Q. Undefined if bᵀWb is too large.
 * Where Ax is about b, the rounding of its sums is like that of bᵀWb, which gives the error in the objective.
 */
function gramMatrix(
  space: WorkingProblem,
  group: Group,
  position: Int32Array,
): { entries: Float64Array; error: number } | undefined {
  const { rows, columns, values } = space.matrix;
  const [count, order] = [group.entries.length, group.variables.length];
  const transposed = new Float64Array(order * count);
  // Equal weights need no square root, so whole numbers stay exact.
  const weight = space.objective.diagonal(columns.of[group.entries[0]]);
  let constant = 0;
  let isExact = roundingOf(weight) === 0;
  for (const [r, entry] of group.entries.entries()) {
    const i = rows.of[entry];
    const scale = Math.sqrt(space.objective.diagonal(columns.of[entry]) / weight) / values[entry];
    constant += 0.5 * weight * (scale * space.limit[2 * i]) ** 2;
    for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
      if (e === entry) continue;
      transposed[position[columns.of[e]] * count + r] = scale * values[e];
      isExact &&= Number.isInteger(scale * values[e]);
    }
  }
  if (constant > LARGEST_CONSTANT) return undefined;
  const gram = new Float64Array(order * order);
  for (let p = 0; p < order; p++) {
    for (let q = 0; q <= p; q++)
      gram[p * order + q] = weight * segmentDot(transposed, p * count, transposed, q * count, count);
  }
  isExact &&= gram.every((entry) => roundingOf(entry) === 0);
  return { entries: gram, error: isExact ? 0 : (4 + Math.sqrt(count)) * UNIT * constant };
}

function isWellConditioned(gram: Float64Array, order: number): boolean {
  const shifted = gram.slice();
  for (let p = 0; p < order; p++) shifted[p * order + p] *= 1 - LEAST_PIVOT_SHARE;
  return factorCholesky(shifted, order) === order;
}

/** Substitutes all but the products of the terms, which the group adds as one block. */
function removeResidual(space: WorkingProblem, entry: number): void {
  const { rows, columns } = space.matrix;
  const [i, j] = [rows.of[entry], columns.of[entry]];
  const replacement = replacementBy(space, entry, 2 * i);
  const { offset, below: error, terms } = replacement;
  space.steps.record(j, offset, offset, terms);
  space.removeRow(i);
  space.objective.linearise(j, offset, error);
  space.removeColumn(j, replacement);
}
