import { eliminate, isAccurate, LEAST_PIVOT } from "../elimination.ts";
import { END } from "../linked-matrix.ts";
import { maySubstitute, shiftedCopyIn } from "../on-off.ts";
import { errorOfQuotient } from "../rounding.ts";
import { isWhole } from "../tolerances.ts";
import type { WorkingProblem } from "../working-problem.ts";
import { removeSingletonRow } from "./singleton-rows.ts";

const LONGEST_EQUATION = 24;
/** Examining a longer column for each of its equations would take quadratic time. */
const LONGEST_COLUMN = 200;
/** How many more entries A may gain than it loses. */
const MOST_FILL = 4;
/** How many entries Q may gain. */
const MOST_HESSIAN_FILL = 24;
/** Pivots of longer equations feed on each other, so they must be larger than those of doubletons. */
const LEAST_LONG_PIVOT = 0.05;

/**
 * Eliminates a variable and an equation together. In an equation of two variables the bounds of one pass to the
 * other. In a longer one, the variable must be implied free: other rows and bounds already enforce its bounds.
 */
export function substituteEquations(space: WorkingProblem, since: number): void {
  const { rows, columns } = space.matrix;
  const start = space.clock;
  const isQuadratic = space.objective.degree.some((degree) => degree > 0);
  for (let i = 0; i < space.rowCount; i++) {
    const length = rows.length[i];
    if (length < 2 || length > LONGEST_EQUATION || space.rowEdited[i] <= since || !space.isEquation(i))
      continue;
    if (!space.goesOn) return;
    const pivot = choosePivot(space, i, start, isQuadratic ? shiftedCopyIn(space, i) : END);
    if (pivot === END) continue;
    const j = columns.of[pivot];
    if (length > 2) eliminate(space, pivot, -Infinity, Infinity);
    else {
      const partner = columns.of[pivot === rows.first[i] ? rows.next[pivot] : rows.first[i]];
      if (space.integer[j]) space.priority[partner] = Math.max(space.priority[partner], space.priority[j]);
      eliminate(space, pivot, space.lower[j], space.upper[j]);
      if (rows.length[i] === 1) removeSingletonRow(space, i);
    }
  }
}

/** The usable entry whose variable is in the fewest rows and terms of Q. Continuous variables come first. If there is a `copy`, no other will do. */
function choosePivot(space: WorkingProblem, i: number, start: number, copy: number): number {
  const { rows, columns, values } = space.matrix;
  const { activities } = space;
  const terms = rows.length[i] - 1;
  activities.measure(i);
  const least = activities.largest[i] * (terms === 1 ? LEAST_PIVOT : LEAST_LONG_PIVOT);
  let best = END;
  let bestPrice = Infinity;
  for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
    const j = columns.of[e];
    const others = columns.length[j] - 1;
    const price = others + 2 * space.objective.degree[j] + space.integer[j] * space.rowCount;
    if (copy === END ? others > LONGEST_COLUMN : e !== copy) continue;
    if (price >= bestPrice || Math.abs(values[e]) < least) continue;
    if (others * terms - (others + terms + 1) > MOST_FILL || !space.hasRoomToSubstitute(j, terms)) continue;
    if (space.integer[j] && !staysInteger(space, e)) continue;
    if (terms > 1) {
      // Branching on the other binaries of a choice is much weaker than branching on this one.
      if (space.isBinary(j) || space.priority[j] > 0 || !suitsHessian(space, j, terms)) continue;
      if (!activities.implies(j, 1, space.upper[j], start)) continue;
      if (!activities.implies(j, -1, -space.lower[j], start)) continue;
    }
    if (!maySubstitute(space, j) || !isAccurate(space, e, 2 * i)) continue;
    best = e;
    bestPrice = price;
  }
  return best;
}

/** Whether the rest of the equation makes the pivot's variable an integer by itself. */
function staysInteger(space: WorkingProblem, pivot: number): boolean {
  const { rows, columns, values, errors } = space.matrix;
  const i = rows.of[pivot];
  const isMultiple = (value: number, error: number) =>
    isWhole(value / values[pivot], errorOfQuotient(value, error, values[pivot], errors[pivot]));
  // Q may be indefinite over binaries, which x² = x can repair only as long as they are binaries.
  const needsBinaries = space.isBinary(columns.of[pivot]) && space.objective.degree[columns.of[pivot]] > 0;
  for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
    const k = columns.of[e];
    if (!(needsBinaries ? space.isBinary(k) : space.integer[k]) || !isMultiple(values[e], errors[e]))
      return false;
  }
  const error = space.limitError[2 * i];
  return error <= space.tolerance * Math.abs(values[pivot]) && isMultiple(space.limit[2 * i], error);
}

/** A sum in place of x_j couples its terms in Q. That is worth it only where Q is coupled anyway, and sparse. */
function suitsHessian({ objective }: WorkingProblem, j: number, terms: number): boolean {
  if (objective.degree[j] === 0) return true;
  return objective.isCoupled(j) && terms * (terms + 2 * (objective.degree[j] - 1)) <= MOST_HESSIAN_FILL;
}
