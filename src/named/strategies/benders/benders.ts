import type { LocalSolver } from "../../../constraints/convex-terms/local.ts";
import { withColumns } from "../../../model/columns.ts";
import { integersOf, objectiveScale, type Problem } from "../../../model/problem.ts";
import { withRows } from "../../../model/rows.ts";
import type { Settings } from "../../../model/settings.ts";
import { type Constraint, emptyMatrix, withoutZeros } from "../../../model/sparse.ts";
import { cutoffFor } from "../../../search/gap.ts";
import {
  type Driver,
  type Errand,
  Finding,
  type RoundContext,
  type RoundStrategy,
  type Sample,
  sample,
} from "../../../strategies/nonlinear/rounds.ts";
import { type MasterAnswer, solveMaster } from "../master.ts";
import { noveltyAmong, type OuterMaster, visitsOf } from "../outer-master.ts";
import { visit } from "../visit.ts";
import { bestOf, exclusions, valueCuts } from "./cuts.ts";
import { expandedAt, type HessianChoice } from "./expansion.ts";
import { FeasibilityProblem } from "./projection.ts";

/** A master that only proposes points settles for the best that it has after this many nodes. */
const PROPOSAL_NODES = 20_000;

/**
 * Ghezzi, Van Roy, Sager and Diehl, "A sequential Benders-based mixed-integer quadratic programming algorithm",
 * Algorithm 1. For a convex model an `OuterMaster` stands for the fallback (20): its tangents imply the cuts there,
 * and hold however inexact the multipliers are. For any other, nothing is a bound, and the driver's stays −∞.
 */
export class Benders implements RoundStrategy {
  readonly batch = 1;
  private readonly problem: Problem;
  private readonly integers: number[];
  private readonly hessian: HessianChoice;
  private projection: FeasibilityProblem | undefined;

  constructor(
    private readonly local: LocalSolver,
    private readonly starts: readonly Float64Array[],
    private readonly outer: OuterMaster | undefined,
    private readonly settings: Settings,
  ) {
    this.problem = local.statement.problem;
    this.integers = integersOf(this.problem);
    const chosen = settings["benders-hessian"];
    this.hessian = chosen !== "auto" ? chosen : outer ? "lagrangian" : "objective";
  }

  direct(driver: Driver, context: RoundContext): readonly Errand[] | undefined {
    const { samples } = driver;
    const best = bestOf(samples);
    const guess =
      visitsOf(samples).size === 0 ? samples.find(({ kind }) => kind === Finding.Guess) : undefined;
    const points = guess ? [guess.point] : this.propose(driver, best, context);
    const centre = !this.outer && best?.kind === Finding.Feasible ? best.assignment : [];
    // An errand's point is followed by the assignment that a projection has to stay near.
    const n = this.problem.cost.length;
    return points?.map((point) => ({
      point: Float64Array.from([...point.subarray(0, n), ...centre]),
      block: -1,
    }));
  }

  run([errand]: readonly Errand[], context: RoundContext): readonly Sample[] | undefined {
    const n = this.problem.cost.length;
    const found = visit(this.local, errand.point.subarray(0, n), this.starts, context);
    if (!found || found.kind === Finding.Feasible) return found && [found];
    this.projection ??= new FeasibilityProblem(this.local, this.integers);
    const centre = errand.point.length > n ? errand.point.subarray(n) : undefined;
    const projected = this.projection.project(found, centre, context);
    if (context.host.interrupted()) return undefined;
    // The point of least violation still gives tangents, but no distance by which to rank it.
    return [{ ...found, value: Infinity }, ...(projected ? [projected] : [])];
  }

  private propose(
    driver: Driver,
    best: Sample | undefined,
    context: RoundContext,
  ): Float64Array[] | undefined {
    const { outer, settings } = this;
    const { samples } = driver;
    const upper = best?.kind === Finding.Feasible ? best.value : Infinity;
    const lower = outer ? driver.bound : this.estimate(samples, upper);
    if (!outer && lower >= cutoffFor(upper, settings)) return undefined;
    const sinceBest = visitsOf(best ? samples.slice(samples.indexOf(best) + 1) : samples).size;
    const isHeuristicStop = settings["benders-stop"] === "heuristic";
    if (!outer || isHeuristicStop || sinceBest < settings["benders-patience"]) {
      const answer = this.solveRegion(samples, best, lower, upper, context);
      const points = this.newPoints(samples, answer);
      if (points.length > 0 || this.isCutShort(context)) return points;
      if (isHeuristicStop && upper < Infinity) return undefined;
    }
    if (outer) return outer.propose(driver, context, settings["benders-pool"]);
    const answer = this.solveFallback(samples, best, upper, context);
    const points = this.newPoints(samples, answer);
    if (answer?.isFinished && answer.bound > lower && upper < Infinity)
      samples.push(sample(Finding.Master, { value: answer.bound }));
    return points.length > 0 || this.isCutShort(context) ? points : undefined;
  }

