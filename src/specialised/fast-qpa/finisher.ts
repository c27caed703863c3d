import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { Incumbents } from "../../search/incumbents.ts";
import { BoxSolver } from "../box-solver.ts";
import type { Subtree } from "./kernel.ts";
import { type Levels, variableOf } from "./levels.ts";

/**
 * Does what a dual method cannot, with one node of the general tree: it polishes the continuous part of a leaf,
 * and proves a region empty while there is no cutoff for its bound to reach. Each method says whether it has
 * closed what it was given.
 */
export class Finisher {
  private readonly boxes: BoxSolver;

  constructor(
    private readonly problem: Problem,
    private readonly incumbents: Incumbents,
    settings: Settings,
  ) {
    this.boxes = new BoxSolver(problem, incumbents, settings);
  }

  /** The work since it was last asked. */
  takeWork(): number {
    const { work } = this.boxes;
    this.boxes.work = 0;
    return work;
  }

  /** `values` has one entry for each level. */
  settleLeaf({ integers, points }: Levels, values: readonly number[], bound: number): boolean {
    const { problem, incumbents } = this;
    const count = integers.length;
    const x = new Float64Array(problem.cost.length);
    for (let level = 0; level < count; level++)
      for (let k = 0; k < count; k++) x[integers[k]] += values[level] * points[level * count + k];
    this.boxes.work += 1000 + count * count + problem.hessian.values.length + problem.matrix.values.length;
    if (integers.some((j) => x[j] < problem.lower[j] - 1e-9 || x[j] > problem.upper[j] + 1e-9)) return true;
    const objective = count === x.length ? incumbents.offer(x) : Infinity;
    if (objective < Infinity) {
      incumbents.close(objective);
      return true;
    }
    return this.boxes.settleIntegers(x, bound);
  }

  /** Levels that fix a combination of variables are left free, which makes the region larger. */
  settleRegion(levels: Levels, { fixed, least, most }: Subtree): boolean {
    const sides: number[] = [];
    const values: number[] = [];
    for (let level = 0; level <= fixed.length && level < levels.integers.length; level++) {
      const j = variableOf(levels, level);
      if (j < 0) continue;
      sides.push(2 * j, 2 * j + 1);
      values.push(fixed[level] ?? least, fixed[level] ?? most);
    }
    return this.boxes.settle(sides, values, -Infinity);
  }
}
