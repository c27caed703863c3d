import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, Doubles, doubles, grown, Integers } from "../../../linalg/assembly/vector";
import { Program } from "./program";
import { Response } from "./response";
import { largestAmong, OTHER_SIDE_SHARE, SAME_SIDE_SHARE, SINGULAR, Tableau } from "./tableau";

/**
 * A tableau in product form.
 *
 * Moving a set P of one or two indices to the other side is a principal pivot:
 *
 *     T ← (T with rows and columns P zeroed) − W T_PP⁻¹ Wᵀ,
 *
 * where W is the columns P of T, with their rows P replaced by the identity, negated where P was free. Each
 * column of W is kept as a term on a stack above a base matrix, so a pivot costs one vector, and going back to
 * an ancestor's working set costs nothing.
 *
 * A new row adds an entry to the base and to each term. One that goes takes its
 * entries with it and leaves its own terms, below which the stack is then never rewound.
 */
export abstract class ProductTableau extends Tableau {
  /** Each term's two entries of −T_PP⁻¹. */
  protected ownWeight: Doubles;
  protected crossWeight: Doubles;
  /** Scratch space, with a number for each term. */
  protected projections: Doubles;
  private unitInput: SparseVector;

  constructor(program: Program, capacity: i32, first: Response, second: Response) {
    super(program, capacity, first, second);
    this.ownWeight = doubles(capacity);
    this.crossWeight = doubles(capacity);
    this.projections = doubles(capacity);
    this.unitInput = new SparseVector(program.size);
  }

  /** Stores the columns of W as terms `depth` onwards, whose indices and weights are already in place. */
  protected abstract storeTerms(first: Response, second: Response | null): void;
  /** Zeroes the term's own index in the column, adds `weight` times the term, and lists the entries again. */
  protected abstract addTerm(term: i32, weight: f64, column: Response): void;
  /** Adds amount · W[j] to `projections`, for terms `from` up to `to`, as they were stored. None is a pivot on j. */
  protected abstract project(j: i32, amount: f64, from: i32, to: i32): void;
  /** Enters the last index, a new row, in the base and in the terms. */
  protected abstract storeRow(j: i32): void;

  column(j: i32, out: Response): void {
    this.unitInput.add(j, 1);
    this.respond(this.unitInput, out);
    this.unitInput.clear();
  }

  /** Costs one term instead of all. */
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

  override grow(): void {
    super.grow();
    this.unitInput = new SparseVector(this.program.room);
    this.ownWeight = grown(this.ownWeight, this.depth, this.capacity);
    this.crossWeight = grown(this.crossWeight, this.depth, this.capacity);
    this.projections = doubles(this.capacity);
  }

  protected override addRow(j: i32): void {
    super.addRow(j);
    this.storeRow(j);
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

  private describeTerm(term: i32, j: i32, partner: i32, own: f64, cross: f64): void {
    this.listTerm(term, j, partner);
    this.ownWeight[term] = own;
    this.crossWeight[term] = cross;
  }
}

function remove(list: Integers, count: i32, item: i32): i32 {
  let k = count - 1;
  while (list[k] !== item) k--;
  list[k] = list[count - 1];
  return count - 1;
}
