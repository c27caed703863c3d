import { signOf } from "./activities.ts";
import { END } from "./linked-matrix.ts";
import { LARGEST_EXACT } from "./rounding.ts";
import { LARGEST_BOUND, NEGLIGIBLE, ROUNDING, wholeSteps, worthwhileBound } from "./tolerances.ts";
import type { WorkingProblem } from "./working-problem.ts";

/** Propagates assumptions through the rows on its own copy of the bounds, and takes them back. */
export class Propagator {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The variables whose bounds the assumption changed: the first `changedCount` entries. */
  readonly changed: Int32Array;
  changedCount = 0;
  /** For each of them, the side that changed it last, if that side holds the assumed variable; else END. */
  readonly directCause: Int32Array;
  /** The largest rounding error in any continuous bound so far. */
  boundError = 0;
  /** Entries visited so far. */
  work = 0;

  private readonly space: WorkingProblem;
  /** The bounds and activities without the assumption. */
  private readonly baseLower: Float64Array;
  private readonly baseUpper: Float64Array;
  private readonly baseLeast: Float64Array;
  private readonly baseInfinite: Int32Array;
  private readonly least: Float64Array;
  private readonly infinite: Int32Array;
  /** The error that updates have added to `least`. */
  private readonly drift: Float64Array;
  private readonly baseDrift: Float64Array;
  /** The sides whose activity the assumption changed. */
  private readonly moved: Int32Array;
  private movedCount = 0;
  private readonly hasMoved: Uint8Array;
  private readonly queue: number[] = [];
  private readonly isQueued: Uint8Array;

  constructor(space: WorkingProblem) {
    for (let i = 0; i < space.rowCount; i++) space.activities.measure(i);
    this.space = space;
    this.lower = space.lower.slice();
    this.upper = space.upper.slice();
    this.baseLower = space.lower.slice();
    this.baseUpper = space.upper.slice();
    this.least = space.activities.least.slice();
    this.infinite = space.activities.infinite.slice();
    this.baseLeast = this.least.slice();
    this.baseInfinite = this.infinite.slice();
    this.drift = new Float64Array(this.least.length);
    this.baseDrift = new Float64Array(this.least.length);
    this.changed = new Int32Array(space.columnCount);
    this.directCause = new Int32Array(space.columnCount);
    this.moved = new Int32Array(this.least.length);
    this.hasMoved = new Uint8Array(this.least.length);
    this.isQueued = new Uint8Array(this.least.length);
  }

  /** Sets x_j to `value` and follows the consequences for at most `budget` work. False means a contradiction. */
  assume(j: number, value: number, budget: number): boolean {
    const { queue } = this;
    const stop = this.work + budget;
    this.tighten(j, true, value, 0, END);
    this.tighten(j, false, -value, 0, END);
    const direct = queue.length;
    let isConsistent = true;
    for (let next = 0; next < queue.length; next++) {
      this.isQueued[queue[next]] = 0;
      if (isConsistent && this.work < stop) isConsistent = this.propagate(queue[next], next < direct);
    }
    queue.length = 0;
    return isConsistent;
  }

  undo(): void {
    this.copyChanges(this.baseLower, this.baseUpper, this.lower, this.upper);
    this.copyMoves(this.baseLeast, this.baseInfinite, this.baseDrift, this.least, this.infinite, this.drift);
  }

  /** Makes the assumption and its consequences permanent here. The workspace is not touched. */
  commit(): void {
    this.copyChanges(this.lower, this.upper, this.baseLower, this.baseUpper);
    this.copyMoves(this.least, this.infinite, this.drift, this.baseLeast, this.baseInfinite, this.baseDrift);
  }

  private copyChanges(
    lower: Float64Array,
    upper: Float64Array,
    toLower: Float64Array,
    toUpper: Float64Array,
  ): void {
    while (this.changedCount > 0) {
      const j = this.changed[--this.changedCount];
      toLower[j] = lower[j];
      toUpper[j] = upper[j];
    }
  }

