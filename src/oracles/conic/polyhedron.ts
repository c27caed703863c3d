import type { CutSource, DualVector } from "../../model/handler.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { firstRows, withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import type { Constraint } from "../../model/sparse.ts";
import { BasisStatus, type Oracle, type OracleMethod } from "../oracle.ts";

/** Dual vectors that agree in this many leading bits of each entry are one cut. */
const KEY_MASK = 0xffffff80;
/** A cut that has been slack in this many solves gives way to a new one. */
const LONGEST_REST = 30;
/** A cone of three entries gets up to this many rows, and a larger one two more for each entry. */
const MOST_SLOTS = 12;
/** Adding rows sets the oracle up anew. That may take this share of the work, and else older cuts give way. */
const GROWTH_SHARE = 0.1;
const FREE_GROWTHS = 4;

/** A row of the program that belongs to one cone, and holds one of its cuts after another. Each is valid everywhere. */
interface Slot {
  readonly cone: number;
  /** Its place among the slots. */
  readonly position: number;
  /** In single precision, as it travels. */
  readonly z: Float32Array;
  key: number;
  lastActive: number;
  row?: Constraint;
}

/** The linear or quadratic program in which cuts stand for the cones, with the oracle that solves it. */
export class Polyhedron {
  readonly oracle: Oracle;
  /** How many cuts have been made, which a repeated one does not add to. */
  made = 0;
  private ownWork = 0;
  private growths = 0;

  /** The variables and rows before the slots. */
  private readonly base: number;
  private readonly slots: Slot[] = [];
  private readonly slotsOf: Slot[][];
  private readonly known = new Map<number, Slot>();
  /** The slots whose rows are out of date. */
  private readonly changed = new Set<Slot>();
  /** Counts solves and changes. A slot whose `lastActive` equals it is in use, and cannot give way. */
  private clock = 0;

  constructor(
    program: QuadraticProgram,
    private readonly cones: CutSource,
    method: OracleMethod,
    settings: Settings,
  ) {
    const bounded = withRows(program, cones.rowsOf(cones.first()));
    this.base = bounded.matrix.columns + bounded.matrix.rows;
    this.slotsOf = Array.from({ length: cones.count }, () => []);
    this.oracle = method.create(bounded, settings);
  }

  get work(): number {
    return this.ownWork + this.oracle.work;
  }

  /** False if none of the cuts was new. */
  add(cuts: readonly DualVector[]): boolean {
    if (cuts.length === 0) return false;
    this.activeSlots(this.oracle.workingSet());
    for (const cut of cuts) if (this.cones.tighten(cut)) this.hold(cut.cone, Float32Array.from(cut.z));
    this.made += this.changed.size;
    return this.commit();
  }

  /**
   * The places before the slots, and then each active cut whole, as its cone and its dual vector. So a node takes the
   * cuts that it rests on to whichever worker solves it.
   */
  warmStart(): Uint8Array {
    const places = this.oracle.workingSet();
    const active = this.activeSlots(places);
    const head = (this.base + 15) >> 4;
    const words = new Uint32Array(active.reduce((sum, { z }) => sum + 1 + z.length, head));
    const numbers = new Float32Array(words.buffer);
    for (let e = 0; e < this.base; e++) words[e >> 4] |= places[e] << (2 * (e & 15));
    let next = head;
    for (const { cone, z } of active) {
      words[next++] = cone;
      for (let k = 0; k < z.length; k++) numbers[next++] = z[k];
    }
    return new Uint8Array(words.buffer);
  }

