import { Random } from "../../model/random.ts";
import type { SparseMatrix } from "../../model/sparse.ts";
import { Free, Held, type Iterate, Lower, Pinned, Upper } from "./iterate.ts";
import {
  agree,
  CURVATURE_TOLERANCE,
  PIVOT_TOLERANCE,
  pivotsAlone,
  RatioTest,
  STALL_LIMIT,
  Step,
  updateWeights,
} from "./steps.ts";
import type { Response } from "./tableau.ts";

/** The size of a tie-breaking perturbation, in dual tolerances. */
const PERTURBATION = 300;
const MOST_PASSES = 30;
const FARTHEST_FLIP = 1e7;
/** Where the curvature is known, the Devex weight only ranks the indices that have none. */
const DEVEX_SHARE = 1e-3;

/**
 * Goldfarb and Idnani's dual method, extended to a semidefinite Q. Each iteration takes a violated bound and
 * raises its multiplier until it is met, freeing the bounds whose multipliers reach zero on the way. Where the
 * freed index has no curvature the two are exchanged, which for a linear program is the dual simplex method.
 */
export class DualSteps {
  /** After `Step.Ray`: the index that cannot be brought to its bound, whose column is `tableau.first`. */
  driver = -1;
  /** Pivots this small are used only once a ray has failed its check. */
  desperate = false;
  /** At least the number of violated bounds. */
  violatedCount = 0;

  private readonly point: Iterate;
  private readonly ratios: RatioTest;
  private readonly firstWeights: Float64Array;
  private readonly weights: Float64Array;
  private readonly violated: Int32Array;
  private readonly listed: Uint8Array;
  private stalls = 0;
  private random = new Random(0);

  constructor(point: Iterate) {
    this.point = point;
    this.ratios = new RatioTest(point.size);
    this.firstWeights = squaredNorms(point.program.matrix);
    this.weights = this.firstWeights.slice();
    this.violated = new Int32Array(point.size);
    this.listed = new Uint8Array(point.size);
  }

  /** Forgets what was learned about the working set that is being left. */
  reset(): void {
    this.weights.set(this.firstWeights);
    this.stalls = 0;
  }

  /** Lists the violated bounds, and returns whether there are any. */
  findViolations(): boolean {
    const { value, floor, ceiling, size } = this.point;
    const { listed, violated } = this;
    for (let k = 0; k < this.violatedCount; k++) listed[violated[k]] = 0;
    let count = 0;
    for (let j = 0; j < size; j++) {
      if (value[j] < floor[j] || value[j] > ceiling[j]) {
        listed[j] = 1;
        violated[count++] = j;
      }
    }
    this.violatedCount = count;
    return count > 0;
  }

  /** Gives every multiplier its proper sign. False if the tableau has no room for that. */
  makeFeasible(): boolean {
    const { point } = this;
    const { tableau, multiplier } = point;
    const column = tableau.first;
    const significant = 1e3 * point.dualTolerance;
    // A move with curvature changes other multipliers. Shifts never do, so the last pass uses only them.
    for (let pass = 0, disturbed = true; disturbed; pass++) {
      disturbed = false;
      for (let j = 0; j < point.size; j++) {
        const violation = point.dualViolation(j);
        if (violation <= point.dualTolerance) continue;
        if (violation <= significant || pass === MOST_PASSES) {
          point.shiftMultiplier(j, 0);
          continue;
        }
        if (tableau.crowded) return false;
        tableau.column(j, column);
        const range = Math.abs((multiplier[j] < 0 ? point.upper[j] : point.lower[j]) - point.value[j]);
        const curvature = Math.max(column.entries[j], 0);
        if (range < FARTHEST_FLIP && curvature * range <= violation) {
          point.objective -= range * (violation - 0.5 * curvature * range);
          this.flip(j, column, multiplier[j] < 0 ? Upper : Lower);
        } else if (curvature > 1e3 * CURVATURE_TOLERANCE) {
          point.objective -= (0.5 * violation * violation) / curvature;
          point.move(j, column, -multiplier[j] / curvature);
          this.release(j, column);
        } else {
          point.shiftMultiplier(j, point.place[j] === Held ? 0 : -Math.sign(multiplier[j]) * this.jitter());
          continue;
        }
        disturbed ||= column.dualCount > 1;
        this.noteViolations(column);
        this.noteViolation(j);
      }
    }
    return true;
  }

