import { InputError } from "../../model/errors.ts";
import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { LEAPS } from "../../search/methods.ts";
import { type Subsets, subsetsIn } from "./subsets.ts";
import { type RootSweeps, rootSweeps } from "./sweep.ts";

/** Each slot has two dense matrices. Together they may take 256 MB. */
const MOST_ENTRIES = 2 ** 25;
const MOST_FEATURES = 2000;
/** Beyond it, the allowance for rounding would swallow the bounds. */
const WORST_ROUNDING = 1e-4;

export interface Leapable extends RootSweeps {
  readonly selection: Subsets;
}

/** The presolved problem's form, if leaps and bounds are to search it. Throws if that was asked for and cannot be done. */
export function chooseLeaps(problem: Problem, { oracle, prove }: Settings): Leapable | undefined {
  if (prove || (oracle !== LEAPS && oracle !== "auto")) return undefined;
  const selection = subsetsIn(problem);
  if (oracle === "auto" && (typeof selection === "string" || !isAttractive(selection))) return undefined;
  const form = typeof selection === "string" ? selection : formOf(selection);
  if (typeof form !== "string") return form;
  if (oracle === "auto") return undefined;
  throw new InputError(`the ${LEAPS} oracle does not fit this model: ${form}`);
}

function formOf(selection: Subsets): Leapable | string {
  const n = selection.variables.length;
  if (n > MOST_FEATURES || 2 * (selection.slots + 2) * n * n > MOST_ENTRIES)
    return `its tables for ${selection.slots} of ${n} variables would be too large`;
  const sweeps = rootSweeps(selection.program);
  if (!sweeps) return "it needs a strictly convex objective, and Q is not positive definite";
  if (!(sweeps.rounding <= WORST_ROUNDING))
    return "it needs a strictly convex objective, and Q is too nearly singular";
  return { selection, ...sweeps };
}

/** The tree ignores the features' bounds, so it is slow where one limits a sign. */
function isAttractive({ program }: Subsets): boolean {
  return program.lower.every((lower, f) => lower < 0 && program.upper[f] > 0);
}
