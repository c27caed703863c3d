import { Bytes, Doubles, Integers, padded, roomForIntegers } from "../../../linalg/assembly/vector";

/** For each mask of four bits, the positions of those that are set. */
const POSITIONS = memory.data<i32>(
  // biome-ignore format: four masks to a line
  [
    0, 0, 0, 0,  0, 0, 0, 0,  1, 0, 0, 0,  0, 1, 0, 0,
    2, 0, 0, 0,  0, 2, 0, 0,  1, 2, 0, 0,  0, 1, 2, 0,
    3, 0, 0, 0,  0, 3, 0, 0,  1, 3, 0, 0,  0, 1, 3, 0,
    2, 3, 0, 0,  0, 2, 3, 0,  1, 2, 3, 0,  0, 1, 2, 3,
  ],
  16,
);

/** How the outputs of a tableau change with its inputs. */
export class Response {
  /** The free indices whose entry is nonzero: their values change. */
  readonly primal: Integers;
  primalCount: i32 = 0;
  /** The fixed indices whose entry is nonzero: their multipliers change. */
  readonly dual: Integers;
  dualCount: i32 = 0;

  /** `size` may fall and rise again, while the entries beyond it are zero. */
  constructor(
    public size: i32,
    readonly entries: Doubles,
  ) {
    this.primal = roomForIntegers(padded(size) + 4);
    this.dual = roomForIntegers(padded(size) + 4);
  }

  /** Zeroes the entries no larger than `floor`, and lists the others by their side. */
  sweep(free: Bytes, floor: f64): void {
    const entries = this.entries;
    const limit = f64x2.splat(floor);
    let nextPrimal = this.primal.address;
    let nextDual = this.dual.address;
    let first = i32x4.splat(0);
    // Four indices are written to each list, and only the wanted ones kept: the pattern is too irregular to branch on.
    for (let j = 0, size = this.size; j < size; j += 4) {
      const address = entries.from(j).address;
      const low = v128.load(address);
      const high = v128.load(address, 16);
      const keepLow = f64x2.gt(f64x2.abs(low), limit);
      const keepHigh = f64x2.gt(f64x2.abs(high), limit);
      v128.store(address, v128.and(low, keepLow));
      v128.store(address, v128.and(high, keepHigh), 16);
      const kept = i32x4.bitmask(i32x4.shuffle(keepLow, keepHigh, 0, 2, 4, 6));
      // The product gathers the lowest bits of four bytes into the top four bits.
      const toPrimal = kept & (((load<u32>(free.address + j) * 0x10204080) >> 28) as i32);
      const toDual = kept ^ toPrimal;
      v128.store(nextPrimal, i32x4.add(first, v128.load(POSITIONS + (toPrimal << 4))));
      v128.store(nextDual, i32x4.add(first, v128.load(POSITIONS + (toDual << 4))));
      nextPrimal += popcnt(toPrimal) << 2;
      nextDual += popcnt(toDual) << 2;
      first = i32x4.add(first, i32x4.splat(4));
    }
    this.primalCount = ((nextPrimal - this.primal.address) >> 2) as i32;
    this.dualCount = ((nextDual - this.dual.address) >> 2) as i32;
  }
}
