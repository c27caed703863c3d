import { isBinary, type Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { type SparseMatrix, transpose } from "../../model/sparse.ts";
import { type Inequality, project } from "./projection.ts";

/** A binary at a value. */
export interface Literal {
  readonly binary: number;
  readonly value: number;
}

/** What the other variables must meet when this literal holds, and none of the other alternatives' does. */
export interface Alternative extends Literal {
  readonly inequalities: readonly Inequality[];
}

/** A choice among alternatives, by binaries that the objective does not see. */
export type Disjunction = readonly Alternative[];

const MOST_ALTERNATIVES = 16;
/** Longer rows are left out of the alternatives, which would each hold a copy. */
const LONGEST_ROW = 32;
const MOST_ROWS = 200;
/** The share of its integers that disjunctions must have for a problem to be treated as one of them alone. */
const DISJUNCTIVE_SHARE = 0.9;

/** The root asks of one problem more than once. */
const known = new WeakMap<Problem, readonly Disjunction[]>();

export function disjunctionsOf(problem: Problem, settings: Settings): readonly Disjunction[] {
  if (!settings.disjunctions) return [];
  const found = known.get(problem) ?? findDisjunctions(problem);
  known.set(problem, found);
  return found;
}

/** Whether nearly all the integers only choose alternatives. Cuts and pumping then cost more than the nodes that they save. */
export function isDisjunctive(problem: Problem, settings: Settings): boolean {
  const binaries = new Set(
    disjunctionsOf(problem, settings).flatMap((each) => each.map(({ binary }) => binary)),
  );
  return binaries.size > DISJUNCTIVE_SHARE * problem.integer.reduce((sum, isInteger) => sum + isInteger, 0);
}

/**
 * Finds the disjunctions that are written with big Ms or as convex hulls: first those of a row that asks for one of
 * several literals, then those of a single binary. No two share a binary.
 */
function findDisjunctions(problem: Problem): Disjunction[] {
  const { matrix, integer, implications } = problem;
  const isAvailable = integer.map((_, j) => Number(isBinary(problem, j) && isUnpriced(problem, j)));
  for (const { binary } of implications) isAvailable[binary] = 0;
  if (!isAvailable.includes(1)) return [];
  const columns = transpose(matrix);
  for (let j = 0; j < integer.length; j++)
    if (isAvailable[j] && !gatesRow(problem, columns, j)) isAvailable[j] = 0;

  const found: Disjunction[] = [];
  const consider = (literals: Literal[]) => {
    const disjunction = disjunctionOf(problem, columns, literals);
    if (!disjunction) return;
    for (const { binary } of literals) isAvailable[binary] = 0;
    found.push(disjunction);
  };
  for (let i = 0; i < matrix.rows; i++) {
    const literals = clauseOf(problem, i, isAvailable);
    if (literals) consider(literals);
  }
  for (let binary = 0; binary < integer.length; binary++)
    if (isAvailable[binary]) consider([0, 1].map((value) => ({ binary, value })));
  return found;
}

function isUnpriced({ cost, hessian }: Problem, j: number): boolean {
  return cost[j] === 0 && hessian.start[j] === hessian.start[j + 1];
}

/** Whether the binary is the only integer of some row. */
function gatesRow({ matrix, integer }: Problem, columns: SparseMatrix, binary: number): boolean {
  for (let entry = columns.start[binary]; entry < columns.start[binary + 1]; entry++) {
    const i = columns.index[entry];
    let k = matrix.start[i];
    while (k < matrix.start[i + 1] && (integer[matrix.index[k]] === 0 || matrix.index[k] === binary)) k++;
    if (k === matrix.start[i + 1]) return true;
  }
  return false;
}

/** The literals of row i, if it says that one of them holds. */
function clauseOf(problem: Problem, i: number, isAvailable: Uint8Array): Literal[] | undefined {
  const { start, index, values } = problem.matrix;
  const length = start[i + 1] - start[i];
  if (length < 2 || length > MOST_ALTERNATIVES) return undefined;
  let least = 0;
  for (let k = start[i]; k < start[i + 1]; k++) {
    if (!isAvailable[index[k]] || Math.abs(values[k]) !== 1) return undefined;
    least += Math.min(values[k], 0);
  }
  const sign = problem.rowLower[i] === least + 1 ? 1 : -1;
  if (sign < 0 && problem.rowUpper[i] !== least + length - 1) return undefined;
  return Array.from({ length }, (_, k) => ({
    binary: index[start[i] + k],
    value: Number(values[start[i] + k] === sign),
  }));
}

/** Undefined unless each alternative asks something of the continuous variables alone. */
function disjunctionOf(
  problem: Problem,
  columns: SparseMatrix,
  literals: Literal[],
): Disjunction | undefined {
  const rows = new Set<number>();
  for (const { binary } of literals) addRowsOf(problem, columns, binary, rows);
  const copies = copiesIn(problem, rows);
  for (const j of copies) addRowsOf(problem, columns, j, rows);
  if (rows.size > MOST_ROWS) return undefined;

  const isContinuous = ({ index }: Inequality) =>
    index.length > 0 && index.every((j) => problem.integer[j] === 0);
  const alternatives: Alternative[] = [];
  for (const chosen of literals) {
    const fixed = new Map(literals.map(({ binary, value }) => [binary, 1 - value]));
    fixed.set(chosen.binary, chosen.value);
    const inequalities = project(problem, rows, fixed, copies);
    if (!inequalities?.some(isContinuous)) return undefined;
    alternatives.push({ ...chosen, inequalities });
  }
  return alternatives;
}

function addRowsOf({ matrix }: Problem, columns: SparseMatrix, j: number, rows: Set<number>): void {
  for (let entry = columns.start[j]; entry < columns.start[j + 1] && rows.size <= MOST_ROWS; entry++) {
    const i = columns.index[entry];
    if (matrix.start[i + 1] - matrix.start[i] <= LONGEST_ROW) rows.add(i);
  }
}

/** A hull has a copy of each variable for each alternative, which the binary switches by a row of two entries. */
function copiesIn(problem: Problem, rows: Set<number>): number[] {
  const { start, index } = problem.matrix;
  const copies = new Set<number>();
  for (const i of rows) {
    for (let k = start[i]; k < start[i + 1] && start[i + 1] - start[i] === 2; k++)
      if (problem.integer[index[k]] === 0 && isUnpriced(problem, index[k])) copies.add(index[k]);
  }
  return [...copies];
}
