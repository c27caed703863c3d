import type { ChangeOfVariables } from "../../model/handler.ts";
import { objectiveScale, withImplied } from "../../model/problem.ts";
import type { ColumnBounds } from "../../model/sparse.ts";
import type { SmoothResult } from "../../oracles/nonlinear/program.ts";
import type { Oracle, OracleLimits, OracleStatus } from "../../oracles/oracle.ts";
import { gather } from "../../presolve/extract.ts";
import { cutoffFor } from "../../search/gap.ts";
import { Approximation } from "../../search/outer/approximation.ts";
import type { LeafSolver, NodeAnswer } from "../../search/outer/leaf-solver.ts";
import { overlooksSlope } from "./far-slopes.ts";
import type { LocalSolver } from "./local.ts";
import { straightRay } from "./rays.ts";
import type { ConvexRelaxation } from "./relaxation.ts";
import type { TangentRows } from "./tangent-rows.ts";

/** Relative to the objective, how near the bound is first brought to a solved program's value. */
const CLOSE = 1e-8;
/** After this many rounds of cuts, a share of the gap is near enough. */
const CLOSE_ROUNDS = 5;
const GAP_SHARE = 0.25;

/** How the problem's variables stand to those of the convex form. */
interface FormLink extends ChangeOfVariables {
  scatter(x: Float64Array): Float64Array;
}

/**
 * Solves a node's continuous program by SQP. Bounds and infeasibility still come from the approximation: the tangents
 * at the solution give that the same value, or make it infeasible (Fletcher and Leyffer, "Solving mixed integer
 * nonlinear programs by outer approximation"). So SQP is never taken at its word. Where it fails, Kelley's cutting
 * planes finish the node.
 */
export class SmoothLeafSolver implements LeafSolver {
  work = 0;
  iterations = 0;
  readonly takes: "nodes" | "leaves";

  private readonly linear: Oracle;
  private readonly rows: TangentRows;
  private readonly local: LocalSolver;
  private readonly start: Float64Array;
  private solves = 0;
  private last: { readonly box: string; readonly result: SmoothResult } | undefined;

  constructor(
    private readonly approximation: Approximation,
    { rows, local, anchors }: ConvexRelaxation,
    private readonly link: FormLink,
    private readonly options: { readonly solvesEveryNode: boolean; onSolved?(result: SmoothResult): void },
  ) {
    [this.linear, this.rows, this.local, this.start] = [approximation.oracle, rows, local, anchors[0]];
    this.takes = options.solvesEveryNode ? "nodes" : "leaves";
  }

  get usualWork(): number {
    return this.work / Math.max(this.solves, 1);
  }

  solve(given: OracleStatus, limits: OracleLimits, isFinal: boolean): NodeAnswer {
    if (given === "optimal") return this.solveContinuous(limits, isFinal);
    const status = given === "failed" ? this.solveEnclosed(limits) : given;
    const answer = status === "unbounded" ? this.followRays(limits) : { status };
    return answer.status === "optimal" && limits.iterations === Infinity
      ? this.solveContinuous(limits, this.isLeaf())
      : answer;
  }

  doubts(status: OracleStatus): boolean {
    const { rows, link } = this;
    return status === "failed" || overlooksSlope(this.linear, status, rows, link.kept);
  }

  private solveContinuous(limits: OracleLimits, isLeaf: boolean): NodeAnswer {
    const { approximation, linear, rows } = this;
    const isExact = approximation.source.separating(linear.x, approximation.tolerance).length === 0;
    const isClosed = () => linear.bound >= this.nearEnough(this.objectiveAt(linear.x) ?? NaN, CLOSE_ROUNDS);
    if (isExact && (!isLeaf || isClosed())) return { status: "optimal" };

    const result = this.solveLocally(linear.x, limits);
    if (limits.interrupted()) return { status: "stalled" };
    const point = this.pointOf(result.x);
    const value = isLeaf
      ? this.objectiveAt(point)
      : result.status === "optimal"
        ? result.objective
        : undefined;
    approximation.add(rows.touching(result.x, result.rowMultipliers));
    let status = approximation.solveBounded(limits);
    const rounds = isLeaf ? Approximation.finalRounds(this.start.length) : CLOSE_ROUNDS;
    for (let round = 0; status === "optimal" && round < rounds; round++) {
      if (value !== undefined && linear.bound >= this.nearEnough(value, round)) break;
      if (round === CLOSE_ROUNDS && approximation.add(rows.steepAt(result.x))) {
        status = approximation.solveBounded(limits);
        continue;
      }
      // Beside a small objective, or with a large weight, a miss within tolerance can hold the gap open.
      const next =
        approximation.cutOnce(limits) ??
        (isLeaf && !isClosed() ? approximation.cutOnce(limits, 0, 0) : undefined);
      if (!next) break;
      status = next;
    }
    const byCuts = isLeaf && status === "optimal" ? this.objectiveAt(linear.x) : undefined;
    const isBeaten =
      value === undefined || (byCuts !== undefined && byCuts < this.nearEnough(value, CLOSE_ROUNDS));
    return { status, x: !isBeaten && (isLeaf || this.options.solvesEveryNode) ? point : undefined };
  }

