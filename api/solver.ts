import { blankSummary, notCertified, type Result, toResult, uncertified } from "../coordinator/result.ts";
import {
  CANCELLED,
  type Evidence,
  judge,
  needsSecondSearch,
  type Stop,
  standingOf,
} from "../coordinator/status.ts";
import type { JobAnswer } from "../proto/codecs/messages.ts";
import { toIncumbent, toPoint } from "../proto/codecs/points.ts";
import { InputError } from "../src/model/errors.ts";
import type { ExactVector } from "../src/model/literal.ts";
import { expressionPart, type Model } from "../src/model/model.ts";
import { objectiveUnit } from "../src/model/objective.ts";
import { certifySecondsOf } from "../src/model/parameters/exact.ts";
import { senseFactor } from "../src/model/problem.ts";
import { minimising, type Settings } from "../src/model/settings.ts";
import { indicesOf, type Start, startVector } from "../src/model/start.ts";
import { withinCutoff } from "../src/search/gap.ts";
import { worksInRounds } from "../src/search/methods.ts";
import { SingleThreadHost } from "../src/search/single-thread-host.ts";
import { addCounters, type Incumbent, type SearchHost } from "../src/search/task.ts";
import { type Searched, searchHere } from "../src/strategies/framed/search.ts";
import { WarmSearch } from "../src/strategies/warm.ts";
import { conclude } from "../worker/conclusion.ts";
import { improvementsTo, type OnIncumbent } from "./incumbents.ts";
import type { Variable } from "./modelling/expression.ts";
import { checkSettings, type GivenSettings, modelOf } from "./submission.ts";

export interface ResolveOptions {
  /** By name, or by position with NaN where none is given. By default, the last solution. */
  readonly start?: Start | Float64Array;
  readonly onIncumbent?: OnIncumbent;
  /** Asked often. Once it says yes, the search ends as `cancelled`. */
  readonly interrupted?: () => boolean;
}

type Changeable = "cost" | "constant" | "lower" | "upper" | "rowLower" | "rowUpper";

/**
 * Solves one model again and again as its costs, bounds and row limits change, each time from what the last solve
 * left. It runs on the calling thread, and certifies only if the parameter `certify` is turned on.
 */
export class Solver {
  private current: Model;
  /** The vectors that have been copied since a model was last handed out, and so may be changed in place. */
  private changes: Partial<Record<Changeable, { values: Float64Array; literals: Map<number, string> }>> = {};
  private start: Float64Array | undefined;
  private readonly settings: Settings;
  private readonly warm: WarmSearch;
  private readonly variables: ReadonlyMap<string, number>;
  private readonly rows: ReadonlyMap<string, number>;

  constructor(model: Model, settings: GivenSettings = {}) {
    this.current = modelOf({ model });
    this.start = model.start;
    const given = checkSettings({ ...settings, certify: settings.certify ?? false });
    if (given.prove) throw new InputError("a Solver writes no proofs; use solve with the option prove");
    if (worksInRounds(given))
      throw new InputError(`a Solver cannot run the ${given.strategy} strategy; use solve`);
    if (model.nonlinear)
      throw new InputError(`${expressionPart(model)}, which a Solver does not take; use solve`);
    this.settings = minimising(given, model.sense === "max");
    this.warm = new WarmSearch(this.settings);
    this.variables = indicesOf(model.variableNames);
    this.rows = indicesOf(model.rowNames);
  }

  /** The model with every change so far. Later changes leave it alone. */
  get model(): Model {
    this.current = { ...this.current, ...this.changes };
    this.changes = {};
    return this.current;
  }

  /** Replaces the variable's entry of c. A variable may be given by its name or its index. */
  setCost(variable: Variable | string | number, cost: number): this {
    const j = this.find(variable, this.variables, "variable");
    if (!Number.isFinite(cost)) throw new InputError(`a cost must be a finite number, not ${cost}`);
    return this.change("cost", j, cost);
  }

  /** Replaces the objective's constant term. */
  setConstant(constant: number): this {
    if (!Number.isFinite(constant))
      throw new InputError(`the constant must be a finite number, not ${constant}`);
    return this.change("constant", 0, constant);
  }

  setBounds(variable: Variable | string | number, lower: number, upper: number): this {
    const j = this.find(variable, this.variables, "variable");
    checkLimits(lower, upper);
    if ((lower <= -1 || upper >= 2) && this.current.indicators.some((indicator) => indicator.variable === j))
      throw new InputError(
        `${JSON.stringify(this.current.variableNames[j])} is an indicator, and must stay binary`,
      );
    return this.change("lower", j, lower).change("upper", j, upper);
  }

  /** Replaces the limits on the sum of the row's terms. For an equation, give its right-hand side twice. */
  setRowBounds(row: string | number, lower: number, upper: number): this {
    const i = this.find(row, this.rows, "row");
    checkLimits(lower, upper);
    return this.change("rowLower", i, lower).change("rowUpper", i, upper);
  }

