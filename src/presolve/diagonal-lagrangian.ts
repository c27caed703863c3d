// The semidefinite program behind the best diagonal shift: Billionnet, Elloumi and Plateau, "Improving the
// performance of standard solvers for quadratic 0-1 programs by a tight convex reformulation: the QCR method".
//
// Write x = centre + radius ∘ z, so that a two-valued variable has zⱼ² = 1, and let z₀ = 1 carry the linear terms.
// The objective is then a constant plus zᵀCz, and each row is z₀·aᵢᵀz ≥ 0 or = 0. If
// C − diag(d) − Σ λᵢ (e₀aᵢᵀ + aᵢe₀ᵀ)/2 ⪰ 0, then the constant plus Σ dⱼ is a lower bound, and the relaxation
// with the objective zᵀCz − Σ dⱼ(zⱼ² − 1) reaches it.
import { largestMagnitude } from "../linalg/vectors.ts";
import { objectiveAt, type Problem } from "../model/problem.ts";
import { diagonalOf, rowDot, rowOf, type SparseRow } from "../model/sparse.ts";
import { isTwoValued, leastValue, spanOf } from "./convexity-blocks.ts";
import {
  couplings,
  type DiagonalProgram,
  maximiseDiagonal,
  stepWork,
  USUAL_STEPS,
} from "./diagonal-barrier.ts";

export interface LagrangianShift {
  /** What to add to the diagonal of Q. Undefined if the program does not apply, or was not solved. */
  readonly shift?: Float64Array;
  readonly work: number;
}

interface Coordinates {
  /** The variable behind each of z₁, z₂, …; the first `signs` of them have zⱼ² = 1. */
  readonly variables: readonly number[];
  readonly signs: number;
  /** Each variable's index in z, or 0 if it is fixed. */
  readonly place: Int32Array;
  readonly centre: Float64Array;
  readonly radius: Float64Array;
}

/** The constraint sign · (row · x − value) ≥ 0, or = 0. */
interface Side {
  readonly row: SparseRow;
  readonly value: number;
  readonly sign: 1 | -1;
  readonly equality: boolean;
}

const LARGEST_SIZE = 2000;
/** The accuracy of the bound, as a share of the bound or of the off-diagonal size of Q, whichever is less. */
const RELATIVE_GAP = 1e-3;
/** A shift this many times Q's largest entry would cost more digits than it is worth. */
const LARGEST_SHIFT = 1e3;

/** `coupling` is the sum, over the two-valued integers, of the norms of their off-diagonal entries in Q. */
export function lagrangianShift(problem: Problem, coupling: number, work: number): LagrangianShift {
  const coordinates = coordinatesOf(problem);
  if (!coordinates) return { work: 0 };
  const { variables, signs } = coordinates;
  const sides = sidesOf(problem, coordinates);
  const order = variables.length + 1;
  const affordable = work >= USUAL_STEPS * stepWork(order, signs + 1, sides.length);
  if (!affordable || order + sides.length > LARGEST_SIZE) return { work: 0 };

  const program = programOf(problem, coordinates, sides);
  // With a radius of ½, an entry q of Q is q/8 in C.
  const scale = coupling / 8;
  const constant = objectiveAt(problem, coordinates.centre);
  const gap = (sum: number) =>
    RELATIVE_GAP * Math.min(scale, Math.abs(constant + sum) + RELATIVE_GAP * scale);
  const result = firstSolved(program, (start) => maximiseDiagonal(program, start, { work, gap }));
  if (!result?.converged) return { work: result?.work ?? 0 };

  // As much again of the bound is spent on curvature, to keep Q clear of singularity.
  const margin = gap(result.y.subarray(0, signs + 1).reduce((sum, entry) => sum + entry, 0)) / signs;
  const shift = new Float64Array(problem.cost.length);
  const { start, values } = problem.hessian;
  for (const [k, j] of variables.slice(0, signs).entries()) {
    if (start[j + 1] > start[j]) shift[j] = 8 * (margin - result.y[k + 1]);
  }
  const largest = largestMagnitude(values);
  return {
    shift: shift.some((entry) => entry > LARGEST_SHIFT * largest) ? undefined : shift,
    work: result.work,
  };
}

