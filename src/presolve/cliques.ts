import { type Implication, isBinary, type Problem } from "../model/problem.ts";
import { ROUNDING } from "./tolerances.ts";

/** A row gives cliques of at most this many times its own length in all. */
const LITERALS_PER_ENTRY = 4;

/** Sets of literals (2j for x_j = 1, 2j + 1 for x_j = 0) of which at most one is true. */
export function findCliques(
  problem: Problem,
  consequences: readonly Implication[],
  tolerance: number,
): Int32Array[] {
  const cliques = new CliqueList(problem.cost.length);
  for (let i = 0; i < problem.matrix.rows; i++) {
    if (problem.rowUpper[i] < Infinity) addRowCliques(problem, i, 1, tolerance, cliques);
    if (problem.rowLower[i] > -Infinity) addRowCliques(problem, i, -1, tolerance, cliques);
  }
  for (const { binary, value, variable, lower, upper } of consequences) {
    if (!isBinary(problem, variable) || (lower <= 0 && upper >= 1)) continue;
    cliques.add([2 * binary + 1 - value, upper < 1 ? 2 * variable : 2 * variable + 1]);
  }
  return cliques.all;
}

/** Leaves out repeated pairs, which probing finds from both ends. */
class CliqueList {
  readonly all: Int32Array[] = [];
  private readonly pairs = new Set<number>();
  private readonly literalCount: number;

  constructor(columns: number) {
    this.literalCount = 2 * columns;
  }

  add(literals: number[]): void {
    if (literals.length === 2) {
      const key = Math.min(literals[0], literals[1]) * this.literalCount + Math.max(literals[0], literals[1]);
      if (this.pairs.has(key)) return;
      this.pairs.add(key);
    }
    this.all.push(new Int32Array(literals));
  }
}

/** Two literals exclude each other if together they add more to the least activity than the row has room for. */
function addRowCliques(
  problem: Problem,
  i: number,
  sign: 1 | -1,
  tolerance: number,
  cliques: CliqueList,
): void {
  const { start, index, values } = problem.matrix;
  let room = sign > 0 ? problem.rowUpper[i] : -problem.rowLower[i];
  let heaviest = 0;
  let second = 0;
  for (let k = start[i]; k < start[i + 1] && room < Infinity; k++) {
    const a = sign * values[k];
    const term = a * (a > 0 ? problem.lower[index[k]] : problem.upper[index[k]]);
    room += ROUNDING * (Math.abs(term) + Math.abs(room)) - term;
    if (Math.abs(a) <= second || !isBinary(problem, index[k])) continue;
    second = Math.min(heaviest, Math.abs(a));
    heaviest = Math.max(heaviest, Math.abs(a));
  }
  room += tolerance;
  if (second === 0 || heaviest + second <= room) return;

  const weight = (k: number) => Math.abs(values[k]);
  const entries: number[] = [];
  for (let k = start[i]; k < start[i + 1]; k++) {
    if (weight(k) + heaviest > room && isBinary(problem, index[k])) entries.push(k);
  }
  entries.sort((k, other) => weight(other) - weight(k));
  const literals = entries.map((k) => 2 * index[k] + (sign * values[k] > 0 ? 0 : 1));
  let size = 2;
  while (size < entries.length && weight(entries[size - 1]) + weight(entries[size]) > room) size++;
  cliques.add(literals.slice(0, size));
  // Each lighter literal makes a clique with the heavy ones that it excludes.
  let budget = LITERALS_PER_ENTRY * entries.length;
  for (let next = size; next < entries.length && budget > 0; next++) {
    while (size > 1 && weight(entries[size - 1]) + weight(entries[next]) <= room) size--;
    cliques.add([...literals.slice(0, size), literals[next]]);
    budget -= size + 1;
  }
}
