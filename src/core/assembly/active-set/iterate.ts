import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, bytes, Doubles, doubles, grown } from "../../../linalg/assembly/vector";
import { feasibilityTolerance } from "../../tolerances";
import { Program } from "./program";
import { Response } from "./response";
import { RowRemoval } from "./row-removal";
import { Tableau } from "./tableau";

/** The places of `oracles/oracle.ts`. */
export const Free = 0;
export const Lower = 1;
export const Upper = 2;
export const Held = 3;
/** Fixed between equal bounds, so that its multiplier may take either sign. */
export const Pinned = 4;

/** For each place, the sign that it demands of a multiplier, or zero. */
export const SIGN = changetype<Doubles>(memory.data<f64>([0, 1, -1, 0, 0]));

/** Beside a bound's own size, the violation that rounding may cause. */
const RELATIVE_TOLERANCE = 1e-11;

/**
 * A point of an active-set method: a value and a multiplier for each variable and then each row. Every move
 * keeps the rows' values equal to Ax, and the variables' multipliers equal to Qx + c − Aᵀy (plus `shift`).
 */
export class Iterate {
  size: i32;
  readonly variables: i32;
  /** Those of the program. */
  lower: Doubles;
  upper: Doubles;
  /** The bounds, widened by the feasibility tolerance. */
  floor: Doubles;
  ceiling: Doubles;
  value: Doubles;
  multiplier: Doubles;
  place: Bytes;
  /** Temporary costs, which make a start dual feasible and break ties. */
  shift: Doubles;
  shifted: bool = false;
  /** How far a multiplier may be on the wrong side of zero. */
  dualTolerance: f64 = 0;
  /** The objective, followed step by step. During a dual step it is the Lagrangian. */
  objective: f64 = 0;

  private input: SparseVector;

  constructor(
    readonly program: Program,
    readonly tableau: Tableau,
  ) {
    const size = program.size;
    this.size = size;
    this.variables = program.variables;
    this.lower = program.lower;
    this.upper = program.upper;
    this.floor = doubles(size);
    this.ceiling = doubles(size);
    this.value = doubles(size);
    this.multiplier = doubles(size);
    this.shift = doubles(size);
    this.place = bytes(size);
    this.input = new SparseVector(size);
    for (let j = 0; j < size; j++) this.setBounds(j, program.lower[j], program.upper[j]);
  }

  /** Follows the program's room. */
  grow(): void {
    const size = this.size;
    const room = this.program.room;
    this.lower = this.program.lower;
    this.upper = this.program.upper;
    this.floor = grown(this.floor, size, room);
    this.ceiling = grown(this.ceiling, size, room);
    this.value = grown(this.value, size, room);
    this.multiplier = grown(this.multiplier, size, room);
    this.shift = grown(this.shift, size, room);
    this.place = grown(this.place, size, room);
    this.input = new SparseVector(room);
    this.tableau.grow();
  }

  /** Takes the rows that the program has gained, which start free. */
  addRows(): void {
    const factorisations = this.tableau.factorisations;
    while (this.size < this.program.size) {
      const j = this.size++;
      this.value[j] = this.program.matrix.rowDot(j - this.variables, this.value);
      this.setBounds(j, this.lower[j], this.upper[j]);
    }
    this.tableau.addRows();
    if (this.tableau.factorisations > factorisations) this.followTableau();
  }

  /** Takes the rows out of the program too. x stays where it is. */
  removeRows(removal: RowRemoval): void {
    const tableau = this.tableau;
    let wasFixed = false;
    for (let j = removal.first; j < this.size; j++) {
      if (!removal.goes(j)) continue;
      const y = this.multiplier[j] - this.shift[j];
      if (y !== 0) this.program.matrix.addRow(j - this.variables, y, this.multiplier);
      if (this.place[j] !== Free) wasFixed = true;
    }
    const isReleased = !wasFixed || tableau.release(removal);
    tableau.removeRows(removal);
    this.program.removeRows(removal);
    removal.apply(this.floor);
    removal.apply(this.ceiling);
    removal.apply(this.value);
    removal.apply(this.multiplier);
    removal.apply(this.shift);
    removal.apply(this.place);
    this.size = removal.size;
    if (!wasFixed) return;
    if (!isReleased) tableau.refactorise();
    this.followTableau();
  }

  /** Holds each index that the tableau has fixed where it is. */
  private followTableau(): void {
    for (let j = 0; j < this.size; j++) {
      if (this.tableau.free[j] === 1) this.place[j] = Free;
      else if (this.place[j] === Free) this.fix(j, Held);
    }
  }