function coordinatesOf(problem: Problem): Coordinates | undefined {
  const { hessian } = problem;
  const diagonal = diagonalOf(hessian);
  const centre = new Float64Array(hessian.rows);
  const radius = new Float64Array(hessian.rows);
  const signs: number[] = [];
  const curved: number[] = [];
  for (let j = 0; j < hessian.rows; j++) {
    const span = spanOf(problem, j);
    // The Lagrangian is linear in a variable outside Q, so only the ends of its range matter.
    const linear = hessian.start[j + 1] === hessian.start[j];
    if (span === 0 || isTwoValued(problem, j) || (linear && Number.isFinite(span))) {
      radius[j] = span / 2;
      centre[j] = leastValue(problem, j) + radius[j];
      if (span !== 0) signs.push(j);
    } else if (diagonal[j] > 0) {
      radius[j] = 1;
      centre[j] = Math.min(Math.max(0, problem.lower[j]), problem.upper[j]);
      curved.push(j);
    } else return undefined;
  }
  const variables = [...signs, ...curved];
  const place = new Int32Array(hessian.rows);
  for (const [k, j] of variables.entries()) place[j] = k + 1;
  return { variables, signs: signs.length, place, centre, radius };
}

function sidesOf(problem: Problem, { variables, signs }: Coordinates): Side[] {
  const sides: Side[] = [];
  const add = (row: SparseRow, lower: number, upper: number) => {
    if (lower > -Infinity) sides.push({ row, value: lower, sign: 1, equality: lower === upper });
    if (upper < Infinity && lower !== upper) sides.push({ row, value: upper, sign: -1, equality: false });
  };
  for (let i = 0; i < problem.matrix.rows; i++)
    add(rowOf(problem.matrix, i), problem.rowLower[i], problem.rowUpper[i]);
  for (const j of variables.slice(signs))
    add({ index: [j], values: [1] }, problem.lower[j], problem.upper[j]);
  return sides;
}

function programOf(problem: Problem, coordinates: Coordinates, sides: readonly Side[]): DiagonalProgram {
  const { hessian, cost } = problem;
  const { variables, signs, place, centre, radius } = coordinates;
  const order = variables.length + 1;
  const matrix = new Float64Array(order * order);
  for (const i of variables) {
    const slope = 0.5 * radius[i] * (cost[i] + rowDot(hessian, i, centre));
    matrix[place[i]] = slope;
    matrix[place[i] * order] = slope;
    for (let k = hessian.start[i]; k < hessian.start[i + 1]; k++) {
      const j = hessian.index[k];
      matrix[place[i] * order + place[j]] += 0.5 * radius[i] * radius[j] * hessian.values[k];
    }
  }

  const borders = sides.map(({ row, value, sign }) => {
    const border = new Float64Array(order);
    border[0] = -value;
    for (let k = 0; k < row.index.length; k++) {
      const j = row.index[k];
      border[0] += row.values[k] * centre[j];
      border[place[j]] += row.values[k] * radius[j];
    }
    const norm = Math.hypot(...border) || 1;
    return border.map((entry) => (sign * entry) / norm);
  });
  const weights = new Float64Array(signs + 1).fill(1);
  const signed = Uint8Array.from([...weights.map(() => 0), ...sides.map((side) => (side.equality ? 0 : 1))]);
  const reach = 10 * matrix.reduce((sum, entry) => sum + Math.abs(entry), 0);
  return { order, matrix, weights, borders, signed, reach };
}

/** Tries starts with ever more negative d. One is feasible if Q is definite on the other variables. */
function firstSolved<Result>(
  { order, matrix, weights, signed }: DiagonalProgram,
  solve: (start: Float64Array) => Result | undefined,
): Result | undefined {
  const coupling = couplings(matrix, order, weights.length);
  const mean = coupling.reduce((sum, entry) => sum + entry, 0) / coupling.length;
  for (let multiple = 2; multiple < 1e7; multiple *= 6) {
    const start = Float64Array.from(signed, (flag, j) =>
      j < coupling.length ? matrix[j * order + j] - multiple * (coupling[j] + mean) : flag * mean,
    );
    const result = solve(start);
    if (result) return result;
  }
  return undefined;
}
