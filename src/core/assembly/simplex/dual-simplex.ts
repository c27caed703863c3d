import { larger } from "../../../linalg/assembly/vector";
import { DualSteps } from "../active-set/dual-steps";
import { Free, Held, Iterate, Lower, SIGN, Upper } from "../active-set/iterate";
import { RowRemoval } from "../active-set/row-removal";
import { SparseResponse } from "../active-set/sparse-response";
import { LEAST_PIVOT, PIVOT_TOLERANCE, Step } from "../active-set/steps";
import { DROP_TOLERANCE } from "../active-set/tableau";
import { Basis } from "./basis";
import { FlippingRatioTest } from "./flipping-ratio-test";
import { WeightCache } from "./weight-cache";

/** The size of a perturbation, beside a cost plus a typical one. */
const PERTURBATION = 5e-7;
/** Steps of length zero in a row, after which costs are perturbed. */
const STALL_LIMIT = 20;
const FARTHEST_FLIP = 1e7;
/** In dual tolerances. A smaller violation is shifted away, which moves no value. */
const SIGNIFICANT = 1e3;
/** A row is put back if its weight proves this many times what was thought. */
const WEIGHT_ERROR = 4;
const LEAST_WEIGHT = 1e-4;
/** Steepest edges pay where solves usually take more steps than this, and in any solve that reaches the second. */
const USUALLY_LONG = 60;
const LONG = 300;
/** A list of violations that is far longer than what a step changes is cut down to about its best so many. */
const SHORT_LIST = 100;
const LONG_LIST = 800;
/** How far the row's and the column's copies of a pivot may differ. */
const PIVOT_ERROR = 1e-7;
/** A pivot this small is taken only if a few other rows offer no better. */
const SMALL_PIVOT = 1e-6;
const MOST_REFUSALS = 5;

/**
 * The dual simplex method with bounds, after Koberstein's thesis.
 *
 * Long solves price by Forrest and Goldfarb's steepest edges, the squared norms of the rows of B⁻¹, which are kept
 * from one solve to the next. Short ones take no more steps with Devex weights that start from the rows' own norms,
 * and those need no second right side.
 */
export class DualSimplex extends DualSteps {
  private readonly basis: Basis;
  private ratioTest: FlippingRatioTest;
  private cache: WeightCache;
  private refusals: i32 = 0;
  private isSteepest: bool = false;
  private steps: i32 = 0;
  private usualSteps: f64 = 0;
  /** No violation that was cut from the list has a higher score. A step lists those again that it changes. */
  private unlistedScore: f64 = 0;

  constructor(point: Iterate, basis: Basis) {
    super(point);
    this.basis = basis;
    this.ratioTest = new FlippingRatioTest(point);
    this.cache = new WeightCache(point.size);
  }

  override grow(): void {
    super.grow();
    this.ratioTest = new FlippingRatioTest(this.point);
    this.cache = new WeightCache(this.point.program.room);
  }

  override addIndex(j: i32): void {
    super.addIndex(j);
    if (this.isSteepest) this.weights[j] = 1;
  }

  override removeRows(removal: RowRemoval): void {
    super.removeRows(removal);
    this.cache.clear();
  }

  /** Ones are exact for the basis of all rows. For any other, a weight that is too small is corrected once chosen. */
  startSteepestEdges(): void {
    this.isSteepest = true;
    this.weights.fill(1, this.point.size);
  }

  /** Without stored steepest edges each index keeps its last, which suits a nearby basis. */
  override reset(): void {
    this.steps = this.stalls = 0;
    if (this.usualSteps < USUALLY_LONG) this.isSteepest = false;
    if (this.isSteepest) this.cache.load(this.basis.free, this.weights, this.point.size);
    else super.reset();
  }

  beginSolve(): void {
    if (this.isSteepest) this.cache.save(this.basis.free, this.weights, this.point.size);
  }

  /** Not for a solve that stalled, which may go on. */
  endSolve(): void {
    this.usualSteps += 0.05 * (min(this.steps, 2 * LONG) - this.usualSteps);
    this.steps = 0;
    if (this.usualSteps >= USUALLY_LONG && !this.isSteepest) this.startSteepestEdges();
  }

  override findViolations(): bool {
    this.unlistedScore = 0;
    this.unlistedCount = 0;
    return super.findViolations();
  }

  /** Whether some multiplier has a wrong sign that no other bound would suit. */
  needsPhaseOne(): bool {
    const point = this.point;
    for (let j = point.nextDualViolation(0); j < point.size; j = point.nextDualViolation(j + 1))
      if (this.isSignificant(j) && !this.canFlip(j)) return true;
    return false;
  }

