import { type Address, type Intake, WasmInstance } from "../../linalg/wasm-instance.ts";
import { WasmModule } from "../../linalg/wasm-module.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { noLimits, type OracleLimits, type OracleStatus } from "../oracle.ts";
import { isUnboundedRay } from "../recession.ts";
import { type Scaling, scaleProgram } from "../scaling.ts";
import { pivotingBase64 } from "./generated/pivoting.ts";

/** The functions of `assembly/index.ts`, where they are described. */
interface Engine extends Intake {
  readonly numbers: { readonly value: Address };
  readonly places: { readonly value: Address };
  prepare(
    hessian: Address,
    matrix: Address,
    constant: number,
    cost: Address,
    lower: Address,
    upper: Address,
    unit: Address,
    objectiveUnit: number,
    isDense: boolean,
  ): void;
  setBounds(j: number, lower: number, upper: number): void;
  setCost(j: number, cost: number): void;
  solve(iterations: number, lastWork: number): number;
  iterations(): number;
  work(): number;
  violations(): number;
  bound(): number;
  estimate(): number;
  addressOfRay(): Address;
  curvature(variable: number): number;
  writePoint(): void;
  writeMultipliers(): void;
  writeIsolatingMultipliers(variable: number): boolean;
  writePlaces(): void;
  writePackedPlaces(): void;
  readPackedPlaces(length: number): void;
  writeColdPlaces(): void;
  startFromPlaces(afresh: boolean): void;
  crossOver(): void;
}

/** The engine's `numbers` and `places`, and its scaled ray. */
interface Views {
  readonly variables: Float64Array;
  readonly rows: Float64Array;
  readonly packed: Uint8Array;
  readonly places: Uint8Array;
  readonly ray: Float64Array;
}

export type TableauKind = "dense" | "sparse";

const STATUSES: readonly OracleStatus[] = [
  "optimal",
  "cut-off",
  "infeasible",
  "unbounded",
  "stalled",
  "failed",
];
const pivoting = new WasmModule<Engine>(pivotingBase64);

/** More than the engine is likely to need. */
function bytesFor({ hessian, matrix }: QuadraticProgram, kind: TableauKind): number {
  const size = matrix.rows + matrix.columns;
  const tableau = kind === "dense" ? 10 * size * (size + 3 * Math.min(size, 256)) : 5000 * size;
  return 1e5 + tableau + 500 * (size + hessian.values.length + matrix.values.length);
}

/** The pivoting engine in `assembly/`, with its memory. It holds one program at a time, and counts work over all. */
export class PivotingKernel {
  engine!: Engine;
  /** Spent on earlier programs, and outside the engine. */
  otherWork = 0;

  private instance!: WasmInstance<Engine>;
  private program!: QuadraticProgram;
  private scaling!: Scaling;
  private limits: OracleLimits = noLimits;
  private earlierIterations = 0;
  private lastViews: Views | undefined;

  constructor(private readonly kind: TableauKind) {}

  get work(): number {
    return this.otherWork + this.engine.work();
  }

  get iterations(): number {
    return this.earlierIterations + this.engine.iterations();
  }

  /** They hold until the engine is next called. */
  get views(): Views {
    if (this.lastViews?.places.length) return this.lastViews;
    const { engine, instance } = this;
    const { rows, columns } = this.program.matrix;
    const numbers = instance.doubles(engine.numbers.value, columns + rows);
    this.lastViews = {
      variables: numbers.subarray(0, columns),
      rows: numbers.subarray(columns),
      packed: instance.bytes(numbers.byteOffset, (numbers.length + 3) >> 2),
      places: instance.bytes(engine.places.value, numbers.length),
      ray: instance.doubles(engine.addressOfRay(), numbers.length),
    };
    return this.lastViews;
  }

  /** Copies the program. Changes to it must be passed to the engine too. */
  load(program: QuadraticProgram, scaling: Scaling): void {
    const { hessian, matrix } = program;
    if (this.instance) [this.otherWork, this.earlierIterations] = [this.work, this.iterations];
    const bytes = bytesFor(program, this.kind);
    if (!this.instance?.suits(bytes)) this.instantiate(bytes);
    const { engine, instance } = this;
    engine.forget();
    engine.prepare(
      instance.putMatrix(hessian),
      instance.putMatrix(matrix),
      program.constant,
      instance.put(program.cost),
      instance.put(program.lower, program.rowLower),
      instance.put(program.upper, program.rowUpper),
      instance.put(scaling.unit),
      scaling.objectiveUnit,
      this.kind === "dense",
    );
    this.program = program;
    this.scaling = scaling;
    this.lastViews = undefined;
    this.otherWork += 40 * (scaling.unit.length + matrix.values.length);
  }

  /** Stalls once `work` has reached `lastWork`. */
  solve(limits: OracleLimits, lastWork = Infinity): OracleStatus {
    this.limits = limits;
    return STATUSES[this.engine.solve(limits.iterations, lastWork - this.otherWork)];
  }

  /** Takes a working set near an almost optimal point. */
  crossOver(x: Float64Array, rowMultipliers: Float64Array, interrupted: () => boolean): void {
    this.limits = { ...noLimits, interrupted };
    this.views.variables.set(x);
    this.views.rows.set(rowMultipliers);
    this.engine.crossOver();
  }

  private instantiate(bytes: number): void {
    this.instance = new WasmInstance(pivoting, bytes, {
      currentCutoff: () => this.limits.cutoff,
      interruption: () => +this.limits.interrupted(),
      unboundedness: () =>
        +isUnboundedRay(
          scaleProgram(this.program, this.scaling),
          this.views.ray.subarray(0, this.program.cost.length),
        ),
    });
    this.engine = this.instance.exports;
  }
}
