import { sizeOf } from "../../model/budget.ts";
import { hasHandlers, objectiveAt, type Problem } from "../../model/problem.ts";
import type { Random } from "../../model/random.ts";
import { addRow, entryOf, rowDot, rowOf } from "../../model/sparse.ts";
import { longestShortRow } from "./connected.ts";
import { type Heuristic, incumbentPoint, isMostlyInteger, mayContinue, RETIRE } from "./heuristic.ts";
import { Walk } from "./walk.ts";

const TOLERANCE = 1e-9;
/** Of a long row, only so many variables are tried as the second half of a swap. */
const MOST_PARTNERS = 100;
/** A run ends after this many moves without a record, doubled for each earlier run that found nothing. */
const FIRST_PATIENCE = 20;
const LONGEST_TENURE = 15;
const PRICE_STEP = 1.1;

/** Shifts variable j by `step`, and `partner` by `partnerStep` unless that is zero. */
interface Move {
  j: number;
  step: number;
  partner: number;
  partnerStep: number;
  change: number;
  /** The change in the soft rows' violation. */
  damage: number;
  /** The change, plus the price of the damage. */
  score: number;
}

/**
 * Walks by unit shifts of one integer, or of two where a row blocks the first. Each move is
 * the best that does not touch a variable moved lately, even if it goes uphill. With g = Qx + c, shifts d and e
 * change the objective by d·gⱼ + ½Qⱼⱼ + e·gₖ + ½Qₖₖ + d·e·Qⱼₖ.
 *
 * Rows that link the problem's parts are soft: a move may break them at a price, which rises while any is broken.
 */
class TabuWalk {
  work = 0;
  objective: number;
  /** The least objective so far. A move that beats it is never tabu. */
  record: number;
  readonly walk: Walk;

  private readonly problem: Problem;
  private readonly random: Random;
  private readonly movable: Int32Array;
  private readonly gradient: Float64Array;
  private readonly halfDiagonal: Float64Array;
  /** The largest |Qⱼₖ| off the diagonal, which rules out most partners without looking Qⱼₖ up. */
  private readonly coupling: Float64Array;
  /** The move from which each variable may move again; Infinity for those that never move. */
  private readonly freeFrom: Float64Array;
  private readonly best: Move = {
    j: -1,
    step: 0,
    partner: 0,
    partnerStep: 0,
    change: 0,
    damage: 0,
    score: 0,
  };
  /** The weight of each soft row's violation, and zero for a hard row. */
  private readonly softness: Float64Array;
  private violation = 0;
  private price: number;
  private moves = 0;

  constructor(problem: Problem, x: Float64Array, random: Random) {
    const { hessian, matrix, cost } = problem;
    this.problem = problem;
    this.random = random;
    this.walk = new Walk(problem, x);
    this.objective = this.record = objectiveAt(problem, x);
    this.gradient = cost.map((entry, j) => entry + rowDot(hessian, j, x));
    this.halfDiagonal = cost.map((_, j) => 0.5 * entryOf(hessian, j, j));
    this.coupling = cost.map((_, j) => {
      let largest = 0;
      for (let k = hessian.start[j]; k < hessian.start[j + 1]; k++)
        if (hessian.index[k] !== j) largest = Math.max(largest, Math.abs(hessian.values[k]));
      return largest;
    });
    const longest = longestShortRow(matrix);
    this.softness = problem.rowLower.map((_, i) => {
      const { values } = rowOf(matrix, i);
      return values.length > longest
        ? values.length / values.reduce((sum, value) => sum + Math.abs(value), 0)
        : 0;
    });
    this.price = this.gradient.reduce((sum, entry) => sum + Math.abs(entry), 0) / cost.length || 1;
    this.freeFrom = cost.map((_, j) => (problem.integer[j] === 1 ? 0 : Infinity));
    for (const { binary, variable } of problem.implications)
      this.freeFrom[binary] = this.freeFrom[variable] = Infinity;
    this.movable = Int32Array.from(cost.keys()).filter((j) => this.freeFrom[j] === 0);
  }

  /** Takes the best move, if any is allowed. */
  advance(): void {
    const { best, movable } = this;
    [best.j, best.score] = [-1, Infinity];
    // A random start breaks ties differently each time.
    const offset = this.random.integer(0, movable.length - 1);
    for (let k = 0; k < movable.length; k++) {
      const j = movable[(offset + k) % movable.length];
      if (this.hasRoom(j, 1)) this.consider(j, 1);
      if (this.hasRoom(j, -1)) this.consider(j, -1);
    }
    this.moves++;
    this.work += 50 + 10 * movable.length;
    if (best.j < 0) return;
    this.shift(best.j, best.step);
    if (best.partnerStep !== 0) this.shift(best.partner, best.partnerStep);
    this.objective += best.change;
    this.violation += best.damage;
    const price = this.violation > TOLERANCE ? this.price * PRICE_STEP : this.price / PRICE_STEP;
    this.price = Math.max(1e-12, Math.min(price, 1e12));
  }

  get beatsRecord(): boolean {
    return this.violation <= TOLERANCE && isBelow(this.objective, this.record);
  }

  private hasRoom(j: number, step: number): boolean {
    const value = this.walk.x[j] + step;
    return value >= this.problem.lower[j] && value <= this.problem.upper[j];
  }

  private mayWin(change: number): boolean {
    return change - this.price * this.violation < this.best.score;
  }

