/** The part of the WebAssembly global that we use; Node's type definitions leave it out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number }) => Memory;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

export interface Memory {
  /** Growth replaces it, and empties every view of the old one. */
  readonly buffer: ArrayBuffer;
}

const PAGE_BYTES = 65536;

/** A module from `scripts/generate.mjs`, compiled on its first use. */
export class WasmModule<Exports> {
  private compiled: object | undefined;

  constructor(private readonly base64: string) {}

  /**
   * Be generous with `bytes`. Pages cost nothing until they are written, whereas the first growth of any memory makes
   * every typed array in the thread slower, since V8 must then check each for detachment.
   */
  instantiate(bytes: number, host: object = {}): { exports: Exports; memory: Memory } {
    this.compiled ??= new WebAssembly.Module(Buffer.from(this.base64, "base64"));
    const memory = new WebAssembly.Memory({ initial: Math.floor(bytes / PAGE_BYTES) + 1 });
    const { exports } = new WebAssembly.Instance(this.compiled, { env: { memory }, host });
    return { exports: exports as Exports, memory };
  }
}
