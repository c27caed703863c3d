import type { IntegerBox } from "../model/handler.ts";
import {
  BY_BOUNDS,
  byPremise,
  byTightening,
  type Derived,
  type DerivedBound,
  type Learn,
  type Reason,
} from "../model/reasons.ts";
import { signOf } from "./activities.ts";
import { END, type LinkedMatrix } from "./linked-matrix.ts";
import type { Replacement } from "./objective.ts";

type Edited = IntegerBox & { readonly matrix: LinkedMatrix; readonly limit: Float64Array };

/** Tells an observer of the working problem's edits, each with its reason. A reason refers to the problem before the edit. */
export class ReductionLog {
  /** By side, the bounds that the observer knows, with upper ones negated. */
  private readonly known: Float64Array;

  constructor(
    private readonly space: Edited,
    readonly learn: Learn,
  ) {
    const { lower, upper } = space;
    this.known = Float64Array.from({ length: 2 * lower.length }, (_, side) =>
      side & 1 ? -upper[side >> 1] : lower[side >> 1],
    );
  }

  bound(bound: DerivedBound): void {
    const tightness = signOf(bound.side) * bound.value;
    if (tightness <= this.known[bound.side]) return;
    this.known[bound.side] = tightness;
    this.learn({ kind: "bound", ...bound });
  }

  /** The present bounds of x_j, as far as they are new. */
  bounds(j: number, forLower: Reason, forUpper = forLower): void {
    this.bound({ side: 2 * j, value: this.space.lower[j], reason: forLower });
    this.bound({ side: 2 * j + 1, value: this.space.upper[j], reason: forUpper });
  }

  /** A side as it is now. */
  derived(side: number, reason: Reason): Derived {
    const { rows, columns, values } = this.space.matrix;
    const row = { index: [] as number[], values: [] as number[], upper: this.space.limit[side], reason };
    for (let e = rows.first[side >> 1]; e !== END; e = rows.next[e]) {
      row.index.push(columns.of[e]);
      row.values.push(signOf(side) * values[e]);
    }
    return row;
  }

  side(side: number, reason = BY_BOUNDS): void {
    const row = this.space.limit[side] < Infinity ? this.derived(side, reason) : undefined;
    this.learn({ kind: "row", side, row });
  }

  /** Both sides of row i as they are now. */
  row(i: number, reasonOf: (side: number) => Reason = () => BY_BOUNDS): void {
    for (const side of [2 * i, 2 * i + 1]) this.side(side, reasonOf(side));
  }

  /** A side whose integers' coefficients have been cut down. */
  tightened(side: number): void {
    this.side(side, byTightening(this.derived(side, BY_BOUNDS), this.space, byPremise(side)));
  }

  /** Announces that x_j is at most its replacement, and at least that. */
  equation(
    j: number,
    { offset, terms }: { offset: number; terms: Pick<Replacement["terms"], "index" | "values"> },
    ...reasons: [Reason, Reason]
  ): Derived[] {
    return reasons.map((reason, half) => {
      const sign = signOf(half);
      const values = [sign, ...Array.from(terms.values, (value) => -sign * value)];
      const cut = { index: [j, ...Array.from(terms.index)], values, upper: sign * offset, reason };
      this.learn({ kind: "cut", cut });
      return cut;
    });
  }

  substitution(equation: readonly Derived[]): void {
    this.learn({ kind: "substitution", variable: equation[0].index[0], equation });
  }

  /** Before the variable of `pivot` is solved for. Its row goes on to state these bounds of it. */
  elimination(pivot: number, replacement: Replacement, lower = -Infinity, upper = Infinity): void {
    const { rows, columns, values } = this.space.matrix;
    const [i, j] = [rows.of[pivot], columns.of[pivot]];
    const above = 2 * i + Number(values[pivot] < 0);
    const weight = 1 / Math.abs(values[pivot]);
    const equation = this.equation(j, replacement, byPremise(above, weight), byPremise(above ^ 1, weight));
    for (const [half, limit] of [upper, -lower].entries()) {
      const row = { index: [j], values: [signOf(half)], upper: limit, reason: BY_BOUNDS };
      this.learn({ kind: "row", side: 2 * i + half, row: limit < Infinity ? row : undefined });
    }
    this.substitution(equation);
  }
}