  setBounds(j: i32, lower: f64, upper: f64): void {
    const tolerance = feasibilityTolerance(this.program.unit[j]);
    this.lower[j] = lower;
    this.upper[j] = upper;
    this.floor[j] = lower - tolerance - RELATIVE_TOLERANCE * abs(lower);
    this.ceiling[j] = upper + tolerance + RELATIVE_TOLERANCE * abs(upper);
    if (this.place[j] !== Free) this.fix(j, this.side(j));
  }

  /** The public name of j's place: a pinned index counts as on the side that its multiplier suits. */
  side(j: i32): i32 {
    return this.place[j] !== Pinned ? this.place[j] : this.multiplier[j] >= 0 ? Lower : Upper;
  }

  /** Records j as fixed on the given side, or on whichever its bounds allow. */
  fix(j: i32, side: i32): void {
    const hasLower = this.lower[j] > -Infinity;
    const hasUpper = this.upper[j] < Infinity;
    if (this.lower[j] === this.upper[j]) this.place[j] = Pinned;
    else if (side === Held && this.value[j] > this.lower[j] && this.value[j] < this.upper[j])
      this.place[j] = Held;
    else if (hasUpper && (side === Upper || !hasLower || (side === Held && this.value[j] >= this.upper[j]))) {
      this.place[j] = Upper;
    } else this.place[j] = hasLower ? Lower : Held;
  }

  /** Takes the places given, as far as the tableau could follow them. */
  adopt(places: Bytes): void {
    const free = this.tableau.free;
    const place = this.place;
    const value = this.value;
    const lower = this.lower;
    const upper = this.upper;
    for (let first = 0; first < this.size; first += 16) {
      // Sixteen at a time, since few have anything to change.
      const now = v128.load(place.address + first);
      const isFree = i8x16.eq(v128.load(free.address + first), i8x16.splat(1));
      const isKept = v128.or(
        i8x16.eq(now, i8x16.splat(Pinned as i8)),
        i8x16.eq(now, v128.load(places.address + first)),
      );
      const wasFree = i8x16.eq(now, i8x16.splat(Free as i8));
      const isSettled = v128.bitselect(wasFree, v128.andnot(isKept, wasFree), isFree);
      for (let bits = ~i8x16.bitmask(isSettled) & 0xffff; bits !== 0; bits &= bits - 1) {
        const j = first + ctz(bits);
        if (j >= this.size) return;
        if (free[j] === 1) place[j] = Free;
        else if (places[j] !== Free) this.fix(j, places[j]);
        else this.fix(j, value[j] - lower[j] <= upper[j] - value[j] ? Lower : Upper);
      }
    }
  }

  /** How far j's multiplier is on the side of zero that its place forbids. */
  @inline
  dualViolation(j: i32): f64 {
    const place = this.place[j];
    return place === Held ? abs(this.multiplier[j]) : -SIGN[place] * this.multiplier[j];
  }

  /** The first index from `from` on whose dual violation is beyond the tolerance, or `size`. */
  nextDualViolation(from: i32): i32 {
    const place = this.place;
    const multiplier = this.multiplier;
    const tolerance = this.dualTolerance;
    for (let j = from, size = this.size; j < size; j++) {
      const sign = SIGN[place[j]];
      // One branch that is seldom taken, and true of NaN too.
      if ((i32(sign * multiplier[j] >= -tolerance) & i32(place[j] !== Held)) !== 0) continue;
      if (!(this.dualViolation(j) <= tolerance) && place[j] !== Free && place[j] !== Pinned) return j;
    }
    return this.size;
  }

  @inline
  isViolated(j: i32): bool {
    return (i32(this.value[j] < this.floor[j]) | i32(this.value[j] > this.ceiling[j])) !== 0;
  }

  /** Changes j's input by `amount`, given its column. */
  move(j: i32, column: Response, amount: f64): void {
    this.applyOutputs(column, amount);
    if (this.place[j] === Free) this.multiplier[j] -= amount;
    else this.value[j] += amount;
  }

  /** The inputs that put every fixed index on its bound and zero every free one's multiplier. */
  settlingInput(): SparseVector {
    const input = this.input;
    const place = this.place;
    const value = this.value;
    const multiplier = this.multiplier;
    const lower = this.lower;
    const upper = this.upper;
    const size = this.size;
    input.clear();
    for (let j = 0; j < size; j++) {
      const where = place[j];
      // Selecting arrays takes no branch, and the places are too irregular for one.
      const goal = select(multiplier, select(upper, lower, where === Upper), where === Free)[j];
      const amount = goal - f64(where !== Free) * value[j];
      if (amount !== 0 && where !== Held) input.add(j, amount);
    }
    return input;
  }

  settle(input: SparseVector): void {
    if (input.count === 0) return;
    this.tableau.respond(input, this.tableau.first);
    this.advance(input, this.tableau.first, 1);
  }

