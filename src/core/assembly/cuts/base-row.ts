import { List } from "../../../linalg/assembly/list";
import { Doubles, doubles, Integers, integers, larger } from "../../../linalg/assembly/vector";
import { isFractional, NEAR, ROUNDOFF } from "../../cut-tolerances";
import { Combination } from "./combination";
import { Point } from "./point";
import { NO_BOUND } from "./structure";

/** How a term of the notes was used: as continuous or relaxed away, as an integer, or as a member of a cover. */
export const CONTINUOUS = 0;
const WHOLE = 1;
export const MEMBER = 2;

/**
 * An inequality Σ coefficient[k] · y_k ≤ limit in variables 0 ≤ y_k ≤ range[k], each the distance of a variable
 * from one of its bounds or variable bounds. The continuous terms come first, and all have negative coefficients:
 * a positive one is relaxed away. Rounding and lifting rewrite `coefficient` and `limit` into those of a cut.
 */
export class BaseRow {
  count: i32 = 0;
  firstInteger: i32 = 0;
  limit: f64 = 0;
  readonly coefficient: Doubles;
  /** The value of y_k at the point. */
  readonly value: Doubles;
  readonly range: Doubles;
  /**
   * For an observer: a rounding's divisor, the limit, and then each term as its variable, sign, variable bound, the
   * identity's coefficient and its use. Those that are relaxed away come first.
   */
  notes: List<f64> | null = null;
  private readonly variable: Integers;
  /** 1 where y_k is measured down from an upper bound, and −1 where up from a lower one. */
  private readonly sign: Integers;
  private readonly bound: Integers;
  private readonly wholes: Combination;
  private readonly point: Point;
  private error: f64 = 0;

  constructor(point: Point) {
    const size = point.columns + point.matrix.rows;
    this.point = point;
    this.coefficient = doubles(size);
    this.value = doubles(size);
    this.range = doubles(size);
    this.variable = integers(size);
    this.sign = integers(size);
    this.bound = integers(size);
    this.wholes = new Combination(size);
  }

  /**
   * Takes side · identity ≤ 0, where the identity is zero at every point. Returns false if it can give no
   * violated cut, because a variable has no bound or no integer is fractional.
   */
  load(identity: Combination, side: f64, usesVariableBounds: bool): bool {
    const point = this.point;
    const wholes = this.wholes;
    const index = identity.terms.index;
    const values = identity.terms.values;
    const count = identity.terms.count;
    this.count = 0;
    this.limit = this.error = 0;
    wholes.clear();
    const notes = this.notes;
    if (notes) {
      notes.length = 0;
      notes.push(0);
      notes.push(0);
    }
    for (let k = 0; k < count; k++) {
      const j = index[k];
      const a = side * values[j];
      this.error += identity.magnitude[j] * point.reach[j];
      if (identity.isNegligible(j, point)) this.limit += abs(a) * point.reach[j];
      else if (point.lower[j] === point.upper[j]) {
        this.limit -= a * point.lower[j];
        if (notes) this.note(j, a > 0 ? -1 : 1, NO_BOUND, a, CONTINUOUS);
      } else if (point.integer[j] && !this.isLooseActivity(j, a)) wholes.add(j, a);
      else if (!this.addContinuous(j, a, usesVariableBounds)) return false;
    }
    this.firstInteger = this.count;
    let fractional = false;
    for (let k = 0; k < wholes.terms.count; k++) {
      const j = wholes.terms.index[k];
      const a = wholes.terms.values[j];
      if (a === 0) continue;
      if (point.slack(j) === Infinity) return false;
      const sign = this.nearerSide(a, point.value[j] - point.lower[j], point.upper[j] - point.value[j]);
      this.append(j, a, sign, NO_BOUND);
      if (isFractional(point.value[j])) fractional = true;
    }
    this.limit += ROUNDOFF * this.error;
    for (let k = 0; notes && k < this.count; k++) {
      const use = k < this.firstInteger ? CONTINUOUS : WHOLE;
      this.note(this.variable[k], this.sign[k], this.bound[k], -this.coefficient[k] * this.sign[k], use);
    }
    return fractional;
  }

  /** Notes the limit that the cut is lifted from. A cover has a divisor of zero. */
  noteLifting(divisor: f64, limit: f64): void {
    const notes = this.notes;
    if (!notes) return;
    notes[0] = divisor;
    notes[1] = limit;
  }

  /** Notes another use of the integer y_k. It is relaxed away from the bound that makes its coefficient positive. */
  noteUse(k: i32, use: i32): void {
    const notes = this.notes;
    if (!notes) return;
    const at = this.placeInNotes(notes, k);
    if (use === CONTINUOUS) notes[at + 1] = notes[at + 3] > 0 ? -1 : 1;
    notes[at + 4] = use;
  }

