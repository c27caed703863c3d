import type { Settings } from "../../model/settings.ts";
import type { OracleLimits } from "../oracle.ts";
import { Descent, type DescentOutcome } from "./descent.ts";
import { clamped, type EvaluatedPoint, lagrangianGradient, PointEvaluator } from "./point.ts";
import type { SmoothProgram, SmoothRequest, SmoothResult, SmoothSolver, SmoothStatus } from "./program.ts";
import { qpSequenceFor } from "./registry.ts";
import { type Elasticity, SqpSubproblem } from "./subproblem.ts";

const DEFAULT_ITERATIONS = 500;
const UNBOUNDED = -1e20;
/** This many short steps in a row suggest that the rows cannot be met, though their linearisations can. */
const MOST_SHORT_STEPS = 4;
const MOST_RESTORATIONS = 10;
/** In the sizes of the variables: how far to go, each time, from a stationary point of a nonconvex violation. */
const ESCAPES = [0.1, 10];
const FIRST_REACH = 0.1;
const COLD = new Uint8Array();

/** Sequential quadratic programming for smooth programs, with or without cones. */
export class SqpSolver implements SmoothSolver {
  private readonly subproblems = new Map<Elasticity, SqpSubproblem>();

  constructor(
    readonly program: SmoothProgram,
    readonly settings: Settings,
  ) {}

  /** Of all subproblems so far. */
  get subproblemWork(): number {
    let work = 0;
    for (const subproblem of this.subproblems.values()) work += subproblem.work;
    return work;
  }

  solve(request: SmoothRequest = {}): SmoothResult {
    for (const elasticity of ["none", "nonlinear", "all"] as const) {
      const warmStart = (elasticity === "none" && request.start?.warmStart) || COLD;
      this.subproblem(elasticity).sequence.restore(warmStart);
    }
    return new Solve(this, request).run();
  }

  subproblem(elasticity: Elasticity): SqpSubproblem {
    const { program, settings } = this;
    const known = this.subproblems.get(elasticity);
    if (known) return known;
    const sequence = qpSequenceFor(settings, elasticity !== "none");
    const subproblem = new SqpSubproblem(program, elasticity, sequence, settings);
    this.subproblems.set(elasticity, subproblem);
    return subproblem;
  }
}

/** One solve: it lowers the objective, and turns to the violation alone whenever that gets nowhere. */
class Solve {
  private readonly evaluator: PointEvaluator;
  private readonly limits: OracleLimits;
  private readonly earlierWork: number;
  private iterations = 0;
  private escapes = 0;

  constructor(
    private readonly solver: SqpSolver,
    private readonly request: SmoothRequest,
  ) {
    const { program } = solver;
    const { lower = program.lower, upper = program.upper, workLimit = Infinity, interrupted } = request;
    this.evaluator = new PointEvaluator(program, { lower, upper });
    this.earlierWork = solver.subproblemWork;
    this.limits = {
      cutoff: Infinity,
      iterations: Infinity,
      interrupted: () => this.work >= workLimit || (interrupted?.() ?? false),
    };
  }

  run(): SmoothResult {
    const { evaluator } = this;
    const { program, box } = evaluator;
    const { start } = this.request;
    const x =
      start?.x.map((value) => (Number.isFinite(value) ? value : 0)) ?? new Float64Array(box.lower.length);
    const isCrossed =
      box.lower.some((lower, j) => lower > box.upper[j]) ||
      program.rowLower.some((lower, i) => lower > program.rowUpper[i]);
    if (isCrossed) return this.withoutPoint("infeasible", x);
    // Without a start, the bounds are a poor one: slopes there are often zero or infinite.
    const first = (start && evaluator.pointAt(x)) ?? evaluator.pointNear(x, start ? 0 : FIRST_REACH);
    if (!first) return this.withoutPoint("failed", x);

    let descent = this.descent("none", first, start?.rowMultipliers);
    for (let restorations = 0; ; restorations++) {
      const current = descent;
      const isUnbounded = () => current.point.objective < UNBOUNDED && current.isFeasible(true);
      const outcome = this.iterate(descent, () => isUnbounded() || current.shortSteps >= MOST_SHORT_STEPS);
      if (outcome === "stationary") return this.result("optimal", descent);
      if (outcome === "interrupted") return this.result("stalled", descent);
      if (isUnbounded()) return this.result("unbounded", descent);
      if (descent.isFeasible() || restorations === MOST_RESTORATIONS) return this.result("failed", descent);
      const restored = this.restore(descent.point);
      if (!(restored instanceof Descent)) return restored;
      descent = this.descent("none", restored.point);
    }
  }

