import { ListPool } from "../../../linalg/assembly/growing";
import { List } from "../../../linalg/assembly/list";
import { Bytes, bytes, Doubles, doubles, larger } from "../../../linalg/assembly/vector";
import { Domain } from "../domain/domain";
import { Conflict, TAUGHT } from "../domain/trail";
import { ConflictPool } from "./conflict-pool";
import { DualProof } from "./dual-proof";
import { ConflictGraph } from "./graph";
import { Ledger } from "./ledger";
import { closeRegion, currentCutoff } from "./search";

const CAPACITY = 100;

class Entry extends Conflict {
  readonly proof: DualProof = new DualProof();

  constructor(private readonly graph: ConflictGraph) {
    super();
  }

  get limit(): f64 {
    return this.proof.isRay ? 0 : currentCutoff();
  }

  explain(position: i32): void {
    this.graph.explainProof(this.proof, this.limit, position);
  }
}

/** Dual proofs, with running estimates of their left sides that say when one is worth evaluating. */
export class ProofPool {
  work: f64 = 0;
  private readonly entries: ConflictPool<Entry>;
  private readonly estimate: Doubles = doubles(CAPACITY);
  private readonly touched: Bytes = bytes(CAPACITY);
  /** For each side, the places of its proofs with their weights; and the distance from the origin that they reflect. */
  private readonly users: ListPool;
  private readonly origin: Doubles;
  private readonly seen: Doubles;
  private readonly usedSides: List<i32> = new List<i32>();
  private readonly integer: Bytes;

  constructor(
    private readonly domain: Domain,
    private readonly graph: ConflictGraph,
    private readonly ledger: Ledger,
  ) {
    const sides = 2 * domain.problem.variables;
    this.entries = new ConflictPool<Entry>(CAPACITY, domain.trail);
    this.users = new ListPool(sides);
    this.origin = doubles(sides);
    this.seen = doubles(sides);
    this.integer = domain.problem.integer;
  }

  add(proof: DualProof, serial: i32): void {
    const entries = this.entries;
    if (entries.isFull) this.forgetIdle();
    if (entries.isFull) return;
    if (entries.lacksSpare) entries.addSpare(new Entry(this.graph));
    entries.take(serial).proof.copy(proof);
    this.enter(entries.count - 1);
  }

  propagate(): void {
    const entries = this.entries;
    const estimate = this.estimate;
    const touched = this.touched;
    const domain = this.domain;
    if (entries.count === 0) return;
    this.catchUp();
    const cutoff = currentCutoff();
    for (let place = 0; place < entries.count && !domain.isEmpty; place++) {
      if (touched[place] === 0) continue;
      touched[place] = 0;
      const proof = entries[place].proof;
      if (this.mayDeduce(proof, (proof.isRay ? f64(0) : cutoff) - estimate[place])) {
        this.deduce(entries[place]);
        // Its deductions may be undone while its own terms stay as they are.
        touched[place] = 1;
      }
    }
    this.work += entries.count;
  }

  @inline
  private distance(side: i32): f64 {
    return larger(0, this.domain.tightness(side) - this.origin[side]);
  }

  /** Brings the estimates up to date. Changes that were made and undone since the last call cost nothing. */
  private catchUp(): void {
    const usedSides = this.usedSides;
    const users = this.users;
    const seen = this.seen;
    const estimate = this.estimate;
    const touched = this.touched;
    for (let k = 0; k < usedSides.length; k++) {
      const side = usedSides[k];
      const distance = this.distance(side);
      const step = distance - seen[side];
      if (step === 0) continue;
      seen[side] = distance;
      for (let u = users.start[side], end = u + users.length[side]; u < end; u++) {
        estimate[users.index[u]] += step * users.values[u];
        touched[users.index[u]] |= i32(step > 0);
      }
      this.work += 2 * users.length[side];
    }
    this.work += 2 * usedSides.length;
  }

  private mayDeduce(proof: DualProof, room: f64): bool {
    const sides = proof.sides;
    const weights = proof.weights;
    const widths = proof.widths;
    const lower = this.domain.lower;
    const upper = this.domain.upper;
    let k = 0;
    for (; k < sides.length && widths[k] > room; k++) {
      const j = sides[k] >> 1;
      if (weights[k] * (upper[j] - lower[j]) > room && (this.integer[j] === 1 || room < 0)) break;
    }
    this.work += 5 + 2 * k;
    return room < 0 || (k < sides.length && widths[k] > room);
  }

  private deduce(entry: Entry): void {
    const domain = this.domain;
    const ledger = this.ledger;
    const sides = entry.proof.sides;
    const weights = entry.proof.weights;
    const widths = entry.proof.widths;
    const limit = entry.limit;
    let sum: f64 = 0;
    for (let k = 0; k < sides.length; k++) sum += weights[k] * this.distance(sides[k]);
    this.work += 20 + 4 * sides.length;
    const room = limit - entry.proof.floor - (1 - 1e-12) * sum;
    const mark = domain.trail.length;
    if (room < 0) domain.refute(TAUGHT, entry);
    for (let k = 0; k < sides.length && widths[k] > room && room >= 0; k++) {
      const side = sides[k];
      if (this.integer[side >> 1] === 0) continue;
      const farthest = floor(this.origin[side] + this.distance(side) + room / weights[k] + 1e-6);
      if (abs(farthest) < 1e9) domain.tighten(side ^ 1, side & 1 ? 0 - farthest : farthest, TAUGHT, entry);
    }
    if (domain.isEmpty) ledger.deadEnds++;
    else if (domain.trail.length > mark) ledger.deductions++;
    else return;
    entry.lastUsed = this.entries.clock;
    if (!entry.proof.isRay) closeRegion(limit);
  }

  private enter(place: i32): void {
    const proof = this.entries[place].proof;
    const sides = proof.sides;
    const weights = proof.weights;
    const origins = proof.origins;
    this.estimate[place] = proof.floor;
    this.touched[place] = 1;
    for (let k = 0; k < sides.length; k++) {
      const side = sides[k];
      if (this.users.length[side] === 0) {
        this.usedSides.push(side);
        this.origin[side] = origins[k];
        this.seen[side] = this.distance(side);
      }
      this.users.append(side, place, weights[k]);
      this.estimate[place] += weights[k] * this.seen[side];
    }
    this.work += 20 + 10 * sides.length;
  }

  private forgetIdle(): void {
    this.entries.forgetIdle();
    this.users.clear(2 * this.domain.problem.variables);
    this.usedSides.length = 0;
    for (let place = 0; place < this.entries.count; place++) this.enter(place);
  }
}
