// Regions as open nodes, whose sides number the levels instead of the variables.
import type { OpenNode } from "../../search/task.ts";
import type { Subtree } from "./kernel.ts";
import type { Levels } from "./levels.ts";

const COLD = new Uint8Array();

export function wholeRegion({ lower, upper }: Levels): Subtree {
  return { fixed: [], least: lower[0] ?? 0, most: upper[0] ?? 0 };
}

/** A fixed level needs only its lower side, and the last level has both. */
export function nodeOf({ fixed, least, most }: Subtree, bound: number): OpenNode {
  const depth = fixed.length;
  const sides = new Int32Array(depth + 2);
  for (let level = 0; level <= depth; level++) sides[level] = 2 * level;
  sides[depth + 1] = 2 * depth + 1;
  const values = new Float64Array(depth + 2);
  values.set(fixed);
  values[depth] = least;
  values[depth + 1] = most;
  return { bound, depth, sides, values, warmStart: COLD };
}

export function regionOf({ depth, values }: OpenNode, levels: Levels): Subtree {
  if (values.length === 0) return wholeRegion(levels);
  return { fixed: values.subarray(0, depth), least: values[depth], most: values[depth + 1] };
}

/** Whether the region holds this point of the problem. */
export function holds(
  { fixed, least, most }: Subtree,
  { integers, forms }: Levels,
  x: Float64Array,
): boolean {
  const valueAt = (level: number) =>
    integers.reduce((sum, j, k) => sum + forms[level * integers.length + k] * Math.round(x[j]), 0);
  for (let level = 0; level < fixed.length; level++) if (valueAt(level) !== fixed[level]) return false;
  return valueAt(fixed.length) >= least && valueAt(fixed.length) <= most;
}
