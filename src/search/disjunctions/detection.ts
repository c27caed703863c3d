import { bindingHandlers, isBinary, type Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { rowOf, type SparseMatrix, transpose } from "../../model/sparse.ts";
import { type Inequality, project } from "./projection.ts";

/** A binary at a value. */
export interface BinaryLiteral {
  readonly binary: number;
  readonly value: number;
}

/** What the other variables must meet when this literal holds, and none of the other alternatives' does. */
export interface Alternative extends BinaryLiteral {
  readonly inequalities: readonly Inequality[];
}

/** A choice among alternatives, by binaries that the objective does not see. */
export type Disjunction = readonly Alternative[];

const MOST_ALTERNATIVES = 16;
/** Each alternative holds a copy of its rows. A binary in a longer one makes no disjunction. */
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
  for (const { variables } of bindingHandlers(problem)) for (const j of variables) isAvailable[j] = 0;
  if (!isAvailable.includes(1)) return [];
  const columns = transpose(matrix);
  const isAlone = new Uint8Array(integer.length);
  for (let j = 0; j < integer.length; j++) {
    if (!isAvailable[j]) continue;
    const roles = Array.from(rowOf(columns, j).index, (i) => roleIn(problem, i));
    isAvailable[j] = Number(roles.includes("gate") && !roles.includes("long"));
    isAlone[j] = Number(!roles.includes("link"));
  }

  const found: Disjunction[] = [];
  const consider = (literals: BinaryLiteral[]) => {
    const disjunction = disjunctionOf(problem, columns, literals);
    if (!disjunction) return;
    for (const { binary } of literals) isAvailable[binary] = 0;
    found.push(disjunction);
  };
  for (let i = 0; i < matrix.rows; i++) {
    const literals = clauseOf(problem, i, isAvailable);
    if (literals) consider(literals);
  }
  // One that is linked to others is mostly a switch under a limit on their number, where the limit is what matters.
  for (let binary = 0; binary < integer.length; binary++)
    if (isAvailable[binary] && isAlone[binary]) consider([0, 1].map((value) => ({ binary, value })));
  return found;
}

function isUnpriced({ cost, hessian }: Problem, j: number): boolean {
  return cost[j] === 0 && hessian.start[j] === hessian.start[j + 1];
}

/** A gate has one integer, and a link has several. */
function roleIn({ matrix, integer }: Problem, i: number): "gate" | "link" | "long" {
  if (matrix.start[i + 1] - matrix.start[i] > LONGEST_ROW) return "long";
  let integers = 0;
  for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) integers += integer[matrix.index[k]];
  return integers > 1 ? "link" : "gate";
}

/** The literals of row i, if it says that one of them holds. */
function clauseOf(problem: Problem, i: number, isAvailable: Uint8Array): BinaryLiteral[] | undefined {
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
  literals: BinaryLiteral[],
): Disjunction | undefined {
  const rows = new Set<number>();
  for (const { binary } of literals) addRowsOf(problem, columns, binary, rows);
  const copies = switchedIn(problem, rows).filter((j) => meetsOnly(problem, columns, j, literals));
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

/** The unpriced continuous variables in rows of two entries, as a hull's copy for one alternative is with its binary. */
function switchedIn(problem: Problem, rows: Set<number>): number[] {
  const { start, index } = problem.matrix;
  const switched = new Set<number>();
  for (const i of rows) {
    for (let k = start[i]; k < start[i + 1] && start[i + 1] - start[i] === 2; k++)
      if (problem.integer[index[k]] === 0 && isUnpriced(problem, index[k])) switched.add(index[k]);
  }
  return [...switched];
}

/** Whether variable j shares its rows with no other integers than these. One that does is no copy. */
function meetsOnly(
  { matrix, integer }: Problem,
  columns: SparseMatrix,
  j: number,
  literals: BinaryLiteral[],
): boolean {
  const { index } = rowOf(columns, j);
  const isOwn = (other: number) => integer[other] === 0 || literals.some(({ binary }) => binary === other);
  return (
    index.length <= MOST_ROWS &&
    index.every(
      (i) => matrix.start[i + 1] - matrix.start[i] > LONGEST_ROW || rowOf(matrix, i).index.every(isOwn),
    )
  );
}
