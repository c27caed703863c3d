/** Recognises the semidefinite programs that the low-rank oracle solves. */
import { segmentDot } from "../../linalg/cholesky.ts";
import type { ConeConstraint } from "../../model/cones.ts";
import type { Model } from "../../model/model.ts";
import { type Problem, problemOf } from "../../model/problem.ts";
import { forEachPosition, matrixOrder, symmetricOf } from "../../model/semidefinite.ts";
import { entryOf, rowOf, type SparseMatrix } from "../../model/sparse.ts";
import type { LowRankAnswer } from "../../oracles/low-rank/solve.ts";

/** A model that is min ⟨C, X⟩ over semidefinite X with identity blocks on its diagonal, or the dual of that. */
export interface FixedDiagonal {
  readonly cost: SparseMatrix;
  readonly blockSize: number;
  /** The model's objective to minimise is constant + sign · ⟨C, X⟩ at the optimum. In the dual layout, sign is −1. */
  readonly sign: 1 | -1;
  readonly constant: number;
  /** The sum of the sizes of the terms of the constant. */
  readonly constantSize: number;
  /** The model's point. The dual layout's needs a shift that is enough. */
  pointAt(answer: LowRankAnswer, shift: number): Float64Array;
}

/** slope · x + offset, for one variable or none. */
interface Entry {
  readonly row: number;
  readonly column: number;
  readonly variable: number | undefined;
  readonly slope: number;
  readonly offset: number;
}

/** The form, or why the model does not have it. */
export function fixedDiagonalOf(model: Model): FixedDiagonal | string {
  const [cone, other] = model.cones;
  if (cone?.kind !== "semidefinite" || other || model.quadraticRows.length > 0)
    return "it needs one semidefinite cone and no other, or else only binaries and no rows";
  const isDiscrete = model.integer.includes(1) || model.semicontinuous.includes(1) || model.sets.length > 0;
  if (isDiscrete || model.hessian.values.length > 0)
    return "beside a semidefinite cone it needs continuous variables and a linear objective";
  const problem = problemOf(model);
  const entries = entriesOf(problem, cone);
  if (!entries) return "it needs each variable in exactly one entry of the matrix, alone";
  const fixed = fixedValues(problem);
  if (!fixed) return "it takes no bounds or rows, but for those that fix one variable";
  const order = matrixOrder(entries.length, cone.positions);
  const form =
    (fixed.size === 0 && dualLayout(problem, cone, entries, order)) ||
    primalLayout(problem, cone, entries, fixed, order);
  return (
    form || "it needs a matrix whose diagonal, or diagonal blocks, are fixed, or the dual of such a program"
  );
}

function entriesOf(
  { matrix }: Problem,
  { firstRow, offsets, positions }: ConeConstraint,
): Entry[] | undefined {
  const entries: Entry[] = [];
  const { length } = offsets.values;
  const used = matrix.index.subarray(matrix.start[firstRow], matrix.start[firstRow + length]);
  if (used.length !== matrix.columns || new Set(used).size < used.length) return undefined;
  forEachPosition(length, positions, (k, row, column) => {
    const first = matrix.start[firstRow + k];
    const count = matrix.start[firstRow + k + 1] - first;
    const variable = count === 1 ? matrix.index[first] : undefined;
    if (count <= 1)
      entries.push({ row, column, variable, slope: matrix.values[first], offset: offsets.values[k] });
  });
  return entries.length === length ? entries : undefined;
}

function fixedValues({ matrix, lower, upper, rowLower, rowUpper }: Problem): Map<number, number> | undefined {
  const fixed = new Map<number, number>();
  for (const [j, value] of lower.entries()) {
    if (value === upper[j]) fixed.set(j, value);
    else if (value > -Infinity || upper[j] < Infinity) return undefined;
  }
  for (const [i, limit] of rowLower.entries()) {
    if (limit === -Infinity && rowUpper[i] === Infinity) continue;
    const { index, values } = rowOf(matrix, i);
    if (index.length !== 1 || limit !== rowUpper[i]) return undefined;
    if ((fixed.get(index[0]) ?? limit / values[0]) !== limit / values[0]) return undefined;
    fixed.set(index[0], limit / values[0]);
  }
  return fixed;
}

