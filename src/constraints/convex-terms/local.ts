import { worstViolation } from "../../model/feasibility.ts";
import { valuesAt } from "../../model/nonlinear/values.ts";
import { objectiveValue } from "../../model/objective.ts";
import { type Problem, senseFactor, withImplied } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { ColumnBounds } from "../../model/sparse.ts";
import { emptyMatrix } from "../../model/sparse.ts";
import type { SmoothResult, SmoothStart } from "../../oracles/nonlinear/program.ts";
import { SqpSolver } from "../../oracles/nonlinear/sqp.ts";
import { dropConstructs, liftPoint } from "../../presolve/constructs.ts";
import type { Statement } from "../../presolve/nonlinear/statement.ts";
import type { SolutionMap } from "../../search/incumbents.ts";
import { type Incumbent, type SearchHost, zeroCounters } from "../../search/task.ts";
import { type Functions, GraphProgram } from "./graph-program.ts";

/** The model's point for a point of the statement, if that meets the model within tolerance. */
export function incumbentAt(
  { model, linear }: Statement,
  x: Float64Array,
  settings: Settings,
  outputs?: Float64Array,
): Incumbent | undefined {
  const values = dropConstructs(linear, x).map((value, j) =>
    model.integer[j] ? Math.round(value) + 0 : value,
  );
  if (!(worstViolation(model, values, outputs).amount <= settings["feasibility-tolerance"])) return undefined;
  const { nonlinear } = model;
  const term =
    nonlinear && nonlinear.objective >= 0
      ? valuesAt(nonlinear.graph, values, outputs)[nonlinear.objective]
      : 0;
  const objective = senseFactor(model) * (objectiveValue(model, values) + term);
  return Number.isFinite(objective) ? { objective, values } : undefined;
}

/** Links the model to a problem whose first variables are the statement's. `lift` gives values to the others. */
export function solutionMapOf(
  statement: Statement,
  settings: Settings,
  lift = (x: Float64Array) => x,
): SolutionMap {
  return {
    check: (x) => incumbentAt(statement, x, settings),
    project: ({ values }) => lift(liftPoint(statement.linear, values)),
  };
}

/** The problem's bounds with the integers fixed at the rounded point, and with what those values switch on. */
export function fixedBox(problem: Problem, x: Float64Array): ColumnBounds {
  const fixed = (bound: number, j: number) => (problem.integer[j] ? Math.round(x[j]) + 0 : bound);
  return withImplied(
    { lower: problem.lower.map(fixed), upper: problem.upper.map(fixed) },
    problem.implications,
  );
}

/** Solves a statement's continuous programs by SQP. What it finds are points and places for cuts, never bounds. */
export class LocalSolver {
  readonly program: GraphProgram;
  /** Of all solves so far. */
  readonly counters = { ...zeroCounters(), evaluations: 0 };
  private readonly solver: SqpSolver;
  private readonly settings: Settings;

  constructor(
    readonly statement: Statement,
    readonly jobSettings: Settings,
  ) {
    this.settings = { ...jobSettings, oracle: "auto" };
    this.program = new GraphProgram(statement);
    this.solver = new SqpSolver(this.program, this.settings);
  }

  /** The box and the start may have further variables. */
  solve({ lower, upper }: ColumnBounds, start: SmoothStart, interrupted: () => boolean): SmoothResult {
    const n = this.program.lower.length;
    const request = { lower: lower.slice(0, n), upper: upper.slice(0, n), interrupted };
    return this.counted(this.solver.solve({ ...request, start: { ...start, x: start.x.slice(0, n) } }));
  }

  /** Solves a program of other functions, once. */
  solveOther(functions: Functions, x: Float64Array, interrupted: () => boolean): SmoothResult {
    return this.counted(
      new SqpSolver(new GraphProgram(functions), this.settings).solve({ start: { x }, interrupted }),
    );
  }

  /** Looks for any point of the box that meets the rows. */
  findFeasible({ lower, upper }: ColumnBounds, x: Float64Array, interrupted: () => boolean): SmoothResult {
    const { statement } = this;
    const n = x.length;
    const box = { lower: lower.slice(0, n), upper: upper.slice(0, n) };
    const problem = { ...statement.problem, ...box, hessian: emptyMatrix(n, n), cost: new Float64Array(n) };
    return this.solveOther({ ...statement, problem, objective: statement.zero }, x, interrupted);
  }

  check(x: Float64Array): Incumbent | undefined {
    return incumbentAt(this.statement, x, this.jobSettings);
  }

  /** Tells the host of the point if it is the best. Returns its objective, or Infinity if it is infeasible. */
  offer(x: Float64Array, host: SearchHost): number {
    const incumbent = this.check(x);
    if (incumbent && incumbent.objective < host.upperBound()) host.improve(incumbent);
    return incumbent?.objective ?? Infinity;
  }

  private counted(result: SmoothResult): SmoothResult {
    this.counters.iterations += result.iterations;
    this.counters.evaluations += result.evaluations;
    this.counters.work += result.work;
    return result;
  }
}
