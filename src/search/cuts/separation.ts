import { newRound, newStructure, newVariableBounds, type RoundHandle } from "../../core/generated/core.ts";
import type { Address } from "../../core/handle.ts";
import { RegionHandle } from "../../core/region.ts";
import type { Oracle } from "../../oracles/oracle.ts";
import type { CutReasons } from "./cut-reasons.ts";
import type { Cut, Separator } from "./separator.ts";
import type { Structure } from "./structure.ts";

export type Relaxed = Pick<Oracle, "program" | "x" | "tableauRow" | "work" | "inCore">;

/** Runs the core's separators on one problem, a round at a time. */
export class Separation {
  private region!: RegionHandle;
  private structure!: Address;
  private oracle!: Relaxed;
  private round!: RoundHandle;
  private roundRegion: RegionHandle | undefined;

  constructor(
    private readonly given: Structure,
    private readonly reasons?: CutReasons,
  ) {}

  /** Of this round. */
  get work(): number {
    return this.round.work();
  }

  /** Takes the oracle's point, and its rows with the cuts among them. */
  beginRound(oracle: Relaxed, longestCut: number): void {
    const { matrix, rowLower, rowUpper } = oracle.program;
    if (!this.region) this.load(oracle.inCore?.region);
    this.roundRegion?.release();
    const region = new RegionHandle(0, this.region.instance);
    this.roundRegion = region;
    this.oracle = oracle;
    this.round = newRound(
      region,
      this.structure,
      region.putMatrix(matrix),
      region.put(rowLower),
      region.put(rowUpper),
      region.put(oracle.x),
      longestCut,
    );
    if (this.reasons) this.round.keepNotes();
  }

  /** The separator's cuts: violated by the point, and safe to solve with. */
  run(separator: Separator, budget: number): Cut[] {
    const { region, round } = this;
    region.instance.callers.separation = this;
    round.begin(budget);
    const { inCore } = this.oracle;
    if (inCore?.region.instance === region.instance) round.readTableauOf(inCore.engine);
    round[separator.entry]();
    const count = round.cutCount();
    if (count === 0) return [];
    const ends = region.integers(round.addressOfEnds(), count);
    const columns = region.integers(round.addressOfColumns(), ends[count - 1]).slice();
    const values = region.doubles(round.addressOfValues(), ends[count - 1]).slice();
    const cuts = Array.from(region.doubles(round.addressOfLimits(), count), (upper, k) => {
      const from = k === 0 ? 0 : ends[k - 1];
      return { index: columns.subarray(from, ends[k]), values: values.subarray(from, ends[k]), upper };
    });
    const { reasons } = this;
    if (!reasons) return cuts;
    let notes = region.doubles(round.addressOfNotes(), round.notesLength());
    return cuts.map((cut) => {
      const own = notes.subarray(1, 1 + notes[0]);
      notes = notes.subarray(1 + own.length);
      return { ...cut, reason: reasons.of(cut, separator, own, this.oracle.program) };
    });
  }

  release(): void {
    this.roundRegion?.release();
    this.region?.release();
  }

  isolate(j: number): number {
    const { oracle } = this;
    const workBefore = oracle.work;
    const multipliers = oracle.tableauRow(j);
    const target = this.region.doubles(this.round.addressOfMultipliers(), oracle.program.matrix.rows);
    if (multipliers) target.set(multipliers);
    else target.fill(0);
    return oracle.work - workBefore;
  }

  private load(beside: RegionHandle | undefined): void {
    const { problem, lower, upper, cliques, variableBounds } = this.given;
    const { variable, sign, binary, atZero, slope } = variableBounds;
    const { matrix } = problem;
    const entries = matrix.values.length + cliques.values.length + variable.length;
    // The estimate covers the rounds, which must be in the same instance.
    const region = new RegionHandle(
      3e5 + 400 * entries + 3000 * (matrix.rows + matrix.columns),
      beside?.instance,
    );
    const integers = (column: ArrayLike<number>) => region.put(new Int32Array(column));
    const doubles = (column: ArrayLike<number>) => region.put(new Float64Array(column));
    this.region = region;
    this.structure = newStructure(
      region,
      matrix.rows,
      region.put(lower),
      region.put(upper),
      region.put(problem.integer),
      newVariableBounds(
        region,
        variable.length,
        integers(variable),
        integers(sign),
        integers(binary),
        doubles(atZero),
        doubles(slope),
      ),
      region.putMatrix(cliques),
    );
  }
}
