import {
  Bytes,
  bytes,
  Doubles,
  doubles,
  grown,
  Integers,
  integers,
  larger,
} from "../../../linalg/assembly/vector";
import { Free, Held, Iterate, Lower, SIGN, Upper } from "./iterate";
import { Program } from "./program";
import { Response } from "./response";
import { RowRemoval } from "./row-removal";
import {
  agree,
  CURVATURE_TOLERANCE,
  LEAST_PIVOT,
  PIVOT_TOLERANCE,
  pivotsAlone,
  RatioTest,
  STALL_LIMIT,
  Step,
  TieBreaker,
  updateWeights,
} from "./steps";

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
  driver: i32 = -1;
  /** Pivots this small are used only once a ray has failed its check. */
  desperate: bool = false;
  /** The violated bounds that are listed, at most, and about how many are not. */
  violatedCount: i32 = 0;
  unlistedCount: i32 = 0;

  protected readonly point: Iterate;
  private ratios: RatioTest;
  private firstWeights: Doubles;
  protected weights: Doubles;
  protected violated: Integers;
  protected listed: Bytes;
  protected stalls: i32 = 0;
  protected readonly random: TieBreaker = new TieBreaker();

  constructor(point: Iterate) {
    this.point = point;
    this.ratios = new RatioTest(point.size);
    this.firstWeights = doubles(point.size);
    this.weights = doubles(point.size);
    this.violated = integers(point.size + 1);
    this.listed = bytes(point.size);
    for (let j = 0; j < point.size; j++) this.addIndex(j);
  }

  /** Follows the program's room. */
  grow(): void {
    const size = this.point.size;
    const room = this.point.program.room;
    this.ratios = new RatioTest(room);
    this.firstWeights = grown(this.firstWeights, size, room);
    this.weights = grown(this.weights, size, room);
    this.violated = integers(room + 1);
    this.listed = bytes(room);
    this.violatedCount = 0;
  }

  addIndex(j: i32): void {
    this.weights[j] = this.firstWeights[j] = squaredNorm(this.point.program, j);
  }

  /** The list of violations keeps the old indices, which only `findViolations` then reads. */
  removeRows(removal: RowRemoval): void {
    removal.apply(this.firstWeights);
    removal.apply(this.weights);
  }

  /** Forgets what was learned about the working set that is being left. */
  reset(): void {
    this.weights.copy(this.firstWeights, this.point.size);
    this.stalls = 0;
  }

  /** Lists the violated bounds, and returns whether there are any. */
  findViolations(): bool {
    const value = this.point.value;
    const floor = this.point.floor;
    const ceiling = this.point.ceiling;
    const size = this.point.size;
    const listed = this.listed;
    const violated = this.violated;
    for (let k = 0; k < this.violatedCount; k++) listed[violated[k]] = 0;
    let count = 0;
    for (let j = 0; j < size; j += 2) {
      const outside = v128.or(
        f64x2.lt(value.pair(j), floor.pair(j)),
        f64x2.gt(value.pair(j), ceiling.pair(j)),
      );
      for (let bits = i64x2.bitmask(outside); bits !== 0; bits &= bits - 1) {
        listed[j + ctz(bits)] = 1;
        violated[count++] = j + ctz(bits);
      }
    }
    this.violatedCount = count;
    return count > 0;
  }

  /** Gives every multiplier its proper sign. False if the tableau has no room for that. */
  makeFeasible(): bool {
    const point = this.point;
    const tableau = point.tableau;
    const multiplier = point.multiplier;
    const column = tableau.first;
    const significant = 1e3 * point.dualTolerance;
    // A move with curvature changes other multipliers. Shifts never do, so the last pass uses only them.
    for (let pass = 0, disturbed = true; disturbed; pass++) {
      disturbed = false;
      for (let j = point.nextDualViolation(0); j < point.size; j = point.nextDualViolation(j + 1)) {
        const violation = point.dualViolation(j);
        if (violation <= significant || pass === MOST_PASSES) {
          point.shiftMultiplier(j, 0);
          continue;
        }
        if (tableau.crowded) return false;
        tableau.column(j, column);
        const range = abs((multiplier[j] < 0 ? point.upper[j] : point.lower[j]) - point.value[j]);
        const curvature = max(column.entries[j], 0);
        if (range < FARTHEST_FLIP && curvature * range <= violation) {
          point.objective -= range * (violation - 0.5 * curvature * range);
          this.flip(j, column, multiplier[j] < 0 ? Upper : Lower);
        } else if (curvature > 1e3 * CURVATURE_TOLERANCE) {
          point.objective -= (0.5 * violation * violation) / curvature;
          point.move(j, column, -multiplier[j] / curvature);
          this.release(j, column);
        } else {
          point.shiftMultiplier(j, point.place[j] === Held ? 0 : -copysign(this.jitter(), multiplier[j]));
          continue;
        }
        if (column.dualCount > 1) disturbed = true;
        this.noteViolations(column);
        this.noteViolation(j);
      }
    }
    return true;
  }

  iterate(cutoff: f64): Step {
    const point = this.point;
    const ratios = this.ratios;
    const tableau = point.tableau;
    const value = point.value;
    const multiplier = point.multiplier;
    const place = point.place;
    const p = this.chooseViolated();
    if (p < 0) return Step.Finished;
    if (this.stalls > STALL_LIMIT) this.perturb();
    const sense: f64 = value[p] < point.lower[p] ? 1 : -1;
    const target = sense > 0 ? point.lower[p] : point.upper[p];
    const column = tableau.first;
    const blockerColumn = tableau.second;
    tableau.column(p, column);

    // In exact arithmetic each index blocks at most once.
    for (let blockers = 0; !tableau.full && blockers <= 2 * point.size; blockers++) {
      // While p is free its multiplier drives the step; after an exchange its value does.
      const isFree = place[p] === Free;
      const violation = sense * (target - value[p]);
      const curvature = abs(column.entries[p]);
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
      const coupling = abs(column.entries[q]);
      const blockerCurvature = blockerColumn.entries[q];
      const range = place[q] === Held ? Infinity : point.upper[q] - point.lower[q];
      const excess = sense > 0 ? point.floor[p] - value[p] : value[p] - point.ceiling[p];
      const isFlat = isFree && blockerColumn.dualCount === 0;
      if (isFlat && coupling * range < excess) {
        // Without curvature q can cross to its other bound at no cost. After that p must still be violated by
        // more than rounding, or the step that follows would look like a ray.
        this.flip(q, blockerColumn, place[q] === Lower ? Upper : Lower);
        this.noteViolations(blockerColumn);
        continue;
      }
      if (!isFree && blockerCurvature <= CURVATURE_TOLERANCE) {
        // Too flat to pivot on. Primal steps will see to q once the shift is removed.
        const rest = 2 * abs(target - value[p]) * coupling;
        point.shiftMultiplier(q, -copysign(rest, direction * column.entries[q]));
        continue;
      }
      if (isFlat) {
        // The simplex method's step: q's own column takes p the rest of the way, and no multiplier changes.
        point.move(q, blockerColumn, (target - value[p]) / blockerColumn.entries[p]);
        value[p] = target;
        this.exchange(p, column, q, blockerColumn, sense);
        this.noteViolations(blockerColumn);
        this.noteViolation(q);
        this.stalls++;
        return Step.Moved;
      }
      if (!isFree || pivotsAlone(blockerCurvature, curvature, coupling)) this.release(q, blockerColumn);
      else this.exchange(p, column, q, blockerColumn, sense);
      tableau.updateColumn(p, column);
    }
    return Step.NeedsRefresh;
  }

  /** The violated index with the largest violation² / weight. With T's diagonal as weight, that is the gain. */
  protected chooseViolated(): i32 {
    const value = this.point.value;
    const floor = this.point.floor;
    const ceiling = this.point.ceiling;
    const tableau = this.point.tableau;
    const violated = this.violated;
    const weights = this.weights;
    const diagonal = tableau.diagonal();
    let best = -1;
    let bestScore: f64 = 0;
    let count = this.violatedCount;
    for (let k = count - 1; k >= 0; k--) {
      const j = violated[k];
      const violation = larger(floor[j] - value[j], value[j] - ceiling[j]);
      if (!(violation > 0)) {
        this.listed[j] = 0;
        violated[k] = violated[--count];
        continue;
      }
      const weight = diagonal ? abs(diagonal[j]) + DEVEX_SHARE * weights[j] : weights[j];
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
  private blocker(column: Response, direction: f64, limit: f64): i32 {
    const ratios = this.ratios;
    const place = this.point.place;
    const multiplier = this.point.multiplier;
    const entries = column.entries;
    const dual = column.dual;
    const dualCount = column.dualCount;
    const tolerance = 0.5 * this.point.dualTolerance;
    const smallest = this.desperate ? LEAST_PIVOT : PIVOT_TOLERANCE;
    ratios.begin(limit);
    for (let k = 0; k < dualCount; k++) {
      const j = dual[k];
      const where = place[j];
      const fall = -direction * entries[j];
      const sign = where === Held ? copysign<f64>(1, fall) : SIGN[where];
      const room = sign * multiplier[j];
      if (ratios.admits(room, sign * fall, smallest)) ratios.offer(j, room, room + tolerance, sign * fall);
    }
    return ratios.choose();
  }

  /** Whether a curvature is small enough, beside the entries that made it, to be only their rounding. */
  private isNoise(curvature: f64, column: Response): bool {
    if (curvature > 1e-5) return false;
    let largest: f64 = 1;
    for (let k = 0; k < column.dualCount; k++) largest = larger(largest, abs(column.entries[column.dual[k]]));
    return curvature < 1e-8 * largest;
  }

  private noteViolations(column: Response): void {
    const value = this.point.value;
    const floor = this.point.floor;
    const ceiling = this.point.ceiling;
    const listed = this.listed;
    const violated = this.violated;
    const primal = column.primal;
    let count = this.violatedCount;
    for (let k = 0, end = column.primalCount; k < end; k++) {
      const j = primal[k];
      // Always written and seldom kept, since violations are too irregular to branch on.
      const isNew = (i32(value[j] < floor[j]) | i32(value[j] > ceiling[j])) & ~listed[j];
      violated[count] = j;
      listed[j] |= isNew;
      count += isNew;
    }
    this.violatedCount = count;
  }

  @inline
  protected noteViolation(j: i32): void {
    if (i32(this.point.isViolated(j)) > this.listed[j]) {
      this.listed[j] = 1;
      this.violated[this.violatedCount++] = j;
    }
  }

  private flip(j: i32, column: Response, side: i32): void {
    const point = this.point;
    const bound = side === Upper ? point.upper[j] : point.lower[j];
    point.move(j, column, bound - point.value[j]);
    point.value[j] = bound;
    point.place[j] = side;
  }

  private release(j: i32, column: Response): void {
    this.point.tableau.pivot(j, column);
    this.markFree(j);
  }

  private exchange(p: i32, columnP: Response, q: i32, columnQ: Response, sense: f64): void {
    updateWeights(this.weights, columnQ.entries, columnQ.primal, columnQ.primalCount, p, q);
    this.point.tableau.exchange(p, columnP, q, columnQ);
    this.markFree(q);
    this.point.fix(p, sense > 0 ? Lower : Upper);
  }

  private markFree(j: i32): void {
    const point = this.point;
    if (abs(point.multiplier[j]) > 1e-3 * point.dualTolerance) point.shiftMultiplier(j, 0);
    point.multiplier[j] = 0;
    point.place[j] = Free;
  }

  /** Moves small multipliers away from zero by random amounts, so that steps have a length again. */
  protected perturb(): void {
    const point = this.point;
    const small = PERTURBATION * point.dualTolerance;
    for (let j = 0; j < point.size; j++) {
      const sign = SIGN[point.place[j]];
      if (sign !== 0 && sign * point.multiplier[j] < small) point.shiftMultiplier(j, sign * this.jitter());
    }
    point.tableau.work += 5 * point.size;
    this.stalls = 0;
  }

  private jitter(): f64 {
    return PERTURBATION * this.point.dualTolerance * (1 + this.random.next());
  }
}

/** Of a bound's normal. As weights, they rank violations by their distance. */
function squaredNorm(program: Program, j: i32): f64 {
  const matrix = program.matrix;
  const i = j - program.variables;
  if (i < 0) return 1;
  let squares: f64 = 0;
  for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) squares += matrix.values[k] * matrix.values[k];
  return larger(1, squares);
}
