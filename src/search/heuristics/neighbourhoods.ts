import { INTEGRALITY_TOLERANCE } from "../../core/integrality.ts";
import { bindingHandlers } from "../../model/problem.ts";
import type { Random } from "../../model/random.ts";
import type { ColumnBounds } from "../../model/sparse.ts";
import { lowerSide, upperSide } from "../domain.ts";
import type { Workspace } from "../workspace.ts";
import { growFromSeeds, widen } from "./connected.ts";
import {
  type Heuristic,
  type HeuristicStart,
  incumbentPoint,
  shuffled,
  sparingPropagation,
} from "./heuristic.ts";
import { leastSubproblemWork, searchBox } from "./subproblem.ts";

/** A first neighbourhood frees this share of the integers, and at most so many. */
const FIRST_SHARE = 0.3;
const FIRST_COUNT = 400;
const LARGEST_SHARE = 0.8;
const SMALLEST_COUNT = 4;
/** The factor by which a step of reach changes the count. */
const GROWTH = 1.4;
/** With more continuous variables than this, even a subproblem of few integers has too slow a relaxation. */
const MANY_CONTINUOUS = 1500;
/** Then only those near the free integers stay free, and so many others to balance the long rows. */
const BALANCING = 500;

/** How many integers a neighbourhood frees, and how to turn the outcome of its search into a step of reach. */
function sizeFor({ integers }: Workspace, reach: number): { count: number; step(outcome: number): number } {
  const wanted = Math.min(FIRST_SHARE * integers.length, FIRST_COUNT) * GROWTH ** reach;
  const most = LARGEST_SHARE * integers.length;
  return {
    count: Math.ceil(Math.min(Math.max(wanted, SMALLEST_COUNT), most)),
    step: (outcome) => ((outcome > 0 ? wanted < most : wanted > SMALLEST_COUNT) ? outcome : 0),
  };
}

/** The integers on which two points differ, in a random order that favours large differences. */
function disagreements(
  { integers }: Workspace,
  { x, random }: HeuristicStart,
  other: Float64Array,
): number[] {
  const differing = integers.filter((j) => Math.abs(x[j] - other[j]) > INTEGRALITY_TOLERANCE);
  return Array.from(differing, (j) => ({ j, weight: Math.abs(x[j] - other[j]) * (0.2 + random.next()) }))
    .sort((a, b) => b.weight - a.weight)
    .map(({ j }) => j);
}

/** Fixes continuous variables far from the `moving` integers at `point`, but for those of most `unrest`. */
function fixDistant(
  space: Workspace,
  box: ColumnBounds,
  point: Float64Array,
  moving: Uint8Array,
  unrest: (j: number) => number,
  random: Random,
): void {
  const { integer, lower, upper } = space.problem;
  if (point.length - space.integers.length < MANY_CONTINUOUS) return;
  const near = widen(space, moving, 2);
  // A point has no values for the variables that a handler has added.
  for (const { variables } of bindingHandlers(space.problem)) for (const j of variables) near[j] = 1;
  const distant = Array.from(point.keys()).filter((j) => integer[j] === 0 && !near[j]);
  // Among those at rest, a variable at zero is most likely switched off, and so could balance nothing.
  const weightOf = (j: number) => (unrest(j) + (point[j] === 0 ? 0 : INTEGRALITY_TOLERANCE)) * random.next();
  const ranked = distant.map((j) => ({ j, weight: weightOf(j) })).sort((a, b) => b.weight - a.weight);
  for (const { j } of ranked.slice(BALANCING))
    box.lower[j] = box.upper[j] = Math.max(lower[j], Math.min(point[j], upper[j]));
}

/** Searches with the unmarked integers fixed at the incumbent's values. */
function searchAround(space: Workspace, best: Float64Array, free: Uint8Array, start: HeuristicStart): number {
  const [lower, upper] = [space.problem.lower.slice(), space.problem.upper.slice()];
  for (const j of space.integers) if (!free[j]) lower[j] = upper[j] = best[j];
  fixDistant(space, { lower, upper }, best, free, (j) => Math.abs(start.x[j] - best[j]), start.random);
  return searchBox(space, { lower, upper }, start.workLimit);
}