  override makeFeasible(): bool {
    const point = this.point;
    const flipping = this.ratioTest.index;
    let count = 0;
    for (let j = point.nextDualViolation(0); j < point.size; j = point.nextDualViolation(j + 1)) {
      if (this.isSignificant(j) && this.canFlip(j)) flipping[count++] = j;
      else point.shiftMultiplier(j, SIGN[point.place[j]] * point.dualTolerance * (1 + this.random.next()));
    }
    this.flipAll(count);
    return true;
  }

  /** Moves the multipliers away from zero by random amounts, so that steps have a length. */
  perturbAll(costSize: f64): void {
    const point = this.point;
    const cost = point.program.cost;
    for (let j = 0; j < point.size; j++) {
      const sign = SIGN[point.place[j]];
      if (sign === 0) continue;
      const size = PERTURBATION * (costSize + (j < point.variables ? min(abs(cost[j]), 100 * costSize) : 0));
      point.shiftMultiplier(j, point.multiplier[j] + sign * size * (1 + this.random.next()));
    }
    this.basis.work += 10 * point.size;
  }

  override iterate(cutoff: f64): Step {
    const point = this.point;
    const basis = this.basis;
    const value = point.value;
    if (++this.steps > LONG && !this.isSteepest) this.startSteepestEdges();
    const p = this.chooseLeaving();
    if (p < 0) return Step.Finished;
    if (this.stalls > STALL_LIMIT) this.perturb();
    const sense: f64 = value[p] < point.lower[p] ? 1 : -1;
    const excess = sense > 0 ? point.floor[p] - value[p] : value[p] - point.ceiling[p];
    const row = changetype<SparseResponse>(basis.first);
    basis.price(row, DROP_TOLERANCE);
    const q = this.ratioTest.choose(row, sense, excess, this.desperate ? LEAST_PIVOT : PIVOT_TOLERANCE);
    if (q < 0) {
      this.driver = p;
      return Step.Ray;
    }
    const rate = row.entries[q];
    if (abs(rate) < SMALL_PIVOT && this.refusals++ < MOST_REFUSALS) {
      this.weights[p] *= 1e4;
      return Step.Moved;
    }
    this.refusals = 0;

    this.flipAll(this.ratioTest.flips);
    const pivot = this.solveEntering(p, q);
    const error = abs(pivot - rate) / abs(rate);
    if (!(error <= PIVOT_ERROR) && basis.factors.updates > 0) basis.isInaccurate = true;
    if (basis.isInaccurate || !(error <= (this.desperate ? 0.5 : 1e-3))) return Step.NeedsRefresh;

    const target = sense > 0 ? point.lower[p] : point.upper[p];
    const move = (target - value[p]) / pivot;
    if (point.multiplier[q] * rate * sense < 0) this.dropMultiplier(q);
    const step = point.multiplier[q] / rate;
    point.objective += point.multiplier[q] * move;
    this.stalls = abs(step) > point.dualTolerance ? 0 : this.stalls + 1;
    this.moveMultipliers(row, step);
    point.multiplier[q] = 0;
    point.multiplier[p] = step;
    this.updateWeights(p, q, pivot);
    value[q] += move;
    this.followSolution(move);
    value[p] = target;
    basis.replace(p, q, pivot);
    point.place[q] = Free;
    point.fix(p, sense > 0 ? Lower : Upper);
    this.noteViolation(q);
    return point.objective >= cutoff ? Step.ReachedCutoff : Step.Moved;
  }

  /** Leaves its row of B⁻¹ in the factors, and makes its steepest edge exact. */
  private chooseLeaving(): i32 {
    const multipliers = this.basis.factors.multipliers;
    while (true) {
      const p = this.chooseFromShortList();
      if (p < 0) return p;
      this.basis.solveRow(p);
      if (!this.isSteepest) return p;
      const values = multipliers.values;
      let weight: f64 = 0;
      for (let k = 0, count = multipliers.count; k < count; k++) weight += values[k] * values[k];
      const thought = this.weights[p];
      this.weights[p] = weight;
      if (!(weight > WEIGHT_ERROR * thought)) return p;
    }
  }

  private chooseFromShortList(): i32 {
    let p = this.chooseViolated();
    if (this.unlistedCount > 0 && (p < 0 || this.scoreOf(p) < this.unlistedScore)) {
      this.findViolations();
      this.basis.work += this.point.size;
      p = this.chooseViolated();
    }
    if (this.violatedCount > LONG_LIST + 4 * this.basis.factors.solvedCount) this.shortenList(p);
    return p;
  }

  private shortenList(best: i32): void {
    const violated = this.violated;
    const count = this.violatedCount;
    let least = this.unlistedScore;
    for (let k = 0; k < count; k += SHORT_LIST) least = larger(least, this.scoreOf(violated[k]));
    let kept = 0;
    for (let k = 0; k < count; k++) {
      const j = violated[k];
      const score = this.scoreOf(j);
      if (score > least || (score === least && kept < SHORT_LIST) || j === best) violated[kept++] = j;
      else this.listed[j] = 0;
    }
    if (this.unlistedCount === 0) this.unlistedCount = count - kept;
    this.unlistedScore = least;
    this.violatedCount = kept;
    this.basis.work += 5 * count;
  }

