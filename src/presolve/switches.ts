import { type Implication, isBinary, type Problem } from "../model/problem.ts";

/** A variable that is zero whenever its binary is off. */
export interface Switch {
  readonly variable: number;
  readonly binary: number;
  /** The binary's value when the variable is off. */
  readonly off: 0 | 1;
  /** The variable's range when it is on. */
  lower: number;
  upper: number;
  /** The rows that hold only these two, with the variable's coefficient in each and the range that it allows. */
  readonly rows: { readonly row: number; readonly coefficient: number; readonly onRange: Range }[];
}

type Range = readonly [number, number];

/** What one binary's two values leave of one variable's range. */
interface Link {
  readonly lower: [number, number];
  readonly upper: [number, number];
  readonly rows: { readonly row: number; readonly coefficient: number; readonly ranges: Range[] }[];
}

/** Finds a switch for each `wanted` variable that has one, from rows of two entries and from implications. */
export function findSwitches(
  problem: Problem,
  consequences: readonly Implication[],
  wanted: (j: number) => boolean,
): Switch[] {
  const links = new Map<number, Map<number, Link>>();
  const linkOf = (variable: number, binary: number): Link | undefined => {
    if (!wanted(variable) || isBinary(problem, variable) || !isBinary(problem, binary)) return undefined;
    const own = links.get(variable) ?? new Map<number, Link>();
    const lower = problem.lower[variable];
    const upper = problem.upper[variable];
    const link = own.get(binary) ?? { lower: [lower, lower], upper: [upper, upper], rows: [] };
    links.set(variable, own.set(binary, link));
    return link;
  };
  const restrict = (link: Link, value: number, lower: number, upper: number) => {
    link.lower[value] = Math.max(link.lower[value], lower);
    link.upper[value] = Math.min(link.upper[value], upper);
  };

  const { start, index, values, rows } = problem.matrix;
  for (let row = 0; row < rows; row++) {
    if (start[row + 1] - start[row] !== 2) continue;
    const own = isBinary(problem, index[start[row]]) ? start[row] + 1 : start[row];
    const other = 2 * start[row] + 1 - own;
    const link = linkOf(index[own], index[other]);
    if (!link) continue;
    const atZero = rangeLeft(problem, row, values[own], 0);
    const atOne = rangeLeft(problem, row, values[own], values[other]);
    link.rows.push({ row, coefficient: values[own], ranges: [atZero, atOne] });
    restrict(link, 0, atZero[0], atZero[1]);
    restrict(link, 1, atOne[0], atOne[1]);
  }
  for (const { binary, value, variable, lower, upper } of [...problem.implications, ...consequences]) {
    const link = linkOf(variable, binary);
    if (link) restrict(link, value, lower, upper);
  }

  const switches: Switch[] = [];
  for (const [variable, own] of links) {
    // Links from rows come first, and are the better choice: the relaxation feels them.
    for (const [binary, { lower, upper, rows }] of own) {
      const off = lower[0] === 0 && upper[0] === 0 ? 0 : 1;
      if (lower[off] !== 0 || upper[off] !== 0) continue;
      switches.push({
        variable,
        binary,
        off,
        lower: lower[1 - off],
        upper: upper[1 - off],
        rows: rows.map(({ row, coefficient, ranges }) => ({ row, coefficient, onRange: ranges[1 - off] })),
      });
      break;
    }
  }
  return switches;
}

/** The values of x at which coefficient · x + rest meets the row's limits. */
function rangeLeft({ rowLower, rowUpper }: Problem, row: number, coefficient: number, rest: number): Range {
  const a = (rowLower[row] - rest) / coefficient;
  const b = (rowUpper[row] - rest) / coefficient;
  return [Math.min(a, b), Math.max(a, b)];
}