  private get work(): number {
    return this.evaluator.work + this.solver.subproblemWork - this.earlierWork;
  }

  private descent(elasticity: Elasticity, point: EvaluatedPoint, multipliers?: Float64Array): Descent {
    const { solver, evaluator } = this;
    const y = multipliers?.slice() ?? new Float64Array(point.rows.length);
    return new Descent(evaluator, solver.subproblem(elasticity), solver.settings, point, y);
  }

  private iterate(descent: Descent, isDone: () => boolean): DescentOutcome {
    const { iterationLimit = DEFAULT_ITERATIONS } = this.request;
    let outcome: DescentOutcome = "moved";
    while (outcome === "moved" && !isDone()) {
      if (this.iterations >= iterationLimit || this.limits.interrupted()) return "interrupted";
      this.iterations++;
      outcome = descent.advance(this.limits);
    }
    return outcome;
  }

  /** Minimises the violation, keeping the linear rows if they can be met. A result if that ends the solve. */
  private restore(from: EvaluatedPoint, elasticity: Elasticity = "nonlinear"): Descent | SmoothResult {
    const { program } = this.evaluator;
    // Each violated row starts with the multiplier that it has while it stays violated.
    const signs = from.rows.map((value, i) =>
      value < program.rowLower[i] ? 1 : value > program.rowUpper[i] ? -1 : 0,
    );
    const descent = this.descent(elasticity, from, signs);
    const outcome = this.iterate(descent, () => descent.isFeasible());
    if (outcome === "interrupted") return this.result("stalled", descent);
    if (descent.isFeasible(true)) return descent;
    // The linear rows may also lead out of the domain.
    if (outcome !== "stationary" && elasticity !== "all") return this.restore(from, "all");
    if (outcome !== "stationary") return this.result("failed", descent);
    const reach = elasticity !== "all" && descent.hasMetNonconvexity && ESCAPES[this.escapes++];
    const nearby = reach && this.evaluator.pointNear(descent.point.x, reach);
    const other = nearby ? this.restore(nearby) : undefined;
    if (other instanceof Descent || other?.status === "stalled") return other;
    if (other?.status === "infeasible" && other.violation < descent.violation) return other;
    return this.result("infeasible", descent);
  }

  private result(status: SmoothStatus, { point, multipliers, violation }: Descent): SmoothResult {
    return {
      status,
      x: point.x,
      objective: point.objective,
      rows: point.rows,
      violation,
      rowMultipliers: multipliers,
      reducedCosts: lagrangianGradient(point, status === "infeasible" ? 0 : 1, multipliers),
      ...this.tally(),
    };
  }

  private withoutPoint(status: SmoothStatus, x: Float64Array): SmoothResult {
    const { program, box } = this.evaluator;
    return {
      status,
      x: clamped(x, box),
      objective: Number.NaN,
      rows: program.rowLower.map(() => Number.NaN),
      violation: Infinity,
      rowMultipliers: new Float64Array(program.rowLower.length),
      reducedCosts: new Float64Array(x.length),
      ...this.tally(),
    };
  }

  private tally(): Pick<SmoothResult, "warmStart" | "iterations" | "evaluations" | "work"> {
    const { iterations, work } = this;
    const warmStart = this.solver.subproblem("none").sequence.warmStart();
    return { warmStart, iterations, evaluations: this.evaluator.evaluations, work };
  }
}
