import type { Settings } from "../model/settings.ts";

/**
 * Whether each technique that discards points tells an observer why. Those that only steer the search or look for
 * points have nothing to justify, and are not listed.
 */
export const GIVES_REASONS = {
  propagation: true,
  "reduced-cost-fixing": true,
  "handler-propagation": false,
  presolve: false,
  cuts: false,
  "conflict-analysis": false,
  restarts: false,
  "objective-grid": false,
} as const;

type Technique = keyof typeof GIVES_REASONS;

/** Whether a search uses the technique: its setting, if it has one, is on, and a proof would get its reasons. */
export function uses(
  settings: Settings & { readonly [name in Technique]?: boolean },
  name: Technique,
): boolean {
  return (settings[name] ?? true) && (GIVES_REASONS[name] || !settings.prove);
}
