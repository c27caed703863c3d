import type { DomainHandle } from "../../core/generated/core.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { Constraint } from "../../model/sparse.ts";
import {
  BasisStatus,
  type Oracle,
  type OracleLimits,
  type OracleStatus,
  type PrimalDualPoint,
} from "../oracle.ts";
import { RepairedBound } from "../repaired-bound.ts";
import { chooseRowUnits, chooseScaling, type Scaling, scaleProgram } from "../scaling.ts";
import { BarrierStart } from "./barrier-start.ts";
import { InteriorAnswer } from "./interior-answer.ts";
import { PivotingKernel, type TableauKind } from "./kernel.ts";
import { ProgramCopy, resized } from "./program-copy.ts";

type Results = Record<"x" | "rowMultipliers" | "reducedCosts" | "ray" | "isolating", Float64Array>;

/** The oracle contract on top of the pivoting engine: warm starts, results and changes to the program. */
export class PivotingOracle implements Oracle {
  private copy!: ProgramCopy;
  private readonly kernel: PivotingKernel;
  private results!: Results;
  private status: OracleStatus = "stalled";
  private started = false;
  /** A working set that the engine has yet to factorise. */
  private waiting: Uint8Array | undefined;
  private pointKnown = false;
  private multipliersKnown = false;
  /** The bound, once the engine's has proved to be −∞ and was corrected. */
  private correctedBound: number | undefined;
  private crossedBounds = 0;
  /** The last answer, if it is not the engine's. */
  private interior: InteriorAnswer | undefined;
  private barrierStart: BarrierStart | undefined;

  constructor(
    program: QuadraticProgram,
    kind: TableauKind,
    private readonly settings: Settings,
  ) {
    this.kernel = new PivotingKernel(kind);
    this.load(program, chooseScaling(program), undefined);
  }

  get program(): QuadraticProgram {
    this.kernel.updateBounds();
    return this.copy.program;
  }

  get inCore(): PivotingKernel | undefined {
    return this.waiting || this.interior || this.crossedBounds > 0 || this.correctedBound !== undefined
      ? undefined
      : this.kernel;
  }

  takeBounds(domain: DomainHandle): boolean {
    if (domain.owner.exports !== this.kernel.region.exports) return false;
    if (!this.kernel.takeBounds(domain) || this.crossedBounds > 0) this.countCrossedBounds();
    return true;
  }

  setBounds(variable: number, lower: number, upper: number): void {
    this.changeBounds(variable, this.program.lower, this.program.upper, variable, lower, upper);
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    const { rowLower, rowUpper, cost } = this.program;
    this.changeBounds(cost.length + row, rowLower, rowUpper, row, lower, upper);
  }

  setCost(variable: number, cost: number): void {
    this.program.cost[variable] = cost;
    this.kernel.engine.setCost(variable, cost);
  }

  addRows(rows: readonly Constraint[]): void {
    if (rows.length === 0) return;
    if (this.waiting) this.startFrom(this.waiting);
    const first = this.program.matrix.rows;
    this.copy.addRows(rows);
    this.kernel.addRows(first);
    for (const { lower, upper } of rows) if (lower > upper) this.crossedBounds++;
    this.followRows();
  }

  removeRows(removed: Uint8Array): void {
    if (this.waiting) this.startFrom(this.waiting);
    this.copy.removeRows(removed);
    this.kernel.removeRows(removed);
    if (this.crossedBounds > 0) this.countCrossedBounds();
    this.followRows();
  }

  replaceProgram(program: QuadraticProgram, nearby = false): void {
    this.load(
      program,
      nearby ? this.nearbyScaling(program) : chooseScaling(program),
      this.startedWorkingSet(),
    );
  }

