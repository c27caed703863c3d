import { faults, outOfMemory } from "./wasm-faults.ts";

/** The part of the WebAssembly global that we use; Node's type definitions leave it out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => Memory;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

export interface Memory {
  readonly buffer: ArrayBuffer;
}

const PAGE_BYTES = 65536;
const MOST_PAGES = 65536;

/** Of more than `bytes`. A module takes a shared memory if and only if it was built with `--sharedMemory`. */
export function newMemory(bytes: number, shared = false): Memory {
  const initial = Math.floor(bytes / PAGE_BYTES) + 1;
  if (initial > MOST_PAGES) throw outOfMemory(bytes);
  return new WebAssembly.Memory({ initial, maximum: MOST_PAGES, shared });
}

/** A module from `scripts/assemble.mjs`, compiled on its first use. */
export class WasmModule<Exports> {
  private compiled: object | undefined;

  constructor(private readonly base64: string) {}

  /** `memory` is for a module built with `--importMemory`, and `host` has the functions that its host.ts declares. */
  instantiate(memory?: Memory, host: object = {}): Exports {
    this.compiled ??= new WebAssembly.Module(Buffer.from(this.base64, "base64"));
    return new WebAssembly.Instance(this.compiled, { env: { memory }, host, faults }).exports as Exports;
  }
}
