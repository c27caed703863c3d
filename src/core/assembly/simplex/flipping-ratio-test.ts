import { List, sortByKey } from "../../../linalg/assembly/list";
import { Doubles, doubles, Integers, integers, larger } from "../../../linalg/assembly/vector";
import { Held, Iterate } from "../active-set/iterate";
import { Response } from "../active-set/response";

/** A pivot is large enough if it is this share of the largest that the step passes. */
const PIVOT_SHARE = 0.1;
/** With more candidates than this, a few coarse passes first discard those that the step cannot reach. */
const FEW = 24;
const COARSE_GROWTH = 8;
/** Each group takes a pass over the rest. After this many, a long rest is sorted, and the passes end early. */
const MANY_GROUPS = 32;
const LONG_REST = 256;

/**
 * The dual ratio test with long steps. Where the multiplier of an index with two bounds changes sign, the index can
 * go to its other bound, and the step goes on for as long as that leaves the leaving index violated. Breakpoints are
 * passed in Harris's groups, and the largest pivot of a late group ends the step.
 */
export class FlippingRatioTest {
  /** After `choose`: the first so many of `index` must flip. */
  flips: i32 = 0;
  readonly index: Integers;

  /** How far each candidate's multiplier is from zero, and how fast it goes there. */
  private readonly room: Doubles;
  private readonly rate: Doubles;
  private readonly groupEnds: List<i32> = new List<i32>();
  private readonly order: List<i32> = new List<i32>();
  private readonly key: List<f64> = new List<f64>();
  private count: i32 = 0;
  private tolerance: f64 = 0;
  /** The candidates that have been passed, what their flips take of the violation, and the next breakpoint. */
  private passed: i32 = 0;
  private relief: f64 = 0;
  private reach: f64 = 0;

  constructor(private readonly point: Iterate) {
    this.index = integers(point.program.room + 1);
    this.room = doubles(point.program.room + 1);
    this.rate = doubles(point.program.room + 1);
  }

  /** The entering index, or −1 if nothing can take the leaving one by `violation` in the direction `sense`. */
  choose(row: Response, sense: f64, violation: f64, smallest: f64): i32 {
    this.tolerance = 0.5 * this.point.dualTolerance;
    this.collect(row, sense, smallest);
    const first = this.reach;
    if (this.count > FEW) {
      this.begin(first);
      for (let limit = first; this.goesOn(violation); limit = larger(COARSE_GROWTH * limit, this.reach))
        this.passUpTo(limit, false);
      this.count = this.passed;
    }
    const groupEnds = this.groupEnds;
    groupEnds.length = 0;
    this.begin(first);
    for (let isSorted = false; this.goesOn(violation); ) {
      if (groupEnds.length === MANY_GROUPS && this.count - this.passed > LONG_REST) {
        this.sortRest();
        isSorted = true;
      }
      this.passUpTo(this.reach, isSorted);
      groupEnds.push(this.passed);
    }
    return this.relief >= violation ? this.largePivot() : -1;
  }

  private collect(row: Response, sense: f64, smallest: f64): void {
    const place = this.point.place;
    const multiplier = this.point.multiplier;
    const entries = row.entries;
    const dual = row.dual;
    const index = this.index;
    const room = this.room;
    const rate = this.rate;
    let count = 0;
    for (let k = 0, end = row.dualCount; k < end; k++) {
      const j = dual[k];
      const entry = sense * entries[j];
      index[count] = j;
      // The lowest bit of a place says that the index may rise, and the next that it may fall.
      count += (place[j] >> i32(entry < 0)) & i32(abs(entry) > smallest);
    }
    const tolerance = this.tolerance;
    let reach = Infinity;
    for (let k = 0; k < count; k++) {
      const entry = sense * entries[index[k]];
      const left = copysign<f64>(1, entry) * multiplier[index[k]];
      room[k] = left;
      rate[k] = abs(entry);
      if (left + tolerance < reach * abs(entry)) reach = (left + tolerance) / abs(entry);
    }
    this.count = count;
    this.reach = larger(reach, 0);
    this.point.tableau.work += 2 * row.dualCount + 3 * count;
  }

  private begin(reach: f64): void {
    this.passed = 0;
    this.relief = 0;
    this.reach = reach;
  }

  private goesOn(violation: f64): bool {
    return this.relief < violation && this.reach < Infinity;
  }

  /** By their breakpoints. */
  private sortRest(): void {
    const order = this.order;
    const first = this.passed;
    const length = this.count - first;
    this.key.reserve(3 * length);
    const key = this.key.items;
    order.length = 0;
    for (let k = 0; k < length; k++) {
      order.push(k);
      key[k] = -this.room[first + k] / this.rate[first + k];
    }
    sortByKey(order, key);
    for (let k = 0; k < length; k++) {
      key[3 * k] = this.index[first + order[k]];
      key[3 * k + 1] = this.room[first + order[k]];
      key[3 * k + 2] = this.rate[first + order[k]];
    }
    for (let k = 0; k < length; k++) {
      this.index[first + k] = key[3 * k] as i32;
      this.room[first + k] = key[3 * k + 1];
      this.rate[first + k] = key[3 * k + 2];
    }
    this.point.tableau.work += 60.0 * length;
  }

  /** Moves the candidates that a step of this length passes to the front of the rest. */
  private passUpTo(length: f64, isSorted: bool): void {
    const point = this.point;
    const index = this.index;
    const room = this.room;
    const rate = this.rate;
    const tolerance = this.tolerance;
    // The candidate that gave this length must pass, however the division rounded.
    const limit = length * (1 + 4 * f64.EPSILON);
    let passed = this.passed;
    let reach = Infinity;
    let k = passed;
    for (const count = this.count; k < count; k++) {
      const left = room[k];
      const speed = rate[k];
      if (left <= limit * speed) {
        const j = index[k];
        this.relief += point.place[j] === Held ? Infinity : speed * (point.upper[j] - point.lower[j]);
        index[k] = index[passed];
        room[k] = room[passed];
        rate[k] = rate[passed];
        index[passed] = j;
        room[passed] = left;
        rate[passed++] = speed;
      } else if (left + tolerance < reach * speed) reach = (left + tolerance) / speed;
      else if (isSorted && left > reach * speed) break;
    }
    point.tableau.work += 2 * (k - this.passed) + 10;
    this.passed = passed;
    this.reach = reach;
  }

  private largePivot(): i32 {
    const rate = this.rate;
    const groupEnds = this.groupEnds;
    let largest: f64 = 0;
    for (let k = 0; k < this.passed; k++) largest = larger(largest, rate[k]);
    for (let group = groupEnds.length - 1; group >= 0; group--) {
      const first = group > 0 ? groupEnds[group - 1] : 0;
      let best = first;
      for (let k = first + 1; k < groupEnds[group]; k++) if (rate[k] > rate[best]) best = k;
      this.flips = first;
      if (rate[best] >= min<f64>(1, PIVOT_SHARE * largest)) return this.index[best];
    }
    return -1;
  }
}
