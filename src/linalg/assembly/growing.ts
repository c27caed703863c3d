import { Doubles, grown, Integers, integers, roomForDoubles, roomForIntegers } from "./vector";

/** Index and value pairs in arrays that double when they fill. */
export class EntryBuffer {
  index: Integers = roomForIntegers(0);
  values: Doubles = roomForDoubles(0);
  count: i32 = 0;
  capacity: i32 = 0;

  /** Makes room for `extra` more entries. The arrays may be replaced. */
  @inline
  reserve(extra: i32): void {
    if (this.count + extra > this.capacity) this.grow(2 * (this.count + extra) + 64);
  }

  @inline
  push(index: i32, value: f64): void {
    this.reserve(1);
    this.index[this.count] = index;
    this.values[this.count++] = value;
  }

  private grow(capacity: i32): void {
    const index = this.index;
    const values = this.values;
    this.capacity = capacity;
    this.index = roomForIntegers(capacity);
    this.values = roomForDoubles(capacity);
    this.index.copy(index, this.count);
    this.values.copy(values, this.count);
  }
}

/** Many lists in one buffer. A list that outgrows its room moves to the end. */
export class ListPool extends EntryBuffer {
  start: Integers;
  length: Integers;
  room: Integers;

  constructor(lists: i32) {
    super();
    this.start = integers(lists);
    this.length = integers(lists);
    this.room = integers(lists);
  }

  /** Empties so many lists, which must be all. */
  clear(lists: i32): void {
    this.count = 0;
    this.length.clear(lists);
    this.room.clear(lists);
  }

  /** Makes a list empty, with room for `room` entries. */
  open(list: i32, room: i32): void {
    this.reserve(room);
    this.start[list] = this.count;
    this.length[list] = 0;
    this.room[list] = room;
    this.count += room;
  }

  /** Makes room for `most` lists, of which the first `lists` are in use. */
  growLists(lists: i32, most: i32): void {
    this.start = grown(this.start, lists, most);
    this.length = grown(this.length, lists, most);
    this.room = grown(this.room, lists, most);
  }

  /** Gives up the space that none of the first `lists` lists holds. */
  pack(lists: i32): void {
    const first = this.count;
    for (let list = 0; list < lists; list++) this.moveToEnd(list, this.room[list]);
    for (let list = 0; list < lists; list++) this.start[list] -= first;
    this.count -= first;
    this.index.copy(this.index.from(first), this.count);
    this.values.copy(this.values.from(first), this.count);
  }

  append(list: i32, index: i32, value: f64): void {
    const length = this.length[list];
    if (length === this.room[list]) this.moveToEnd(list, 2 * length + 4);
    this.index[this.start[list] + length] = index;
    this.values[this.start[list] + length] = value;
    this.length[list] = length + 1;
  }

  private moveToEnd(list: i32, room: i32): void {
    const from = this.start[list];
    const length = this.length[list];
    this.open(list, room);
    const to = this.start[list];
    for (let k = 0; k < length; k++) {
      this.index[to + k] = this.index[from + k];
      this.values[to + k] = this.values[from + k];
    }
    this.length[list] = length;
  }
}

/** Items filed by a small count, in doubly linked lists. */
export class CountBuckets {
  readonly head: Integers;
  readonly next: Integers;
  private readonly previous: Integers;

  constructor(items: i32) {
    this.head = integers(items + 1);
    this.next = integers(items);
    this.previous = integers(items);
  }

  /** Empties the lists of all counts up to `most`. */
  clear(most: i32): void {
    this.head.fill(-1, most + 1);
  }

  @inline
  insert(item: i32, count: i32): void {
    const first = this.head[count];
    this.next[item] = first;
    this.previous[item] = -1 - count;
    if (first >= 0) this.previous[first] = item;
    this.head[count] = item;
  }

  @inline
  remove(item: i32): void {
    const previous = this.previous[item];
    const next = this.next[item];
    if (previous >= 0) this.next[previous] = next;
    else this.head[-1 - previous] = next;
    if (next >= 0) this.previous[next] = previous;
  }
}
