import { RowCombiner } from "../../core/row-combiner.ts";
import { addMultiple, dot, largestMagnitude } from "../../linalg/vectors.ts";
import { type SparseRow, sparseDot, transpose } from "../../model/sparse.ts";
import type { ConicProgram } from "./program.ts";
import { packNumbers, SecondOrderIteration, unpackNumbers } from "./second-order-iteration.ts";

/** In the scaled program. */
export const VIOLATION_TOLERANCE = 1e-10;
/** Beside a direction's largest entry, one that is only rounding. */
const NOISE = 1e-11;
/** The entry of a constraint that came from a separation routine. */
export const SEPARATED = -1;

/** A constraint that is held as the equation row · x = limit. */
export interface Held {
  /** Its place in the stack. */
  readonly entry: number;
  readonly row: SparseRow;
  limit: number;
  /** The sign that its multiplier must keep: 1 at a lower limit, −1 at an upper one, and 0 for an equation. */
  sign: number;
  multiplier: number;
}

/** The dual optimum when the held constraints' multipliers may take any sign, or a ray if there is none. */
export interface Face {
  readonly isRay: boolean;
  /** Absent if the present multipliers are optimal. */
  readonly multipliers?: Float64Array;
  readonly value: number;
}

/**
 * A dual active-set method for a program with one cone, in which holding some constraints as equations leaves a
 * problem with a closed form. The multipliers move towards its optimum, and a constraint goes when its multiplier
 * reaches zero. Once they arrive, the most violated constraint comes in. Every iterate bounds the node.
 */
export abstract class DualActiveSet extends SecondOrderIteration {
  readonly mostIterations = 20;
  protected readonly held: Held[] = [];
  /** Constraints with multipliers that the factors do not hold yet. */
  protected waiting: Held[] = [];
  protected ownWork = 0;
  private readonly activities: RowCombiner;
  private readonly rows: SparseRow[] = new Array(this.program.starts[0]);
  /** The costs for which the multipliers are feasible. */
  private costs: Float64Array | undefined;
  private watchesCutoff = true;

  constructor(program: ConicProgram) {
    super(program);
    this.activities = new RowCombiner(transpose(this.linear.matrix));
  }

  /** Reads the program, and says whether the present multipliers still fit it. Undefined if no step is to follow. */
  protected abstract prepare(): boolean | undefined;
  /** Fills `waiting` with feasible multipliers. False if no step is to follow. */
  protected abstract startCold(): boolean;
  /** Adds a row to the factors, unless it depends on the held ones: then it returns the coefficients. */
  protected abstract insert(row: SparseRow): Float64Array | undefined;
  protected abstract remove(position: number): void;
  /** Undefined if rounding has made the multipliers infeasible. */
  protected abstract solveFace(): Face | undefined;
  /** Writes the last face's primal optimum into `x`. */
  protected abstract recoverPoint(): void;
  /** Completes the multipliers, given what the held constraints leave of the costs. A ray's costs are zero. */
  protected abstract completeDual(remainder: Float64Array, ray: Face | "dependence" | undefined): void;
  /** The multipliers have gone this far towards the last face's optimum, or along its ray. */
  protected moved(_length: number): void {}
  /** A point that meets the equations which the factors leave out. */
  protected origin: Float64Array = new Float64Array(this.x.length);
  /** Further dual variables, which travel with a warm start. */
  protected extra: Float64Array = new Float64Array();

  get work(): number {
    return this.ownWork;
  }

  warmStart(): Uint8Array {
    const numbers = [...this.extra];
    for (const { entry, row, limit, sign, multiplier } of [...this.held, ...this.waiting]) {
      numbers.push(entry, sign, multiplier);
      if (entry === SEPARATED)
        numbers.push(limit, row.index.length, ...Array.from(row.index), ...Array.from(row.values));
    }
    return packNumbers(numbers);
  }

