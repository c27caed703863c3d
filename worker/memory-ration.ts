/** Shares a limited address space among WebAssembly memories, each of which reserves all that it may grow to. */
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { largestRefusedGrowth, outOfMemory } from "../src/linalg/wasm-faults.ts";
import { rationMemoriesBy } from "../src/linalg/wasm-module.ts";
import { addressesInUse, addressLimit } from "../src/transport/address-space.ts";

/** Left for the heaps. A memory that is refused costs a task, but a heap that cannot grow ends the process. */
const HEADROOM_BYTES = 256 * 2 ** 20;

/** Any memory may grow by this share of the limit, whatever its first size. */
const GROWTH_SHARE = 1 / 128;

/** The share of the free space that one memory takes for growth, or one thread's discarded memories hold. */
const MOST_SHARE = 1 / 4;

const MOST_SHARED_BYTES = 256 * 2 ** 20;

let reservedSinceCollection = 0;
let sharedSinceCollection = 0;
let collect: (() => void) | undefined;

/** V8 does not count reserved space, so it is in no hurry to free the memories that are no longer used. */
export function releaseMemories(): void {
  if (reservedSinceCollection + sharedSinceCollection === 0) return;
  if (!collect) setFlagsFromString("--expose-gc");
  collect ??= runInNewContext("gc") as () => void;
  // A collection frees memories in the background, and the next waits for that.
  collect();
  collect();
  reservedSinceCollection = sharedSinceCollection = 0;
}

/** Nor does V8 count a shared memory, which stays for as long as any thread has not collected it. */
export function countSharedMemory(bytes: number): void {
  if (sharedSinceCollection > Math.min(MOST_SHARED_BYTES, GROWTH_SHARE * addressLimit())) releaseMemories();
  sharedSinceCollection += bytes;
}

function reserve(bytes: number, canGrow: boolean): number {
  const limit = addressLimit();
  const freeSpace = () => limit - addressesInUse() - HEADROOM_BYTES;
  const wanted = canGrow ? Math.max(2 * bytes + GROWTH_SHARE * limit, 4 * largestRefusedGrowth) : bytes;
  if (reservedSinceCollection + wanted > MOST_SHARE * freeSpace()) releaseMemories();
  const free = freeSpace();
  if (bytes > free) throw outOfMemory(bytes);
  const reserved = Math.max(Math.min(wanted, MOST_SHARE * free), bytes);
  reservedSinceCollection += reserved;
  return reserved;
}

/** Call on each thread that solves. Without a limit it changes nothing. */
export function rationMemories(): void {
  if (addressLimit() < Infinity) rationMemoriesBy(reserve);
}
