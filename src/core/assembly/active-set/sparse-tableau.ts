import { EntryBuffer } from "../../../linalg/assembly/growing";
import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, Doubles, Integers, integers } from "../../../linalg/assembly/vector";
import { ProductTableau } from "./product-tableau";
import { Program } from "./program";
import { Response } from "./response";
import { RowRemoval } from "./row-removal";
import { SparseBase } from "./sparse-base";
import { SparseResponse } from "./sparse-response";
import { DROP_TOLERANCE } from "./tableau";
import { TermStack } from "./term-stack";

/** Terms that fit on the stack: at least so many, and one for every so many indices. */
const LEAST_CAPACITY = 600;
const INDICES_PER_TERM = 30;
const FEWEST_TERMS_TO_COMPACT = 8;

/** A tableau is given only its own responses. */
function asSparse(response: Response): SparseResponse {
  return changetype<SparseResponse>(response);
}

/**
 * A tableau of sparse terms over sparse factors. Terms can be long, so a column is not summed from them. Each
 * also keeps the few inputs of the base that produce it; those are summed, and one solve does the rest.
 *
 * A row that is gone, but was fixed in the base, stays an input of the base until the next factorisation. Its index
 * is then beyond the program's room, by the number of the term that freed it.
 */
export class SparseTableau extends ProductTableau {
  private readonly base: SparseBase;
  private readonly baseInputs: EntryBuffer = new EntryBuffer();
  private readonly baseInputStart: Integers;
  private readonly terms!: TermStack;
  private factorisationWork: f64 = 0;
  /** Spent on terms since the last factorisation. */
  private termWork: f64 = 0;
  private columnWork: f64 = 1000;

  constructor(program: Program) {
    const size = program.size;
    const capacity = max(LEAST_CAPACITY, size / INDICES_PER_TERM);
    super(program, capacity, new SparseResponse(size, capacity), new SparseResponse(size, capacity));
    this.base = new SparseBase(program, capacity);
    this.baseInputStart = integers(capacity + 1);
    this.terms = new TermStack(size, this.pivotIndex, capacity);
  }

  /** The cost of terms grows steadily, so the mean cost of a solve is least once they have cost one rebuild. */
  get crowded(): bool {
    if (this.full || this.terms.isOversized) return true;
    return this.depth >= FEWEST_TERMS_TO_COMPACT && this.termWork > this.factorisationWork;
  }

  get rebuildCost(): f64 {
    return max<f64>(4, this.factorisationWork / (3 * this.columnWork));
  }

  diagonal(): Doubles | null {
    return null;
  }

  respond(input: SparseVector, response: Response): void {
    const out = asSparse(response);
    const base = this.base;
    const baseInputs = this.baseInputs;
    const baseInputStart = this.baseInputStart;
    const projections = this.projections;
    const partner = this.partner;
    const depth = this.depth;
    const free = this.free;
    const baseFree = this.baseFree;
    const baseInput = out.baseInput;
    out.clear();
    projections.clear(depth);
    for (let k = 0; k < input.count; k++) {
      const j = input.index[k];
      this.terms.project(j, input.values[j], this.lastPivot[j], depth, projections);
      if (this.lastPivot[j] < 0) baseInput.add(j, input.values[j]);
    }
    let touched = 0;
    for (let term = 0; term < depth; term++) {
      const weight =
        this.ownWeight[term] * projections[term] + this.crossWeight[term] * projections[partner[term]];
      if (weight === 0) continue;
      baseInput.addEntries(
        baseInputs.index,
        baseInputs.values,
        baseInputStart[term],
        baseInputStart[term + 1],
        weight,
      );
      touched += baseInputStart[term + 1] - baseInputStart[term];
    }

    const floor = DROP_TOLERANCE * input.largestMagnitude();
    const baseWork = base.work;
    for (let k = 0; k < baseInput.count; k++) {
      const j = baseInput.index[k];
      if (abs(baseInput.values[j]) > floor) base.addInput(j, baseInput.values[j], out.sum);
      else baseInput.values[j] = 0;
    }
    base.finish(floor, out);
    // An index that has changed sides has swapped its input and its output.
    for (let term = 0; term < depth; term++) {
      const j = this.pivotIndex[term];
      if (j < 0 || free[j] === baseFree[j]) continue;
      out.entries[j] = 0;
      if (baseInput.values[j] !== 0)
        out.sum.add(j, free[j] === 1 ? baseInput.values[j] : -baseInput.values[j]);
    }
    out.partition(free, floor);

    const termWork = 1.5 * touched + 4 * depth + 30 * baseInput.count;
    const work = termWork + base.work - baseWork + 3 * out.extent + 100;
    this.termWork += termWork + (out.isDense ? 0 : 3 * (out.sum.count - out.primalCount - out.dualCount));
    this.columnWork += 0.02 * (work - this.columnWork);
    this.work += work;
  }

