import { Doubles, Integers, roomFor, Vector } from "./vector";

/** An array that doubles when it fills. */
export class List<T> {
  items: Vector<T, T> = changetype<Vector<T, T>>(0);
  length: i32 = 0;
  private capacity: i32 = 0;

  @inline
  @operator("[]")
  get(k: i32): T {
    assert(k < this.length);
    return this.items[k];
  }

  @inline
  @operator("[]=")
  set(k: i32, item: T): void {
    assert(k < this.length);
    this.items[k] = item;
  }

  @inline
  push(item: T): void {
    if (this.length === this.capacity) this.reserve(this.length + 1);
    this.items[this.length++] = item;
  }

  pop(): T {
    return this.items[--this.length];
  }

  copy(source: List<T>): void {
    this.reserve(source.length);
    this.items.copy(source.items, source.length);
    this.length = source.length;
  }

  includes(item: T): bool {
    for (let k = 0; k < this.length; k++) if (this.items[k] === item) return true;
    return false;
  }

  reserve(capacity: i32): void {
    if (capacity <= this.capacity) return;
    const items = this.items;
    this.capacity = 2 * capacity + 8;
    this.items = roomFor<T, T>(this.capacity);
    this.items.copy(items, this.length);
  }
}

/** Up to this length, insertion is faster than merging. */
const SHORT = 12;

/** Orders the list by descending key[item], and leaves ties as they are. */
export function sortByKey(list: List<i32>, key: Doubles): void {
  list.reserve(2 * list.length);
  mergeSort(list.items, list.length, key, list.items.from(list.length));
}

function mergeSort(items: Integers, count: i32, key: Doubles, scratch: Integers): void {
  if (count <= SHORT) {
    for (let k = 1; k < count; k++) {
      const item = items[k];
      let place = k;
      for (; place > 0 && key[items[place - 1]] < key[item]; place--) items[place] = items[place - 1];
      items[place] = item;
    }
    return;
  }
  const half = count >> 1;
  mergeSort(items, half, key, scratch);
  mergeSort(items.from(half), count - half, key, scratch);
  scratch.copy(items, half);
  for (let left = 0, right = half, place = 0; left < half; place++)
    items[place] = right < count && key[scratch[left]] < key[items[right]] ? items[right++] : scratch[left++];
}
