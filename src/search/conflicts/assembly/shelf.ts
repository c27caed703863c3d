import { List, sortByKey } from "../../../linalg/assembly/list";
import { Doubles, doubles } from "../../../linalg/assembly/vector";
import { Lesson, Trail } from "../../assembly/trail";

/** A fixed number of lessons. When it is full, the half that has been idle longest goes, to be written over. */
export class Shelf<Kind extends Lesson> {
  clock: f64 = 0;
  count: i32 = 0;
  /** The lessons, and after them those that have gone. */
  private lessons: List<Kind> = new List<Kind>();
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
    return this.lessons[place];
  }

  get isFull(): bool {
    return this.count === this.capacity;
  }

  /** Whether `take` needs a new object first. */
  get lacksSpare(): bool {
    return this.count === this.lessons.length;
  }

  addSpare(lesson: Kind): void {
    this.lessons.push(lesson);
  }

  /** The lesson at the next place, for the caller to write. */
  take(): Kind {
    const lesson = this.lessons[this.count++];
    lesson.lastUsed = ++this.clock;
    return lesson;
  }

  /** Gives the others new places. Those behind a change on the trail all stay, since they may have to explain it. */
  forgetIdle(): void {
    const lessons = this.lessons;
    const order = this.order;
    order.length = 0;
    for (let place = 0; place < this.count; place++) lessons[place].isInUse = false;
    for (let position = 0; position < this.trail.length; position++) {
      const lesson = this.trail[position].lesson;
      if (lesson) lesson.isInUse = true;
    }
    let inUse = 0;
    for (let place = 0; place < this.count; place++) {
      order.push(place);
      this.lastUsed[place] = lessons[place].isInUse ? Infinity : lessons[place].lastUsed;
      inUse += i32(lessons[place].isInUse);
    }
    sortByKey(order, this.lastUsed);
    this.lessons = this.reordered;
    this.reordered = lessons;
    this.lessons.length = 0;
    for (let k = 0; k < order.length; k++) this.lessons.push(lessons[order[k]]);
    this.count = max(this.capacity / 2, inUse);
  }
}
