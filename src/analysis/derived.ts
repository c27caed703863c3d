import type { ExactVector } from "../model/literal.ts";
import type { Settings } from "../model/settings.ts";
import { worksInRounds } from "../search/methods.ts";

/** The job's settings for a model derived from its own, which its levels and its named method may not fit. */
export function sideSettings(settings: Settings, nodeLimit: number): Settings {
  return {
    ...settings,
    "node-limit": nodeLimit,
    cutoff: Number.NaN,
    target: Number.NaN,
    oracle: "auto",
    strategy: worksInRounds(settings) ? "auto" : settings.strategy,
    "debug-solution": [],
    prove: false,
  };
}

/** For models that are only searched, and so need no more than doubles. */
export function inexact(values: Float64Array): ExactVector {
  return { values, literals: new Map() };
}
