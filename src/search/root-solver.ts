import { sizeOf } from "../model/budget.ts";
import type { Problem } from "../model/problem.ts";
import { hasHandlers, hasIntegers } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { refactored } from "../presolve/factor-models.ts";
import type { Strengthened } from "../presolve/perspective.ts";
import type { Postsolve } from "../presolve/postsolve.ts";
import type { Presolving, ReducedProblem } from "../presolve/presolve.ts";
import { presolveFurther } from "../presolve/presolve.ts";
import { DebugSolution } from "./debug-solution.ts";
import { LEAST_EARLY_ORDER, relaxEarly } from "./early-relaxation.ts";
import { explainBranching, explainPresolve } from "./explanations.ts";
import { relativeGap } from "./gap.ts";
import { handlersOf, heuristicsFor, searchMethodOf } from "./handler.ts";
import { findFirstPoint, orderOf } from "./heuristics/first-point.ts";
import type { Heuristic } from "./heuristics/heuristic.ts";
import { midwayGuess } from "./heuristics/midway-guess.ts";
import { HeuristicSchedule } from "./heuristics/schedule.ts";
import { Incumbents, type SolutionMap } from "./incumbents.ts";
import { BRANCH_AND_BOUND } from "./methods.ts";
import { rootNode } from "./node.ts";
import type { SearchObserver } from "./observer.ts";
import { reducedSolutionMap } from "./plan.ts";
import { fixByReducedCosts } from "./reduced-cost-fixing.ts";
import { ROOT_ALLOWANCE, RootNode, type RootOptimum } from "./root-node.ts";
import type { SearchMethod } from "./search-method.ts";
import type { Solved, SpecialisedSolver } from "./specialised.ts";
import { strengthen } from "./strengthen.ts";
import { addCounters, leastBound, type OpenNode, type SearchHost, zeroCounters } from "./task.ts";
import { Tree } from "./tree.ts";
import { Workspace } from "./workspace.ts";

/** Presolve runs again when the root has fixed this share of the integers, and at least so many. */
const RESTART_SHARE = 0.2;
const RESTART_LEAST = 16;
const MOST_RESTARTS = 8;
/** From this many rows and columns, heuristics run before cuts as well as after. */
const LARGE_ORDER = 1e4;
/** A point from before the cuts that leaves a larger gap than this says little of what they are worth. */
const ROUGH_GAP = 0.005;
/** A subproblem cuts with an effort in proportion to its share of this work. */
const FULL_EFFORT_WORK = 5e9;
/** A subproblem may overrun its limit to reach this multiple of its root's work, which would else be wasted. */
const SUNK_MULTIPLE = 4;
/** The general tree's stronger bounds beat a specialised rival's cheap nodes if its root comes this close. */
const NARROW_GAP = 0.03;
/** A later specialised solver does so too if it leaves less than this share of the rival's gap. */
const RIVAL_GAP_SHARE = 0.5;

export interface RootOptions {
  readonly solutionMap: SolutionMap;
  readonly settings: Settings;
  readonly host: SearchHost;
  readonly heuristics: readonly Heuristic[];
  readonly specialised?: readonly SpecialisedSolver[];
  /** For the subproblem of a heuristic: all the work that it may do. It is searched on the spot, more lightly. */
  readonly workLimit?: number;
  /** The objective of a point that was found with no relaxation. */
  readonly roughObjective?: number;
  /** Hears of each better finite bound on the given problem. */
  readonly onBound?: (bound: number) => void;
  /** Hears the lessons of presolve and of the cuts, and then follows the first nodes. */
  readonly observer?: SearchObserver;
}

/** Takes a problem from presolve through its root and first nodes, restarting while the root fixes much. */
export class RootSolver {
  strategy = BRANCH_AND_BOUND;
  /** What the handlers have to say of the root's relaxations. */
  readonly reports: string[] = [];

  private readonly options: RootOptions;
  private postsolves: readonly Postsolve[] = [];
  private restarts = 0;
  private rival: (Solved & { explain(): void }) | undefined;
  private readonly counters = zeroCounters();
  private solutionMap: SolutionMap;
  private debugSolution: Float64Array | undefined;
  private bound = -Infinity;
  /** The objective of a point that owes little to this problem's relaxation, which the first heuristics should beat. */
  private roughObjective: number;
  private closedBound = Infinity;
  private frontier: readonly OpenNode[] = [];
  private statistics: Float64Array = new Float64Array();

  constructor(options: RootOptions) {
    this.options = options;
    this.solutionMap = options.solutionMap;
    this.roughObjective =
      options.workLimit === undefined ? (options.roughObjective ?? Infinity) : options.host.upperBound();
  }

