import { interruption } from "../active-set/host";

/** Shorter factorisations always run to their end. */
const POLL_WORK = 2e7;
/** One that costs this many times the dearest so far is no routine refactorisation. */
const GROWTH = 4;

/** Ends a factorisation that fills in beyond what its caller would pay, or outlasts an interruption. */
export class FactorLimit {
  /** The present call has given one up, and has a poorer working set than it asked for. */
  isReached: bool = false;

  /** Zero outside the calls that can be interrupted. */
  private most: f64 = 0;
  private dearest: f64 = 0;
  private nextPoll: f64 = POLL_WORK;

  set(most: f64): void {
    this.most = most;
    this.isReached = false;
  }

  /** Whether a factorisation may go on after this much work. */
  @inline
  allows(work: f64): bool {
    return work < this.nextPoll || this.poll(work);
  }

  /** True if the factorisation was not given up. */
  end(work: f64): bool {
    const isWhole = this.nextPoll > 0;
    if (isWhole) this.dearest = max(this.dearest, work);
    this.nextPoll = POLL_WORK;
    return isWhole;
  }

  private poll(work: f64): bool {
    const stops = this.most > 0 && (work > max(this.most, GROWTH * this.dearest) || interruption() !== 0);
    if (stops) this.isReached = true;
    this.nextPoll = stops ? 0 : work + POLL_WORK;
    return !stops;
  }
}
