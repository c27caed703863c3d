import type { Workspace } from "../workspace.ts";
import { completeFixed } from "./completion.ts";
import { type Heuristic, sparingPropagation } from "./heuristic.ts";

/** A binary is rounded up from these fractions: first to the nearest value, and then wherever it is used at all. */
const THRESHOLDS = [0.5, 1e-3];

/**
 * Rounds the integers one at a time and propagates each choice, then solves for the rest. The largest values go
 * first, so that a limit on how many may be chosen is spent on those the relaxation wants most.
 */
export function roundAndComplete(space: Workspace, point: Float64Array): void {
  const x = space.disjunctions.rounded(point);
  const { domain, integers, incumbents } = space;
  const isBinary = (j: number) => domain.upper[j] - domain.lower[j] === 1;
  const fractionOf = (j: number) => (isBinary(j) ? x[j] - domain.lower[j] : 1);
  const order = integers.filter((j) => !domain.isFixed(j)).sort((a, b) => fractionOf(b) - fractionOf(a));
  space.otherWork += 100 * order.length;
  for (const threshold of THRESHOLDS) {
    if (incumbents.interrupted()) return;
    const start = domain.mark;
    const propagate = sparingPropagation(space);
    const feasible = order.every((j) => {
      const mark = domain.mark;
      const wanted = Math.floor(x[j] + 1 - (isBinary(j) ? threshold : 0.5));
      const first = Math.max(domain.lower[j], Math.min(wanted, domain.upper[j]));
      domain.fix(j, first);
      if (propagate()) return true;
      domain.undo(mark);
      domain.fix(j, first > x[j] || first === domain.upper[j] ? first - 1 : first + 1);
      return propagate();
    });
    if (feasible && !incumbents.interrupted()) completeFixed(space);
    domain.undo(start);
  }
}

export const rounding: Heuristic = {
  stage: "first",
  applies: ({ settings }) => settings.rounding,
  run(space, { x }) {
    roundAndComplete(space, x);
    return 0;
  },
};