  solve(given: Problem, debugSolution?: Float64Array): Solved {
    const { settings, host, observer } = this.options;
    let problem = given;
    this.debugSolution = debugSolution;
    const maySpecialise = this.isFirstPass && !observer;
    const taken = maySpecialise && this.specialise({ problem, postsolves: [] }, "detectAsWritten");
    if (taken) return taken;
    for (; ; this.restarts++) {
      const presolved = this.reduce(problem);
      const solved =
        presolved && maySpecialise && this.restarts === 0 && !hasHandlers(presolved.problem)
          ? this.specialise(presolved, "detect")
          : undefined;
      if (solved) return solved;
      const prepared = presolved && this.prepare(presolved);
      this.frontier = [];
      problem = prepared?.problem ?? problem;
      // A specialised solver that was asked for has nothing to fit if presolve finds the problem infeasible.
      const isSpecialised = this.options.specialised?.some(({ name }) => name === settings.oracle);
      const method = isSpecialised && !hasHandlers(problem) ? undefined : searchMethodOf(problem, settings);
      if (prepared && method) {
        host.explain?.("oracle", method.reason ? `${method.name}: ${method.reason}` : method.name);
        host.explain?.("branching", explainBranching(problem, settings));
      }
      let smaller: Problem | undefined;
      if (prepared && host.interrupted()) this.frontier = [rootNode(this.bound, prepared.warmStart)];
      else if (prepared && method) smaller = this.search(problem, method, prepared.warmStart);
      if (!smaller) {
        const { frontier, closedBound, statistics, counters, postsolves } = this;
        const result = { frontier, closedBound, statistics, counters, incumbent: host.incumbent() };
        const oracle = method?.name ?? settings.oracle;
        this.strategy = method?.strategy ?? BRANCH_AND_BOUND;
        return this.orRival({
          result,
          plan: { problem, postsolves, debugSolution: this.debugSolution, oracle },
        });
      }
      host.explain?.("restarts", `${this.restarts + 1}`);
      problem = smaller;
    }
  }

  private get isFirstPass(): boolean {
    return this.restarts === 0 && this.options.workLimit === undefined;
  }

  /** Presolves. Undefined if the problem is infeasible. */
  private reduce(problem: Problem): ReducedProblem | undefined {
    const { settings, host } = this.options;
    const learn = this.options.observer?.learn;
    const given = { problem, postsolves: this.postsolves, debugSolution: this.debugSolution, learn };
    const rewriting = handlersOf(problem).find((handler) => handler.presolve);
    const interrupted = () => host.interrupted();
    const reduced = rewriting?.presolve
      ? rewriting.presolve(given, settings, host)
      : presolveFurther(given, settings, { interrupted });
    const presolved =
      reduced && this.isFirstPass ? refactored(problem, reduced, settings, interrupted) : reduced;
    this.counters.work += 100 * (sizeOf(problem) - problem.matrix.rows);
    if (this.isFirstPass)
      host.explain?.(
        "presolve",
        presolved ? explainPresolve(presolved, settings) : "finds the model infeasible",
      );
    if (!presolved) return undefined;
    if (rewriting) learn?.({ kind: "reformulation", problem: presolved.problem });
    this.solutionMap = presolved.postsolves.reduce(reducedSolutionMap, this.options.solutionMap);
    [this.postsolves, this.debugSolution] = [presolved.postsolves, presolved.debugSolution];
    return presolved;
  }

  /** The rest of the root, if a specialised solver takes it. */
  private specialise(presolved: Presolving, stage: "detectAsWritten" | "detect"): Solved | undefined {
    const { settings, host, specialised = [] } = this.options;
    const { solutionMap, counters } = this;
    for (const solver of specialised) {
      const detected = solver[stage]?.(presolved.problem, settings);
      if (!detected) continue;
      const { solved, rival, isRough } = detected.start({ presolved, solutionMap, settings, host, counters });
      const explain = () => {
        host.explain?.("oracle", `${solver.name}: ${detected.reason}`);
        host.explain?.("branching", detected.branching);
      };
      if (solved) explain();
      if (solved) return this.orRival(solved, RIVAL_GAP_SHARE);
      if (rival) this.rival = { ...rival, explain };
      if (isRough) this.roughObjective = host.upperBound();
    }
    return undefined;
  }

