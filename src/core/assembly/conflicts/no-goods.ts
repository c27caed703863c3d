import { ListPool } from "../../../linalg/assembly/growing";
import { List } from "../../../linalg/assembly/list";
import { Domain } from "../domain/domain";
import { Conflict, TAUGHT } from "../domain/trail";
import { ConflictPool } from "./conflict-pool";
import { Clash, ConflictGraph } from "./graph";
import { Ledger } from "./ledger";
import { closeRegion, currentCutoff } from "./search";

const CAPACITY = 2000;

class NoGood extends Conflict {
  readonly sides: List<i32> = new List<i32>();
  readonly tightness: List<f64> = new List<f64>();
  /** The points within all of its bounds have at least this objective. */
  bound: f64 = Infinity;

  constructor(private readonly graph: ConflictGraph) {
    super();
  }

  explain(position: i32): void {
    const graph = this.graph;
    const reversed = graph.trail.sideForcedAt(position);
    for (let k = 0; k < this.sides.length; k++)
      if (this.sides[k] !== reversed) graph.require(this.sides[k], position, this.tightness[k]);
    graph.bound = min(graph.bound, this.bound);
  }

  swap(k: i32, other: i32): void {
    const side = this.sides[k];
    const value = this.tightness[k];
    this.sides[k] = this.sides[other];
    this.tightness[k] = this.tightness[other];
    this.sides[other] = side;
    this.tightness[other] = value;
  }
}

/**
 * Sets of bounds that no point worth finding meets together. When all but one hold, the last is reversed. Each
 * set is watched at its first two bounds, which are swapped for others as they come to hold.
 */
export class NoGoods {
  work: f64 = 0;
  private readonly all: ConflictPool<NoGood>;
  /** The places of those that have yet to find two bounds to watch. They are looked at in every call. */
  private readonly unwatched: List<i32> = new List<i32>();
  /** For each side, the places of those that watch it. */
  private readonly watchers: ListPool;

  constructor(
    private readonly domain: Domain,
    private readonly graph: ConflictGraph,
    private readonly ledger: Ledger,
  ) {
    this.all = new ConflictPool<NoGood>(CAPACITY, domain.trail);
    this.watchers = new ListPool(2 * domain.problem.variables);
  }

  add(clash: Clash, bound: f64, serial: i32): void {
    const all = this.all;
    if (all.isFull) this.forgetIdle();
    if (all.isFull) return;
    if (all.lacksSpare) all.addSpare(new NoGood(this.graph));
    this.unwatched.push(all.count);
    const noGood = all.take(serial);
    noGood.sides.copy(clash.sides);
    noGood.tightness.copy(clash.tightness);
    noGood.bound = bound;
    this.work += 200;
  }

  /** Follows the changes on the trail from `from` on. */
  propagate(from: i32): void {
    if (this.all.count === 0) return;
    const domain = this.domain;
    const unwatched = this.unwatched;
    const trail = domain.trail;
    const end = trail.length;
    let kept = 0;
    for (let k = 0; k < unwatched.length; k++)
      if (domain.isEmpty || !this.startWatching(unwatched[k])) unwatched[kept++] = unwatched[k];
    unwatched.length = kept;
    for (let position = from; position < end && !domain.isEmpty; position++) this.wake(trail[position].side);
    this.work += 5 * kept + 2 * (end - from);
  }

  /** False if fewer than two of its bounds fail to hold; then it is enforced. */
  private startWatching(place: i32): bool {
    const noGood = this.all[place];
    if (noGood.sides.length > 0 && this.isReversed(noGood, 0)) return false;
    if (!this.bringForward(noGood, 0, 0) || !this.bringForward(noGood, 1, 1)) {
      this.enforce(noGood);
      return false;
    }
    this.watchers.append(noGood.sides[0], place, 0);
    this.watchers.append(noGood.sides[1], place, 0);
    return true;
  }

  private wake(side: i32): void {
    const watchers = this.watchers;
    const start = watchers.start[side];
    const length = watchers.length[side];
    let kept = 0;
    for (let w = 0; w < length; w++) {
      const place = watchers.index[start + w];
      const noGood = this.all[place];
      if (noGood.sides[0] === side) noGood.swap(0, 1);
      if (this.holds(noGood, 1) && !this.isReversed(noGood, 0) && !this.domain.isEmpty) {
        if (this.bringForward(noGood, 1, 2)) {
          watchers.append(noGood.sides[1], place, 0);
          continue;
        }
        this.enforce(noGood);
      }
      watchers.index[start + kept++] = place;
    }
    this.work += 8 * length;
    watchers.length[side] = kept;
  }

  /** Every bound but perhaps the first holds. */
  private enforce(noGood: NoGood): void {
    const domain = this.domain;
    const ledger = this.ledger;
    const sides = noGood.sides;
    const tightness = noGood.tightness;
    const bound = noGood.bound;
    // A later task may start from an earlier incumbent.
    if (bound < currentCutoff()) return;
    closeRegion(bound);
    noGood.lastUsed = this.all.clock;
    if (sides.length === 0 || this.holds(noGood, 0)) {
      domain.refute(TAUGHT, noGood);
      ledger.deadEnds++;
    } else {
      domain.tighten(sides[0] ^ 1, sides[0] & 1 ? 1 - tightness[0] : tightness[0] - 1, TAUGHT, noGood);
      ledger.deductions++;
    }
  }

  private holds(noGood: NoGood, k: i32): bool {
    return this.domain.tightness(noGood.sides[k]) >= noGood.tightness[k];
  }

  private isReversed(noGood: NoGood, k: i32): bool {
    return this.domain.tightness(noGood.sides[k] ^ 1) > -noGood.tightness[k];
  }

  /** Moves to `place` the first bound from `from` on that does not hold. False if there is none. */
  private bringForward(noGood: NoGood, place: i32, from: i32): bool {
    let k = from;
    while (k < noGood.sides.length && this.holds(noGood, k)) k++;
    this.work += 5 + 2 * (k - from);
    if (k >= noGood.sides.length) return false;
    noGood.swap(place, k);
    return true;
  }

  private forgetIdle(): void {
    const sides = 2 * this.domain.problem.variables;
    this.all.forgetIdle();
    this.watchers.clear(sides);
    this.unwatched.length = 0;
    for (let place = 0; place < this.all.count; place++) this.unwatched.push(place);
    this.work += 100 * CAPACITY + sides;
  }
}