  private nearEnough(value: number, round: number): number {
    const close = value - CLOSE * objectiveScale(value);
    const withinGap = value - GAP_SHARE * (value - cutoffFor(value, this.approximation.settings));
    return round < CLOSE_ROUNDS ? Math.max(close, withinGap) : withinGap;
  }

  /** From a point of the problem if one is given. The tree solves a leaf twice in a row, to bound it and to complete its point. */
  private solveLocally(near: Float64Array | undefined, limits: OracleLimits): SmoothResult {
    const from = near && this.link.expand(near);
    const box = this.formBox(this.isLeaf() ? from : undefined);
    const key = `${box.lower.join()} ${box.upper.join()}`;
    if (this.last?.box === key) return this.last.result;
    const interrupted = () => limits.interrupted();
    let result: SmoothResult | undefined;
    for (const x of from ? [from, this.start] : [this.start]) {
      const rowMultipliers =
        this.last?.result.status === "optimal" ? this.last.result.rowMultipliers : undefined;
      result = this.local.solve(box, { x, rowMultipliers }, interrupted);
      this.work += result.work + this.rows.work;
      this.iterations += result.iterations;
      if (result.status !== "failed") break;
    }
    this.solves++;
    const found = result as SmoothResult;
    if (!limits.interrupted()) this.last = { box: key, result: found };
    this.rows.lastOptimum = found.status === "optimal" ? found.x : undefined;
    this.options.onSolved?.(found);
    return found;
  }

  /** Tangents at a rough optimum leave a line that falls too faintly for the oracle to call it a ray or level. */
  private solveEnclosed(limits: OracleLimits): OracleStatus {
    const { x, status } = this.solveLocally(undefined, limits);
    const isCut = status !== "unbounded" && this.approximation.add(this.rows.enclosing(x));
    return isCut ? this.linear.solve(limits) : "failed";
  }

  /** An unbounded approximation shows the model to be so only by a ray that leaves every term as it is. */
  private followRays(limits: OracleLimits): NodeAnswer {
    const { approximation, linear, rows, link } = this;
    if (rows.isMovedBy(link.scatter(linear.ray))) {
      const solved = this.solveLocally(undefined, limits);
      if (solved.status !== "unbounded") approximation.add(rows.touching(solved.x, solved.rowMultipliers));
      const status = approximation.solveBounded(limits);
      if (status !== "failed") return { status };
    }
    const box = this.formBox();
    const result = this.local.findFeasible(box, this.start, () => limits.interrupted());
    if (result.status === "optimal") {
      const ray = straightRay(rows.form, box, approximation.settings, limits);
      if (!ray) return { status: "failed" };
      return { status: "unbounded", x: this.pointOf(result.x), ray: gather(ray, link.kept) };
    }
    approximation.add(rows.touching(result.x, result.rowMultipliers));
    return { status: linear.solve(limits) === "infeasible" ? "infeasible" : "failed" };
  }

  private isLeaf(): boolean {
    const { lower, upper } = this.linear.program;
    const { integer } = this.rows.form.problem;
    return this.link.kept.every((j, p) => integer[j] === 0 || lower[p] === upper[p]);
  }

  /** The node's bounds in the form's variables. The integers that presolve took out are fixed as in `leaf`, if that is given. */
  private formBox(leaf?: Float64Array): ColumnBounds {
    const { problem } = this.rows.form;
    const { kept } = this.link;
    const node = this.linear.program;
    // What comes back as a number depends on no variable that is left.
    const fixed = this.link.expand(new Float64Array(kept.length).fill(Number.NaN));
    const heldAt = (j: number) => (leaf && problem.integer[j] ? Math.round(leaf[j]) + 0 : fixed[j]);
    const [lower, upper] = [problem.lower, problem.upper].map((ends) =>
      ends.map((end, j) => (Number.isNaN(heldAt(j)) ? end : heldAt(j))),
    );
    for (const [p, j] of kept.entries()) {
      lower[j] = Math.min(Math.max(problem.lower[j], node.lower[p]), node.upper[p]);
      upper[j] = Math.max(Math.min(problem.upper[j], node.upper[p]), lower[j]);
    }
    return withImplied({ lower, upper }, problem.implications);
  }

  /** The problem's point for one of the statement. */
  private pointOf(x: Float64Array): Float64Array {
    return gather(this.rows.lift(x), this.link.kept);
  }

  /** Undefined unless the problem's point meets the model. */
  private objectiveAt(x: Float64Array): number | undefined {
    return this.local.check(this.link.expand(x))?.objective;
  }
}
