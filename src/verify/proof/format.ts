/** The vocabulary of a proof file. docs/proofs.md is its specification. */
import { createRequire } from "node:module";
import type { ExactVector } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import type { Rational } from "../../rational/rational.ts";

export const SIGNATURE = "conifer-proof";
export const VERSION = 1;

/** A record is its kind, four bytes of length, and that many bytes. */
export const RecordKind = { Claim: 1, Setup: 2, Tree: 3 } as const;
export const RECORD_HEAD = 5;
export const LONGEST_RECORD = 2 ** 28;

export const Step = {
  SplitInteger: 1,
  SplitSet: 2,
  SplitSwitch: 3,
  Deduce: 4,
  Multipliers: 5,
  Farkas: 6,
  Exclude: 7,
  Leaf: 8,
  Crossed: 9,
  Conflict: 10,
  Open: 11,
} as const;

/** How an entry of a vector is stored. */
export const Form = { Value: 0, Single: 1, Double: 2, Fraction: 3 } as const;

/** Objectives and bounds are in the model's own sense, and exact numbers are "p/q". */
export interface Claim {
  readonly model: string;
  readonly kind: "bound" | "infeasible" | "unbounded";
  readonly bound?: string;
  readonly objective?: string;
  readonly solution?: readonly string[];
  readonly ray?: readonly string[];
}

/**
 * A bound that follows from one row. Side 2j is variable j's lower bound and 2j + 1 its upper one. Limit 2i is
 * row i's lower limit and 2i + 1 its upper one.
 */
export type Deduction = readonly [side: number, value: number, limit: number];

/** weight · (xᵢ − a)(xⱼ − b), which is zero at every feasible point. */
export interface Term {
  readonly weight: number;
  readonly i: number;
  readonly a: number;
  readonly j: number;
  readonly b: number;
  /** Shows that xᵢ = a when xⱼ has its other value. */
  readonly derivation: readonly Deduction[];
}

export interface Setup {
  readonly deductions: readonly Deduction[];
  readonly terms: readonly Term[];
  /** The μⱼ that can be taken from the Hessian's diagonal and leave it semidefinite. */
  readonly curvature: readonly (readonly [variable: number, amount: number])[];
}

export type Split =
  | { readonly step: typeof Step.SplitInteger; readonly index: number; readonly at: number }
  | { readonly step: typeof Step.SplitSet; readonly index: number; readonly at: number }
  | { readonly step: typeof Step.SplitSwitch; readonly index: number };

/** The nonzero entries of a vector. Where `exact` is given, `values` only approximates it. */
export interface Entries {
  readonly index: readonly number[];
  readonly values: readonly number[];
  readonly exact?: readonly Rational[];
}

export interface Multipliers {
  /** Where the objective's tangent is taken. Without it the objective is left out, as in Farkas's lemma. */
  readonly point: Entries | undefined;
  readonly rows: Entries;
}

/** Identifies a model's numbers and structure, whatever its names and its file format. */
export function digestOf(model: Model): string {
  // Loaded only when needed, to spare the start of every solver thread.
  const { createHash }: typeof import("node:crypto") = createRequire(import.meta.url)("node:crypto");
  const hash = createHash("sha256");
  const add = (values: ArrayLike<number>) => {
    const bytes = new DataView(new ArrayBuffer(8 * values.length + 8));
    bytes.setFloat64(0, values.length, true);
    for (let k = 0; k < values.length; k++) bytes.setFloat64(8 * k + 8, values[k] + 0, true);
    hash.update(bytes);
  };
  const addExact = ({ values, literals }: ExactVector) => {
    add(values);
    hash.update(JSON.stringify([...literals].sort(([k], [l]) => k - l)));
  };
  const { hessian, matrix, cost, constant, rowLower, rowUpper, lower, upper } = model;
  hash.update(model.sense);
  for (const vector of [hessian, matrix, cost, constant, rowLower, rowUpper, lower, upper]) addExact(vector);
  for (const list of [hessian.start, hessian.index, matrix.start, matrix.index]) add(list);
  add(model.integer);
  add(model.semicontinuous);
  add(model.indicators.flatMap(({ row, variable, value }) => [row, variable, value]));
  for (const { type, variables } of model.sets) add([type, ...variables]);
  for (const { kind, firstRow, offsets, weights } of model.cones) {
    hash.update(`${kind} ${firstRow}`);
    [offsets, weights].forEach(addExact);
  }
  return hash.digest("hex");
}
