import type {
  ChangeOfVariables,
  ConstraintHandler,
  CutSource,
  IntegerBox,
  Propagator,
} from "../../model/handler.ts";
import type { Problem } from "../../model/problem.ts";
import { withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { ConeRows } from "../../oracles/conic/cone-rows.ts";
import type { SeparationOracle } from "../../oracles/ellipsoid/ellipsoid.ts";
import type { NodeOracle } from "../../oracles/oracle.ts";
import type { ConeOnForms } from "../../presolve/conic/forms.ts";
import { conesOnForms, systemOf } from "../../presolve/conic/forms.ts";
import { freeStepsOf } from "../../presolve/conic/locks.ts";
import type { ConicProblem, ReducedConic } from "../../presolve/conic/presolve.ts";
import { presolveConic } from "../../presolve/conic/presolve.ts";
import type { Presolving, ReducedProblem } from "../../presolve/presolve.ts";
import { presolveFurther } from "../../presolve/presolve.ts";
import type { Linearised, SearchHandler } from "../../search/handler.ts";
import { withHandler } from "../../search/handler.ts";
import type { Heuristic } from "../../search/heuristics/heuristic.ts";
import { OUTER_APPROXIMATION } from "../../search/methods.ts";
import type { SearchMethod } from "../../search/search-method.ts";
import type { SearchHost } from "../../search/task.ts";
import { touchingCuts } from "./first-cuts.ts";
import { jordanRounding } from "./jordan-rounding.ts";
import { conicSearchMethod, hasMatrices, strategyOf } from "./methods.ts";
import { conePropagator } from "./propagation.ts";
import { lockRounding, randomisedRounding } from "./semidefinite-rounding.ts";
import { SlaterStatistics } from "./slater.ts";

/** How the root has decided to treat the cones. */
export interface ConeTreatment {
  /** A conic oracle, or the pivoting one of outer approximation. */
  readonly oracle: string;
  /** They looked slack, so they stay as written and have no cuts until a point misses them. */
  readonly isSlack?: boolean;
  /** Once the cuts of the conic relaxation are in: the problem's rows from here on are cuts. */
  readonly coreRows?: number;
  /** A user's routine, which may object to any variable. */
  readonly separation?: SeparationOracle;
}

/** The handler of a problem's cones, once their method is chosen. */
export class Cones implements SearchHandler {
  private evaluator: ConeRows | undefined;
  private isFree: ((variable: number, step: 1 | -1) => boolean) | undefined;

  constructor(
    readonly system: ConeSystem,
    readonly treatment: ConeTreatment,
  ) {}

  get variables(): readonly number[] {
    const { columns, index } = this.system.matrix;
    return this.treatment.separation ? [...new Int32Array(columns).keys()] : [...new Set(index)];
  }

  get work(): number {
    return this.rows.work;
  }

  get isSlack(): boolean {
    return this.treatment.isSlack ?? false;
  }

  violation(x: Float64Array): number {
    return this.rows.evaluate(x);
  }

  locks(variable: number, step: 1 | -1): boolean {
    this.isFree ??= freeStepsOf(this.system);
    return this.treatment.separation !== undefined || !this.isFree(variable, step);
  }

  follow({ kept }: ChangeOfVariables): Cones {
    const { matrix } = this.system;
    const position = new Int32Array(matrix.columns);
    for (const [p, j] of kept.entries()) position[j] = p;
    const index = matrix.index.map((j) => position[j]);
    return this.afterPresolve({ ...this.system, matrix: { ...matrix, columns: kept.length, index } });
  }

  /** Takes fixed variables and copies out of the cones, so that presolve can remove them. */
  presolve(given: Presolving, settings: Settings, host: SearchHost): ReducedProblem | undefined {
    const interrupted = () => host.interrupted();
    if (this.treatment.separation) return presolveFurther(given, settings, { interrupted });
    const reduced = presolveConic(this.apartFrom(given), settings, interrupted);
    return reduced && withCones(reduced, (system) => this.afterPresolve(system));
  }

  cuts(box: IntegerBox): CutSource {
    return new ConeRows(this.system, box, !this.treatment.isSlack);
  }

  propagator(root: IntegerBox): Propagator | undefined {
    return conePropagator(this.system, root);
  }

  linearise(problem: Problem, settings: Settings, interrupted: () => boolean): Linearised {
    const { oracle, isSlack, coreRows } = this.treatment;
    const needsCuts = coreRows === undefined && !isSlack && strategyOf(oracle) === OUTER_APPROXIMATION;
    const { rows, system, ...effort } = needsCuts
      ? touchingCuts(problem, this.system, settings, interrupted)
      : { rows: [], system: this.system, work: 0, iterations: 0 };
    const cones = this.with(system, { ...this.treatment, coreRows: problem.matrix.rows });
    const linearised = withHandler(rows.length > 0 ? withRows(problem, rows) : problem, this, cones);
    return { problem: linearised, bound: -Infinity, ...effort };
  }

  method(problem: Problem, _: Settings): SearchMethod {
    const { oracle, coreRows = Infinity, separation } = this.treatment;
    return conicSearchMethod(
      oracle,
      problem,
      this.system,
      Math.min(coreRows, problem.matrix.rows),
      separation,
    );
  }

  get heuristics(): readonly Heuristic[] {
    const { system, treatment } = this;
    if (treatment.separation || treatment.isSlack) return [];
    return hasMatrices(system) ? [lockRounding(system), randomisedRounding] : [jordanRounding(system)];
  }

  watch(oracle: NodeOracle, settings: Settings): (() => string) | undefined {
    if (!settings["slater-statistics"]) return undefined;
    const slater = new SlaterStatistics(this.system, settings);
    slater.watch(oracle);
    return () => `${slater}`;
  }

  /** The problem with these cones beside it, and no longer among its handlers. */
  protected apartFrom(
    given: Presolving,
    cones: readonly ConeOnForms[] = conesOnForms(this.system),
  ): ConicProblem {
    const handlers = given.problem.handlers?.filter((handler) => handler !== this);
    return { ...given, problem: { ...given.problem, handlers }, cones };
  }

  protected with(system: ConeSystem, treatment: ConeTreatment): Cones {
    return new Cones(system, treatment);
  }

  /** Presolve mixes the cuts among the rows, and may rely on them. */
  private afterPresolve(system: ConeSystem): Cones {
    const coreRows = this.treatment.coreRows === undefined ? undefined : Infinity;
    return this.with(system, { ...this.treatment, coreRows });
  }

  private get rows(): ConeRows {
    this.evaluator ??= new ConeRows(this.system);
    return this.evaluator;
  }
}

/** The problem with its cones as its first handler. */
export function withCones(
  { problem, cones, ...rest }: ReducedConic,
  handlerOf: (system: ConeSystem) => Cones,
): ReducedProblem {
  const handlers = [handlerOf(systemOf(cones, problem.cost.length)), ...(problem.handlers ?? [])];
  return { ...rest, problem: { ...problem, handlers } };
}

export function conesAmong({ handlers = [] }: Problem): Cones | undefined {
  return handlers.find((handler: ConstraintHandler) => handler instanceof Cones);
}
