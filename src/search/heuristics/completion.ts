import { bindingHandlers } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { chooseOracle } from "../../oracles/registry.ts";
import { expand } from "../../presolve/postsolve.ts";
import { presolve } from "../../presolve/presolve.ts";
import type { Workspace } from "../workspace.ts";
import { sizeOf } from "./heuristic.ts";

/** From this many rows, columns and entries, presolving a rounding costs less than taking the search's oracle there. */
const LARGE_MATRIX = 20_000;
/** Presolve's cost for each entry of a problem that is mostly fixed. */
const PRESOLVE_WORK = 150;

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
  const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
  for (const j of space.integers) lower[j] = upper[j] = domain.lower[j];
  const interrupted = () => incumbents.interrupted();
  const reduced = presolve({ ...problem, lower, upper, handlers: [] }, withLightPresolve(settings), {
    interrupted,
  });
  space.otherWork += PRESOLVE_WORK * sizeOf(space);
  if (reduced.infeasible || interrupted()) return;
  const oracle = chooseOracle(reduced.problem, settings.oracle).create(reduced.problem, settings);
  const status = oracle.solve({ cutoff: incumbents.cutoff, iterations: Infinity, interrupted });
  space.otherWork += oracle.work;
  space.otherIterations += oracle.iterations;
  if (status === "optimal") incumbents.offer(expand(reduced.postsolve, oracle.x));
  oracle.release?.();
}