  private propose(j: number, step: number, partner: number, partnerStep: number, change: number): void {
    const tabu = this.freeFrom[j] > this.moves || this.freeFrom[partner] > this.moves;
    if (!this.mayWin(change) || (tabu && !isBelow(this.objective + change, this.record))) return;
    const damage = this.damageOf(j, step, partner, partnerStep);
    const score = change + this.price * damage;
    if (score < this.best.score && !(tabu && this.violation + damage > TOLERANCE))
      Object.assign(this.best, { j, step, partner, partnerStep, change, damage, score });
  }

  private consider(j: number, step: number): void {
    const change = step * this.gradient[j] + this.halfDiagonal[j];
    const blocking = this.blockingEntry(j, step);
    if (blocking >= 0) this.considerSwaps(j, step, change, blocking);
    else this.propose(j, step, j, 0, change);
  }

  /** The entry of column j in the shortest hard row that the shift would break, or −1. */
  private blockingEntry(j: number, step: number): number {
    const { start, index, values } = this.walk.columns;
    const rowStart = this.problem.matrix.start;
    let found = -1;
    let shortest = Infinity;
    for (let k = start[j]; k < start[j + 1]; k++) {
      const length = rowStart[index[k] + 1] - rowStart[index[k]];
      if (length >= shortest || this.softness[index[k]] > 0 || !this.breaks(index[k], step * values[k]))
        continue;
      found = k;
      shortest = length;
    }
    this.work += 4 * (start[j + 1] - start[j]);
    return found;
  }

  /** The start may miss a row that presolve added, so only a row that gets worse counts as broken. */
  private breaks(i: number, change: number): boolean {
    const excess = this.walk.excess(i, change);
    return excess > TOLERANCE && excess > this.walk.excess(i) + TOLERANCE;
  }

  private considerSwaps(j: number, step: number, ownChange: number, entry: number): void {
    const { matrix, hessian } = this.problem;
    const i = this.walk.columns.index[entry];
    const push = step * this.walk.columns.values[entry];
    const length = matrix.start[i + 1] - matrix.start[i];
    const count = Math.min(length, MOST_PARTNERS);
    const first = matrix.start[i] + (count < length ? this.random.integer(0, length - count) : 0);
    this.work += 5 + 4 * count;
    for (let k = first; k < first + count; k++) {
      const partner = matrix.index[k];
      const partnerStep = matrix.values[k] * push > 0 ? -1 : 1;
      if (partner === j || this.freeFrom[partner] === Infinity || !this.hasRoom(partner, partnerStep))
        continue;
      const separate = ownChange + partnerStep * this.gradient[partner] + this.halfDiagonal[partner];
      if (!this.mayWin(separate - this.coupling[j])) continue;
      if (this.breaks(i, push + partnerStep * matrix.values[k])) continue;
      const change = separate + step * partnerStep * entryOf(hessian, j, partner);
      this.work += 20;
      this.propose(j, step, partner, partnerStep, change);
    }
  }

  /** What both shifts together add to the violation; Infinity if they break a hard row. It merges the two columns. */
  private damageOf(j: number, step: number, partner: number, partnerStep: number): number {
    const { walk, softness } = this;
    let damage = 0;
    const { start, index, values } = this.walk.columns;
    let [own, other] = [start[j], start[partner]];
    while (own < start[j + 1] || other < start[partner + 1]) {
      const ownRow = own < start[j + 1] ? index[own] : Infinity;
      const otherRow = other < start[partner + 1] ? index[other] : Infinity;
      const i = Math.min(ownRow, otherRow);
      const change =
        (ownRow === i ? step * values[own++] : 0) + (otherRow === i ? partnerStep * values[other++] : 0);
      this.work += 4;
      if (softness[i] > 0)
        damage += softness[i] * (Math.max(walk.excess(i, change), 0) - Math.max(walk.excess(i), 0));
      else if (this.breaks(i, change)) return Infinity;
    }
    return damage;
  }

  private shift(j: number, step: number): void {
    const { hessian } = this.problem;
    this.walk.shift(j, step);
    addRow(hessian, j, step, this.gradient);
    this.freeFrom[j] =
      this.moves + this.random.integer(1, Math.min(LONGEST_TENURE, 2 + (this.movable.length >> 2)));
    this.work += hessian.start[j + 1] - hessian.start[j];
  }
}

function isBelow(objective: number, record: number): boolean {
  return objective < record - TOLERANCE * Math.abs(record) - 1e-14;
}

/** Tabu search from the incumbent, for problems that are mostly integer. Continuous variables stay as they are. */
export const tabuSearch: Heuristic = {
  stage: "improve",
  applies: (space) =>
    space.settings["local-search"] && space.incumbents.cutoff < Infinity && isMostlyInteger(space),
  leastWork: () => 3e6,
  run(space, { workLimit, reach, random }) {
    const start = incumbentPoint(space);
    if (!start) return 0;
    const search = new TabuWalk(space.problem, start, random);
    space.otherWork += 10 * sizeOf(space.problem);
    const patience = FIRST_PATIENCE * 2 ** reach;
    let best: Float64Array | undefined;
    let idle = 0;
    while (idle++ < patience && mayContinue(space, workLimit)) {
      search.advance();
      space.otherWork += search.work;
      search.work = 0;
      if (!search.beatsRecord) continue;
      [best, search.record, idle] = [search.walk.x.slice(), search.objective, 0];
    }
    // The walk knows only the rows.
    if (best && space.incumbents.offer(best) === Infinity && hasHandlers(space.problem)) return RETIRE;
    return idle > patience ? 1 : 0;
  },
};
