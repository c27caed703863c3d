import { LEAST_VIOLATION } from "../../core/cut-tolerances.ts";
import type { Cut } from "./separator.ts";

/** A waiting cut is forgotten after this many rounds. */
const OLDEST_WAITING = 4;
/** The largest cosine between two cuts of one round. Nearer ones raise the bound a little, but double fixed-charge trees. */
const MOST_PARALLEL = 0.8;
/** Cuts that score below this share of the round's best are left to wait. */
const LEAST_SCORE_SHARE = 0.01;
/** A cut is compared with at most this many of those chosen before it, in each of its columns. */
const MOST_RIVALS = 20;
/** A cut's score is its depth over this power of its length, since long rows slow every later solve. */
const LENGTH_PENALTY = 0.4;

interface Entry {
  readonly cut: Cut;
  readonly key: number;
  readonly norm: number;
  age: number;
  score: number;
}

/** The cuts that are not in the relaxation, waiting to be chosen. */
export class CutPool {
  /** In about nanoseconds. */
  work = 0;
  private readonly waiting = new Map<number, Entry>();
  private readonly columns: number;

  constructor(columns: number) {
    this.columns = columns;
  }

  /** Of two cuts with the same direction, keeps the tighter. A collision of keys only loses a cut. */
  add(cut: Cut): void {
    const { index, values } = cut;
    let squares = 0;
    for (let k = 0; k < values.length; k++) squares += values[k] ** 2;
    const norm = Math.sqrt(squares);
    let key = 0;
    for (let k = 0; k < values.length; k++) {
      key = Math.imul(key ^ index[k], 0x9e3779b1) + Math.round((1e7 * values[k]) / norm);
      key ^= key >>> 15;
    }
    this.work += 100 + 10 * values.length;
    const twin = this.waiting.get(key);
    if (twin && twin.cut.upper / twin.norm <= cut.upper / norm) twin.age = 0;
    else this.waiting.set(key, { cut, key, norm, age: 0, score: 0 });
  }

  /** Takes out deep, sparse cuts that point different ways, with at most `entries` entries in all. Ages the rest. */
  select(x: Float64Array, entries: number): Cut[] {
    const violated: Entry[] = [];
    for (const entry of this.waiting.values()) {
      const { index, values, upper } = entry.cut;
      let violation = -upper;
      for (let k = 0; k < index.length; k++) violation += values[k] * x[index[k]];
      this.work += 100 + 3 * index.length;
      entry.score = violation / entry.norm / index.length ** LENGTH_PENALTY;
      if (entry.age++ > OLDEST_WAITING) this.waiting.delete(entry.key);
      else if (violation > LEAST_VIOLATION) violated.push(entry);
    }
    violated.sort((one, other) => other.score - one.score);

    const chosen: Cut[] = [];
    const products = new Float64Array(violated.length);
    /** For each column, pairs of a chosen cut's number and its normalised coefficient. */
    const users: number[][] = new Array(this.columns);
    let room = entries;
    for (const { cut, key, norm, score } of violated) {
      if (score < LEAST_SCORE_SHARE * violated[0].score) break;
      if (cut.index.length > room || this.largestProduct(cut, users, products) > MOST_PARALLEL * norm)
        continue;
      cut.index.forEach((j, k) => {
        users[j] ??= [];
        if (users[j].length < 2 * MOST_RIVALS) users[j].push(chosen.length, cut.values[k] / norm);
      });
      chosen.push(cut);
      room -= cut.index.length;
      this.waiting.delete(key);
    }
    return chosen;
  }

  private largestProduct({ index, values }: Cut, users: number[][], products: Float64Array): number {
    const touched: number[] = [];
    for (let k = 0; k < index.length; k++) {
      const pairs = users[index[k]];
      if (!pairs) continue;
      for (let p = 0; p < pairs.length; p += 2) {
        if (products[pairs[p]] === 0) touched.push(pairs[p]);
        products[pairs[p]] += values[k] * pairs[p + 1];
      }
      this.work += 5 + 2 * pairs.length;
    }
    let largest = 0;
    for (const rival of touched) {
      largest = Math.max(largest, products[rival]);
      products[rival] = 0;
    }
    return largest;
  }
}
