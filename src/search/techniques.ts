import type { Reason } from "../model/reasons.ts";
import type { Settings } from "../model/settings.ts";

/** A rule of `model/reasons.ts`, the duals of a relaxation, or a conflict that is learned once and used later. */
export type ReasonKind = Reason["rule"] | "duals" | "conflict";

const PRESOLVE = ["combine", "round", "split", "imply", "map"] as const;

/**
 * The kinds of reason that each technique which discards points gives an observer. Those that only steer the search or
 * look for points have nothing to justify, and are not listed.
 */
const REASONS = {
  propagation: ["combine"],
  "reduced-cost-fixing": ["duals"],
  "handler-propagation": ["combine", "tangent"],
  presolve: PRESOLVE,
  cuts: ["combine", "round", "lift", "split", "imply", "tangent"],
  "conflict-analysis": ["combine", "duals", "conflict"],
  restarts: ["duals", ...PRESOLVE],
  "objective-grid": ["round"],
} as const;

export type Technique = keyof typeof REASONS;
export const TECHNIQUES = Object.keys(REASONS) as Technique[];

/** Whether a search uses the technique: its setting, if it has one, is on, and its reasons are all among those allowed. */
export function uses(
  settings: Settings & { readonly [name in Technique]?: boolean },
  name: Technique,
  allowed?: readonly ReasonKind[],
): boolean {
  return (settings[name] ?? true) && (!allowed || REASONS[name].every((kind) => allowed.includes(kind)));
}
