import { denseOf, factorCholesky, invertFromFactor, schurComplement } from "../linalg/cholesky.ts";
import { bisectGeometrically, type DefinitenessProbe, definitenessProbe } from "../linalg/cholesky-probe.ts";
import { largestMagnitude } from "../linalg/vectors.ts";
import { diagonalOf, type SparseMatrix } from "../model/sparse.ts";
import { blocksOf, dominance } from "./convexity-blocks.ts";
import { arithmeticAllowance } from "./convexity-curvature.ts";
import { choleskyWork, couplings, maximiseDiagonal, stepWork, USUAL_STEPS } from "./diagonal-barrier.ts";
import { type DiagonalTask, diagonalByDominance } from "./diagonal-dominance.ts";

export interface DiagonalOptions {
  readonly nonnegative: boolean;
  /** In units of about a nanosecond. Some passes over each block are allowed beyond it. */
  readonly work: number;
  /** Once it says yes, the answer is still valid, but smaller. */
  readonly interrupted?: () => boolean;
}

const RELATIVE_GAP = 2e-3;
/** A variable that could give up no more than this share of its diagonal entry gives up nothing. */
const NEGLIGIBLE_SHARE = 1e-7;
/** With fewer Newton steps than this, an eigenvalue shift does as well. */
const FEWEST_STEPS = 6;
/** A block whose share of the work pays for fewer is left to dominance, with this much work for each entry. */
const FEWEST_FACTORISATIONS = 3;
const DOMINANCE_WORK = 1000;
const LARGEST_DENSE_ORDER = 2000;
const LARGEST_MULTIPLE = 1e7;
/** Beside the largest curvature that is taken from a singular Q, the most that its rounding may be. */
const MOST_ROUNDING_SHARE = 1e-6;

/**
 * Approximately maximises Σ wⱼdⱼ subject to Q − diag(d) ⪰ 0, with dⱼ = 0 wherever wⱼ ≤ 0 (Frangioni and Gentile,
 * "SDP diagonalizations and perspective cuts for a class of nonseparable MIQP"). A Cholesky factorisation
 * confirms each block of the answer; a block that no such d makes semidefinite gets zeros.
 */
export function largestDiagonal(
  hessian: SparseMatrix,
  weights: Float64Array,
  options: DiagonalOptions,
): Float64Array {
  const { nonnegative, interrupted = () => false } = options;
  const result = new Float64Array(hessian.rows);
  const coupled = (j: number) => {
    const length = hessian.start[j + 1] - hessian.start[j];
    return length > 1 || (length === 1 && hessian.index[hessian.start[j]] !== j);
  };
  for (let j = 0; j < result.length; j++) {
    if (weights[j] > 0 && !coupled(j))
      result[j] = Math.max(dominance(hessian, j), nonnegative ? 0 : -Infinity);
  }

  // Small blocks go first, and leave what they do not use of an equal share to the larger ones.
  const blocks = blocksOf(hessian, (j) => weights[j] > 0 && coupled(j));
  blocks.sort((a, b) => a.variables.length - b.variables.length);
  let work = options.work;
  for (const [k, { variables, matrix }] of blocks.entries()) {
    const share = work / (blocks.length - k);
    const task = {
      matrix,
      diagonal: diagonalOf(matrix),
      weights: Float64Array.from(variables, (j) => Math.max(weights[j], 0)),
      nonnegative,
      interrupted,
      work: share,
    };
    const chosen = chooseDiagonal(task);
    for (let i = 0; chosen && i < variables.length; i++) result[variables[i]] = chosen[i];
    if (Number.isFinite(work)) work -= share - task.work;
  }
  return result;
}

function chooseDiagonal(task: DiagonalTask): Float64Array | undefined {
  const probe = definitenessProbe(task.matrix);
  if (task.nonnegative && FEWEST_FACTORISATIONS * probe.operations > task.work) {
    const dominant = diagonalByDominance(
      { ...task, work: task.work + DOMINANCE_WORK * task.matrix.values.length },
      RELATIVE_GAP,
    );
    task.work -= dominant.work;
    return dominant.d;
  }
  const rounding = arithmeticAllowance(task.diagonal);
  // What is left of a definite Q keeps clear of the rounding. A singular one can only be confirmed with its help,
  // which beside a penalty would pass true negative curvature.
  task.work -= probe.operations;
  const isDefinite = !probe.counterexample(rounding.map((entry) => -3 * entry));
  const d = diagonalWithin(task, probe, rounding, isDefinite ? -2 : 1);
  if (!d || isDefinite || !task.nonnegative) return d;
  return largestMagnitude(rounding) <= MOST_ROUNDING_SHARE * largestMagnitude(d) ? d : undefined;
}

/** The barrier works with `multiple` times the rounding on the diagonal; one more covers its Schur complement. */
function diagonalWithin(
  task: DiagonalTask,
  probe: DefinitenessProbe,
  rounding: Float64Array,
  multiple: number,
): Float64Array | undefined {
  const confirmed = (d: Float64Array, allowed = multiple + 1) => {
    task.work -= probe.operations;
    return !probe.counterexample(rounding.map((entry, i) => allowed * entry - d[i]));
  };
  const worth = (d: Float64Array) => d.reduce((sum, entry, i) => sum + task.weights[i] * entry, 0);

  const dominant = diagonalByDominance(task, RELATIVE_GAP);
  task.work -= dominant.work;
  // Dominance leaves a singular matrix, but is its own argument.
  if (dominant.d && confirmed(dominant.d, 2)) return dominant.d;

  const newton = byBarrier(
    task,
    rounding.map((entry) => multiple * entry),
  );
  const best = newton && confirmed(newton.d) ? newton.d : undefined;
  if (best && (newton?.converged || task.interrupted())) return best;
  const shifted = byEigenvalue(task, probe, confirmed);
  return best && !(shifted && worth(shifted) > worth(best)) ? best : shifted;
}