  /** Keeps the factors of the constraints that stay. */
  restore(warmStart: Uint8Array): void {
    const { numbers } = unpackNumbers(warmStart);
    const wanted = new Map<number | SparseRow, Held>();
    for (let at = this.extra.length; at < numbers.length; at += 3) {
      const [entry, sign, multiplier, limit, length] = numbers.subarray(at, at + 5);
      if (entry !== SEPARATED) {
        wanted.set(entry, { entry, row: this.rowAt(entry), limit: 0, sign, multiplier });
        continue;
      }
      const row = {
        index: numbers.subarray(at + 5, at + 5 + length),
        values: numbers.subarray(at + 5 + length, at + 5 + 2 * length),
      };
      wanted.set(row, { entry, row, limit, sign, multiplier });
      at += 2 + 2 * length;
    }
    for (let k = this.held.length - 1; k >= 0; k--) {
      const kept = wanted.get(this.held[k].entry);
      if (kept) this.held[k] = kept;
      else this.release(k);
      if (kept) wanted.delete(kept.entry);
    }
    this.waiting = [...wanted.values()];
    this.extra.set(numbers.subarray(0, this.extra.length));
    this.costs = numbers.length > 0 ? this.linear.cost.slice() : undefined;
  }

  protected start(): boolean {
    const { cost } = this.linear;
    this.watchesCutoff = true;
    const fits = this.prepare();
    if (fits === undefined) return false;
    const isWarm = fits && this.costs?.every((entry, j) => entry === cost[j]);
    if (
      isWarm &&
      this.held.every((held) => this.readLimit(held)) &&
      this.waiting.every((held) => this.readLimit(held))
    )
      return true;
    this.restore(new Uint8Array());
    if (!this.startCold()) return false;
    this.costs = cost.slice();
    return true;
  }

  protected step(): boolean {
    const most = 50 * (this.x.length + 10);
    for (let count = 0; count < most; count++, this.steps++) {
      if (count % 64 === 63 && this.limits.interrupted()) return true;
      if (this.waiting.length > 0) {
        if (!this.admit(this.waiting[this.waiting.length - 1])) return false;
        this.steps--;
        continue;
      }
      const face = this.solveFace();
      if (!face) break;
      const direction = face.multipliers?.map((target, k) =>
        face.isRay ? target : target - this.held[k].multiplier,
      );
      const length = direction ? this.move(this.held, direction, face.isRay ? Infinity : 1) : 1;
      if (direction && length === Infinity) return this.conclude(this.held, direction, face);
      if (direction) this.moved(length);
      if (face.isRay || length < 1) continue;
      this.recoverPoint();
      const isCutOff = this.watchesCutoff && face.value >= this.limits.cutoff;
      const violated = isCutOff ? undefined : this.separate();
      if (violated) this.waiting.push(violated);
      else {
        this.steps++;
        this.watchesCutoff = false;
        this.conclude(
          this.held,
          this.held.map(({ multiplier }) => multiplier),
          undefined,
        );
        return isCutOff;
      }
    }
    this.costs = undefined;
    return false;
  }

  /** The most violated bound or row. */
  protected separate(): Held | undefined {
    const { floor, ceiling, starts } = this.program;
    const { x } = this;
    const activities = this.activities.combine(x);
    let worst = VIOLATION_TOLERANCE;
    let [entry, sign] = [-1, 0];
    for (let e = 0, end = starts[0], n = x.length; e < end; e++) {
      const value = e < n ? x[e] : activities[e - n];
      if (!(floor[e] - value > worst || value - ceiling[e] > worst) || this.holds(e)) continue;
      worst = Math.max(floor[e] - value, value - ceiling[e]);
      entry = e;
      sign = value < floor[e] ? 1 : -1;
    }
    this.ownWork += this.activities.work + 2 * starts[0];
    return entry < 0 ? undefined : this.heldAt(entry, sign, 0);
  }

  private holds(entry: number): boolean {
    return this.held.some((held) => held.entry === entry);
  }

