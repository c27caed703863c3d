import { fixedBox, type LocalSolver } from "../../constraints/convex-terms/local.ts";
import type { SmoothResult } from "../../oracles/nonlinear/program.ts";
import {
  charged,
  Finding,
  type RoundContext,
  type Sample,
  sample,
} from "../../strategies/nonlinear/rounds.ts";
import { assignmentOf } from "./master.ts";

/** A solve's outcome as a sample. A point that meets the model goes to the host. */
export function sampleOf(local: LocalSolver, result: SmoothResult, { host }: RoundContext): Sample {
  const { problem } = local.statement;
  const value = local.offer(result.x, host);
  const fields = {
    point: result.x,
    assignment: assignmentOf(problem, result.x),
    multipliers: result.rowMultipliers,
  };
  if (value === Infinity) return sample(Finding.Infeasible, { ...fields, value: result.violation });
  const response = result.reducedCosts.filter((_, j) => problem.integer[j] === 1);
  return sample(Finding.Feasible, { ...fields, value, response });
}

/** Solves the continuous program that the integers of a point leave, from there or else from the other starts. */
export function visit(
  local: LocalSolver,
  point: Float64Array,
  otherStarts: readonly Float64Array[],
  context: RoundContext,
): Sample | undefined {
  const { problem } = local.statement;
  const box = fixedBox(problem, point);
  const interrupted = () => context.host.interrupted();
  const solveFrom = (x: Float64Array) =>
    charged(context.counters, local.counters, () => local.solve(box, { x }, interrupted));
  let result = solveFrom(point);
  for (const x of otherStarts)
    if (result.status === "failed" && !local.check(result.x)) result = solveFrom(x);
  const found = sampleOf(local, result, context);
  if (interrupted()) return undefined;
  context.counters.nodes++;
  return { ...found, assignment: assignmentOf(problem, point) };
}
