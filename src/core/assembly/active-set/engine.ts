import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, bytes, Doubles, doubles } from "../../../linalg/assembly/vector";
import { BOUND_LAG, DUAL_TOLERANCE, GRADIENT_NOISE } from "../../tolerances";
import { BlockSteps } from "./block-steps";
import { Bound } from "./bound";
import { Crossover } from "./crossover";
import { DualSteps } from "./dual-steps";
import { currentCutoff, interruption, unboundedness } from "./host";
import { Free, Iterate } from "./iterate";
import { PrimalSteps } from "./primal-steps";
import { passFlatRow, writeDualRay, writePrimalRay } from "./rays";
import { RowRemoval } from "./row-removal";
import { Step } from "./steps";

/** Each setback gets a stronger remedy than the last: refine, then refactorise, then take any pivot. */
enum Setbacks {
  Refactorise = 3,
  Desperate = 4,
  Accept = 6,
  GiveUp = 12,
}
/** How far a bound may be widened when it can be neither met nor proved impossible to meet. */
const LAST_RESORT_VIOLATION = 1e-6;
/** Relative to the objective, a lag of the bound that is worth several more tries. */
const MATERIAL_LAG = 1e-7;
const MOST_BLOCK_RUNS = 2;
const MOST_IDLE_PASSES = 20;
const MOST_SHIFT_REMOVALS = 6;
const MOST_FLAT_ROWS = 10;
const POLL_WORK = 2e5;

/** The statuses of an `Oracle`, and one for a solve that goes on. */
export enum Status {
  Optimal,
  CutOff,
  Infeasible,
  Unbounded,
  Stalled,
  Failed,
  Unfinished,
}

/** Runs dual and primal steps on a scaled program until it has an answer that it has checked. */
export class PivotingEngine {
  readonly safeBound: Bound;
  ray: Doubles;
  iterations: f64 = 0;

  protected readonly dual: DualSteps;
  protected readonly primal: PrimalSteps;
  private readonly block: BlockSteps;
  private crossover: Crossover | null = null;
  private free: Bytes;
  private room: i32;
  private isWidened: bool = false;
  /** NaN until they are needed. */
  protected costSize: f64 = NaN;
  private checkedBound: f64 = NaN;
  protected setbacks: i32 = 0;
  private strict: bool = false;
  private driftTolerance: f64 = 0;
  /** Below a residual that the tolerance let pass, though it costs the bound much. */
  private toleranceCap: f64 = Infinity;
  private blockRuns: i32 = 0;
  private shiftRemovals: i32 = 0;
  private flatRows: i32 = 0;
  private lastIteration: f64 = 0;
  private lastWork: f64 = Infinity;
  private nextPoll: f64 = 0;

  constructor(
    readonly point: Iterate,
    dual: DualSteps,
  ) {
    this.safeBound = new Bound(point.program);
    this.room = point.size;
    this.dual = dual;
    this.primal = new PrimalSteps(point);
    this.block = new BlockSteps(point);
    this.free = bytes(point.size);
    this.ray = doubles(point.size);
  }

  setCost(j: i32, cost: f64): void {
    const point = this.point;
    const change = cost - point.program.cost[j];
    point.multiplier[j] += change;
    point.objective += change * point.value[j];
    point.program.cost[j] = cost;
    this.costSize = NaN;
  }

  /** Takes the rows that the program has gained, as free ones. */
  addRows(): void {
    const point = this.point;
    if (this.room < point.program.room) this.grow();
    const first = point.size;
    point.addRows();
    for (let j = first; j < point.size; j++) this.dual.addIndex(j);
    this.checkedBound = NaN;
  }

  /** Takes the rows out of the program too. */
  removeRows(removal: RowRemoval): void {
    this.point.removeRows(removal);
    this.dual.removeRows(removal);
    this.checkedBound = NaN;
  }

  protected grow(): void {
    const room = this.point.program.room;
    this.room = room;
    this.point.grow();
    this.safeBound.grow();
    this.dual.grow();
    this.primal.grow();
    this.block.grow();
    this.crossover = null;
    this.free = bytes(room);
    this.ray = doubles(room);
  }

  /** Takes a working set. */
  restore(places: Bytes, afresh: bool): void {
    const point = this.point;
    const free = this.free;
    for (let j = 0, size = point.size; j < size; j++) free[j] = i32(places[j] === Free);
    if (afresh) point.tableau.rebuild(free);
    else point.tableau.moveTo(free);
    if (point.shifted) point.removeShifts();
    if (afresh) {
      point.restart();
      // The gradient at a wild point would leave a tolerance that nothing violates.
      this.safeBound.gradientSize = 0;
    }
    point.adopt(places);
    this.dual.reset();
  }

  /** About how many bounds are still violated. */
  get violations(): i32 {
    return this.dual.violatedCount + this.dual.unlistedCount;
  }

  /** Takes a working set near the point's x and y, which are almost optimal. */
  crossOver(lastWork: f64): void {
    const crossover = this.crossover || new Crossover(this.point);
    this.crossover = crossover;
    crossover.run(lastWork);
    this.iterations += crossover.pivots;
    this.checkedBound = NaN;
    this.dual.reset();
  }

