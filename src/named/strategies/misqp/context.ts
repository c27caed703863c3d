import { linearConstraints } from "../../../constraints/linear.ts";
import { objectiveAt, type Problem, type QuadraticProgram } from "../../../model/problem.ts";
import { Random } from "../../../model/random.ts";
import { resolveSettings, type Settings } from "../../../model/settings.ts";
import { type QpAnswer, Refactorising } from "../../../oracles/nonlinear/qp-sequence.ts";
import { noLimits } from "../../../oracles/oracle.ts";
import { solveOnTheSpot } from "../../../search/heuristics/subproblem.ts";
import type { SolutionMap } from "../../../search/incumbents.ts";
import { SingleThreadHost } from "../../../search/single-thread-host.ts";
import type { Incumbent, SearchHost } from "../../../search/task.ts";
import type { BlackBoxProblem, Suspended } from "./black-box.ts";
import { type EvaluationCache, keyOf } from "./cache.ts";

export type MisqpHost = Pick<SearchHost, "interrupted" | "improve">;

/** A point counts as feasible within this share of `feasibility-tolerance`. */
const VIOLATION_SHARE = 0.5;
/** Past this work, a subproblem settles for the best step that it has found. */
const SUBPROBLEM_WORK = 2e8;

/** What the parts of one search share: the evaluations, the best point, and the solver of subproblems. */
export class Context {
  best: Incumbent | undefined;
  /** Of the subproblems, in the units of `Oracle.work`. */
  work = 0;
  iterations = 0;
  readonly random: Random;
  readonly feasibility: number;
  /** The user's limits and choices of method are meant for the model, not for its subproblems. */
  private readonly inner: Settings;

  constructor(
    readonly box: BlackBoxProblem,
    readonly settings: Settings,
    private readonly cache: EvaluationCache,
    private readonly host: MisqpHost,
  ) {
    this.random = new Random(settings.seed);
    this.feasibility = VIOLATION_SHARE * settings["feasibility-tolerance"];
    this.inner = { ...resolveSettings(), "abs-gap": 0.1 * settings["misqp-tolerance"] };
  }

  /** For each point, f(x) and then g(x). */
  *evaluate(points: readonly Float64Array[]): Suspended<Float64Array[]> {
    for (;;) {
      const values = points.map((x) => this.cache.get(x));
      if (values.every((known) => known !== undefined)) return values;
      yield [...new Map(points.filter((_, k) => !values[k]).map((x) => [keyOf(x), x])).values()];
    }
  }

  /** Takes a point that meets the rows. */
  offer(x: Float64Array, objective: number): void {
    const isBetter = objective < (this.best?.objective ?? Infinity);
    if (!isBetter || x.some((value, j) => this.box.integer[j] && !Number.isInteger(value))) return;
    this.best = { objective, values: x };
    this.host.improve({ objective, values: x.slice() });
  }

  /** Whether the first objective is below the second by more than the tolerance. */
  beats(objective: number, other: number): boolean {
    return objective + this.settings["misqp-tolerance"] * Math.max(Math.abs(objective), 1) < other;
  }

  /** The best point found, if any. An interrupted solve is done again, so that a pause changes nothing. */
  *solve(problem: Problem): Suspended<Float64Array | undefined> {
    if (!problem.integer.some((flag, j) => flag && problem.lower[j] < problem.upper[j]))
      return (yield* this.solveRelaxed(problem))?.x;
    const tolerance = this.inner["feasibility-tolerance"];
    const solutionMap: SolutionMap = {
      check(x) {
        const values = x.map((value, j) => (problem.integer[j] ? Math.round(value) : value));
        return linearConstraints(problem).violation(values) <= tolerance
          ? { objective: objectiveAt(problem, values), values }
          : undefined;
      },
      project: ({ values }) => values.slice(),
    };
    return yield* this.uninterrupted((interrupted) => {
      const host = new SingleThreadHost(interrupted);
      const options = { solutionMap, settings: this.inner, host, workLimit: SUBPROBLEM_WORK };
      this.work += solveOnTheSpot(problem, options).counters.work;
      return host.incumbent()?.values;
    });
  }

  solveRelaxed(program: QuadraticProgram): Suspended<QpAnswer | undefined> {
    return this.uninterrupted((interrupted) => {
      const solver = new Refactorising(this.inner);
      const answer = solver.solve(program, { ...noLimits, interrupted });
      this.work += solver.work;
      return answer.status === "optimal" ? answer : undefined;
    });
  }

  private *uninterrupted<Result>(compute: (interrupted: () => boolean) => Result): Suspended<Result> {
    for (;;) {
      let wasInterrupted = false;
      const interrupted = () => (wasInterrupted ||= this.host.interrupted());
      if (!interrupted()) {
        const result = compute(interrupted);
        if (!wasInterrupted) return result;
      }
      yield [];
    }
  }
}
