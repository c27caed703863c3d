import { FixedMemory } from "../fixed-memory.ts";
import { type Memory, WasmModule } from "../wasm-module.ts";
import { type FactorsExports, factorsBase64 } from "./generated/factors.ts";

const ALIGNMENT = 16;
/** Covers the alignment of every array that one user cuts. */
const SLACK_BYTES = 4096;
/** The memory that a thread keeps between operations. Pages that it never touches cost nothing. */
const KEPT_BYTES = 1 << 23;

/** `PANEL` in assembly/tiles.ts, squared. */
export const PACKED_DOUBLES = 128 * 128;
/** The packed panel lies 16 bytes into a memory's first array. */
const RESERVED_DOUBLES = PACKED_DOUBLES + 2;

/** What long operations ask of their caller. */
export interface FactorHost {
  isInterrupted(): boolean;
  /** Returns once another thread has finished the supernode, or false to give up. */
  waitFor(supernode: number): boolean;
}

export const UNINTERRUPTED: FactorHost = { isInterrupted: () => false, waitFor: () => true };

const factors = new WasmModule<FactorsExports>(factorsBase64);
let idle: FactorMemory | undefined;

/** The kernels on rows take four entries at a time. */
export function padded(length: number): number {
  return (length + 3) & ~3;
}

export function factorKernels(memory: Memory, host: FactorHost): FactorsExports {
  return factors.instantiate(memory, { host });
}

/** A WebAssembly memory that never grows, so that views of it stay valid, with the factorisations' kernels. */
export class FactorMemory {
  readonly kernels: FactorsExports;
  readonly layout: FixedMemory;
  host = UNINTERRUPTED;
  private readonly buffer: ArrayBuffer;

  constructor(bytes: number, isShared = false) {
    this.layout = new FixedMemory(bytes + 8 * RESERVED_DOUBLES + SLACK_BYTES, isShared);
    this.take(8 * RESERVED_DOUBLES);
    this.buffer = this.layout.memory.buffer;
    this.kernels = factorKernels(this.layout.memory, {
      isInterrupted: () => this.host.isInterrupted(),
      waitFor: (supernode) => this.host.waitFor(supernode),
    });
  }

  /** Lends a memory with any contents for one operation, since a new one costs more than a small matrix's factors. */
  static borrow<Result>(bytes: number, use: (memory: FactorMemory) => Result): Result {
    if (bytes > KEPT_BYTES) return use(new FactorMemory(bytes));
    const memory = idle ?? new FactorMemory(KEPT_BYTES);
    idle = undefined;
    memory.layout.forget();
    memory.take(8 * RESERVED_DOUBLES);
    const result = use(memory);
    memory.host = UNINTERRUPTED;
    idle = memory;
    return result;
  }

  /** Another module that works in this memory. It must have no data of its own. */
  instantiate<Kernels>(module: WasmModule<Kernels>, imports?: object): Kernels {
    return module.instantiate(this.layout.memory, imports);
  }

  doubles(length: number): Float64Array {
    return new Float64Array(this.buffer, this.take(8 * length), length);
  }

  integers(length: number): Int32Array {
    return new Int32Array(this.buffer, this.take(4 * length), length);
  }

  copyOfDoubles(source: Float64Array): Float64Array {
    const copy = this.doubles(source.length);
    copy.set(source);
    return copy;
  }

  copyOfIntegers(source: Int32Array): Int32Array {
    const copy = this.integers(source.length);
    copy.set(source);
    return copy;
  }

  private take(bytes: number): number {
    return this.layout.take(bytes, Math.ceil(bytes / ALIGNMENT) * ALIGNMENT);
  }
}

/** Sets a module's variables to numbers, and to the addresses of arrays in its memory. */
export function bind<Name extends string>(
  kernels: NoInfer<Record<Name, { value: number }>>,
  variables: Record<Name, number | ArrayBufferView>,
): void {
  for (const name in variables) {
    const given: number | ArrayBufferView = variables[name];
    kernels[name].value = typeof given === "number" ? given : given.byteOffset;
  }
}
