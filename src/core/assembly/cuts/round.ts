import { enter, leave } from "../../../linalg/assembly/heap";
import { List } from "../../../linalg/assembly/list";
import { Doubles, doubles } from "../../../linalg/assembly/vector";
import { PivotingSolver } from "../active-set/oracle";
import { BaseRow } from "./base-row";
import { Combination } from "./combination";
import { finishCut } from "./finishing";
import { FoundCuts } from "./found";
import { Point } from "./point";
import { isolate } from "./separation";

/** Keeps the scratch space for rewriting base rows into cuts. */
export abstract class Derivation {
  /** Rewrites the row into a cut and returns true, or returns false. */
  abstract rewrite(row: BaseRow): bool;
}

/** One round of separation: the point, the scratch space that the separators share, and what they find. */
export class Round {
  /** A combination of identities, from which `derive` starts. */
  readonly identity: Combination;
  /** The left side of the inequality that `offer` takes. */
  readonly form: Combination;
  /** Where `isolate` writes. */
  readonly multipliers: Doubles;
  readonly found: FoundCuts;
  /** In about nanoseconds. */
  work: f64;
  /** For this turn, the oracle whose tableau is read in place. Without one, the caller is asked. */
  oracle: PivotingSolver | null = null;
  private readonly base: BaseRow;
  private workLimit: f64 = Infinity;

  constructor(
    readonly point: Point,
    readonly longestCut: f64,
  ) {
    const size = point.columns + point.matrix.rows;
    this.identity = new Combination(size);
    this.form = new Combination(point.columns);
    this.multipliers = doubles(point.matrix.rows);
    this.found = new FoundCuts(point.columns);
    this.base = new BaseRow(point);
    this.work = 40 * size + 5 * point.matrix.entries;
  }

  get exhausted(): bool {
    return this.work > this.workLimit;
  }

  keepNotes(): void {
    this.base.notes = new List<f64>();
  }

  /** Says what the next cut is made of, if notes are kept. `derive` has notes of its own. */
  note(item: i32, isFirst: bool = true): void {
    const notes = this.base.notes;
    if (!notes) return;
    if (isFirst) notes.length = 0;
    notes.push(item);
  }

  /** Starts the turn of one separator. */
  begin(budget: f64): void {
    this.found.clear();
    this.oracle = null;
    this.workLimit = this.work + budget;
  }

  /** Writes the multipliers that isolate variable j. If there are none, they are zero. */
  isolate(j: i32): void {
    const oracle = this.oracle;
    if (!oracle) {
      this.work += isolate(j);
      return;
    }
    const workBefore = oracle.tableau.work;
    const outer = enter(changetype<usize>(oracle));
    oracle.isolate(j, this.multipliers);
    leave(outer);
    this.work += oracle.tableau.work - workBefore;
  }

  /** Keeps form ≤ limit if it is violated and fit for use, and clears the form. */
  offer(limit: f64): bool {
    this.work += 50 + 30 * this.form.terms.count;
    const safeLimit = finishCut(this.form, limit, this.point);
    const length =
      safeLimit < Infinity ? this.found.add(this.form.terms, safeLimit, this.longestCut, this.base.notes) : 0;
    this.form.clear();
    if (length > 0) this.work += 500 + 40 * length;
    return length > 0;
  }

  /** Offers the cut that a derivation makes of side · identity ≤ 0. */
  derive(derivation: Derivation, side: f64, usesVariableBounds: bool = true): bool {
    const base = this.base;
    this.work += 50 + 30 * this.identity.terms.count;
    if (!base.load(this.identity, side, usesVariableBounds) || !derivation.rewrite(base)) return false;
    return this.offer(base.expand(this.form));
  }

  /** Applies a derivation to each side of each of the problem's own rows, with variable bounds. */
  deriveFromRows(derivation: Derivation): void {
    const matrix = this.point.matrix;
    const promising = this.point.promising;
    const columns = this.point.columns;
    const lower = this.point.lower;
    const upper = this.point.upper;
    for (let i = 0; i < this.point.structure.ownRows && !this.exhausted; i++) {
      if (!promising[i]) continue;
      this.identity.clear();
      this.identity.addIdentity(matrix, i, 1);
      if (upper[columns + i] < Infinity) this.derive(derivation, 1, true);
      if (lower[columns + i] > -Infinity) this.derive(derivation, -1, true);
    }
  }
}
