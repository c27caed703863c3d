import type { Fraction } from "fraction.js";
import type { Draft } from "../draft.ts";

/** What is known of a model without the solver. */
export interface Truth {
  readonly status: "optimal" | "infeasible" | "unbounded";
  /** The optimum, minimised: Infinity if there is no point, and −Infinity if there is no end. */
  readonly value: number;
  /** How far `value` may be off, beyond its own rounding. */
  readonly error: number;
  readonly exact?: Fraction;
}

export interface Specimen {
  readonly draft: Draft;
  readonly truth: Truth;
}

export const INFEASIBLE: Truth = { status: "infeasible", value: Infinity, error: 0 };
export const UNBOUNDED: Truth = { status: "unbounded", value: -Infinity, error: 0 };

export const exactly = (exact: Fraction): Truth => ({
  status: "optimal",
  value: exact.valueOf(),
  error: 0,
  exact,
});

export const about = (value: number, error: number): Truth =>
  value === Infinity ? INFEASIBLE : { status: "optimal", value, error };
