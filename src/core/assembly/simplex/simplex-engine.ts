import { Bytes, Doubles, doubles } from "../../../linalg/assembly/vector";
import { PivotingEngine, Status } from "../active-set/engine";
import { Free, Iterate, Lower, Upper } from "../active-set/iterate";
import { STALL_LIMIT, Step, TieBreaker } from "../active-set/steps";
import { DualSimplex } from "./dual-simplex";

/** In phase 1, the range of an index with no bound. A wide one makes it basic early. */
const FREE_RANGE = 1000;
/** Primal steps that have so many multipliers to correct work on wider bounds, but only so often in a solve. */
const MANY_VIOLATIONS = 10;
const MOST_WIDENINGS = 2;
const WIDENING = 1e-6;

/** The engine for linear programs. It starts a new basis with the dual method, and can work on other bounds for a while. */
export class SimplexEngine extends PivotingEngine {
  private readonly simplex: DualSimplex;
  /** Whether no solve has yet made the basis dual feasible. */
  private isNew: bool = false;
  private widenings: i32 = 0;
  private readonly random: TieBreaker = new TieBreaker();
  private trueLower: Doubles;
  private trueUpper: Doubles;

  constructor(point: Iterate, simplex: DualSimplex) {
    super(point, simplex);
    this.simplex = simplex;
    this.trueLower = doubles(point.size);
    this.trueUpper = doubles(point.size);
  }

  override restore(places: Bytes, afresh: bool): void {
    super.restore(places, afresh);
    this.isNew = afresh;
    if (afresh && this.isAllRows()) this.simplex.startSteepestEdges();
  }

  override solve(iterations: f64, lastWork: f64): Status {
    this.simplex.beginSolve();
    this.widenings = 0;
    const status = super.solve(iterations, lastWork);
    if (status === Status.Stalled) return status;
    this.isNew = false;
    this.simplex.endSolve();
    return status;
  }

  protected override grow(): void {
    super.grow();
    this.trueLower = doubles(this.point.program.room);
    this.trueUpper = doubles(this.point.program.room);
  }

  protected override runPrimal(hopeless: f64): Status {
    if (this.isNew) return this.runDual(hopeless);
    const mayStall = this.primal.violatedCount >= MANY_VIOLATIONS || this.primal.stalls > STALL_LIMIT;
    if (!mayStall || this.widenings++ >= MOST_WIDENINGS) return super.runPrimal(hopeless);
    const step = this.runWidenedPrimal(hopeless);
    if (step === Step.Ray) return super.runPrimal(hopeless);
    return step === Step.Moved ? Status.Stalled : Status.Unfinished;
  }

  /**
   * Widens the basic indices' bounds by random amounts, so that primal steps have a length at a degenerate vertex.
   * Dual steps then make up for the difference. Returns `Moved` if it had to stop.
   */
  private runWidenedPrimal(hopeless: f64): Step {
    const point = this.point;
    const primal = this.primal;
    this.keepBounds();
    for (let j = 0; j < point.size; j++) {
      if (point.place[j] !== Free) continue;
      const width = WIDENING * (1 + this.random.next());
      point.setBounds(j, point.lower[j] - width, point.upper[j] + width);
    }
    primal.reset();
    let step = Step.Moved;
    const setbacks = this.setbacks;
    while (step === Step.Moved && this.iterations < hopeless && !this.mustStop()) {
      step = point.tableau.crowded ? Step.NeedsRefresh : primal.iterate();
      if (step !== Step.Finished) this.iterations++;
      if (step !== Step.NeedsRefresh) continue;
      this.refresh();
      point.settle(point.settlingInput());
      if (this.setbacks === setbacks) step = Step.Moved;
    }
    this.restoreBounds();
    point.settle(point.settlingInput());
    return step;
  }

  private keepBounds(): void {
    this.trueLower.copy(this.point.lower, this.point.size);
    this.trueUpper.copy(this.point.upper, this.point.size);
  }

  private restoreBounds(): void {
    for (let j = 0; j < this.point.size; j++) this.point.setBounds(j, this.trueLower[j], this.trueUpper[j]);
  }

  protected override runDual(hopeless: f64): Status {
    if (!this.isNew) return super.runDual(hopeless);
    if (this.simplex.needsPhaseOne() && !this.runPhaseOne(hopeless)) return Status.Stalled;
    this.isNew = false;
    this.resume();
    if (this.isAllRows()) this.simplex.perturbAll(this.costSize);
    return super.runDual(hopeless);
  }

  /**
   * Solves the program with every bound at zero, and every absent one a unit away. Its optimum has the least dual
   * violation, and what is left of that is shifted away and falls to the primal method. False if it had to stop.
   */
  private runPhaseOne(hopeless: f64): bool {
    const point = this.point;
    const size = point.size;
    const isCold = this.isAllRows();
    this.keepBounds();
    for (let j = 0; j < size; j++) {
      const hasLower = point.lower[j] > -Infinity;
      const hasUpper = point.upper[j] < Infinity;
      const range: f64 = hasLower || hasUpper ? 1 : FREE_RANGE;
      point.setBounds(j, hasLower ? 0 : -range, hasUpper ? 0 : range);
      if (point.place[j] !== Free) point.fix(j, point.multiplier[j] >= 0 ? Lower : Upper);
    }
    point.restart();
    this.resume();
    if (isCold) this.simplex.perturbAll(this.costSize);
    let isStopped = false;
    for (let setbacks = this.setbacks; this.setbacks === setbacks && this.iterations < hopeless; ) {
      isStopped = this.mustStop();
      if (isStopped) break;
      const step = point.tableau.crowded ? Step.NeedsRefresh : this.dual.iterate(Infinity);
      if (step === Step.Finished || step === Step.Ray) break;
      this.iterations++;
      if (step !== Step.NeedsRefresh) continue;
      this.refresh();
      this.resume();
    }
    this.restoreBounds();
    point.restart();
    point.settle(point.settlingInput());
    return !isStopped;
  }

  private resume(): void {
    this.point.settle(this.point.settlingInput());
    this.dual.findViolations();
    this.dual.makeFeasible();
  }

  private isAllRows(): bool {
    for (let j = 0; j < this.point.variables; j++) if (this.point.place[j] === Free) return false;
    return true;
  }
}
