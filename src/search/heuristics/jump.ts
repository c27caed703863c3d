import { Budget, sizeOf } from "../../model/budget.ts";
import type { Problem } from "../../model/problem.ts";
import type { Random } from "../../model/random.ts";
import type { Heuristic } from "./heuristic.ts";
import { Kinks } from "./kinks.ts";
import { Walk } from "./walk.ts";

/** Variables tried from one violated row. */
const SAMPLE = 12;
const TOLERANCE = 1e-8;
export const JUMP = { fixed: 0, perEntry: 400 };

/**
 * Feasibility jump (Luteberget and Sartor), which needs no relaxation. A variable jumps to the value that
 * minimises a weighted sum of the rows' violations, and a row that no jump helps gains weight.
 */
export class FeasibilityJump {
  private readonly problem: Problem;
  private readonly random: Random;
  private readonly walk: Walk;
  /** A row's weight starts at its unit, which makes its largest coefficient one, and grows by it. */
  private readonly unit: Float64Array;
  private readonly weight: Float64Array;
  private readonly violated: number[] = [];
  private readonly isListed: Uint8Array;
  private readonly kinks: Kinks;
  /** The entry of each row whose continuous variable is in the fewest rows, or −1. A sample of a long row would miss it. */
  private readonly slack: Int32Array;

  constructor(
    problem: Problem,
    start: Float64Array,
    random: Random,
    private readonly budget: Budget,
  ) {
    const { matrix, lower, upper, integer } = problem;
    this.problem = problem;
    this.random = random;
    const within = (value: number, j: number) =>
      Math.max(lower[j], Math.min(integer[j] === 1 ? Math.round(value) : value, upper[j]));
    this.walk = new Walk(problem, start.map(within));
    this.unit = Float64Array.from(problem.rowLower, (_, i) => {
      let largest = 0;
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
        largest = Math.max(largest, Math.abs(matrix.values[k]));
      return 1 / (largest || 1);
    });
    const lengthOf = (k: number) =>
      this.walk.columns.start[matrix.index[k] + 1] - this.walk.columns.start[matrix.index[k]];
    this.slack = new Int32Array(matrix.rows).map((_, i) => {
      let best = -1;
      if (matrix.start[i + 1] - matrix.start[i] <= SAMPLE) return best;
      for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
        if (!integer[matrix.index[k]] && (best < 0 || lengthOf(k) < lengthOf(best))) best = k;
      return best;
    });
    this.weight = this.unit.slice();
    this.kinks = new Kinks(2 * matrix.rows);
    this.isListed = new Uint8Array(matrix.rows);
    for (let i = 0; i < matrix.rows; i++) this.listIfViolated(i);
    this.budget.spent += 10 * (matrix.values.length + matrix.rows + matrix.columns);
  }

  /** A point that meets the rows, bounds and integrality, or undefined if the budget ends first. */
  run(): Float64Array | undefined {
    while (this.budget.isLeft) {
      const i = this.randomViolatedRow();
      if (i < 0) return this.walk.x;
      this.repair(i);
    }
    return undefined;
  }

  private listIfViolated(i: number): void {
    if (this.isListed[i] === 1 || this.walk.excess(i) <= TOLERANCE) return;
    this.isListed[i] = 1;
    this.violated.push(i);
  }

  /** Rows that have been repaired leave the list when they are drawn. */
  private randomViolatedRow(): number {
    const { violated } = this;
    while (violated.length > 0) {
      const place = this.random.integer(0, violated.length - 1);
      const i = violated[place];
      if (this.walk.excess(i) > TOLERANCE) return i;
      this.isListed[i] = 0;
      violated[place] = violated[violated.length - 1];
      violated.pop();
    }
    return -1;
  }