  /** The search to go on with, once the general root or a later solver has had its turn. */
  private orRival(general: Solved, enoughShare = 0): Solved {
    const { frontier, counters, incumbent } = general.result;
    if (!this.rival || frontier.length === 0) return general;
    const least = leastBound(general.result);
    const { result, plan, explain } = this.rival;
    const [gap, rivalGap] = [least, leastBound(result)].map((bound) =>
      relativeGap(this.options.host.upperBound(), bound),
    );
    if (gap <= NARROW_GAP || gap < enoughShare * rivalGap) return general;
    explain();
    const raised = result.frontier.map((node) => ({ ...node, bound: Math.max(node.bound, least) }));
    return { result: { ...result, frontier: raised, counters, incumbent }, plan };
  }

  private prepare(presolved: ReducedProblem): { problem: Problem; warmStart: Uint8Array } {
    const { settings, host, workLimit } = this.options;
    const interrupted = () => host.interrupted();
    if (host.upperBound() === Infinity)
      this.searchRoughly(presolved.problem, (incumbents) =>
        findFirstPoint(presolved.problem, incumbents, settings),
      );
    const strengthened = strengthen(presolved, settings, {
      reformulate: this.isFirstPass,
      explain: host.explain?.bind(host),
      effort: workLimit === undefined ? 1 : Math.min(0.2, workLimit / FULL_EFFORT_WORK),
      // A rough point would make every gain of the cuts look small beside the gap.
      cutoff: () =>
        workLimit !== undefined || host.upperBound() < this.roughObjective ? host.upperBound() : Infinity,
      interrupted,
      onBound: (bound) => this.raiseBound(bound),
      onConvex: (convex) => this.relaxEarly(convex),
      beforeCuts: (reformulated) => this.roundEarly(reformulated),
    });
    this.raiseBound(strengthened.bound);
    this.counters.work += strengthened.work;
    this.counters.iterations += strengthened.iterations;
    return strengthened;
  }

  private relaxEarly(convex: Problem): void {
    const { settings, host } = this.options;
    const isLarge = orderOf(convex) >= LEAST_EARLY_ORDER && hasIntegers(convex);
    if (!isLarge || !this.isFirstPass || !settings["early-relaxation"] || host.interrupted()) return;
    this.searchRoughly(convex, (incumbents) =>
      relaxEarly(convex, incumbents, settings, (bound) => this.raiseBound(bound)),
    );
  }

  /** Runs a search that returns its work, and whose points the first heuristics should beat. */
  private searchRoughly(problem: Problem, search: (incumbents: Incumbents) => number): void {
    const { settings, host } = this.options;
    const incumbents = new Incumbents(problem, this.solutionMap, settings);
    incumbents.attach(host);
    this.counters.work += search(incumbents);
    if (incumbents.found > 0) this.roughObjective = host.upperBound();
  }

  /** Cutting a large problem takes long. A good point should not wait for that, and may make it needless. */
  private roundEarly(given: Strengthened): Strengthened {
    const { settings, host, heuristics } = this.options;
    const { problem } = given;
    if (
      !this.isFirstPass ||
      !hasIntegers(problem) ||
      !settings.cuts ||
      host.interrupted() ||
      problem.matrix.rows + problem.matrix.columns < LARGE_ORDER
    )
      return given;
    const space = new Workspace(problem, searchMethodOf(problem, settings), this.solutionMap, settings);
    space.incumbents.attach(host);
    const root = new RootNode(space, given.warmStart, given.work);
    const optimum = root.solveRelaxation();
    this.raiseBound(root.bound);
    const work = root.work + ROOT_ALLOWANCE;
    const isRough = () => host.upperBound() - this.bound > ROUGH_GAP * Math.abs(this.bound);
    if (!isRough()) this.roughObjective = Infinity;
    if (optimum) new HeuristicSchedule(space, heuristics).findFirst(optimum, work, this.roughObjective);
    if (isRough()) this.roughObjective = host.upperBound();
    const spent = { work: given.work + space.work, iterations: given.iterations + space.iterations };
    space.release();
    return { ...given, ...spent, warmStart: root.warmStart };
  }

