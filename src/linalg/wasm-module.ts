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

/** Of more than `bytes`. A module that was built with `--sharedMemory` needs a shared one. */
export function newMemory(
  bytes: number,
  kind: "fixed" | "growing" | "shared" = "growing",
  shared = kind === "shared",
): Memory {
  const initial = Math.floor(bytes / PAGE_BYTES) + 1;
  if (initial > MOST_PAGES) throw outOfMemory(bytes);
  const maximum = Math.min(
    Math.ceil(ration(initial * PAGE_BYTES, kind !== "fixed") / PAGE_BYTES),
    MOST_PAGES,
  );
  try {
    const memory = new WebAssembly.Memory({ initial, maximum, shared });
    return Object.assign(memory, { mostBytes: maximum * PAGE_BYTES });
  } catch (error) {
    throw error instanceof RangeError ? outOfMemory(bytes) : error;
  }
}

/** A module says in one bit whether the memory that it imports is shared, and its code is the same either way. */
function takingSharedMemory(binary: Uint8Array): Uint8Array {
  const name = Array.from("\x03env\x06memory\x02", (character) => character.charCodeAt(0));
  binary[binary.findIndex((_, at) => name.every((byte, k) => binary[at + k] === byte)) + name.length] |= 2;
  return binary;
}

/** A module from `scripts/assemble.mjs`, compiled on its first use. */
export class WasmModule<Exports> {
  private readonly compiled: { own?: object; shared?: object } = {};

  constructor(private readonly base64: string) {}

  /** `imports` has the functions that the module declares, by the names of their files. */
  instantiate(memory: Memory, imports: object = {}): Exports {
    const kind = memory.buffer[Symbol.toStringTag] === "ArrayBuffer" ? "own" : "shared";
    const binary = () =>
      kind === "own" ? fromBase64(this.base64) : takingSharedMemory(fromBase64(this.base64));
    this.compiled[kind] ??= new WebAssembly.Module(binary());
    return new WebAssembly.Instance(this.compiled[kind], { env: { memory }, faults, ...imports })
      .exports as Exports;
  }
}
