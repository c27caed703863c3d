import { FixedMemory } from "../fixed-memory.ts";
import { type Kernels, padded } from "./kernels.ts";
import { plainKernels } from "./plain.ts";
import { SimdKernels } from "./wasm.ts";

/** A fixed block of memory, and the kernels that work on arrays cut from it. */
export class Arena {
  readonly kernels: Kernels;
  /** The plain kernels take any arrays. */
  private readonly layout: FixedMemory | undefined;

  /** `capacity` counts doubles; each array takes a padded number of them. */
  constructor(capacity: number, simd: boolean) {
    this.layout = simd ? new FixedMemory(8 * capacity) : undefined;
    this.kernels = this.layout ? new SimdKernels(this.layout.memory) : plainKernels;
  }

  doubles(length: number): Float64Array {
    return new Float64Array(...this.take(8 * padded(length)), padded(length));
  }

  integers(length: number): Int32Array {
    return new Int32Array(...this.take(4 * length), length);
  }

  private take(bytes: number): [ArrayBuffer, number] {
    const { layout } = this;
    if (!layout) return [new ArrayBuffer(bytes), 0];
    return [layout.memory.buffer, layout.take(bytes, 8 * padded(Math.ceil(bytes / 8)))];
  }
}