  /** The safe bound of the present point. */
  bound(): f64 {
    if (Number.isNaN(this.checkedBound)) this.checkedBound = this.evaluateBound();
    return this.checkedBound;
  }

  /** Stalls after so many iterations, or once the tableau's work has reached `lastWork`. */
  solve(iterations: f64, lastWork: f64): Status {
    const point = this.point;
    this.lastIteration = this.iterations + iterations;
    this.lastWork = lastWork;
    this.begin();
    // Only a method that goes round in circles gets this far.
    const hopeless = this.iterations + 1000 + 50 * point.size;
    for (let idlePasses = 0; this.setbacks < Setbacks.GiveUp && this.iterations < hopeless; ) {
      if (point.program.factorLimit.isReached) return Status.Stalled;
      const iterationsBefore = this.iterations;
      const input = point.settlingInput();
      let status = Status.Unfinished;
      if (input.count > 0 && this.changesOnlyMultipliers(input) && !this.dual.findViolations()) {
        status = this.takeNewtonStep(input);
      } else {
        point.settle(input);
        if (this.dual.findViolations()) status = this.runDual(hopeless);
        else if (point.shifted) this.removeShifts();
        else if (this.primal.chooseViolated() >= 0) status = this.runPrimal(hopeless);
        else status = this.confirmOptimal();
      }
      if (status !== Status.Unfinished) return status;
      idlePasses = this.iterations > iterationsBefore ? 0 : idlePasses + 1;
      if (idlePasses % MOST_IDLE_PASSES === MOST_IDLE_PASSES - 1) this.recover(true);
    }
    this.checkedBound = -Infinity;
    return Status.Failed;
  }

  private begin(): void {
    const point = this.point;
    if (this.isWidened)
      for (let j = 0; j < point.size; j++) point.setBounds(j, point.lower[j], point.upper[j]);
    this.isWidened = false;
    if (Number.isNaN(this.costSize)) this.costSize = point.program.typicalCost();
    this.checkedBound = NaN;
    this.setbacks = 0;
    this.strict = false;
    this.toleranceCap = Infinity;
    this.blockRuns = 0;
    this.shiftRemovals = 0;
    this.flatRows = 0;
    this.dual.desperate = false;
    this.primal.desperate = false;
    this.updateTolerance();
    point.tableau.work += 12 * point.size + 300;
  }

  /** Shifts that keep coming back mean that the primal and the dual steps undo each other. */
  private removeShifts(): void {
    this.point.removeShifts();
    if (++this.shiftRemovals % MOST_SHIFT_REMOVALS === 0) this.recover(true);
  }

  private updateTolerance(): void {
    const tolerance = (this.strict ? 1e-4 : 1) * DUAL_TOLERANCE * this.costSize;
    const noise = GRADIENT_NOISE * this.safeBound.gradientSize * (1 + this.setbacks * this.setbacks);
    this.driftTolerance = tolerance + noise;
    this.point.dualTolerance = min(this.driftTolerance, this.toleranceCap);
  }

  private changesOnlyMultipliers(input: SparseVector): bool {
    const place = this.point.place;
    for (let k = 0; k < input.count; k++) {
      const j = input.index[k];
      if (place[j] !== Free && abs(input.values[j]) > 1e-8) return false;
    }
    return true;
  }

  private takeNewtonStep(input: SparseVector): Status {
    const step = this.primal.newtonStep(input);
    if (step === Step.NeedsRefresh) this.refresh();
    if (step !== Step.Moved) return Status.Unfinished;
    this.iterations++;
    return this.mustStop() ? Status.Stalled : Status.Unfinished;
  }

  protected runDual(hopeless: f64): Status {
    const point = this.point;
    const dual = this.dual;
    if (this.wantsBlockSteps(dual.violatedCount)) return this.takeBlockSteps();
    let step = dual.makeFeasible() ? Step.Moved : Step.NeedsRefresh;
    while (step === Step.Moved && this.iterations < hopeless) {
      if (this.mustStop()) return Status.Stalled;
      if (this.wantsBlockSteps(dual.violatedCount)) return Status.Unfinished;
      if (point.tableau.crowded) step = Step.NeedsRefresh;
      else step = dual.iterate(currentCutoff() / point.program.objectiveUnit);
      if (step !== Step.Finished) this.iterations++;
    }
    if (step === Step.NeedsRefresh) this.refresh();
    if (step === Step.Ray) return this.checkInfeasible();
    if (step !== Step.ReachedCutoff) return Status.Unfinished;
    const bound = this.evaluateBound();
    if (bound * point.program.objectiveUnit >= currentCutoff()) {
      this.checkedBound = bound;
      return Status.CutOff;
    }
    // Shifted costs or drift misled the estimate. Without one, this solve runs to its end.
    point.objective = -Infinity;
    return Status.Unfinished;
  }

