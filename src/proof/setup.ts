import { RowDomain } from "../core/row-domain.ts";
import { InputError } from "../model/errors.ts";
import type { Model } from "../model/model.ts";
import { type Problem, problemOf } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { diagonalOf, type SparseMatrix } from "../model/sparse.ts";
import { addDiagonal, convexify } from "../presolve/convexify.ts";
import { assessConvexity } from "../presolve/convexity.ts";
import { blocksOf } from "../presolve/convexity-blocks.ts";
import { strengthenBinaryDiagonal } from "../presolve/diagonal-binary.ts";
import { strengthenByPerspective } from "../presolve/perspective.ts";
import { isSemidefinite } from "../rational/semidefinite.ts";
import { DIAGONAL_WORK } from "../search/strengthen.ts";
import { Box } from "../verify/proof/box.ts";
import { uncoveredPart } from "../verify/proof/claim.ts";
import type { Deduction, Setup } from "../verify/proof/format.ts";
import { implies } from "../verify/proof/rows.ts";
import { isConvex, type ProofModel, proofModelOf } from "../verify/proof/setup.ts";
import { TermFinder } from "./terms.ts";

/** The extra curvature on binaries that is tried, in turn. */
const MARGINS = [1e-7, 1e-4];
/** The shares of its diagonal entry that are tried as a variable's curvature. */
const CURVATURE_SHARES = [1e-2, 1e-4, 1e-6, 1e-9];
/** A variable with a wider range than this is better bounded by its curvature. */
const WIDE_RANGE = 1e3;
/** Checking a deduction reads its row, so those of one row may read only so many entries. */
const MOST_ROW_WORK = 1e7;
/** A round of propagation can switch on the rows of indicators, or run out of patience. */
const MOST_ROUNDS = 8;

export interface Prepared {
  readonly setup: Setup;
  readonly proofModel: ProofModel;
  /** A start for the root's relaxation, and the work that went into it. */
  readonly warmStart: Uint8Array;
  readonly work: number;
}

type Reformulation = Pick<Prepared, "warmStart" | "work"> & { readonly problem: Problem };

/** The model's objective and rows within the box. A row that has an indicator loses its limits. */
export function problemWithin(model: Model, box: Box): Problem {
  const problem = problemOf(model);
  return {
    ...problem,
    lower: problem.lower.map((_, j) => box.ends[2 * j]),
    upper: problem.upper.map((_, j) => box.ends[2 * j + 1]),
    rowLower: problem.rowLower.map((_, i) => box.limit(2 * i)),
    rowUpper: problem.rowUpper.map((_, i) => box.limit(2 * i + 1)),
  };
}

/**
 * Chooses the strongest reformulation that has a derivation and is exactly convex. Undefined if it was interrupted.
 * Refuses a model that has none.
 */
export function prepare(model: Model, settings: Settings, interrupted: () => boolean): Prepared | undefined {
  const uncovered = uncoveredPart(model);
  if (uncovered) throw new InputError(uncovered);
  const box = new Box(model);
  const deductions = deduceBounds(box, settings["feasibility-tolerance"]);
  const problem = problemWithin(model, box);
  const { warning } = assessConvexity(problem, model.variableNames, model.sense);
  const finder = new TermFinder(box, problem);
  for (const { problem: changed, warmStart, work } of reformulations(problem, settings, interrupted)) {
    let tried = "";
    for (const margin of MARGINS) {
      const terms = finder.termsFor(changed.hessian, margin);
      if (!terms || JSON.stringify(terms) === tried) break;
      tried = JSON.stringify(terms);
      const flat = proofModelOf(model, { deductions, terms, curvature: [] });
      const convex = isConvex(flat, interrupted);
      if (convex === undefined) return undefined;
      if (!convex) continue;
      const curved = { deductions, terms, curvature: curvatureOf(flat, interrupted) };
      const proofModel = curved.curvature.length > 0 ? proofModelOf(model, curved) : flat;
      if (proofModel === flat || isConvex(proofModel, interrupted))
        return { setup: curved, proofModel, warmStart, work };
      return { setup: { ...curved, curvature: [] }, proofModel: flat, warmStart, work };
    }
  }
  const detail = warning ? ` (${warning.split(";")[0]})` : "";
  throw new InputError(
    "there can be no proof: no diagonal shift on the binaries was found that makes the objective " +
      `${model.sense === "min" ? "convex" : "concave"} in exact arithmetic${detail}. Solve without a proof`,
  );
}

