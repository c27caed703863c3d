/** The roundings of Gally, Pfetsch and Ulbrich, section 8.3. */

import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { freeStepsOf, ROUGHLY } from "../../presolve/conic/locks.ts";
import { type Heuristic, mayContinue, RETIRE } from "../../search/heuristics/heuristic.ts";
import type { Workspace } from "../../search/workspace.ts";
import { allConstraints } from "../all.ts";

/** Rounds each integer in a direction that no row and no cone can object to, if all have one. */
export function lockRounding(system: ConeSystem): Heuristic {
  let safeDirections: Int8Array | undefined;
  return {
    stage: "first",
    applies: ({ settings }) => settings["lock-rounding"],
    run(space, { x }) {
      safeDirections ??= safeDirectionsOf(space, system);
      const directions = safeDirections;
      if (directions.every((direction) => direction === 0)) return RETIRE;
      const fractional = new Int32Array(space.integers.length);
      const rounded = x.slice();
      for (const j of fractional.subarray(0, space.listUndecided(x, fractional))) {
        if (directions[j] === 0) return 0;
        rounded[j] = directions[j] > 0 ? Math.ceil(x[j]) : Math.floor(x[j]);
      }
      space.incumbents.offer(rounded);
      space.complete(rounded);
      return 0;
    },
  };
}

/** For each integer 1, −1 or 0. Of two free directions, the cheaper is taken. */
function safeDirectionsOf({ problem, integers }: Workspace, system: ConeSystem): Int8Array {
  const [others, keepsCones] = [allConstraints(problem, []), freeStepsOf(system, ROUGHLY)];
  const isFree = (j: number, step: 1 | -1) => !others.locks(j, step) && keepsCones(j, step);
  const directions = new Int8Array(problem.cost.length);
  for (const j of integers) {
    const steps = problem.cost[j] > 0 ? ([-1, 1] as const) : ([1, -1] as const);
    directions[j] = steps.find((step) => isFree(j, step)) ?? 0;
  }
  return directions;
}

/** Rounds each integer up with its fraction as the probability, and propagates. */
export const randomisedRounding: Heuristic = {
  stage: "first",
  applies: ({ settings }) => settings["randomised-roundings"] > 0,
  run(space, { x, random, workLimit }) {
    const { domain, integers, settings } = space;
    for (
      let round = 0;
      round < settings["randomised-roundings"] && (round === 0 || mayContinue(space, workLimit));
      round++
    ) {
      const mark = domain.mark;
      const isConsistent = integers.every((j) => {
        domain.fix(j, Math.max(domain.lower[j], Math.min(Math.floor(x[j] + random.next()), domain.upper[j])));
        return domain.propagate();
      });
      if (isConsistent) space.complete(domain.lower.slice());
      domain.undo(mark);
    }
    return 0;
  },
};
