import { bind, FactorMemory } from "../../linalg/factors/memory.ts";
import { WasmModule } from "../../linalg/wasm-module.ts";
import { type SweepsExports, sweepsBase64 } from "./generated/sweeps.ts";
import { type Members, Sweep } from "./sweep.ts";

const sweeps = new WasmModule<SweepsExports>(sweepsBase64);

/** Makes sweeps and lists of members in WebAssembly, and runs the passes of `assembly/sweeps.ts` on them. */
export class Sweeper {
  private readonly memory: FactorMemory;
  private readonly kernels: SweepsExports;
  private readonly stride: number;
  private readonly costs: Float64Array;

  /** It has room for so many sweeps, and as many lists. */
  constructor(
    private readonly order: number,
    capacity: number,
  ) {
    const stride = order + (order & 1);
    this.stride = stride;
    this.memory = new FactorMemory(8 * (capacity * (order + 4) + 3) * stride);
    this.kernels = this.memory.instantiate(sweeps);
    this.costs = this.memory.doubles(stride);
    bind(this.kernels, { stride, mask: this.memory.doubles(stride), scratch: this.memory.doubles(stride) });
  }

  newMembers(): Members {
    return { index: this.memory.integers(this.order), count: 0 };
  }

  copyOf(source: Sweep): Sweep {
    const { memory, order, stride } = this;
    const copy = new Sweep(stride, source.direction, memory.doubles(order * stride), memory.doubles(stride));
    for (let i = 0; i < order; i++)
      copy.matrix.set(source.matrix.subarray(i * source.stride, i * source.stride + i + 1), i * stride);
    copy.vector.set(source.vector);
    copy.objective = source.objective;
    return copy;
  }

  /** Makes `target` the source, which may be itself, with p eliminated. The members must not include p. */
  eliminate(target: Sweep, source: Sweep, p: number, { index, count }: Members): Sweep {
    target.objective = source.objective + source.direction * source.change(p);
    this.kernels.eliminate(
      target.matrix.byteOffset,
      target.vector.byteOffset,
      source.matrix.byteOffset,
      source.vector.byteOffset,
      p,
      index.byteOffset,
      count,
    );
    return target;
  }

  /** Each member's `change`, if its diagonal entry were the absolute sum of its row. They hold until the next call. */
  changesByRowSums({ matrix, vector }: Sweep, { index, count }: Members): Float64Array {
    const { costs } = this;
    this.kernels.divideByRowSums(
      costs.byteOffset,
      matrix.byteOffset,
      vector.byteOffset,
      index.byteOffset,
      count,
    );
    return costs;
  }

  /** Visits the pairs of members whose elimination may move the objective by more than `enough`, which may rise. */
  visitPairs(
    { matrix, vector }: Sweep,
    { index, count }: Members,
    enough: () => number,
    visit: (pair: number[], change: number) => void,
  ): void {
    const { kernels, stride } = this;
    const findFrom = (first: number) =>
      kernels.findPair(matrix.byteOffset, vector.byteOffset, index.byteOffset, count, first, enough());
    for (let pair = findFrom(0); pair >= 0; pair = findFrom(pair + 1))
      visit([Math.floor(pair / stride), pair % stride], kernels.pairGain.value);
  }
}
