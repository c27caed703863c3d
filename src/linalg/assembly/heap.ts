// The allocator. Memory is never freed piecemeal: a module drops all of it when it takes another problem.

import { outOfMemory } from "./faults";
import { forgetArrays, moveShadow, noteArray, usableBytes } from "./shadow";

const MOST_PAGES: u64 = 65536;
/** The compiler reads an object's class from the header before it. */
const HEADER_BYTES = 16;
const CLASS_OFFSET = 8;

/** How far beyond the static data the next block begins. */
let used: u64 = 0;

/** Drops all that was allocated. */
export function forget(): void {
  if (!ASC_NO_ASSERT) forgetArrays(next() as usize);
  used = 0;
}

/** An array of `bytes` with arbitrary contents. Loops that take several entries at a time may go on up to `room`. */
export function allocateArray(bytes: u64, room: u64): usize {
  if (ASC_NO_ASSERT) return take(room);
  // The gap catches a pointer that walks off its array.
  const address = take(room + 16);
  noteArray(address, bytes as usize, room as usize);
  return address;
}

/** The build makes `new` call this. */
export function allocateObject(bytes: usize, classId: u32): usize {
  const header = take((bytes as u64) + HEADER_BYTES);
  store<u32>(header + CLASS_OFFSET, classId);
  return header + HEADER_BYTES;
}

function next(): u64 {
  return (((__heap_base + 15) & ~15) as u64) + used;
}

function take(bytes: u64): usize {
  const address = next();
  const size = (bytes + 15) & ~15;
  if (address + size >= usableBytes(memory.size())) grow(address + size);
  used += size;
  return address as usize;
}

/** Doubles the memory if it can, and otherwise takes what is needed. */
function grow(end: u64): void {
  const pages = memory.size();
  const needed = end / usableBytes(1) + 1;
  if (needed > MOST_PAGES) outOfMemory(end as f64);
  const wanted = min(max(needed, (2 * pages) as u64), MOST_PAGES);
  if (memory.grow((wanted as i32) - pages) < 0 && memory.grow((needed as i32) - pages) < 0)
    outOfMemory(end as f64);
  if (!ASC_NO_ASSERT) moveShadow(next() as usize);
}
