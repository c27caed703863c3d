import { fromBase64 } from "#bytes";
import { faults, outOfMemory } from "./wasm-faults.ts";

/** The part of the WebAssembly global that we use; Node's type definitions leave it out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: unknown };
};

export interface Memory {
  readonly buffer: ArrayBuffer;
  /** What it may grow to. */
  readonly mostBytes: number;
}

const PAGE_BYTES = 65536;
const MOST_PAGES = 65536;

/** Gives the bytes of address space for a new memory, which it can never outgrow. Throws if there is no room. */
type Ration = (bytes: number, canGrow: boolean) => number;

let ration: Ration = (bytes, canGrow) => (canGrow ? Infinity : bytes);

export function rationMemoriesBy(rule: Ration): void {
  ration = rule;
}

/** Of more than `bytes`. A module takes a shared memory if and only if it was built with `--sharedMemory`. */
export function newMemory(bytes: number, kind: "fixed" | "growing" | "shared" = "growing"): Memory {
  const initial = Math.floor(bytes / PAGE_BYTES) + 1;
  if (initial > MOST_PAGES) throw outOfMemory(bytes);
  const maximum = Math.min(
    Math.ceil(ration(initial * PAGE_BYTES, kind !== "fixed") / PAGE_BYTES),
    MOST_PAGES,
  );
  try {
    const memory = new WebAssembly.Memory({ initial, maximum, shared: kind === "shared" });
    return Object.assign(memory, { mostBytes: maximum * PAGE_BYTES });
  } catch (error) {
    throw error instanceof RangeError ? outOfMemory(bytes) : error;
  }
}

/** A module from `scripts/assemble.mjs`, compiled on its first use. */
export class WasmModule<Exports> {
  private compiled: object | undefined;

  constructor(private readonly base64: string) {}

  /** `imports` has the functions that the module declares, by the names of their files. */
  instantiate(memory: Memory, imports: object = {}): Exports {
    this.compiled ??= new WebAssembly.Module(fromBase64(this.base64));
    return new WebAssembly.Instance(this.compiled, { env: { memory }, faults, ...imports })
      .exports as Exports;
  }
}
