import { isFractional } from "../../core/cut-tolerances.ts";
import type { CutSource } from "../../model/handler.ts";
import type { Implication, Problem } from "../../model/problem.ts";
import { type Derived, type Learn, type Premise, tangentCuts } from "../../model/reasons.ts";
import { withoutRows, withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import type { Constraint } from "../../model/sparse.ts";
import { BasisStatus, type Oracle, type OracleStatus } from "../../oracles/oracle.ts";
import type { DebugSolution } from "../debug-solution.ts";
import { searchMethodOf } from "../handler.ts";
import { CutReasons } from "./cut-reasons.ts";
import { CutPool } from "./pool.ts";
import { separators } from "./registry.ts";
import { Separation } from "./separation.ts";
import type { Cut } from "./separator.ts";
import { CutProgress, looksWorthCutting } from "./stopping-rules.ts";
import { Structure } from "./structure.ts";

export interface CutInput {
  readonly problem: Problem;
  readonly cliques: Int32Array[];
  readonly impliedBounds: Implication[];
  readonly warmStart: Uint8Array;
  readonly debug?: DebugSolution;
  /** Hears the cuts that stay, each with its reason. */
  readonly learn?: Learn;
}

export interface CutLimits {
  cutoff(): number;
  interrupted(): boolean;
  /** Scales the rounds and their budgets: 1 normally, and less in the sub-problems of heuristics. */
  readonly effort: number;
}

export interface CutResult {
  /** The problem with the cuts that are active at the end as further rows. */
  readonly problem: Problem;
  readonly warmStart: Uint8Array;
  /** No solution is better than this. */
  readonly bound: number;
  readonly work: number;
  readonly iterations: number;
}

/** A cut leaves the relaxation after this many rounds outside the working set. */
const OLDEST_SLACK = 2;
/** While the bound rises, a round that has this many simple cuts looks for no others. */
const ENOUGH_SIMPLE_CUTS = 10;
/** What each separator may spend in a round, for each row, column and entry of the problem. */
const SEPARATION_WORK = 1000;
/** What all the rounds may spend: an allowance, and so much for each row, column and entry. */
const BASE_WORK = 1e9;
const WORK_PER_ENTRY = 1e4;
/** A cut may have this many entries, and a share of the columns more. */
const LONGEST_CUT = 60;
const LONGEST_CUT_SHARE = 0.1;
/** A round may add this many entries, and a share of the problem's size more. */
const ROUND_ENTRIES = 200;
const ROUND_ENTRIES_SHARE = 0.5;

/** While integer cuts move the point, the handlers' constraints that it misses by this share of the worst miss are cut too. */
const MISS_SHARE = 0.03;
const LEAST_MISS = 1e-6;

/** Tightens the root relaxation by rounds of cutting planes, until its bound stalls. */
export function addRootCuts(input: CutInput, settings: Settings, limits: CutLimits): CutResult {
  const { problem, warmStart } = input;
  if (!settings.cuts || limits.interrupted() || !(settings["force-cuts"] || looksWorthCutting(problem)))
    return { problem, warmStart, bound: -Infinity, work: 0, iterations: 0 };
  const { cutting, outerCuts } = searchMethodOf(problem, settings);
  const outer = outerCuts?.();
  const first = outer?.rowsOf(outer.first()) ?? [];
  const bounded = first.length > 0 ? withRows(problem, first) : problem;
  const oracle = cutting.create(bounded, settings);
  const loop = new CutLoop({ ...input, problem: bounded }, oracle, outer, settings, limits);
  const result = loop.run();
  loop.release();
  if (first.length === 0) return result;
  // The outer approximation adds the first cuts for itself.
  const repeated = new Uint8Array(result.problem.matrix.rows).fill(
    1,
    problem.matrix.rows,
    bounded.matrix.rows,
  );
  return { ...result, problem: withoutRows(result.problem, repeated), warmStart: new Uint8Array() };
}

class CutLoop {
  private readonly input: CutInput;
  private readonly settings: Settings;
  private readonly limits: CutLimits;
  private readonly pool: CutPool;
  private readonly size: number;
  /** Under an observer: the handlers' first cuts, which are the problem's last rows. */
  private readonly first: Derived[];
  private separation: Separation | undefined;
  /** The cuts in the oracle, in the order of their rows. */
  private rows: { cut: Cut; age: number }[] = [];
  private work = 0;
  private workLimit = Infinity;

  constructor(
    input: CutInput,
    private readonly oracle: Oracle,
    private readonly outer: CutSource | undefined,
    settings: Settings,
    limits: CutLimits,
  ) {
    const { matrix } = input.problem;
    this.input = input;
    this.settings = settings;
    this.limits = limits;
    this.pool = new CutPool(matrix.columns);
    this.first = input.learn && outer ? tangentCuts(input.problem, outer, outer.first()) : [];
    this.size = matrix.rows + matrix.columns + matrix.values.length;
  }

  run(): CutResult {
    const { oracle, input, limits } = this;
    oracle.restore(input.warmStart);
    let status = this.solve(Infinity);
    if (status !== "optimal") {
      const warmStart = status === "failed" ? input.warmStart : oracle.warmStart();
      const bound = status === "stalled" ? oracle.bound : -Infinity;
      return this.result({ problem: input.problem, warmStart, bound });
    }
    const plain = { problem: input.problem, warmStart: oracle.warmStart(), bound: oracle.bound };
    const progress = new CutProgress(input.problem, plain.bound, this.settings, limits);
    this.workLimit = this.totalWork + limits.effort * (BASE_WORK + WORK_PER_ENTRY * this.size);
    const iterations = 1000 + 2 * oracle.iterations + input.problem.matrix.rows;
    let lastActive: Cut[] = [];
    while (status === "optimal" && !this.mustStop() && !progress.hasStalled() && this.isFractional()) {
      const cuts = [...this.separate(progress.isRising()), ...this.separateOuter()];
      if (cuts.length === 0) break;
      this.ageCuts();
      lastActive = this.rows.filter((row) => row.age === 0).map((row) => row.cut);
      this.retireCuts(OLDEST_SLACK);
      oracle.addRows(cuts.map(asRow));
      for (const cut of cuts) this.rows.push({ cut, age: 0 });
      status = this.solve(iterations);
      if (status === "optimal" || status === "infeasible") progress.record(oracle.bound);
    }
    const { bound } = progress;
    if (!progress.isWorthKeeping()) return this.result(plain);
    // The search finds infeasibility again for itself, from all the rows.
    if (status === "infeasible") return this.resultWith(this.cuts(), oracle.warmStart(), plain.bound);
    if (status !== "optimal") return this.resultWith(lastActive, plain.warmStart, bound);
    this.ageCuts();
    this.retireCuts(1);
    return this.resultWith(this.cuts(), oracle.warmStart(), bound);
  }

  release(): void {
    this.separation?.release();
    this.oracle.release?.();
  }

  private cuts(): Cut[] {
    return this.rows.map((row) => row.cut);
  }

  private resultWith(cuts: Cut[], warmStart: Uint8Array, bound: number): CutResult {
    for (const cut of cuts) this.input.learn?.({ kind: "cut", cut: cut as Derived });
    return this.result({ problem: withRows(this.input.problem, cuts.map(asRow)), warmStart, bound });
  }

  private result(outcome: Pick<CutResult, "problem" | "warmStart" | "bound">): CutResult {
    return { ...outcome, work: this.totalWork, iterations: this.oracle.iterations };
  }

  private get totalWork(): number {
    return this.work + this.pool.work + this.oracle.work;
  }

  private mustStop(): boolean {
    return this.totalWork > this.workLimit || this.limits.interrupted();
  }

  private solve(iterations: number): OracleStatus {
    return this.oracle.solve({ cutoff: Infinity, iterations, interrupted: () => this.mustStop() });
  }

  private isFractional(): boolean {
    const { integer } = this.input.problem;
    return this.oracle.x.some((value, j) => integer[j] === 1 && isFractional(value));
  }

  private separate(isRising: boolean): Cut[] {
    const { problem, debug } = this.input;
    this.separation ??= this.newSeparation();
    const { separation } = this;
    separation.beginRound(this.oracle, LONGEST_CUT + LONGEST_CUT_SHARE * problem.cost.length);
    let simpleCuts = 0;
    for (const separator of separators) {
      if (!separator.isSimple && isRising && simpleCuts >= ENOUGH_SIMPLE_CUTS) continue;
      if (!this.settings[separator.name] || this.limits.interrupted()) continue;
      const found = separation.run(separator, SEPARATION_WORK * this.limits.effort * this.size);
      if (separator.isSimple) simpleCuts += found.length;
      for (const cut of found) {
        if (debug) checkCut(separator.name, cut, debug.point);
        this.pool.add(cut);
      }
    }
    this.work += separation.work;
    return this.pool.select(this.oracle.x, ROUND_ENTRIES + ROUND_ENTRIES_SHARE * this.size);
  }

  private newSeparation(): Separation {
    const { problem, cliques, impliedBounds, learn } = this.input;
    const { rows } = problem.matrix;
    const own = rows - this.first.length;
    const premiseOf = (side: number): Premise => {
      const i = side >> 1;
      return i < own ? side : i < rows ? this.first[i - own] : (this.rows[i - rows].cut as Derived);
    };
    const structure = new Structure(problem, cliques, impliedBounds, learn, premiseOf);
    return new Separation(structure, learn && new CutReasons(structure, premiseOf));
  }

  private separateOuter(): Cut[] {
    const { outer, input } = this;
    if (!outer) return [];
    const vectors = outer.separating(this.oracle.x, LEAST_MISS, MISS_SHARE);
    const derived = input.learn && tangentCuts(input.problem, outer, vectors);
    return outer.rowsOf(vectors).map(({ index, values, lower }, k) => ({
      reason: derived?.[k].reason,
      index: Int32Array.from(index),
      values: Float64Array.from(values, (value) => -value),
      upper: -lower,
    }));
  }

  private ageCuts(): void {
    const { matrix } = this.input.problem;
    const places = this.oracle.workingSet().subarray(matrix.columns + matrix.rows);
    this.rows.forEach((row, k) => {
      row.age = places[k] === BasisStatus.Free ? row.age + 1 : 0;
    });
  }

  /** Moves the cuts of at least this age back to the pool. */
  private retireCuts(oldest: number): void {
    const kept = this.rows.filter((row) => row.age < oldest);
    if (kept.length === this.rows.length) return;
    const first = this.input.problem.matrix.rows;
    const removed = new Uint8Array(first + this.rows.length);
    this.rows.forEach(({ cut, age }, k) => {
      if (age < oldest) return;
      removed[first + k] = 1;
      this.pool.add(cut);
    });
    this.oracle.removeRows(removed);
    this.rows = kept;
  }
}

function asRow(cut: Cut): Constraint {
  return { ...cut, lower: -Infinity };
}

function checkCut(separator: string, { index, values, upper }: Cut, solution: Float64Array): void {
  const activity = index.reduce((sum, j, k) => sum + values[k] * solution[j], 0);
  if (activity - upper <= 1e-5 * (1 + Math.abs(activity))) return;
  throw new Error(`${separator} cuts off the debug solution by ${activity - upper}`);
}
