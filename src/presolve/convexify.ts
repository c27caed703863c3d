import { bisectGeometrically, type DefinitenessProbe } from "../linalg/cholesky-probe.ts";
import type { Problem } from "../model/problem.ts";
import { diagonalOf, matrixOfRows, rowOf, type SparseMatrix } from "../model/sparse.ts";
import { dominance, doubtfulBlocks, fixedVariables, isTwoValued, leastValue } from "./convexity-blocks.ts";
import { curvatureJudge, type Remedy, shiftOf } from "./convexity-curvature.ts";
import { errorOfProduct, errorOfSum, reachOf, roundingOf, UNIT } from "./rounding.ts";

/** A shift is found to within this factor and then enlarged by it, which keeps Q clear of singularity. */
const SHIFT_RATIO = 1.03;
const LEAST_MULTIPLE = 1e-6;

/**
 * An equivalent problem whose Q is semidefinite: the objective is unchanged wherever the integers and the fixed
 * variables have allowed values. Returns `problem` itself if nothing is needed. A block that `assessConvexity`
 * would refuse is left as it is.
 */
export function convexify(problem: Problem): Problem {
  const detached = detachFixedVariables(problem);
  const { hessian } = detached;
  const judge = curvatureJudge(detached);
  const shift = new Float64Array(hessian.rows);
  for (const block of doubtfulBlocks(hessian)) {
    if (!block.variables.some((j) => isTwoValued(detached, j))) continue;
    const curvature = judge(block);
    if (curvature.kind === "costly")
      for (const [i, j] of block.variables.entries())
        shift[j] = SHIFT_RATIO * Math.max(-dominance(block.matrix, i), 0);
    if (curvature.kind !== "remedied") continue;
    const multiple = leastMultiple(curvature.remedy, curvature.probe);
    for (const [i, j] of block.variables.entries()) shift[j] = multiple * curvature.remedy.shape[i];
  }
  return shiftTwoValued(detached, shift);
}

function leastMultiple(remedy: Remedy, probe: DefinitenessProbe): number {
  const passes = (multiple: number) => !probe.counterexample(shiftOf(remedy, multiple));
  if (remedy.rounded && passes(0)) return 0;
  return SHIFT_RATIO * bisectGeometrically(remedy.limit, LEAST_MULTIPLE, SHIFT_RATIO, passes);
}

/**
 * Adds ½ shiftⱼ (xⱼ − l)(xⱼ − l − 1) to the objective, for integers xⱼ whose two values are l and l + 1, and takes
 * off the rounding of the terms that this replaces.
 */
export function shiftTwoValued(problem: Problem, shift: Float64Array): Problem {
  if (shift.every((entry) => entry === 0)) return problem;
  const diagonal = diagonalOf(problem.hessian);
  const cost = problem.cost.slice();
  let constant = problem.constant;
  for (let j = 0; j < cost.length; j++) {
    if (shift[j] === 0) continue;
    const least = leastValue(problem, j);
    const farthest = Math.max(-least, least + 1);
    const terms = (Math.abs(diagonal[j]) + Math.abs(shift[j])) * farthest ** 2 + Math.abs(cost[j]) * farthest;
    const error = 3 * UNIT * terms;
    cost[j] -= shift[j] * (least + 0.5);
    // At zero the terms are exact.
    if (farthest === 1) cost[j] -= least === 0 ? error : -error;
    else constant += 0.5 * shift[j] * least * (least + 1) - error - 2 * UNIT * Math.abs(constant);
  }
  return { ...problem, hessian: addDiagonal(problem.hessian, shift), cost, constant };
}

/** matrix + diag(shift), without the diagonal entries that become zero. */
export function addDiagonal(matrix: SparseMatrix, shift: Float64Array): SparseMatrix {
  const start = new Int32Array(matrix.rows + 1);
  const index = new Int32Array(matrix.start[matrix.rows] + matrix.rows);
  const values = new Float64Array(index.length);
  let entries = 0;
  const append = (column: number, value: number) => {
    if (value === 0) return;
    index[entries] = column;
    values[entries++] = value;
  };
  for (let i = 0; i < matrix.rows; i++) {
    const end = matrix.start[i + 1];
    let k = matrix.start[i];
    for (; k < end && matrix.index[k] < i; k++) append(matrix.index[k], matrix.values[k]);
    append(i, shift[i] + (k < end && matrix.index[k] === i ? matrix.values[k++] : 0));
    for (; k < end; k++) append(matrix.index[k], matrix.values[k]);
    start[i + 1] = entries;
  }
  return { ...matrix, start, index: index.slice(0, entries), values: values.slice(0, entries) };
}

/** The policy ignores fixed variables but an oracle does not, so in an indefinite block their terms turn linear. */
function detachFixedVariables(problem: Problem): Problem {
  const { hessian } = problem;
  const fixed = fixedVariables(problem);
  if (!fixed.some((flag, j) => flag && hessian.start[j + 1] > hessian.start[j])) return problem;
  const judge = curvatureJudge(problem);
  const detached = new Uint8Array(fixed.length);
  for (const block of doubtfulBlocks(hessian)) {
    if (!block.variables.some((j) => fixed[j]) || judge(block).kind === "convex") continue;
    for (const j of block.variables) detached[j] = fixed[j];
  }
  if (!detached.includes(1)) return problem;

  const cost = problem.cost.slice();
  let { constant } = problem;
  const rows = Array.from(detached, (isDetached, i) => {
    const { index, values } = rowOf(hessian, i);
    const kept = (_: number, k: number) => !isDetached && !detached[index[k]];
    for (const [k, j] of index.entries()) {
      const term = detached[j] ? (isDetached ? 0.5 : 1) * values[k] * leastValue(problem, j) : 0;
      if (term === 0) continue;
      const termError = errorOfProduct(
        values[k],
        roundingOf(values[k]),
        leastValue(problem, j),
        roundingOf(leastValue(problem, j)),
      );
      constant -=
        errorOfSum(cost[i], roundingOf(cost[i]), term, termError) *
        reachOf(problem.lower[i], problem.upper[i]);
      cost[i] += term;
    }
    return { index: index.filter(kept), values: values.filter(kept) };
  });
  return { ...problem, hessian: matrixOfRows(rows, hessian.columns), cost, constant };
}
