/** Chooses what a certificate of version 3 tells the checker to factorise. */
import { findSupernodes, noSupernodes } from "../linalg/supernodes.ts";
import type { Model } from "../model/model.ts";
import { type SparseMatrix, transpose } from "../model/sparse.ts";
import type { Poll } from "../rational/work.ts";
import { Dependence } from "../verify/corrections.ts";
import { Rejection, type StatedConvexity, type StatedCorrection } from "../verify/document.ts";
import { gramOf, submatrixOf } from "../verify/eigenvalues.ts";
import { concavityOf } from "../verify/enclosure.ts";

/** The first is far above the rounding of a sparse factor. A system that is nearly singular needs a smaller one. */
const CORRECTION_SHIFTS = [1e-10, 1e-12, 5e-14];
/** Only the positive ones can show that Q is definite. The others pass a singular Q, at a price in width. */
const CONVEXITY_SHIFTS = [1e-10, 1e-13, -1e-13, -1e-11];
/** An unknown in more equations than this fills the factors. */
const LONG_COLUMN = 60;
/** Of one multiplication in the checker's factorisation, and of one entry of its matrix. */
const [PRODUCT_WORK, PLACE_WORK] = [0.5, 20];

/** A good order for the symmetric matrix, and the work of factorising in it. */
function orderOf(
  matrix: SparseMatrix,
  names: readonly number[],
  interrupted: Poll,
): { ordered: number[]; work: number } {
  const { order, operations, entries } = findSupernodes(matrix, () => interrupted()) ?? noSupernodes();
  return {
    ordered: Array.from(order, (k) => names[k]),
    work: PRODUCT_WORK * operations + PLACE_WORK * (entries + matrix.index.length),
  };
}

/**
 * The first correction that `check` accepts, with its result. Few unknowns make sparse factors: an equation with an
 * unknown of its own needs no other, and long columns are a last resort. An equation with no unknown is left out.
 */
export function correctionFor<Result>(
  matrix: SparseMatrix,
  equations: readonly number[],
  unknowns: readonly number[],
  interrupted: Poll,
  check: (correction: StatedCorrection) => Result,
): Result | undefined {
  const columns = transpose(submatrixOf(matrix, equations, unknowns));
  const lengthOf = (k: number) => columns.start[k + 1] - columns.start[k];
  const reached = (k: number) => columns.index.subarray(columns.start[k], columns.start[k + 1]);
  const rowsOf = (chosen: readonly number[]) => {
    const marks = new Uint8Array(equations.length);
    for (const k of chosen)
      for (let p = columns.start[k]; p < columns.start[k + 1]; p++) marks[columns.index[p]] = 1;
    return marks;
  };
  const all = [...unknowns.keys()].filter((k) => lengthOf(k) > 0);
  const hasOwn = rowsOf(all.filter((k) => lengthOf(k) === 1));
  const needed = all.filter((k) => lengthOf(k) === 1 || reached(k).some((i) => !hasOwn[i]));
  const isMovable = rowsOf(all);
  const kept = equations.filter((_, i) => isMovable[i]);
  // Fewer unknowns than equations cannot do.
  let tried = kept.length - 1;
  for (const chosen of [needed.filter((k) => lengthOf(k) <= LONG_COLUMN), needed, all]) {
    if (chosen.length <= tried || rowsOf(chosen).some((mark, i) => mark !== isMovable[i])) continue;
    tried = chosen.length;
    const products = chosen.reduce((sum, k) => sum + lengthOf(k) ** 2, 0);
    if (interrupted(2 * products)) break;
    const names = chosen.map((k) => unknowns[k]);
    const { ordered, work } = orderOf(gramOf(submatrixOf(matrix, kept, names)), kept, interrupted);
    for (const shift of CORRECTION_SHIFTS) {
      if (interrupted(products + work)) return undefined;
      try {
        return check({ equations: ordered, unknowns: names, shift });
      } catch (error) {
        if (!(error instanceof Rejection)) throw error;
        if (!(error instanceof Dependence)) return undefined;
      }
    }
  }
  return undefined;
}

/** For the open variables that Q links. Only where they are all `bounded` can a singular Q pass. */
export function convexityOf(
  model: Model,
  open: Uint8Array,
  isBounded: (j: number) => boolean,
  interrupted: Poll,
): StatedConvexity | undefined {
  const { start, index } = model.hessian;
  const linked = [...open.keys()].filter(
    (j) => open[j] && index.subarray(start[j], start[j + 1]).some((k) => k !== j && open[k]),
  );
  if (linked.length === 0) return undefined;
  const { ordered: variables, work } = orderOf(
    submatrixOf(model.hessian, linked, linked),
    linked,
    interrupted,
  );
  const allowed = linked.every(isBounded) ? Number.MAX_VALUE : 0;
  for (const shift of CONVEXITY_SHIFTS) {
    if ((shift < 0 && allowed === 0) || interrupted(work)) break;
    if (concavityOf(model, { variables, shift }) <= allowed) return { variables, shift };
  }
  return undefined;
}
