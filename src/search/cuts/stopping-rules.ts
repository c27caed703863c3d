import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";

/** With this few bits of choice, a small model's whole tree costs less than looking for cuts. */
const FEW_BITS = 30;
const SMALL_MATRIX = 2000;
const BITS_OF_WIDE_INTEGER = 16;
/** Where Q has this many times the entries of the rows, the gap comes from curvature, which cuts do not touch. */
const CURVED_RATIO = 2;

const MOST_ROUNDS = 50;
/** The bound has stalled when this many rounds together add less than a share of the gain so far, or of the gap. */
const STALL_ROUNDS = 3;
const STALL_SHARE = 0.02;
const STALL_GAP_SHARE = 0.15;
/** Cuts must close this share of the gap or, while that is unknown, raise the bound by this share of itself. */
const LEAST_GAP_SHARE = 0.05;
const LEAST_RELATIVE_GAIN = 2e-5;

/** Whether cuts may repay even the first look for them. */
export function looksWorthCutting({ matrix, hessian, integer, lower, upper }: Problem): boolean {
  const entries = matrix.values.length;
  if (entries === 0 || hessian.values.length - hessian.rows > CURVED_RATIO * entries) return false;
  let bits = 0;
  for (let j = 0; j < integer.length; j++)
    if (integer[j]) bits += Math.min(BITS_OF_WIDE_INTEGER, Math.log2(upper[j] - lower[j] + 1));
  return bits > (entries <= SMALL_MATRIX ? FEW_BITS : 0);
}

/** Follows the bound from round to round, and judges when to stop and whether the cuts have paid. */
export class CutProgress {
  private readonly bounds: number[];
  private readonly isLinear: boolean;
  private readonly settings: Settings;
  private readonly limits: { cutoff(): number; readonly effort: number };

  constructor(problem: Problem, bound: number, settings: Settings, limits: CutProgress["limits"]) {
    this.bounds = [bound];
    this.isLinear = problem.hessian.values.length === 0;
    this.settings = settings;
    this.limits = limits;
  }

  get bound(): number {
    return this.bounds[this.bounds.length - 1];
  }

  record(bound: number): void {
    this.bounds.push(bound);
  }

  /** Whether there has been a round, and the last added a fair share of the gain. */
  isRising(): boolean {
    const { bounds } = this;
    return (
      bounds.length > 1 && this.bound - bounds[bounds.length - 2] > STALL_SHARE * this.gain + this.negligible
    );
  }

  hasStalled(): boolean {
    const { bounds, bound, limits } = this;
    const rounds = bounds.length - 1;
    const tolerance = this.settings.gap * Math.abs(bound);
    if (rounds >= MOST_ROUNDS * limits.effort || !(bound + tolerance < limits.cutoff())) return true;
    // A linear program often has many optimal vertices, and takes a few rounds to leave them all.
    if (rounds > 0 && !this.isLinear && !(this.gain > this.negligible)) return true;
    if (rounds < STALL_ROUNDS) return false;
    const recent = bound - bounds[rounds - STALL_ROUNDS];
    const gap = limits.cutoff() < Infinity ? limits.cutoff() - bound : 0;
    return !(recent > Math.max(STALL_SHARE * this.gain, STALL_GAP_SHARE * gap, this.negligible));
  }

  isWorthKeeping(): boolean {
    const gap = this.limits.cutoff() - this.bounds[0];
    return this.gain > (gap < Infinity ? Math.max(0, LEAST_GAP_SHARE * gap) : this.negligible);
  }

  private get gain(): number {
    return this.bound - this.bounds[0];
  }

  private get negligible(): number {
    return LEAST_RELATIVE_GAIN * Math.abs(this.bounds[0]) + 1e-9;
  }
}