  iterate(cutoff: number): number {
    const { point, ratios } = this;
    const { tableau, value, multiplier, place } = point;
    const p = this.chooseViolated();
    if (p < 0) return Step.Finished;
    if (this.stalls > STALL_LIMIT) this.perturb();
    const sense = value[p] < point.lower[p] ? 1 : -1;
    const target = sense > 0 ? point.lower[p] : point.upper[p];
    const { first: column, second: blockerColumn } = tableau;
    tableau.column(p, column);

    // In exact arithmetic each index blocks at most once.
    for (let blockers = 0; ; blockers++) {
      if (tableau.full || blockers > 2 * point.size) return Step.NeedsRefresh;
      // While p is free its multiplier drives the step; after an exchange its value does.
      const isFree = place[p] === Free;
      const violation = sense * (target - value[p]);
      const curvature = Math.abs(column.entries[p]);
      const curved = curvature > (this.desperate ? 1e-14 : CURVATURE_TOLERANCE);
      const direction = isFree ? -sense : sense;
      const q = this.blocker(
        column,
        direction,
        !isFree ? violation : curved ? violation / curvature : Infinity,
      );
      if (
        ratios.step === Infinity ||
        (q < 0 && isFree && !this.desperate && this.isNoise(curvature, column))
      ) {
        this.driver = p;
        return Step.Ray;
      }

      const before = multiplier[p];
      point.move(p, column, direction * ratios.step);
      const gain = (multiplier[p] - before) * 0.5 * (sense * violation + target - value[p]);
      point.objective += gain;
      this.stalls = gain > 0 && ratios.step > point.dualTolerance ? 0 : this.stalls + 1;
      this.noteViolations(column);
      if (point.objective >= cutoff) return Step.ReachedCutoff;
      if (q < 0) {
        value[p] = target;
        if (isFree) tableau.pivot(p, column);
        point.fix(p, sense > 0 ? Lower : Upper);
        return Step.Moved;
      }

      tableau.column(q, blockerColumn);
      if (!agree(column.entries[q], blockerColumn.entries[p]) && !this.desperate) return Step.NeedsRefresh;
      const coupling = Math.abs(column.entries[q]);
      const blockerCurvature = blockerColumn.entries[q];
      const range = place[q] === Held ? Infinity : point.upper[q] - point.lower[q];
      const excess = sense > 0 ? point.floor[p] - value[p] : value[p] - point.ceiling[p];
      if (isFree && blockerColumn.dualCount === 0 && coupling * range < excess) {
        // Without curvature q can cross to its other bound at no cost. After that p must still be violated by
        // more than rounding, or the step that follows would look like a ray.
        this.flip(q, blockerColumn, place[q] === Lower ? Upper : Lower);
        this.noteViolations(blockerColumn);
        continue;
      }
      if (!isFree && blockerCurvature <= CURVATURE_TOLERANCE) {
        // Too flat to pivot on. Primal steps will see to q once the shift is removed.
        const rest = 2 * Math.abs(target - value[p]) * coupling;
        point.shiftMultiplier(q, -Math.sign(direction * column.entries[q]) * rest);
        continue;
      }
      if (!isFree || pivotsAlone(blockerCurvature, curvature, coupling)) this.release(q, blockerColumn);
      else {
        updateWeights(
          this.weights,
          blockerColumn.entries,
          blockerColumn.primal,
          blockerColumn.primalCount,
          p,
          q,
        );
        tableau.exchange(p, column, q, blockerColumn);
        this.markFree(q);
        point.fix(p, sense > 0 ? Lower : Upper);
      }
      tableau.updateColumn(p, column);
    }
  }

