import { type DefinitenessProbe, definitenessProbe } from "../../linalg/cholesky-probe.ts";
import { leastEigenvalue } from "../../linalg/symmetric/lanczos.ts";
import { largestMagnitude } from "../../linalg/vectors.ts";
import { matrixOfRows, rowDot, rowOf, type SparseMatrix } from "../../model/sparse.ts";
import type { FactoredAdmm } from "./factored.ts";

/** Up to this order, the blocked factorisation is done before a sparse one has its order of pivots. */
const LARGEST_DENSE = 200;

/**
 * With Λ the block-diagonal multipliers at σ̃, every feasible X has ⟨C, X⟩ = tr Λ + ⟨C − Λ, X⟩. So if C − Λ + tI is
 * semidefinite, the optimum is at least tr Λ − n·t, and tr Λ is the objective at σ̃.
 */
export class DualBound {
  /** −Λ's diagonal. */
  readonly diagonal: Float64Array;
  /** The rest of C − Λ. */
  readonly matrix: SparseMatrix;
  work = 0;

  /** `probe` may be that of an earlier bound on the same cost, if the blocks have one row. */
  constructor(
    private readonly admm: FactoredAdmm,
    public probe?: DefinitenessProbe,
  ) {
    const { cost, blockSize: d } = admm;
    this.diagonal = new Float64Array(cost.rows);
    for (let i = 0; i < cost.rows; i++) this.diagonal[i] = -admm.multiplier(i, i);
    const withBlock = (_: number, i: number) => {
      const { index, values } = rowOf(cost, i);
      const others = Array.from({ length: d }, (_, k) => i - (i % d) + k).filter((j) => j !== i);
      return {
        index: [...index, ...others],
        values: [...values, ...others.map((j) => -admm.multiplier(i, j))],
      };
    };
    this.matrix = d === 1 ? cost : matrixOfRows([...this.diagonal].map(withBlock), cost.rows);
    if (d > 1) this.probe = undefined;
  }

  /** The t that Lanczos's method suggests. It may be too small, and so is no bound. */
  estimatedShift(steps: number): number {
    const { matrix, diagonal } = this;
    const multiply = (v: Float64Array, result: Float64Array) => {
      for (let i = 0; i < v.length; i++) result[i] = diagonal[i] * v[i] + rowDot(matrix, i, v);
    };
    const count = Math.min(steps, 2 * matrix.rows);
    this.work += count * (matrix.values.length + 8 * matrix.rows + 30 * count);
    return Math.max(-leastEigenvalue(multiply, matrix.rows, count).value, 0);
  }

  /** Beyond what a factorisation's rounding can hide. */
  get leastShift(): number {
    return (
      4 *
      Number.EPSILON *
      this.matrix.rows *
      largestMagnitude(this.admm.weights.subarray(0, this.matrix.rows))
    );
  }

  /** Whether a factorisation shows that this t is enough. */
  confirms(shift: number): boolean {
    const tested = shift - this.leastShift;
    this.probe ??= definitenessProbe(this.matrix, LARGEST_DENSE);
    this.work += this.probe.operations;
    return this.probe.isDefinite(this.diagonal.map((entry) => entry + tested));
  }

  /** The t that makes the matrix diagonally dominant. */
  dominatingShift(): number {
    const excess = (entry: number, i: number) =>
      rowOf(this.matrix, i).values.reduce((sum, value) => sum + Math.abs(value), -entry);
    return this.diagonal.reduce((most, entry, i) => Math.max(most, excess(entry, i)), 0) + this.leastShift;
  }

  /** A t that is enough, and not far above the least that is. */
  safeShift(steps: number): number {
    let shift = 1.05 * this.estimatedShift(steps) + 2 * this.leastShift;
    while (shift < Infinity && !this.confirms(shift)) shift *= 2;
    return shift;
  }
}
