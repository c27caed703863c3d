import { List } from "../../../linalg/assembly/list";
import { larger } from "../../../linalg/assembly/vector";
import { ROUNDOFF } from "../../cut-tolerances";
import { BaseRow, MEMBER } from "./base-row";
import { Cover, countBelow, isViolated, relaxToBinaries } from "./cover";
import { Derivation, Round } from "./round";

export function flowCovers(round: Round): void {
  round.deriveFromRows(new LiftedFlowCover(new Cover(round)));
}

/**
 * Lifted flow covers, by way of Marchand and Wolsey, "The 0-1 knapsack problem with a single continuous variable".
 * Writing each flow as its capacity times its binary, less a slack, leaves Σ a·y ≤ b + s. A cover C with excess λ
 * gives Σ_C min(a, λ)(1 − y) + s ≥ λ, and the other binaries are lifted by the superadditive function
 *
 *     φ(a) = hλ + larger(0, a − (A_{h+1} − λ))  for A_h < a ≤ A_{h+1},
 *
 * where A_h sums the h heaviest weights in C that exceed λ. Beyond the last of them φ keeps rising with slope 1.
 */
class LiftedFlowCover extends Derivation {
  private readonly sums: List<f64> = new List<f64>();
  private readonly inCover: List<f64> = new List<f64>();

  constructor(private readonly cover: Cover) {
    super();
  }

  rewrite(row: BaseRow): bool {
    const cover = this.cover;
    const sums = this.sums;
    const inCover = this.inCover;
    if (row.firstInteger === 0 || !relaxToBinaries(row, row.firstInteger) || !cover.find(row)) return false;
    const coefficient = row.coefficient;
    const members = cover.members;
    const excess = cover.excess;
    let sum: f64 = 0;
    sums.length = inCover.length = 0;
    for (let place = 0; place < members.length; place++) {
      const weight = coefficient[members[place]];
      sum += weight;
      if (weight > excess) sums.push(sum);
      inCover.push(min(weight, excess));
    }
    if (sums.length === 0) return false;
    for (let k = row.firstInteger; k < row.count; k++) {
      const h = min(countBelow(sums, coefficient[k]), sums.length - 1);
      coefficient[k] = h * excess + larger(0, coefficient[k] - sums[h] + excess);
    }
    row.noteLifting(0, sum - excess);
    row.limit = ROUNDOFF * sum - excess;
    for (let place = 0; place < members.length; place++) {
      coefficient[members[place]] = inCover[place];
      row.limit += inCover[place];
      row.noteUse(members[place], MEMBER);
    }
    return isViolated(row);
  }
}
