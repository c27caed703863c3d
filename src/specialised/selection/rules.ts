/** Sorts a problem's rows into the few kinds that a selection of features may have. */
import { type Implication, type Problem, withImplied } from "../../model/problem.ts";
import { type ColumnBounds, entryOf, rowOf, type SparseMatrix } from "../../model/sparse.ts";
import type { LossTerm } from "../../search/handler.ts";

export const OTHER_ROWS =
  "its rows may only switch variables off, limit how many are on, and define residuals";
/** Of a limit on whole numbers. */
export const INTEGRALITY = 1e-9;
const NO_ROW = -1;
const SEVERAL_ROWS = -2;

/** `variable` = offset + factor · (the row without that variable) · x */
export interface Definition {
  readonly variable: number;
  readonly row: number;
  readonly factor: number;
  readonly offset: number;
}

/** A variable that is at least `up` · x[of] and at least −`down` · x[of], which is how abs() arrives. */
export interface Magnitude {
  readonly of: number;
  up: number;
  down: number;
}

/** The bounds include what rows of one entry and fixed binaries say. */
export interface Rules extends ColumnBounds {
  readonly conditions: Implication[];
  /** The rows over several binaries alone. */
  readonly sums: number[];
  readonly definitions: Definition[];
  readonly envelopes: Map<number, Magnitude>;
  /** Flags the variables of the losses, but for those that an equation defines. */
  readonly isInLoss: Uint8Array;
}

/** The range of t in row i, as coefficient · t + rest. */
export function rangeIn({ rowLower, rowUpper }: Problem, i: number, coefficient: number, rest = 0) {
  const [a, b] = [(rowLower[i] - rest) / coefficient, (rowUpper[i] - rest) / coefficient];
  return coefficient > 0 ? { lower: a, upper: b } : { lower: b, upper: a };
}

/** Undefined if a row is of no such kind. */
export function rulesOf(problem: Problem, terms: readonly LossTerm[]): Rules | undefined {
  const { matrix, integer, rowLower, rowUpper } = problem;
  const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
  const conditions = [...problem.implications];
  const [sums, equations, pairs]: number[][] = [[], [], []];
  const absorbed = new Set(terms.flatMap(({ rows }) => rows));
  if (absorbed.size === 0 && hasEquationOfFeatures(problem)) return undefined;
  for (let i = 0; i < matrix.rows; i++) {
    if ((rowLower[i] === -Infinity && rowUpper[i] === Infinity) || absorbed.has(i)) continue;
    const { index, values } = rowOf(matrix, i);
    if (index.length === 0 && rowLower[i] <= 0 && rowUpper[i] >= 0) continue;
    if (index.length === 0 || (index.length <= 2 && values.includes(0))) return undefined;
    if (index.length === 1) {
      const range = rangeIn(problem, i, values[0]);
      lower[index[0]] = Math.max(lower[index[0]], range.lower);
      upper[index[0]] = Math.min(upper[index[0]], range.upper);
    } else if (index.every((j) => integer[j] === 1)) sums.push(i);
    else if (index.length === 2 && integer[index[0]] !== integer[index[1]]) {
      const own = integer[index[0]];
      for (const value of [0, 1] as const) {
        const allowed = rangeIn(problem, i, values[own], value * values[1 - own]);
        conditions.push({ binary: index[1 - own], value, variable: index[own], ...allowed });
      }
    } else if (rowLower[i] === rowUpper[i]) equations.push(i);
    else if (index.length === 2) pairs.push(i);
    else return undefined;
  }

  for (let j = 0; j < integer.length; j++) {
    if (!integer[j]) continue;
    [lower[j], upper[j]] = [Math.ceil(lower[j] - INTEGRALITY) + 0, Math.floor(upper[j] + INTEGRALITY)];
    if (lower[j] > upper[j]) return undefined;
  }
  withImplied({ lower, upper }, conditions);
  const open = conditions.filter(({ binary }) => lower[binary] < upper[binary]);

  const defined = definitionsOf(problem, terms, conditions, equations, pairs);
  const envelopes = defined && envelopesOf(problem, pairs, defined.isInLoss);
  return envelopes && { lower, upper, conditions: open, sums, envelopes, ...defined };
}

