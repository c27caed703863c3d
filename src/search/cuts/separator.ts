import type { RoundHandle } from "../../core/generated/core.ts";
import type { Reason } from "../../model/reasons.ts";
import type { Settings } from "../../model/settings.ts";

/** The inequality Σ values[k] · x[index[k]] ≤ upper, in ascending column order, with entries of at most about 1. */
export interface Cut {
  readonly index: Int32Array;
  readonly values: Float64Array;
  readonly upper: number;
  /** Under an observer. */
  readonly reason?: Reason;
}

export interface Separator {
  /** The parameter that turns it off. */
  readonly name: Extract<keyof Settings, `cuts-${string}`>;
  /** It is quick and its cuts are sparse, so a round may make do with them. Such separators are listed first. */
  readonly isSimple?: boolean;
  /** The export of `core/assembly/cuts/index.ts` that offers a round valid inequalities, until it is exhausted. */
  readonly entry: Extract<keyof RoundHandle, `separate${string}`>;
  /** What it notes of a cut, from which `CutReasons` makes the reason. */
  readonly notes: "variable-bound" | "literals" | "terms";
}
