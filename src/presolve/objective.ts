import { productError, sumError } from "../linalg/double-double.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import type { SparseMatrix, SparseRow } from "../model/sparse.ts";
import { Hessian } from "./hessian.ts";
import {
  errorOfProduct,
  errorOfSum,
  inheritedByProduct,
  isBlurred,
  isNarrow,
  reachOf,
  roundingOf,
  UNIT,
  withoutResidue,
} from "./rounding.ts";

/** Leaves an error of about 1e-8 in the objective. */
const LARGEST_SHIFT = 1e8;
/** A cost may gather thousands of terms, so it may lose more digits than an entry of a matrix. */
const COST_ACCURACY = 1e-10;

/** offset + terms · x, to stand for a variable. */
export interface Replacement {
  readonly offset: number;
  /** How far the true offset may lie below and above that one. */
  readonly below: number;
  readonly above: number;
  readonly terms: SparseRow & { readonly errors: ArrayLike<number> };
}

/** Sums of products in double-double arithmetic, each with the error that it inherits from the data. */
class Sums {
  readonly values: Float64Array;
  readonly lows: Float64Array;
  readonly errors: Float64Array;

  constructor(values: Float64Array) {
    this.values = values.slice();
    this.lows = new Float64Array(values.length);
    this.errors = values.map(roundingOf);
  }

  add(k: number, a: number, aError: number, b: number, bError: number): void {
    const product = a * b;
    const sum = this.values[k] + product;
    const low = this.lows[k] + productError(a, b, product) + sumError(this.values[k], product, sum);
    this.values[k] = sum + low;
    this.lows[k] = sumError(sum, low, sum + low);
    this.errors[k] += inheritedByProduct(a, aError, b, bError);
  }

  errorOf(k: number): number {
    return this.errors[k] + Math.abs(this.lows[k]);
  }

  /** The error beyond the value's last digit, which any bound allows for. */
  hiddenError(k: number): number {
    return Math.max(0, this.errorOf(k) - UNIT * Math.abs(this.values[k]));
  }
}

/** ½xᵀQx + cᵀx + constant while variables leave it, with the rounding that their terms take along. */
export class Objective {
  readonly cost: Float64Array;
  /** The number of entries in each row of Q, without those of departed variables. */
  readonly degree: Int32Array;
  private readonly hessian: Hessian;
  private readonly costs: Sums;
  private readonly constants: Sums;

  /** The arrays are the workspace's own, which it goes on changing. */
  constructor(
    program: QuadraticProgram,
    private readonly removed: Uint8Array,
    private readonly lower: Float64Array,
    private readonly upper: Float64Array,
  ) {
    this.hessian = new Hessian(program.hessian, removed);
    this.degree = this.hessian.degree;
    this.costs = new Sums(program.cost);
    this.cost = this.costs.values;
    this.constants = new Sums(Float64Array.of(program.constant));
  }

  /** Lowered by the rounding that the remaining terms no longer show, so the objective is never above the model's. */
  get constant(): number {
    let error = this.constants.hiddenError(0);
    for (let j = 0; j < this.cost.length; j++) {
      if (this.costs.errors[j] > 0 && !this.removed[j]) error += this.costs.hiddenError(j) * this.reach(j);
    }
    return this.constants.values[0] - error;
  }

  costError(j: number): number {
    return this.costs.errorOf(j);
  }

  /** It still lists departed variables. */
  row(j: number): SparseRow {
    return this.hessian.row(j);
  }

  diagonal(j: number): number {
    return this.hessian.entry(j, j);
  }

  entryError(j: number, k: number, value: number): number {
    return this.hessian.errorOf(j, k, value);
  }

  /** Whether Q joins variable j to another. */
  isCoupled(j: number): boolean {
    return this.degree[j] > 1 || (this.degree[j] === 1 && this.diagonal(j) === 0);
  }

  /** Whether x_j may be measured from `offset` without terms so large that their rounding weakens the bound. */
  toleratesShift(j: number, offset: number): boolean {
    return Math.abs(this.diagonal(j)) * offset * offset + Math.abs(this.cost[j] * offset) <= LARGEST_SHIFT;
  }

