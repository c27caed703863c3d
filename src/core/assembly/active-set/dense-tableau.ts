import { addMultiple, addProducts, addRows, zeroSmall } from "../../../linalg/assembly/dense";
import { DENSE_COST } from "../../../linalg/assembly/matrix";
import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, Doubles, doubles, grown, padded, roomForDoubles } from "../../../linalg/assembly/vector";
import { ProductTableau } from "./product-tableau";
import { Program } from "./program";
import { Response } from "./response";
import { RowRemoval } from "./row-removal";
import { DROP_TOLERANCE } from "./tableau";

function capacityFor(size: i32): i32 {
  return max(32, min(size, 256));
}

/** Where a term's row begins in a triangular array. */
function triangle(term: i32): i32 {
  return (term * (term + 1)) >> 1;
}

/** A tableau whose base and terms are dense, so that a column is one SIMD pass over the terms. */
export class DenseTableau extends ProductTableau {
  /** From one row to the next. A row is read as far as `length`, with zeros beyond the last index. */
  private stride: i32;
  private base: Doubles;
  private terms: Doubles;
  /** A row for each depth: the diagonal of T. */
  private diagonals: Doubles;
  /** A pivot zeroes its index in the earlier terms, and masks it in the base. Row k keeps what term k zeroed. */
  private zeroed: Doubles;
  private baseWeights: Doubles;
  private termWeights: Doubles;

  constructor(program: Program) {
    const size = program.size;
    const capacity = capacityFor(size);
    const stride = padded(size);
    super(program, capacity, new Response(size, doubles(size)), new Response(size, doubles(size)));
    this.stride = stride;
    this.base = roomForDoubles(size * stride);
    this.terms = roomForDoubles(capacity * stride);
    this.diagonals = roomForDoubles((capacity + 1) * stride);
    this.zeroed = roomForDoubles(triangle(capacity));
    this.baseWeights = doubles(size);
    this.termWeights = doubles(capacity);
  }

  @inline
  private get length(): i32 {
    return padded(this.size);
  }

  get crowded(): bool {
    return this.full;
  }

  get rebuildCost(): f64 {
    return Infinity;
  }

  diagonal(): Doubles | null {
    return this.row(this.diagonals, this.depth);
  }

  override column(j: i32, out: Response): void {
    if (this.lastPivot[j] < 0) out.entries.copy(this.row(this.base, j), this.length);
    else out.entries.clear(this.length);
    this.addTermsOfColumn(j, out.entries);
    out.sweep(this.free, DROP_TOLERANCE);
  }

  respond(input: SparseVector, out: Response): void {
    const baseWeights = this.baseWeights;
    const projections = this.projections;
    const length = this.length;
    const depth = this.depth;
    projections.clear(depth);
    for (let k = 0; k < input.count; k++) {
      const j = input.index[k];
      const amount = input.values[j];
      if (this.lastPivot[j] < 0) baseWeights[j] = amount;
      this.project(j, amount, 0, depth);
    }
    out.entries.clear(this.length);
    const rows = addRows(out.entries, length, this.base, this.stride, baseWeights, this.size);
    baseWeights.clear(length);
    this.work += DENSE_COST * rows * length + input.count * depth;
    this.addTerms(out.entries);
    out.sweep(this.free, DROP_TOLERANCE * input.largestMagnitude());
  }

