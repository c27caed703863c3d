import { END, type LinkedMatrix } from "./linked-matrix.ts";
import { LARGEST_EXACT, UNIT } from "./rounding.ts";
import { NEGLIGIBLE } from "./tolerances.ts";

/** The factor of a row's coefficients on one of its sides. */
export function signOf(side: number): number {
  return 1 - 2 * (side & 1);
}

/** A longer row is not measured again and again for the sake of single columns. */
const SHORT_ROW = 24;

/** The part of the working problem that activities follow. Its fields are documented there. */
interface BoundedRows
  extends Readonly<
    Record<"limit" | "limitError" | "lower" | "upper" | "lowerError" | "upperError", Float64Array>
  > {
  readonly matrix: LinkedMatrix;
  readonly integer: Uint8Array;
  readonly tolerance: number;
  readonly clock: number;
  readonly rowEdited: Int32Array;
}

/** What the bounds say about each side of each row. A row's figures hold after `measure`, until it is edited. */
export class RowActivities {
  /** The least activity of each side, without its infinite terms. */
  readonly least: Float64Array;
  /** How many terms of that sum are infinite. */
  readonly infinite: Int32Array;
  /** By row: the rounding of its sums, relative to their terms. It is zero for whole numbers. */
  readonly share: Float64Array;
  /** The rounding error in each side's sum. */
  private readonly error: Float64Array;
  /** By row: the most that one variable can move the activity. */
  readonly widest: Float64Array;
  /** By row: the size of the largest coefficient. */
  readonly largest: Float64Array;
  private readonly largestContinuous: Float64Array;
  private readonly measured: Int32Array;
  private readonly space: BoundedRows;

  constructor(space: BoundedRows) {
    const sides = space.limit.length;
    this.space = space;
    this.least = new Float64Array(sides);
    this.infinite = new Int32Array(sides);
    this.error = new Float64Array(sides);
    this.share = new Float64Array(sides / 2);
    this.widest = new Float64Array(sides / 2);
    this.largest = new Float64Array(sides / 2);
    this.largestContinuous = new Float64Array(sides / 2);
    this.measured = new Int32Array(sides / 2);
  }

  measure(i: number): void {
    const { space } = this;
    if (this.measured[i] >= space.rowEdited[i]) return;
    this.measured[i] = space.clock;
    const { lower, upper, integer, lowerError, upperError } = space;
    const { rows, columns, values, errors } = space.matrix;
    space.matrix.visits += 3 * rows.length[i];
    let least = 0;
    let most = 0;
    let leastSize = 0;
    let mostSize = 0;
    let leastInfinite = 0;
    let mostInfinite = 0;
    let leastInherited = 0;
    let mostInherited = 0;
    let isWhole = space.limitError[2 * i] + space.limitError[2 * i + 1] === 0;
    let coefficientShare = 0;
    let widest = 0;
    let largest = 0;
    let largestContinuous = 0;
    for (let e = rows.first[i]; e !== END; e = rows.next[e]) {
      const a = values[e];
      const j = columns.of[e];
      const low = a * (a > 0 ? lower[j] : upper[j]);
      const high = a * (a > 0 ? upper[j] : lower[j]);
      if (low === -Infinity) leastInfinite++;
      else {
        least += low;
        leastSize += low < 0 ? -low : low;
      }
      if (high === Infinity) mostInfinite++;
      else {
        most += high;
        mostSize += high < 0 ? -high : high;
      }
      if (high - low > widest) widest = high - low;
      const size = a < 0 ? -a : a;
      if (size > largest) largest = size;
      if (errors[e] > coefficientShare * size) coefficientShare = errors[e] / size;
      if (isWhole && (low !== Math.floor(low) || high !== Math.floor(high))) isWhole = false;
      if (integer[j]) continue;
      if (size > largestContinuous) largestContinuous = size;
      leastInherited += size * (a > 0 ? lowerError[j] : upperError[j]);
      mostInherited += size * (a > 0 ? upperError[j] : lowerError[j]);
    }
    this.least[2 * i] = least;
    this.least[2 * i + 1] = -most;
    this.infinite[2 * i] = leastInfinite;
    this.infinite[2 * i + 1] = mostInfinite;
    const isExact = isWhole && coefficientShare === 0 && leastSize + mostSize < LARGEST_EXACT;
    const share = isExact ? 0 : (rows.length[i] + 3) * UNIT + coefficientShare;
    this.share[i] = share;
    this.error[2 * i] = share * leastSize + leastInherited;
    this.error[2 * i + 1] = share * mostSize + mostInherited;
    this.widest[i] = widest;
    this.largest[i] = largest;
    this.largestContinuous[i] = largestContinuous;
  }

