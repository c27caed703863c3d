import { isConic, type Model } from "../model/model.ts";
import { type Problem, problemOf, withImplied } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import type { SparseMatrix } from "../model/sparse.ts";
import type { Oracle, OracleMethod } from "../oracles/oracle.ts";
import { chooseOracle, oracleMethods } from "../oracles/registry.ts";
import { liftPoint, lowerConstructs } from "../presolve/constructs.ts";
import { convexify } from "../presolve/convexify.ts";
import { assessConvexity } from "../presolve/convexity.ts";
import { pivotsOf } from "../presolve/penalties.ts";
import { lowerSide, type NodeDomain, upperSide } from "../search/domain.ts";
import { pruningLevel } from "../search/gap.ts";
import { BRANCH_AND_BOUND } from "../search/methods.ts";
import { modelSolutionMap } from "../search/plan.ts";
import { RootNode } from "../search/root-node.ts";
import { Tally } from "../search/statistics.ts";
import { addCounters, leastBound, type OpenNode, type SearchHost, zeroCounters } from "../search/task.ts";
import { Tree } from "../search/tree.ts";
import { Workspace } from "../search/workspace.ts";
import { FramedModel, FramedRootHost } from "./framed/framed-host.ts";
import { chooseRowPowers } from "./framed/row-powers.ts";
import { type Searched, searchHere } from "./framed/search.ts";

/** The work that the kept tree may always do before the model is presolved and strengthened instead. */
const ALLOWANCE = 5e7;
/** After a tree this small, the next is likely to end before conflict analysis has repaid its cost. */
const FEW_NODES = 50;

/**
 * Searches a series of models that differ in costs, bounds and row limits. It searches each as written, which lets
 * it keep the oracle's factors, the root's working set and the pseudocosts. A model that takes more work that way
 * than the last full search did gets a full search too, so it costs at most about twice as much.
 */
export class WarmSearch {
  private readonly settings: Settings;
  private readonly withoutLearning: Settings;
  private kept: { readonly method: OracleMethod; readonly oracle: Oracle; problem: Problem } | undefined;
  private domain: NodeDomain | undefined;
  private workingSet: Uint8Array = new Uint8Array();
  private statistics: Float64Array = new Float64Array();
  private rowPowers: Int32Array | undefined;
  private hasPenalties: boolean | undefined;
  private fullWork = 0;
  private lastNodes = Infinity;
  private isConvex: boolean | undefined;

  constructor(settings: Settings) {
    this.settings = settings;
    this.withoutLearning = { ...settings, "conflict-analysis": false };
  }

  /** Begins from the model's start. The host is left with the best point. */
  search(model: Model, host: SearchHost): Searched {
    const { settings } = this;
    this.hasPenalties ??= settings["split-penalties"] && pivotsOf(model, problemOf(model)).length > 0;
    const fits =
      !isConic(model) &&
      !this.hasPenalties &&
      (settings.oracle === "auto" || oracleMethods.some(({ name }) => name === settings.oracle));
    const light = fits ? this.searchLightly(model, host) : undefined;
    const nodesLeft = settings["node-limit"] - (light?.counters.nodes ?? 0);
    if (
      light &&
      (light.bound >= pruningLevel(host.upperBound(), settings) || nodesLeft <= 0 || host.interrupted())
    )
      return light;
    const full = searchHere(model, { ...settings, "node-limit": nodesLeft }, host);
    this.fullWork = full.counters.work;
    addCounters(full.counters, light?.counters ?? zeroCounters());
    return { ...full, bound: Math.min(Math.max(full.bound, light?.bound ?? -Infinity), host.upperBound()) };
  }

  /** Undefined if the model needs another origin. */
  private searchLightly(model: Model, host: SearchHost): Searched | undefined {
    const { settings } = this;
    this.rowPowers ??= chooseRowPowers(model);
    const frame = { centre: new Float64Array(model.variableNames.length), rowPowers: this.rowPowers };
    const framed = new FramedModel(model, frame, settings);
    const inner = new FramedRootHost(framed, host, { farPoints: true, rays: model.integer.includes(1) });
    try {
      const searched = this.searchAsWritten(framed.model, inner);
      return inner.isAbandoned ? undefined : searched;
    } catch (error) {
      // The oracle may have been stopped halfway, with other bounds than the program's.
      this.kept = this.domain = undefined;
      this.workingSet = new Uint8Array();
      this.statistics = new Float64Array();
      throw error;
    }
  }

