import { addMultiple } from "../../../linalg/assembly/dense";
import { EntryBuffer } from "../../../linalg/assembly/growing";
import {
  Doubles,
  Integers,
  integers,
  padded,
  roomForDoubles,
  roomForIntegers,
} from "../../../linalg/assembly/vector";
import { SparseResponse } from "./sparse-response";

const MOST_BYTES = 1.2e8;
const BYTES_PER_LINKED_ENTRY: f64 = 20;

/** The columns of W in a sparse tableau, which can be read both by term and by index. */
export class TermStack {
  private readonly linked: EntryBuffer = new EntryBuffer();
  private readonly start: Integers;
  /** The linked entries at one index form a chain from the newest. Each link is (older entry, term). */
  private readonly newestEntry: Integers;
  private links: Integers = integers(0);
  private linkCapacity: i32 = 0;
  /** The terms that are too full to link, oldest first, and their copies. Only their own entries are linked. */
  private readonly denseTerms: Integers;
  private readonly copies: StaticArray<Doubles>;
  private copyCount: i32 = 0;
  private denseCount: i32 = 0;

  constructor(
    private readonly size: i32,
    private readonly pivotIndex: Integers,
    capacity: i32,
  ) {
    this.start = integers(capacity + 1);
    this.denseTerms = integers(capacity);
    this.copies = new StaticArray<Doubles>(capacity);
    this.newestEntry = integers(size);
  }

  get isOversized(): bool {
    return BYTES_PER_LINKED_ENTRY * this.linked.count + 8 * f64(this.size) * this.denseCount > MOST_BYTES;
  }

  clear(): void {
    this.linked.count = 0;
    this.denseCount = 0;
    this.newestEntry.fill(-1, this.size);
  }

  /** Stores the column with `unit` at the term's own index, and zero at `other`. Returns the work. */
  push(term: i32, column: SparseResponse, unit: f64, other: i32): f64 {
    const linked = this.linked;
    const size = this.size;
    const own = this.pivotIndex[term];
    const count = column.primalCount + column.dualCount;
    const isDense = column.prefersDense(count);
    linked.reserve(isDense ? 1 : count + 1);
    if (this.linkCapacity < linked.capacity) {
      const links = roomForIntegers(2 * linked.capacity);
      links.copy(this.links, 2 * linked.count);
      this.links = links;
      this.linkCapacity = linked.capacity;
    }
    this.link(term, own, unit);
    if (isDense) {
      if (this.copyCount === this.denseCount) this.copies[this.copyCount++] = roomForDoubles(padded(size));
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

  /** Drops the newest term. */
  pop(term: i32): void {
    const linked = this.linked;
    const newestEntry = this.newestEntry;
    const links = this.links;
    for (let entry = this.start[term]; entry < linked.count; entry++)
      newestEntry[linked.index[entry]] = links[2 * entry];
    linked.count = this.start[term];
    if (this.denseCount > 0 && this.denseTerms[this.denseCount - 1] === term) this.denseCount--;
  }

  addTo(column: SparseResponse, term: i32, weight: f64): void {
    const linked = this.linked;
    const start = this.start;
    const denseTerms = this.denseTerms;
    column.sum.addEntries(linked.index, linked.values, start[term], start[term + 1], weight);
    for (let k = this.denseCount - 1; k >= 0 && denseTerms[k] >= term; k--) {
      if (denseTerms[k] > term) continue;
      addMultiple(column.entries, weight, this.copies[k], this.size);
      column.isDense = true;
    }
  }

  /** Adds amount · W[j] to the projections, back to j's last pivot. True if there was none, so the base counts. */
  project(j: i32, amount: f64, projections: Doubles): bool {
    const links = this.links;
    const pivotIndex = this.pivotIndex;
    const denseTerms = this.denseTerms;
    const copies = this.copies;
    const values = this.linked.values;
    let lastPivot = -1;
    for (let entry = this.newestEntry[j]; entry >= 0 && lastPivot < 0; entry = links[2 * entry]) {
      const term = links[2 * entry + 1];
      projections[term] += amount * values[entry];
      if (pivotIndex[term] === j) lastPivot = term;
    }
    for (let k = this.denseCount - 1; k >= 0 && denseTerms[k] > lastPivot; k--)
      projections[denseTerms[k]] += amount * copies[k][j];
    return lastPivot < 0;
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
