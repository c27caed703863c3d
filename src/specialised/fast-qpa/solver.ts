import { FAST_QPA } from "../../search/methods.ts";
import type { SearchPlan } from "../../search/plan.ts";
import type { SpecialisedSolver } from "../../search/specialised.ts";
import { addCounters } from "../../search/task.ts";
import { chooseEnumeration } from "./choice.ts";
import { EnumerationContext } from "./context.ts";
import { Enumeration } from "./enumeration.ts";
import type { Levels } from "./levels.ts";
import { EnumerationRoot } from "./root.ts";

/** A plan of this solver has its levels too. */
export interface EnumerationPlan extends SearchPlan {
  readonly levels?: Levels;
}

export const fastQpa: SpecialisedSolver = {
  name: FAST_QPA,
  detect(problem, settings) {
    const choice = chooseEnumeration(problem, settings);
    if (!choice) return undefined;
    const parts = [
      settings["fast-qpa-order"] ? "a fixed order, the least free integer first" : "the variables' order",
      settings["fast-qpa-reduction"] && "lattice reduction of the integers with wide ranges",
      settings["fast-qpa-separable"] && "a separable bound on the free integers",
    ];
    return {
      reason: choice.reason,
      branching: parts.filter(Boolean).join("; "),
      start({ presolved: { postsolves, debugSolution }, solutionMap, host, counters }) {
        const context = new EnumerationContext(problem, solutionMap, settings, debugSolution);
        const root = new EnumerationRoot(context, choice.sphere, host);
        const outcome = root.solve();
        addCounters(counters, root.counters);
        if (!outcome) return { isRough: true };
        const plan: EnumerationPlan = {
          problem,
          postsolves,
          debugSolution,
          oracle: FAST_QPA,
          levels: outcome.levels,
        };
        return { solved: { result: { ...outcome.result, counters }, plan } };
      },
    };
  },
  create: ({ problem, debugSolution, levels }: EnumerationPlan, solutionMap, settings) =>
    new Enumeration(new EnumerationContext(problem, solutionMap, settings, debugSolution), levels as Levels),
};
