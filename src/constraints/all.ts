import type { Constraints } from "../model/handler.ts";
import type { Problem } from "../model/problem.ts";
import { linearConstraints } from "./linear.ts";
import { logicalConstraints } from "./logical.ts";

/** A problem's constraints of every kind, as one. */
export function allConstraints(
  problem: Problem,
  handlers: readonly Constraints[] = problem.handlers ?? [],
): Constraints {
  const kinds = [linearConstraints(problem), logicalConstraints(problem), ...handlers];
  return {
    violation: (x) => Math.max(...kinds.map((kind) => kind.violation(x))),
    locks: (variable, step) => kinds.some((kind) => kind.locks(variable, step)),
  };
}
