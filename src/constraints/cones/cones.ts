import type {
  ChangeOfVariables,
  ConstraintHandler,
  CutSource,
  IntegerBox,
  Propagator,
} from "../../model/handler.ts";
import type { Problem } from "../../model/problem.ts";
import { type Learn, tangentCuts } from "../../model/reasons.ts";
import { withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { ConeRows } from "../../oracles/conic/cone-rows.ts";
import type { NodeOracle } from "../../oracles/oracle.ts";
import { conesOnForms, renumbered, systemOf } from "../../presolve/conic/forms.ts";
import { freeStepsOf } from "../../presolve/conic/locks.ts";
import type { ReducedConic } from "../../presolve/conic/presolve.ts";
import { presolveConic } from "../../presolve/conic/presolve.ts";
import type { Presolving, ReducedProblem } from "../../presolve/presolve.ts";
import { presolveFurther } from "../../presolve/presolve.ts";
import type { Linearised, LossTerm, SearchHandler } from "../../search/handler.ts";
import { withHandler } from "../../search/handler.ts";
import type { Heuristic } from "../../search/heuristics/heuristic.ts";
import { OUTER_APPROXIMATION } from "../../search/methods.ts";
import type { SearchMethod } from "../../search/search-method.ts";
import type { SearchHost } from "../../search/task.ts";
import { touchingCuts } from "./first-cuts.ts";
import { jordanRounding } from "./jordan-rounding.ts";
import { logisticTermsOf } from "./logistic.ts";
import { checkFit, chooseConicMethod, conicSearchMethod, hasMatrices, strategyOf } from "./methods.ts";
import { conePropagator } from "./propagation.ts";
import { type ConeTreatment, chooseTreatment } from "./reformulation.ts";
import { lockRounding, randomisedRounding } from "./semidefinite-rounding.ts";
import { SlaterStatistics } from "./slater.ts";

/** The handler of a problem's cones. */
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

  get tight(): Cones | undefined {
    return this.isSlack ? new Cones(this.system, { oracle: "auto", choice: "again" }) : undefined;
  }

  follow({ kept }: ChangeOfVariables): Cones {
    return this.afterPresolve(systemOf(renumbered(conesOnForms(this.system), kept), kept.length));
  }

  /** Takes fixed variables and copies out of the cones, so that presolve can remove them. */
  presolve(given: Presolving, settings: Settings, host: SearchHost): ReducedProblem | undefined {
    const interrupted = () => host.interrupted();
    const { choice, separation } = this.treatment;
    if (separation && !choice) return presolveFurther(given, settings, { interrupted });
    const handlers = given.problem.handlers?.filter((handler) => handler !== this);
    const start = { ...given, problem: { ...given.problem, handlers }, cones: conesOnForms(this.system) };
    if (!choice)
      return withCones(presolveConic(start, settings, interrupted), (system) => this.afterPresolve(system));
    const [{ strategy, reason, oracle, isSlack = false }, reduced] = chooseTreatment(
      start,
      this.treatment,
      settings,
      interrupted,
    );
    host.explain?.("strategy", `${strategy}: ${reason}`);
    return withCones(reduced, (system, problem) => {
      checkFit(oracle, problem, system);
      return new Cones(system, { oracle, isSlack, separation });
    });
  }

  cuts(box: IntegerBox): CutSource {
    return new ConeRows(this.system, box, !this.treatment.isSlack);
  }

  propagator(root: IntegerBox): Propagator | undefined {
    return conePropagator(this.system, root);
  }

  linearise(problem: Problem, settings: Settings, interrupted: () => boolean, learn?: Learn): Linearised {
    const { oracle, isSlack, coreRows } = this.treatment;
    const needsCuts = coreRows === undefined && !isSlack && strategyOf(oracle) === OUTER_APPROXIMATION;
    const { vectors, system, ...effort } = needsCuts
      ? touchingCuts(problem, this.system, settings, interrupted)
      : { vectors: [], system: this.system, work: 0, iterations: 0 };
    const cones = new Cones(system, { ...this.treatment, coreRows: problem.matrix.rows });
    const balanced = withHandler(problem, this, cones);
    if (vectors.length === 0 && system === this.system)
      return { problem: balanced, bound: -Infinity, ...effort };
    const source = cones.cuts(problem);
    if (system !== this.system) learn?.({ kind: "reformulation", problem: balanced });
    for (const cut of learn ? tangentCuts({ ...problem, handlers: [cones] }, source, vectors) : [])
      learn?.({ kind: "cut", cut });
    return { problem: withRows(balanced, source.rowsOf(vectors)), bound: -Infinity, ...effort };
  }

  method(problem: Problem, settings: Settings): SearchMethod {
    const { choice, coreRows = Infinity, separation } = this.treatment;
    const { oracle } = choice
      ? chooseConicMethod(problem, conesOnForms(this.system), settings)
      : this.treatment;
    return conicSearchMethod(
      oracle,
      problem,
      this.system,
      Math.min(coreRows, problem.matrix.rows),
      choice ? undefined : separation,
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

  lossTerms(problem: Problem): LossTerm[] | undefined {
    return this.treatment.separation ? undefined : logisticTermsOf(this.system, problem);
  }

  /** Presolve mixes the cuts among the rows, and may rely on them. */
  private afterPresolve(system: ConeSystem): Cones {
    const coreRows = this.treatment.coreRows === undefined ? undefined : Infinity;
    return new Cones(system, { ...this.treatment, coreRows });
  }

  private get rows(): ConeRows {
    this.evaluator ??= new ConeRows(this.system);
    return this.evaluator;
  }
}

/** The problem with its cones as its first handler. */
function withCones(
  reduced: ReducedConic | undefined,
  handlerOf: (system: ConeSystem, problem: Problem) => Cones,
): ReducedProblem | undefined {
  if (!reduced) return undefined;
  const { problem, cones, ...rest } = reduced;
  const handlers = [handlerOf(systemOf(cones, problem.cost.length), problem), ...(problem.handlers ?? [])];
  return { ...rest, problem: { ...problem, handlers } };
}

export function conesAmong({ handlers = [] }: Problem): Cones | undefined {
  return handlers.find((handler: ConstraintHandler) => handler instanceof Cones);
}
