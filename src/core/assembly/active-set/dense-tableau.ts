import { addMultiple, addProducts, addRows, zeroSmall } from "../../../linalg/assembly/dense";
import { DENSE_COST } from "../../../linalg/assembly/matrix";
import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import {
  Bytes,
  Doubles,
  doubles,
  Integers,
  integers,
  padded,
  roomForDoubles,
} from "../../../linalg/assembly/vector";
import { Program } from "./program";
import { Response } from "./response";
import { DROP_TOLERANCE, Tableau } from "./tableau";

function capacityFor(size: i32): i32 {
  return max(32, min(size, 256));
}

/** A tableau whose base and terms are dense, so that a column is one SIMD pass over the terms. */
export class DenseTableau extends Tableau {
  private readonly stride: i32;
  private readonly base: Doubles;
  private readonly terms: Doubles;
  /** A row for each depth: the diagonal of T. */
  private readonly diagonals: Doubles;
  /** A pivot zeroes its index in the earlier terms. Row k keeps what term k zeroed. */
  private readonly zeroed: Doubles;
  /** How many terms have each index as their pivot. Any at all masks its row and column of the base. */
  private readonly pivotCount: Integers;
  private readonly baseWeights: Doubles;
  private readonly termWeights: Doubles;
  private readonly projections: Doubles;

  constructor(private readonly program: Program) {
    const size = program.size;
    const capacity = capacityFor(size);
    const stride = padded(size);
    super(size, capacity, new Response(size, doubles(size)), new Response(size, doubles(size)));
    this.stride = stride;
    this.base = roomForDoubles(size * stride);
    this.terms = roomForDoubles(capacity * stride);
    this.diagonals = roomForDoubles((capacity + 1) * stride);
    this.zeroed = roomForDoubles(capacity * capacity);
    this.pivotCount = integers(size);
    this.baseWeights = doubles(size);
    this.termWeights = doubles(capacity);
    this.projections = doubles(capacity);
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
    if (this.pivotCount[j] === 0) out.entries.copy(this.row(this.base, j), this.stride);
    else out.entries.clear(this.stride);
    this.addTermsOfColumn(j, out.entries);
    out.sweep(this.free, DROP_TOLERANCE);
  }

  respond(input: SparseVector, out: Response): void {
    const baseWeights = this.baseWeights;
    const projections = this.projections;
    const terms = this.terms;
    const stride = this.stride;
    const depth = this.depth;
    projections.clear(depth);
    for (let k = 0; k < input.count; k++) {
      const j = input.index[k];
      const amount = input.values[j];
      if (this.pivotCount[j] === 0) baseWeights[j] = amount;
      for (let term = 0; term < depth; term++) projections[term] += amount * terms[term * stride + j];
    }
    out.entries.clear(this.stride);
    const rows = addRows(out.entries, this.base, stride, baseWeights, this.size);
    baseWeights.clear(stride);
    this.work += DENSE_COST * rows * stride + input.count * depth;
    this.addTerms(out.entries);
    out.sweep(this.free, DROP_TOLERANCE * input.largestMagnitude());
  }

  rebuild(free: Bytes): void {
    const hessian = this.program.hessian;
    const matrix = this.program.matrix;
    const base = this.base;
    const stride = this.stride;
    const n = matrix.columns;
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
      if (this.pivotCount[j] > 0) row.clear(this.stride);
      this.addTermsOfColumn(j, row);
      zeroSmall(row, DROP_TOLERANCE, this.stride);
    }
    this.clearStack();
    return true;
  }

  protected storeTerms(first: Response, second: Response | null): void {
    const depth = this.depth;
    const stride = this.stride;
    const ownWeight = this.ownWeight;
    const p = this.pivotIndex[depth];
    const previous = this.row(this.diagonals, depth);
    const diagonal = this.row(this.diagonals, second ? depth + 2 : depth + 1);
    const termP = this.storeTerm(depth, first);
    if (!second) {
      addProducts(diagonal, previous, termP, termP, ownWeight[depth], stride);
    } else {
      const q = this.pivotIndex[depth + 1];
      const termQ = this.storeTerm(depth + 1, second);
      termP[q] = 0;
      termQ[p] = 0;
      addProducts(diagonal, previous, termP, termP, ownWeight[depth], stride);
      addProducts(diagonal, diagonal, termQ, termQ, ownWeight[depth + 1], stride);
      addProducts(diagonal, diagonal, termP, termQ, 2 * this.crossWeight[depth], stride);
      diagonal[q] = ownWeight[depth + 1];
    }
    diagonal[p] = ownWeight[depth];
    this.work += stride + 2 * depth;
  }

  protected dropTerm(term: i32): void {
    const terms = this.terms;
    const zeroed = this.zeroed;
    const stride = this.stride;
    const j = this.pivotIndex[term];
    const saved = term * this.capacity;
    const earlierTerms = min(term, this.partner[term]);
    for (let earlier = 0; earlier < earlierTerms; earlier++)
      terms[earlier * stride + j] = zeroed[saved + earlier];
    this.pivotCount[j]--;
  }

  protected addTerm(term: i32, weight: f64, column: Response): void {
    column.entries[this.pivotIndex[term]] = 0;
    addMultiple(column.entries, weight, this.row(this.terms, term), this.stride);
    column.sweep(this.free, DROP_TOLERANCE);
    this.work += 1.5 * this.stride + 50;
  }

  private storeTerm(term: i32, column: Response): Doubles {
    const terms = this.terms;
    const zeroed = this.zeroed;
    const stride = this.stride;
    const depth = this.depth;
    const j = this.pivotIndex[term];
    const saved = term * this.capacity;
    for (let earlier = 0; earlier < depth; earlier++) {
      zeroed[saved + earlier] = terms[earlier * stride + j];
      terms[earlier * stride + j] = 0;
    }
    this.pivotCount[j]++;
    const row = this.row(terms, term);
    row.copy(column.entries, stride);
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
      target[pivotIndex[term]] = 0;
    }
    const rows = addRows(target, this.terms, this.stride, termWeights, depth);
    this.work += (1.5 + DENSE_COST * rows) * this.stride + 3 * depth + 100;
  }

  @inline
  private row(matrix: Doubles, i: i32): Doubles {
    return matrix.from(i * this.stride);
  }

  private clearStack(): void {
    this.depth = 0;
    this.pivotCount.clear(this.size);
    this.diagonals.clear(this.stride);
    for (let j = 0; j < this.size; j++) this.diagonals[j] = this.base[j * this.stride + j];
  }
}
