import { Bytes, bytes, larger } from "../../../linalg/assembly/vector";
import { interruption } from "./host";
import { Free, Held, Iterate, Lower, Pinned, SIGN, Upper } from "./iterate";
import { Response } from "./response";
import { RatioTest } from "./steps";

/** Crossing over is free to refuse a pivot, so it can ask for a safer one than a step can. */
const PIVOT = 1e-7;
/** A row this many times longer than the mean links the parts of a program. */
const LINKING_LENGTH = 10;
/** The start is inexact, so ratio tests allow it this much error in their search for a large pivot. */
const SLACK = 1e-7;

/** While the linking rows are free, every other push stays within its own part. */
enum Stage {
  InnerMultipliers,
  AllMultipliers,
  Values,
}

/**
 * Turns a nearly optimal point and its multipliers into a nearly optimal working set (Megiddo, "On finding primal-
 * and dual-optimal bases"). An index on its bound that could not be fixed has its multiplier pushed to zero, and
 * one between its bounds that could not be freed is pushed to a bound. Neither changes the objective.
 */
export class Crossover {
  pivots: i32 = 0;

  private readonly point: Iterate;
  private readonly ratios: RatioTest;
  /** The place that the start suggests for each index. */
  private readonly wanted: Bytes;
  private readonly free: Bytes;

  constructor(point: Iterate) {
    this.point = point;
    this.ratios = new RatioTest(point.program.room);
    this.wanted = bytes(point.program.room);
    this.free = bytes(point.program.room);
  }

  /** Starts from the point's x and y, and leaves it unsettled. */
  run(lastWork: f64): void {
    const point = this.point;
    const wanted = this.wanted;
    const free = this.free;
    const tableau = point.tableau;
    this.pivots = 0;
    this.classify();
    for (let j = 0; j < point.size; j++) free[j] = i32(wanted[j] === Free || this.links(j));
    tableau.rebuild(free);
    this.followTableau();
    for (let stage = Stage.InnerMultipliers; stage <= Stage.Values; stage++) {
      for (let j = 0; j < point.size; j++) {
        if (!this.isDue(j, stage)) continue;
        if (tableau.work >= lastWork || point.program.factorLimit.isReached) break;
        if (this.pivots % 16 === 0 && interruption()) break;
        if (tableau.crowded && !tableau.compact()) this.followTableau();
        if (!this.isDue(j, stage)) continue;
        if (stage === Stage.Values) this.pushValue(j);
        else this.pushMultiplier(j);
      }
    }
    point.recompute();
  }

  private links(j: i32): bool {
    const matrix = this.point.program.matrix;
    const variables = this.point.program.variables;
    const longest = larger(30, (LINKING_LENGTH * f64(matrix.entries)) / matrix.rows);
    return j >= variables && matrix.lengthOf(j - variables) > longest;
  }

  private isDue(j: i32, stage: Stage): bool {
    const place = this.point.place[j];
    if (stage === Stage.Values) return place === Held;
    return place === Free && this.wanted[j] !== Free && (stage === Stage.AllMultipliers || !this.links(j));
  }

  /** Complementarity is nearly strict: of an index's distance to a bound and its multiplier, one is nearly zero. */
  private classify(): void {
    const point = this.point;
    const wanted = this.wanted;
    const value = point.value;
    const multiplier = point.multiplier;
    const lower = point.lower;
    const upper = point.upper;
    point.recompute();
    for (let j = 0; j < point.size; j++) {
      if (lower[j] === upper[j] || multiplier[j] > max(value[j] - lower[j], 0)) wanted[j] = Lower;
      else wanted[j] = -multiplier[j] > max(upper[j] - value[j], 0) ? Upper : Free;
    }
  }

  private followTableau(): void {
    const point = this.point;
    const wanted = this.wanted;
    for (let j = 0; j < point.size; j++) {
      if (point.tableau.free[j] === 1) point.place[j] = Free;
      else point.fix(j, wanted[j] === Free ? Held : wanted[j]);
    }
  }

