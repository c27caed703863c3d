import { List } from "../../../linalg/assembly/list";
import { Bytes, bytes, Doubles, Integers } from "../../../linalg/assembly/vector";
import { LEAST_SHARE, presolvedBound } from "../../presolved-bound";
import { Domain } from "./domain";
import { originOf, Policy } from "./policy";
import { lowerSide, upperSide } from "./problem";
import { DECIDED } from "./trail";

/** Whole terms add up exactly while their sizes come to less than this. */
const EXACT_SUMS = 1e12;

/** Presolve's policy. Its rows carry the errors of earlier reductions, and a bound's error is recorded, not added. */
export class Probing extends Policy {
  /** The largest error in any continuous bound so far. */
  largestError: f64 = 0;
  /** The error of each continuous bound on the trail, by its position. */
  private readonly errors: List<f64> = new List<f64>();
  /** The rows that are known to have only integers, with whole coefficients. Their terms need no second look. */
  private readonly isWhole: Bytes;
  /** How many of the sides that the assumption itself queued are still to come, and where on the trail their work ends. */
  private directSides: i32 = 0;
  private directEnd: i32 = 0;

  /** `rowError` and `margin` are by side, and `share` by row, as presolve's `Activities` gives them. */
  constructor(
    private readonly domain: Domain,
    private readonly rowError: Doubles,
    private readonly margin: Doubles,
    private readonly share: Doubles,
    private readonly mentions: Integers,
  ) {
    super(domain.tolerance);
    this.keptShare = 1 - LEAST_SHARE;
    this.isWhole = bytes(domain.problem.matrix.rows);
  }

  assume(j: i32, value: f64): bool {
    const domain = this.domain;
    domain.forgetChanges();
    domain.tighten(lowerSide(j), value, DECIDED);
    domain.tighten(upperSide(j), value, DECIDED);
    this.directSides = domain.activities.queue.length;
    this.directEnd = i32.MAX_VALUE;
    return domain.propagate();
  }

  directCause(j: i32): i32 {
    const trail = this.domain.trail;
    const last = max(
      trail.changeBefore(lowerSide(j), trail.length),
      trail.changeBefore(upperSide(j), trail.length),
    );
    return last < this.directEnd ? trail[last].reason >> 1 : -1;
  }

  error(side: i32, size: f64): f64 {
    const domain = this.domain;
    if (this.directSides-- === 0) this.directEnd = domain.trail.length;
    const matrix = domain.problem.matrix;
    const trail = domain.trail;
    const i = side >> 1;
    let error = this.rowError[side];
    let isExact = this.share[i] === 0 && size < EXACT_SUMS;
    let isWhole = true;
    for (let k = matrix.start[i]; k < matrix.start[i + 1] && !this.isWhole[i]; k++) {
      const j = matrix.index[k];
      if (!domain.problem.integer[j] || matrix.values[k] !== floor(matrix.values[k])) isWhole = false;
      const least = 2 * j + ((side & 1) ^ i32(matrix.values[k] < 0));
      const term = matrix.values[k] * domain.tightness(least);
      if (term !== floor(term)) isExact = false;
      const position = domain.problem.integer[j] ? -1 : trail.changeBefore(least, trail.length);
      if (position >= 0) error += abs(matrix.values[k]) * this.errors[position];
    }
    this.isWhole[i] = u8(isWhole);
    const ownShare = f64(matrix.start[i + 1] - matrix.start[i] + 3) * 0.5 * f64.EPSILON;
    return isExact ? error : error + max(this.share[i], ownShare) * size;
  }

  forgiven(side: i32, slack: f64, error: f64): f64 {
    if (slack >= -this.tolerance) return 0;
    return slack < -this.margin[side] - (error - this.rowError[side]) ? -1 : Infinity;
  }

  bound(j: i32, isInteger: bool, size: f64, near: f64, far: f64, slack: f64, error: f64): f64 {
    const isForced = near > -Infinity && slack <= (this.mentions[j] ? 0 : error);
    const room = slack + size * originOf(near);
    const bound = presolvedBound(isInteger, isForced, size, near, far, room, error, this.tolerance);
    if (isInteger || !(bound < far)) return max(bound, near);
    const position = this.domain.trail.length;
    while (this.errors.length <= position) this.errors.push(0);
    this.errors[position] = error / size;
    this.largestError = max(this.largestError, error / size);
    return bound;
  }
}