  /** Works on the root and the first nodes. Returns a smaller problem to start again from, or sets the frontier. */
  private search(problem: Problem, method: SearchMethod, start: Uint8Array): Problem | undefined {
    const { settings, host, heuristics, workLimit, observer } = this.options;
    const { counters } = this;
    const space = new Workspace(problem, method, this.solutionMap, settings);
    const debug = this.debugSolution && new DebugSolution(problem, this.debugSolution);
    const tree = new Tree(
      space,
      workLimit === undefined ? heuristicsFor(problem, heuristics) : heuristics,
      debug,
      observer,
    );
    const reporters = handlersOf(problem).map(
      (handler) => this.isFirstPass && handler.watch?.(space.relaxation.oracle, settings),
    );
    space.incumbents.attach(host);
    const root = new RootNode(space, start, counters.work);
    // Without integers the tree's one node repeats this solve, which only a pivoting oracle does for nothing.
    const isRepeated = space.integers.length === 0 && hasHandlers(problem);
    const optimum = isRepeated ? undefined : root.solveRelaxation();
    this.raiseBound(root.bound);
    const limit = Math.max(workLimit ?? Infinity, Math.min(SUNK_MULTIPLE * root.work, 3 * (workLimit ?? 0)));
    const left = () => limit - counters.work - space.work;
    const restart = () => (optimum && left() > 0 ? this.restartFrom(space, optimum) : undefined);

    root.runHeuristics(tree.heuristics, this.roughObjective, left() / 4);
    let smaller = restart();
    if (!smaller) {
      const task = root.task({
        // An observer has been given no reason for that bound, and would get none for what a guess drops.
        bound: observer ? -Infinity : this.bound,
        guess: optimum && workLimit === undefined && !observer ? this.guessFor(space, optimum) : undefined,
        workBudget: workLimit === undefined ? root.budget : left(),
        nodeBudget: settings["node-limit"] - counters.nodes,
      });
      const result = tree.solve(task, host);
      addCounters(counters, { ...result.counters, work: 0, iterations: 0 });
      this.frontier = result.frontier;
      this.statistics = space.statistics.totals;
      if (this.frontier.length > 0 && workLimit === undefined) smaller = this.tightened(space) ?? restart();
    }
    this.closedBound = Math.min(this.closedBound, space.incumbents.closedBound);
    counters.work += space.work;
    counters.iterations += space.iterations;
    for (const report of reporters) if (report) this.reports.push(report());
    space.release();
    return smaller;
  }

  /** The problem with its handlers reformulated, if they looked slack and have been cut all the same. */
  private tightened({ problem, relaxation }: Workspace): Problem | undefined {
    if (relaxation.tightenings === 0 || this.options.host.interrupted()) return undefined;
    const handlers = handlersOf(problem).map((handler) => handler.tight ?? handler);
    return handlers.some((handler, k) => handler !== problem.handlers?.[k])
      ? { ...problem, handlers }
      : undefined;
  }

  /** For the binary warm start: what the mid-way heuristic fixes (the paper's section 4.3), or else the best point. */
  private guessFor(space: Workspace, { x }: RootOptimum): Float64Array | undefined {
    const { settings } = this.options;
    if (settings["binary-warm-start"] === "off") return undefined;
    return settings.midway ? midwayGuess(space, x) : space.incumbents.best();
  }

  private raiseBound(bound: number): void {
    if (!(bound > this.bound)) return;
    this.bound = bound;
    // After a restart, `bound` leaves out the regions that were closed before it.
    if (bound < Infinity) this.options.onBound?.(Math.min(bound, this.closedBound));
  }

  /** The problem tightened by the root's reduced costs, if they fix enough for presolve to pay again. */
  private restartFrom(space: Workspace, { bound, reducedCosts, duals }: RootOptimum): Problem | undefined {
    const { host } = this.options;
    const allowed = (["restarts", "presolve", "reduced-cost-fixing"] as const).every((name) =>
      space.uses(name),
    );
    if (!allowed || this.restarts >= MOST_RESTARTS || host.interrupted()) return undefined;
    const { problem, integers, incumbents } = space;
    const changes: number[] = [];
    const discardedBound = fixByReducedCosts(space, bound, reducedCosts, changes);
    const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
    for (let k = 0; k < changes.length; k += 2)
      (changes[k] & 1 ? upper : lower)[changes[k] >> 1] = changes[k + 1];
    // Presolve leaves the fixed variables of a handler where they are.
    const open = integers.filter((j) => problem.lower[j] < problem.upper[j]);
    const fixed = open.filter((j) => lower[j] === upper[j]).length;
    if (fixed < Math.max(RESTART_LEAST, RESTART_SHARE * open.length)) return undefined;

    incumbents.close(discardedBound);
    if (duals) {
      const bounds = changes.flatMap((side, k) => (k & 1 ? [] : [{ side, value: changes[k + 1] }]));
      space.learn?.({ kind: "fixings", bounds, duals, cutoff: incumbents.cutoff });
    }
    const debug = this.debugSolution && new DebugSolution(problem, this.debugSolution);
    if (debug && !debug.obeys(changes)) {
      debug.checkBound("reduced-cost fixing at the root", discardedBound);
      this.debugSolution = undefined;
    }
    return { ...problem, lower, upper };
  }
}
