import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { pruningLevel } from "./gap.ts";
import { ObjectiveGrid } from "./objective-grid.ts";
import type { Incumbent, SearchHost } from "./task.ts";

/** The link between the points of a presolved problem and those of the original model. */
export interface SolutionMap {
  /** The model's point for `x`, if it meets the model within tolerance. */
  check(x: Float64Array): Incumbent | undefined;
  /** The model's point for any `x`, unchecked. */
  locate?(x: Float64Array): Float64Array | undefined;
  /** The values that a point of the model gives to the problem's variables. */
  project(incumbent: Incumbent): Float64Array;
}

/** The best point known to a search, the cutoff that follows from it, and the bound on what that has closed. */
export class Incumbents {
  readonly solutionMap: SolutionMap;
  readonly grid: ObjectiveGrid;
  /** No point in a region closed since `attach` is below this. */
  closedBound = Infinity;
  /** How many better points this search has found. */
  found = 0;
  host!: SearchHost;

  private readonly settings: Settings;
  private knownObjective = Number.NaN;
  private knownCutoff = Infinity;
  private guiding: { incumbent: Incumbent; point: Float64Array } | undefined = undefined;

  constructor(problem: Problem, solutionMap: SolutionMap, settings: Settings, usesGrid = true) {
    this.solutionMap = solutionMap;
    this.settings = settings;
    this.grid = new ObjectiveGrid(problem, usesGrid);
  }

  attach(host: SearchHost): void {
    this.host = host;
    this.closedBound = Infinity;
  }

  interrupted(): boolean {
    return this.host.interrupted();
  }

  /** A region whose bound reaches this holds no point worth finding. */
  get cutoff(): number {
    const objective = this.host.upperBound();
    if (objective !== this.knownObjective) {
      this.knownObjective = objective;
      this.knownCutoff = this.grid.lowerCutoff(pruningLevel(objective, this.settings));
    }
    return this.knownCutoff;
  }

  /** The best point, in the problem's variables. */
  best(): Float64Array | undefined {
    return this.guide()?.slice();
  }

  /** As `best`, but cheap enough for every node, and not to be changed. */
  guide(): Readonly<Float64Array> | undefined {
    const incumbent = this.host.incumbent();
    if (incumbent !== this.guiding?.incumbent)
      this.guiding = incumbent && { incumbent, point: this.solutionMap.project(incumbent) };
    return this.guiding?.point;
  }

  /** Records that a region with this bound is given up. */
  close(bound: number): void {
    if (bound < this.closedBound) this.closedBound = Math.min(this.closedBound, this.grid.roundUp(bound));
  }

  /** Checks a point against the model and keeps it if it is the best. Returns its objective, or Infinity. */
  offer(x: Float64Array): number {
    const incumbent = this.solutionMap.check(x);
    if (!incumbent) return Infinity;
    if (incumbent.objective < this.host.upperBound()) {
      this.found++;
      this.host.improve(incumbent);
    }
    return incumbent.objective;
  }

  /** As `offer`, for a point that its check has refused. It is slow, and only the host learns the outcome. */
  offerForRepair(x: Float64Array): void {
    const values = this.host.repair && this.solutionMap.locate?.(x);
    if (values) this.host.repair?.(values);
  }

  /** Tells the host where a root's relaxation ended. */
  noteRelaxation(x: Float64Array, isUnbounded: boolean): void {
    const values = this.host.noteRelaxation && this.solutionMap.locate?.(x);
    if (values) this.host.noteRelaxation?.(values, isUnbounded);
  }

  /** As `offer`, for a point from which the objective falls for ever. */
  offerUnbounded(x: Float64Array): boolean {
    const incumbent = this.solutionMap.check(x);
    if (incumbent) this.host.improve({ ...incumbent, objective: -Infinity });
    return incumbent !== undefined;
  }
}