  private isCutShort(context: RoundContext): boolean {
    return context.host.interrupted() || context.nodesLeft() <= 0;
  }

  /** The paper's LB where it is no bound. A local optimum of the relaxation that a visit has beaten says nothing. */
  private estimate(samples: readonly Sample[], upper: number): number {
    const isEstimate = ({ kind, value }: Sample) =>
      (kind === Finding.Relaxed || kind === Finding.Master) && value <= upper;
    return samples.filter(isEstimate).reduce((most, { value }) => Math.max(most, value), -Infinity);
  }

  private newPoints(samples: readonly Sample[], answer: MasterAnswer | undefined): Float64Array[] {
    const points = (answer?.points ?? []).map(({ values }) => values);
    return points.filter(noveltyAmong(samples, this.problem)).slice(0, this.settings["benders-pool"]);
  }

  /** (19), about the best visit; and before any, about the relaxation's solution. */
  private solveRegion(
    samples: readonly Sample[],
    best: Sample | undefined,
    lower: number,
    upper: number,
    context: RoundContext,
  ): MasterAnswer | undefined {
    const about = best ?? samples[0];
    // The multipliers of a projection belong to another objective.
    const choice =
      about.kind === Finding.Infeasible && this.hessian === "lagrangian" ? "objective" : this.hessian;
    const expanded = expandedAt(this.local, about, choice);
    if (!expanded) return undefined;
    const alpha = this.settings["benders-level"];
    const level = alpha * upper + (1 - alpha) * (lower > -Infinity ? lower : upper - objectiveScale(upper));
    const region = valueCuts(samples, about, this.amplification).map(
      ({ slope, intercept }): Constraint => ({
        index: this.integers,
        values: slope,
        lower: -Infinity,
        upper: level - intercept,
      }),
    );
    return this.solve(expanded, region, samples, about, upper, context);
  }

  /** (20), whose last variable is η. */
  private solveFallback(
    samples: readonly Sample[],
    best: Sample | undefined,
    upper: number,
    context: RoundContext,
  ): MasterAnswer {
    const { problem, integers } = this;
    const n = problem.cost.length;
    const about = best ?? samples[0];
    const expanded = expandedAt(this.local, about, "zero");
    const isFeasible = about.kind === Finding.Feasible;
    const base = withColumns(expanded && isFeasible ? expanded : problem, [-Infinity]);
    const below = (index: number[], slope: Float64Array, intercept: number): Constraint => ({
      index: [...index, n],
      values: [...slope, -1],
      lower: -Infinity,
      upper: -intercept,
    });
    const rows = [
      ...(expanded && isFeasible ? [below([...expanded.cost.keys()], expanded.cost, expanded.constant)] : []),
      ...valueCuts(samples, about, this.amplification).map(({ slope, intercept }) =>
        below(integers, slope, intercept),
      ),
    ];
    // With nothing to bound η, any assignment that the cuts leave will do.
    const cost = new Float64Array(n + 1).fill(rows.length > 0 ? 1 : 0, n);
    const master = { ...base, hessian: emptyMatrix(n + 1, n + 1), cost, constant: 0 };
    return this.solve(master, rows, samples, about, upper, context);
  }

  /** Amplified cuts do not stay below J, and a convex model has no use for them. */
  private get amplification(): number {
    return this.outer ? 1 : this.settings["benders-amplification"];
  }

  private solve(
    problem: Problem,
    rows: readonly Constraint[],
    samples: readonly Sample[],
    about: Sample,
    upper: number,
    context: RoundContext,
  ): MasterAnswer {
    const { settings } = this;
    const whole = withRows(problem, [...rows, ...exclusions(this.problem, this.integers, samples, about)]);
    const terms = {
      cutoff: cutoffFor(upper, settings),
      nodeLimit: PROPOSAL_NODES,
      isNew: noveltyAmong(samples, this.problem),
    };
    return solveMaster(
      { ...whole, matrix: withoutZeros(whole.matrix) },
      terms,
      this.local,
      settings,
      context,
    );
  }
}