/** Frees the seeds, and fills what is left of the count with their neighbours. */
function freeSeeds(space: Workspace, seeds: number[], count: number, { random }: HeuristicStart): Uint8Array {
  const spare = count - seeds.length;
  const perSeed = Math.ceil(count / Math.max(seeds.length, 1));
  const free = growFromSeeds(space, seeds, { count: spare, perSeed }, random);
  for (const j of seeds.slice(0, count)) free[j] = 1;
  return free;
}

/**
 * Relaxation induced neighbourhood search (Danna, Rothberg and Le Pape): fixes the integers on which the
 * incumbent and the relaxation agree, and searches the rest.
 */
export const rins: Heuristic = {
  stage: "improve",
  applies: ({ settings, incumbents }) => settings.rins && incumbents.cutoff < Infinity,
  leastWork: leastSubproblemWork,
  run(space, start) {
    const best = incumbentPoint(space);
    if (!best) return 0;
    const { count, step } = sizeFor(space, start.reach);
    const free = freeSeeds(space, disagreements(space, start, best), count, start);
    return step(searchAround(space, best, free, start));
  },
};

/** Frees a few whole parts of the model around the incumbent, such as some generators over all their hours. */
export const connectedSearch: Heuristic = {
  stage: "improve",
  applies: ({ settings, incumbents }) => settings["connected-search"] && incumbents.cutoff < Infinity,
  leastWork: leastSubproblemWork,
  run(space, start) {
    const best = incumbentPoint(space);
    if (!best) return 0;
    const { random } = start;
    const { count, step } = sizeFor(space, start.reach);
    const seeds = shuffled(disagreements(space, start, best), random);
    const perSeed = Math.ceil(count / 2 ** random.integer(0, 3));
    const free = growFromSeeds(space, seeds, { count, perSeed }, random);
    return step(searchAround(space, best, free, start));
  },
};

/**
 * Relaxation enforced neighbourhood search (Berthold): fixes the integers that the relaxation leaves whole, and
 * searches the roundings of the others.
 */
export const rens: Heuristic = {
  stage: "improve",
  applies: ({ settings }) => settings.rens,
  leastWork: leastSubproblemWork,
  run(space, start) {
    const { domain, integers, problem } = space;
    const { x } = start;
    const nearest = x.map((value) => Math.round(value) + 0);
    const { count, step } = sizeFor(space, start.reach);
    const fractional = disagreements(space, start, nearest);
    const free = freeSeeds(space, fractional, count, start);
    const isWhole = (j: number) => Math.abs(x[j] - nearest[j]) <= INTEGRALITY_TOLERANCE;
    const propagate = sparingPropagation(space);
    // A fixing that propagation refutes is left out, so the surest ones go first.
    for (const j of [...integers.filter(isWhole), ...fractional.reverse()]) {
      const mark = domain.mark;
      const width = free[j] ? 1 : 0;
      domain.tighten(lowerSide(j), free[j] && !isWhole(j) ? Math.floor(x[j]) : nearest[j] - width);
      domain.tighten(upperSide(j), free[j] && !isWhole(j) ? Math.ceil(x[j]) : nearest[j] + width);
      if (!propagate()) domain.undo(mark);
    }
    const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
    for (const j of integers) [lower[j], upper[j]] = [domain.lower[j], domain.upper[j]];
    const moving = problem.integer.map(
      (isInteger, j) =>
        +(isInteger && (lower[j] < upper[j] || Math.abs(x[j] - lower[j]) > INTEGRALITY_TOLERANCE)),
    );
    const room = (j: number) => Math.min(x[j] - domain.lower[j], domain.upper[j] - x[j], 1 + Math.abs(x[j]));
    fixDistant(space, { lower, upper }, x, moving, room, start.random);
    return step(searchBox(space, { lower, upper }, start.workLimit));
  },
};