  solve(limits: OracleLimits): OracleStatus {
    if (this.waiting) this.startFrom(this.waiting);
    const isCold = !this.started;
    if (isCold) this.kernel.startCold(limits, this.barrierStart?.firstWork);
    this.started = true;
    this.pointKnown = false;
    this.multipliersKnown = false;
    this.correctedBound = undefined;
    if (this.interior?.isOptimalFor(this.program)) return this.status;
    this.interior = undefined;
    if (this.crossedBounds > 0) this.status = "infeasible";
    else {
      const outcome = this.barrierStart?.solve(limits, isCold) ?? this.kernel.solve(limits);
      if (outcome instanceof InteriorAnswer) this.interior = outcome;
      this.status = outcome instanceof InteriorAnswer ? outcome.status : outcome;
    }
    return this.status;
  }

  get x(): Float64Array {
    const { kernel, results } = this;
    if (this.interior) return this.interior.x;
    if (this.pointKnown) return results.x;
    kernel.engine.writePoint();
    results.x.set(kernel.views.variables);
    this.pointKnown = true;
    return results.x;
  }

  get rowMultipliers(): Float64Array {
    return (this.interior ?? this.withMultipliers()).rowMultipliers;
  }

  get reducedCosts(): Float64Array {
    return (this.interior ?? this.withMultipliers()).reducedCosts;
  }

  get ray(): Float64Array {
    const { unit } = this.copy.scaling;
    const n = this.copy.program.cost.length;
    const unbounded = this.status === "unbounded";
    const ray = resized(this.results.ray, unbounded ? n : unit.length - n);
    this.results.ray = ray;
    // Crossed bounds need no rows to show that they are infeasible.
    if (this.crossedBounds > 0) return ray.fill(0);
    const scaled = this.kernel.views.ray;
    for (let k = 0; k < ray.length; k++) ray[k] = scaled[k] * (unbounded ? unit[k] : 1 / unit[n + k]);
    return ray;
  }

  get bound(): number {
    if (this.status === "infeasible") return Infinity;
    if (this.interior) return this.interior.bound;
    const bound = this.kernel.engine.bound();
    if (!this.needsCorrection(bound)) return bound;
    this.withMultipliers();
    return this.correctedBound ?? bound;
  }

  get estimate(): number {
    return this.interior?.estimate ?? this.kernel.engine.estimate();
  }

  get iterations(): number {
    return this.kernel.iterations;
  }

  get work(): number {
    return this.kernel.work;
  }

  /** How often it has factorised a working set from the program's data. */
  get factorisations(): number {
    return this.kernel.factorisations;
  }

  curvature(variable: number): number {
    return this.kernel.engine.curvature(variable);
  }

  tableauRow(variable: number): Float64Array | undefined {
    const { kernel, results } = this;
    if (this.waiting) this.startFrom(this.waiting);
    if (this.interior || !kernel.engine.writeIsolatingMultipliers(variable)) return undefined;
    results.isolating = resized(results.isolating, kernel.views.rows.length);
    results.isolating.set(kernel.views.rows);
    return results.isolating;
  }

  workingSet(): Uint8Array {
    if (this.waiting) return this.waiting.slice();
    this.kernel.engine.writePlaces();
    return this.kernel.views.places.slice();
  }

  /** Two bits for each place. */
  warmStart(): Uint8Array {
    if (this.waiting) this.startFrom(this.waiting);
    this.kernel.engine.writePackedPlaces();
    return this.kernel.views.packed.slice();
  }

  restore(warmStart: Uint8Array): void {
    if (warmStart.length === 0) {
      this.started = false;
      this.waiting = undefined;
      return;
    }
    const { packed } = this.kernel.views;
    const known = warmStart.length > packed.length ? warmStart.subarray(0, packed.length) : warmStart;
    packed.set(known);
    this.kernel.engine.readPackedPlaces(known.length);
    this.start();
  }

  startFrom(workingSet: Uint8Array, interrupted?: () => boolean): void {
    this.kernel.views.places.set(workingSet);
    this.start(interrupted);
  }

  startNear(point: PrimalDualPoint, interrupted: () => boolean): void {
    this.kernel.crossOver(point, interrupted);
    this.started = true;
    this.waiting = undefined;
  }

  release(): void {
    this.kernel.region.release();
  }

