import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, bytes, Doubles, doubles, Integers, integers } from "../../../linalg/assembly/vector";
import { Response } from "./response";

/** Entries this small beside the input are taken for cancellation. */
export const DROP_TOLERANCE = 1e-14;
/** The smallest pivot that changing to a given working set will use. */
const SINGULAR = 1e-10;
/** A diagonal pivot must be at least this share of the entries that it competes with. */
const SAME_SIDE_SHARE = 0.5;
const OTHER_SIDE_SHARE = 0.05;
/** What keeping one more term costs later solves, in pivots. */
const TERM_COST = 0.1;

/**
 * The inverse of a working set's optimality system, in product form.
 *
 * Each variable and each row has a value v and a multiplier d, and is either fixed or free. A fixed index has
 * input v and output d; a free one has input −d and output v. Outputs are an affine function of inputs with a
 * symmetric matrix T, positive semidefinite on the fixed indices and negative semidefinite on the free ones.
 * With the variables fixed and the rows free, T = [Q Aᵀ; A 0].
 *
 * Moving a set P of one or two indices to the other side is a principal pivot:
 *
 *     T ← (T with rows and columns P zeroed) − W T_PP⁻¹ Wᵀ,
 *
 * where W is the columns P of T, with their rows P replaced by the identity, negated where P was free. Each
 * column of W is kept as a term on a stack above a base matrix, so a pivot costs one vector, and going back to
 * an ancestor's working set costs nothing.
 */
export abstract class Tableau {
  /** 1 where the index is free. */
  readonly free: Bytes;
  work: f64 = 0;

  protected depth: i32 = 0;
  /** For each term: its index, the other term of its pivot (or itself), and its two entries of −T_PP⁻¹. */
  protected readonly pivotIndex: Integers;
  protected readonly partner: Integers;
  protected readonly ownWeight: Doubles;
  protected readonly crossWeight: Doubles;
  private readonly unitInput: SparseVector;
  protected readonly pending: Integers;

  /** `first` and `second` are scratch space for callers, which no method keeps anything in. */
  constructor(
    readonly size: i32,
    readonly capacity: i32,
    readonly first: Response,
    readonly second: Response,
  ) {
    this.free = bytes(size);
    this.pivotIndex = integers(capacity);
    this.partner = integers(capacity);
    this.ownWeight = doubles(capacity);
    this.crossWeight = doubles(capacity);
    this.unitInput = new SparseVector(size);
    this.pending = integers(size);
  }

  /** out = T · input */
  abstract respond(input: SparseVector, out: Response): void;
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
  /** Stores the columns of W as terms `depth` onwards, whose indices and weights are already in place. */
  protected abstract storeTerms(first: Response, second: Response | null): void;
  protected abstract dropTerm(term: i32): void;
  /** Zeroes the term's own index in the column, adds `weight` times the term, and lists the entries again. */
  protected abstract addTerm(term: i32, weight: f64, column: Response): void;

  /** Whether another pivot would not fit. */
  get full(): bool {
    return this.depth + 2 > this.capacity;
  }

  column(j: i32, out: Response): void {
    this.unitInput.add(j, 1);
    this.respond(this.unitInput, out);
    this.unitInput.clear();
  }

  /** Brings j's column from before the last pivot up to date, which costs one term instead of all. */
  updateColumn(j: i32, column: Response): void {
    const term = this.depth - 1;
    const pivot = this.pivotIndex[term];
    if (this.partner[term] !== term || pivot === j) this.column(j, column);
    else this.addTerm(term, this.ownWeight[term] * column.entries[pivot], column);
  }

  pivot(j: i32, column: Response): void {
    this.describeTerm(this.depth, j, this.depth, -1 / column.entries[j], 0);
    this.storeTerms(column, null);
    this.free[j] ^= 1;
    this.depth++;
  }

  /** Pivots on a free and a fixed index together. T_PP's determinant is then a sum of two negative terms. */
  exchange(p: i32, columnP: Response, q: i32, columnQ: Response): void {
    const pp = columnP.entries[p];
    const qq = columnQ.entries[q];
    const pq = 0.5 * (columnP.entries[q] + columnQ.entries[p]);
    const determinant = pp * qq - pq * pq;
    this.describeTerm(this.depth, p, this.depth + 1, -qq / determinant, pq / determinant);
    this.describeTerm(this.depth + 1, q, this.depth, -pp / determinant, pq / determinant);
    this.storeTerms(columnP, columnQ);
    this.free[p] ^= 1;
    this.free[q] ^= 1;
    this.depth += 2;
  }

  /** Changes to the given free set, or a nearby one if that is singular, by the cheapest way. */
  moveTo(target: Bytes): void {
    const differences = this.rewindTowards(target);
    if (differences > this.rebuildCost) this.rebuild(target);
    else if (differences > 0) this.pivotTo(target);
  }

  protected pivotTo(target: Bytes): void {
    const free = this.free;
    const pending = this.pending;
    const first = this.first;
    const second = this.second;
    let count = this.listDifferences(target);
    while (count > 0) {
      if (this.full && !this.compact()) return;
      let j = pending[count - 1];
      let rival = -1;
      // Rook pivoting. Within one side T is semidefinite, so a rival there has a larger diagonal.
      for (let tries = 0; tries < count; tries++) {
        this.column(j, first);
        rival = largestAmong(first.entries, pending, count, j);
        const share = rival >= 0 && free[rival] === free[j] ? SAME_SIDE_SHARE : OTHER_SIDE_SHARE;
        if (rival >= 0 && abs(first.entries[j]) >= share * abs(first.entries[rival])) rival = -1;
        if (rival < 0 || free[rival] !== free[j] || tries === count - 1) break;
        j = rival;
      }
      count = remove(pending, count, j);
      if (rival < 0) {
        if (abs(first.entries[j]) > SINGULAR) this.pivot(j, first);
      } else if (free[rival] !== free[j] && abs(first.entries[rival]) > SINGULAR) {
        this.column(rival, second);
        this.exchange(j, first, rival, second);
        count = remove(pending, count, rival);
      }
    }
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
    while (term > 0 && fewest > 0) {
      const j = pivotIndex[--term];
      differences += free[j] === target[j] ? 1 : -1;
      free[j] ^= 1;
      if (partner[term] >= term && differences + TERM_COST * term < fewest + TERM_COST * best) {
        fewest = differences;
        best = term;
      }
    }
    for (; term < best; term++) free[pivotIndex[term]] ^= 1;
    while (this.depth > best) this.dropTerm(--this.depth);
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
    return count;
  }

  private describeTerm(term: i32, j: i32, partner: i32, own: f64, cross: f64): void {
    this.pivotIndex[term] = j;
    this.partner[term] = partner;
    this.ownWeight[term] = own;
    this.crossWeight[term] = cross;
  }
}

function largestAmong(entries: Doubles, indices: Integers, count: i32, except: i32): i32 {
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

function remove(list: Integers, count: i32, item: i32): i32 {
  let k = count - 1;
  while (list[k] !== item) k--;
  list[k] = list[count - 1];
  return count - 1;
}
