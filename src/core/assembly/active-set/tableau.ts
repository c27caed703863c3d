import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, bytes, Doubles, grown, Integers, integers } from "../../../linalg/assembly/vector";
import { Program } from "./program";
import { Response } from "./response";
import { RowRemoval } from "./row-removal";

/** Entries this small beside the input are taken for cancellation. */
export const DROP_TOLERANCE = 1e-14;
/** The smallest pivot that changing to a given working set will use. */
export const SINGULAR = 1e-10;
/** A diagonal pivot must be at least this share of the entries that it competes with. */
export const SAME_SIDE_SHARE = 0.5;
export const OTHER_SIDE_SHARE = 0.05;
/** What keeping one more term costs later solves, in pivots. */
const TERM_COST = 0.1;

/**
 * The inverse of a working set's optimality system.
 *
 * Each variable and each row has a value v and a multiplier d, and is either fixed or free. A fixed index has
 * input v and output d; a free one has input −d and output v. Outputs are an affine function of inputs with a
 * symmetric matrix T, positive semidefinite on the fixed indices and negative semidefinite on the free ones.
 * With the variables fixed and the rows free, T = [Q Aᵀ; A 0].
 *
 * Each pivot since the last factorisation puts a term on a stack for each index that changes sides, so that it can be
 * taken back. Rows come and go while they are free.
 */
export abstract class Tableau {
  size: i32;
  /** 1 where the index is free. */
  free: Bytes;
  work: f64 = 0;
  factorisations: f64 = 0;

  protected baseFree: Bytes;
  protected depth: i32 = 0;
  /** For each term: its index (−1 once that is gone), and the other term of its pivot (or itself). */
  protected pivotIndex: Integers;
  protected partner: Integers;
  /** Scratch space, with a number for each index. */
  protected pending: Integers;
  /** The terms that have one index as their pivot form a chain from the newest, which ends at −1. */
  protected lastPivot: Integers;
  private earlierPivot: Integers;
  private wanted: Bytes;
  protected leastDepth: i32 = 0;

  /** `first` and `second` are scratch space for callers, which no method keeps anything in. */
  constructor(
    protected readonly program: Program,
    protected capacity: i32,
    public first: Response,
    public second: Response,
  ) {
    const size = program.size;
    const lastPivot = integers(size);
    lastPivot.fill(-1, size);
    this.size = size;
    this.free = bytes(size);
    this.baseFree = bytes(size);
    this.wanted = bytes(size);
    this.lastPivot = lastPivot;
    this.pivotIndex = integers(capacity);
    this.earlierPivot = integers(capacity);
    this.partner = integers(capacity);
    this.pending = integers(size);
  }

  /** out = T · input */
  abstract respond(input: SparseVector, out: Response): void;
  abstract column(j: i32, out: Response): void;
  /** Brings j's column from before the last pivot up to date. */
  abstract updateColumn(j: i32, column: Response): void;
  /** Moves an index with curvature to the other side. */
  abstract pivot(j: i32, column: Response): void;
  /** Fixes the free index p, and frees q. */
  abstract exchange(p: i32, columnP: Response, q: i32, columnQ: Response): void;
  /** T's diagonal, if it is known without solves. It holds until the next pivot. */
  abstract diagonal(): Doubles | null;
  /** Factorises afresh for the given free set, or for a nearby one if that is singular. */
  abstract rebuild(free: Bytes): void;
  /** Empties the stack into the base. Returns false if it had to change the free set. */
  abstract compact(): bool;
  /** Whether `compact` would now pay for itself. */
  abstract get crowded(): bool;
  /** How many pivots cost as much as `rebuild`. */
  abstract get rebuildCost(): f64;
  /** Pivots to the given free set, or a nearby one if that is singular. */
  protected abstract pivotTo(target: Bytes): void;
  /** Drops the terms from this one on. */
  protected abstract dropTerms(first: i32): void;

  /** Renumbers the base and the terms. */
  protected abstract dropRows(removal: RowRemoval): void;
  /** Follows the program's room, with new responses. It may raise `capacity`. */
  protected abstract growStorage(): void;

  /** Whether another pivot would not fit. */
  get full(): bool {
    return this.depth + 2 > this.capacity;
  }

  /** Changes to the given free set, or a nearby one if that is singular, by the cheapest way. */
  moveTo(target: Bytes): void {
    const differences = this.rewindTowards(target);
    if (differences > this.rebuildCost) this.rebuild(target);
    else if (differences > 0) this.pivotTo(target);
  }

  /** Factorises afresh for the present free set, or for a nearby one if that is singular. */
  refactorise(): void {
    this.wanted.copy(this.free, this.size);
    this.rebuild(this.wanted);
  }

  /** Follows the program's room. */
  grow(): void {
    const size = this.size;
    const room = this.program.room;
    const depth = this.depth;
    const oldCapacity = this.capacity;
    this.growStorage();
    this.free = grown(this.free, size, room);
    this.baseFree = grown(this.baseFree, size, room);
    this.lastPivot = grown(this.lastPivot, size, room);
    this.pending = integers(room);
    this.wanted = bytes(room);
    this.work += 40 * room;
    const capacity = this.capacity;
    if (capacity === oldCapacity) return;
    this.pivotIndex = grown(this.pivotIndex, depth, capacity);
    this.earlierPivot = grown(this.earlierPivot, depth, capacity);
    this.partner = grown(this.partner, depth, capacity);
  }

