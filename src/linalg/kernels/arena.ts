import { FixedMemory } from "../fixed-memory.ts";
import { Kernels, padded } from "./kernels.ts";

const SHARED_CAPACITY = 1 << 17;

/** A fixed block of memory, and the kernels that work on arrays cut from it. */
export class Arena {
  readonly kernels: Kernels;
  private readonly layout: FixedMemory;

  private static shared: { arena: Arena; room: number } | undefined;

  /** `capacity` counts doubles; each array takes a padded number of them. */
  constructor(capacity: number) {
    this.layout = new FixedMemory(8 * capacity);
    this.kernels = new Kernels(this.layout.memory);
  }

  /**
   * One with room for `capacity` more doubles. Small users share it, since a WebAssembly memory takes longer to make
   * than a small program takes to solve. It is freed with the last of them.
   */
  static withRoom(capacity: number): Arena {
    if (capacity > SHARED_CAPACITY) return new Arena(capacity);
    if (!Arena.shared || Arena.shared.room < capacity)
      Arena.shared = { arena: new Arena(SHARED_CAPACITY), room: SHARED_CAPACITY };
    Arena.shared.room -= capacity;
    return Arena.shared.arena;
  }

  doubles(length: number): Float64Array {
    return new Float64Array(this.layout.memory.buffer, this.take(8 * padded(length)), padded(length));
  }

  integers(length: number): Int32Array {
    return new Int32Array(this.layout.memory.buffer, this.take(4 * length), length);
  }

  private take(bytes: number): number {
    return this.layout.take(bytes, 8 * padded(Math.ceil(bytes / 8)));
  }
}