  private rowAt(entry: number): SparseRow {
    if (!this.rows[entry]) {
      const { index, values } = this.constraintAt(entry);
      this.rows[entry] = { index: Int32Array.from(index), values: Float64Array.from(values) };
    }
    return this.rows[entry];
  }

  protected heldAt(entry: number, sign: number, multiplier: number): Held {
    const held = { entry, row: this.rowAt(entry), limit: 0, sign, multiplier };
    this.readLimit(held);
    return held;
  }

  protected limitAt(entry: number, sign: number): number {
    return (sign < 0 ? this.program.ceiling : this.program.floor)[entry];
  }

  /** False if the limit that its multiplier points at has gone. */
  private readLimit(held: Held): boolean {
    const { entry } = held;
    if (entry === SEPARATED) return true;
    const isEquation = this.program.floor[entry] === this.program.ceiling[entry];
    held.sign = isEquation ? 0 : Math.sign(held.multiplier) || held.sign || 1;
    held.limit = this.limitAt(entry, held.sign);
    return Number.isFinite(held.limit);
  }

  /** Holds the constraint, or if it depends on others, moves along that dependence. False if that shows infeasibility. */
  private admit(newcomer: Held): boolean {
    const coefficients = this.insert(newcomer.row);
    if (!coefficients) {
      this.held.push(newcomer);
      this.waiting.pop();
      return true;
    }
    const members = [...this.held, newcomer];
    const dependence = new Float64Array(members.length).fill(1);
    for (let k = 0; k < coefficients.length; k++) dependence[k] = -coefficients[k];
    const slope = dot(
      dependence,
      members.map(({ row, limit }) => limit - sparseDot(row, this.origin)),
    );
    const isFlat = Math.abs(slope) <= 0.1 * VIOLATION_TOLERANCE;
    const sense = isFlat ? -Math.sign(newcomer.multiplier) : Math.sign(slope);
    const direction = dependence.map((entry) => sense * entry);
    const most = isFlat ? Math.abs(newcomer.multiplier) : Infinity;
    const length = this.move(members, direction, most);
    if (length === Infinity) return this.conclude(members, direction, "dependence");
    if (length === most && this.waiting.at(-1) === newcomer) this.waiting.pop();
    return true;
  }

  /** Moves the multipliers by up to `most`, and lets go of the constraint whose multiplier stops that. */
  private move(members: readonly Held[], direction: Float64Array, most: number): number {
    const noise = NOISE * largestMagnitude(direction);
    let [length, blocker] = [most, -1];
    for (let k = 0; k < members.length; k++) {
      const { sign, multiplier } = members[k];
      if (sign * direction[k] >= -noise || -multiplier / direction[k] >= length) continue;
      length = -multiplier / direction[k];
      blocker = k;
    }
    if (length === Infinity) return length;
    for (let k = 0; k < members.length; k++) {
      const member = members[k];
      member.multiplier += length * direction[k];
      if (member.sign * member.multiplier < 0) member.multiplier = 0;
    }
    if (blocker === this.held.length) this.waiting.pop();
    else if (blocker >= 0) this.release(blocker);
    return length;
  }

  private release(position: number): void {
    this.held.splice(position, 1);
    this.remove(position);
  }

  /** Hands multipliers, or a ray, to the engine. */
  private conclude(
    members: readonly Held[],
    values: ArrayLike<number>,
    ray: Face | "dependence" | undefined,
  ): false {
    const remainder = new Float64Array(this.x.length);
    this.multipliers.fill(0);
    for (let k = 0; k < members.length; k++) {
      const { entry, row } = members[k];
      if (entry >= this.x.length) this.multipliers[entry] = values[k];
      for (let p = 0; p < row.index.length; p++) remainder[row.index[p]] -= values[k] * row.values[p];
    }
    if (!ray) addMultiple(remainder, 1, this.linear.cost);
    this.aggregate(members, values);
    this.completeDual(remainder, ray);
    return false;
  }

  /** For a method with a separation routine: sums the constraints that came from it. */
  protected aggregate(_members: readonly Held[], _values: ArrayLike<number>): void {}
}
