import { denseOf, factorCholesky, invertFromFactor } from "../../linalg/cholesky.ts";
import { FactorMemory, padded } from "../../linalg/factors/memory.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { rowDot } from "../../model/sparse.ts";

/** Work units in one entry of a SIMD product, and in one multiplication of plain code. */
const SIMD_WORK = 0.12;
const PLAIN_WORK = 0.45;

/**
 * The leading rows of the dense matrix CM⁻¹Cᵀ, for C = [I; A] and a definite M. Row j is how the variables and
 * the rows' activities respond to a unit force on constraint j, so a whole linear solve is one SIMD product.
 */
export class Responses {
  /** The operands of `addTo`, which the kernels can reach. */
  readonly vectors: Float64Array[];
  readonly entries: Float64Array;
  readonly stride: number;
  work = 0;

  private readonly program: QuadraticProgram;
  private readonly memory: FactorMemory;
  private readonly rows: number;

  constructor(program: QuadraticProgram, rows: number, vectors: number) {
    this.program = program;
    this.rows = rows;
    this.stride = padded(program.cost.length + program.matrix.rows);
    this.memory = new FactorMemory(8 * (rows + vectors) * this.stride);
    this.entries = this.memory.doubles(rows * this.stride);
    this.vectors = Array.from({ length: vectors }, () => this.memory.doubles(this.stride));
  }

  /** Takes M = Q + diag(shift) + Aᵀ·diag(rowWeights)·A, with the weights after the shifts. False if it is not definite. */
  factorise(weights: Float64Array): boolean {
    const { entries, stride, rows } = this;
    const { hessian, matrix } = this.program;
    const { start, index, values, columns: n } = matrix;
    const factor = denseOf(hessian);
    for (let j = 0; j < n; j++) factor[j * n + j] += weights[j];
    for (let i = 0; i < matrix.rows; i++) {
      if (weights[n + i] === 0) continue;
      for (let k = start[i]; k < start[i + 1]; k++) {
        const weighted = weights[n + i] * values[k];
        for (let l = start[i]; l <= k; l++) factor[index[k] * n + index[l]] += weighted * values[l];
      }
      this.work += 0.5 * PLAIN_WORK * (start[i + 1] - start[i]) ** 2;
    }
    this.work += PLAIN_WORK * (0.5 * n ** 3 + n * values.length);
    if (factorCholesky(factor, n) < n) return false;

    const inverse = new Float64Array(n * n);
    invertFromFactor(factor, n, inverse);
    entries.fill(0);
    for (let j = 0; j < n; j++) {
      const row = inverse.subarray(j * n, (j + 1) * n);
      entries.set(row, j * stride);
      for (let i = 0; i < matrix.rows; i++) entries[j * stride + n + i] = rowDot(matrix, i, row);
    }
    const [forces] = this.vectors;
    const kept = forces.slice();
    for (let i = 0; n + i < rows; i++) {
      forces.fill(0);
      for (let k = start[i]; k < start[i + 1]; k++) forces[index[k]] = values[k];
      this.addTo(entries.subarray((n + i) * stride), forces, n);
    }
    forces.set(kept);
    return true;
  }

  /** target += the response to the first `count` forces. Zero forces cost nothing. */
  addTo(target: Float64Array, forces: Float64Array, count: number): void {
    const { memory, entries, stride } = this;
    const used = memory.kernels.addRows(
      target.byteOffset,
      entries.byteOffset,
      stride,
      forces.byteOffset,
      count,
    );
    this.work += SIMD_WORK * used * stride + 0.5 * count + 10;
  }
}
