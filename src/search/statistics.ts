/** Sums that every task of a job starts from and adds to. */
export class Statistics {
  readonly totals: Float64Array;
  private readonly inherited: Float64Array;

  constructor(variables: number) {
    this.totals = new Float64Array(TALLIES + 2 * variables * PER_SIDE);
    this.inherited = new Float64Array(this.totals.length);
  }

  begin(inherited: Float64Array): void {
    if (inherited.length === this.totals.length) this.inherited.set(inherited);
    else this.inherited.fill(0);
    this.totals.set(this.inherited);
  }

  learned(): Float64Array {
    const learned = this.totals.slice();
    for (let k = 0; k < learned.length; k++) learned[k] -= this.inherited[k];
    return learned;
  }
}

/** The entries of one side's branching record. */
export const Entry = { Count: 0, GainPerUnit: 1, CurvedCount: 2, CurvedRatio: 3 } as const;
const PER_SIDE = 4;

/**
 * The entries of one heuristic's record. Its charge is the work of its failed runs, halved by each success. Its
 * reach is the sum of the steps by which its runs changed their range.
 */
export const Account = { Calls: 0, Charge: 1, Reach: 2 } as const;
const PER_HEURISTIC = 3;
export const MOST_HEURISTICS = 16;

/** Where the sums over the whole job stand. */
export const Tally = {
  /** Two branching records: of all lower sides, and of all upper sides. */
  Directions: 0,
  /** For each direction, the errors of the linear and of the curved prediction. */
  Errors: 2 * PER_SIDE,
  NodeWork: 2 * PER_SIDE + 4,
  StrongWork: 2 * PER_SIDE + 5,
  RootWork: 2 * PER_SIDE + 6,
  HeuristicWork: 2 * PER_SIDE + 7,
  /** The work that successes have added to the heuristics' budget. */
  HeuristicReward: 2 * PER_SIDE + 8,
  /** A record for each heuristic. */
  Heuristics: 2 * PER_SIDE + 9,
} as const;
const TALLIES = Tally.Heuristics + PER_HEURISTIC * MOST_HEURISTICS;

export function recordOfSide(side: number): number {
  return TALLIES + side * PER_SIDE;
}

export function recordOfDirection(side: number): number {
  return Tally.Directions + (side & 1) * PER_SIDE;
}

/** A view of the k-th heuristic's record. */
export function accountOf({ totals }: Statistics, k: number): Float64Array {
  return totals.subarray(Tally.Heuristics + k * PER_HEURISTIC, Tally.Heuristics + (k + 1) * PER_HEURISTIC);
}
