import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, bytes, Doubles, doubles, grown, Integers, integers } from "../../../linalg/assembly/vector";
import { Program } from "./program";
import { Response } from "./response";
import { RowRemoval } from "./row-removal";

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
 *
 * Rows come and go while they are free. A new one adds an entry to the base and to each term. One that goes takes its
 * entries with it and leaves its own terms, below which the stack is then never rewound.
 */
export abstract class Tableau {
  size: i32;
  /** 1 where the index is free. */
  free: Bytes;
  work: f64 = 0;
  factorisations: f64 = 0;

  protected baseFree: Bytes;
  protected depth: i32 = 0;
  /** For each term: its index (−1 once that is gone), the other term of its pivot (or itself), and its two entries of −T_PP⁻¹. */
  protected pivotIndex: Integers;
  protected partner: Integers;
  protected ownWeight: Doubles;
  protected crossWeight: Doubles;
  /** Scratch space, with a number for each term and for each index. */
  protected projections: Doubles;
  protected pending: Integers;
  /** The terms that have one index as their pivot form a chain from the newest, which ends at −1. */
  protected lastPivot: Integers;
  private earlierPivot: Integers;
  private wanted: Bytes;
  protected leastDepth: i32 = 0;
  private unitInput: SparseVector;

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
    this.ownWeight = doubles(capacity);
    this.crossWeight = doubles(capacity);
    this.projections = doubles(capacity);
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
  /** Drops the terms from this one on. */
  protected abstract dropTerms(first: i32): void;
  /** Zeroes the term's own index in the column, adds `weight` times the term, and lists the entries again. */
  protected abstract addTerm(term: i32, weight: f64, column: Response): void;

  /** Adds amount · W[j] to `projections`, for terms `from` up to `to`, as they were stored. None is a pivot on j. */
  protected abstract project(j: i32, amount: f64, from: i32, to: i32): void;
  /** Enters the last index, a new row, in the base and in the terms. */
  protected abstract storeRow(j: i32): void;
  /** Renumbers the base and the terms. */
  protected abstract dropRows(removal: RowRemoval): void;
  /** Follows the program's room, with new responses. It may raise `capacity`. */
  protected abstract growStorage(): void;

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
    this.unitInput = new SparseVector(room);
    this.pending = integers(room);
    this.wanted = bytes(room);
    this.work += 40 * room;
    const capacity = this.capacity;
    if (capacity === oldCapacity) return;
    this.pivotIndex = grown(this.pivotIndex, depth, capacity);
    this.earlierPivot = grown(this.earlierPivot, depth, capacity);
    this.partner = grown(this.partner, depth, capacity);
    this.ownWeight = grown(this.ownWeight, depth, capacity);
    this.crossWeight = grown(this.crossWeight, depth, capacity);
    this.projections = doubles(capacity);
  }

  /** Takes the rows that the program has gained, as free indices. */
  addRows(): void {
    for (let j = this.size; j < this.program.size; j++) {
      this.resize(j + 1);
      this.free[j] = this.baseFree[j] = 1;
      this.lastPivot[j] = -1;
      this.storeRow(j);
    }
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

  /** The base now holds the present working set. */
  protected emptyStack(): void {
    for (let term = 0; term < this.depth; term++)
      if (this.pivotIndex[term] >= 0) this.lastPivot[this.pivotIndex[term]] = -1;
    this.depth = this.leastDepth = 0;
    this.baseFree.copy(this.free, this.size);
  }

  /** Leaves in `projections` each term's entry for the new row j. */
  protected projectRow(j: i32): void {
    const matrix = this.program.matrix;
    const i = j - matrix.columns;
    this.projections.clear(this.depth);
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
      this.addMoves(matrix.index[k], matrix.values[k]);
    this.work += 100 + 2 * this.depth + 30 * matrix.lengthOf(i);
  }

  private resize(size: i32): void {
    this.size = this.first.size = this.second.size = size;
  }

  /** Adds to each term's projection how far that term's column moves the variable's value, times `factor`. */
  private addMoves(variable: i32, factor: f64): void {
    const projections = this.projections;
    const ownWeight = this.ownWeight;
    let isFree = this.free[variable] === 1;
    let to = this.depth;
    for (let term = this.lastPivot[variable]; term >= 0; term = this.earlierPivot[term]) {
      const other = this.partner[term];
      if (isFree) {
        // Until this pivot its value was the input.
        this.project(variable, factor, max(term, other) + 1, to);
        projections[term] += factor;
      } else if (other === term) projections[term] -= factor / ownWeight[term];
      else {
        // The terms leave out T_PP, which their weights give back.
        const cross = this.crossWeight[term];
        const determinant = ownWeight[term] * ownWeight[other] - cross * cross;
        projections[term] -= (factor * ownWeight[other]) / determinant;
        projections[other] += (factor * cross) / determinant;
      }
      isFree = !isFree;
      to = min(term, other);
    }
    if (isFree) this.project(variable, factor, 0, to);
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

  protected describeTerm(term: i32, j: i32, partner: i32, own: f64, cross: f64): void {
    this.pivotIndex[term] = j;
    this.earlierPivot[term] = this.lastPivot[j];
    this.lastPivot[j] = term;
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
