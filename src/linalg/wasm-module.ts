import type { SparseMatrix } from "../model/sparse.ts";

/** The part of the WebAssembly global that we use; Node's type definitions leave it out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number; maximum?: number; shared?: boolean }) => Memory;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

interface Memory {
  readonly buffer: ArrayBuffer;
}

/** A place in an instance's memory. */
export type Address = number;

/** The functions of `assembly/intake.ts`. */
export interface Intake {
  forget(): void;
  allocate(bytes: number): Address;
  newMatrix(rows: number, columns: number, start: Address, index: Address, values: Address): Address;
}

const PAGE_BYTES = 65536;
const MOST_PAGES = 65536;
const LARGEST_FIRST_MEMORY = 2 ** 30;

/** A module from `scripts/generate.mjs`, compiled on its first use. */
export class WasmModule<Exports extends Intake> {
  private compiled: object | undefined;

  /** Growth empties every view of an ordinary memory. One built with `--sharedMemory` keeps its views. */
  constructor(
    private readonly base64: string,
    private readonly keepsViews = false,
  ) {}

  /**
   * Be generous with `bytes`. Pages cost nothing until they are written, whereas the first view to be emptied makes
   * every typed array in the thread slower, since V8 must then check each of them.
   */
  instantiate(bytes: number, host: object): WasmInstance<Exports> {
    this.compiled ??= new WebAssembly.Module(Buffer.from(this.base64, "base64"));
    const initial = Math.floor(Math.min(bytes, LARGEST_FIRST_MEMORY) / PAGE_BYTES) + 1;
    const memory = new WebAssembly.Memory({ initial, maximum: MOST_PAGES, shared: this.keepsViews });
    const { exports } = new WebAssembly.Instance(this.compiled, { env: { memory }, host });
    return new WasmInstance(exports as Exports, memory);
  }
}

export class WasmInstance<Exports extends Intake> {
  constructor(
    readonly exports: Exports,
    private readonly memory: Memory,
  ) {}

  /** Whether its memory is near enough to a generous guess. */
  suits(bytes: number): boolean {
    return Math.min(bytes, LARGEST_FIRST_MEMORY) < 1.5 * this.memory.buffer.byteLength;
  }

  doubles(address: Address, length: number): Float64Array {
    return new Float64Array(this.memory.buffer, address >>> 0, length);
  }

  integers(address: Address, length: number): Int32Array {
    return new Int32Array(this.memory.buffer, address >>> 0, length);
  }

  bytes(address: Address, length: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, address >>> 0, length);
  }

  /** Copies the parts in, one after another. */
  put(...parts: (Float64Array | Int32Array | Uint8Array)[]): Address {
    const length = parts.reduce((sum, part) => sum + part.byteLength, 0);
    const address = this.exports.allocate(length);
    const target = this.bytes(address, length);
    let offset = 0;
    for (const { buffer, byteOffset, byteLength } of parts) {
      target.set(new Uint8Array(buffer, byteOffset, byteLength), offset);
      offset += byteLength;
    }
    return address;
  }

  putMatrix({ rows, columns, start, index, values }: SparseMatrix): Address {
    return this.exports.newMatrix(rows, columns, this.put(start), this.put(index), this.put(values));
  }
}
