import { sizeOf } from "../../model/budget.ts";
import type { Random } from "../../model/random.ts";
import { type SparseMatrix, transpose } from "../../model/sparse.ts";
import type { Workspace } from "../workspace.ts";
import { shuffled } from "./heuristic.ts";

/** A row this many times longer than the average ties the parts of a model together, and belongs to none. */
const LINKING_LENGTH = 3;

/**
 * Marks `count` integers: each seed in turn, with up to `perSeed` of those nearest to it through short rows.
 * When the seeds run out, random ones follow.
 */
export function growFromSeeds(
  space: Workspace,
  seeds: ArrayLike<number>,
  { count, perSeed }: { count: number; perSeed: number },
  random: Random,
): Uint8Array {
  const { matrix, integer } = space.problem;
  const columns = transpose(matrix);
  const longest = longestShortRow(matrix);
  const marked = new Uint8Array(matrix.columns);
  const reached = new Uint8Array(matrix.columns);
  const crossed = new Uint8Array(matrix.rows);
  space.otherWork += 20 * sizeOf(space.problem);

  let left = count;
  for (const seed of [...Array.from(seeds), ...shuffled(space.integers, random)]) {
    if (left <= 0) break;
    if (marked[seed]) continue;
    const queue = [seed];
    reached[seed] = 1;
    const until = Math.max(0, left - perSeed);
    for (let next = 0; next < queue.length && left > until; next++) {
      const j = queue[next];
      marked[j] = 1;
      left -= integer[j];
      for (let e = columns.start[j]; e < columns.start[j + 1] && left > until; e++) {
        const i = columns.index[e];
        if (crossed[i] || matrix.start[i + 1] - matrix.start[i] > longest) continue;
        crossed[i] = 1;
        for (const other of shuffled(matrix.index.subarray(matrix.start[i], matrix.start[i + 1]), random)) {
          if (!reached[other]) queue.push(other);
          reached[other] = 1;
        }
      }
    }
  }
  return marked;
}

/** Marks the variables that are at most `hops` short rows away from a marked one. */
export function widen(space: Workspace, marked: Uint8Array, hops: number): Uint8Array {
  const { matrix } = space.problem;
  const { start, index } = matrix;
  const longest = longestShortRow(matrix);
  let reached = marked;
  for (let hop = 0; hop < hops; hop++) {
    const next = reached.slice();
    for (let i = 0; i < matrix.rows; i++) {
      if (start[i + 1] - start[i] > longest) continue;
      let touched = 0;
      for (let k = start[i]; k < start[i + 1]; k++) touched |= reached[index[k]];
      for (let k = start[i]; touched && k < start[i + 1]; k++) next[index[k]] = 1;
    }
    reached = next;
  }
  space.otherWork += 2 * hops * sizeOf(space.problem);
  return reached;
}

export function longestShortRow(matrix: SparseMatrix): number {
  return (LINKING_LENGTH * matrix.values.length) / Math.max(matrix.rows, 1);
}
