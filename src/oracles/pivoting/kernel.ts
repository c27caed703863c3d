import {
  type DomainHandle,
  newPivotingSolver,
  type PivotingSolverHandle,
  type Status,
} from "../../core/generated/core.ts";
import { RegionHandle } from "../../core/region.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { noLimits, type OracleLimits, type OracleStatus, type PrimalDualPoint } from "../oracle.ts";
import { isUnboundedRay } from "../recession.ts";
import { scaleProgram } from "../scaling.ts";
import type { ProgramCopy } from "./program-copy.ts";

/** The engine's `numbers` and `places`, and its scaled ray. */
interface Views {
  readonly variables: Float64Array;
  readonly rows: Float64Array;
  readonly packed: Uint8Array;
  readonly places: Uint8Array;
  readonly ray: Float64Array;
}

export type TableauKind = "dense" | "sparse";

/** Factors of a given working set that need more than this have filled in. */
const START_WORK = 2e9;
/** What any change of rows costs outside the engine. */
const CHANGE_WORK = 2000;

/** More than the engine is likely to need. */
function bytesFor({ hessian, matrix }: QuadraticProgram, kind: TableauKind): number {
  const size = matrix.rows + matrix.columns;
  const tableau = kind === "dense" ? 10 * size * (size + 3 * Math.min(size, 256)) : 5000 * size;
  return 1e5 + tableau + 500 * (size + hessian.values.length + matrix.values.length);
}

/** The pivoting engine in the core. It holds one program at a time, and counts work over all. */
export class PivotingKernel {
  engine!: PivotingSolverHandle;
  region!: RegionHandle;
  views!: Views;
  /** Spent on earlier programs, and outside the engine. */
  otherWork = 0;

  private copy!: ProgramCopy;
  private rowIndex!: Int32Array;
  private limits: OracleLimits = noLimits;
  /** The engine has bounds that the copy lacks. */
  private boundsAreAhead = false;
  private earlierIterations = 0;
  private earlierFactorisations = 0;

  constructor(private readonly kind: TableauKind) {}

  get work(): number {
    return this.otherWork + this.engine.work();
  }

  get iterations(): number {
    return this.earlierIterations + this.engine.iterations();
  }

  get factorisations(): number {
    return this.earlierFactorisations + this.engine.factorisations();
  }

  /** Changes to the program must be passed to the engine too. */
  load(copy: ProgramCopy): void {
    const { program, scaling } = copy;
    const { hessian, matrix } = program;
    if (this.region) {
      this.otherWork = this.work;
      this.earlierIterations = this.iterations;
      this.earlierFactorisations = this.factorisations;
    }
    this.region?.release();
    const region = RegionHandle.beside(this.region, bytesFor(program, this.kind));
    this.region = region;
    this.engine = newPivotingSolver(
      region,
      region.putMatrix(hessian),
      region.putMatrix(matrix),
      program.constant,
      region.put(program.cost),
      region.put(program.lower, program.rowLower),
      region.put(program.upper, program.rowUpper),
      region.put(scaling.unit),
      scaling.objectiveUnit,
      this.kind === "dense",
    );
    this.copy = copy;
    this.boundsAreAhead = false;
    this.rowIndex = region.integers(this.engine.addressOfRowIndex(), matrix.columns);
    this.views = this.findViews();
    this.otherWork += 40 * (scaling.unit.length + matrix.values.length);
  }

  /** Passes on the program's rows from this one on. */
  addRows(first: number): void {
    const { engine, rowIndex } = this;
    const { matrix, rowLower, rowUpper } = this.copy.program;
    const { start, index, values } = matrix;
    const { variables } = this.views;
    for (let i = first; i < matrix.rows; i++) {
      const length = start[i + 1] - start[i];
      for (let k = 0; k < length; k++) {
        rowIndex[k] = index[start[i] + k];
        variables[k] = values[start[i] + k];
      }
      engine.addRow(length, rowLower[i], rowUpper[i], this.copy.scaling.unit[matrix.columns + i]);
    }
    engine.takeNewRows();
    this.views = this.findViews();
    this.otherWork += CHANGE_WORK + 40 * (start[matrix.rows] - start[first]);
  }

  /** The program has already lost them. */
  removeRows(removed: Uint8Array): void {
    this.views.places.set(removed);
    this.engine.removeRows();
    this.views = this.findViews();
    this.otherWork += CHANGE_WORK + 2 * removed.length;
  }

  /** False if any of them cross. */
  takeBounds(domain: DomainHandle): boolean {
    this.boundsAreAhead = true;
    return this.engine.takeBounds(domain);
  }

  /** Must come before the copy's bounds are read. Most nodes never need them. */
  updateBounds(): void {
    if (!this.boundsAreAhead) return;
    this.boundsAreAhead = false;
    const { engine, region } = this;
    const { lower, upper } = this.copy.program;
    const { unit } = this.copy.scaling;
    const least = region.doubles(engine.addressOfLower(), lower.length);
    const most = region.doubles(engine.addressOfUpper(), lower.length);
    for (let j = 0; j < lower.length; j++) {
      lower[j] = least[j] * unit[j];
      upper[j] = most[j] * unit[j];
    }
  }

  /** Stalls after `work` more, or at a factorisation that takes more than `factorWork`. */
  solve(limits: OracleLimits, work = Infinity, factorWork = work): OracleStatus {
    const { engine } = this.obey(limits);
    return engine.solve(limits.iterations, engine.work() + work, factorWork) as Exclude<Status, "unfinished">;
  }

  startCold(limits: OracleLimits, factorWork = Infinity): void {
    this.obey(limits).engine.startCold(factorWork);
  }

  /** Takes a working set near an almost optimal point. False if that would take more than `work`. */
  crossOver({ x, rowMultipliers }: PrimalDualPoint, interrupted: () => boolean, work = Infinity): boolean {
    const { engine, views } = this.obey({ ...noLimits, interrupted });
    const lastWork = engine.work() + work;
    views.variables.set(x);
    views.rows.set(rowMultipliers);
    return engine.crossOver(lastWork, work) && engine.work() < lastWork;
  }

  startFromPlaces(afresh: boolean, interrupted?: () => boolean): void {
    if (interrupted) this.obey({ ...noLimits, interrupted });
    this.engine.startFromPlaces(afresh, interrupted ? START_WORK : 0);
  }

  currentCutoff(): number {
    return this.limits.cutoff;
  }

  interruption(): number {
    return +this.limits.interrupted();
  }

  unboundedness(): number {
    this.updateBounds();
    const { program, scaling } = this.copy;
    const ray = this.views.ray.subarray(0, program.cost.length);
    return +isUnboundedRay(scaleProgram(program, scaling), ray);
  }

  private obey(limits: OracleLimits): this {
    this.limits = limits;
    this.region.instance.callers.host = this;
    return this;
  }

  private findViews(): Views {
    const { engine, region } = this;
    const { rows, columns } = this.copy.program.matrix;
    const numbers = region.doubles(engine.addressOfNumbers(), columns + rows);
    return {
      variables: numbers.subarray(0, columns),
      rows: numbers.subarray(columns),
      packed: region.bytes(numbers.byteOffset, (numbers.length + 3) >> 2),
      places: region.bytes(engine.addressOfPlaces(), numbers.length),
      ray: region.doubles(engine.addressOfRay(), numbers.length),
    };
  }
}
