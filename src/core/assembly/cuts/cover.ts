import { List, sortByKey } from "../../../linalg/assembly/list";
import { Doubles, doubles, larger, smaller } from "../../../linalg/assembly/vector";
import { NEAR, ROUNDOFF } from "../../cut-tolerances";
import { BaseRow, CONTINUOUS } from "./base-row";
import { Round } from "./round";

/** From term `from` on, gives binaries positive weights and relaxes the rest away. False if a bound is lacking. */
export function relaxToBinaries(row: BaseRow, from: i32): bool {
  const coefficient = row.coefficient;
  const range = row.range;
  let size = abs(row.limit);
  for (let k = from; k < row.count; k++) {
    const isBinary = k >= row.firstInteger && range[k] === 1;
    if (coefficient[k] < 0) {
      if (range[k] === Infinity) return false;
      size -= coefficient[k] * range[k];
      if (isBinary) row.complement(k);
      else row.limit -= coefficient[k] * range[k];
    }
    if (isBinary) continue;
    coefficient[k] = 0;
    row.noteUse(k, CONTINUOUS);
  }
  row.limit += ROUNDOFF * size;
  return true;
}

/** Binaries whose weights together exceed a knapsack's capacity by `excess`, heaviest first. */
export class Cover {
  readonly members: List<i32> = new List<i32>();
  excess: f64 = 0;
  /** For each term, how near to one it is at the point. */
  private readonly fullness: Doubles;

  constructor(private readonly round: Round) {
    this.fullness = doubles(round.point.columns + round.point.matrix.rows);
  }

  /** Greedily takes the binaries that are largest at the point. False if all of them are not enough. */
  find(row: BaseRow): bool {
    const members = this.members;
    const coefficient = row.coefficient;
    const value = row.value;
    const limit = row.limit;
    const margin = 10 * NEAR * larger(1, abs(limit));
    let total: f64 = 0;
    members.length = 0;
    for (let k = row.firstInteger; k < row.count; k++) {
      if (coefficient[k] <= 0 || value[k] <= NEAR) continue;
      members.push(k);
      this.fullness[k] = smaller(value[k], 1 - NEAR);
      total += coefficient[k];
    }
    if (limit < 0 || total <= limit + margin) return false;
    this.round.work += 300 + 100 * members.length;
    sortByKey(members, coefficient);
    sortByKey(members, this.fullness);
    let weight: f64 = 0;
    let taken = 0;
    while (taken < members.length && weight <= limit + margin) weight += coefficient[members[taken++]];
    members.length = taken;
    sortByKey(members, coefficient);
    this.excess = weight * (1 - ROUNDOFF) - limit;
    return true;
  }
}

/** How many of the ascending `sums` are below `weight`. */
export function countBelow(sums: List<f64>, weight: f64): i32 {
  let low = 0;
  let high = sums.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sums[middle] < weight) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function isViolated(row: BaseRow): bool {
  let activity: f64 = 0;
  for (let k = 0; k < row.count; k++) activity += row.coefficient[k] * row.value[k];
  return activity > row.limit + NEAR;
}
