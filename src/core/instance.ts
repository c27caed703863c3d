import { largestRefusedGrowth } from "../linalg/wasm-faults.ts";
import { type Memory, newMemory, WasmModule } from "../linalg/wasm-module.ts";
import { type CoreExports, type CoreImports, coreBase64 } from "./generated/core.ts";

const LARGEST_FIRST_MEMORY = 2 ** 30;
/** An instance takes a new region while the estimates of its others come to less than this, or than the new one. */
const SHARED_BYTES = 2 ** 27;
/** V8 starts a full collection when its array buffers have grown by this much. */
const COLLECTION_BYTES = 2 ** 26;

const core = new WasmModule<CoreExports>(coreBase64);

/** The instance that takes a thread's new regions. Only instances hold this strongly, so it goes with the last of them. */
interface Newest {
  instance?: Instance;
}
let weakNewest: WeakRef<Newest> | undefined;

/** Lets the newest instance go at the next collection. A weak reference alone keeps its target until the event loop turns. */
export function forgetNewestInstance(): void {
  const newest = weakNewest?.deref();
  if (newest) newest.instance = undefined;
}

/**
 * An instance of the core, which many oracles, domains and separators share. A region that is never released stays
 * until its instance is collected. That comes soon, since a full instance gives way to a new one.
 */
export class Instance {
  readonly exports: CoreExports;
  readonly memory: Memory;
  /** Whom the core calls back. Each caller puts itself here before a call that may. */
  readonly callers = {} as CoreImports;
  /** The sum of the estimates of its regions. */
  claimed = 0;
  /** Never written, so it takes no memory. V8 counts it, and does not count a shared memory. */
  weight: ArrayBuffer | undefined;
  private readonly refusedBefore = largestRefusedGrowth;

  private constructor(
    bytes: number,
    readonly newest: Newest,
  ) {
    // The views of a shared memory stay valid while it grows.
    this.memory = newMemory(Math.min(bytes, LARGEST_FIRST_MEMORY), "shared");
    this.exports = core.instantiate(this.memory, relayTo(this.callers));
  }

  /** An instance for a region of at most about `bytes`: `wanted`, if that has room. */
  static withRoomFor(bytes: number, wanted?: Instance): Instance {
    if (wanted?.hasRoomFor(bytes)) return wanted;
    const newest = weakNewest?.deref() ?? {};
    if (newest.instance?.hasRoomFor(bytes) && newest.instance.suits(bytes)) return newest.instance;
    if (newest.instance) newest.instance.retire();
    else weakNewest = new WeakRef(newest);
    // The old one may have to be collected before the new one fits.
    newest.instance = undefined;
    newest.instance = new Instance(bytes, newest);
    return newest.instance;
  }

  /** Hastens its collection. A limited address space has no room for that, and its ration collects by itself. */
  private retire(): void {
    if (this.memory.mostBytes === 2 ** 32) this.weight = new ArrayBuffer(COLLECTION_BYTES);
  }

  /** After a refusal, new memories are given more room to grow. */
  private hasRoomFor(bytes: number): boolean {
    return 2 * (this.claimed + bytes) <= this.memory.mostBytes && this.refusedBefore === largestRefusedGrowth;
  }

  /** A small region must not keep a large memory alive. */
  private suits(bytes: number): boolean {
    const limit = Math.max(SHARED_BYTES, bytes);
    return this.claimed <= limit && this.memory.buffer.byteLength <= 4 * limit;
  }
}

/** An instance's imports are bound once. A callback may use the instance for another caller, so it puts its own back. */
function relayTo(callers: CoreImports): CoreImports {
  const asHost = (host: CoreImports["host"], result: number) => {
    callers.host = host;
    return result;
  };
  const asSearch = <Result>(search: CoreImports["search"], result: Result) => {
    callers.search = search;
    return result;
  };
  return {
    host: {
      currentCutoff: () => asHost(callers.host, callers.host.currentCutoff()),
      interruption: () => asHost(callers.host, callers.host.interruption()),
      unboundedness: () => asHost(callers.host, callers.host.unboundedness()),
    },
    search: {
      currentCutoff: () => asSearch(callers.search, callers.search.currentCutoff()),
      relaxationWork: () => asSearch(callers.search, callers.search.relaxationWork()),
      closeRegion: (bound) => asSearch(callers.search, callers.search.closeRegion(bound)),
      showNoGood: (bound) => asSearch(callers.search, callers.search.showNoGood(bound)),
    },
    separation: { isolate: (j) => callers.separation.isolate(j) },
  };
}
