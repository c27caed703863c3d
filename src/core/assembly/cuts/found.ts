import { EntryBuffer } from "../../../linalg/assembly/growing";
import { List, sortByKey } from "../../../linalg/assembly/list";
import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Doubles, doubles } from "../../../linalg/assembly/vector";

/** The cuts that a separator has found, one after another, each in ascending column order. */
export class FoundCuts {
  readonly entries: EntryBuffer = new EntryBuffer();
  /** Where each cut's entries end, and its upper limit. */
  readonly ends: List<i32> = new List<i32>();
  readonly limits: List<f64> = new List<f64>();
  /** For an observer: of each cut, how many numbers follow, its scale, and what its separator noted. */
  readonly notes: List<f64> = new List<f64>();
  private readonly order: List<i32> = new List<i32>();
  private readonly earliness: Doubles;

  constructor(columns: i32) {
    this.earliness = doubles(columns);
    for (let j = 0; j < columns; j++) this.earliness[j] = -j;
  }

  clear(): void {
    this.entries.count = this.ends.length = this.limits.length = this.notes.length = 0;
  }

  /** Keeps terms ≤ limit, scaled by a power of two to entries of about one, if it has at most `longest`. Returns its length, or 0. */
  add(terms: SparseVector, limit: f64, longest: f64, notes: List<f64> | null): i32 {
    assert(isFinite(limit));
    const order = this.order;
    order.length = 0;
    for (let k = 0; k < terms.count; k++) if (terms.values[terms.index[k]] !== 0) order.push(terms.index[k]);
    if (order.length > longest) return 0;
    sortByKey(order, this.earliness);
    const scale = Math.scalbn(1, -i32(nearest(Math.log2(terms.largestMagnitude()))));
    for (let k = 0; k < order.length; k++) this.entries.push(order[k], scale * terms.values[order[k]]);
    this.ends.push(this.entries.count);
    this.limits.push(scale * limit);
    if (notes) {
      this.notes.push(1 + notes.length);
      this.notes.push(scale);
      for (let k = 0; k < notes.length; k++) this.notes.push(notes[k]);
    }
    return order.length;
  }
}