  rebuild(free: Bytes): void {
    const hessian = this.program.hessian;
    const matrix = this.program.matrix;
    const base = this.base;
    const stride = this.stride;
    const n = matrix.columns;
    this.factorisations++;
    base.clear(this.size * stride);
    for (let j = 0; j < n; j++) {
      for (let k = hessian.start[j]; k < hessian.start[j + 1]; k++) {
        base[j * stride + hessian.index[k]] = hessian.values[k];
      }
    }
    for (let i = 0; i < matrix.rows; i++) {
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
        base[(n + i) * stride + matrix.index[k]] = matrix.values[k];
        base[matrix.index[k] * stride + n + i] = matrix.values[k];
      }
    }
    for (let j = 0; j < this.size; j++) this.free[j] = i32(j >= n);
    this.clearStack();
    this.pivotTo(free);
    this.compact();
  }

  compact(): bool {
    if (this.depth === 0) return true;
    for (let j = 0; j < this.size; j++) {
      const row = this.row(this.base, j);
      if (this.lastPivot[j] >= 0) row.clear(this.length);
      this.addTermsOfColumn(j, row);
      zeroSmall(row, DROP_TOLERANCE, this.length);
    }
    this.clearStack();
    return true;
  }

  protected storeTerms(first: Response, second: Response | null): void {
    const depth = this.depth;
    const length = this.length;
    const ownWeight = this.ownWeight;
    const p = this.pivotIndex[depth];
    const previous = this.row(this.diagonals, depth);
    const diagonal = this.row(this.diagonals, second ? depth + 2 : depth + 1);
    const termP = this.storeTerm(depth, first);
    if (!second) {
      addProducts(diagonal, previous, termP, termP, ownWeight[depth], length);
    } else {
      const q = this.pivotIndex[depth + 1];
      const termQ = this.storeTerm(depth + 1, second);
      termP[q] = 0;
      termQ[p] = 0;
      addProducts(diagonal, previous, termP, termP, ownWeight[depth], length);
      addProducts(diagonal, diagonal, termQ, termQ, ownWeight[depth + 1], length);
      addProducts(diagonal, diagonal, termP, termQ, 2 * this.crossWeight[depth], length);
      diagonal[q] = ownWeight[depth + 1];
    }
    diagonal[p] = ownWeight[depth];
    this.work += length + 2 * depth;
  }

  protected dropTerms(first: i32): void {
    const terms = this.terms;
    const zeroed = this.zeroed;
    const stride = this.stride;
    for (let term = this.depth - 1; term >= first; term--) {
      const j = this.pivotIndex[term];
      const saved = triangle(term);
      const earlierTerms = min(term, this.partner[term]);
      for (let earlier = 0; earlier < earlierTerms; earlier++)
        terms[earlier * stride + j] = zeroed[saved + earlier];
    }
  }

  protected addTerm(term: i32, weight: f64, column: Response): void {
    column.entries[this.pivotIndex[term]] = 0;
    addMultiple(column.entries, weight, this.row(this.terms, term), this.length);
    column.sweep(this.free, DROP_TOLERANCE);
    this.work += 1.5 * this.length + 50;
  }

  protected project(j: i32, amount: f64, from: i32, to: i32): void {
    const projections = this.projections;
    if (to === this.depth) {
      const terms = this.terms;
      const stride = this.stride;
      for (let term = from; term < to; term++) projections[term] += amount * terms[term * stride + j];
      return;
    }
    const saved = this.zeroed.from(triangle(this.pivotIndex[to] === j ? to : to + 1));
    for (let term = from; term < to; term++) projections[term] += amount * saved[term];
  }

  protected storeRow(j: i32): void {
    const matrix = this.program.matrix;
    const projections = this.projections;
    const length = this.length;
    const start = matrix.start[j - matrix.columns];
    const end = start + matrix.lengthOf(j - matrix.columns);
    const row = this.row(this.base, j);
    for (let other = 0; other < j; other++) this.append(this.base, other, 0);
    row.clear(length);
    // The row's value follows from the outputs of its free variables, and the inputs of its fixed ones.
    for (let k = start; k < end; k++) {
      const variable = matrix.index[k];
      if (this.baseFree[variable] === 0) row[variable] += matrix.values[k];
      else addMultiple(row, matrix.values[k], this.row(this.base, variable), length);
    }
    for (let k = start; k < end; k++)
      if (this.baseFree[matrix.index[k]] === 1) row[j] += matrix.values[k] * row[matrix.index[k]];
    for (let other = 0; other < j; other++) this.base[other * this.stride + j] = row[other];
    this.projectRow(j);
    let diagonal = row[j];
    this.append(this.diagonals, 0, diagonal);
    for (let term = 0; term < this.depth; term++) {
      const entry = projections[term];
      diagonal +=
        entry * (this.ownWeight[term] * entry + this.crossWeight[term] * projections[this.partner[term]]);
      this.append(this.terms, term, entry);
      this.append(this.diagonals, term + 1, diagonal);
    }
    this.work += (3 + DENSE_COST * (end - start)) * length + 0.5 * (end - start) * this.depth;
  }

  protected dropRows(removal: RowRemoval): void {
    for (let j = 0; j < this.size; j++) {
      if (removal.goes(j)) continue;
      const row = this.row(this.base, j);
      removal.apply(row);
      if (j > removal.first) this.row(this.base, removal.target[j]).copy(row, padded(removal.size));
    }
    for (let term = 0; term < this.depth; term++) removal.apply(this.row(this.terms, term));
    for (let depth = 0; depth <= this.depth; depth++) removal.apply(this.row(this.diagonals, depth));
    this.work += f64(this.size + this.depth) * (5 + this.size - removal.first);
  }

  protected growStorage(): void {
    const room = this.program.room;
    const capacity = capacityFor(room);
    this.base = this.widened(this.base, this.size, room);
    this.terms = this.widened(this.terms, this.depth, capacity);
    this.diagonals = this.widened(this.diagonals, this.depth + 1, capacity + 1);
    this.zeroed = grown(this.zeroed, triangle(this.depth), triangle(capacity));
    this.stride = padded(room);
    this.capacity = capacity;
    this.baseWeights = doubles(room);
    this.termWeights = doubles(capacity);
    this.first = new Response(room, doubles(room));
    this.second = new Response(room, doubles(room));
    this.work += 0.5 * this.size * this.length;
  }

  private widened(matrix: Doubles, rows: i32, mostRows: i32): Doubles {
    const stride = padded(this.program.room);
    const copy = roomForDoubles(mostRows * stride);
    for (let i = 0; i < rows; i++) copy.from(i * stride).copy(this.row(matrix, i), this.length);
    matrix.free();
    return copy;
  }

  /** Sets row i's entry for the last index, which is new. */
  @inline
  private append(matrix: Doubles, i: i32, entry: f64): void {
    const j = this.size - 1;
    const end = this.row(matrix, i).from(j);
    if ((j & 3) === 0) end.clear(4);
    end[0] = entry;
  }

  private storeTerm(term: i32, column: Response): Doubles {
    const terms = this.terms;
    const zeroed = this.zeroed;
    const stride = this.stride;
    const depth = this.depth;
    const j = this.pivotIndex[term];
    const saved = triangle(term);
    for (let earlier = 0; earlier < depth; earlier++) {
      zeroed[saved + earlier] = terms[earlier * stride + j];
      terms[earlier * stride + j] = 0;
    }
    const row = this.row(terms, term);
    row.copy(column.entries, this.length);
    row[j] = this.free[j] === 1 ? -1 : 1;
    return row;
  }

  private addTermsOfColumn(j: i32, target: Doubles): void {
    const projections = this.projections;
    const terms = this.terms;
    const stride = this.stride;
    const depth = this.depth;
    for (let term = 0; term < depth; term++) projections[term] = terms[term * stride + j];
    this.addTerms(target);
  }

  /** Masks the base's part, which is in `target`, and adds −W T_PP⁻¹ Wᵀu for every pivot, given Wᵀu. */
  private addTerms(target: Doubles): void {
    const projections = this.projections;
    const termWeights = this.termWeights;
    const ownWeight = this.ownWeight;
    const crossWeight = this.crossWeight;
    const partner = this.partner;
    const pivotIndex = this.pivotIndex;
    const depth = this.depth;
    for (let term = 0; term < depth; term++) {
      termWeights[term] =
        ownWeight[term] * projections[term] + crossWeight[term] * projections[partner[term]];
      if (pivotIndex[term] >= 0) target[pivotIndex[term]] = 0;
    }
    const rows = addRows(target, this.length, this.terms, this.stride, termWeights, depth);
    this.work += (1.5 + DENSE_COST * rows) * this.length + 3 * depth + 100;
  }

  @inline
  private row(matrix: Doubles, i: i32): Doubles {
    return matrix.from(i * this.stride);
  }

  private clearStack(): void {
    this.emptyStack();
    this.diagonals.clear(this.length);
    for (let j = 0; j < this.size; j++) this.diagonals[j] = this.base[j * this.stride + j];
  }
}
