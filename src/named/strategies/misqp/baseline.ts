import type { ColumnBounds } from "../../../model/sparse.ts";
import type { Suspended } from "./black-box.ts";
import { DifferencedFunctions } from "./functions.ts";
import { misqp } from "./misqp.ts";
import { withIntegersFixed } from "./outer.ts";

const MOST_NODES = 10_000;
const INTEGRALITY = 1e-6;

interface Node extends ColumnBounds {
  /** Its parent's solution. */
  readonly start: Float64Array;
  readonly estimate: number;
}

/**
 * MINLPB4, the paper's baseline: depth-first branch-and-bound, whose relaxations continuous MISQP solves. It prunes on
 * local optima, and so proves nothing.
 */
export function* branchOnRelaxations(
  { context, lower, upper }: DifferencedFunctions,
  start: Float64Array,
): Suspended<void> {
  const { integer } = context.box;
  const isPromising = (estimate: number) => !context.best || context.beats(estimate, context.best.objective);
  const open: Node[] = [{ lower, upper, start, estimate: -Infinity }];
  const mostNodes = Math.min(MOST_NODES, context.settings["node-limit"]);
  for (let node = open.pop(), nodes = 0; node && nodes < mostNodes; node = open.pop()) {
    if (!isPromising(node.estimate)) continue;
    nodes++;
    const relaxation = new DifferencedFunctions(context, {
      lower: node.lower,
      upper: node.upper,
      isRelaxed: true,
    });
    const solution = yield* misqp(relaxation, node.start);
    if (!solution || !relaxation.isFeasible(solution) || !isPromising(solution.objective)) continue;
    const { x, objective: estimate } = solution;
    const distances = x.map((value, j) => integer[j] * Math.abs(value - Math.round(value)));
    const j = distances.indexOf(Math.max(...distances));
    if (distances[j] <= INTEGRALITY) {
      yield* misqp(withIntegersFixed(context, x), x);
      continue;
    }
    const down = { lower: node.lower, upper: node.upper.with(j, Math.floor(x[j])), start: x, estimate };
    const up = { lower: node.lower.with(j, Math.ceil(x[j])), upper: node.upper, start: x, estimate };
    open.push(...(x[j] < Math.round(x[j]) ? [down, up] : [up, down]));
  }
}
