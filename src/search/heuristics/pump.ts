import { INTEGRALITY_TOLERANCE } from "../../core/integrality.ts";
import { sizeOf } from "../../model/budget.ts";
import type { Random } from "../../model/random.ts";
import { rowDot } from "../../model/sparse.ts";
import { noLimits } from "../../oracles/oracle.ts";
import { Tally } from "../statistics.ts";
import type { Workspace } from "../workspace.ts";
import { type Heuristic, mayContinue, sparingPropagation } from "./heuristic.ts";

const MOST_ROUNDS = 80;
/** The objective's share α falls by this factor in each round. */
const FADING = 0.85;
/** Below this share the objective no longer steers, so a repeated rounding is a cycle. */
const FADED = 0.1;
const FLIPS = 10;
/** Its solves together take about this share of the work that the root took. */
const PUMP_SHARE = 0.25;

/** A pump that has not met within this much work seldom does. */
function usualWork(space: Workspace): number {
  return 2e6 + 200 * sizeOf(space.problem) + PUMP_SHARE * space.statistics.totals[Tally.RootWork];
}

/** Rounds the surest integers first, within the bounds that propagation leaves. False if it met a conflict. */
function roundByPropagation(space: Workspace, x: Float64Array, target: Float64Array): boolean {
  const { domain, integers } = space;
  const doubt = (j: number) => Math.abs(x[j] - Math.round(x[j]));
  const start = domain.mark;
  const propagate = sparingPropagation(space);
  let consistent = true;
  for (const j of integers.slice().sort((a, b) => doubt(a) - doubt(b))) {
    const mark = domain.mark;
    target[j] = Math.max(domain.lower[j], Math.min(Math.round(x[j]) + 0, domain.upper[j]));
    domain.fix(j, target[j]);
    if (propagate()) continue;
    domain.undo(mark);
    consistent = false;
  }
  domain.undo(start);
  space.otherWork += 100 * integers.length;
  return consistent;
}

/** Moves the target to the other side of x where they are furthest apart, with some noise. */
function perturb(
  { integers, domain }: Workspace,
  x: Float64Array,
  target: Float64Array,
  random: Random,
): void {
  const ranked = Array.from(integers, (j) => ({
    j,
    distance: Math.abs(x[j] - target[j]) + 0.3 * random.next(),
  }));
  ranked.sort((a, b) => b.distance - a.distance);
  for (const { j } of ranked.slice(0, random.integer(1, Math.min(2 * FLIPS, integers.length >> 2) + 1))) {
    const up =
      Math.abs(x[j] - target[j]) > INTEGRALITY_TOLERANCE ? x[j] > target[j] : target[j] < domain.upper[j];
    target[j] = Math.max(domain.lower[j], Math.min(target[j] + (up ? 1 : -1), domain.upper[j]));
  }
}

/**
 * The objective feasibility pump (Achterberg and Berthold). It rounds the relaxation's point, and then minimises
 * α·objective + (1 − α)·distance to that rounding, with α fading, until the two meet. Divided by α, that keeps Q
 * and changes only costs. A general integer stays on its present side of the target, where distance is linear.
 */
export const feasibilityPump: Heuristic = {
  stage: "rescue",
  applies: ({ settings }) => settings["feasibility-pump"],
  leastWork: usualWork,
  run(space, start) {
    const { domain, integers, problem, incumbents } = space;
    // The search's own oracle keeps the true costs, whatever happens here.
    const oracle = space.relaxation.method.create(problem, space.settings);
    oracle.restore(start.warmStart);
    const workLimit = Math.min(start.workLimit, space.work + usualWork(space));
    const interrupted = () => !mayContinue(space, workLimit - oracle.work);
    const x = start.x.slice();
    const squares = problem.cost.reduce(
      (sum, cost, j) => sum + (cost + rowDot(problem.hessian, j, x)) ** 2,
      0,
    );
    const unit = Math.sqrt(squares / integers.length) || 1;
    const target = new Float64Array(x.length);
    const seen = new Set<number>();
    const foundBefore = incumbents.found;

    for (let round = 1; round <= MOST_ROUNDS && !interrupted(); round++) {
      const share = Math.max(FADING ** round, 1e-4);
      const consistent = roundByPropagation(space, x, target);
      const key = integers.reduce(
        (hash, j) => (Math.imul(hash ^ (hash >>> 15), 0x2c9277b5) + target[j]) | 0,
        1,
      );
      const isNew = !seen.has(key);
      seen.add(key);
      if (consistent && isNew) space.complete(target);
      const hasMet = integers.every((j) => Math.abs(x[j] - target[j]) <= INTEGRALITY_TOLERANCE);
      if (hasMet || incumbents.found > foundBefore) break;
      if (!isNew && share < FADED) perturb(space, x, target, start.random);

      const pull = (unit * (1 - share)) / share;
      for (const j of integers) {
        const above = target[j] === domain.lower[j] || (target[j] < domain.upper[j] && x[j] > target[j]);
        oracle.setBounds(j, above ? target[j] : domain.lower[j], above ? domain.upper[j] : target[j]);
        oracle.setCost(j, problem.cost[j] + (above ? pull : -pull));
      }
      if (oracle.solve({ ...noLimits, interrupted }) !== "optimal") break;
      x.set(oracle.x);
    }
    space.otherWork += oracle.work + 30 * sizeOf(space.problem);
    space.otherIterations += oracle.iterations;
    oracle.release?.();
    return 0;
  },
};
