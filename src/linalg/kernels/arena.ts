import { type Kernels, padded } from "./kernels.ts";
import { plainKernels } from "./plain.ts";
import { SimdKernels } from "./wasm.ts";

/** A fixed block of memory, and the kernels that work on arrays cut from it. */
export class Arena {
  readonly kernels: Kernels;
  private readonly buffer: ArrayBuffer;
  private used = 0;

  /** `capacity` counts doubles; each array takes a padded number of them. */
  constructor(capacity: number, simd: boolean) {
    const bytes = 8 * capacity;
    const kernels = simd ? new SimdKernels(bytes) : undefined;
    this.kernels = kernels ?? plainKernels;
    this.buffer = kernels?.buffer ?? new ArrayBuffer(bytes);
  }

  doubles(length: number): Float64Array {
    return new Float64Array(this.buffer, this.take(length), padded(length));
  }

  integers(length: number): Int32Array {
    return new Int32Array(this.buffer, this.take(Math.ceil(length / 2)), length);
  }

  private take(doubles: number): number {
    const offset = 8 * this.used;
    this.used += padded(doubles);
    return offset;
  }
}
