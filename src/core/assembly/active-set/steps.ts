import { Doubles, doubles, Integers, integers, larger } from "../../../linalg/assembly/vector";

/** How one iteration ended. */
export enum Step {
  Moved,
  /** Nothing is violated on this side. */
  Finished,
  /** The objective has reached the cutoff, by the running estimate. */
  ReachedCutoff,
  /** Nothing blocks the step, and the objective has no curvature along it that could be trusted. */
  Ray,
  /** The tableau has no room for another pivot, or has contradicted itself. */
  NeedsRefresh,
}

/** Smaller entries of a column do not block a step. */
export const PIVOT_TOLERANCE = 1e-9;
/** What takes its place once a ray has failed its check. */
export const LEAST_PIVOT = 1e-13;
/** A smaller diagonal entry counts as no curvature. */
export const CURVATURE_TOLERANCE = 1e-10;
/** Steps of length zero in a row, after which the method is taken to be cycling. */
export const STALL_LIMIT = 40;

/**
 * Whether to pivot on the blocking index alone, instead of exchanging it with the driving one. As in Bunch and
 * Kaufman's rule, its diagonal must not be small beside the entry that couples the two.
 */
export function pivotsAlone(blockerCurvature: f64, driverCurvature: f64, coupling: f64): bool {
  if (blockerCurvature <= CURVATURE_TOLERANCE) return false;
  return blockerCurvature >= 0.01 * coupling || blockerCurvature * driverCurvature >= coupling * coupling;
}

/** Whether the two copies of one entry of the symmetric tableau agree. */
export function agree(one: f64, other: f64): bool {
  return abs(one - other) <= 1e-6 * abs(one) + 1e-12;
}

/** Devex reference weights after `leaving` gives way to `entering`, whose entries are listed. */
export function updateWeights(
  weights: Doubles,
  entries: Doubles,
  listed: Integers,
  count: i32,
  leaving: i32,
  entering: i32,
): void {
  const ratio = min(weights[leaving] / (entries[leaving] * entries[leaving]), 1e12);
  for (let k = 0; k < count; k++) {
    const i = listed[k];
    weights[i] = larger(weights[i], ratio * entries[i] * entries[i]);
  }
  weights[entering] = max(ratio, 1);
}

/**
 * Harris's two-pass ratio test: of the candidates that block no later than the first one would with its
 * tolerance added, take the one that moves fastest.
 */
export class RatioTest {
  /** The length of the step, after `choose`. */
  step: f64 = 0;
  private readonly index: Integers;
  private readonly room: Doubles;
  private readonly rate: Doubles;
  private count: i32 = 0;
  private limit: f64 = 0;
  private reach: f64 = 0;

  constructor(size: i32) {
    this.index = integers(size);
    this.room = doubles(size);
    this.rate = doubles(size);
  }

  begin(limit: f64): void {
    this.count = 0;
    this.limit = limit;
    this.reach = limit;
  }

  /** Whether a candidate may yet block. Most may not, so asking this first makes one predictable branch of several. */
  @inline
  admits(room: f64, rate: f64, smallest: f64): bool {
    return (i32(rate > smallest) & i32(!(room > this.reach * rate))) !== 0;
  }

  /** Index j has `room` left, `slack` with the tolerance, and uses it up at a positive `rate`. */
  offer(j: i32, room: f64, slack: f64, rate: f64): void {
    if (room > this.reach * rate) return;
    if (slack < this.reach * rate) this.reach = max(slack, 0) / rate;
    this.index[this.count] = j;
    this.room[this.count] = room;
    this.rate[this.count++] = rate;
  }

  /** The blocking index, or −1 if the whole step can be taken. */
  choose(): i32 {
    const room = this.room;
    const rate = this.rate;
    const reach = this.reach;
    this.step = this.limit;
    if (reach >= this.limit) return -1;
    let best = -1;
    for (let k = 0; k < this.count; k++) {
      if (room[k] / rate[k] <= reach && (best < 0 || rate[k] > rate[best])) best = k;
    }
    this.step = max(room[best], 0) / rate[best];
    return this.index[best];
  }
}

/** Numbers that break ties: uniform on [0, 1), and the same in every run. */
export class TieBreaker {
  private state: u32 = 0x2c9277b5;

  next(): f64 {
    this.state += 0x9e3779b9;
    let bits = (this.state ^ (this.state >> 16)) * 0x21f0aaad;
    bits = (bits ^ (bits >> 15)) * 0x735a2d97;
    return f64(bits ^ (bits >> 15)) / 4294967296;
  }
}
