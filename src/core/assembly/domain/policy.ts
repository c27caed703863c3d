import { INTEGRALITY_TOLERANCE } from "../../integrality";

/** Relative to a row's terms, what rounding may have taken from its slack. */
const ROUNDING = 1e-13;
/** A continuous bound moves only if it fixes the variable or removes this share of its range. */
const WORTHWHILE_SHARE = 0.2;
const HUGE_BOUND = 1e9;

/** What a domain allows for rounding, and which of a row's consequences it keeps. This one is the search's. */
export class Policy {
  /** One propagation examines no more rows once it has visited this many entries. */
  mostVisits: f64 = Infinity;

  /** A longer row is only tested for a violation, by its running activity. */
  longestRow: i32 = i32.MAX_VALUE;

  /** `bound` moves no finite bound of a continuous variable that would keep more than this share of its range. */
  keptShare: f64 = 1 - WORTHWHILE_SHARE;

  constructor(readonly tolerance: f64) {}

  /** What rounding may have taken from the slack of a row's side, whose terms have this size in all. */
  error(_side: i32, size: f64): f64 {
    return ROUNDING * size;
  }

  /** What to make of a negative slack: zero to deduce from, Infinity to deduce nothing, or −1 if no point is left. */
  forgiven(_side: i32, slack: f64, error: f64): f64 {
    return slack < -this.tolerance - 1e3 * error ? -1 : 0;
  }

  /**
   * A new upper bound for y = ±xⱼ, which lies from `near` to `far`, or `far` for none. The row says that
   * size · (y − near) ≤ slack, or size · y ≤ slack if `near` is −∞.
   */
  bound(_j: i32, isInteger: bool, size: f64, near: f64, far: f64, slack: f64, error: f64): f64 {
    const bound = safeLimit(size, near, slack, error);
    if (!(abs(bound) <= HUGE_BOUND)) return far;
    if (isInteger) return floor(bound + INTEGRALITY_TOLERANCE + 1e-9 / size);
    const origin = originOf(near);
    if (slack === 0 && error <= 1e-11 * size * (1 + abs(origin))) return origin;
    const scale = far - near < Infinity ? far - near : 1 + abs(bound);
    return far - bound < WORTHWHILE_SHARE * scale || far - bound < 1e3 * this.tolerance ? far : bound;
  }
}

/** Only replaces infinite bounds, by ones that hold with no tolerance and for fractional integers too. */
export class FiniteBounds extends Policy {
  error(_side: i32, size: f64): f64 {
    return 10 * ROUNDING * size;
  }

  bound(_j: i32, _isInteger: bool, size: f64, near: f64, far: f64, slack: f64, error: f64): f64 {
    const bound = safeLimit(size, near, slack, error);
    return far === Infinity && isFinite(bound) ? bound : far;
  }
}

/** A residual of rounding size times a larger bound than this would spoil a leaf's bound. */
const HUGE_IN_PROOFS = 1e8;
/** A continuous bound is loosened by this share, so that no relaxation rests on it. */
const LOOSENING = 1e-3;

/** Keeps what a proof gains by: bounds on integers, fixings, and finite bounds in place of infinite ones. */
export class ProofBounds extends Policy {
  bound(j: i32, isInteger: bool, size: f64, near: f64, far: f64, slack: f64, error: f64): f64 {
    let bound = safeLimit(size, near, slack, error);
    if (isInteger) bound = super.bound(j, true, size, near, far, slack, error);
    else if (slack === 0 && near > -Infinity) bound = near;
    else bound = far < Infinity ? far : f64(f32(bound + LOOSENING * (1 + abs(bound))));
    return abs(bound) < HUGE_IN_PROOFS ? bound : far;
  }
}

export function originOf(near: f64): f64 {
  return near > -Infinity ? near : 0;
}

function safeLimit(size: f64, near: f64, slack: f64, error: f64): f64 {
  return originOf(near) + (slack + error) / size;
}
