/** The search of a model with expressions, and of any model under a strategy that works in rounds. */

import { fixedBox, LocalSolver } from "../../constraints/convex-terms/local.ts";
import { ConvexRelaxation } from "../../constraints/convex-terms/relaxation.ts";
import { InputError } from "../../model/errors.ts";
import type { Model } from "../../model/model.ts";
import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { Benders } from "../../named/strategies/benders/benders.ts";
import { MisqpDriver } from "../../named/strategies/misqp-driver.ts";
import { OuterMaster } from "../../named/strategies/outer-master.ts";
import { Padoa } from "../../named/strategies/padoa.ts";
import type { SmoothResult } from "../../oracles/nonlinear/program.ts";
import { BENDERS, BRANCH_AND_BOUND, PADOA } from "../../search/methods.ts";
import { rootNode } from "../../search/node.ts";
import { Tally } from "../../search/statistics.ts";
import {
  addCounters,
  type OpenNode,
  type RootResult,
  type SearchHost,
  type SubtreeSolver,
  zeroCounters,
} from "../../search/task.ts";
import { FramedHost, type FramedModel, solverInFrame } from "../framed/framed-host.ts";
import type { Evaluator } from "./black-box.ts";
import { type Choice, choose } from "./choice.ts";
import { centredNear, centredOn, framedAt, keepsFrame } from "./frame.ts";
import { charged, Finding, Rounds, type Sample, type StepCodec, sample } from "./rounds.ts";
import { givenStart, interiorPoint, startsIntegers } from "./starts.ts";

/** The work of each first heuristic, as a multiple of the root's work plus an allowance. */
const WORK_MULTIPLE = 2;
const ALLOWANCE = 1e7;
/** A relaxation solved far from the origin is rough, so the next may ask for another move. */
const MOST_MOVES = 5;

/** What the root found that the model alone does not give. */
export interface NonlinearPlan {
  /** Points of the statement to start from and to cut towards. */
  readonly anchors: readonly Float64Array[];
  /** For a convex model: its form's problem, with the first cuts. */
  readonly problem?: Problem;
  /** The origin that they are measured from, if it has moved. */
  readonly centre?: Float64Array;
}

/** What a search needs from the process that it runs in. */
export interface Surroundings {
  readonly codec: StepCodec;
  /** Of the model's black box, if it has one. */
  readonly evaluator?: Evaluator;
}

/** The first task of a job. */
export function startNonlinear(
  model: Model,
  settings: Settings,
  host: SearchHost,
  codec: StepCodec,
): { result: RootResult; plan: NonlinearPlan } {
  const first = framedAt(model, settings);
  const root = new Root(first, choose(first.model, settings), host, codec);
  const prepared = root.prepareInFrame();
  const { frontier } = prepared;
  const { centre } = root.framed.frame;
  const plan = { ...prepared.plan, centre: centre.some((value) => value !== 0) ? centre : undefined };
  const { strategy, oracle, convexity, isHeuristic } = root.choice;
  const { counters, statistics, warnings } = root;
  if (frontier.length === 0) counters.nodes ||= 1;
  const closedBound = isHeuristic ? -Infinity : Infinity;
  const found = { frontier, closedBound, statistics, counters, incumbent: host.incumbent() };
  return { plan, result: { ...found, strategy, oracle, warnings, convexity, isHeuristic } };
}

/** Sets up one thread for the other tasks. */
export function continueNonlinear(
  model: Model,
  plan: NonlinearPlan,
  settings: Settings,
  surroundings: Surroundings,
): SubtreeSolver {
  const framed = framedAt(model, settings, plan.centre);
  const solver = solverOf(framed.model, plan, settings, surroundings);
  return keepsFrame(model, settings) ? solver : solverInFrame(framed, solver);
}

function solverOf(
  model: Model,
  { anchors, problem }: NonlinearPlan,
  settings: Settings,
  { codec, evaluator }: Surroundings,
): SubtreeSolver {
  const { statement, form, strategy, isMisqp } = choose(model, settings);
  if (isMisqp)
    return new Rounds(new MisqpDriver(statement, anchors[0], evaluator, settings), codec, settings);
  const local = new LocalSolver(statement, settings);
  if (!form || !problem) return new Rounds(new Benders(local, anchors, undefined, settings), codec, settings);
  const relaxation = new ConvexRelaxation(form, local, anchors, settings);
  if (strategy === BENDERS)
    return new Rounds(
      new Benders(local, anchors, new OuterMaster(relaxation, problem, settings), settings),
      codec,
      settings,
    );
  if (strategy === PADOA) return new Rounds(new Padoa(relaxation, problem, settings), codec, settings);
  const { tree } = relaxation.tree(problem, { solvesEveryNode: strategy === BRANCH_AND_BOUND });
  return {
    solve(task, host) {
      const before = local.counters.evaluations;
      const result = tree.solve(task, host);
      return {
        ...result,
        counters: { ...result.counters, evaluations: local.counters.evaluations - before },
      };
    },
  };
}

interface Prepared {
  readonly plan: NonlinearPlan;
  readonly frontier: readonly OpenNode[];
}

class Root {
  readonly counters = zeroCounters();
  readonly warnings: string[];
  statistics: Float64Array = new Float64Array();
  private readonly interrupted: () => boolean;
  private moves = 0;
  private followsRelaxation = true;

  constructor(
    public framed: FramedModel,
    public choice: Choice,
    private readonly outerHost: SearchHost,
    private readonly codec: StepCodec,
  ) {
    this.warnings = [...choice.warnings];
    this.interrupted = () => outerHost.interrupted();
  }

