import { List, sortByKey } from "../../../linalg/assembly/list";
import { larger } from "../../../linalg/assembly/vector";
import { PropagationProblem } from "../domain/problem";
import { Conflict, DECIDED, impliedBy, Trail } from "../domain/trail";
import { DualProof } from "./dual-proof";

/** Relative to a row's terms, the violation that an explanation keeps in hand beyond the feasibility tolerance. */
const ROUNDING = 1e-9;

/** Bounds on integers that cannot all hold: the variable of `sides[k]` at least as tight as `tightness[k]`. */
export class Clash {
  readonly sides: List<i32> = new List<i32>();
  readonly tightness: List<f64> = new List<f64>();
}

/**
 * Traces a dead end back along the trail (Achterberg, "Conflict analysis in mixed integer programming"). It holds a
 * set of changes that cannot all stand, and replaces the latest of them by the changes that forced it.
 */
export class ConflictGraph {
  work: f64 = 0;
  /** The set holds only points with at least this objective. */
  bound: f64 = Infinity;
  /** After `resolve`. */
  readonly clash: Clash = new Clash();

  private count: i32 = 0;
  /** The changes behind the inequality being explained, and what each adds to its left side, negated. */
  private readonly changes: List<i32> = new List<i32>();
  private readonly amounts: List<f64> = new List<f64>();
  private readonly dispensable: List<i32> = new List<i32>();
  private readonly recency: List<f64> = new List<f64>();

  constructor(
    private readonly problem: PropagationProblem,
    readonly trail: Trail,
    private readonly tolerance: f64,
  ) {}

  begin(): void {
    const length = this.trail.length;
    for (let position = 0; position < length; position++) this.trail[position].isMarked = false;
    this.count = 0;
    this.bound = Infinity;
    this.work += 50 + length;
  }

  /** Adds the change that gave the side its bound before `position`; or an earlier one, if that is tight enough. */
  require(side: i32, position: i32, tightness: f64 = Infinity): void {
    const trail = this.trail;
    let change = trail.changeBefore(side, position);
    while (change >= 0 && (side & 1 ? -trail[change].from : trail[change].from) >= tightness)
      change = trail.changeBefore(side, change);
    if (change >= 0) this.mark(change);
    this.work += 8;
  }

  /** Adds what made `reason` cause the change at `position`, or leave no point if that is the trail's end. */
  explain(reason: i32, conflict: Conflict | null, position: i32): void {
    if (conflict) conflict.explain(position);
    else if (reason >= 0) this.explainRow(reason, position);
    else this.require(impliedBy(reason), position);
  }

  /** As `explain`, for a proof whose left side may not exceed `limit`. */
  explainProof(proof: DualProof, limit: f64, position: i32): void {
    const trail = this.trail;
    const sides = proof.sides;
    const weights = proof.weights;
    const origins = proof.origins;
    const forced = trail.sideForcedAt(position);
    let sum: f64 = 0;
    for (let k = 0; k < sides.length; k++) {
      if (sides[k] === forced) {
        sum += weights[k] * larger(0, 1 - trail[position].tightness - origins[k]);
        continue;
      }
      const change = trail.changeBefore(sides[k], position);
      const amount = change < 0 ? f64(0) : weights[k] * (trail[change].tightness - origins[k]);
      if (!(amount > 0)) continue;
      sum += amount;
      this.consider(change, amount);
    }
    for (let k = 0; k < proof.premises.length; k++) this.require(proof.premises[k], position);
    if (!proof.isRay) this.bound = min(this.bound, limit);
    this.work += 30 + 5 * sides.length;
    this.markNeeded(proof.floor + sum - limit - ROUNDING * sum);
  }

  /**
   * Resolves until one change is left since the last decision that matters (the first unique implication point) and
   * all are on integers. False if that takes more than `longest` bounds.
   */
  resolve(longest: i32): bool {
    const trail = this.trail;
    const clash = this.clash;
    clash.sides.length = clash.tightness.length = 0;
    let position = trail.length - 1;
    while (position >= 0 && !trail[position].isMarked) position--;
    let decision = position;
    while (decision > 0 && trail[decision].reason !== DECIDED) decision--;
    for (; this.count > 0; position--) {
      if (!trail[position].isMarked) continue;
      this.count--;
      if (this.count + clash.sides.length > 4 * longest) return false;
      const side = trail[position].side;
      const reason = trail[position].reason;
      const isInteger = this.problem.integer[side >> 1] === 1;
      let earliest = decision;
      while (earliest < position && !trail[earliest].isMarked) earliest++;
      if (reason !== DECIDED && (!isInteger || earliest < position))
        this.explain(reason, trail[position].conflict, position);
      else if (!isInteger) return false;
      else if (!clash.sides.includes(side)) {
        clash.sides.push(side);
        clash.tightness.push(ceil(trail[position].tightness));
      }
      this.work += 20 + clash.sides.length;
    }
    return clash.sides.length <= longest;
  }

  private explainRow(rowSide: i32, position: i32): void {
    const trail = this.trail;
    const matrix = this.problem.matrix;
    const rowLower = this.problem.rowLower;
    const rowUpper = this.problem.rowUpper;
    const lower = this.problem.lower;
    const upper = this.problem.upper;
    const integer = this.problem.integer;
    const start = matrix.start;
    const index = matrix.index;
    const values = matrix.values;
    const i = rowSide >> 1;
    const forced = trail.sideForcedAt(position);
    let excess = rowSide & 1 ? rowLower[i] : -rowUpper[i];
    let size = abs(excess);
    for (let k = start[i]; k < start[i + 1]; k++) {
      const j = index[k];
      const side = 2 * j + (values[k] > 0 ? rowSide & 1 : (rowSide & 1) ^ 1);
      const weight = abs(values[k]);
      const origin = side & 1 ? -upper[j] : lower[j];
      let tightness = origin;
      // The row must refute the first value beyond the forced bound.
      if (side === forced) tightness = f64(integer[j]) - trail[position].tightness;
      else {
        const change = trail.changeBefore(side, position);
        if (change >= 0) {
          tightness = trail[change].tightness;
          this.consider(change, weight * (tightness - origin));
        }
      }
      excess += weight * tightness;
      size += weight * abs(tightness);
    }
    this.work += 30 + 6 * (start[i + 1] - start[i]);
    this.markNeeded(excess - this.tolerance - ROUNDING * size);
  }

  private consider(change: i32, amount: f64): void {
    if (this.trail[change].isMarked) return;
    this.changes.push(change);
    this.amounts.push(-amount);
    this.recency.push(change);
  }

  /** Marks the considered changes, but for the smallest, as far as the violation can spare them. */
  private markNeeded(violation: f64): void {
    const changes = this.changes;
    const amounts = this.amounts;
    const dispensable = this.dispensable;
    for (let k = 0; k < changes.length; k++) {
      if (-amounts[k] < violation) dispensable.push(k);
      else this.mark(changes[k]);
    }
    // Of equal amounts, the latest change goes first.
    sortByKey(dispensable, this.recency.items);
    sortByKey(dispensable, amounts.items);
    let spare = violation;
    for (let place = 0; place < dispensable.length; place++) {
      const k = dispensable[place];
      if (-amounts[k] < spare) spare += amounts[k];
      else this.mark(changes[k]);
    }
    this.work += 5 * changes.length + 40 * dispensable.length;
    changes.length = amounts.length = dispensable.length = this.recency.length = 0;
  }

  private mark(change: i32): void {
    this.count += i32(!this.trail[change].isMarked);
    this.trail[change].isMarked = true;
  }
}
