import type { Constraints } from "../model/handler.ts";
import type { Problem } from "../model/problem.ts";

/** A problem's implications. The core propagates them, and branching enforces them. */
export function logicalConstraints({ implications }: Problem): Constraints {
  const conditioned = new Set(implications.flatMap(({ binary, variable }) => [binary, variable]));
  return {
    violation: (x) =>
      implications
        .filter(({ binary, value }) => Math.round(x[binary]) === value)
        .reduce(
          (worst, { variable, lower, upper }) => Math.max(worst, lower - x[variable], x[variable] - upper),
          0,
        ),
    locks: (variable) => conditioned.has(variable),
  };
}
