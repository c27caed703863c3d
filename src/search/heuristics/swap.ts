import { sizeOf } from "../../model/budget.ts";
import { hasHandlers, isBinary } from "../../model/problem.ts";
import { entryOf } from "../../model/sparse.ts";
import { findSwitches, type Switch } from "../../presolve/switches.ts";
import type { Workspace } from "../workspace.ts";
import {
  type Heuristic,
  type HeuristicStart,
  incumbentPoint,
  isMostlyInteger,
  mayContinue,
  RETIRE,
  shuffled,
} from "./heuristic.ts";
import { type SupportOptimum, SupportSolver } from "./support.ts";

/** Each move solves for the continuous variables that are not switched off, so they must be few. */
const MOST_FREE = 64;
/** The binaries tried in place of each one that is switched off. */
const ENTRANTS = 3;
const LONGEST_KICK = 4;
const NONE = -1;

/** Descends by switching one binary off, one on, or both, with the continuous variables solved for each time. */
class SwapDescent {
  wasRefused = false;

  private readonly space: Workspace;
  private readonly start: HeuristicStart;
  private readonly solver: SupportSolver;
  private readonly binaries: number[];
  /** For each binary, the continuous variables that are zero while it is off. */
  private readonly switched: Switch[][];
  private readonly unswitched: number[];
  /** The integers' values, and zero for the other variables. */
  private readonly choice: Float64Array;
  private current: SupportOptimum | undefined;

  constructor(space: Workspace, start: HeuristicStart) {
    const { problem } = space;
    this.space = space;
    this.start = start;
    this.solver = new SupportSolver(space);
    this.binaries = Array.from(space.integers).filter((j) => isBinary(problem, j));
    this.choice = new Float64Array(problem.cost.length);
    this.switched = Array.from(problem.cost, () => []);
    const links = findSwitches(problem, [], (j) => problem.integer[j] === 0).filter(({ off }) => off === 0);
    for (const link of links) this.switched[link.binary].push(link);
    const linked = new Set(links.map(({ variable }) => variable));
    this.unswitched = Array.from(problem.cost.keys()).filter(
      (j) => problem.integer[j] === 0 && !linked.has(j),
    );
    space.otherWork += 300 * (problem.matrix.rows + problem.matrix.columns);
  }

  get hasSwitches(): boolean {
    return this.switched.some((links) => links.length > 0);
  }

  /** Starts from a point after some random swaps. False if it leaves too many variables to solve for. */
  restart(point: Float64Array, swaps: number): boolean {
    for (const j of this.space.integers) this.choice[j] = point[j];
    const [on, off] = [1, 0].map((value) => shuffled(this.withValue(value), this.start.random));
    for (let k = 0; k < Math.min(swaps, on.length, off.length); k++) {
      this.choice[on[k]] = 0;
      this.choice[off[k]] = 1;
    }
    this.current = undefined;
    if (this.freeVariables().length > MOST_FREE) return false;
    this.adopts(this.solve());
    return true;
  }

  descend(): void {
    const { space, start } = this;
    for (let improved = true; improved; ) {
      improved = false;
      for (const leaving of [NONE, ...shuffled(this.withValue(1), start.random)]) {
        if (!mayContinue(space, start.workLimit) || (this.wasRefused && hasHandlers(space.problem))) return;
        if (this.replaces(leaving)) improved = true;
      }
    }
  }

  /** Switches `leaving` off, and tries in its place nothing, and then the binaries that promise most. */
  private replaces(leaving: number): boolean {
    const { choice } = this;
    const off = this.withValue(0);
    if (leaving !== NONE) choice[leaving] = 0;
    const without = leaving === NONE ? undefined : this.solve();
    if (this.adopts(without)) return true;
    const prices = (without ?? this.current)?.prices;
    const ranked = prices ? off.map((z) => ({ z, price: this.priceOf(z, prices) })) : [];
    for (const { z } of ranked.sort((a, b) => a.price - b.price).slice(0, ENTRANTS)) {
      choice[z] = 1;
      if (this.adopts(this.solve())) return true;
      choice[z] = 0;
    }
    if (leaving !== NONE) choice[leaving] = 1;
    return false;
  }

  private adopts(optimum: SupportOptimum | undefined): boolean {
    const toBeat = this.current?.objective ?? Infinity;
    if (!optimum || optimum.objective + 1e-8 * Math.abs(optimum.objective) >= toBeat) return false;
    const { incumbents } = this.space;
    const isRecord = optimum.objective + 1e-8 * Math.abs(optimum.objective) < incumbents.host.upperBound();
    if (isRecord && incumbents.offer(optimum.x) === Infinity) this.wasRefused = true;
    this.current = optimum;
    return true;
  }

  /**
   * The change in the Lagrangian if binary z comes on and each variable x that it switches takes its best value t,
   * while nothing else moves: p_z + ½Q_zz + Σ min (p_x + Q_xz)·t + ½Q_xx·t², with prices p.
   */
  private priceOf(z: number, prices: Float64Array): number {
    const { hessian } = this.space.problem;
    let price = prices[z] + 0.5 * entryOf(hessian, z, z);
    for (const { variable, lower, upper } of this.switched[z]) {
      const slope = prices[variable] + entryOf(hessian, variable, z);
      const curvature = entryOf(hessian, variable, variable);
      const level = Math.max(lower, Math.min(-slope / curvature || 0, upper));
      price += Number.isFinite(level) ? level * (slope + 0.5 * curvature * level) : -Number.MAX_VALUE;
    }
    this.space.otherWork += 50 + 30 * this.switched[z].length;
    return price;
  }

  private solve(): SupportOptimum | undefined {
    return this.solver.solve(this.choice, this.freeVariables());
  }

  private freeVariables(): number[] {
    const on = this.withValue(1).flatMap((z) => this.switched[z].map(({ variable }) => variable));
    return [...this.unswitched, ...on];
  }

  private withValue(value: number): number[] {
    return this.binaries.filter((j) => this.choice[j] === value);
  }
}

/**
 * Local search for problems in which binaries switch a few continuous variables on, as under a cardinality limit.
 * It descends from the incumbent, and from random kicks of it: twice as many in each run as in the one before.
 */
export const swapSearch: Heuristic = {
  stage: "improve",
  applies: (space) =>
    space.settings["local-search"] &&
    space.incumbents.cutoff < Infinity &&
    space.problem.implications.length === 0 &&
    !isMostlyInteger(space),
  leastWork: (space) => 1e7 + 100 * sizeOf(space.problem),
  run(space, start) {
    const search = new SwapDescent(space, start);
    if (!search.hasSwitches) return RETIRE;
    for (let descents = 0; descents < 2 ** start.reach; descents++) {
      const best = incumbentPoint(space);
      if (!best || !mayContinue(space, start.workLimit)) return 0;
      if (!search.restart(best, descents === 0 ? 0 : start.random.integer(2, LONGEST_KICK))) return RETIRE;
      search.descend();
      // The descent knows only the rows.
      if (search.wasRefused && hasHandlers(space.problem)) return RETIRE;
    }
    return 1;
  },
};
