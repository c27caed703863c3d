/**
 * A large penalty w·(aᵀx − b)², once it is multiplied out, buries the rest of the objective in the last digits of Q.
 * This takes such squares out again, to 106 bits, and gives each a variable r = aᵀx − b and an equation. The oracles
 * then see no cancellation.
 */

import { addMultiple, largestMagnitude } from "../linalg/vectors.ts";
import { movablePart } from "../model/frame.ts";
import type { Model } from "../model/model.ts";
import { type Problem, senseFactor } from "../model/problem.ts";
import { addRow, diagonalOf, matrixOfRows, rowOf, type SparseMatrix } from "../model/sparse.ts";
import { CONSTANT, constantOf, type Form, withoutConstant } from "./conic/forms.ts";
import { exactTerm } from "./conic/row-blocks.ts";
import { ARITHMETIC_NOISE, DenseForm, type QuadraticTerm } from "./conic/squares.ts";
import { type Lifted, type Square, withSquares } from "./square-variables.ts";

/** Squares are penalties if what they leave of Q is this small beside them. */
const DOMINANCE = 1e-6;
/** What they leave is only the rounding of a singular Q if it is this small. */
const SINGULAR = 1e-15;
const MOST_PENALTIES = 24;
const LARGE_CONSTANT = 1e8;
const MOST_FAR_SQUARES = 200;
const MOST_VARIABLES = 2000;

/** The variables on which a pivoted Cholesky factorisation of Q takes out the penalties, if it has any. */
function penaltyPivots({ hessian, cost }: Pick<Problem, "hessian" | "cost">): number[] {
  const diagonal = diagonalOf(hessian);
  const curved = diagonal.filter((entry) => entry !== 0).length;
  if (curved === hessian.values.length || curved > MOST_VARIABLES) return [];
  const [left, slopes] = [diagonal.slice(), cost.slice()];
  const columns: Float64Array[] = [];
  const pivots: number[] = [];
  for (let pivot = Infinity; ; ) {
    let p = 0;
    for (let j = 1; j < left.length; j++) if (Math.abs(left[j]) > Math.abs(left[p])) p = j;
    const isCancelled = (entry: number, j: number) =>
      Math.abs(left[j]) < DOMINANCE * entry && !pivots.includes(j);
    if (pivots.length > 0 && Math.abs(left[p]) <= DOMINANCE * pivot && diagonal.some(isCancelled)) {
      // A Q of low rank is no trouble, unless it dwarfs the costs that it leaves.
      const rest =
        Math.abs(left[p]) > SINGULAR * diagonal[pivots[0]] ? Math.abs(left[p]) : largestMagnitude(slopes);
      return rest <= DOMINANCE * pivot && rest > SINGULAR * diagonal[pivots[0]] ? pivots : [];
    }
    if (!(left[p] > 0) || pivots.length === MOST_PENALTIES) return [];
    pivot = left[p];
    const column = new Float64Array(left.length);
    addRow(hessian, p, 1, column);
    for (const earlier of columns) addMultiple(column, -earlier[p], earlier);
    const root = Math.sqrt(pivot);
    for (let j = 0; j < left.length; j++) {
      column[j] /= root;
      left[j] -= column[j] ** 2;
    }
    addMultiple(slopes, -slopes[p] / root, column);
    left[p] = 0;
    columns.push(column);
    pivots.push(p);
  }
}

/**
 * Squares such as (x − 1e6)² cancel in the same way against the objective's constant. Moving the origin cures that, but
 * not where a curved variable must keep its own. Then all the squares are completed.
 */
function farPivots(model: Model, { hessian, constant }: Problem): number[] {
  if (!(constant >= LARGE_CONSTANT)) return [];
  const diagonal = diagonalOf(hessian);
  const curved = [...diagonal.keys()].filter((j) => diagonal[j] > 0);
  const movable = movablePart(model, new Float64Array(model.variableNames.length).fill(1));
  return curved.length <= MOST_FAR_SQUARES && curved.some((j) => !movable[j]) ? curved : [];
}

/** The variables whose squares are taken out. Most models have none. */
export function pivotsOf(model: Model, problem: Problem): number[] {
  const far = farPivots(model, problem);
  return far.length > 0 ? far : penaltyPivots(problem);
}

/** `problem` is the model with its constructs lowered. Undefined if it has no penalties. */
export function splitPenalties(model: Model, problem: Problem): Lifted | undefined {
  const pivots = pivotsOf(model, problem);
  if (pivots.length === 0) return undefined;
  const { hessian } = problem;
  const variables = [...new Set(pivots.flatMap((p) => [...rowOf(hessian, p).index]))].sort((i, j) => i - j);
  const form = DenseForm.of([...variables, CONSTANT], termsIn(model, variables), ARITHMETIC_NOISE);
  const squares = pivots.flatMap((j) => {
    const p = variables.indexOf(j);
    return form.entry(p, p) > 0 ? [form.takeSquare(p)] : [];
  });
  const cost = problem.cost.slice();
  variables.forEach((j, p) => {
    cost[j] = 2 * form.entry(p, variables.length);
  });
  const constant = form.entry(variables.length, variables.length);
  return withSquares(
    { ...problem, hessian: remainderOf(hessian, form), cost, constant },
    squares.map(squareOf),
  );
}

/** The minimised objective's terms in these variables alone, and its constant. */
function* termsIn(model: Model, variables: readonly number[]): Iterable<QuadraticTerm> {
  const { hessian } = model;
  const sign = senseFactor(model);
  const isInside = new Set(variables);
  for (const i of variables) {
    for (let k = hessian.start[i]; k < hessian.start[i + 1]; k++) {
      const j = hessian.index[k];
      if (j <= i && isInside.has(j)) yield exactTerm(i, j, i === j ? sign / 2 : sign, hessian, k);
    }
    yield exactTerm(i, CONSTANT, sign, model.cost, i);
  }
  yield exactTerm(CONSTANT, CONSTANT, sign, model.constant, 0);
}

/** The form's square, in the units of its pivot. */
function squareOf(form: Form): Square {
  const weight = form.values[form.index.indexOf(form.pivot ?? CONSTANT)];
  const divided = { ...form, values: form.values.map((value) => value / weight) };
  return { ...withoutConstant(divided), offset: constantOf(divided), curvature: 2 * weight * weight };
}

/** Q with what is left of the form in place of its block. */
function remainderOf(hessian: SparseMatrix, form: DenseForm): SparseMatrix {
  const place = new Map(form.variables.slice(0, -1).map((j, p) => [j, p]));
  const rows = Array.from({ length: hessian.rows }, (_, i) => {
    const { index, values } = rowOf(hessian, i);
    const row = new Map(Array.from(index, (j, k) => [j, values[k]]));
    const p = place.get(i);
    if (p !== undefined) for (const [j, q] of place) row.set(j, 2 * form.entry(p, q));
    const entries = [...row].filter(([, value]) => value !== 0).sort(([one], [other]) => one - other);
    return { index: entries.map(([j]) => j), values: entries.map(([, value]) => value) };
  });
  return matrixOfRows(rows, hessian.rows);
}
