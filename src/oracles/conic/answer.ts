import type { OracleStatus } from "../oracle.ts";

/** What a solve has found. The multipliers are the method's own, but those of a Farkas ray are repaired. */
export interface ConicAnswer {
  status: OracleStatus;
  readonly x: Float64Array;
  readonly multipliers: Float64Array;
  readonly reducedCosts: Float64Array;
  readonly ray: Float64Array;
  bound: number;
  estimate: number;
  /** How far the point is from optimal by the method's own estimates, as a multiple of the usual tolerances. */
  shortfall: number;
  isFeasible: boolean;
  /** From that point's objective to the bound, once it has been taken for optimal. */
  gap: number;
  /** The bound is as close to that point's objective as the search needs. */
  closesGap: boolean;
  /** After a failure: the bound with the residuals that no repair removes charged and dropped. It is not safe. */
  chargedBound: number;
}

export function noAnswer(variables: number, entries: number): ConicAnswer {
  const [x, reducedCosts, ray] = [0, 1, 2].map(() => new Float64Array(variables));
  return {
    status: "stalled",
    x,
    multipliers: new Float64Array(entries),
    reducedCosts,
    ray,
    bound: -Infinity,
    estimate: -Infinity,
    shortfall: Infinity,
    isFeasible: false,
    gap: Infinity,
    closesGap: false,
    chargedBound: -Infinity,
  };
}
