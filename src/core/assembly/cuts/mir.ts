import { List } from "../../../linalg/assembly/list";
import { Matrix } from "../../../linalg/assembly/matrix";
import { Integers, integers } from "../../../linalg/assembly/vector";
import { NEAR } from "../../cut-tolerances";
import { Round } from "./round";
import { BestRounding } from "./rounding";

const LONGEST_PATH = 6;
/** A row may join paths until this many of its entries have been added in all, which keeps the work linear. */
const ENTRIES_PER_ROW = 400;
const WIDEST_MULTIPLIER = 1e4;
/** A cut joins a path only as a last resort, since it makes the rounding long. */
const CUT_ROW_COST: f64 = 100;

/**
 * Mixed-integer rounding of rows and of paths of rows. A path grows by a tight row that eliminates the
 * continuous variable farthest from its bounds, since such variables are what keeps a cut from being violated.
 * A path may start from a cut, whose rounding is often the only one left once the rows' own have been added.
 */
export function mixedIntegerRounding(round: Round): void {
  const point = round.point;
  const paths = new Paths(round);
  for (let i = 0; i < point.matrix.rows && !round.exhausted; i++) {
    if (point.slack(point.columns + i) <= NEAR || point.promising[i]) paths.follow(i);
  }
}

class Paths {
  private readonly round: Round;
  private readonly byColumn: Matrix;
  private readonly entriesAdded: Integers;
  /** For each row, the number of its continuous variables that are away from their bounds. */
  private readonly looseCount: Integers;
  private readonly path: List<i32> = new List<i32>();
  private readonly rounding: BestRounding;

  constructor(round: Round) {
    const matrix = round.point.matrix;
    const integer = round.point.integer;
    this.round = round;
    this.byColumn = matrix.transposed();
    this.rounding = new BestRounding(round);
    this.entriesAdded = integers(matrix.rows);
    this.looseCount = integers(matrix.rows);
    const start = this.byColumn.start;
    const index = this.byColumn.index;
    for (let j = 0; j < matrix.columns; j++) {
      if (integer[j] || round.point.slack(j) <= NEAR) continue;
      for (let k = start[j]; k < start[j + 1]; k++) this.looseCount[index[k]]++;
    }
    round.work += 10 * matrix.entries;
  }

  follow(first: i32): void {
    const round = this.round;
    const path = this.path;
    const point = round.point;
    const identity = round.identity;
    const isTight = point.slack(point.columns + first) <= NEAR;
    if (!point.promising[first] && this.looseCount[first] === 0) return;
    identity.clear();
    identity.addIdentity(point.matrix, first, 1);
    path.length = 0;
    path.push(first);
    let promising = false;
    do {
      if (point.promising[path[path.length - 1]]) promising = true;
      if (!promising) continue;
      const below = round.derive(this.rounding, 1);
      if (round.derive(this.rounding, -1) || below) return;
    } while (isTight && path.length < LONGEST_PATH && this.extend());
  }

  private extend(): bool {
    const point = this.round.point;
    const identity = this.round.identity;
    const index = identity.terms.index;
    const values = identity.terms.values;
    const count = identity.terms.count;
    let farthest = NEAR;
    let entry = -1;
    let factor: f64 = 0;
    for (let k = 0; k < count; k++) {
      const j = index[k];
      if (j >= point.columns || point.integer[j] || identity.hasCancelled(j)) continue;
      const distance = min(point.slack(j), 1e20) * abs(values[j]);
      if (distance <= farthest) continue;
      const candidate = this.eliminatingEntry(j, values[j]);
      if (candidate < 0) continue;
      farthest = distance;
      entry = candidate;
      factor = -values[j] / this.byColumn.values[candidate];
    }
    this.round.work += 10 * count;
    if (entry < 0) return false;
    const i = this.byColumn.index[entry];
    identity.addIdentity(point.matrix, i, factor);
    this.entriesAdded[i] += point.matrix.start[i + 1] - point.matrix.start[i];
    this.path.push(i);
    return true;
  }

  /** Of the tight rows in column j, the one that brings in the fewest loose variables, and then the shortest. */
  private eliminatingEntry(j: i32, coefficient: f64): i32 {
    const point = this.round.point;
    const start = this.byColumn.start;
    const index = this.byColumn.index;
    const values = this.byColumn.values;
    const ownRows = point.structure.ownRows;
    let best = -1;
    let leastCost = Infinity;
    for (let k = start[j]; k < start[j + 1]; k++) {
      const i = index[k];
      if (point.slack(point.columns + i) > NEAR || this.entriesAdded[i] > ENTRIES_PER_ROW) continue;
      const length = point.matrix.start[i + 1] - point.matrix.start[i];
      const cost =
        f64(this.looseCount[i]) +
        1e-3 * length -
        0.5 * point.promising[i] +
        (i < ownRows ? f64(0) : CUT_ROW_COST);
      const ratio = abs(coefficient / values[k]);
      if (cost >= leastCost || ratio > WIDEST_MULTIPLIER || ratio * WIDEST_MULTIPLIER < 1) continue;
      if (this.path.includes(i)) continue;
      best = k;
      leastCost = cost;
    }
    this.round.work += 6 * (start[j + 1] - start[j]);
    return best;
  }
}
