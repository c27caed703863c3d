import { ListPool } from "../../../linalg/assembly/growing";
import { Integers, integers, roomForIntegers } from "../../../linalg/assembly/vector";

/** A line gets a table from this length on, and from this share of the order. */
const LONG = 128;
const SHARE = 64;
const MOST_POSITIONS = 1 << 24;

/**
 * The rows or the columns of a matrix under elimination. A long one has a table of where each index stands in it.
 * Searching instead would make one dense row, such as a budget, cost the square of its length.
 */
export class Lines extends ListPool {
  private readonly longest: i32;
  /** Where each line's table begins in `positions`, or −1. Entries of indices that it lacks are arbitrary. */
  private readonly table: Integers;
  private positions: Integers = roomForIntegers(0);
  private positionRoom: i32 = 0;
  private used: i32 = 0;

  constructor(private readonly order: i32) {
    super(order);
    this.longest = max(LONG, order / SHARE);
    this.table = integers(order);
  }

  begin(): void {
    this.count = 0;
    this.used = 0;
  }

  openLine(line: i32, room: i32): void {
    this.open(line, room);
    this.table[line] = -1;
  }

  /** Whether `find` takes no search. */
  @inline
  hasTable(line: i32): bool {
    return this.table[line] >= 0 || (this.length[line] >= this.longest && this.makeTable(line));
  }

  /** The place of the entry with this index, or −1. */
  @inline
  find(line: i32, index: i32): i32 {
    const start = this.start[line];
    const length = this.length[line];
    if (this.hasTable(line)) {
      const position = this.positions[this.table[line] + index];
      return u32(position) < u32(length) && this.index[start + position] === index ? start + position : -1;
    }
    let k = start + length - 1;
    while (k >= start && this.index[k] !== index) k--;
    return k >= start ? k : -1;
  }

  @inline
  add(line: i32, index: i32, value: f64): void {
    if (this.table[line] >= 0) this.positions[this.table[line] + index] = this.length[line];
    this.append(line, index, value);
  }

  /** Removes the entry with this index, which must be there, and returns its value. */
  take(line: i32, index: i32): f64 {
    const k = this.find(line, index);
    assert(k >= 0);
    const value = this.values[k];
    const last = this.start[line] + --this.length[line];
    this.index[k] = this.index[last];
    this.values[k] = this.values[last];
    if (this.table[line] >= 0) this.positions[this.table[line] + this.index[k]] = k - this.start[line];
    return value;
  }

  private makeTable(line: i32): bool {
    const first = this.used;
    if (first + this.order > MOST_POSITIONS) return false;
    this.used += this.order;
    if (this.used > this.positionRoom) {
      const old = this.positions;
      this.positionRoom = min(2 * this.used, MOST_POSITIONS);
      this.positions = roomForIntegers(this.positionRoom);
      this.positions.copy(old, first);
    }
    this.table[line] = first;
    const start = this.start[line];
    for (let k = 0; k < this.length[line]; k++) this.positions[first + this.index[start + k]] = k;
    return true;
  }
}
