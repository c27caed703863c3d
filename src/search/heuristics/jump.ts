import type { Problem } from "../../model/problem.ts";
import type { Random } from "../../model/random.ts";
import type { Incumbents } from "../incumbents.ts";
import { type Heuristic, sizeOf } from "./heuristic.ts";
import { Kinks } from "./kinks.ts";
import { Walk } from "./walk.ts";

/** Variables tried from one violated row. */
const SAMPLE = 12;
const TOLERANCE = 1e-8;
const MOVES_BETWEEN_POLLS = 256;

export interface JumpLimits {
  readonly work: number;
  interrupted(): boolean;
}

/**
 * Feasibility jump (Luteberget and Sartor), which needs no relaxation. A variable jumps to the value that
 * minimises a weighted sum of the rows' violations, and a row that no jump helps gains weight.
 */
class FeasibilityJump {
  work = 0;

  private readonly problem: Problem;
  private readonly random: Random;
  private readonly walk: Walk;
  /** A row's weight starts at its unit, which makes its largest coefficient one, and grows by it. */
  private readonly unit: Float64Array;
  private readonly weight: Float64Array;
  private readonly violated: number[] = [];
  private readonly isListed: Uint8Array;
  private readonly kinks: Kinks;

  constructor(problem: Problem, start: Float64Array, random: Random) {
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
    this.weight = this.unit.slice();
    this.kinks = new Kinks(2 * matrix.rows);
    this.isListed = new Uint8Array(matrix.rows);
    for (let i = 0; i < matrix.rows; i++) this.listIfViolated(i);
    this.work += 10 * (matrix.values.length + matrix.rows + matrix.columns);
  }

  /** A point that meets the rows, bounds and integrality, or undefined if the limits come first. */
  run(limits: JumpLimits): Float64Array | undefined {
    for (let moves = 0; this.work < limits.work; moves++) {
      if (moves % MOVES_BETWEEN_POLLS === 0 && limits.interrupted()) break;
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
    let looked = 0;
    for (let tried = 0; looked < length && tried < SAMPLE; looked++) {
      const k = matrix.start[i] + (offset + looked < length ? offset + looked : offset + looked - length);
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
    this.work += 30 + 8 * looked;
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
    this.work += 10 + 5 * (columns.start[j + 1] - columns.start[j]) + 15 * kinks.count;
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
    this.work += 5 + 3 * (start[j + 1] - start[j]);
    return gain;
  }
}

/** Work for each entry of the problem: of one try, and of the last before the relaxation. */
const WORK_PER_ENTRY = 400;
const LAST_WORK_PER_ENTRY = 2500;
/** The relaxation of a smaller problem is solved so soon that its roundings come first. */
const LEAST_SIZE = 20_000;
/** With fewer rows and columns than this, it is solved sooner than the last try would end. */
const LEAST_ORDER_FOR_LAST = 10_000;
/** Its steps grow in number with the rows, so no more columns count than this many for each. */
const COLUMNS_PER_ROW = 2;

/** Before any relaxation: jumps from the origin and from the integers' upper bounds. Returns the work done. */
export function jumpToFirstPoint(problem: Problem, incumbents: Incumbents, random: Random): number {
  const size = sizeOf({ problem });
  if (size < LEAST_SIZE || !problem.integer.includes(1)) return 0;
  const { integer, upper } = problem;
  const allOn = upper.map((bound, j) => (integer[j] === 1 && bound < Infinity ? bound : 0));
  const fromOrigin = new FeasibilityJump(problem, new Float64Array(upper.length), random);
  const fromAllOn = new FeasibilityJump(problem, allOn, random);
  const succeeds = (search: FeasibilityJump, workPerEntry: number) => {
    const point = search.run({ work: workPerEntry * size, interrupted: () => incumbents.interrupted() });
    return point !== undefined && incumbents.offer(point) < Infinity;
  };
  const hasPoint = succeeds(fromOrigin, WORK_PER_ENTRY) || succeeds(fromAllOn, WORK_PER_ENTRY);
  const { rows, columns } = problem.matrix;
  if (!hasPoint && rows + Math.min(columns, COLUMNS_PER_ROW * rows) >= LEAST_ORDER_FOR_LAST)
    succeeds(fromOrigin, LAST_WORK_PER_ENTRY);
  return fromOrigin.work + fromAllOn.work;
}

/** Jumps from the optimum of a relaxation. */
export const feasibilityJump: Heuristic = {
  stage: "rescue",
  applies: ({ settings }) => settings["feasibility-jump"],
  run(space, { x, workLimit, random }) {
    const search = new FeasibilityJump(space.problem, x, random);
    const work = Math.min(workLimit - space.work, WORK_PER_ENTRY * sizeOf(space));
    const point = search.run({ work, interrupted: () => space.incumbents.interrupted() });
    space.otherWork += search.work;
    if (!point) return 0;
    space.incumbents.offer(point);
    space.complete(point);
    return 0;
  },
};
