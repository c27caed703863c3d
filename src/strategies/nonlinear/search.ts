/** The search of a model with expressions, and of any model under a strategy that works in rounds. */

import { ConvexTerms } from "../../constraints/convex-terms/convex-terms.ts";
import { fixedBox, LocalSolver, solutionMapOf } from "../../constraints/convex-terms/local.ts";
import { ConvexRelaxation } from "../../constraints/convex-terms/relaxation.ts";
import { InputError } from "../../model/errors.ts";
import type { Model } from "../../model/model.ts";
import type { Settings } from "../../model/settings.ts";
import { createRoundStrategy } from "../../named/strategies/registry.ts";
import type { SmoothResult } from "../../oracles/nonlinear/program.ts";
import { withoutRoot } from "../../presolve/nonlinear/root-of-squares.ts";
import { statementOf } from "../../presolve/nonlinear/statement.ts";
import { BRANCH_AND_BOUND, SPARSE_LEARNING, worksInRounds } from "../../search/methods.ts";
import { rootNode } from "../../search/node.ts";
import type { SearchPlan } from "../../search/plan.ts";
import type { SubtreeResult } from "../../search/task.ts";
import {
  addCounters,
  type OpenNode,
  type RootResult,
  type SearchHost,
  type SubtreeSolver,
  zeroCounters,
} from "../../search/task.ts";
import { createSubtreeSolver, solveFormulation } from "../dispatch.ts";
import { giveFirstNonlinearAnswers } from "../first-answers.ts";
import { constraintsOfModel } from "../formulation.ts";
import { FramedHost, type FramedModel, solverInFrame } from "../framed/framed-host.ts";
import type { Evaluator } from "./black-box.ts";
import { type Choice, choose, explainChoice } from "./choice.ts";
import { centredNear, centredOn, framedAt, keepsFrame } from "./frame.ts";
import { charged, Finding, Rounds, type Sample, type StepCodec, sample } from "./rounds.ts";
import { givenStart, interiorPoint, startsIntegers } from "./starts.ts";

/** A relaxation solved far from the origin is rough, so the next may ask for another move. */
const MOST_MOVES = 5;

/** What the root found that the model alone does not give. */
export interface NonlinearPlan {
  /** Points of the statement to start from and to cut towards. */
  readonly anchors: readonly Float64Array[];
  /** For a convex model: its form's problem, with the first cuts. */
  readonly relaxation?: SearchPlan;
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
  onBound?: (bound: number) => void,
): { result: RootResult; plan: NonlinearPlan } {
  const first = framedAt(model, settings);
  const root = new Preparation(first, choose(first.model, settings), host, codec);
  giveFirstNonlinearAnswers(root.choice, settings, new FramedHost(first, host), onBound);
  const prepared = root.prepareInFrame();
  const { centre } = root.framed.frame;
  const plan = { ...prepared.plan, centre: centre.some((value) => value !== 0) ? centre : undefined };
  const { strategy, oracle, convexity, isHeuristic, warnings } = root.choice;
  const { counters } = root;
  const blank = { closedBound: isHeuristic ? -Infinity : Infinity, statistics: new Float64Array() };
  const found = { ...blank, ...prepared.result, counters, incumbent: host.incumbent() };
  if (found.frontier.length === 0) counters.nodes ||= 1;
  const isSpecialised = plan.relaxation?.oracle === SPARSE_LEARNING;
  const method = isSpecialised
    ? { strategy: BRANCH_AND_BOUND, oracle: SPARSE_LEARNING }
    : { strategy, oracle };
  return { plan, result: { ...found, ...method, warnings, convexity, isHeuristic } };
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
  { anchors, relaxation: plan }: NonlinearPlan,
  settings: Settings,
  { codec, evaluator }: Surroundings,
): SubtreeSolver {
  if (plan?.norm)
    return createSubtreeSolver(model, plan, settings, solutionMapOf(statementOf(model), settings));
  const { statement, form, strategy, oracle } = choose(model, settings);
  const local = new LocalSolver(statement, settings);
  const relaxation = form && new ConvexRelaxation(form, local, anchors);
  if (!relaxation || !plan || worksInRounds(settings)) {
    const convex = relaxation && plan && { relaxation, problem: plan.problem };
    return new Rounds(createRoundStrategy({ local, anchors, convex, evaluator }, settings), codec, settings);
  }
  const terms = new ConvexTerms(relaxation, { solvesEveryNode: strategy === BRANCH_AND_BOUND });
  const planned = plan.oracle === SPARSE_LEARNING ? plan : { ...plan, oracle };
  const tree = createSubtreeSolver(model, planned, settings, relaxation.solutionMap, terms);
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
  readonly result: Pick<SubtreeResult, "frontier"> & Partial<SubtreeResult>;
}

