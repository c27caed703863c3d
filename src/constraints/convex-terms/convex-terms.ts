import type { ChangeOfVariables, CutSource } from "../../model/handler.ts";
import type { Problem } from "../../model/problem.ts";
import { type Learn, tangentCuts } from "../../model/reasons.ts";
import { constraintsOf, isLimited, withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import { withoutZeros } from "../../model/sparse.ts";
import type { SmoothResult } from "../../oracles/nonlinear/program.ts";
import type { OracleStatus } from "../../oracles/oracle.ts";
import { noLimits } from "../../oracles/oracle.ts";
import type { Linearised, LossTerm, SearchHandler } from "../../search/handler.ts";
import { withHandler } from "../../search/handler.ts";
import { BRANCH_AND_BOUND } from "../../search/methods.ts";
import { outerMethod } from "../../search/outer/outer-oracle.ts";
import type { SearchMethod } from "../../search/search-method.ts";
import { SmoothLeafSolver } from "./leaf-solver.ts";
import { lossTermsOf } from "./losses.ts";
import type { ConvexRelaxation } from "./relaxation.ts";

export interface TermTreatment {
  /** Branch-and-bound solves the continuous program of every node, and outer approximation few but the leaves'. */
  readonly solvesEveryNode: boolean;
  /** The continuous relaxation's solution, until its tangents are among the problem's rows. */
  readonly relaxed?: SmoothResult;
  onSolved?(result: SmoothResult): void;
}

/** The oracle for the tangents' programs. Cuts come and go at most nodes, which costs sparse factors less. */
export function linearOracle({ oracle }: Settings): string {
  return oracle === "auto" ? "simplex" : oracle;
}

/** The handler of a convex form's terms and cones, on a problem that was presolved from the form's. */
export class ConvexTerms implements SearchHandler {
  /** For each of the problem's variables, its index in the form. */
  readonly kept: Int32Array;
  readonly variables: readonly number[];
  private readonly position: Int32Array;
  private readonly scattered: Float64Array;
  private locked: Set<number> | undefined;

  constructor(
    readonly relaxation: ConvexRelaxation,
    readonly treatment: TermTreatment,
    private readonly changes: readonly ChangeOfVariables[] = [],
  ) {
    const { length } = relaxation.form.problem.cost;
    this.kept = changes.reduce<Int32Array>(
      (earlier, { kept }) => kept.map((p) => earlier[p]),
      new Int32Array(length).map((_, j) => j),
    );
    this.position = new Int32Array(length).fill(-1);
    for (const [p, j] of this.kept.entries()) this.position[j] = p;
    this.variables = relaxation.rows.variables.map((j) => this.position[j]);
    this.scattered = new Float64Array(length);
  }

  get work(): number {
    return this.relaxation.rows.work;
  }

  violation(x: Float64Array): number {
    return this.relaxation.rows.violation(this.scatter(x));
  }

  locks(variable: number): boolean {
    this.locked ??= new Set(this.variables);
    return this.locked.has(variable);
  }

  follow(change: ChangeOfVariables): ConvexTerms {
    return new ConvexTerms(this.relaxation, this.treatment, [...this.changes, change]);
  }

  cuts(): CutSource {
    const { rows, anchors } = this.relaxation;
    return {
      count: rows.count,
      get separationWork() {
        return rows.separationWork;
      },
      vectorLength: (constraint) => rows.vectorLength(constraint),
      first: () => rows.first(),
      separating: (x, floor, share) => rows.separating(this.scatter(x), floor, share),
      blocking: (ray) => rows.blocking(this.scatter(ray), rows.lastOptimum ?? anchors[0]),
      tighten: (cut) => rows.tighten(cut),
      rowsOf: (cuts) =>
        rows.rowsOf(cuts).map((row) => ({ ...row, index: row.index.map((j) => this.position[j]) })),
    };
  }

  /** Adds the tangents that every node starts from. */
  linearise(
    problem: Problem,
    settings: Settings,
    interrupted: () => boolean,
    learn?: Learn,
  ): Linearised & { status?: OracleStatus } {
    const { relaxed, ...treatment } = this.treatment;
    if (!relaxed) return { problem, bound: -Infinity, work: 0, iterations: 0 };
    const { rows, anchors } = this.relaxation;
    const near = relaxed.status === "unbounded" ? [] : rows.touching(relaxed.x, relaxed.rowMultipliers);
    const vectors = [...near, ...rows.flanking(relaxed.x), ...rows.touching(anchors[0])];
    const derived = learn ? tangentCuts({ ...problem, handlers: [this] }, this.cuts(), vectors) : [];
    const given = withRows(problem, this.cuts().rowsOf(vectors));
    const briefly = new ConvexTerms(this.relaxation, { solvesEveryNode: false }, this.changes);
    const oracle = briefly.method({ ...given, handlers: [briefly] }, settings).create(given, settings);
    const status = oracle.solve({ ...noLimits, interrupted });
    const all = withRows(given, constraintsOf(oracle.program).slice(given.matrix.rows).filter(isLimited));
    if (learn) {
      const later = oracle.weightedCuts?.(all.rowLower.map(() => 1)) ?? [];
      for (const cut of [...derived, ...later.map(([, cut]) => cut)]) learn({ kind: "cut", cut });
    }
    const terms = new ConvexTerms(this.relaxation, treatment, this.changes);
    const linearised = {
      problem: withHandler({ ...all, matrix: withoutZeros(all.matrix) }, this, terms),
      status,
      bound: status === "optimal" || status === "stalled" ? oracle.bound : -Infinity,
      work: oracle.work,
      iterations: oracle.iterations,
    };
    oracle.release?.();
    return linearised;
  }

  method(problem: Problem, settings: Settings): SearchMethod {
    const { relaxation, treatment } = this;
    const method = outerMethod(
      problem,
      linearOracle(settings),
      (approximation) => new SmoothLeafSolver(approximation, relaxation, this, treatment),
    );
    return treatment.solvesEveryNode ? { ...method, strategy: BRANCH_AND_BOUND } : method;
  }

  lossTerms(problem: Problem): LossTerm[] | undefined {
    return this.changes.length === 0 ? lossTermsOf(this.relaxation.form, problem) : undefined;
  }

  /** The form's point. An entry that depends on a NaN is one too. */
  expand(x: Float64Array): Float64Array {
    return this.changes.reduceRight((point, change) => change.expand(point), x);
  }

  /** The same, but right only in the variables that presolve has kept. It holds until the next call. */
  scatter(x: Float64Array): Float64Array {
    if (this.changes.length === 0) return x;
    const { kept, scattered } = this;
    for (let p = 0; p < kept.length; p++) scattered[kept[p]] = x[p];
    return scattered;
  }
}
