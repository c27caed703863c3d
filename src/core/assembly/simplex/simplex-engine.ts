import { Bytes, Doubles, doubles } from "../../../linalg/assembly/vector";
import { PivotingEngine, Status } from "../active-set/engine";
import { Free, Iterate, Lower, Upper } from "../active-set/iterate";
import { Step } from "../active-set/steps";
import { DualSimplex } from "./dual-simplex";

/** In phase 1, the range of an index with no bound. A wide one makes it basic early. */
const FREE_RANGE = 1000;

/** The engine for linear programs. It adds a dual phase 1, and prefers the dual method from a new basis. */
export class SimplexEngine extends PivotingEngine {
  private readonly simplex: DualSimplex;
  /** Whether no solve has yet made the basis dual feasible. */
  private isNew: bool = false;
  private trueLower: Doubles;
  private trueUpper: Doubles;

  constructor(point: Iterate, simplex: DualSimplex) {
    super(point, simplex);
    this.simplex = simplex;
    this.trueLower = doubles(point.size);
    this.trueUpper = doubles(point.size);
  }

  override restore(places: Bytes, afresh: bool): void {
    if (afresh) this.simplex.resetWeights();
    super.restore(places, afresh);
    this.isNew = afresh;
  }

  override solve(iterations: f64, lastWork: f64): Status {
    this.simplex.saveWeights();
    const status = super.solve(iterations, lastWork);
    if (status !== Status.Stalled) this.isNew = false;
    return status;
  }

  protected override grow(): void {
    super.grow();
    this.trueLower = doubles(this.point.program.room);
    this.trueUpper = doubles(this.point.program.room);
  }

  protected override runPrimal(hopeless: f64): Status {
    return this.isNew ? this.runDual(hopeless) : super.runPrimal(hopeless);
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
    this.trueLower.copy(point.lower, size);
    this.trueUpper.copy(point.upper, size);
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
    for (let j = 0; j < size; j++) point.setBounds(j, this.trueLower[j], this.trueUpper[j]);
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
