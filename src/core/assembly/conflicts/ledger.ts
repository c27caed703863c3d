/** Conflict analysis may always spend this much, and this share of the relaxations' work. */
const ALLOWANCE = 1e6;
const FREE_SHARE = 0.01;
const LARGEST_SHARE = 0.3;
/** What a dead end found by a conflict saves, and a bound moved by one, as shares of a node's work. */
const DEAD_END_WORTH = 0.5;
const DEDUCTION_WORTH = 0.05;
/** Conflicts that save this share of the nodes are fully trusted to guide branching. */
const TRUSTED_SHARE = 0.02;

/** Counts what conflicts achieve, and so how much work they deserve. */
export class Ledger {
  nodes: f64 = 0;
  deadEnds: f64 = 0;
  deductions: f64 = 0;

  /** The work that may have been spent by now. */
  budget(relaxationWork: f64): f64 {
    return ALLOWANCE + relaxationWork * (FREE_SHARE + min(LARGEST_SHARE, this.savedShare));
  }

  /** From 0, where conflicts achieve nothing, to 1. */
  get trust(): f64 {
    return min(1, this.savedShare / TRUSTED_SHARE);
  }

  private get savedShare(): f64 {
    return (DEAD_END_WORTH * this.deadEnds + DEDUCTION_WORTH * this.deductions) / (this.nodes + 10);
  }
}