  /** Takes the best jump among some variables of row i, or raises the row's weight if none gains. */
  private repair(i: number): void {
    const { walk } = this;
    const { matrix, rowLower, lower, upper } = this.problem;
    const length = matrix.start[i + 1] - matrix.start[i];
    const rising = walk.activity[i] < rowLower[i];
    const offset = this.random.integer(0, length - 1);
    const { x } = walk;
    let [chosen, chosenStep, largestGain] = [-1, 0, 1e-6 * this.weight[i] * Math.min(1, walk.excess(i))];
    let looked = this.slack[i] < 0 ? 0 : -1;
    for (let tried = 0; looked < length && tried < SAMPLE; looked++) {
      const k = looked < 0 ? this.slack[i] : matrix.start[i] + ((offset + looked) % length);
      const j = matrix.index[k];
      const rises = matrix.values[k] > 0 === rising;
      const room = rises ? upper[j] - x[j] : x[j] - lower[j];
      if (room <= 0) continue;
      const step = this.jumpOf(j, rises ? 1 : -1, room);
      if (step === 0) continue;
      tried++;
      const gain = this.gainOf(j, step);
      if (gain > largestGain) [chosen, chosenStep, largestGain] = [j, step, gain];
    }
    this.budget.spent += 30 + 8 * looked;
    if (chosen < 0) {
      this.weight[i] += this.unit[i];
      return;
    }
    walk.shift(chosen, chosenStep);
    const { start, index } = walk.columns;
    for (let k = start[chosen]; k < start[chosen + 1]; k++) this.listIfViolated(index[k]);
  }

  /** The step of variable j, in the given direction, at which the weighted violation stops falling. */
  private jumpOf(j: number, direction: number, room: number): number {
    const { activity, columns } = this.walk;
    const { integer, rowLower, rowUpper } = this.problem;
    if (integer[j] === 1 && room === 1) return direction;

    // The violation is convex and piecewise linear in the distance, with a kink where a row meets a limit.
    const { kinks } = this;
    kinks.count = 0;
    let slope = 0;
    for (let k = columns.start[j]; k < columns.start[j + 1]; k++) {
      const i = columns.index[k];
      const rate = direction * columns.values[k];
      const rise = this.weight[i] * Math.abs(rate);
      const entry = ((rate > 0 ? rowLower[i] : rowUpper[i]) - activity[i]) / rate;
      const exit = ((rate > 0 ? rowUpper[i] : rowLower[i]) - activity[i]) / rate;
      if (entry > 0) slope -= rise;
      if (exit <= 0) slope += rise;
      if (entry > 0 && entry < room) kinks.add(entry, rise);
      if (exit > 0 && exit < room) kinks.add(exit, rise);
    }
    this.budget.spent += 10 + 5 * (columns.start[j + 1] - columns.start[j]) + 15 * kinks.count;
    const distance = slope < 0 ? kinks.minimiser(slope, room) : 0;
    if (integer[j] === 0) return direction * distance;
    const [near, far] = [Math.max(1, Math.floor(distance)), Math.max(1, Math.ceil(distance))];
    return direction * (this.gainOf(j, direction * far) > this.gainOf(j, direction * near) ? far : near);
  }

  private gainOf(j: number, step: number): number {
    const { walk } = this;
    const { start, index, values } = walk.columns;
    let gain = 0;
    for (let k = start[j]; k < start[j + 1]; k++) {
      const i = index[k];
      gain += this.weight[i] * (Math.max(walk.excess(i), 0) - Math.max(walk.excess(i, step * values[k]), 0));
    }
    this.budget.spent += 5 + 3 * (start[j + 1] - start[j]);
    return gain;
  }
}

/** Jumps from the optimum of a relaxation. */
export const feasibilityJump: Heuristic = {
  stage: "rescue",
  applies: ({ settings }) => settings["feasibility-jump"],
  run(space, { x, workLimit, random }) {
    const { problem, incumbents } = space;
    const fixed = Math.min(workLimit - space.work, JUMP.perEntry * sizeOf(problem));
    const budget = new Budget({ fixed, perEntry: 0 }, 0, () => incumbents.interrupted());
    const point = new FeasibilityJump(problem, x, random, budget).run();
    space.otherWork += budget.spent;
    if (point) space.offerAndComplete(point);
    return 0;
  },
};
