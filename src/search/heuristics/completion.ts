import { Budget, sizeOf } from "../../model/budget.ts";
import { bindingHandlers, type Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { auxiliaryOracle } from "../../oracles/registry.ts";
import { expand } from "../../presolve/postsolve.ts";
import { presolve } from "../../presolve/presolve.ts";
import type { Incumbents } from "../incumbents.ts";
import type { Workspace } from "../workspace.ts";

/** From this many rows, columns and entries, presolving a rounding costs less than taking the search's oracle there. */
const LARGE_MATRIX = 20_000;
/** Presolve's cost for each entry of a problem that is mostly fixed. */
const PRESOLVE_WORK = 150;
const COMPLETION = { fixed: 1e10, perEntry: 3e4 };

/** The settings without the reductions that cost more than a problem used once can repay. */
export function withLightPresolve(settings: Settings): Settings {
  return {
    ...settings,
    "presolve-symmetry": false,
    "presolve-probing": false,
    "presolve-cliques": false,
  };
}

/** Solves for the continuous variables, with the integers as the domain has fixed them, and offers the point. */
export function completeFixed(space: Workspace): void {
  const { problem, domain, incumbents, settings } = space;
  const { rows, columns, values } = problem.matrix;
  // With nothing to fix, the search's oracle is there already. Only it knows the handlers' constraints.
  const isForOracle = space.integers.length === 0 || bindingHandlers(problem).length > 0;
  if (!settings.presolve || isForOracle || rows + columns + values.length < LARGE_MATRIX) {
    space.complete(domain.lower.slice());
    return;
  }
  const budget = new Budget(COMPLETION, sizeOf(problem), () => incumbents.interrupted());
  space.otherIterations += completeAlone(problem, domain.lower, incumbents, settings, budget);
  space.otherWork += budget.spent;
}

/** The same for the integers of `x`, by a presolve and an oracle of their own. Returns the iterations. */
export function completeAlone(
  problem: Problem,
  x: Float64Array,
  incumbents: Incumbents,
  settings: Settings,
  budget: Budget,
): number {
  if (!budget.affords(PRESOLVE_WORK * sizeOf(problem))) return 0;
  const fixedIn = (bounds: Float64Array) => bounds.map((bound, j) => (problem.integer[j] ? x[j] : bound));
  const fixed = { ...problem, lower: fixedIn(problem.lower), upper: fixedIn(problem.upper), handlers: [] };
  const reduced = presolve(fixed, withLightPresolve(settings), {
    interrupted: () => incumbents.interrupted(),
  });
  if (reduced.infeasible || incumbents.interrupted()) return 0;
  const oracle = auxiliaryOracle(reduced.problem, settings.oracle).create(reduced.problem, settings);
  const interrupted = () => oracle.work > budget.left || incumbents.interrupted();
  const status = oracle.solve({ cutoff: incumbents.cutoff, iterations: Infinity, interrupted });
  const { iterations } = oracle;
  budget.spent += oracle.work;
  if (status === "optimal") incumbents.offer(expand(reduced.postsolve, oracle.x));
  oracle.release?.();
  return iterations;
}