  /**
   * Whether a substitution would cancel the leading digits of a diagonal entry, or of the cost of a wide variable.
   * The errors of the other entries are small beside the diagonal ones.
   */
  blurs(j: number, replacement: Replacement): boolean {
    const { offset, terms } = replacement;
    const offsetError = Math.max(replacement.below, replacement.above);
    const blursCost = (k: number, amount: number, error: number) =>
      !isNarrow(this.lower[k], this.upper[k]) &&
      isBlurred(this.cost[k] + amount, this.costError(k) + error, COST_ACCURACY);
    if (offset !== 0 && this.degree[j] > 0) {
      const { index, values } = this.row(j);
      for (let q = 0; q < index.length; q++) {
        const k = index[q];
        if (k === j || this.removed[k] || isNarrow(this.lower[k], this.upper[k])) continue;
        const error = inheritedByProduct(values[q], this.entryError(j, k, values[q]), offset, offsetError);
        if (blursCost(k, values[q] * offset, error)) return true;
      }
    }
    if (terms.index.length === 0) return false;
    const [slope, slopeError] = this.slopeAt(j, offset, offsetError);
    for (let t = 0; t < terms.index.length; t++) {
      const [k, factor, factorError] = [terms.index[t], terms.values[t], terms.errors[t]];
      const amount = slope * factor + this.hessian.entry(j, k) * offset;
      if (blursCost(k, amount, inheritedByProduct(slope, slopeError, factor, factorError))) return true;
      if (this.degree[j] > 0 && this.hessian.blursDiagonal(j, k, factor, factorError)) return true;
    }
    return false;
  }

  substitute(j: number, { offset, below, above, terms }: Replacement): void {
    const { hessian, constants } = this;
    const offsetError = Math.max(below, above);
    if (offset !== 0 && this.degree[j] > 0) {
      const { index, values } = this.row(j);
      for (let q = 0; q < index.length; q++) {
        const k = index[q];
        if (k !== j && !this.removed[k])
          this.addToCost(k, values[q], hessian.errorOf(j, k, values[q]), offset, offsetError);
      }
    }
    if (offset !== 0) {
      constants.add(0, this.cost[j], this.costError(j), offset, 0);
      this.addSquare(j, 0.5, offset);
    }
    if (offsetError > 0 || terms.index.length > 0) {
      const [slope, slopeError] = this.slopeAt(j, offset, offsetError);
      constants.errors[0] += (slope > 0 ? slope * below : -slope * above) + slopeError * offsetError;
      for (let t = 0; t < terms.index.length; t++)
        this.addToCost(terms.index[t], slope, slopeError, terms.values[t], terms.errors[t]);
    }
    hessian.substitute(j, terms);
  }

  /** Replaces the square of x_j, which Q joins to no other variable, by its tangent at `point`. */
  linearise(j: number, point: number, pointError: number): void {
    const diagonal = this.diagonal(j);
    this.addToCost(j, diagonal, this.entryError(j, j, diagonal), point, pointError);
    this.addSquare(j, -0.5, point);
    this.hessian.add(j, j, -diagonal, 0);
  }

  /**
   * Adds a symmetric block over these variables, given as a row-major square with its lower triangle filled.
   * `error` is what its rounding may do to the objective.
   */
  addBlock(variables: readonly number[], block: Float64Array, error: number): void {
    this.constants.errors[0] += error;
    this.hessian.addBlock(variables, block);
  }

  /** Q over the `kept` variables, whose new numbers are in `position`. */
  hessianOver(kept: Int32Array, position: Int32Array): SparseMatrix {
    return this.hessian.over(kept, position);
  }

  private reach(j: number): number {
    return reachOf(this.lower[j], this.upper[j]);
  }

  /** c_j + Q_jj · value, and its error. */
  private slopeAt(j: number, value: number, valueError: number): [number, number] {
    const diagonal = this.diagonal(j);
    const riseError = errorOfProduct(diagonal, this.entryError(j, j, diagonal), value, valueError);
    const error = errorOfSum(this.cost[j], this.costError(j), diagonal * value, riseError);
    return [this.cost[j] + diagonal * value, error];
  }

  /** Adds factor · Q_jj · value² to the constant, for a factor that is a power of two. */
  private addSquare(j: number, factor: number, value: number): void {
    const diagonal = this.diagonal(j);
    const error = errorOfProduct(diagonal, this.entryError(j, j, diagonal), value, 0);
    this.constants.add(0, diagonal * value, error, factor * value, 0);
  }

  private addToCost(k: number, a: number, aError: number, b: number, bError: number): void {
    const { costs } = this;
    costs.add(k, a, aError, b, bError);
    if (withoutResidue(costs.values[k], costs.errors[k]) !== 0) return;
    this.constants.errors[0] += (costs.errors[k] + Math.abs(costs.values[k])) * this.reach(k);
    costs.values[k] = costs.lows[k] = costs.errors[k] = 0;
  }
}
