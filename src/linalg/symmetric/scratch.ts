import { Arena } from "../kernels/arena.ts";
import { type Kernels, padded } from "../kernels/kernels.ts";

const MATRICES = 3;
const LEAST_CAPACITY = 1 << 15;

/** Room for three square matrices that the kernels can reach. Its contents last for one operation. */
export class Scratch {
  readonly kernels: Kernels;
  readonly memory: Float64Array;
  stride = 0;

  private static shared: Scratch | undefined;

  private constructor(capacity: number) {
    const arena = new Arena(capacity);
    this.kernels = arena.kernels;
    this.memory = arena.doubles(capacity);
  }

  /** One serves the whole thread, since a WebAssembly memory costs more than a small matrix's factors. */
  static for(order: number): Scratch {
    const stride = padded(order);
    const capacity = MATRICES * stride * stride;
    let scratch = Scratch.shared;
    if (!scratch || scratch.memory.length < capacity)
      scratch = Scratch.shared = new Scratch(Math.max(capacity, LEAST_CAPACITY));
    scratch.stride = stride;
    return scratch;
  }

  /** Zeroes a matrix, and returns where it begins. */
  cleared(slot: number): number {
    const size = this.stride * this.stride;
    this.memory.fill(0, slot * size, (slot + 1) * size);
    return slot * size;
  }

  load(slot: number, source: Float64Array, rows: number, columns = rows): number {
    const { memory, stride } = this;
    const at = this.cleared(slot);
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++) memory[at + i * stride + j] = source[i * columns + j];
    return at;
  }

  unload(at: number, target: Float64Array, order: number): void {
    const { memory, stride } = this;
    for (let i = 0; i < order; i++)
      for (let j = 0; j < order; j++) target[i * order + j] = memory[at + i * stride + j];
  }
}