/** Finds the frame, the starting points and the continuous optimum, from which the root or the rounds begin. */
class Preparation {
  readonly counters = zeroCounters();
  private readonly interrupted: () => boolean;
  private moves = 0;
  private followsRelaxation = true;

  constructor(
    public framed: FramedModel,
    public choice: Choice,
    private readonly outerHost: SearchHost,
    private readonly codec: StepCodec,
  ) {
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
    explainChoice(choice, this.outerHost);
    if (problem.lower.some((lower, j) => lower > problem.upper[j]))
      return { plan: { anchors: [] }, result: { frontier: [] } };
    const isOpen = settings.strategy === "auto" && settings.presolve && settings["move-cones"];
    const squared = isOpen && withoutRoot(statement);
    if (squared) {
      this.outerHost.explain?.(
        "strategy",
        `${BRANCH_AND_BOUND}: the objective is one norm, and its square is minimised`,
      );
      const solutionMap = solutionMapOf(statement, settings, squared.lift);
      const { result, plan } = solveFormulation(
        { ...squared, solutionMap, warnings: [] },
        settings,
        this.host,
      );
      addCounters(counters, result.counters);
      this.choice = { ...choice, strategy: result.strategy, oracle: result.oracle };
      return { plan: { anchors: [], relaxation: plan }, result };
    }
    const interior = interiorPoint(statement, settings, interrupted);
    if (this.moveNear(interior)) return this.prepare();
    const start = givenStart(statement, interior);
    if (choice.isMisqp)
      return { plan: { anchors: [start] }, result: { frontier: [this.driver(-Infinity, [])] } };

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
    if (!form) return { plan: { anchors }, result: { frontier: [this.driver(-Infinity, samples)] } };

    const relaxation = new ConvexRelaxation(form, local, anchors);
    const convexTerms = new ConvexTerms(relaxation, {
      solvesEveryNode: strategy === BRANCH_AND_BOUND,
      relaxed,
    });
    if (!worksInRounds(settings)) return this.plantTree(convexTerms);

    const first = convexTerms.linearise(form.problem, settings, interrupted);
    addCounters(counters, { ...zeroCounters(), work: first.work, iterations: first.iterations });
    if (first.status === "infeasible") return { plan: { anchors }, result: { frontier: [] } };
    if (first.status === "unbounded")
      throw new InputError(`the ${strategy} strategy does not fit this model: its relaxation is unbounded`);
    const plan = { anchors, relaxation: { problem: first.problem, postsolves: [], oracle: "" } };
    return { plan, result: { frontier: [this.driver(first.bound, samples)] } };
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

  private plantTree(convexTerms: ConvexTerms): Prepared {
    const { model, given: settings } = this.framed;
    const { form, local, anchors, solutionMap: written } = convexTerms.relaxation;
    const { handlers, solutionMap } = constraintsOfModel({ model, settings, convexTerms }, written);
    const formulation = { problem: { ...form.problem, handlers }, solutionMap, warnings: [] };
    const before = local.counters.evaluations;
    const { result, plan } = solveFormulation(formulation, settings, this.host);
    addCounters(this.counters, { ...result.counters, evaluations: local.counters.evaluations - before });
    return { plan: { anchors, relaxation: plan }, result };
  }
}
