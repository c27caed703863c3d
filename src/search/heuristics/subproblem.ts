import { sizeOf } from "../../model/budget.ts";
import type { Problem } from "../../model/problem.ts";
import { bindingHandlers } from "../../model/problem.ts";
import type { ColumnBounds } from "../../model/sparse.ts";
import { type RootOptions, RootSolver } from "../root-solver.ts";
import { Tally } from "../statistics.ts";
import { innerHost, type SubtreeResult } from "../task.ts";
import type { Workspace } from "../workspace.ts";
import { withLightPresolve } from "./completion.ts";
import { nearestDive, upwardDive } from "./diving.ts";
import { rounding } from "./rounding.ts";

const CHEAP_HEURISTICS = [rounding, upwardDive, nearestDive];
/** Presolve's real cost for each entry of a problem that is mostly fixed, beyond what the root solver counts. */
const SETUP_WORK = 100;
const SETUP_ALLOWANCE = 1e6;
/** With cones or convex terms, a subproblem also has to cut its root and to solve continuous programs. */
const CONTINUOUS_MULTIPLE = 4;
/** Fixing integers leaves those constraints nearly as large, so its root costs about what the problem's did. */
const ROOT_MULTIPLE = 2;
/** Nodes past this many are better spent on another neighbourhood. */
const MOST_NODES = 2000;

/** What a subproblem needs if it is to get beyond its setup. */
export function leastSubproblemWork(space: Workspace): number {
  const setup = 6e6 + 10 * SETUP_WORK * sizeOf(space.problem);
  if (bindingHandlers(space.problem).length === 0) return setup;
  return Math.max(CONTINUOUS_MULTIPLE * setup, ROOT_MULTIPLE * space.statistics.totals[Tally.RootWork]);
}

/** A light search of a heuristic's own problem, within a limit on its work. */
export function solveOnTheSpot(problem: Problem, options: Omit<RootOptions, "heuristics">): SubtreeResult {
  const settings = {
    ...withLightPresolve(options.settings),
    "node-limit": MOST_NODES,
    reliability: Math.min(options.settings.reliability, 1),
  };
  return new RootSolver({ ...options, settings, heuristics: CHEAP_HEURISTICS }).solve(problem).result;
}

/**
 * Searches the problem within a box for better points. Only those points reach the outer search: what the
 * subproblem closes says nothing about the rest. Returns 1 if a larger box would have fitted the budget,
 * and −1 each if this one overran it, and if it was left unfinished with nothing found.
 */
export function searchBox(space: Workspace, { lower, upper }: ColumnBounds, workLimit: number): number {
  const { incumbents } = space;
  const foundBefore = incumbents.found;
  const host = innerHost(incumbents.host, {
    improve(incumbent) {
      incumbents.found++;
      incumbents.host.improve(incumbent);
    },
  });
  const settings = {
    ...space.settings,
    // Small steps add up over many neighbourhoods, so they are worth more than the gap suggests.
    gap: 0.2 * space.settings.gap,
  };
  space.otherWork += SETUP_ALLOWANCE + SETUP_WORK * sizeOf(space.problem);
  const budget = workLimit - space.work;
  const { solutionMap } = incumbents;
  const { counters, frontier } = solveOnTheSpot(
    { ...space.problem, lower, upper },
    { solutionMap, settings, host, workLimit: budget },
  );
  space.otherWork += counters.work;
  space.otherIterations += counters.iterations;
  if (frontier.length === 0) return counters.work < 0.5 * budget ? 1 : 0;
  return (counters.work > 1.5 * budget ? -1 : 0) - (incumbents.found > foundBefore ? 0 : 1);
}