  /** Fixes p, or frees in its stead the first index whose multiplier reaches zero as p's goes there. */
  private pushMultiplier(p: i32): void {
    const point = this.point;
    const ratios = this.ratios;
    const wanted = this.wanted;
    const tableau = point.tableau;
    const multiplier = point.multiplier;
    const place = point.place;
    const column = tableau.first;
    tableau.column(p, column);
    const entries = column.entries;
    const dual = column.dual;
    const dualCount = column.dualCount;
    const direction = Math.sign(multiplier[p]);
    let q = this.largestHeld(column);
    if (q < 0 && -entries[p] > PIVOT) {
      tableau.pivot(p, column);
      point.fix(p, wanted[p]);
      this.pivots++;
      return;
    }
    if (q < 0) {
      ratios.begin(abs(multiplier[p]));
      for (let k = 0; k < dualCount; k++) {
        const j = dual[k];
        if (place[j] === Pinned || place[j] === Held) continue;
        const sign = SIGN[place[j]];
        const rate = -sign * direction * entries[j];
        if (rate > PIVOT) ratios.offer(j, sign * multiplier[j], sign * multiplier[j] + SLACK, rate);
      }
      q = ratios.choose();
      point.move(p, column, direction * ratios.step);
    }
    if (q < 0) wanted[p] = Free;
    else this.exchange(p, column, q, this.columnOf(q), wanted[p]);
  }

  /** Frees q, or fixes in its stead the first index that reaches a bound as q goes to its nearer one. */
  private pushValue(q: i32): void {
    const point = this.point;
    const ratios = this.ratios;
    const wanted = this.wanted;
    const tableau = point.tableau;
    const value = point.value;
    const lower = point.lower;
    const upper = point.upper;
    const column = tableau.first;
    tableau.column(q, column);
    const entries = column.entries;
    const primal = column.primal;
    const primalCount = column.primalCount;
    if (entries[q] > PIVOT) {
      tableau.pivot(q, column);
      point.place[q] = Free;
      this.pivots++;
      return;
    }
    const direction: f64 = value[q] - lower[q] <= upper[q] - value[q] ? -1 : 1;
    ratios.begin(direction > 0 ? upper[q] - value[q] : value[q] - lower[q]);
    for (let k = 0; k < primalCount; k++) {
      const j = primal[k];
      const rate = direction * entries[j];
      const room = rate > 0 ? upper[j] - value[j] : value[j] - lower[j];
      if (abs(rate) > PIVOT && room < Infinity) ratios.offer(j, room, room + SLACK, abs(rate));
    }
    const p = ratios.choose();
    if (ratios.step === Infinity) return;
    point.move(q, column, direction * ratios.step);
    if (p >= 0) this.exchange(p, this.columnOf(p), q, column, direction * entries[p] > 0 ? Upper : Lower);
    else {
      wanted[q] = direction > 0 ? Upper : Lower;
      point.fix(q, wanted[q]);
    }
  }

  private largestHeld(column: Response): i32 {
    let best = -1;
    let largest = 1e3 * PIVOT;
    for (let k = 0; k < column.dualCount; k++) {
      const j = column.dual[k];
      if (this.point.place[j] !== Held || !(abs(column.entries[j]) > largest)) continue;
      best = j;
      largest = abs(column.entries[j]);
    }
    return best;
  }

  private columnOf(j: i32): Response {
    const tableau = this.point.tableau;
    tableau.column(j, tableau.second);
    return tableau.second;
  }

  private exchange(p: i32, columnP: Response, q: i32, columnQ: Response, side: i32): void {
    const point = this.point;
    const wanted = this.wanted;
    point.tableau.exchange(p, columnP, q, columnQ);
    point.place[q] = Free;
    wanted[q] = Free;
    wanted[p] = side;
    point.fix(p, side);
    this.pivots++;
  }
}