  /** Takes the rows that the program has gained, as free indices. */
  addRows(): void {
    for (let j = this.size; j < this.program.size; j++) this.addRow(j);
  }

  /** Frees the rows that are to go, by fixing other indices where it must. False if only `refactorise` can, or pays. */
  release(removal: RowRemoval): bool {
    const first = this.first;
    let count = 0;
    for (let j = removal.first; j < this.size; j++) if (removal.goes(j) && this.free[j] === 0) count++;
    if (count > this.rebuildCost) return false;
    for (let j = removal.first; j < this.size; j++) {
      if (!removal.goes(j) || this.free[j] === 1) continue;
      if (this.full && !this.compact()) return false;
      this.column(j, first);
      let staying = 0;
      for (let k = 0; k < first.primalCount; k++)
        if (!removal.goes(first.primal[k])) this.pending[staying++] = first.primal[k];
      const rival = largestAmong(first.entries, this.pending, staying, j);
      const coupling = rival < 0 ? 0 : abs(first.entries[rival]);
      if (first.entries[j] > max(SINGULAR, OTHER_SIDE_SHARE * coupling)) this.pivot(j, first);
      else if (coupling > SINGULAR) {
        this.column(rival, this.second);
        this.exchange(rival, this.second, j, first);
      } else return false;
    }
    return true;
  }

  /** Unless those rows are all free, `refactorise` must follow. */
  removeRows(removal: RowRemoval): void {
    for (let j = removal.first; j < this.size; j++) {
      const last = this.lastPivot[j];
      if (last >= 0 && removal.goes(j))
        this.leastDepth = max(this.leastDepth, max(last, this.partner[last]) + 1);
      for (let term = last; term >= 0; term = this.earlierPivot[term])
        this.pivotIndex[term] = removal.target[j];
    }
    this.dropRows(removal);
    removal.apply(this.free);
    removal.apply(this.baseFree);
    removal.apply(this.lastPivot);
    this.first.entries.from(removal.size).clear(this.size - removal.size);
    this.second.entries.from(removal.size).clear(this.size - removal.size);
    this.resize(removal.size);
    this.work += 300 + 40 * (removal.oldSize - removal.first) + 30 * removal.touched.count;
  }

  protected addRow(j: i32): void {
    this.resize(j + 1);
    this.free[j] = this.baseFree[j] = 1;
    this.lastPivot[j] = -1;
  }

  /** The base now holds the present working set. */
  protected emptyStack(): void {
    for (let term = 0; term < this.depth; term++)
      if (this.pivotIndex[term] >= 0) this.lastPivot[this.pivotIndex[term]] = -1;
    this.depth = this.leastDepth = 0;
    this.baseFree.copy(this.free, this.size);
  }

  private resize(size: i32): void {
    this.size = this.first.size = this.second.size = size;
  }

  /** Drops terms back to the depth from which `target` is cheapest to reach, and returns the pivots left. */
  private rewindTowards(target: Bytes): i32 {
    const free = this.free;
    const pivotIndex = this.pivotIndex;
    const partner = this.partner;
    let differences = this.listDifferences(target);
    let fewest = differences;
    let best = this.depth;
    let term = this.depth;
    while (term > this.leastDepth && fewest > 0) {
      const j = pivotIndex[--term];
      differences += free[j] === target[j] ? 1 : -1;
      free[j] ^= 1;
      if (partner[term] >= term && differences + TERM_COST * term < fewest + TERM_COST * best) {
        fewest = differences;
        best = term;
      }
    }
    for (; term < best; term++) free[pivotIndex[term]] ^= 1;
    if (best < this.depth) this.dropTerms(best);
    while (this.depth > best) {
      const last = --this.depth;
      this.lastPivot[pivotIndex[last]] = this.earlierPivot[last];
    }
    this.work += this.size;
    return fewest;
  }

  /** Fills `pending` with the indices that are on the other side in `target`, and returns their number. */
  protected listDifferences(target: Bytes): i32 {
    let count = 0;
    for (let j = 0; j < this.size; j += 16) {
      const differ = i8x16.ne(v128.load(this.free.address + j), v128.load(target.address + j));
      for (let bits = i8x16.bitmask(differ); bits !== 0; bits &= bits - 1)
        this.pending[count++] = j + ctz(bits);
    }
    // The target may once have had more rows.
    while (count > 0 && this.pending[count - 1] >= this.size) count--;
    return count;
  }

  protected listTerm(term: i32, j: i32, partner: i32): void {
    this.pivotIndex[term] = j;
    this.earlierPivot[term] = this.lastPivot[j];
    this.lastPivot[j] = term;
    this.partner[term] = partner;
  }
}

export function largestAmong(entries: Doubles, indices: Integers, count: i32, except: i32): i32 {
  let best = -1;
  let largest: f64 = 0;
  for (let k = 0; k < count; k++) {
    const size = abs(entries[indices[k]]);
    if (size > largest && indices[k] !== except) {
      largest = size;
      best = indices[k];
    }
  }
  return best;
}
