import type { SparseMatrix } from "../model/sparse.ts";
import type { CoreExports } from "./generated/core.ts";
import type { Address } from "./handle.ts";
import { Instance } from "./instance.ts";

const RELEASED = new Proxy({} as CoreExports, {
  get() {
    throw new Error("an object of the core was used after its release");
  },
});

/** Owns some objects in the core, and all that they allocate. Its views hold until it is released. */
export class RegionHandle {
  readonly address: Address;
  /** All its handles call through this. */
  exports: CoreExports;

  /** Be generous with `estimate`: pages cost nothing until they are written. */
  constructor(
    private readonly estimate: number,
    readonly instance = Instance.withRoomFor(estimate),
  ) {
    this.exports = this.instance.exports;
    this.address = this.exports.newRegion();
    this.instance.claimed += estimate;
  }

  /** A region in the same instance as the neighbour, if there is room. */
  static beside(neighbour: RegionHandle | undefined, estimate: number): RegionHandle {
    return new RegionHandle(estimate, Instance.withRoomFor(estimate, neighbour?.instance));
  }

  /** Frees its memory for others. From then on its handles throw. */
  release(): void {
    if (this.exports === RELEASED) return;
    this.exports.releaseRegion(this.address);
    this.exports = RELEASED;
    this.instance.claimed -= this.estimate;
  }

  allocate(bytes: number): Address {
    return this.exports.allocate(this.address, bytes);
  }

  doubles(address: Address, length: number): Float64Array {
    return new Float64Array(this.instance.memory.buffer, address >>> 0, length);
  }

  integers(address: Address, length: number): Int32Array {
    return new Int32Array(this.instance.memory.buffer, address >>> 0, length);
  }

  bytes(address: Address, length: number): Uint8Array {
    return new Uint8Array(this.instance.memory.buffer, address >>> 0, length);
  }

  /** Copies the parts in, one after another. */
  put(...parts: (Float64Array | Int32Array | Uint8Array)[]): Address {
    const length = parts.reduce((sum, part) => sum + part.byteLength, 0);
    const address = this.allocate(length);
    const target = this.bytes(address, length);
    let offset = 0;
    for (const { buffer, byteOffset, byteLength } of parts) {
      target.set(new Uint8Array(buffer, byteOffset, byteLength), offset);
      offset += byteLength;
    }
    return address;
  }

  putMatrix({ rows, columns, start, index, values }: SparseMatrix): Address {
    const parts = [this.put(start), this.put(index), this.put(values)] as const;
    return this.exports.newMatrix(this.address, rows, columns, ...parts);
  }
}
