import type { Rational } from "../rational/rational.ts";

export interface Certification {
  readonly grade: "exact" | "enclosure" | "feasible" | "none";
  /** "p/q" in lowest terms, or "p", in the model's sense. */
  readonly objective?: string;
  readonly objectiveValue?: number;
  /** For an enclosure: no point with the same discrete choices is better than this. */
  readonly bound?: string;
  /** The certified point, rounded. */
  readonly values?: Float64Array;
  /** For grade exact without cones: the rows' multipliers in the objective to minimise. */
  readonly multipliers?: readonly Rational[];
  /** Why the grade is not exact. */
  readonly reason?: string;
  /** The text of the certificate file. */
  readonly document?: string;
}