  /** Begins again whenever its best point calls for another frame. */
  prepareInFrame(): Prepared {
    const isMoved = () => {
      const incumbent = this.outerHost.incumbent();
      return incumbent !== undefined && !this.interrupted() && this.moveTo(centredOn(this.framed, incumbent));
    };
    // The relaxation's point must not draw the origin away from a known one.
    this.followsRelaxation = !isMoved();
    let prepared = this.prepare();
    while (isMoved()) {
      this.followsRelaxation = false;
      prepared = this.prepare();
    }
    return prepared;
  }

  private prepare(): Prepared {
    const { choice, counters, interrupted } = this;
    const settings = this.framed.given;
    const { statement, form, strategy } = choice;
    const { problem } = statement;
    if (problem.lower.some((lower, j) => lower > problem.upper[j]))
      return { plan: { anchors: [] }, frontier: [] };
    const interior = interiorPoint(statement, settings, interrupted);
    if (this.moveNear(interior)) return this.prepare();
    const start = givenStart(statement, interior);
    if (choice.isMisqp) return { plan: { anchors: [start] }, frontier: [this.driver(-Infinity, [])] };

    const local = new LocalSolver(statement, settings);
    const relaxed = charged(counters, local.counters, () => this.relax(local, start, interior));
    if (relaxed.status === "optimal" && this.moveNear(relaxed.x)) return this.prepare();
    charged(counters, local.counters, () => this.offerFirstPoints(local, start, relaxed));
    // Users often know a function to be convex only where the linear rows hold, which the interior point ignores.
    const anchors = form?.convexity === "declared" ? [relaxed.x, interior] : [interior, relaxed.x];
    const value = relaxed.status === "optimal" ? relaxed.objective : -Infinity;
    const samples = [
      sample(Finding.Relaxed, { point: relaxed.x, value, multipliers: relaxed.rowMultipliers }),
    ];
    if (startsIntegers(statement)) samples.push(sample(Finding.Guess, { point: start }));
    if (!form) return { plan: { anchors }, frontier: [this.driver(-Infinity, samples)] };

    const relaxation = new ConvexRelaxation(form, local, anchors, settings);
    const first = relaxation.withFirstTangents(relaxed, interrupted, counters);
    if (first.status === "infeasible") return { plan: { anchors }, frontier: [] };
    if (strategy !== BENDERS && strategy !== PADOA)
      return this.plantTree(relaxation, first.problem, first.bound);
    if (first.status === "unbounded")
      throw new InputError(`the ${strategy} strategy does not fit this model: its relaxation is unbounded`);
    return { plan: { anchors, problem: first.problem }, frontier: [this.driver(first.bound, samples)] };
  }

  private get host(): SearchHost {
    return new FramedHost(this.framed, this.outerHost);
  }

  private moveNear(x: Float64Array): boolean {
    return this.followsRelaxation && this.moveTo(centredNear(this.framed, x));
  }

  /** Takes another frame, unless the rules that show convexity miss it in the moved expressions. */
  private moveTo(moved: FramedModel | undefined): boolean {
    if (!moved || this.moves === MOST_MOVES || keepsFrame(moved.written, moved.given)) return false;
    try {
      const choice = choose(moved.model, moved.given);
      if (choice.convexity !== this.choice.convexity) return false;
      [this.framed, this.choice] = [moved, choice];
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
    this.moves++;
    return true;
  }

  private relax(local: LocalSolver, start: Float64Array, interior: Float64Array): SmoothResult {
    const solveFrom = (x: Float64Array) => local.solve(local.statement.problem, { x }, this.interrupted);
    const relaxed = solveFrom(start);
    return relaxed.status === "optimal" || start === interior ? relaxed : solveFrom(interior);
  }

  /** Makes what it can of the model's start, and of the relaxation's point. */
  private offerFirstPoints(local: LocalSolver, start: Float64Array, relaxed: SmoothResult): void {
    const { host, interrupted } = this;
    const { statement } = local;
    if (startsIntegers(statement)) {
      local.offer(start, host);
      local.offer(local.solve(fixedBox(statement.problem, start), { x: start }, interrupted).x, host);
    }
    local.offer(relaxed.x, host);
  }

  private driver(bound: number, samples: readonly Sample[]): OpenNode {
    return rootNode(bound, this.codec.encode({ samples, progress: 0 }));
  }

  private plantTree(relaxation: ConvexRelaxation, given: Problem, firstBound: number): Prepared {
    const { counters, host } = this;
    const hasIntegers = given.integer.includes(1);
    const problem = hasIntegers ? relaxation.withIntegerCuts(given, this.interrupted, counters) : given;
    const plan = { anchors: relaxation.anchors, problem };
    const cold = rootNode(firstBound, new Uint8Array());
    if (!hasIntegers) return { plan, frontier: [cold] };
    const { tree, space } = relaxation.tree(problem, { solvesEveryNode: false });
    space.incumbents.attach(host);
    if (space.relaxation.solve(cold.warmStart) !== "optimal") return { plan, frontier: [cold] };
    const { bound, x } = space.relaxation.oracle;
    const root = rootNode(Math.max(bound, firstBound), space.relaxation.warmStart());
    const work = counters.work + space.work;
    space.statistics.totals[Tally.RootWork] = work;
    tree.heuristics.findFirst({ ...root, x: x.slice() }, WORK_MULTIPLE * work + ALLOWANCE, Infinity);
    this.statistics = space.statistics.totals;
    addCounters(counters, { ...zeroCounters(), work: space.work, iterations: space.iterations });
    return { plan, frontier: [root] };
  }
}