  private start(interrupted?: () => boolean): void {
    this.kernel.startFromPlaces(!this.started, interrupted);
    this.started = true;
    this.waiting = undefined;
  }

  private startedWorkingSet(): Uint8Array | undefined {
    return this.started || this.waiting ? this.workingSet() : undefined;
  }

  private changeBounds(
    j: number,
    lowers: Float64Array,
    uppers: Float64Array,
    k: number,
    lower: number,
    upper: number,
  ): void {
    if (lower === lowers[k] && upper === uppers[k]) return;
    this.crossedBounds += (lower > upper ? 1 : 0) - (lowers[k] > uppers[k] ? 1 : 0);
    lowers[k] = lower;
    uppers[k] = upper;
    this.kernel.engine.setBounds(j, lower, upper);
  }

  private needsCorrection(bound: number): boolean {
    return bound === -Infinity && this.status !== "failed" && this.status !== "unbounded";
  }

  private withMultipliers(): Results {
    const { kernel, results } = this;
    if (this.multipliersKnown) return results;
    kernel.engine.writeMultipliers();
    results.reducedCosts.set(kernel.views.variables);
    results.rowMultipliers.set(kernel.views.rows);
    this.multipliersKnown = true;
    if (this.needsCorrection(kernel.engine.bound())) this.correctBound();
    return results;
  }

  /** Corrects the multipliers too. The dual tolerance holds only in the scaled program. */
  private correctBound(): void {
    const { unit, objectiveUnit } = this.copy.scaling;
    const { rowMultipliers, reducedCosts } = this.results;
    const n = reducedCosts.length;
    const safeBound = new RepairedBound(scaleProgram(this.program, this.copy.scaling));
    const bound = safeBound.corrected(
      this.x.map((value, j) => value / unit[j]),
      rowMultipliers.map((y, i) => (y * unit[n + i]) / objectiveUnit),
    );
    this.correctedBound = bound * objectiveUnit;
    reducedCosts.set(safeBound.reducedCosts.map((g, j) => (g * objectiveUnit) / unit[j]));
    rowMultipliers.set(safeBound.multipliers.map((y, i) => (y * objectiveUnit) / unit[n + i]));
  }

  private nearbyScaling({ matrix }: QuadraticProgram): Scaling {
    const unit = new Float64Array(matrix.columns + matrix.rows);
    unit.set(this.copy.scaling.unit);
    chooseRowUnits(matrix, unit);
    return { ...this.copy.scaling, unit };
  }

  /** Rows beyond those of the working set start free. */
  private load(source: QuadraticProgram, scaling: Scaling, workingSet: Uint8Array | undefined): void {
    const { rows, columns } = source.matrix;
    this.copy = new ProgramCopy(source, scaling);
    this.kernel.load(this.copy);
    this.countCrossedBounds();
    this.started = false;
    this.waiting = workingSet && new Uint8Array(columns + rows).fill(BasisStatus.Free);
    if (workingSet) this.waiting?.set(workingSet);
    this.followRows();
  }

  private followRows(): void {
    const { rows, columns } = this.program.matrix;
    this.results ??= {
      x: new Float64Array(columns),
      reducedCosts: new Float64Array(columns),
      rowMultipliers: new Float64Array(rows),
      ray: new Float64Array(),
      isolating: new Float64Array(),
    };
    this.results.rowMultipliers = resized(this.results.rowMultipliers, rows);
    this.multipliersKnown = false;
    this.interior = undefined;
    if (this.settings["barrier-start"])
      this.barrierStart = new BarrierStart(this.kernel, this.program, this.barrierStart);
  }

  private countCrossedBounds(): void {
    const { lower, upper, rowLower, rowUpper } = this.program;
    this.crossedBounds = countCrossed(lower, upper) + countCrossed(rowLower, rowUpper);
  }
}

function countCrossed(lower: Float64Array, upper: Float64Array): number {
  let count = 0;
  for (let k = 0; k < lower.length; k++) if (lower[k] > upper[k]) count++;
  return count;
}
