import type { Implication, Problem } from "../model/problem.ts";
import { END } from "./linked-matrix.ts";
import { widened } from "./tolerances.ts";
import type { WorkingProblem } from "./working-problem.ts";

/** The variables that remain, and each variable's place among them (−1 if it is gone). */
export interface Numbering {
  readonly kept: Int32Array;
  readonly position: Int32Array;
}

export function numberColumns(space: WorkingProblem): Numbering {
  const kept = new Int32Array(space.columnCount);
  const position = new Int32Array(space.columnCount);
  let count = 0;
  for (let j = 0; j < space.columnCount; j++) {
    position[j] = space.removed[j] ? -1 : count;
    if (!space.removed[j]) kept[count++] = j;
  }
  return { kept: kept.slice(0, count), position };
}

export function gather(values: ArrayLike<number>, kept: Int32Array): Float64Array {
  const gathered = new Float64Array(kept.length);
  for (let p = 0; p < kept.length; p++) gathered[p] = values[kept[p]];
  return gathered;
}

/** The implications between remaining variables, renumbered. */
export function renumber(implications: readonly Implication[], position: Int32Array): Implication[] {
  const renumbered: Implication[] = [];
  for (const { binary, value, variable, lower, upper } of implications) {
    if (position[binary] < 0 || position[variable] < 0) continue;
    renumbered.push({ binary: position[binary], value, variable: position[variable], lower, upper });
  }
  return renumbered;
}

/** What remains in the workspace, as a problem of its own. */
export function extractProblem(space: WorkingProblem, { kept, position }: Numbering): Problem {
  return {
    hessian: space.objective.hessianOver(kept, position),
    cost: gather(space.objective.cost, kept),
    constant: space.objective.constant,
    ...extractRows(space, kept),
    lower: gather(space.lower, kept),
    upper: gather(space.upper, kept),
    integer: new Uint8Array(gather(space.integer, kept)),
    priority: new Int32Array(gather(space.priority, kept)),
    implications: renumber(space.implications, position),
  };
}

function extractRows(
  space: WorkingProblem,
  kept: Int32Array,
): Pick<Problem, "matrix" | "rowLower" | "rowUpper"> {
  const { rows, columns } = space.matrix;
  const start = new Int32Array(space.rowCount + 1);
  const rowLower = new Float64Array(space.rowCount);
  const rowUpper = new Float64Array(space.rowCount);
  const next = new Int32Array(space.rowCount).fill(END);
  let count = 0;
  for (let i = 0; i < space.rowCount; i++) {
    if (!space.hasRow(i)) continue;
    next[i] = start[count];
    rowLower[count] = 0 - widened(space.limit[2 * i + 1], space.limitError[2 * i + 1]);
    rowUpper[count] = widened(space.limit[2 * i], space.limitError[2 * i]) + 0;
    // The two sides round apart, which must not make them cross.
    if (rowLower[count] > rowUpper[count]) rowLower[count] = rowUpper[count];
    start[++count] = next[i] + rows.length[i];
  }
  // Filling column by column leaves each row sorted.
  const index = new Int32Array(start[count]);
  const values = new Float64Array(start[count]);
  for (let p = 0; p < kept.length; p++) {
    for (let e = columns.first[kept[p]]; e !== END; e = columns.next[e]) {
      if (next[rows.of[e]] === END) continue;
      const place = next[rows.of[e]]++;
      index[place] = p;
      values[place] = space.matrix.values[e];
    }
  }
  return {
    matrix: { rows: count, columns: kept.length, start: start.slice(0, count + 1), index, values },
    rowLower: rowLower.slice(0, count),
    rowUpper: rowUpper.slice(0, count),
  };
}
