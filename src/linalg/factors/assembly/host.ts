// AssemblyScript. What long operations ask of their caller: `FactorHost` in memory.ts.

declare function isInterrupted(): bool;
declare function waitFor(supernode: i32): bool;

/** A few milliseconds. */
const POLLING_WORK: f64 = 2e6;

let unpolled: f64 = 0;

/** Counts work, in steps of about a nanosecond, and says whether to stop. */
export function stopsAfter(work: f64): bool {
  unpolled += work;
  if (unpolled < POLLING_WORK) return false;
  unpolled = 0;
  return isInterrupted();
}

export function stopsBefore(supernode: i32): bool {
  return !waitFor(supernode);
}