  solve(options: ResolveOptions = {}): Result {
    const started = performance.now();
    const deadline = started + 1000 * this.settings["time-limit"];
    const model = { ...this.model, start: options.start ? this.vectorOf(options.start) : this.start };
    const sign = senseFactor(model);
    const { onIncumbent, interrupted } = options;
    const watch = { report: onIncumbent && improvementsTo(onIncumbent, sign), interrupted };
    let { settings } = this;
    let outcome = this.attempt(model, deadline, watch, (host) => this.warm.search(model, host));
    const { point } = outcome.answer;
    if (point && needsSecondSearch(outcome.evidence, settings)) {
      const first = outcome.searched.counters;
      settings = {
        ...settings,
        "exact-incumbents": true,
        "node-limit": settings["node-limit"] - first.nodes,
      };
      outcome = this.attempt(model, deadline, watch, (host) => {
        host.improve({ ...toIncumbent(point), objective: sign * point.objective });
        const searched = searchHere(model, settings, host);
        addCounters(searched.counters, first);
        return searched;
      });
    }
    const { searched, answer, evidence } = outcome;
    const { status, message = "", warning } = judge(evidence, settings);
    const standing = standingOf(evidence);
    const { counters, openNodes, oracle, strategy } = searched;
    const effort = { evaluations: 0, ...counters };
    const warnings = warning ? [...searched.warnings, warning] : [...searched.warnings];
    if (settings.certify && answer.point && answer.grade === "none") warnings.push(notCertified(answer));
    const summary = {
      ...blankSummary("", model.name),
      ...{ status, message, effort, openNodes, oracle, strategy },
      objective: sign * standing.objective,
      bound: sign * Math.min(standing.bound, standing.objective),
      seconds: (performance.now() - started) / 1000,
      warnings,
    };
    return toResult(summary, answer, model.variableNames);
  }

  /** One search, and the check of what it found. */
  private attempt(
    model: Model,
    deadline: number,
    { report, interrupted }: { report?: (incumbent: Incumbent) => void; interrupted?: () => boolean },
    search: (host: SearchHost) => Searched,
  ): { searched: Searched; answer: JobAnswer; evidence: Evidence } {
    const { settings } = this;
    const isLate = () => deadline < Infinity && performance.now() >= deadline;
    let isCancelled = false;
    const host: SingleThreadHost = new SingleThreadHost(() => {
      isCancelled ||= interrupted?.() ?? false;
      return isCancelled || host.upperBound() <= settings.target || isLate();
    }, report);
    const searched = search(host);
    const incumbent = host.incumbent();
    this.start = incumbent?.values ?? this.start;

    const found = host.upperBound();
    const bound = withinCutoff(searched.bound, settings);
    const untilDeadline = isCancelled ? 0 : (deadline - performance.now()) / 1000;
    const secondsLeft = Math.max(untilDeadline, settings["certify-overtime"]);
    const { shown, ...answer } = this.answerFor(model, incumbent, bound, secondsLeft, searched.counters.work);
    const certified = answer.point ? senseFactor(model) * answer.point.objective : found;
    const stop = isCancelled ? CANCELLED : this.stopOf(searched, found, isLate());
    return {
      searched,
      answer,
      evidence: { bound, found, certified, shown, stop, objectiveUnit: objectiveUnit(model) },
    };
  }

  private answerFor(
    model: Model,
    found: Incumbent | undefined,
    bound: number,
    secondsLeft: number,
    searchWork: number,
  ): JobAnswer & { shown: string } {
    const { settings } = this;
    const seconds = Math.min(certifySecondsOf(settings), secondsLeft);
    const terms = { seconds, bound, proofNotes: [], analysisSeconds: secondsLeft, searchWork };
    const task = { incumbent: found ? toPoint(found) : null };
    const { point, grade, objective, reason, document, analysis, status } = conclude(
      model,
      task,
      terms,
      settings,
      () => false,
    );
    const own =
      found && found.objective > -Infinity && status !== "unbounded"
        ? toPoint({ ...found, objective: senseFactor(model) * found.objective })
        : null;
    const why = own ? "certifying is switched off" : "there is no solution to certify";
    return {
      ...uncertified(point ?? own, reason || (grade === "none" ? why : "")),
      grade,
      exactObjective: objective,
      document,
      analysis,
      shown: status,
    };
  }

  private stopOf({ counters }: Searched, objective: number, isLate: boolean): Stop | undefined {
    const reached = (what: string): Stop => ({ status: "limit", message: `reached the ${what}` });
    if (objective > -Infinity && objective <= this.settings.target) return reached("objective target");
    if (counters.nodes >= this.settings["node-limit"]) return reached("node limit");
    return isLate ? reached("time limit") : undefined;
  }

  private vectorOf(start: Start | Float64Array): Float64Array {
    if (!(start instanceof Float64Array)) return startVector(start, this.variables);
    if (start.length === this.variables.size) return start;
    throw new InputError(`the start has ${start.length} values for ${this.variables.size} variables`);
  }

  private find(key: Variable | string | number, indices: ReadonlyMap<string, number>, kind: string): number {
    const name = typeof key === "object" ? key.name : key;
    const index = typeof name === "number" ? name : indices.get(name);
    if (index !== undefined && Number.isInteger(index) && index >= 0 && index < indices.size) return index;
    throw new InputError(`there is no ${kind} ${JSON.stringify(name)}`);
  }

  private change(field: Changeable, position: number, value: number): this {
    const copyOf = ({ values, literals }: ExactVector) => ({
      values: values.slice(),
      literals: new Map(literals),
    });
    this.changes[field] ??= copyOf(this.current[field]);
    this.changes[field].values[position] = value + 0;
    this.changes[field].literals.delete(position);
    return this;
  }
}

function checkLimits(lower: number, upper: number): void {
  if (typeof lower === "number" && typeof upper === "number" && lower < Infinity && upper > -Infinity) return;
  throw new InputError(`${lower} and ${upper} cannot be a lower and an upper bound`);
}