  private copyMoves(
    least: Float64Array,
    infinite: Int32Array,
    drift: Float64Array,
    toLeast: Float64Array,
    toInfinite: Int32Array,
    toDrift: Float64Array,
  ): void {
    while (this.movedCount > 0) {
      const side = this.moved[--this.movedCount];
      toLeast[side] = least[side];
      toInfinite[side] = infinite[side];
      toDrift[side] = drift[side];
      this.hasMoved[side] = 0;
    }
  }

  /** Lowers the upper bound of x_j (if `rising`) or of −x_j to `bound`, which may be off by `error`. */
  private tighten(j: number, rising: boolean, bound: number, error: number, cause: number): void {
    const { lower, upper, least, infinite } = this;
    const old = rising ? upper[j] : -lower[j];
    if (bound >= old) return;
    if (lower[j] === this.baseLower[j] && upper[j] === this.baseUpper[j])
      this.changed[this.changedCount++] = j;
    this.directCause[j] = cause;
    if (rising) upper[j] = bound;
    else lower[j] = 0 - bound;

    const { limit, activities, matrix } = this.space;
    const { rows, columns, values } = matrix;
    this.work += columns.length[j];
    for (let e = columns.first[j]; e !== END; e = columns.next[e]) {
      const side = 2 * rows.of[e] + (values[e] > 0 === rising ? 1 : 0);
      if (limit[side] === Infinity) continue;
      if (!this.hasMoved[side]) this.moved[this.movedCount++] = side;
      this.hasMoved[side] = 1;
      if (old === Infinity) infinite[side]--;
      const size = Math.abs(values[e]);
      const step = size * ((old === Infinity ? 0 : old) - bound);
      least[side] += step;
      const share = activities.share[side >> 1];
      const terms = Math.abs(step) + Math.abs(size * bound) + Math.abs(least[side]);
      const isExact = share === 0 && step === Math.floor(step) && terms < LARGEST_EXACT;
      this.drift[side] += size * error + (isExact ? 0 : (share + ROUNDING) * terms);
      if (this.isQueued[side] || infinite[side] > 1) continue;
      if (infinite[side] === 0 && limit[side] - least[side] >= activities.widest[side >> 1]) continue;
      this.isQueued[side] = 1;
      this.queue.push(side);
    }
  }

  private propagate(side: number, isDirect: boolean): boolean {
    const { lower, upper, space } = this;
    const { rows, columns, values } = space.matrix;
    const slack = space.limit[side] - this.least[side];
    const isBounded = this.infinite[side] === 0;
    const error = space.activities.slackError(side) + this.drift[side];
    if (isBounded && slack < -space.tolerance)
      return slack >= -space.activities.margin(side) - this.drift[side];
    const sign = signOf(side);
    this.work += rows.length[side >> 1];
    for (let e = rows.first[side >> 1]; e !== END; e = rows.next[e]) {
      const j = columns.of[e];
      const rising = sign * values[e] > 0;
      const size = rising ? sign * values[e] : -sign * values[e];
      const near = rising ? lower[j] : -upper[j];
      const far = rising ? upper[j] : -lower[j];
      if (isBounded ? slack >= size * (far - near) : near > -Infinity) continue;
      const room = isBounded ? slack + size * near : slack;
      let bound = far;
      const boundError = space.integer[j] ? 0 : error / size;
      if (space.integer[j]) bound = Math.max(wholeSteps(room, size, space.tolerance, error), near);
      else if (boundError <= NEGLIGIBLE) {
        bound =
          isBounded && space.leavesNoRoom(j, slack, error) ? near : worthwhileBound(near, far, room / size);
        if (bound < far) this.boundError = Math.max(this.boundError, boundError);
      }
      if (bound === near || Math.abs(bound) <= LARGEST_BOUND)
        this.tighten(j, rising, bound, boundError, isDirect ? side : END);
    }
    return true;
  }
}