/** A long equation whose continuous variables are all switched defines none. This spares most models the sorting. */
function hasEquationOfFeatures({ matrix, integer, rowLower, rowUpper }: Problem): boolean {
  const { start, index } = matrix;
  const isSwitched = new Uint8Array(integer.length);
  for (let i = 0; i < matrix.rows; i++) {
    const k = start[i];
    const isLimited = rowLower[i] > -Infinity || rowUpper[i] < Infinity;
    if (isLimited && start[i + 1] === k + 2 && integer[index[k]] !== integer[index[k + 1]])
      isSwitched[index[k + integer[index[k]]]] = 1;
  }
  for (let i = 0; i < matrix.rows; i++) {
    if (rowLower[i] !== rowUpper[i] || start[i + 1] - start[i] <= 2) continue;
    const row = index.subarray(start[i], start[i + 1]);
    if (row.every((j) => integer[j] || isSwitched[j]) && row.some((j) => !integer[j])) return true;
  }
  return false;
}

/** Each equation must have a variable of its own: a residual, a term's argument, or the activity of an indicator's row. */
function definitionsOf(
  { matrix, hessian, integer, rowLower }: Problem,
  terms: readonly LossTerm[],
  conditions: readonly Implication[],
  equations: readonly number[],
  pairs: readonly number[],
): Pick<Rules, "definitions" | "isInLoss"> | undefined {
  const soleRow = soleRowsOf(matrix, equations);
  const pairRow = soleRowsOf(matrix, pairs);
  const [isInLoss, isArgument, isConditioned] = [0, 1, 2].map(() => new Uint8Array(integer.length));
  for (const { variable } of conditions) isConditioned[variable] = 1;
  for (const { index } of terms) flag(index, index.length === 1 ? isArgument : isInLoss);
  const owners = new Map<number, number>();
  for (const [j, row] of soleRow.entries()) {
    if (row < 0 || pairRow[j] !== NO_ROW || integer[j] || isInLoss[j] || entryOf(matrix, row, j) === 0)
      continue;
    const products = hessian.start[j + 1] - hessian.start[j];
    const isCopy = matrix.start[row + 1] - matrix.start[row] === 2 && rowLower[row] === 0 && !isArgument[j];
    const isResidual = products === 1 && hessian.index[hessian.start[j]] === j && !isArgument[j];
    if (isConditioned[j] ? isCopy && products === 0 : isResidual || (isArgument[j] && products === 0))
      owners.set(row, j);
  }
  if (owners.size < equations.length) return undefined;
  for (const [j, row] of soleRow.entries())
    if ((row !== NO_ROW || isArgument[j]) && owners.get(row) !== j) isInLoss[j] = 1;
  const definitions = Array.from(owners, ([row, variable]) => {
    const coefficient = entryOf(matrix, row, variable);
    return { variable, row, factor: -1 / coefficient, offset: rowLower[row] / coefficient };
  });
  return { definitions, isInLoss };
}

/** For each variable, the one of these rows that has it. */
function soleRowsOf({ start, index, columns }: SparseMatrix, rows: readonly number[]): Int32Array {
  const sole = new Int32Array(columns).fill(NO_ROW);
  for (const i of rows)
    for (let k = start[i]; k < start[i + 1]; k++)
      sole[index[k]] = sole[index[k]] === NO_ROW ? i : SEVERAL_ROWS;
  return sole;
}

function flag(index: ArrayLike<number>, flags: Uint8Array): void {
  for (let k = 0; k < index.length; k++) flags[index[k]] = 1;
}

/** Each inequality between two continuous variables must be a side of an envelope. */
function envelopesOf(
  problem: Problem,
  pairs: readonly number[],
  isInLoss: Uint8Array,
): Rules["envelopes"] | undefined {
  const { matrix, hessian } = problem;
  const mayBeOne = isInLoss.map((flag, j) => (flag || hessian.start[j] < hessian.start[j + 1] ? 0 : 1));
  for (const i of pairs) {
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      const { lower, upper } = rangeIn(problem, i, matrix.values[k]);
      if (lower !== 0 || upper !== Infinity) mayBeOne[matrix.index[k]] = 0;
    }
  }
  const envelopes = new Map<number, Magnitude>();
  for (const i of pairs) {
    const { index, values } = rowOf(matrix, i);
    const own = mayBeOne[index[1]];
    const envelope = envelopes.get(index[own]) ?? { of: index[1 - own], up: 0, down: 0 };
    if (!mayBeOne[index[own]] || envelope.of !== index[1 - own]) return undefined;
    const slope = -values[1 - own] / values[own];
    envelope.up = Math.max(envelope.up, slope);
    envelope.down = Math.max(envelope.down, -slope);
    envelopes.set(index[own], envelope);
  }
  return envelopes;
}