  private searchAsWritten(model: Model, host: SearchHost): Searched {
    const settings = this.lastNodes <= FEW_NODES ? this.withoutLearning : this.settings;
    const { problem, warnings } = this.convexProblem(model);
    const method = this.methodFor(problem);
    this.domain?.region.release();
    const space = new Workspace(problem, method, modelSolutionMap(model, settings), settings);
    this.domain = space.domain;
    const tree = new Tree(space, []);
    const counters = zeroCounters();
    const root = new RootNode(space, this.workingSet);
    const run = (nodeBudget: number, guess?: Float64Array, nodes?: OpenNode[]) => {
      const workBudget = Math.max(ALLOWANCE, this.fullWork) - counters.work;
      const task = root.task({ workBudget, nodeBudget, guess, statistics: this.statistics });
      const result = tree.solve(nodes ? { ...task, nodes } : task, host);
      this.statistics = space.statistics.totals;
      addCounters(counters, result.counters);
      return result;
    };

    space.incumbents.attach(host);
    const iterations = space.iterations;
    root.solveRelaxation();
    this.workingSet = root.warmStart;
    counters.iterations += space.iterations - iterations;
    const start =
      model.start && (model.start.some(Number.isNaN) ? model.start : liftPoint(model, model.start));
    const splits = start && settings["binary-warm-start"] !== "off";
    const guess = start && !splits && guessedNode(root.node(), start, space.integers);
    // What the start's node closes is no part of the proof: only its points and its conflicts count.
    if (guess)
      run(
        Math.min(space.integers.length - guess.sides.length / 2 + 1, settings["node-limit"] - 1),
        undefined,
        [guess],
      );
    const result = run(settings["node-limit"] - counters.nodes, splits ? start : undefined);
    this.statistics[Tally.NodeWork] = this.statistics[Tally.StrongWork] = 0;
    this.lastNodes = counters.nodes;
    const bound = Math.min(leastBound(result), host.upperBound());
    return {
      bound,
      openNodes: result.frontier.length,
      counters,
      oracle: method.name,
      strategy: BRANCH_AND_BOUND,
      warnings,
    };
  }

  /** A Q that is convex whatever the bounds is tested once. Any other is tested, and shifted, for each model. */
  private convexProblem(model: Model): { problem: Problem; warnings: string[] } {
    const problem = withDecidedImplications(lowerConstructs(model));
    if (this.settings["assume-convex"])
      return { problem: convexify(problem), warnings: ["the objective was declared convex, not tested"] };
    this.isConvex ??= isAlwaysConvex(problem);
    if (this.isConvex) return { problem, warnings: [] };
    const { warning } = assessConvexity(problem, model.variableNames, model.sense);
    return { problem: convexify(problem), warnings: warning ? [warning] : [] };
  }

  /** A method whose oracle for this problem is the kept one, brought up to date. */
  private methodFor(problem: Problem): OracleMethod {
    const { settings } = this;
    if (this.kept && hasSameMatrices(this.kept.problem, problem)) {
      update(this.kept.oracle, problem);
    } else {
      const method = chooseOracle(problem, settings.oracle);
      const { matrix } = this.kept?.problem ?? problem;
      if (matrix.rows !== problem.matrix.rows || matrix.columns !== problem.matrix.columns) {
        this.workingSet = new Uint8Array();
        this.statistics = new Float64Array();
      }
      this.kept?.oracle.release?.();
      this.kept = { method, oracle: method.create(problem, settings), problem };
    }
    const { method, oracle } = this.kept;
    return {
      ...method,
      create: (program) => (program === problem ? oracle : method.create(program, settings)),
    };
  }
}

function isAlwaysConvex(problem: Problem): boolean {
  const n = problem.cost.length;
  const [lower, upper] = [new Float64Array(n).fill(-Infinity), new Float64Array(n).fill(Infinity)];
  try {
    return assessConvexity({ ...problem, lower, upper, integer: new Uint8Array(n) }, []).kind === "convex";
  } catch {
    return false;
  }
}

/** The tree applies an implication when its binary's bound moves, which that of a fixed binary never does. */
function withDecidedImplications(problem: Problem): Problem {
  if (problem.implications.length === 0) return problem;
  const bounds = { lower: problem.lower.slice(), upper: problem.upper.slice() };
  return { ...problem, ...withImplied(bounds, problem.implications) };
}

/** The root with the integers fixed that the start gives. Undefined if it gives none. */
function guessedNode(root: OpenNode, x: Float64Array, integers: Int32Array): OpenNode | undefined {
  const sides: number[] = [];
  const values: number[] = [];
  for (const j of integers) {
    if (!Number.isFinite(x[j])) continue;
    sides.push(lowerSide(j), upperSide(j));
    values.push(Math.round(x[j]) + 0, Math.round(x[j]) + 0);
  }
  return sides.length > 0
    ? { ...root, sides: new Int32Array(sides), values: new Float64Array(values) }
    : undefined;
}

function isSame(a: SparseMatrix, b: SparseMatrix): boolean {
  const equal = (u: Int32Array | Float64Array, v: Int32Array | Float64Array) =>
    u === v || (u.length === v.length && u.every((entry, k) => entry === v[k]));
  return (
    a.columns === b.columns && equal(a.start, b.start) && equal(a.index, b.index) && equal(a.values, b.values)
  );
}

/** Big Ms and shifts of the diagonal come from the bounds, so a change of bounds can change the matrices. */
function hasSameMatrices(a: Problem, b: Problem): boolean {
  return a.constant === b.constant && isSame(a.matrix, b.matrix) && isSame(a.hessian, b.hessian);
}

function update(oracle: Oracle, { cost, lower, upper, rowLower, rowUpper }: Problem): void {
  const { program } = oracle;
  for (let j = 0; j < cost.length; j++) {
    if (program.cost[j] !== cost[j]) oracle.setCost(j, cost[j]);
    if (program.lower[j] !== lower[j] || program.upper[j] !== upper[j])
      oracle.setBounds(j, lower[j], upper[j]);
  }
  for (let i = 0; i < rowLower.length; i++) {
    if (program.rowLower[i] !== rowLower[i] || program.rowUpper[i] !== rowUpper[i])
      oracle.setRowBounds(i, rowLower[i], rowUpper[i]);
  }
}
