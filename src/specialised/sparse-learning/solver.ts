import { InputError } from "../../model/errors.ts";
import { hasHandlers, type Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { SPARSE_LEARNING } from "../../search/methods.ts";
import type { Detected, SpecialisedSolver } from "../../search/specialised.ts";
import { FIRST_WORK, isRough, searchFirstNodes } from "../first-nodes.ts";
import { LearningTree } from "./learning-tree.ts";
import { type Regression, regressionOf } from "./regression.ts";

/** With fewer entries that are not zero, the general tree's sparse factors do better. */
const LEAST_DENSITY = { design: 0.05, gram: 0.2 };
/** Presolve may turn the residuals of so few features into a Gram matrix, if there are more of them than features. */
const MOST_EXPANDED = 1000;
/** The root searches for about as long as it would take to pass the design on, and to set up another thread. */
const WORK_PER_ENTRY = 20;

/** Presolve has nothing to remove from these, is slow on a large design, and would rewrite the cones. */
function gainsNothingFromPresolve({ isLogistic, gram, variables, observations }: Regression): boolean {
  return isLogistic || (!gram && variables.length > Math.min(observations.length, MOST_EXPANDED));
}

function detect(problem: Problem, settings: Settings, isPresolved: boolean): Detected | undefined {
  const isAsked = settings.oracle === SPARSE_LEARNING;
  if (!isAsked && (settings.oracle !== "auto" || settings.strategy !== "auto" || settings.prove))
    return undefined;
  const regression = regressionOf(problem);
  if (typeof regression === "string") {
    if (!isAsked || !(isPresolved || hasHandlers(problem))) return undefined;
    throw new InputError(`the ${SPARSE_LEARNING} oracle does not fit this model: ${regression}`);
  }
  if (
    !isAsked &&
    (regression.density < LEAST_DENSITY[regression.gram ? "gram" : "design"] ||
      !(isPresolved || gainsNothingFromPresolve(regression)))
  )
    return undefined;
  return {
    reason: `the only choice is which features of a ${regression.isLogistic ? "logistic" : "quadratic"} loss may be nonzero`,
    branching: "on the feature that costs most both to drop and to choose",
    start(context) {
      const tree = new LearningTree(problem, regression, context.solutionMap, settings, context.host);
      context.counters.work += tree.findFirst();
      if (!isAsked && (tree.allowance === Infinity || isRough(tree, context))) return { isRough: true };
      const work = FIRST_WORK + WORK_PER_ENTRY * regression.observations.length * regression.variables.length;
      return { solved: searchFirstNodes(tree, SPARSE_LEARNING, context, work) };
    },
  };
}

export const sparseLearning: SpecialisedSolver = {
  name: SPARSE_LEARNING,
  detectAsWritten: (problem, settings) => detect(problem, settings, false),
  detect: (problem, settings) => detect(problem, settings, true),
  create({ problem }, solutionMap, settings) {
    return new LearningTree(problem, regressionOf(problem) as Regression, solutionMap, settings);
  },
};