  restore(warmStart: Uint8Array): void {
    const { oracle, base } = this;
    const head = (base + 15) >> 4;
    if (warmStart.length < 4 * head) {
      // The places of a program that had no cuts are packed in the same way.
      oracle.restore(warmStart);
      return;
    }
    // A view of a received message may start anywhere, which a view of words may not.
    const { buffer, byteOffset } = warmStart.byteOffset % 4 === 0 ? warmStart : new Uint8Array(warmStart);
    const words = new Uint32Array(buffer, byteOffset, warmStart.length >> 2);
    const numbers = new Float32Array(buffer, byteOffset, words.length);
    const active: Slot[] = [];
    const missing: number[] = [];
    const endOf = (at: number) => at + 1 + this.cones.vectorLength(words[at]);
    this.clock++;
    for (let at = head; at < words.length; at = endOf(at)) {
      const slot = this.known.get(keyOf(words[at], words, at + 1, endOf(at)));
      if (slot) slot.lastActive = this.clock;
      if (slot) active.push(slot);
      else missing.push(at);
    }
    for (const at of missing) active.push(this.hold(words[at], numbers.subarray(at + 1, endOf(at))));
    this.commit();
    const places = new Uint8Array(base + this.slots.length);
    for (let e = 0; e < base; e++) places[e] = (words[e >> 4] >> (2 * (e & 15))) & 3;
    for (const { position } of active) places[base + position] = BasisStatus.Lower;
    oracle.startFrom?.(places);
    this.ownWork += 3 * places.length + 10 * active.length + 100;
  }

  private activeSlots(places: Uint8Array): Slot[] {
    const active = this.slots.filter(({ position }) => places[this.base + position] !== BasisStatus.Free);
    this.clock++;
    for (const slot of active) slot.lastActive = this.clock;
    this.ownWork += 3 * places.length + 100;
    return active;
  }

  /** The slot of this cut, which it is given if it has none. */
  private hold(cone: number, z: Float32Array): Slot {
    const key = keyOf(cone, new Uint32Array(z.buffer, z.byteOffset, z.length), 0, z.length);
    let slot = this.known.get(key);
    if (!slot) {
      slot = this.spareSlot(cone, z.length);
      this.known.delete(slot.key);
      this.known.set(key, slot);
      slot.key = key;
      slot.z.set(z);
      this.changed.add(slot);
    }
    slot.lastActive = this.clock;
    this.ownWork += 300;
    return slot;
  }

  private spareSlot(cone: number, size: number): Slot {
    const own = this.slotsOf[cone];
    let oldest: Slot | undefined;
    for (const slot of own) if (slot.lastActive < (oldest?.lastActive ?? this.clock)) oldest = slot;
    const mayGrow =
      own.length < MOST_SLOTS + 2 * (size - 3) &&
      (this.growths - FREE_GROWTHS) * this.growthWork < GROWTH_SHARE * this.work;
    if (oldest && (this.clock - oldest.lastActive > LONGEST_REST || !mayGrow)) return oldest;
    // The second is for the next cut, which saves a growth.
    for (let k = 0; k < 2; k++) {
      const position = this.slots.length;
      this.slots.push({ cone, position, z: new Float32Array(size), key: Number.NaN, lastActive: -Infinity });
      own.push(this.slots[position]);
    }
    return own[own.length - 2];
  }

  private get growthWork(): number {
    const { matrix, hessian } = this.oracle.program;
    return 5e4 + 200 * (matrix.rows + matrix.columns) + 20 * (matrix.values.length + hessian.values.length);
  }

  private commit(): boolean {
    const { oracle, cones, changed } = this;
    if (changed.size === 0) return false;
    const { program } = oracle;
    const firstRow = this.base - program.matrix.columns;
    if (firstRow + this.slots.length > program.matrix.rows) {
      this.growths++;
      this.ownWork += this.growthWork;
    }
    for (const slot of changed)
      [slot.row] = cones.rowsOf([{ cone: slot.cone, z: Float64Array.from(slot.z) }]);
    const rows = this.slots.map(
      ({ row }) => row ?? { index: [], values: [], lower: -Infinity, upper: Infinity },
    );
    changed.clear();
    oracle.replaceProgram(withRows(firstRows(program, firstRow), rows), true);
    return true;
  }
}

/** Two cuts that share a key by chance cost one of them, and nothing else. */
function keyOf(cone: number, words: Uint32Array, from: number, to: number): number {
  let key = cone + 1;
  for (let k = from; k < to; k++) {
    key = Math.imul(key ^ (key >>> 15), 0x2c1b3c6d) ^ (words[k] & KEY_MASK);
    key = Math.imul(key ^ (key >>> 13), 0x297a2d39);
  }
  return key >> 1;
}
