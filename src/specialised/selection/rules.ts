/** Sorts a problem's rows into the few kinds that a selection of features may have. */
import type { Implication, Problem } from "../../model/problem.ts";
import { type ColumnBounds, rowOf } from "../../model/sparse.ts";
import type { LossTerm } from "../../search/handler.ts";

export const OTHER_ROWS =
  "its rows may only switch variables off, limit how many are on, and define residuals";
/** Of a limit on whole numbers. */
export const INTEGRALITY = 1e-9;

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

/** The bounds include what rows of one entry say. */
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
  const { matrix, integer, rowLower, rowUpper, hessian } = problem;
  const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
  const conditions = [...problem.implications];
  const [sums, equations, pairs]: number[][] = [[], [], []];
  const absorbed = new Set(terms.flatMap(({ rows }) => rows));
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

  const uses = new Int32Array(integer.length);
  for (const i of [...equations, ...pairs])
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) uses[matrix.index[k]]++;
  const [isInLoss, isArgument, isConditioned] = [0, 1, 2].map(() => new Uint8Array(integer.length));
  for (const { variable } of conditions) isConditioned[variable] = 1;
  for (const { index } of terms)
    for (let k = 0; k < index.length; k++) (index.length === 1 ? isArgument : isInLoss)[index[k]] = 1;
  const hasSquare = (j: number) => hessian.start[j] < hessian.start[j + 1];
  const isAlone = (j: number) =>
    hessian.start[j + 1] - hessian.start[j] === 1 && hessian.index[hessian.start[j]] === j;

  const definitions: Definition[] = [];
  for (const row of equations) {
    const { index, values } = rowOf(matrix, row);
    // An indicator's row has a variable for its activity.
    const isDefined = (j: number) =>
      isConditioned[j]
        ? index.length === 2 && rowLower[row] === 0 && !hasSquare(j) && !isArgument[j]
        : isArgument[j]
          ? !hasSquare(j)
          : isAlone(j);
    const own = index.findLastIndex(
      (j, k) => uses[j] === 1 && !integer[j] && !isInLoss[j] && values[k] !== 0 && isDefined(j),
    );
    if (own < 0) return undefined;
    const variable = index[own];
    definitions.push({ variable, row, factor: -1 / values[own], offset: rowLower[row] / values[own] });
    for (let k = 0; k < index.length; k++) if (k !== own) isInLoss[index[k]] = 1;
    isArgument[variable] = 0;
  }
  for (let j = 0; j < isInLoss.length; j++) isInLoss[j] |= isArgument[j];

  const envelopes = new Map<number, Magnitude>();
  for (const i of pairs) {
    const { index, values } = rowOf(matrix, i);
    const own = index.findLastIndex((j) => !isInLoss[j] && !hasSquare(j));
    const range = rangeIn(problem, i, values[own]);
    if (own < 0 || range.lower !== 0 || range.upper !== Infinity) return undefined;
    const envelope = envelopes.get(index[own]) ?? { of: index[1 - own], up: 0, down: 0 };
    if (envelope.of !== index[1 - own]) return undefined;
    const slope = -values[1 - own] / values[own];
    envelope.up = Math.max(envelope.up, slope);
    envelope.down = Math.max(envelope.down, -slope);
    envelopes.set(index[own], envelope);
  }
  return { lower, upper, conditions, sums, definitions, envelopes, isInLoss };
}