function byBarrier(
  task: DiagonalTask,
  allowance: Float64Array,
): { d: Float64Array; converged: boolean } | undefined {
  const order = task.matrix.rows;
  let chosen = [...task.weights.keys()].filter((i) => task.weights[i] > 0);
  const setUp = (task.nonnegative ? 4 : 1) * choleskyWork(order);
  if (order > LARGEST_DENSE_ORDER) return undefined;
  if (task.work < setUp + FEWEST_STEPS * stepWork(chosen.length, chosen.length, 0)) return undefined;
  task.work -= setUp;

  const dense = denseOf(task.matrix);
  for (let i = 0; i < order; i++) dense[i * order + i] += allowance[i];
  const d = new Float64Array(order);
  const caps = task.nonnegative ? singleCaps(dense, order) : undefined;
  // The variables of a null vector have no room, and would leave the barrier no interior.
  if (caps) chosen = chosen.filter((i) => caps[i] > NEGLIGIBLE_SHARE * task.diagonal[i]);
  if (chosen.length === 0) return { d, converged: true };
  const size = chosen.length;
  const matrix = complementOnto(dense, order, chosen);
  if (!matrix) return undefined;

  const weights = Float64Array.from(chosen, (i) => task.weights[i]);
  const coupling = couplings(matrix, size, size);
  // The mean of feasible points is feasible; and by Cauchy–Schwarz the second start is diagonally dominant.
  const start = Float64Array.from(chosen, (i, k) =>
    caps
      ? caps[i] / (size + 1)
      : matrix[k * size + k] -
        Math.sqrt(size) * coupling[k] -
        RELATIVE_GAP * Math.abs(matrix[k * size + k]) -
        1e-100,
  );
  const scale = caps ? 0 : weights.reduce((sum, weight, k) => sum + weight * coupling[k], 0);
  const signed = new Uint8Array(size).fill(caps ? 1 : 0);
  const result = maximiseDiagonal(
    { order: size, matrix, weights, borders: [], signed, reach: Infinity },
    start,
    {
      // A little is kept for the fallback, unless the barrier can hope to finish.
      work: task.work >= USUAL_STEPS * stepWork(size, size, 0) ? task.work : 0.8 * task.work,
      gap: (objective) => RELATIVE_GAP * Math.max(Math.abs(objective), scale),
      interrupted: task.interrupted,
    },
  );
  if (!result) return undefined;
  task.work -= result.work;
  for (const [k, i] of chosen.entries()) d[i] = result.y[k];
  return { d, converged: result.converged };
}

/** The most that each variable could give up alone, 1/(Q⁻¹)ⱼⱼ; zeros if Q is not definite. */
function singleCaps(dense: Float64Array, order: number): Float64Array {
  const factor = dense.slice();
  if (factorCholesky(factor, order) < order) return new Float64Array(order);
  const inverse = new Float64Array(dense.length);
  invertFromFactor(factor, order, inverse);
  return Float64Array.from({ length: order }, (_, i) => 1 / inverse[i * order + i]);
}

/** What is left of Q on the chosen variables once the others have been minimised out. */
function complementOnto(
  dense: Float64Array,
  order: number,
  chosen: readonly number[],
): Float64Array | undefined {
  if (chosen.length === order) return dense;
  const isChosen = new Set(chosen);
  const sequence = [...Array(order).keys()].filter((i) => !isChosen.has(i)).concat(chosen);
  const permuted = new Float64Array(dense.length);
  for (let i = 0; i < order; i++) {
    for (let j = 0; j <= i; j++) permuted[i * order + j] = dense[sequence[i] * order + sequence[j]];
  }
  return schurComplement(permuted, order, order - chosen.length);
}

/** The best multiple of a fixed diagonal, by bisection: the least eigenvalue of Q in that scaling. */
function byEigenvalue(
  task: DiagonalTask,
  probe: DefinitenessProbe,
  confirmed: (d: Float64Array) => boolean,
): Float64Array | undefined {
  const { matrix, diagonal, weights } = task;
  const multipleOf = (shape: Float64Array, multiple: number) =>
    shape.map((entry, i) => (weights[i] > 0 ? multiple * entry : 0));
  const search = (shape: Float64Array, passing: number, failing: number) => {
    let best: Float64Array | undefined;
    const passes = (multiple: number) => {
      if (best && (task.work < probe.operations || task.interrupted())) return false;
      const d = multipleOf(shape, multiple);
      if (!confirmed(d)) return false;
      best = d;
      return true;
    };
    if (passes(passing)) bisectGeometrically(passing, failing, 1.01, passes);
    return best;
  };
  const positive = search(diagonal.map(Math.abs), NEGLIGIBLE_SHARE, 1);
  if (positive || task.nonnegative) return positive;
  const negatedRowSums = diagonal.map((entry, i) => dominance(matrix, i) - entry - Math.abs(entry));
  return search(negatedRowSums, 2, NEGLIGIBLE_SHARE) ?? search(negatedRowSums, LARGEST_MULTIPLE, 2);
}