  /** Measures the bounded integer y_k from its other bound. */
  complement(k: i32): void {
    this.limit -= this.coefficient[k] * this.range[k];
    this.coefficient[k] = -this.coefficient[k];
    this.value[k] = this.range[k] - this.value[k];
    this.sign[k] = -this.sign[k];
    const notes = this.notes;
    if (notes) notes[this.placeInNotes(notes, k) + 1] = this.sign[k];
  }

  /** Adds the left side, in columns, to `form`, and returns the right side that goes with it. */
  expand(form: Combination): f64 {
    const point = this.point;
    const bounds = point.structure.variableBounds;
    let limit = this.limit;
    let size = abs(limit);
    for (let k = 0; k < this.count; k++) {
      const a = this.coefficient[k];
      if (a === 0) continue;
      const j = this.variable[k];
      const bound = this.bound[k];
      const offset = a * this.offset(j, this.sign[k], bound);
      limit -= offset;
      size += abs(offset);
      if (bound !== NO_BOUND) form.add(bounds.binary[bound], a * bounds.slope[bound]);
      if (j < point.columns) form.add(j, -a * this.sign[k]);
      else form.addRow(point.matrix, j - point.columns, -a * this.sign[k]);
    }
    return limit + ROUNDOFF * size;
  }

  private note(j: i32, sign: i32, bound: i32, a: f64, use: i32): void {
    const notes = this.notes;
    if (!notes) return;
    notes.push(j);
    notes.push(sign);
    notes.push(bound);
    notes.push(a);
    notes.push(use);
  }

  private placeInNotes(notes: List<f64>, k: i32): i32 {
    return notes.length - 5 * (this.count - k);
  }

  /** A row's slack on the harmless side is better relaxed away than rounded. */
  private isLooseActivity(j: i32, a: f64): bool {
    const columns = this.point.columns;
    const distance = this.point.distance;
    return j >= columns && distance[2 * j + (a > 0 ? 0 : 1)] <= distance[2 * j + (a > 0 ? 1 : 0)];
  }

  private addContinuous(j: i32, a: f64, usesVariableBounds: bool): bool {
    const distance = this.point.distance;
    const value = this.point.value;
    const lower = this.point.lower;
    const upper = this.point.upper;
    const columns = this.point.columns;
    const variableBound = this.point.variableBound;
    const varies = usesVariableBounds && j < columns;
    const below = varies ? distance[2 * j] : value[j] - lower[j];
    const above = varies ? distance[2 * j + 1] : upper[j] - value[j];
    if (below === Infinity && above === Infinity) return false;
    const sign = this.nearerSide(a, below, above);
    const bound = varies ? variableBound[2 * j + (sign > 0 ? 1 : 0)] : NO_BOUND;
    if (bound !== NO_BOUND) {
      const bounds = this.point.structure.variableBounds;
      this.wholes.add(bounds.binary[bound], a * sign * bounds.slope[bound]);
      this.error += abs(a) * (abs(bounds.slope[bound]) + abs(bounds.atZero[bound]));
    }
    this.append(j, a, sign, bound);
    if (this.coefficient[this.count - 1] > 0) {
      this.count--;
      if (this.notes) this.note(j, sign, bound, a, CONTINUOUS);
    }
    return true;
  }

  /** A tie goes to the side that makes the coefficient positive. */
  private nearerSide(a: f64, below: f64, above: f64): i32 {
    if (abs(below - above) <= NEAR) return a > 0 ? -1 : 1;
    return below < above ? -1 : 1;
  }

  /** y = offset + slope · binary − sign · x */
  private offset(j: i32, sign: i32, bound: i32): f64 {
    if (bound !== NO_BOUND) return this.point.structure.variableBounds.atZero[bound];
    return sign > 0 ? this.point.upper[j] : -this.point.lower[j];
  }

  private append(j: i32, a: f64, sign: i32, bound: i32): void {
    const bounds = this.point.structure.variableBounds;
    const value = this.point.value;
    const lower = this.point.lower;
    const upper = this.point.upper;
    const k = this.count++;
    const offset = this.offset(j, sign, bound);
    this.limit -= a * sign * offset;
    this.coefficient[k] = -a * sign;
    this.value[k] = larger(
      0,
      offset + (bound !== NO_BOUND ? bounds.slope[bound] * value[bounds.binary[bound]] : 0) - sign * value[j],
    );
    this.range[k] = upper[j] - lower[j];
    this.variable[k] = j;
    this.sign[k] = sign;
    this.bound[k] = bound;
  }
}