  private scoreOf(j: i32): f64 {
    const point = this.point;
    const violation = larger(point.floor[j] - point.value[j], point.value[j] - point.ceiling[j]);
    return (violation * violation) / this.weights[j];
  }

  /** Solves for q's column, and for steepest edges also for the row of B⁻¹. Returns p's entry of the first. */
  private solveEntering(p: i32, q: i32): f64 {
    const factors = this.basis.factors;
    const index = factors.multipliers.index;
    const values = factors.multipliers.values;
    for (let k = 0, count = this.isSteepest ? factors.multipliers.count : 0; k < count; k++)
      factors.addAtRow(index[k], values[k], 1);
    this.basis.solveColumn(q);
    const solved = factors.solved;
    for (let k = 0, count = factors.solvedCount; k < count; k++)
      if (solved[k] === p) return factors.solutions[2 * k];
    return 0;
  }

  private moveMultipliers(row: SparseResponse, step: f64): void {
    if (step === 0) return;
    const multiplier = this.point.multiplier;
    const entries = row.entries;
    const dual = row.dual;
    for (let k = 0, count = row.dualCount; k < count; k++) multiplier[dual[k]] -= step * entries[dual[k]];
    this.basis.work += 1.5 * row.dualCount;
  }

  private updateWeights(p: i32, q: i32, pivot: f64): void {
    const factors = this.basis.factors;
    const solved = factors.solved;
    const solutions = factors.solutions;
    const weights = this.weights;
    const own = weights[p];
    const weight = own / (pivot * pivot);
    const isSteepest = this.isSteepest;
    const cross = -2 / pivot;
    for (let k = 0, count = factors.solvedCount; k < count; k++) {
      const entry = solutions[2 * k];
      const j = solved[k];
      weights[j] = isSteepest
        ? larger(weights[j] + entry * (weight * entry + cross * solutions[2 * k + 1]), LEAST_WEIGHT)
        : larger(weights[j], weight * entry * entry);
    }
    weights[p] = own;
    weights[q] = larger(weight, isSteepest ? LEAST_WEIGHT : 1);
    this.basis.work += 2 * factors.solvedCount + 100;
  }

  /** Sends the first `count` indices of the ratio test to their other bounds, with one solve. */
  private flipAll(count: i32): void {
    if (count === 0) return;
    const point = this.point;
    let largest: f64 = 0;
    for (let k = 0; k < count; k++) {
      const j = this.ratioTest.index[k];
      const rises = point.place[j] === Lower;
      const bound = rises ? point.upper[j] : point.lower[j];
      const move = bound - point.value[j];
      this.basis.addColumn(j, move);
      largest = larger(largest, abs(move));
      point.objective += point.multiplier[j] * move;
      point.value[j] = bound;
      point.place[j] = rises ? Upper : Lower;
    }
    this.basis.solveMoves(DROP_TOLERANCE * largest);
    this.followSolution(1);
  }

  /** Moves the basic values by a multiple of the last solution, and lists those that leave their bounds. */
  private followSolution(factor: f64): void {
    const factors = this.basis.factors;
    const solved = factors.solved;
    const solutions = factors.solutions;
    const value = this.point.value;
    const floor = this.point.floor;
    const ceiling = this.point.ceiling;
    const listed = this.listed;
    const violated = this.violated;
    let count = this.violatedCount;
    for (let k = 0, end = factors.solvedCount; k < end; k++) {
      const j = solved[k];
      const moved = value[j] + factor * solutions[2 * k];
      const isNew = (i32(moved < floor[j]) | i32(moved > ceiling[j])) & ~listed[j];
      value[j] = moved;
      violated[count] = j;
      listed[j] |= isNew;
      count += isNew;
    }
    this.violatedCount = count;
    this.basis.work += 3 * factors.solvedCount;
  }

  /** For a multiplier that Harris's tolerance let past zero. A step back would lower the objective. */
  private dropMultiplier(j: i32): void {
    const point = this.point;
    if (abs(point.multiplier[j]) > 1e-3 * point.dualTolerance) point.shiftMultiplier(j, 0);
    point.multiplier[j] = 0;
  }

  private isSignificant(j: i32): bool {
    return this.point.dualViolation(j) > SIGNIFICANT * this.point.dualTolerance;
  }

  private canFlip(j: i32): bool {
    const point = this.point;
    return point.place[j] !== Held && point.upper[j] - point.lower[j] < FARTHEST_FLIP;
  }
}
