import { addMultiple } from "../../../linalg/assembly/dense";
import { EntryBuffer } from "../../../linalg/assembly/growing";
import {
  Doubles,
  grown,
  Integers,
  integers,
  padded,
  roomForDoubles,
  roomForIntegers,
} from "../../../linalg/assembly/vector";
import { RowRemoval } from "./row-removal";
import { SparseResponse } from "./sparse-response";

const MOST_BYTES = 1.2e8;
const BYTES_PER_LINKED_ENTRY: f64 = 20;

/** The columns of W in a sparse tableau, which can be read both by term and by index. */
export class TermStack {
  private readonly linked: EntryBuffer = new EntryBuffer();
  /** A term's entries begin here. Behind them may be older terms' entries for rows that came later. */
  private readonly start: Integers;
  /** The linked entries at one index form a chain from the newest. Each link is (older entry, term). */
  private newestEntry: Integers;
  private links: Integers = integers(0);
  private linkCapacity: i32 = 0;
  /** The terms that are too full to link, oldest first, and their copies. Only their own entries are linked. */
  private readonly denseTerms: Integers;
  private readonly copies: StaticArray<Doubles>;
  private copyCount: i32 = 0;
  private denseCount: i32 = 0;

  constructor(
    private room: i32,
    private readonly pivotIndex: Integers,
    capacity: i32,
  ) {
    this.start = integers(capacity + 1);
    this.denseTerms = integers(capacity);
    this.copies = new StaticArray<Doubles>(capacity);
    this.newestEntry = integers(room);
    this.clear();
  }

  get isOversized(): bool {
    return BYTES_PER_LINKED_ENTRY * this.linked.count + 8 * f64(this.room) * this.denseCount > MOST_BYTES;
  }

  clear(): void {
    this.linked.count = 0;
    this.denseCount = 0;
    this.newestEntry.fill(-1, this.room);
    this.start[0] = 0;
  }

  /** Stores the column with `unit` at the term's own index, and zero at `other`. Returns the work. */
  push(term: i32, column: SparseResponse, unit: f64, other: i32): f64 {
    const linked = this.linked;
    const size = column.size;
    const own = this.pivotIndex[term];
    const count = column.primalCount + column.dualCount;
    const isDense = column.prefersDense(count);
    this.reserve(isDense ? 1 : count + 1);
    this.link(term, own, unit);
    if (isDense) {
      if (this.copyCount === this.denseCount)
        this.copies[this.copyCount++] = roomForDoubles(padded(this.room));
      const copy = this.copies[this.denseCount];
      copy.copy(column.entries, padded(size));
      copy[own] = copy[other] = 0;
      this.denseTerms[this.denseCount++] = term;
    } else {
      const entries = column.entries;
      const primal = column.primal;
      const primalCount = column.primalCount;
      const dual = column.dual;
      for (let k = 0; k < count; k++) {
        const j = k < primalCount ? primal[k] : dual[k - primalCount];
        if (j !== own && j !== other) this.link(term, j, entries[j]);
      }
    }
    this.start[term + 1] = linked.count;
    return isDense ? 0.3 * size : 4 * count;
  }

  /** Drops the terms from `first` on. */
  drop(first: i32): void {
    this.relink(this.start[first], first);
    while (this.denseCount > 0 && this.denseTerms[this.denseCount - 1] >= first) this.denseCount--;
  }

  /** Of the entries from this one on, keeps those of the first `depth` terms for indices that are still there. */
  private relink(from: i32, depth: i32): void {
    const linked = this.linked;
    const newestEntry = this.newestEntry;
    const links = this.links;
    const index = linked.index;
    const to = linked.count;
    for (let entry = to - 1; entry >= from; entry--)
      if (index[entry] >= 0) newestEntry[index[entry]] = links[2 * entry];
    linked.count = from;
    for (let entry = from; entry < to; entry++)
      if (links[2 * entry + 1] < depth && index[entry] >= 0)
        this.link(links[2 * entry + 1], index[entry], linked.values[entry]);
    this.start[depth] = linked.count;
  }

  /** Gives each of the `depth` terms its entry for j, a new last index. */
  addIndex(j: i32, entries: Doubles, depth: i32): void {
    this.reserve(depth);
    this.newestEntry[j] = -1;
    for (let term = 0; term < depth; term++) if (entries[term] !== 0) this.link(term, j, entries[term]);
    this.start[depth] = this.linked.count;
    for (let k = 0; k < this.denseCount; k++) this.copies[k][j] = 0;
  }

  removeRows(removal: RowRemoval, depth: i32): void {
    for (let j = removal.first; j < removal.oldSize; j++)
      for (let entry = this.newestEntry[j]; entry >= 0; entry = this.links[2 * entry])
        this.linked.index[entry] = removal.target[j];
    removal.apply(this.newestEntry);
    for (let k = 0; k < this.denseCount; k++) removal.apply(this.copies[k]);
    // Otherwise rows that come and go between two pivots would pile up their entries.
    if (depth > 0) this.relink(this.start[depth - 1], depth);
  }

  grow(size: i32, room: i32): void {
    this.room = room;
    this.newestEntry = grown(this.newestEntry, size, room);
    this.copyCount = this.denseCount;
    for (let k = 0; k < this.denseCount; k++) this.copies[k] = grown(this.copies[k], size, padded(room));
  }

  /** For a term that was pushed since the rows last changed. */
  addTo(column: SparseResponse, term: i32, weight: f64): void {
    const linked = this.linked;
    const start = this.start;
    const denseTerms = this.denseTerms;
    column.sum.addEntries(linked.index, linked.values, start[term], start[term + 1], weight);
    for (let k = this.denseCount - 1; k >= 0 && denseTerms[k] >= term; k--) {
      if (denseTerms[k] > term) continue;
      addMultiple(column.entries, weight, this.copies[k], column.size);
      column.isDense = true;
    }
  }

  /** Adds amount · W[j] to the projections of the terms from `from` up to `to`. */
  project(j: i32, amount: f64, from: i32, to: i32, projections: Doubles): void {
    const links = this.links;
    const denseTerms = this.denseTerms;
    const copies = this.copies;
    const values = this.linked.values;
    for (let entry = this.newestEntry[j]; entry >= 0; entry = links[2 * entry]) {
      const term = links[2 * entry + 1];
      if (term < from) break;
      if (term < to) projections[term] += amount * values[entry];
    }
    for (let k = this.denseCount - 1; k >= 0 && denseTerms[k] >= from; k--)
      if (denseTerms[k] < to) projections[denseTerms[k]] += amount * copies[k][j];
  }

  private reserve(entries: i32): void {
    const linked = this.linked;
    linked.reserve(entries);
    if (this.linkCapacity >= linked.capacity) return;
    const links = roomForIntegers(2 * linked.capacity);
    links.copy(this.links, 2 * linked.count);
    this.links = links;
    this.linkCapacity = linked.capacity;
  }

  @inline
  private link(term: i32, j: i32, value: f64): void {
    const linked = this.linked;
    const links = this.links;
    const newestEntry = this.newestEntry;
    const entry = linked.count++;
    linked.index[entry] = j;
    linked.values[entry] = value;
    links[2 * entry] = newestEntry[j];
    links[2 * entry + 1] = term;
    newestEntry[j] = entry;
  }
}
