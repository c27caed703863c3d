import { type Memory, newMemory } from "./wasm-module.ts";

/**
 * A WebAssembly memory that its caller lays out. It never grows, so views of it stay valid. Beside the checked
 * modules, `test/support/checked-memory.ts` takes its place.
 */
export class FixedMemory {
  readonly memory: Memory;
  private used = 0;

  constructor(bytes: number, isShared = false) {
    this.memory = newMemory(bytes, "fixed", isShared);
  }

  /** The address of a new array. Its `room`, which includes any padding, is a multiple of 16 bytes. */
  take(_bytes: number, room: number): number {
    this.used += room;
    return this.used - room;
  }

  /** Drops the arrays, and leaves their contents. */
  forget(): void {
    this.used = 0;
  }
}
