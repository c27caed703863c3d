import { type Memory, WasmModule } from "../../linalg/wasm-module.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { noLimits, type OracleLimits, type OracleStatus } from "../oracle.ts";
import { isUnboundedRay } from "../recession.ts";
import { type Scaling, scaleProgram } from "../scaling.ts";
import { pivotingBase64 } from "./generated/pivoting.ts";

/** The functions of `assembly/index.ts`, where they are described. */
interface Engine {
  readonly numbers: { readonly value: number };
  readonly places: { readonly value: number };
  reserve(variables: number, rows: number, hessianEntries: number, matrixEntries: number): void;
  addressOfArray(k: number): number;
  prepare(constant: number, objectiveUnit: number, isDense: boolean): void;
  setBounds(j: number, lower: number, upper: number): void;
  setCost(j: number, cost: number): void;
  solve(iterations: number, lastWork: number): number;
  iterations(): number;
  work(): number;
  violations(): number;
  bound(): number;
  estimate(): number;
  dualTolerance(): number;
  addressOfRay(): number;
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
const LARGEST_FIRST_MEMORY = 2 ** 30;
const pivoting = new WasmModule<Engine>(pivotingBase64);

/** More than the engine is likely to need. */
function bytesFor({ hessian, matrix }: QuadraticProgram, kind: TableauKind): number {
  const size = matrix.rows + matrix.columns;
  const tableau = kind === "dense" ? 10 * size * (size + 3 * Math.min(size, 256)) : 5000 * size;
  const bytes = 1e5 + tableau + 500 * (size + hessian.values.length + matrix.values.length);
  return Math.min(bytes, LARGEST_FIRST_MEMORY);
}

/** The pivoting engine in `assembly/`, with its memory. It holds one program at a time, and counts work over all. */
export class PivotingKernel {
  engine!: Engine;
  /** Spent on earlier programs, and outside the engine. */
  otherWork = 0;

  private memory: Memory | undefined;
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
    const { engine } = this;
    const { buffer } = this.memory as Memory;
    const { rows, columns } = this.program.matrix;
    const numbers = new Float64Array(buffer, engine.numbers.value, columns + rows);
    this.lastViews = {
      variables: numbers.subarray(0, columns),
      rows: numbers.subarray(columns),
      packed: new Uint8Array(buffer, numbers.byteOffset, (numbers.length + 3) >> 2),
      places: new Uint8Array(buffer, engine.places.value, numbers.length),
      ray: new Float64Array(buffer, engine.addressOfRay(), numbers.length),
    };
    return this.lastViews;
  }

  /** Copies the program. Changes to it must be passed to the engine too. */
  load(program: QuadraticProgram, scaling: Scaling): void {
    const { hessian, matrix } = program;
    const [hessianEntries, matrixEntries] = [hessian.start[hessian.rows], matrix.start[matrix.rows]];
    if (this.memory) [this.otherWork, this.earlierIterations] = [this.work, this.iterations];
    const memory = this.memoryFor(program);
    const { engine } = this;
    const put = (k: number, array: Int32Array | Float64Array, length: number, offset = 0) => {
      const bytes = new Uint8Array(array.buffer, array.byteOffset, length * array.BYTES_PER_ELEMENT);
      new Uint8Array(memory.buffer).set(bytes, engine.addressOfArray(k) + 8 * offset);
    };
    engine.reserve(matrix.columns, matrix.rows, hessianEntries, matrixEntries);
    put(0, hessian.start, hessian.rows + 1);
    put(1, hessian.index, hessianEntries);
    put(2, hessian.values, hessianEntries);
    put(3, matrix.start, matrix.rows + 1);
    put(4, matrix.index, matrixEntries);
    put(5, matrix.values, matrixEntries);
    put(6, program.cost, matrix.columns);
    put(7, program.lower, matrix.columns);
    put(7, program.rowLower, matrix.rows, matrix.columns);
    put(8, program.upper, matrix.columns);
    put(8, program.rowUpper, matrix.rows, matrix.columns);
    put(9, scaling.unit, scaling.unit.length);
    engine.prepare(program.constant, scaling.objectiveUnit, this.kind === "dense");
    this.program = program;
    this.scaling = scaling;
    this.lastViews = undefined;
    this.otherWork += 40 * (scaling.unit.length + matrixEntries);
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

  private memoryFor(program: QuadraticProgram): Memory {
    const bytes = bytesFor(program, this.kind);
    if (this.memory && bytes < 1.5 * this.memory.buffer.byteLength) return this.memory;
    const { exports, memory } = pivoting.instantiate(bytes, {
      currentCutoff: () => this.limits.cutoff,
      interruption: () => +this.limits.interrupted(),
      unboundedness: () =>
        +isUnboundedRay(
          scaleProgram(this.program, this.scaling),
          this.views.ray.subarray(0, this.program.cost.length),
        ),
    });
    this.engine = exports;
    this.memory = memory;
    return memory;
  }
}
