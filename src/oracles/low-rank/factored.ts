import { segmentDot } from "../../linalg/cholesky.ts";
import { FactorMemory, padded } from "../../linalg/factors/memory.ts";
import { eigen } from "../../linalg/symmetric/eigen.ts";
import type { Random } from "../../model/random.ts";
import type { SparseMatrix } from "../../model/sparse.ts";

const NORM_STEPS = 3;

/** The thesis's rank, at which a second-order point is optimal for almost every cost. */
export function sufficientRank(order: number, blockSize: number): number {
  return Math.min(order, Math.ceil(Math.sqrt((blockSize + 1) * order)));
}

/**
 * ADMM on min ⟨C, σσᵀ⟩, where each block of `blockSize` rows of σ is orthonormal (Chen, "Efficient numerical algorithms
 * for large-scale conic optimization", chapter 3). Blocks of one row take Algorithm 1, and larger ones Algorithm 3.
 * C has zeros in its diagonal blocks, since they only add a constant and slow the method down. The penalty of
 * a block is ρ times its weight, the size of its rows of C: one heavy row would otherwise hold back all the others.
 */
export class FactoredAdmm {
  readonly stride: number;
  readonly memory: Float64Array;
  readonly kernels: FactorMemory["kernels"];
  cost!: SparseMatrix;
  readonly weights: Float64Array;
  /** ‖C‖₂ with the weights taken out, about. */
  norm = 0;
  penalty = 0;
  iterations = 0;
  work = 0;
  // Where σ̃, which is feasible, its copy σ, y = Cσ̃ over the weights, and a spare matrix begin in `memory`.
  factor = 0;
  product: number;
  private copy: number;
  private spare: number;
  private readonly start: Int32Array;
  private readonly index: Int32Array;
  private readonly values: Float64Array;

  /** It has room for costs of up to this order, with so many entries. */
  constructor(
    order: number,
    entries: number,
    readonly rank: number,
    readonly blockSize: number,
  ) {
    this.stride = padded(rank);
    const size = order * this.stride;
    const layout = new FactorMemory(32 * size + 12 * entries + 4 * order);
    this.kernels = layout.kernels;
    this.memory = layout.doubles(4 * size);
    this.start = layout.integers(order + 1);
    this.index = layout.integers(entries);
    this.values = layout.doubles(entries);
    this.weights = new Float64Array(order);
    [this.product, this.copy, this.spare] = [size, 2 * size, 3 * size];
  }

  get size(): number {
    return this.cost.rows * this.stride;
  }

  /** ⟨C, σ̃σ̃ᵀ⟩, which is above the optimum. */
  get objective(): number {
    let sum = 0;
    for (let i = 0; i < this.cost.rows; i++) sum += this.multiplier(i, i);
    return sum;
  }

  /** Starts on a cost, from the rows that `entry` gives. */
  begin(cost: SparseMatrix, entry: (row: number, column: number) => number): void {
    const { memory, stride, factor } = this;
    this.cost = cost;
    this.start.set(cost.start);
    this.index.set(cost.index);
    this.weigh();
    memory.fill(0, factor, factor + this.size);
    for (let i = 0; i < cost.rows; i++)
      for (let k = 0; k < this.rank; k++) memory[factor + i * stride + k] = entry(i, k);
    this.project(factor);
    this.norm = this.estimateNorm() || 1;
    this.penalty = this.norm;
    this.restart();
  }

  beginAtRandom(cost: SparseMatrix, random: Random): void {
    this.begin(cost, () => random.next() - 0.5);
  }

  /** After σ̃ has been moved from outside. */
  restart(): void {
    this.memory.copyWithin(this.copy, this.factor, this.factor + this.size);
    this.multiply(this.product, this.factor);
  }

