import { Bytes, Doubles, Integers, integers, roomForDoubles } from "../../../linalg/assembly/vector";

const MOST_SLOTS = 64;
const FEWEST_SLOTS = 4;
const TOTAL_ENTRIES = 1 << 18;

/** The pricing weights of bases that solves have started from, to which a tree search keeps returning. */
export class WeightCache {
  private readonly slots: i32;
  private readonly keys: Integers;
  /** How many indices each slot has. Rows may have been added since. */
  private readonly sizes: Integers;
  private readonly stored: Doubles;

  constructor(private readonly room: i32) {
    const slots = max(FEWEST_SLOTS, min(MOST_SLOTS, TOTAL_ENTRIES / max(room, 1)));
    this.slots = slots;
    this.keys = integers(slots);
    this.sizes = integers(slots);
    this.stored = roomForDoubles(slots * room);
  }

  clear(): void {
    this.keys.clear(this.slots);
  }

  save(basic: Bytes, weights: Doubles, size: i32): void {
    const key = keyOf(basic, size);
    const slot = key % this.slots;
    if (this.keys[slot] === key && this.sizes[slot] === size) return;
    this.sizes[slot] = size;
    this.keys[slot] = key;
    this.stored.from(slot * this.room).copy(weights, size);
  }

  /** Leaves the weights alone if it has none for this basis. */
  load(basic: Bytes, weights: Doubles, size: i32): void {
    const key = keyOf(basic, size);
    const slot = key % this.slots;
    if (this.keys[slot] === key) weights.copy(this.stored.from(slot * this.room), this.sizes[slot]);
  }
}

/** A positive number, which further basic rows leave as it is. Two bases that share one by chance cost some iterations, and nothing else. */
function keyOf(basic: Bytes, size: i32): i32 {
  let key: u32 = 1;
  for (let j = 0; j < size; j += 16) {
    const all = (1 << min(size - j, 16)) - 1;
    const others = all & i8x16.bitmask(i8x16.eq(v128.load(basic.address + j), i8x16.splat(0)));
    key = select<u32>((rotl<u32>(key, 13) ^ others ^ (j << 12)) * 0x9e3779b1, key, others !== 0);
  }
  return i32(key >> 2) + 1;
}