  /** An exchange leaves the column of either of its indices a sum of its two terms, which needs no solve. */
  override updateColumn(j: i32, column: Response): void {
    const last = this.depth - 1;
    const own = this.pivotIndex[last] === j ? last : this.partner[last];
    const other = this.partner[own];
    if (other === own || this.pivotIndex[own] !== j) {
      super.updateColumn(j, column);
      return;
    }
    const sign: f64 = this.free[j] === 1 ? 1 : -1;
    asSparse(column).clear();
    if (this.ownWeight[own] !== 0) this.addTerm(own, sign * this.ownWeight[own], column);
    this.addTerm(other, sign * this.crossWeight[other], column);
  }

  rebuild(free: Bytes): void {
    this.free.copy(free, this.size);
    this.compact();
  }

  compact(): bool {
    const before = this.base.work;
    const intact = this.base.factorise(this.free);
    // The method also recomputes its point after each factorisation, which costs about half as much again.
    this.factorisationWork = 1.5 * (this.base.work - before);
    this.work += this.base.work - before;
    this.termWork = 0;
    this.factorisations++;
    this.emptyStack();
    this.terms.clear();
    this.baseInputs.count = 0;
    return intact;
  }

  protected storeTerms(first: Response, second: Response | null): void {
    const p = this.pivotIndex[this.depth];
    const q = second ? this.pivotIndex[this.depth + 1] : p;
    this.storeTerm(this.depth, asSparse(first), q);
    if (second) this.storeTerm(this.depth + 1, asSparse(second), p);
  }

  protected dropTerms(first: i32): void {
    this.terms.drop(first);
    this.baseInputs.count = this.baseInputStart[first];
  }

  protected project(j: i32, amount: f64, from: i32, to: i32): void {
    this.terms.project(j, amount, from, to, this.projections);
  }

  protected storeRow(j: i32): void {
    this.projectRow(j);
    this.terms.addIndex(j, this.projections, this.depth);
    this.base.addRow(j);
  }

  protected dropRows(removal: RowRemoval): void {
    const target = this.pending;
    const index = this.baseInputs.index;
    for (let j = removal.first; j < this.size; j++) {
      const remains = removal.goes(j) && this.baseFree[j] === 0 && this.lastPivot[j] >= 0;
      target[j] = remains ? this.program.room + this.lastPivot[j] : removal.target[j];
    }
    for (let k = 0; k < this.baseInputs.count; k++) {
      if (index[k] < removal.first || index[k] >= this.size) continue;
      // Where a row is free both in the base and now, its inputs cancel.
      if (target[index[k]] < 0) this.baseInputs.values[k] = 0;
      index[k] = max(target[index[k]], 0);
    }
    this.terms.removeRows(removal, this.depth);
    this.base.removeRows(removal, target);
    this.work += this.baseInputs.count;
  }

  protected growStorage(): void {
    const room = this.program.room;
    this.base.grow(this.size, this.baseInputs);
    this.terms.grow(this.size, room);
    this.first = new SparseResponse(room, this.capacity);
    this.second = new SparseResponse(room, this.capacity);
  }

  protected addTerm(term: i32, weight: f64, response: Response): void {
    const column = asSparse(response);
    column.entries[this.pivotIndex[term]] = 0;
    this.terms.addTo(column, term, weight);
    const baseInputs = this.baseInputs;
    const baseInputStart = this.baseInputStart;
    column.baseInput.addEntries(
      baseInputs.index,
      baseInputs.values,
      baseInputStart[term],
      baseInputStart[term + 1],
      weight,
    );
    column.partition(this.free, DROP_TOLERANCE);
    this.work += 4 * column.extent + 50;
  }

  private storeTerm(term: i32, column: SparseResponse, other: i32): void {
    this.work += this.terms.push(term, column, this.free[this.pivotIndex[term]] === 1 ? -1 : 1, other);
    const index = column.baseInput.index;
    const values = column.baseInput.values;
    const count = column.baseInput.count;
    for (let k = 0; k < count; k++)
      if (values[index[k]] !== 0) this.baseInputs.push(index[k], values[index[k]]);
    this.baseInputStart[term + 1] = this.baseInputs.count;
  }
}
