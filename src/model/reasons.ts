/** The arguments that an observer is given for deductions. Each holds up to rounding, within the bounds of its place. */
import type { ConstraintHandler, CutSource, CutVector, IntegerBox } from "./handler.ts";
import type { Implication, Problem } from "./problem.ts";
import type { SparseRow } from "./sparse.ts";

/** Side 2j is variable j's lower bound, and 2j + 1 its upper one. */
export interface SideBound {
  readonly side: number;
  readonly value: number;
}

/** The reason leaves no point beyond the bound. */
export interface DerivedBound extends SideBound {
  readonly reason: Reason;
}

/** The inequality row · x ≤ upper. One object may be the premise of many others. */
export interface Derived extends SparseRow {
  readonly upper: number;
  readonly reason: Reason;
}

/** An inequality: 2i for the upper limit of the problem's row i, 2i + 1 for its lower one, or a derived one. */
export type Premise = number | Derived;
export type Summand<Kind = Premise> = readonly [weight: number, premise: Kind];

/** A multiple of the amount by which a premise holds. */
export interface Slack {
  readonly coefficient: number;
  readonly premise: Premise;
  readonly isWhole: boolean;
  /** For a member of a cover, which is whole: the premise whose slack is one less this one's. */
  readonly opposite?: Premise;
}

type Rule =
  /** The premises' weighted sum gives the claim, or a contradiction. Bounds take up whatever terms differ. */
  | { readonly rule: "combine"; readonly terms: readonly Summand[] }
  /** The premise's left side is a multiple of `step` at every point, so its limit is rounded down to one. */
  | { readonly rule: "round"; readonly premise: Premise; readonly step: number }
  /**
   * By the bounds, the slacks sum to at most `limit`. A superadditive function of that inequality gives the claim:
   * `divisor` times the mixed-integer rounding of it over `divisor`, or else the lifting of its flow cover.
   */
  | {
      readonly rule: "lift";
      readonly slacks: readonly Slack[];
      readonly limit: number;
      readonly divisor?: number;
    }
  /** A point obeys all these bounds on integers, or the k-th is the first that it breaks. Each case has a reason. */
  | {
      readonly rule: "split";
      readonly bounds: readonly SideBound[];
      readonly within: Reason;
      readonly beyond: readonly Reason[];
    }
  /** The implications between these two variables narrow the bounds, which then give the claim. */
  | { readonly rule: "imply"; readonly variables: readonly [number, number] }
  /** The cut of this vector, with the constraints numbered one handler after another. */
  | (CutVector & { readonly rule: "tangent"; readonly handlers: readonly ConstraintHandler[] })
  /** A point that misses the claim stays feasible, and gets no worse, if this variable moves until the claim is met. */
  | { readonly rule: "map"; readonly variable: number }
  /** The same, if each x_j takes the value of x_images[j]. The rows then give the new point these bounds. */
  | { readonly rule: "map"; readonly images: Int32Array; readonly bounds: readonly DerivedBound[] };

/** The bounds in `after` are derived first, in order, for this reason's use alone. */
export type Reason = Rule & { readonly after?: readonly DerivedBound[] };

/** What is learned of a whole problem. Whatever only relaxes it needs no reason. */
export type Lesson =
  | (DerivedBound & { readonly kind: "bound" })
  /** It is valid, and no part of the problem until a later lesson makes it so. */
  | { readonly kind: "cut"; readonly cut: Derived }
  /** The same for an implication. The reason gives its bounds where its binary has its value. */
  | { readonly kind: "consequence"; readonly implication: Implication; readonly reason: Reason }
  /** This takes the place of a row's side, which is otherwise dropped. */
  | { readonly kind: "row"; readonly side: number; readonly row?: Derived }
  /** Of the implications, only these stay. */
  | { readonly kind: "implications"; readonly implications: readonly Implication[] }
  /** The variable leaves the rows and the objective, by an equation whose two halves have been announced as cuts. */
  | { readonly kind: "substitution"; readonly variable: number; readonly equation: readonly Derived[] }
  | { readonly kind: "infeasible"; readonly reason: Reason }
  /** A presolve begins. Constraints that it does not see depend on the `needed` variables, so no map moves those. */
  | { readonly kind: "presolve"; readonly problem: Problem; readonly needed: readonly number[] }
  /** The search goes on with this problem, which says nothing new. Its variables are the `kept` ones, or all. */
  | { readonly kind: "problem"; readonly problem: Problem; readonly kept?: Int32Array }
  /** The search goes on with this problem, whose objective or handlers are written differently. No argument is given. */
  | { readonly kind: "reformulation"; readonly problem: Problem };

export type Learn = (lesson: Lesson) => void;

export const BY_BOUNDS: Reason = { rule: "combine", terms: [] };

export function byPremise(premise: Premise, weight = 1): Reason {
  return { rule: "combine", terms: [[weight, premise]] };
}

export function byCases(binary: number, atZero: Reason, atOne: Reason): Reason {
  return { rule: "split", bounds: [{ side: 2 * binary + 1, value: 0 }], within: atZero, beyond: [atOne] };
}

/**
 * The reason for a row whose integers' coefficients may have been cut down to the most by which it can be missed. Such
 * an integer meets the row with its first step, so `reason` has to hold only with each of them at its worst bound.
 */
export function byTightening(
  { index, values, upper }: Omit<Derived, "reason">,
  box: IntegerBox,
  reason: Reason,
): Reason {
  const worst = Array.from(index, (j, k) => (values[k] > 0 ? box.upper : box.lower)[j]);
  const excess = worst.reduce((sum, value, k) => sum + values[k] * value, -upper);
  const bounds = worst
    .map((value, k) => ({ side: 2 * index[k] + Number(values[k] < 0), value }))
    .filter((_, k) => box.integer[index[k]] && Math.abs(values[k]) >= (1 - 1e-9) * excess);
  if (bounds.length === 0) return reason;
  return { rule: "split", bounds, within: reason, beyond: bounds.map(() => BY_BOUNDS) };
}

/** The rows that `source`, which cuts the problem's handlers, makes of these vectors. */
export function tangentCuts(problem: Problem, source: CutSource, vectors: readonly CutVector[]): Derived[] {
  const { handlers = [] } = problem;
  return vectors.flatMap(({ constraint, z }) => {
    // The source moves the vector to the one that its row rests on.
    const vector = { constraint, z: z.slice() };
    return source.rowsOf([vector]).map(({ index, values, lower }) => {
      const row = { index, values: Array.from(values, (value) => -value), upper: -lower };
      return { ...row, reason: byTightening(row, problem, { rule: "tangent", handlers, ...vector }) };
    });
  });
}
