// The allocator. Each object and array is a block that belongs to a region, and a region is released whole.
//
// Blocks lie one after another, so that free neighbours merge. A block is in one list: its region's, or that of the
// free blocks of about its size.

import { outOfMemory } from "./faults";
import { forgetArray, moveShadow, noteArray, usableBytes } from "./shadow";

const MOST_PAGES: u64 = 65536;
const HEADER_BYTES: usize = 32;
/** List k has the free blocks of 2ᵏ bytes up to twice that. */
const FREE_LISTS: usize = 32;
/** In a list whose blocks may be too small, so many are tried. */
const MOST_TRIES = 8;
/** The checked build overwrites this much of a freed block, so that a stale object is of no use. */
const SPOILED_BYTES: usize = 65536;

/** The owner of some blocks. */
export class Region {}

/** What comes before each object or array. */
@unmanaged
class Block {
  /** Both include the header. */
  size: usize;
  sizeBefore: usize;
  next: Block | null;
  previous: Block;
  /** The block of its region, which heads the region's list. */
  owner: Block | null;
  isFree: bool;
  /** The compiler looks for this 8 bytes before an object. */
  classId: u32;

  @inline
  get address(): usize {
    return changetype<usize>(this);
  }
}

/** Where new blocks go. A module without regions leaves it null, and frees nothing. */
let current: Block | null = null;
/** The bytes of all blocks, and those of the last. That one is never free. */
let used: usize = 0;
let lastSize: usize = 0;

export function newRegion(): Region {
  const block = take(0);
  block.owner = block;
  block.next = null;
  return changetype<Region>(block.address + HEADER_BYTES);
}

export function releaseRegion(region: Region): void {
  const head = blockOf(changetype<usize>(region));
  for (let block = head.next; block; block = head.next) free(block.address + HEADER_BYTES);
  giveBack(head);
}

/** Until `leave` is called with the result, whatever is allocated belongs to the same region as this object. */
export function enter(object: usize): usize {
  const outer = current;
  current = blockOf(object).owner;
  return changetype<usize>(outer);
}

export function leave(outer: usize): void {
  current = changetype<Block | null>(outer);
}

/** An array of `bytes` with arbitrary contents. Loops that take several entries at a time may go on up to `room`. */
export function allocateArray(bytes: u64, room: u64): usize {
  const address = own(take(room));
  if (!ASC_NO_ASSERT) noteArray(address, bytes as usize, room as usize);
  return address;
}

/** The build makes `new` call this. */
export function allocateObject(bytes: usize, classId: u32): usize {
  const block = take(bytes as u64);
  block.classId = classId;
  return own(block);
}

/** Frees one array or object ahead of its region. */
export function free(address: usize): void {
  const block = blockOf(address);
  unlink(block);
  giveBack(block);
}

function blockAt(address: usize): Block {
  return changetype<Block>(address);
}

function blockOf(address: usize): Block {
  return blockAt(address - HEADER_BYTES);
}

/** The heads of the lists follow the static data, where a new memory has zeros. */
function freeList(k: usize): Block {
  return blockAt(((__heap_base + 15) & ~15) + k * HEADER_BYTES);
}

function listFor(size: usize): usize {
  return 31 - clz(size);
}

function top(): usize {
  return freeList(FREE_LISTS).address + used;
}

function own(block: Block): usize {
  const region = current;
  block.owner = region;
  if (region) link(block, region);
  return block.address + HEADER_BYTES;
}

function link(block: Block, head: Block): void {
  const next = head.next;
  block.next = next;
  block.previous = head;
  head.next = block;
  if (next) next.previous = block;
}

function unlink(block: Block): void {
  const next = block.next;
  block.previous.next = next;
  if (next) next.previous = block.previous;
}

function take(bytes: u64): Block {
  const size = ((bytes + 15) & ~15) + HEADER_BYTES;
  const found = size < used ? findFree(size as usize) : null;
  const block = found ? split(found, size as usize) : append(size);
  block.isFree = false;
  return block;
}

function findFree(size: usize): Block | null {
  for (let k = listFor(size); k < FREE_LISTS; k++) {
    let block = freeList(k).next;
    for (let tries = 0; block && tries < MOST_TRIES; tries++) {
      if (block.size >= size) return block;
      block = block.next;
    }
  }
  return null;
}

function split(block: Block, size: usize): Block {
  unlink(block);
  if (block.size - size > HEADER_BYTES) {
    const rest = blockAt(block.address + size);
    rest.sizeBefore = size;
    listAsFree(rest, block.size - size);
    block.size = size;
  }
  return block;
}

function append(size: u64): Block {
  const end = (top() as u64) + size;
  if (end >= usableBytes(memory.size())) grow(end);
  const block = blockAt(top());
  block.size = size as usize;
  block.sizeBefore = lastSize;
  lastSize = block.size;
  used += block.size;
  return block;
}

function giveBack(block: Block): void {
  let size = block.size;
  if (!ASC_NO_ASSERT) {
    forgetArray(block.address, size);
    memory.fill(block.address + HEADER_BYTES, 0xff, min(size - HEADER_BYTES, SPOILED_BYTES));
  }
  const after = blockAt(block.address + size);
  const before = blockAt(block.address - block.sizeBefore);
  const first = before.isFree ? before : block;
  if (first !== block) {
    unlink(before);
    size += before.size;
  }
  if (after.address === top()) {
    used -= size;
    lastSize = first.sizeBefore;
    return;
  }
  if (after.isFree) {
    unlink(after);
    size += after.size;
  }
  listAsFree(first, size);
}

function listAsFree(block: Block, size: usize): void {
  block.size = size;
  block.isFree = true;
  blockAt(block.address + size).sizeBefore = size;
  link(block, freeList(listFor(size)));
}

/** Doubles the memory if it can, and otherwise takes what is needed. */
function grow(end: u64): void {
  const pages = memory.size();
  const needed = end / usableBytes(1) + 1;
  if (needed > MOST_PAGES) outOfMemory(end as f64);
  const wanted = min(max(needed, (2 * pages) as u64), MOST_PAGES);
  if (memory.grow((wanted as i32) - pages) < 0 && memory.grow((needed as i32) - pages) < 0)
    outOfMemory(end as f64);
  if (!ASC_NO_ASSERT) moveShadow(top());
}
