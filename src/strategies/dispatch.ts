/** The root and the subtrees of a model in its frame. */

import { Cones, conesAmong } from "../constraints/cones/cones.ts";
import { separationOf } from "../constraints/cones/separators.ts";
import type { ConvexTerms } from "../constraints/convex-terms/convex-terms.ts";
import { constraintKinds } from "../constraints/registry.ts";
import { Interruption } from "../model/errors.ts";
import type { Model } from "../model/model.ts";
import { isConic } from "../model/model.ts";
import { problemOf } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { changeOf } from "../presolve/postsolve.ts";
import { heuristics } from "../search/heuristics/registry.ts";
import { BRANCH_AND_BOUND, checkMethodNames } from "../search/methods.ts";
import { rootNode } from "../search/node.ts";
import type { SearchPlan } from "../search/plan.ts";
import { reducedSolutionMap } from "../search/plan.ts";
import { RootSolver } from "../search/root-solver.ts";
import { createTree } from "../search/subtree.ts";
import type { RootResult, SearchHost, SubtreeSolver } from "../search/task.ts";
import { zeroCounters } from "../search/task.ts";
import { chooseLowRank, solveByLowRank } from "../specialised/low-rank/semidefinite.ts";
import { specialisedSolvers } from "../specialised/registry.ts";
import { giveFirstAnswers } from "./first-answers.ts";
import type { Formulation } from "./formulation.ts";
import { constraintsOfModel, formulate, writtenSolutionMap } from "./formulation.ts";
import { magnified, SquaredSearch } from "./squared-norm.ts";

export interface Planted {
  readonly result: RootResult;
  readonly plan: SearchPlan;
}

/**
 * The first task of a job: checks the model, prepares the problem that all tasks search, and starts the tree.
 * It can take long, so `onBound` hears of each better bound on the way.
 */
export function solveRoot(
  model: Model,
  settings: Settings,
  host: SearchHost,
  onBound?: (bound: number) => void,
): Planted {
  checkMethodNames(settings);
  const fixedDiagonal = isConic(model) && chooseLowRank(model, settings);
  const solved = fixedDiagonal && solveByLowRank(model, fixedDiagonal, settings, host);
  if (solved) return solved;
  const roughObjective = giveFirstAnswers(model, settings, host, onBound);
  try {
    return solveFormulation(formulate(model, settings, host), settings, host, onBound, roughObjective);
  } catch (error) {
    if (error instanceof Interruption) return unplanted(model, settings, host);
    throw error;
  }
}

/** The open root of a model that is not yet known to be convex. No task uses the plan of an interrupted root. */
function unplanted(model: Model, { oracle }: Settings, host: SearchHost): Planted {
  const open = {
    frontier: [rootNode(-Infinity, new Uint8Array())],
    closedBound: Infinity,
    statistics: new Float64Array(),
  };
  const about = { oracle, strategy: BRANCH_AND_BOUND, warnings: [] };
  return {
    result: { ...open, ...about, counters: zeroCounters(), incumbent: host.incumbent() },
    plan: { problem: problemOf(model), postsolves: [], oracle },
  };
}

export function solveFormulation(
  { problem, solutionMap, warnings, debugSolution, norm }: Formulation,
  settings: Settings,
  host: SearchHost,
  onBound?: (bound: number) => void,
  roughObjective = Infinity,
): Planted {
  if (norm) {
    const [scaled, scaledNorm] = magnified(problem, norm, host.upperBound());
    const squared = new SquaredSearch(scaledNorm, settings);
    const { result, plan } = solveFormulation(
      { problem: scaled, solutionMap: squared.solutionMap(solutionMap), warnings, debugSolution },
      squared.settings,
      squared.host(host),
      onBound && ((bound) => onBound(squared.boundOf(bound))),
      squared.squareOf(roughObjective),
    );
    return { result: squared.resultOf(result, host), plan: { ...plan, norm: scaledNorm } };
  }
  const solver = new RootSolver({
    solutionMap,
    settings,
    host,
    heuristics,
    specialised: specialisedSolvers,
    onBound,
    roughObjective,
  });
  const { result, plan } = solver.solve(problem, debugSolution);
  // The root is a node, also when presolve or its first relaxation settles it before the tree begins.
  if (result.frontier.length === 0) result.counters.nodes ||= 1;
  const about = {
    oracle: plan.oracle,
    strategy: solver.strategy,
    warnings: [...warnings, ...solver.reports],
  };
  return { plan, result: { ...result, ...about } };
}

/** Sets up one thread for the other tasks. */
export function createSubtreeSolver(
  model: Model,
  plan: SearchPlan,
  settings: Settings,
  written = writtenSolutionMap(model, settings),
  convexTerms?: ConvexTerms,
): SubtreeSolver {
  if (plan.norm) {
    const squared = new SquaredSearch(plan.norm, settings);
    const plain = { ...plan, norm: undefined };
    return squared.solver(createSubtreeSolver(model, plain, squared.settings, squared.solutionMap(written)));
  }
  const remade = constraintKinds.filter(({ isInPlan }) => !isInPlan);
  const { handlers, solutionMap } = constraintsOfModel({ model, settings, convexTerms }, written, remade);
  const specialised = specialisedSolvers.find(({ name }) => name === plan.oracle);
  const planned = conesAmong(plan.problem);
  const separation = settings.separator ? separationOf(model, settings.separator) : undefined;
  // A specialised solver takes the cones before their method is chosen.
  const treatment = specialised ? { oracle: "auto", choice: "again" as const } : planned?.treatment;
  const cones = planned && treatment ? [new Cones(planned.system, { ...treatment, separation })] : [];
  const followed = handlers.map((handler) =>
    plan.postsolves.map(changeOf).reduce((old, change) => old.follow(change), handler),
  );
  const whole = { ...plan, problem: { ...plan.problem, handlers: [...cones, ...followed] } };
  return specialised
    ? specialised.create(whole, plan.postsolves.reduce(reducedSolutionMap, solutionMap), settings)
    : createTree(whole, solutionMap, settings).tree;
}