/** X has these values, and is free elsewhere. If they fill equal diagonal blocks, the roots of its diagonal. */
function blocksOf(
  given: readonly (readonly [Entry, number])[],
  order: number,
): { size: number; roots: Float64Array } | undefined {
  const size = (2 * given.length) / order - 1;
  const fits = ([{ row, column }, value]: readonly [Entry, number]) =>
    row === column ? value > 0 : value === 0 && row - column <= row % size;
  if (!(size >= 1 && Number.isInteger(size) && order % size === 0 && given.every(fits))) return undefined;
  const roots = new Float64Array(order);
  for (const [{ row, column }, value] of given) if (row === column) roots[row] = Math.sqrt(value);
  return { size, roots };
}

/** min cᵀy with D + Σ yₖAₖ semidefinite is max −⟨D, X⟩ with ⟨Aₖ, X⟩ = cₖ. */
function dualLayout(
  problem: Problem,
  { positions }: ConeConstraint,
  entries: Entry[],
  order: number,
): FixedDiagonal | undefined {
  const given = entries.flatMap((entry) =>
    entry.variable === undefined ? [] : [[entry, problem.cost[entry.variable] / entry.slope] as const],
  );
  const blocks = blocksOf(given, order);
  if (!blocks) return undefined;
  const { roots } = blocks;
  const outside = Float64Array.from(entries, ({ row, column, variable, offset }) =>
    variable === undefined ? offset * roots[row] * roots[column] : 0,
  );
  return {
    cost: symmetricOf(outside, positions),
    blockSize: blocks.size,
    sign: -1,
    constant: given.reduce((sum, [{ offset }, value]) => sum - offset * value, problem.constant),
    constantSize: given.reduce(
      (sum, [{ offset }, value]) => sum + Math.abs(offset * value),
      Math.abs(problem.constant),
    ),
    pointAt({ dual }, shift) {
      const point = new Float64Array(problem.cost.length);
      for (const [{ row, column, variable = 0, slope, offset }] of given) {
        const slack = row === column ? dual.diagonal[row] + shift : entryOf(dual.matrix, row, column);
        point[variable] = (slack / (roots[row] * roots[column]) - offset) / slope;
      }
      return point;
    },
  };
}

function primalLayout(
  problem: Problem,
  { positions }: ConeConstraint,
  entries: Entry[],
  fixed: ReadonlyMap<number, number>,
  order: number,
): FixedDiagonal | undefined {
  const isFree = ({ variable }: Entry) => variable !== undefined && !fixed.has(variable);
  const valueIn = ({ variable, slope, offset }: Entry) =>
    offset + (variable === undefined ? 0 : slope * (fixed.get(variable) ?? 0));
  const given = entries.filter((entry) => !isFree(entry)).map((entry) => [entry, valueIn(entry)] as const);
  const blocks = 2 * entries.length === order * (order + 1) && blocksOf(given, order);
  if (!blocks) return undefined;
  const { roots } = blocks;
  const terms = [problem.constant, ...Array.from(fixed, ([j, value]) => problem.cost[j] * value)];
  const halves = Float64Array.from(entries, (entry) => {
    if (!isFree(entry)) return 0;
    const price = problem.cost[entry.variable ?? 0] / entry.slope;
    if (entry.offset !== 0) terms.push(-price * entry.offset);
    return 0.5 * price * roots[entry.row] * roots[entry.column];
  });
  return {
    cost: symmetricOf(halves, positions),
    blockSize: blocks.size,
    sign: 1,
    constant: terms.reduce((sum, term) => sum + term),
    constantSize: terms.reduce((sum, term) => sum + Math.abs(term), 0),
    pointAt({ admm: { memory, factor, stride } }) {
      const point = new Float64Array(problem.cost.length);
      for (const { row, column, variable, slope, offset } of entries) {
        if (variable === undefined) continue;
        const cosine = segmentDot(memory, factor + row * stride, memory, factor + column * stride, stride);
        point[variable] = fixed.get(variable) ?? (cosine * roots[row] * roots[column] - offset) / slope;
      }
      return point;
    },
  };
}
