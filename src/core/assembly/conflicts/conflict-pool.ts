import { List, sortByKey } from "../../../linalg/assembly/list";
import { Doubles, doubles } from "../../../linalg/assembly/vector";
import { Conflict, Trail } from "../domain/trail";

/** A fixed number of conflicts. When it is full, the half that has been idle longest goes, to be written over. */
export class ConflictPool<Kind extends Conflict> {
  clock: f64 = 0;
  count: i32 = 0;
  /** The conflicts, and after them those that have gone. */
  private conflicts: List<Kind> = new List<Kind>();
  private reordered: List<Kind> = new List<Kind>();
  private readonly order: List<i32> = new List<i32>();
  private readonly lastUsed: Doubles;

  constructor(
    private readonly capacity: i32,
    private readonly trail: Trail,
  ) {
    this.lastUsed = doubles(capacity);
  }

  @inline
  @operator("[]")
  get(place: i32): Kind {
    assert(place < this.count);
    return this.conflicts[place];
  }

  get isFull(): bool {
    return this.count === this.capacity;
  }

  /** Whether `take` needs a new object first. */
  get lacksSpare(): bool {
    return this.count === this.conflicts.length;
  }

  addSpare(conflict: Kind): void {
    this.conflicts.push(conflict);
  }

  /** The conflict at the next place, for the caller to write. */
  take(serial: i32): Kind {
    const conflict = this.conflicts[this.count++];
    conflict.serial = serial;
    conflict.lastUsed = ++this.clock;
    return conflict;
  }

  /** Gives the others new places. Those behind a change on the trail all stay, since they may have to explain it. */
  forgetIdle(): void {
    const conflicts = this.conflicts;
    const order = this.order;
    order.length = 0;
    for (let place = 0; place < this.count; place++) conflicts[place].isInUse = false;
    for (let position = 0; position < this.trail.length; position++) {
      const conflict = this.trail[position].conflict;
      if (conflict) conflict.isInUse = true;
    }
    let inUse = 0;
    for (let place = 0; place < this.count; place++) {
      order.push(place);
      this.lastUsed[place] = conflicts[place].isInUse ? Infinity : conflicts[place].lastUsed;
      inUse += i32(conflicts[place].isInUse);
    }
    sortByKey(order, this.lastUsed);
    this.conflicts = this.reordered;
    this.reordered = conflicts;
    this.conflicts.length = 0;
    for (let k = 0; k < order.length; k++) this.conflicts.push(conflicts[order[k]]);
    this.count = max(this.capacity / 2, inUse);
  }
}
