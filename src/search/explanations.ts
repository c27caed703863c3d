/** The root's decisions in words, for `info`. */

import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import type { ReducedProblem } from "../presolve/presolve.ts";

export const SWITCHED_OFF = "switched off";
export const UNDECIDED = "not decided within the time limit";

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function explainPresolve(
  { problem, cliques, impliedBounds }: ReducedProblem,
  settings: Settings,
): string {
  if (!settings.presolve) return SWITCHED_OFF;
  if (problem.cost.length === 0) return "solves the model";
  const integers = problem.integer.reduce((sum, flag) => sum + flag, 0);
  const left = `${counted(problem.cost.length, "variable")} (${integers} integer) and ${counted(problem.matrix.rows, "row")}`;
  return `leaves ${left}; finds ${counted(cliques.length, "clique")} and ${counted(impliedBounds.length, "implied bound")}`;
}

export function explainBranching(
  { hessian, integer, priority, implications }: Problem,
  settings: Settings,
): string {
  const levels = new Set(priority.filter((_, j) => integer[j] === 1)).size;
  if (levels === 0) return "none: no integer is left";
  const byPseudocosts = settings.branching === "reliability";
  const parts = [
    byPseudocosts
      ? `pseudocosts${settings.reliability > 0 ? " with strong branching" : ""}`
      : `the ${settings.branching} rule`,
    byPseudocosts &&
      settings["curvature-branching"] &&
      hessian.values.length > 0 &&
      "the curvature of Q where the oracle knows it",
    levels > 1 && `${levels} levels of priority`,
    implications.length > 0 &&
      `enforces ${counted(implications.length, "on/off condition")} with no safe big-M`,
  ];
  return parts.filter(Boolean).join("; ");
}