  /** Goes `share` of the way along the settling input, given the tableau's response to it. */
  advance(input: SparseVector, response: Response, share: f64): void {
    const place = this.place;
    const value = this.value;
    const multiplier = this.multiplier;
    this.applyOutputs(response, share);
    for (let k = 0; k < input.count; k++) {
      const j = input.index[k];
      const amount = share * input.values[j];
      const output = share * response.entries[j];
      // The objective is quadratic, so it changes by the mean of the two multipliers times the move.
      if (place[j] === Free) {
        this.objective += (multiplier[j] - 0.5 * amount) * output;
        multiplier[j] -= amount;
      } else {
        this.objective += (multiplier[j] - 0.5 * output) * amount;
        value[j] = share < 1 ? value[j] + amount : place[j] === Upper ? this.upper[j] : this.lower[j];
      }
    }
  }

  /** Changes j's cost for now, so that its multiplier becomes `target`. */
  shiftMultiplier(j: i32, target: f64): void {
    this.shift[j] += target - this.multiplier[j];
    this.multiplier[j] = target;
    this.shifted = true;
  }

  removeShifts(): void {
    for (let j = 0; j < this.size; j++) this.multiplier[j] -= this.shift[j];
    this.shift.clear(this.size);
    this.shifted = false;
  }

  /** Writes y, which leaves out the shifts. */
  writeRowMultipliers(y: Doubles): void {
    const multiplier = this.multiplier;
    const shift = this.shift;
    const variables = this.variables;
    for (let i = 0; i < this.program.rows; i++) y[i] = multiplier[variables + i] - shift[variables + i];
  }

  /** Derives the rest of the point from x and y, which clears all drift. */
  recompute(): void {
    const value = this.value;
    const multiplier = this.multiplier;
    const shift = this.shift;
    const variables = this.variables;
    const program = this.program;
    const hessian = program.hessian;
    const matrix = program.matrix;
    const cost = program.cost;
    this.objective = program.constant;
    for (let j = 0; j < variables; j++) {
      const curvature = hessian.rowDot(j, value);
      multiplier[j] = curvature + cost[j] + shift[j];
      this.objective += value[j] * (cost[j] + 0.5 * curvature);
    }
    for (let i = 0; i < matrix.rows; i++) {
      const y = multiplier[variables + i] - shift[variables + i];
      if (y !== 0) matrix.addRow(i, -y, multiplier);
      value[variables + i] = matrix.rowDot(i, value);
    }
    this.tableau.work += 2 * (hessian.entries + matrix.entries + this.size);
  }

  /** The largest difference between the point and what x and y imply, which includes these reduced costs, in tolerances. */
  drift(reducedCosts: Doubles, dualTolerance: f64): f64 {
    const value = this.value;
    const multiplier = this.multiplier;
    const variables = this.variables;
    const size = this.size;
    const floor = this.floor;
    const lower = this.lower;
    const ceiling = this.ceiling;
    const upper = this.upper;
    let largest: f64 = 0;
    for (let j = 0; j < variables; j++) largest = max(largest, abs(reducedCosts[j] - multiplier[j]));
    largest /= dualTolerance;
    const activities = this.program.timesColumns(value);
    for (let j = variables; j < size; j++) {
      const error = abs(activities[j - variables] - value[j]);
      if (error < 1e-13) continue;
      // A row far from its bounds can bear a larger error.
      const slack = min(value[j] - floor[j], ceiling[j] - value[j]);
      const tolerance = lower[j] > -Infinity ? lower[j] - floor[j] : ceiling[j] - upper[j];
      largest = max(largest, error / max(1e-3 * slack, tolerance > 0 ? tolerance : Infinity));
    }
    this.tableau.work += this.program.productWork;
    return largest;
  }

  /** Goes to the origin, from which settling does not suffer the cancellation that a wild point would cause. */
  restart(): void {
    this.value.clear(this.size);
    this.multiplier.clear(this.size);
    this.recompute();
    for (let j = 0; j < this.size; j++) if (this.place[j] === Held) this.fix(j, Held);
  }

  private applyOutputs(response: Response, factor: f64): void {
    if (factor === 0) return;
    const value = this.value;
    const multiplier = this.multiplier;
    const entries = response.entries;
    const primal = response.primal;
    const primalCount = response.primalCount;
    const dual = response.dual;
    const dualCount = response.dualCount;
    for (let k = 0; k < primalCount; k++) value[primal[k]] += factor * entries[primal[k]];
    for (let k = 0; k < dualCount; k++) multiplier[dual[k]] += factor * entries[dual[k]];
    this.tableau.work += 3 * (primalCount + dualCount);
  }
}