/** Tightens the box by what propagation finds and the checker accepts, and gives the derivation. */
function deduceBounds(box: Box, tolerance: number): Deduction[] {
  const { start, rows } = box.model.matrix;
  const deductions: Deduction[] = [];
  const work = new Float64Array(2 * rows);
  for (let round = 0, known = -1; round < MOST_ROUNDS && known < deductions.length; round++) {
    known = deductions.length;
    const { kernel, region } = new RowDomain(problemWithin(box.model, box), tolerance);
    kernel.implyBounds(true);
    for (let position = 0; position < kernel.mark(); position++) {
      // The domain numbers a row's upper limit first, and a proof its lower one.
      const [side, value, limit] = [
        kernel.sideAt(position),
        kernel.boundAt(position),
        kernel.reasonAt(position) ^ 1,
      ];
      work[limit] += start[(limit >> 1) + 1] - start[limit >> 1];
      if (work[limit] > MOST_ROW_WORK || !implies(box, side, value, limit)) continue;
      box.tighten(side, value);
      deductions.push([side, value, limit]);
    }
    region.release();
  }
  return deductions;
}

/** The strongest first. */
function* reformulations(
  problem: Problem,
  settings: Settings,
  interrupted: () => boolean,
): Generator<Reformulation> {
  const cold = { warmStart: new Uint8Array(), work: 0 };
  const isEmpty = problem.lower.some((lower, j) => lower > problem.upper[j]);
  if (isEmpty) {
    yield { problem: convexify(problem), ...cold };
    return;
  }
  // Penalties on equations have no derivation, so the choice of the diagonal sees none.
  const rowUpper = problem.rowUpper.map((upper, i) =>
    upper === problem.rowLower[i] ? upper + 1e-9 * (1 + Math.abs(upper)) : upper,
  );
  const { hessian, cost, constant } = settings["diagonal-shift"]
    ? strengthenBinaryDiagonal({ ...problem, rowUpper }, DIAGONAL_WORK)
    : convexify(problem);
  const shifted = { ...problem, hessian, cost, constant };
  const lifted = settings.perspective && strengthenByPerspective(shifted, [], settings, interrupted);
  if (lifted) yield lifted;
  yield { problem: shifted, ...cold };
  if (settings["diagonal-shift"]) yield { problem: convexify(problem), ...cold };
}

/** Curvature for the variables of wide range, in the blocks of Q that can spare some. */
function curvatureOf(
  { model: { hessian }, box }: ProofModel,
  interrupted: () => boolean,
): Setup["curvature"] {
  const diagonal = diagonalOf(hessian);
  const isWide = (j: number) => diagonal[j] > 0 && box.ends[2 * j + 1] - box.ends[2 * j] > WIDE_RANGE;
  return blocksOf(hessian, isWide).flatMap(({ variables, matrix }) => {
    const amounts = (share: number) =>
      Float64Array.from(variables, (j) => (isWide(j) ? share * diagonal[j] : 0));
    const share = CURVATURE_SHARES.find((tried) => staysConvex(matrix, amounts(2 * tried), interrupted)) ?? 0;
    return Array.from(amounts(share), (amount, k) => [variables[k], amount] as const).filter(
      ([, amount]) => amount > 0,
    );
  });
}

function staysConvex(matrix: SparseMatrix, taken: Float64Array, interrupted: () => boolean): boolean {
  const shift = taken.map((amount) => -amount);
  const rest = { ...addDiagonal(matrix, shift), literals: new Map() };
  return isSemidefinite(rest, 1, new Uint8Array(matrix.rows).fill(1), interrupted) === true;
}
