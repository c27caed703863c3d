import { newMemory } from "../../src/linalg/wasm-module.ts";

const GAP = 16;
const ROOM_FOR_GAPS = 2 ** 18;

/** The `FixedMemory` for checked modules: it leaves gaps between its arrays, and keeps the shadow of `assembly/shadow.ts`. */
export class FixedMemory {
  readonly memory;
  private readonly shadow: Uint32Array;
  /** Address zero stays in no array, so that a pointer that was never set is caught. */
  private next = GAP;
  private used = 0;

  constructor(
    private readonly capacity: number,
    isShared = false,
  ) {
    this.memory = newMemory((4 * (capacity + ROOM_FOR_GAPS)) / 3, "growing", isShared);
    this.shadow = new Uint32Array(this.memory.buffer, 0.75 * this.memory.buffer.byteLength);
  }

  take(bytes: number, room: number): number {
    const address = this.next;
    this.used += room;
    if (this.used > this.capacity) throw new Error(`arrays of ${this.used} bytes outgrew ${this.capacity}`);
    this.next += room + GAP;
    this.shadow.fill(address + bytes, address / 16, (address + room) / 16);
    return address;
  }

  forget(): void {
    this.shadow.fill(0, 0, this.next / 16);
    this.next = GAP;
    this.used = 0;
  }
}