  private wantsBlockSteps(violations: i32): bool {
    return this.blockRuns < MOST_BLOCK_RUNS && this.block.worthTrying(violations);
  }

  private takeBlockSteps(): Status {
    this.blockRuns++;
    this.iterations += this.block.run(this.lastWork);
    return Status.Unfinished;
  }

  protected runPrimal(hopeless: f64): Status {
    const point = this.point;
    const primal = this.primal;
    if (this.wantsBlockSteps(primal.violatedCount)) return this.takeBlockSteps();
    primal.reset();
    let step = Step.Moved;
    while (step === Step.Moved && this.iterations < hopeless) {
      if (this.mustStop()) return Status.Stalled;
      step = point.tableau.crowded ? Step.NeedsRefresh : primal.iterate();
      if (step !== Step.Finished) this.iterations++;
    }
    if (step === Step.NeedsRefresh) this.refresh();
    return step === Step.Ray ? this.checkUnbounded() : Status.Unfinished;
  }

  protected mustStop(): bool {
    if (this.iterations >= this.lastIteration || this.point.tableau.work >= this.lastWork) return true;
    if (this.point.program.factorLimit.isReached) return true;
    if (this.point.tableau.work < this.nextPoll) return false;
    this.nextPoll = this.point.tableau.work + POLL_WORK;
    return interruption() !== 0;
  }

  /** Makes room in the tableau or, if it had room and so was inaccurate, factorises it afresh. */
  protected refresh(): void {
    const point = this.point;
    if (point.tableau.crowded) {
      if (!point.tableau.compact()) this.setbacks++;
      point.adopt(point.place);
      point.recompute();
      this.iterations++;
    } else this.recover(true);
  }

  private recover(refactorise: bool): void {
    const point = this.point;
    this.setbacks++;
    if (refactorise || this.setbacks >= Setbacks.Refactorise) {
      point.tableau.refactorise();
      point.adopt(point.place);
    }
    if (this.setbacks > Setbacks.Refactorise) {
      // One solve from the origin drops the entries that are small beside the largest. The next one finds them.
      point.restart();
      point.settle(point.settlingInput());
    }
    point.recompute();
    this.dual.desperate = this.setbacks >= Setbacks.Desperate;
    this.primal.desperate = this.dual.desperate;
    this.updateTolerance();
  }

  private evaluateBound(): f64 {
    const point = this.point;
    const safeBound = this.safeBound;
    point.tableau.work += safeBound.work;
    point.writeRowMultipliers(safeBound.multipliers);
    return safeBound.evaluate(point.value, this.costSize);
  }

  private checkInfeasible(): Status {
    const point = this.point;
    const ray = this.ray;
    const value = point.value;
    const p = this.dual.driver;
    writeDualRay(point, p, ray);
    point.tableau.work += this.safeBound.work;
    if (this.safeBound.provesInfeasible(ray, value)) {
      this.checkedBound = Infinity;
      return Status.Infeasible;
    }
    // Widening a bound only relaxes the program, and the safe bound reads the true one.
    const violation = max(point.lower[p] - value[p], value[p] - point.upper[p]);
    if (this.setbacks > 0 && violation <= LAST_RESORT_VIOLATION * (1 + 1e-3 * abs(value[p]))) {
      point.floor[p] -= violation;
      point.ceiling[p] += violation;
      this.isWidened = true;
    } else this.recover(true);
    return Status.Unfinished;
  }

  private checkUnbounded(): Status {
    writePrimalRay(this.point, this.primal.driver, this.primal.sense, this.ray);
    if (unboundedness()) {
      this.checkedBound = -Infinity;
      return Status.Unbounded;
    }
    if (this.flatRows++ >= MOST_FLAT_ROWS || !passFlatRow(this.point, this.ray)) this.recover(true);
    return Status.Unfinished;
  }

  /** Checks the point against the program's own data, and refines it if it has drifted. */
  private confirmOptimal(): Status {
    const point = this.point;
    const safeBound = this.safeBound;
    const bound = this.evaluateBound();
    this.updateTolerance();
    const lag = safeBound.objective - bound - 2 * safeBound.error - 1e-12 * this.costSize;
    const matters = !(lag <= MATERIAL_LAG * abs(safeBound.objective));
    const lags = matters || lag > BOUND_LAG * safeBound.boundSize;
    const drift = point.drift(safeBound.residuals, this.driftTolerance);
    const patience = this.setbacks >= Setbacks.Accept ? 1e3 : this.setbacks > 0 ? 1 : 0.1;
    if (drift <= patience && (!lags || (this.strict && (!matters || this.setbacks >= Setbacks.Accept)))) {
      point.objective = safeBound.objective;
      this.checkedBound = bound;
      return Status.Optimal;
    }
    // A multiplier within tolerance can still cost the bound much, across a wide box.
    if (drift <= patience) {
      if (this.strict && safeBound.dearestResidual > 0) this.toleranceCap = 0.5 * safeBound.dearestResidual;
      this.strict = true;
    }
    this.recover(false);
    return Status.Unfinished;
  }
}
