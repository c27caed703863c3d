import { type Address, type Intake, WasmInstance } from "../../linalg/wasm-instance.ts";
import { WasmModule } from "../../linalg/wasm-module.ts";
import type { Oracle } from "../../oracles/oracle.ts";
import { separatorsBase64 } from "./generated/separators.ts";
import type { Cut, Separator } from "./separator.ts";
import type { Structure } from "./structure.ts";

export type Relaxed = Pick<Oracle, "program" | "x" | "tableauRow" | "work">;

/** The functions of `assembly/index.ts`, besides the separators. */
interface Rounds extends Intake {
  newVariableBounds(count: number, ...columns: Address[]): Address;
  newStructure(
    ownRows: number,
    lower: Address,
    upper: Address,
    integer: Address,
    variableBounds: Address,
    cliques: Address,
  ): Address;
  newRound(
    structure: Address,
    matrix: Address,
    rowLower: Address,
    rowUpper: Address,
    x: Address,
    longestCut: number,
  ): Address;
  begin(round: Address, budget: number): void;
  work(round: Address): number;
  addressOfMultipliers(round: Address): Address;
  cutCount(round: Address): number;
  addressOfLimits(round: Address): Address;
  addressOfEnds(round: Address): Address;
  addressOfColumns(round: Address): Address;
  addressOfValues(round: Address): Address;
}

type Exports = Rounds & Record<string, (round: Address) => void>;

const separatorModule = new WasmModule<Exports>(separatorsBase64);

/** Runs the separators in `assembly/` on one problem, a round at a time. */
export class Separation {
  private instance!: WasmInstance<Exports>;
  private oracle!: Relaxed;
  private round: Address = 0;
  private readonly variableBounds: (Int32Array | Float64Array)[];

  constructor(private readonly structure: Structure) {
    const { variable, sign, binary, atZero, slope } = structure.variableBounds;
    this.variableBounds = [
      ...[variable, sign, binary].map((column) => new Int32Array(column)),
      ...[atZero, slope].map((column) => new Float64Array(column)),
    ];
  }

  /** Of this round. */
  get work(): number {
    return this.instance.exports.work(this.round);
  }

  /** Takes the oracle's point, and its rows with the cuts among them. */
  beginRound(oracle: Relaxed, longestCut: number): void {
    const { problem, lower, upper, cliques } = this.structure;
    const { matrix, rowLower, rowUpper } = oracle.program;
    const boundCount = this.variableBounds[0].length;
    const entries = matrix.values.length + cliques.values.length + boundCount;
    const bytes = 3e5 + 200 * entries + 2000 * (matrix.rows + matrix.columns);
    if (!this.instance?.suits(bytes))
      this.instance = new WasmInstance(separatorModule, bytes, { isolate: (j: number) => this.isolate(j) });
    const { instance } = this;
    const kernel = instance.exports;
    kernel.forget();
    const structure = kernel.newStructure(
      problem.matrix.rows,
      instance.put(lower),
      instance.put(upper),
      instance.put(problem.integer),
      kernel.newVariableBounds(boundCount, ...this.variableBounds.map((column) => instance.put(column))),
      instance.putMatrix(cliques),
    );
    this.oracle = oracle;
    this.round = kernel.newRound(
      structure,
      instance.putMatrix(matrix),
      instance.put(rowLower),
      instance.put(rowUpper),
      instance.put(oracle.x),
      longestCut,
    );
  }

  /** The separator's cuts: violated by the point, and safe to solve with. */
  run(separator: Separator, budget: number): Cut[] {
    const { instance, round } = this;
    const kernel = instance.exports;
    kernel.begin(round, budget);
    kernel[separator.entry](round);
    const count = kernel.cutCount(round);
    if (count === 0) return [];
    const ends = instance.integers(kernel.addressOfEnds(round), count);
    const columns = instance.integers(kernel.addressOfColumns(round), ends[count - 1]).slice();
    const values = instance.doubles(kernel.addressOfValues(round), ends[count - 1]).slice();
    return Array.from(instance.doubles(kernel.addressOfLimits(round), count), (upper, k) => {
      const from = k === 0 ? 0 : ends[k - 1];
      return { index: columns.subarray(from, ends[k]), values: values.subarray(from, ends[k]), upper };
    });
  }

  private isolate(j: number): number {
    const { instance, oracle } = this;
    const workBefore = oracle.work;
    const multipliers = oracle.tableauRow(j);
    const address = instance.exports.addressOfMultipliers(this.round);
    const target = instance.doubles(address, oracle.program.matrix.rows);
    if (multipliers) target.set(multipliers);
    else target.fill(0);
    return oracle.work - workBefore;
  }
}
