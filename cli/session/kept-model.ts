import type { OnIncumbent } from "../../api/incumbents.ts";
import { Solver } from "../../api/node-solver.ts";
import { checkSettings } from "../../api/submission.ts";
import type { Result } from "../../coordinator/result.ts";
import { byPosition } from "../../src/analysis/findings.ts";
import type { Model } from "../../src/model/model.ts";
import { senseFactor } from "../../src/model/problem.ts";
import type { Overrides, Settings } from "../../src/model/settings.ts";
import { joined } from "./handover.ts";
import type { Changes, Request } from "./messages.ts";
import type { WarmThreads, Watch } from "./warm-threads.ts";

/** A search that takes longer than this moves to the threads, which also report its progress. */
const PATIENCE_MS = 1000;
/** Its successors start there, until one is as quick as this. */
const QUICK_SECONDS = 0.05;

/** A model that is changed and solved again: by a Solver while that is quick, and else on all the threads. */
export class KeptModel {
  private readonly solver: Solver;
  private readonly settings: Settings;
  private isSlow = false;
  /** The last solution, if it is the threads' and so unknown to the Solver. */
  private start: Float64Array | undefined;

  constructor(
    model: Model,
    private readonly overrides: Overrides,
    private readonly threads: WarmThreads,
  ) {
    this.settings = checkSettings(overrides);
    this.solver = new Solver(model, { certify: this.settings.certify, ...overrides });
  }

  get model(): Model {
    return this.solver.model;
  }

  async solve(request: Request, watch: Watch, isCancelled: () => boolean): Promise<Result> {
    this.change(request);
    const start = request.start ?? this.start;
    this.start = undefined;
    if (this.isSlow) return this.solveOnThreads(request, watch, start);
    // The moment of a move would change the tree.
    const moveAt = this.settings.deterministic ? Infinity : performance.now() + PATIENCE_MS;
    const first = this.solver.solve({
      start,
      onIncumbent: watch.onIncumbent,
      interrupted: () => isCancelled() || performance.now() > moveAt,
    });
    if (first.status !== "cancelled" || isCancelled()) return first;
    const sign = senseFactor(this.model);
    const reported = sign * (first.objective ?? sign * Infinity);
    const onIncumbent: OnIncumbent | undefined =
      watch.onIncumbent &&
      ((objective, x) => sign * objective < reported && watch.onIncumbent?.(objective, x));
    return this.solveOnThreads(request, { ...watch, onIncumbent }, this.vectorOf(first) ?? start, first);
  }

  private async solveOnThreads(
    request: Request,
    watch: Watch,
    start?: Float64Array,
    first?: Result,
  ): Promise<Result> {
    const { nodes = 0, seconds: secondsSpent } = first ?? {};
    const limit = this.settings["node-limit"];
    const settings = { ...this.overrides, ...(limit < Infinity && { "node-limit": String(limit - nodes) }) };
    const second = await this.threads.solve(
      { model: { ...this.model, start }, secondsSpent },
      { settings, threads: request.threads },
      watch,
    );
    const result = first ? joined(first, second, senseFactor(this.model)) : second;
    this.isSlow = result.seconds > QUICK_SECONDS;
    this.start = this.vectorOf(result);
    if (start === request.start) return result;
    // That an earlier solution no longer fits is no news.
    return { ...result, warnings: result.warnings.filter((warning) => !warning.startsWith("the start")) };
  }

  private vectorOf({ solution }: Result): Float64Array | undefined {
    return solution ? byPosition(this.model.variableNames, solution) : undefined;
  }

  private change({ cost, constant, lower, upper, rowLower, rowUpper }: Changes): void {
    const { solver, model } = this;
    if (constant) solver.setConstant(constant[0]);
    for (let j = 0; cost && j < cost.length; j++)
      if (cost[j] !== model.cost.values[j]) solver.setCost(j, cost[j]);
    for (let j = 0; lower && upper && j < lower.length; j++) {
      if (lower[j] !== model.lower.values[j] || upper[j] !== model.upper.values[j])
        solver.setBounds(j, lower[j], upper[j]);
    }
    for (let i = 0; rowLower && rowUpper && i < rowLower.length; i++) {
      if (rowLower[i] !== model.rowLower.values[i] || rowUpper[i] !== model.rowUpper.values[i])
        solver.setRowBounds(i, rowLower[i], rowUpper[i]);
    }
  }
}