  /** Measures row i, unless it is long and was already measured after the time `start`. Says if it is current. */
  measureSparingly(i: number, start: number): boolean {
    if (this.measured[i] < start || this.space.matrix.rows.length[i] <= SHORT_ROW) this.measure(i);
    return this.measured[i] >= this.space.rowEdited[i];
  }

  /** How far the side's least activity stays below its limit. */
  slack(side: number): number {
    return this.infinite[side] > 0 ? Infinity : this.space.limit[side] - this.least[side];
  }

  /** The rounding error in `slack` and `roomFor`. */
  slackError(side: number): number {
    return this.error[side] + this.limitError(side);
  }

  /** The rounding error in `excess` and `sureRoomFor`. */
  excessError(side: number): number {
    return this.error[side ^ 1] + this.limitError(side);
  }

  /** The violation that proves a side infeasible. Variables may overstep their bounds by the tolerance too. */
  margin(side: number): number {
    return this.space.tolerance * (1 + this.largestContinuous[side >> 1]) + this.slackError(side);
  }

  /** How far the side's greatest activity exceeds its limit. */
  excess(side: number): number {
    return this.infinite[side ^ 1] > 0 ? Infinity : -this.least[side ^ 1] - this.space.limit[side];
  }

  /** The most that `side` lets the term of `entry` be, with the other variables at their kindest. */
  roomFor(side: number, entry: number): number {
    const { matrix, lower, upper, limit } = this.space;
    const a = signOf(side) * matrix.values[entry];
    const j = matrix.columns.of[entry];
    const own = a * (a > 0 ? lower[j] : upper[j]);
    if (this.infinite[side] > (own === -Infinity ? 1 : 0)) return Infinity;
    return limit[side] - (own === -Infinity ? this.least[side] : this.least[side] - own);
  }

  /** How large the term of `entry` may be for `side` to hold, whatever the other variables are. */
  sureRoomFor(side: number, entry: number): number {
    const { matrix, lower, upper, limit } = this.space;
    const a = signOf(side) * matrix.values[entry];
    const j = matrix.columns.of[entry];
    const own = a * (a > 0 ? upper[j] : lower[j]);
    if (this.infinite[side ^ 1] > (own === Infinity ? 1 : 0)) return -Infinity;
    return limit[side] + this.least[side ^ 1] + (own === Infinity ? 0 : own);
  }

  /** Whether one row implies direction · x_j ≤ bound, given the bounds of the other variables. */
  implies(j: number, direction: 1 | -1, bound: number, start: number): boolean {
    if (bound === Infinity) return true;
    const { rows, columns, values } = this.space.matrix;
    this.space.matrix.visits += columns.length[j];
    for (let e = columns.first[j]; e !== END; e = columns.next[e]) {
      const side = 2 * rows.of[e] + (direction * values[e] > 0 ? 0 : 1);
      if (this.space.limit[side] === Infinity || !this.measureSparingly(rows.of[e], start)) continue;
      const size = Math.abs(values[e]);
      // A row enforces a bound only as sharply as its coefficient is large.
      const error = this.slackError(side);
      if (size < 1e-3 || error > NEGLIGIBLE * size) continue;
      if (this.roomFor(side, e) <= size * bound + error) return true;
    }
    return false;
  }

  private limitError(side: number): number {
    const limit = this.space.limit[side];
    return limit === Infinity ? 0 : this.space.limitError[side] + this.share[side >> 1] * Math.abs(limit);
  }
}
