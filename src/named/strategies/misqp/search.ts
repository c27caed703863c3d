import { InputError } from "../../../model/errors.ts";
import type { Settings } from "../../../model/settings.ts";
import type { Incumbent } from "../../../search/task.ts";
import { branchOnRelaxations } from "./baseline.ts";
import type { BatchEvaluator, BlackBoxProblem, Suspended } from "./black-box.ts";
import { EvaluationCache } from "./cache.ts";
import { Context, type MisqpHost } from "./context.ts";
import { DifferencedFunctions } from "./functions.ts";
import { misqp } from "./misqp.ts";
import { misqpN, misqpOa } from "./outer.ts";

const METHODS = {
  misqp,
  "misqp-oa": misqpOa,
  "misqp-n": misqpN,
  "misqp-tree": branchOnRelaxations,
} satisfies Record<string, (functions: DifferencedFunctions, start: Float64Array) => Suspended<unknown>>;

export type MisqpMethod = keyof typeof METHODS;

const NOBODY: MisqpHost = { interrupted: () => false, improve() {} };

/**
 * A search of a black box, which runs in slices. It is a function of its settings and evaluations alone: a new search
 * with an old one's cache retraces its steps without evaluating, reports its points again, and goes on from there.
 */
export class MisqpSearch {
  private readonly context: Context;
  private readonly steps: Suspended<unknown>;
  private isFinished = false;

  constructor(
    box: BlackBoxProblem,
    method: MisqpMethod,
    settings: Settings,
    host: MisqpHost = NOBODY,
    readonly cache = new EvaluationCache(box),
  ) {
    const relaxing =
      method === "misqp-tree"
        ? method
        : settings["misqp-differences"] === "small" && "misqp-differences=small";
    if (relaxing && !box.isRelaxable && box.integer.includes(1))
      throw new InputError(`${relaxing} evaluates fractional integers, which this model does not allow`);
    this.context = new Context(box, settings, cache, host);
    const functions = new DifferencedFunctions(this.context);
    this.isFinished = functions.lower.some((lower, j) => lower > functions.upper[j]);
    const start = functions.lower.map((_, j) =>
      Number.isFinite(box.start?.[j]) ? (box.start?.[j] ?? 0) : 0,
    );
    this.steps = METHODS[method](functions, start);
  }

  /** Undefined says nothing about whether the model is feasible. */
  get best(): Incumbent | undefined {
    return this.context.best;
  }

  /** Distinct points, those of differences included. */
  get evaluations(): number {
    return this.cache.size;
  }

  get iterations(): number {
    return this.context.iterations;
  }

  /** Of the subproblems, in the units of `Oracle.work`. */
  get work(): number {
    return this.context.work;
  }

  /**
   * Runs until it needs these points in its `cache`: the way to drive it with an asynchronous evaluator. None if the
   * host interrupted it, and undefined once it has finished.
   */
  nextBatch(): readonly Float64Array[] | undefined {
    if (this.isFinished) return undefined;
    const { done, value } = this.steps.next();
    this.isFinished = done === true;
    return done ? undefined : value;
  }

  /** Runs until it has finished, which gives true; or is interrupted, or ends the batch that uses up the budget. */
  advance(evaluate: BatchEvaluator, budget = Infinity): boolean {
    const last = this.evaluations + budget;
    while (this.evaluations < last) {
      const points = this.nextBatch();
      if (!points?.length) break;
      const values = evaluate(points.map((x) => x.slice()));
      if (values.length !== points.length)
        throw new InputError(
          `a black box was given ${points.length} points, but answered for ${values.length}`,
        );
      for (const [k, x] of points.entries()) this.cache.set(x, values[k]);
    }
    return this.isFinished;
  }
}
