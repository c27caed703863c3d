import { objectiveScale } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";

type GapSettings = Pick<Settings, "gap" | "abs-gap">;

const SMALLEST_DENOMINATOR = 1e-10;

/** Certifying moves the objective, by up to 1e-6 of it for cones, so pruning keeps a little of the gap in hand. */
const SPENT_SHARE = 0.99;

/** Relative to the objective, how close a point must be to its node's bound for more work on the node to be futile. */
export const LEAF_ACCURACY = 1e-9;
/** A specialised tree's allowance for rounding may take this share of the gap. */
const ROUNDING_SHARE = 0.5;

export function relativeGap(objective: number, bound: number): number {
  return Math.abs(objective - bound) / Math.max(Math.abs(objective), SMALLEST_DENOMINATOR);
}

/** How far the bound may stay from this objective. */
export function allowedGap(objective: number, settings: GapSettings): number {
  // Above a relative gap of one, a better objective would raise the cutoff and reopen closed nodes.
  const relative = Math.min(settings.gap, 1) * Math.max(Math.abs(objective), SMALLEST_DENOMINATOR);
  return Math.max(relative, settings["abs-gap"]);
}

/** By how much more it may, with a warning, once the search can get it no closer. */
export function toleratedGap(objective: number, settings: Settings): number {
  return settings["feasibility-tolerance"] * objectiveScale(isZero(objective, settings) ? 0 : objective);
}

/** Whether a bound is so near to this objective that more work on it is futile. */
export function isAsNearAsRounding(objective: number, bound: number, settings: Settings): boolean {
  const slack = isZero(objective, settings)
    ? toleratedGap(objective, settings)
    : LEAF_ACCURACY * Math.abs(objective);
  return objective < Infinity && objective - bound <= slack;
}

/** Whether bounds that give up this much for rounding are too rough to close the gap at this objective. */
export function isTooRough(allowance: number, objective: number, settings: Settings): boolean {
  return !(
    allowance <=
    ROUNDING_SHARE * Math.max(allowedGap(objective, settings), toleratedGap(objective, settings))
  );
}

export function isZero(objective: number, settings: GapSettings): boolean {
  return Math.abs(objective) <= settings["abs-gap"];
}

/** The bound from which a node cannot improve on `objective` by more than the gap. */
export function cutoffFor(objective: number, settings: GapSettings): number {
  return Number.isFinite(objective) ? objective - SPENT_SHARE * allowedGap(objective, settings) : objective;
}

/** The bound from which a node is given up: for the gap, or for the `cutoff` that the user set. */
export function pruningLevel(objective: number, settings: GapSettings & Pick<Settings, "cutoff">): number {
  return withinCutoff(cutoffFor(objective, settings), settings);
}

export function withinCutoff(value: number, { cutoff }: Pick<Settings, "cutoff">): number {
  return Number.isNaN(cutoff) ? value : Math.min(value, cutoff);
}
