import type { CutSource, CutVector } from "../../model/handler.ts";
import type { Problem, QuadraticProgram } from "../../model/problem.ts";
import { type Derived, tangentCuts } from "../../model/reasons.ts";
import { withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import type { Constraint } from "../../model/sparse.ts";
import { BasisStatus, type Oracle, type OracleMethod } from "../../oracles/oracle.ts";

/** Vectors that agree in this many leading bits of each entry are one cut. */
const KEY_MASK = 0xffffff80;
/** A cut that has not been in use for this long is old. */
const LONGEST_REST = 30;
/**
 * A constraint keeps an old cut if it is among so many that it used last, and any other if among so many. Each entry beyond
 * three allows more. Slack rows slow every step, and cost more than making a cut again does.
 */
const FEWEST_KEPT = 3;
const MOST_KEPT = 6;
const KEPT_PER_ENTRY = 2;
/** Cuts are removed in batches, once the rows have grown by this share and a few more. */
const BATCH_SHARE = 0.1;
const LEAST_BATCH = 8;

/** A cut that is a row of the program. It is valid everywhere. */
interface Cut {
  readonly constraint: number;
  /** In single precision, as it travels. */
  readonly z: Float32Array;
  readonly key: number;
  /** Its place among the cuts. */
  position: number;
  lastUse: number;
  derived?: Derived;
}

/** The linear or quadratic program in which cuts stand for other constraints, with the oracle that solves it. */
export class Polyhedron {
  readonly oracle: Oracle;
  /** How many cuts have been made, which a repeated one does not add to. */
  made = 0;
  private ownWork = 0;

  /** The variables and rows before the cuts. */
  private readonly base: number;
  private cuts: Cut[] = [];
  private firstDerived: Derived[] | undefined;
  private readonly known = new Map<number, Cut>();
  /** The rows of the last cuts, which the oracle has yet to take. */
  private newRows: Constraint[] = [];
  /** Counts solves and changes. A cut whose `lastUse` equals it is in use, and stays. */
  private clock = 0;
  private nextRemoval = 0;

  constructor(
    program: QuadraticProgram,
    readonly source: CutSource,
    method: OracleMethod,
    settings: Settings,
  ) {
    const bounded = withRows(program, source.rowsOf(source.first()));
    this.base = bounded.matrix.columns + bounded.matrix.rows;
    this.oracle = method.create(bounded, settings);
  }

  get work(): number {
    return this.ownWork + this.oracle.work;
  }

  /** The cut in the k-th row after those of the problem, with its reason. */
  derivedAt(k: number, problem: Problem): Derived {
    const { source } = this;
    this.firstDerived ??= tangentCuts(problem, source, source.first());
    if (k < this.firstDerived.length) return this.firstDerived[k];
    const cut = this.cuts[k - this.firstDerived.length];
    cut.derived ??= tangentCuts(problem, source, [
      { constraint: cut.constraint, z: new Float64Array(cut.z) },
    ])[0];
    return cut.derived;
  }

  /** False if none of the cuts was new. The oracle is then as it was. */
  add(cuts: readonly CutVector[]): boolean {
    if (cuts.length === 0) return false;
    this.activeCuts(this.oracle.workingSet());
    for (const cut of cuts) if (this.source.tighten(cut)) this.use(cut.constraint, Float32Array.from(cut.z));
    if (this.newRows.length === 0) return false;
    this.made += this.newRows.length;
    this.addNewRows();
    this.removeUnused();
    return true;
  }

  /**
   * The places before the cuts, and then each active cut whole, as its constraint and its vector. So a node takes the
   * cuts that it rests on to whichever worker solves it.
   */
  warmStart(): Uint8Array {
    if (this.cuts.length === 0) return this.oracle.warmStart();
    const places = this.oracle.workingSet();
    const active = this.activeCuts(places);
    const head = (this.base + 15) >> 4;
    const words = new Uint32Array(active.reduce((sum, { z }) => sum + 1 + z.length, head));
    const numbers = new Float32Array(words.buffer);
    for (let e = 0; e < this.base; e++) words[e >> 4] |= places[e] << (2 * (e & 15));
    let next = head;
    for (const { constraint, z } of active) {
      words[next++] = constraint;
      for (let k = 0; k < z.length; k++) numbers[next++] = z[k];
    }
    return new Uint8Array(words.buffer);
  }

  restore(warmStart: Uint8Array): void {
    const { oracle, base } = this;
    const head = (base + 15) >> 4;
    if (warmStart.length <= 4 * head) {
      // The places of a program that had no cuts are packed in the same way.
      oracle.restore(warmStart);
      return;
    }
    // A view of a received message may start anywhere, which a view of words may not.
    const { buffer, byteOffset } = warmStart.byteOffset % 4 === 0 ? warmStart : new Uint8Array(warmStart);
    const words = new Uint32Array(buffer, byteOffset, warmStart.length >> 2);
    const numbers = new Float32Array(buffer, byteOffset, words.length);
    const active: Cut[] = [];
    this.clock++;
    for (let at = head, end = head; at < words.length; at = end) {
      const constraint = words[at];
      end = at + 1 + this.source.vectorLength(constraint);
      const key = keyOf(constraint, words, at + 1, end);
      const cut = this.known.get(key) ?? this.newCut(constraint, numbers.slice(at + 1, end), key);
      if (cut) active.push(cut);
    }
    this.addNewRows();
    const places = new Uint8Array(base + this.cuts.length);
    for (let e = 0; e < base; e++) places[e] = (words[e >> 4] >> (2 * (e & 15))) & 3;
    for (const cut of active) {
      places[base + cut.position] = BasisStatus.Lower;
      cut.lastUse = this.clock;
    }
    oracle.startFrom?.(places);
    this.removeUnused();
    this.ownWork += 3 * places.length + 10 * active.length + 100;
  }

  private activeCuts(places: Uint8Array): Cut[] {
    const active = this.cuts.filter(({ position }) => places[this.base + position] !== BasisStatus.Free);
    this.clock++;
    for (const cut of active) cut.lastUse = this.clock;
    this.ownWork += 3 * places.length + 100;
    return active;
  }

  private use(constraint: number, z: Float32Array): void {
    const key = keyOf(constraint, new Uint32Array(z.buffer), 0, z.length);
    const cut = this.known.get(key) ?? this.newCut(constraint, z, key);
    if (cut) cut.lastUse = this.clock;
  }

  /** Rounding has moved the vector, perhaps to where it gives no row. */
  private newCut(constraint: number, z: Float32Array, key: number): Cut | undefined {
    const [row] = this.source.rowsOf([{ constraint, z: new Float64Array(z) }]);
    this.ownWork += 600;
    if (!row) return undefined;
    const cut = { constraint, z, key, position: this.cuts.length, lastUse: this.clock };
    this.cuts.push(cut);
    this.known.set(key, cut);
    this.newRows.push(row);
    return cut;
  }

  private addNewRows(): void {
    if (this.newRows.length > 0) this.oracle.addRows(this.newRows);
    this.newRows = [];
  }

  /** Each constraint keeps the cuts that it has used last. */
  private removeUnused(): void {
    const { oracle, cuts, clock } = this;
    if (cuts.length < this.nextRemoval) return;
    const { rows } = oracle.program.matrix;
    const first = rows - cuts.length;
    const removed = new Uint8Array(rows);
    const counts = new Int32Array(this.source.count);
    for (const { constraint, z, key, position, lastUse } of cuts.toSorted((a, b) => b.lastUse - a.lastUse)) {
      const most =
        (clock - lastUse > LONGEST_REST ? FEWEST_KEPT : MOST_KEPT) +
        KEPT_PER_ENTRY * Math.max(z.length - 3, 0);
      if (counts[constraint]++ < most || lastUse === clock) continue;
      removed[first + position] = 1;
      this.known.delete(key);
    }
    this.cuts = cuts.filter(({ position }) => removed[first + position] === 0);
    for (const [position, cut] of this.cuts.entries()) cut.position = position;
    if (this.cuts.length < cuts.length) oracle.removeRows(removed);
    this.nextRemoval = this.cuts.length + LEAST_BATCH + BATCH_SHARE * (first + this.cuts.length);
    this.ownWork += 100 * cuts.length;
  }
}

/** Two cuts that share a key by chance cost one of them, and nothing else. */
function keyOf(constraint: number, words: Uint32Array, from: number, to: number): number {
  let key = constraint + 1;
  for (let k = from; k < to; k++) {
    key = Math.imul(key ^ (key >>> 15), 0x2c1b3c6d) ^ (words[k] & KEY_MASK);
    key = Math.imul(key ^ (key >>> 13), 0x297a2d39);
  }
  return key >> 1;
}
