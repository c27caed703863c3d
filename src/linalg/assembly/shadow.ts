// The checks of the checked build, which `scripts/checks.mjs` puts before every load and store.
//
// The last quarter of a checked memory is its shadow. For each 16 bytes it holds the address at which their array
// ends, or zero if they are in none. An access must be in the same array as the address that it is counted from.

import { failedAssertion, overrun } from "./faults";

/** Of a memory with this many pages, what is not shadow. */
export function usableBytes(pages: i32): u64 {
  return (pages as u64) * (ASC_NO_ASSERT ? 65536 : 49152);
}

let start: usize = ASC_NO_ASSERT ? 0 : (usableBytes(memory.size()) as usize);

/** `test/support/checked-memory.ts` does the same for the memories that their callers lay out. */
export function noteArray(address: usize, bytes: usize, room: usize): void {
  for (let at = address; at < address + room; at += 16) store<usize>(start + (at >> 2), address + bytes);
}

export function forgetArray(address: usize, room: usize): void {
  memory.fill(start + (address >> 2), 0, room >> 2);
}

/** After growth, with arrays up to `end`. What the shadow leaves is zero, like any new memory. */
export function moveShadow(end: usize): void {
  const from = start;
  start = usableBytes(memory.size()) as usize;
  memory.copy(start, from, end >> 2);
  memory.fill(from, 0, min(end >> 2, start - from));
}

@global
// biome-ignore lint/complexity/noStaticOnlyClass: TypeScript's syntax allows these decorators only in a class.
export class Checked {
  /** Returns the address of one entry, which may not be in the padding. */
  @inline
  static entry(array: usize, address: usize): usize {
    if (address < array || address >= Checked.endAt(array)) examine(array, address, 1, false);
    return address;
  }

  /** Returns the address of several entries, which may reach into the padding. */
  @inline
  static span(array: usize, address: usize, bytes: usize): usize {
    if (address < array || address + bytes > Checked.endAt(array)) examine(array, address, bytes, true);
    return address;
  }

  @inline
  static assertion(holds: bool, line: i32): void {
    if (!holds) failedAssertion(line);
  }

  /** An address far outside the memory traps here, with the same names on the stack. */
  @inline
  static endAt(address: usize): usize {
    return load<usize>(start + ((address >> 4) << 2));
  }
}

/**
 * The rare accesses: before a view, in the padding, or in a table of the module's static data. That has no shadow, and
 * counts as one array.
 */
function examine(array: usize, address: usize, bytes: usize, mayPad: bool): void {
  const end = Checked.endAt(array);
  const isOwn = end !== 0 && Checked.endAt(address) === end && Checked.endAt(address + bytes - 1) === end;
  const isStatic =
    min(array, address) >= (ASC_MEMORY_BASE as usize) && max(array, address + bytes) <= __data_end;
  if (bytes > 0 && !isStatic && !(isOwn && (mayPad || address < end))) overrun((address - array) as i32);
}
