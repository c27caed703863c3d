import { incumbentAt } from "../../constraints/convex-terms/local.ts";
import { InputError } from "../../model/errors.ts";
import { valuesAt } from "../../model/nonlinear/values.ts";
import { objectiveAt } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { rowDot } from "../../model/sparse.ts";
import type { Statement } from "../../presolve/nonlinear/statement.ts";
import { addCounters, type SearchHost, zeroCounters } from "../../search/task.ts";
import type { Evaluator } from "../../strategies/nonlinear/black-box.ts";
import {
  type Driver,
  type Errand,
  Finding,
  type RoundContext,
  type RoundStrategy,
  type Sample,
  sample,
} from "../../strategies/nonlinear/rounds.ts";
import type { BlackBoxProblem } from "./misqp/black-box.ts";
import { keyOf } from "./misqp/cache.ts";
import { type MisqpMethod, MisqpSearch } from "./misqp/search.ts";

/** What an evaluation of a black box is taken to cost, so that its task reports after a few dozen. */
const BLACK_BOX_WORK = 1e6;

/** The statement as MISQP sees it. Refuses what is not a row, a bound or an integer. */
function boxOf(statement: Statement, start: Float64Array, strategy: string): BlackBoxProblem {
  const { problem, rows, cones, model } = statement;
  const unfit =
    cones.length > 0
      ? "it has cones"
      : problem.implications.length > 0 && "an on/off condition has no finite big-M";
  if (unfit) throw new InputError(`the ${strategy} strategy does not fit this model: ${unfit}`);
  const [rowLower, rowUpper] = [problem.rowLower.slice(), problem.rowUpper.slice()];
  for (const { row, lower, upper } of rows) [rowLower[row], rowUpper[row]] = [lower, upper];
  const { lower, upper, integer } = problem;
  return {
    lower,
    upper,
    integer,
    rowLower,
    rowUpper,
    start,
    isRelaxable: model.nonlinear?.blackBox?.relaxable ?? true,
  };
}

/**
 * Runs a search of the MISQP family in rounds. The search is a function of its evaluations, so the driver's state is
 * only the black box's outputs: any thread can retrace the steps from those, and keeps its place for the next round.
 * `progress` counts the search's points, which tells new steps from retraced ones.
 */
export class MisqpDriver implements RoundStrategy {
  readonly batch = Infinity;
  private readonly search: MisqpSearch;
  private readonly outputs = new Map<string, Float64Array>();
  private learned = { count: 0, last: "" };
  private host: SearchHost | undefined;
  /** The points that the search waits for. */
  private wanted: readonly Float64Array[] = [];

  constructor(
    private readonly statement: Statement,
    start: Float64Array,
    private readonly evaluator: Evaluator | undefined,
    private readonly settings: Settings,
  ) {
    const host = { interrupted: () => this.host?.interrupted() ?? false, improve: () => this.announce() };
    const { strategy } = settings;
    this.search = new MisqpSearch(boxOf(statement, start, strategy), strategy as MisqpMethod, settings, host);
  }

  direct(driver: Driver, context: RoundContext): readonly Errand[] | undefined {
    const { search, evaluator } = this;
    const { counters } = context;
    this.host = context.host;
    this.learn(driver.samples);
    this.announce();
    while (!context.host.interrupted()) {
      const missing = this.missingInputs();
      if (missing.length > 0) {
        const errands = missing.map((point) => ({ point, block: -1 }));
        if (evaluator?.isEverywhere) return errands;
        for (const found of this.run(errands, context) ?? []) driver.samples.push(found);
        return [];
      }
      for (const x of this.wanted) search.cache.set(x, this.valuesAt(x));
      const fresh = search.evaluations - driver.progress;
      const { work, iterations } = search;
      const wanted = search.nextBatch();
      this.wanted = wanted ?? [];
      if (fresh > 0) {
        driver.progress = search.evaluations;
        counters.work += search.work - work + fresh * this.evaluationWork;
        counters.iterations += search.iterations - iterations;
        if (!evaluator) addCounters(counters, { ...zeroCounters(), nodes: 1, evaluations: fresh });
      }
      if (!wanted) return undefined;
      if (fresh > 0) break;
    }
    return [];
  }

  run(errands: readonly Errand[], { host, counters }: RoundContext): readonly Sample[] | undefined {
    const answers = this.evaluator?.evaluate(
      errands.map(({ point }) => point.slice()),
      () => host.interrupted(),
    );
    if (!answers) return undefined;
    const count = errands.length;
    addCounters(counters, { ...zeroCounters(), nodes: 1, evaluations: count, work: count * BLACK_BOX_WORK });
    return errands.map(({ point }, k) => sample(Finding.Outputs, { point, response: answers[k] }));
  }

  /** Samples are only ever added, unless a task was lost and its round took another course. */
  private learn(samples: readonly Sample[]): void {
    const { count, last } = this.learned;
    const goesOn = count <= samples.length && count > 0 && keyOf(samples[count - 1].point) === last;
    for (const { point, response } of samples.slice(goesOn ? count : 0))
      this.outputs.set(keyOf(point), response);
    this.learned = { count: samples.length, last: keyOf(samples.at(-1)?.point ?? new Float64Array()) };
  }

  private get evaluationWork(): number {
    const { problem, structure } = this.statement;
    return (
      10 * (structure.degree.length + problem.matrix.values.length + problem.hessian.values.length) + 1000
    );
  }

  private inputsAt(x: Float64Array): Float64Array {
    return Float64Array.from(this.statement.model.nonlinear?.blackBox?.inputs ?? [], (j) => x[j] + 0);
  }

  /** Points that differ only in other variables share an evaluation. */
  private missingInputs(): Float64Array[] {
    if (!this.evaluator) return [];
    const inputs = new Map(this.wanted.map((x) => this.inputsAt(x)).map((point) => [keyOf(point), point]));
    return [...inputs].filter(([key]) => !this.outputs.has(key)).map(([, point]) => point);
  }

  private outputsAt(x: Float64Array): Float64Array | undefined {
    return this.outputs.get(keyOf(this.inputsAt(x)));
  }

  /** The objective, and then the rows. */
  private valuesAt(x: Float64Array): Float64Array {
    const { problem, structure, rows, objective } = this.statement;
    const nodes = valuesAt(structure.graph, x, this.outputsAt(x));
    const values = new Float64Array(1 + problem.matrix.rows);
    values[0] = objectiveAt(problem, x) + nodes[objective];
    for (let i = 0; i < problem.matrix.rows; i++) values[1 + i] = rowDot(problem.matrix, i, x);
    for (const { row, node } of rows) values[1 + row] += nodes[node];
    return values;
  }

  private announce(): void {
    const { host, statement, settings } = this;
    const x = this.search.best?.values;
    const incumbent = x && incumbentAt(statement, x, settings, this.outputsAt(x));
    if (host && incumbent && incumbent.objective < host.upperBound()) host.improve(incumbent);
  }
}
