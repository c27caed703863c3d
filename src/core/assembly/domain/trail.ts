import { List } from "../../../linalg/assembly/list";
import { Integers, integers } from "../../../linalg/assembly/vector";

/** Something learned during the search, which can say why it moved a bound or left no point. */
export abstract class Conflict {
  /** What an observer knows it by. */
  serial: i32 = 0;
  lastUsed: f64 = 0;
  isInUse: bool = false;
  /** Gives the bounds before `position` that forced the change there, or that clash if no change is there yet. */
  abstract explain(position: i32): void;
}

// Why a bound moved: a side of a row (from 0 up), `DECIDED`, `impliedBy` another bound, or `TAUGHT` by a conflict.
export const DECIDED = -1;
export const TAUGHT = i32.MIN_VALUE;

/** Turns a side into the reason that it implied a bound, and that reason back into the side. */
export function impliedBy(side: i32): i32 {
  return -2 - side;
}

export class Change {
  side: i32 = 0;
  from: f64 = 0;
  to: f64 = 0;
  reason: i32 = DECIDED;
  conflict: Conflict | null = null;
  /** The position of the same side's change before this one, or −1. */
  previous: i32 = -1;
  /** Whether it is in the conflict graph's set. */
  isMarked: bool = false;

  /** The bound that it set, as `Domain.tightness` gives it. */
  get tightness(): f64 {
    return this.side & 1 ? -this.to : this.to;
  }
}

/** The changes of bounds that lead from the root to the present node, in order. */
export class Trail {
  length: i32 = 0;
  /** Those beyond `length` wait to be used again. */
  private readonly changes: List<Change> = new List<Change>();
  /** The position of each side's last change, or −1. */
  private readonly latest: Integers;

  constructor(variables: i32) {
    this.latest = integers(2 * variables);
    this.latest.fill(-1, 2 * variables);
  }

  @inline
  @operator("[]")
  get(position: i32): Change {
    assert(position < this.length);
    return this.changes[position];
  }

  push(side: i32, from: f64, to: f64, reason: i32, conflict: Conflict | null): void {
    if (this.length === this.changes.length) this.changes.push(new Change());
    const change = this.changes[this.length];
    change.side = side;
    change.from = from;
    change.to = to;
    change.reason = reason;
    change.conflict = conflict;
    change.previous = this.latest[side];
    this.latest[side] = this.length++;
  }

  /** The change can be read until the next `push`. */
  pop(): Change {
    const change = this.changes[--this.length];
    this.latest[change.side] = change.previous;
    return change;
  }

  /** The position of the side's last change before `position`, or −1. */
  @inline
  changeBefore(side: i32, position: i32): i32 {
    let change = this.latest[side];
    while (change >= position) change = this.changes[change].previous;
    return change;
  }

  /** The side whose opposite was moved at `position`, or −1 at the trail's end. */
  sideForcedAt(position: i32): i32 {
    return position < this.length ? this.changes[position].side ^ 1 : -1;
  }
}