  advance(count: number): void {
    const { kernels, memory, size, penalty } = this;
    // Theorem 3.6.1 asks for ρμ > ‖C‖².
    const proximal = this.blockSize > 1 ? (1.05 * this.norm ** 2) / penalty : 0;
    const total = penalty + proximal;
    for (let step = 0; step < count; step++) {
      const { factor, product, copy, spare } = this;
      // γ = (μσ̃ + ρσ − y − Cσ)/(ρ + μ)
      this.multiply(spare, copy);
      kernels.mixRows(memory.byteOffset, spare, copy, product, size, -1 / total, penalty / total, -1 / total);
      if (proximal > 0)
        kernels.mixRows(memory.byteOffset, spare, factor, factor, size, 1, proximal / total, 0);
      this.project(spare);
      // σ = σ̃ + (y − Cσ̃)/ρ, after which the multiplier's update gives y = Cσ̃.
      this.multiply(copy, spare);
      kernels.mixRows(memory.byteOffset, product, spare, copy, size, 1 / penalty, 1, -1 / penalty);
      this.factor = spare;
      this.product = copy;
      this.copy = product;
      this.spare = factor;
    }
    this.iterations += count;
    this.work += count * (0.5 * size + 0.3 * this.cost.values.length * this.stride + 10 * this.cost.rows);
  }

  /** The symmetric part of (Cσ̃σ̃ᵀ)ᵢⱼ, within a diagonal block. At a stationary point, these are the multipliers. */
  multiplier(i: number, j: number): number {
    const { memory, factor, product, stride } = this;
    const entry = segmentDot(memory, product + i * stride, memory, factor + j * stride, stride);
    const mirror =
      i === j ? entry : segmentDot(memory, product + j * stride, memory, factor + i * stride, stride);
    return 0.5 * this.weights[i] * (entry + mirror);
  }

  private multiply(target: number, source: number): void {
    const { start, index, values } = this;
    this.kernels.multiplySparse(
      this.memory.byteOffset,
      target,
      source,
      this.stride,
      this.cost.rows,
      start.byteOffset,
      index.byteOffset,
      values.byteOffset,
    );
  }

  private weigh(): void {
    const { cost, weights, values, blockSize } = this;
    for (let i = 0; i < cost.rows; i += blockSize) {
      const [from, to] = [cost.start[i], cost.start[i + blockSize]];
      let weight = 0;
      for (let k = from; k < to; k++) weight += Math.abs(cost.values[k]);
      for (let k = from; k < to; k++) values[k] = cost.values[k] / weight;
      weights.fill(weight, i, i + blockSize);
    }
  }

  /** By the power method, in the norm of the weights, on the columns of σ̃. */
  private estimateNorm(): number {
    const { memory, stride, weights, cost, copy, spare, size } = this;
    const lengthOf = (at: number) => {
      let sum = 0;
      for (let i = 0; i < cost.rows; i++)
        sum += weights[i] * segmentDot(memory, at + i * stride, memory, at + i * stride, stride);
      return Math.sqrt(sum);
    };
    memory.copyWithin(copy, this.factor, this.factor + size);
    for (let step = 0; step < NORM_STEPS; step++) {
      if (step > 0) this.multiply(copy, spare);
      this.multiply(spare, copy);
    }
    return lengthOf(spare) / lengthOf(copy);
  }

  /** Lemma 3.6.1: the nearest orthonormal rows to γ are (γγᵀ)^(−1/2)·γ. */
  private project(at: number): void {
    const { memory, stride, blockSize: d } = this;
    if (d === 1) {
      this.kernels.normaliseRows(memory.byteOffset, at, stride, this.cost.rows);
      return;
    }
    const gram = new Float64Array(d * d);
    for (let block = at; block < at + this.size; block += d * stride) {
      const rows = memory.slice(block, block + d * stride);
      for (let k = 0; k < d * d; k++)
        gram[k] = segmentDot(rows, Math.floor(k / d) * stride, rows, (k % d) * stride, stride);
      const { values, vectors } = eigen(gram, d);
      memory.fill(0, block, block + d * stride);
      for (let i = 0; i < d; i++) {
        for (let j = 0; j < d; j++) {
          let weight = 0;
          for (let k = 0; k < d; k++)
            weight += (vectors[k * d + i] * vectors[k * d + j]) / Math.sqrt(values[k]);
          for (let c = 0; c < stride; c++) memory[block + i * stride + c] += weight * rows[j * stride + c];
        }
      }
      this.work += 100 * d ** 3 + 3 * d * d * stride;
    }
  }
}
