import { RowCombiner } from "../../core/row-combiner.ts";
import { factorQuasiDefinite, solveQuasiDefinite } from "../../linalg/cholesky.ts";
import { SparseCholesky } from "../../linalg/cholesky-sparse.ts";
import type { SparseMatrix } from "../../model/sparse.ts";
import { saddlePointMatrix } from "../saddle-point.ts";
import type { StackedProgram } from "./iteration.ts";

/** Makes the system quasi-definite, whatever is active. Refinement takes its effect out again. */
const REGULARISATION = 1e-7;
const MOST_REFINEMENTS = 12;
const ACCURACY = 1e-14;
/** A system of up to this order is factorised densely, without a look at what sparse factors would cost. */
const SMALL_ORDER = 100;

/**
 * A first-order method finds the active constraints long before it has the digits that the search needs. This
 * solves the optimality conditions with those constraints as equations. Where they leave freedom, it stays by
 * the iterate.
 */
export class Polish {
  readonly x: Float64Array;
  /** Cx, and the multipliers of the whole stack. */
  readonly values: Float64Array;
  readonly multipliers: Float64Array;
  /** The last change of x. If the conditions have no solution, the objective falls along it. */
  readonly drift: Float64Array;
  work = 0;
  /** Polled during a sparse factorisation. The results of a run that it stops are of no use. */
  interrupted = () => false;

  private readonly program: StackedProgram;
  private readonly saddle: SparseMatrix;
  private readonly product: RowCombiner;
  /** x, then the negated multipliers of the rows. */
  private readonly point: Float64Array;
  /** The free variables and then the active rows, and where each index is in that list, or −1. */
  private readonly unknowns: Int32Array;
  private readonly position: Int32Array;
  private readonly step: Float64Array;
  private count = 0;
  private freeVariables = 0;
  private dense = new Float64Array();
  private sparse: SparseCholesky | undefined;
  private usesSparse = false;
  private isFactorised = false;

  constructor(
    program: StackedProgram,
    private readonly regularisation = REGULARISATION,
  ) {
    const size = program.floor.length;
    const vector = () => new Float64Array(size);
    this.program = program;
    this.saddle = saddlePointMatrix(program);
    this.product = new RowCombiner(this.saddle);
    [this.values, this.multipliers, this.point, this.step] = [vector(), vector(), vector(), vector()];
    [this.unknowns, this.position] = [new Int32Array(size), new Int32Array(size)];
    this.x = this.values.subarray(0, program.cost.length);
    this.drift = new Float64Array(program.cost.length);
  }

  /** `sides` is 1 at an active floor and −1 at an active ceiling. Returns the largest residual. */
  run(sides: Int8Array, x: Float64Array, multipliers: Float64Array): number {
    const { point, unknowns, position, step, drift } = this;
    const { floor, ceiling } = this.program;
    const n = x.length;
    this.count = this.freeVariables = 0;
    let isFactorised = this.isFactorised;
    for (let j = 0; j < point.length; j++) {
      const isUnknown = j < n ? sides[j] === 0 : sides[j] !== 0;
      if (j < n) point[j] = isUnknown ? x[j] : sides[j] > 0 ? floor[j] : ceiling[j];
      else point[j] = isUnknown ? -multipliers[j] : 0;
      isFactorised &&= isUnknown === position[j] >= 0;
      position[j] = isUnknown ? this.count : -1;
      if (isUnknown) unknowns[this.count++] = j;
      if (j < n) this.freeVariables = this.count;
    }
    this.isFactorised = isFactorised || this.factorise();
    if (!this.isFactorised) return Infinity;
    drift.fill(0);
    for (let pass = 0, previous = Infinity; ; pass++) {
      const error = this.measure(sides);
      if (error <= ACCURACY || !(error < 0.7 * previous) || pass === MOST_REFINEMENTS) return error;
      previous = error;
      this.solve();
      for (let k = 0; k < this.count; k++) point[unknowns[k]] += step[k];
      for (let k = 0; k < this.freeVariables; k++) drift[unknowns[k]] = step[k];
    }
  }

  /** Fills in the values and multipliers of the point, and the residuals of its equations. Returns the largest. */
  private measure(sides: Int8Array): number {
    const { point, position, step, values, multipliers } = this;
    const { cost, floor, ceiling } = this.program;
    const product = this.product.combine(point);
    let error = 0;
    for (let j = 0; j < point.length; j++) {
      const isVariable = j < cost.length;
      values[j] = isVariable ? point[j] : product[j];
      multipliers[j] = sides[j] === 0 ? 0 : isVariable ? product[j] + cost[j] : -point[j];
      if (position[j] < 0) continue;
      const residual = (isVariable ? -cost[j] : sides[j] > 0 ? floor[j] : ceiling[j]) - product[j];
      step[position[j]] = residual;
      error = Math.max(error, Math.abs(residual));
    }
    this.work += this.product.work + 5 * point.length;
    return error;
  }

  private factorise(): boolean {
    const { count, freeVariables, unknowns, position, saddle } = this;
    const denseOperations = count ** 3 / 6;
    if (count > SMALL_ORDER) this.sparse ??= new SparseCholesky(saddle, () => this.interrupted());
    this.usesSparse =
      this.sparse !== undefined && this.sparse.operations + 20 * this.sparse.entries < denseOperations;
    const regularisation = (k: number) => (k < freeVariables ? 1 : -1) * this.regularisation;
    if (this.sparse && this.usesSparse) {
      const n = this.x.length;
      // An infinite diagonal entry takes its unknown out of the system.
      for (let j = 0; j < position.length; j++)
        this.step[j] = position[j] >= 0 ? regularisation(position[j]) : j < n ? Infinity : -Infinity;
      this.work += 0.5 * this.sparse.operations + 5 * this.sparse.entries;
      return this.sparse.factorQuasiDefinite(this.step, n);
    }
    if (this.dense.length < count * count) this.dense = new Float64Array(2 * count * count);
    const dense = this.dense.fill(0, 0, count * count);
    const { start, index, values } = saddle;
    for (let k = 0; k < count; k++) {
      const j = unknowns[k];
      for (let p = start[j]; p < start[j + 1] && index[p] <= j; p++)
        if (position[index[p]] >= 0) dense[k * count + position[index[p]]] = values[p];
      dense[k * count + k] += regularisation(k);
      this.work += 0.5 * (start[j + 1] - start[j]);
    }
    factorQuasiDefinite(dense, count, freeVariables);
    this.work += 0.5 * denseOperations + 3 * count * count;
    return true;
  }

  private solve(): void {
    const { step, count, unknowns, values: whole } = this;
    if (this.sparse && this.usesSparse) {
      whole.fill(0);
      for (let k = 0; k < count; k++) whole[unknowns[k]] = step[k];
      this.sparse.solve(whole);
      for (let k = 0; k < count; k++) step[k] = whole[unknowns[k]];
    } else solveQuasiDefinite(this.dense, count, this.freeVariables, step);
    this.work += this.sparse && this.usesSparse ? 1.5 * this.sparse.entries : 0.6 * count * count;
  }
}