  /** The violated index with the largest violation² / weight. With T's diagonal as weight, that is the gain. */
  private chooseViolated(): number {
    const { value, floor, ceiling, tableau } = this.point;
    const { violated, weights } = this;
    const diagonal = tableau.diagonal();
    let best = -1;
    let bestScore = 0;
    let count = this.violatedCount;
    for (let k = count - 1; k >= 0; k--) {
      const j = violated[k];
      const violation = Math.max(floor[j] - value[j], value[j] - ceiling[j]);
      if (!(violation > 0)) {
        this.listed[j] = 0;
        violated[k] = violated[--count];
        continue;
      }
      const weight = diagonal ? Math.abs(diagonal[j]) + DEVEX_SHARE * weights[j] : weights[j];
      const score = (violation * violation) / weight;
      if (score > bestScore || best < 0) {
        bestScore = score;
        best = j;
      }
    }
    tableau.work += 4 * this.violatedCount + 150;
    this.violatedCount = count;
    return best;
  }

  /** The first fixed index whose multiplier would change sign. */
  private blocker(column: Response, direction: number, limit: number): number {
    const { ratios } = this;
    const { place, multiplier } = this.point;
    const { entries, dual, dualCount } = column;
    const tolerance = 0.5 * this.point.dualTolerance;
    const smallest = this.desperate ? 1e-13 : PIVOT_TOLERANCE;
    ratios.begin(limit);
    for (let k = 0; k < dualCount; k++) {
      const j = dual[k];
      const where = place[j];
      if (where === Pinned) continue;
      const fall = -direction * entries[j];
      const sign = where === Lower ? 1 : where === Upper ? -1 : Math.sign(fall);
      const rate = sign * fall;
      if (rate > smallest) ratios.offer(j, sign * multiplier[j], sign * multiplier[j] + tolerance, rate);
    }
    return ratios.choose();
  }

  /** Whether a curvature is small enough, beside the entries that made it, to be only their rounding. */
  private isNoise(curvature: number, { entries, dual, dualCount }: Response): boolean {
    if (curvature > 1e-5) return false;
    let largest = 1;
    for (let k = 0; k < dualCount; k++) largest = Math.max(largest, Math.abs(entries[dual[k]]));
    return curvature < 1e-8 * largest;
  }

  private noteViolations({ primal, primalCount }: Response): void {
    for (let k = 0; k < primalCount; k++) this.noteViolation(primal[k]);
  }

  private noteViolation(j: number): void {
    if (this.point.isViolated(j) && this.listed[j] === 0) {
      this.listed[j] = 1;
      this.violated[this.violatedCount++] = j;
    }
  }

  private flip(j: number, column: Response, side: number): void {
    const { point } = this;
    const bound = side === Upper ? point.upper[j] : point.lower[j];
    point.move(j, column, bound - point.value[j]);
    point.value[j] = bound;
    point.place[j] = side;
  }

  private release(j: number, column: Response): void {
    this.point.tableau.pivot(j, column);
    this.markFree(j);
  }

  private markFree(j: number): void {
    const { point } = this;
    if (Math.abs(point.multiplier[j]) > 1e-3 * point.dualTolerance) point.shiftMultiplier(j, 0);
    point.multiplier[j] = 0;
    point.place[j] = Free;
  }

  /** Moves small multipliers away from zero by random amounts, so that steps have a length again. */
  private perturb(): void {
    const { point } = this;
    const small = PERTURBATION * point.dualTolerance;
    for (let j = 0; j < point.size; j++) {
      const sign = point.place[j] === Lower ? 1 : point.place[j] === Upper ? -1 : 0;
      if (sign !== 0 && sign * point.multiplier[j] < small) point.shiftMultiplier(j, sign * this.jitter());
    }
    point.tableau.work += 5 * point.size;
    this.stalls = 0;
  }

  private jitter(): number {
    return PERTURBATION * this.point.dualTolerance * (1 + this.random.next());
  }
}

/** Of each bound's normal, variables first and then rows. As weights, they rank violations by their distance. */
function squaredNorms({ rows, columns, start, values }: SparseMatrix): Float64Array {
  const norms = new Float64Array(columns + rows).fill(1);
  for (let i = 0; i < rows; i++) {
    let squares = 0;
    for (let k = start[i]; k < start[i + 1]; k++) squares += values[k] * values[k];
    norms[columns + i] = Math.max(1, squares);
  }
  return norms;
}
