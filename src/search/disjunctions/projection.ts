import type { Problem } from "../../model/problem.ts";

/** The sum of values[k] · x[index[k]] is at most `limit`. */
export interface Inequality {
  readonly index: number[];
  readonly values: number[];
  readonly limit: number;
}

const MOST_INEQUALITIES = 200;
/** A sum that is this small beside its parts is zero. */
const CANCELLATION = 1e-9;

/**
 * What some rows ask of the other variables, once some are `fixed` and the `hidden` ones may take any value within
 * their bounds: Fourier–Motzkin elimination. Undefined if that takes too many inequalities.
 */
export function project(
  problem: Problem,
  rows: Iterable<number>,
  fixed: Map<number, number>,
  hidden: readonly number[],
): Inequality[] | undefined {
  const lower = hidden.map((j) => problem.lower[j]);
  const upper = hidden.map((j) => problem.upper[j]);
  let system = sidesOf(problem, rows, fixed).filter(({ index, values, limit }) => {
    const k = index.length === 1 ? hidden.indexOf(index[0]) : -1;
    if (k >= 0 && values[0] > 0) upper[k] = Math.min(upper[k], limit / values[0]);
    if (k >= 0 && values[0] < 0) lower[k] = Math.max(lower[k], limit / values[0]);
    return k < 0;
  });
  // Those that are switched off go first, since they add no inequalities.
  for (let k = 0; k < hidden.length; k++)
    if (lower[k] >= upper[k]) system = system.map((each) => withValue(each, hidden[k], upper[k]));
  for (let k = 0; k < hidden.length; k++) {
    if (lower[k] >= upper[k]) continue;
    const j = hidden[k];
    const caps = system.filter((each) => coefficientOf(each, j) > 0);
    const floors = system.filter((each) => coefficientOf(each, j) < 0);
    if (system.length + caps.length * floors.length > MOST_INEQUALITIES) return undefined;
    system = system.filter(({ index }) => !index.includes(j));
    for (const cap of caps) {
      if (lower[k] > -Infinity) system.push(withValue(cap, j, lower[k]));
      for (const floor of floors) system.push(cancelling(cap, floor, j));
    }
    if (upper[k] < Infinity) for (const floor of floors) system.push(withValue(floor, j, upper[k]));
  }
  // An array that has grown by `push` holds several times the memory of its copy.
  return system
    .filter((each) => canBind(each, problem))
    .map(({ index, values, limit }) => ({ index: index.slice(), values: values.slice(), limit }));
}

/** The finite sides of the rows, with the fixed variables moved into their limits. */
function sidesOf(problem: Problem, rows: Iterable<number>, fixed: Map<number, number>): Inequality[] {
  const { matrix, rowLower, rowUpper } = problem;
  const sides: Inequality[] = [];
  for (const i of rows) {
    const index: number[] = [];
    const values: number[] = [];
    let fixedPart = 0;
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      const value = fixed.get(matrix.index[k]);
      if (value !== undefined) fixedPart += matrix.values[k] * value;
      else if (matrix.values[k] !== 0) {
        index.push(matrix.index[k]);
        values.push(matrix.values[k]);
      }
    }
    if (rowUpper[i] < Infinity) sides.push({ index, values, limit: rowUpper[i] - fixedPart });
    if (rowLower[i] > -Infinity)
      sides.push({ index, values: values.map((value) => -value), limit: fixedPart - rowLower[i] });
  }
  return sides;
}

function coefficientOf({ index, values }: Inequality, j: number): number {
  const place = index.indexOf(j);
  return place < 0 ? 0 : values[place];
}

function withValue(inequality: Inequality, j: number, value: number): Inequality {
  const { index, values, limit } = inequality;
  const place = index.indexOf(j);
  if (place < 0) return inequality;
  return {
    index: index.toSpliced(place, 1),
    values: values.toSpliced(place, 1),
    limit: limit - values[place] * value,
  };
}

/** The sum of `cap` and the multiple of `floor` that cancels variable j. */
function cancelling(cap: Inequality, floor: Inequality, j: number): Inequality {
  const factor = -coefficientOf(cap, j) / coefficientOf(floor, j);
  const index: number[] = [];
  const values: number[] = [];
  for (const other of new Set([...cap.index, ...floor.index])) {
    const own = coefficientOf(cap, other);
    const sum = own + factor * coefficientOf(floor, other);
    if (Math.abs(sum) <= CANCELLATION * Math.abs(own)) continue;
    index.push(other);
    values.push(sum);
  }
  return { index, values, limit: cap.limit + factor * floor.limit };
}

function canBind({ index, values, limit }: Inequality, { lower, upper }: Problem): boolean {
  let most = 0;
  for (let k = 0; k < index.length; k++) most += values[k] * (values[k] > 0 ? upper : lower)[index[k]];
  return most > limit + CANCELLATION * (1 + Math.abs(limit));
}
