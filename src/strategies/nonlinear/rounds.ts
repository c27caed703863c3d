/**
 * Strategies that work in rounds: a driver sends out errands, which any thread may run, and goes on once all have
 * reported. Both are open nodes to the coordinator, so they are scheduled, saved and resumed as subtrees are.
 */

import type { Settings } from "../../model/settings.ts";
import { pruningLevel } from "../../search/gap.ts";
import { rootNode } from "../../search/node.ts";
import {
  addCounters,
  type Counters,
  type OpenNode,
  type SearchHost,
  type SubtreeResult,
  type SubtreeSolver,
  type SubtreeTask,
  zeroCounters,
} from "../../search/task.ts";

/** What a sample records. The numbers are stored. */
export const Finding = {
  /** The continuous relaxation's solution. */
  Relaxed: 0,
  /** The best point for an assignment of the integers. */
  Feasible: 1,
  /** The point nearest to meeting the rows, for an assignment that has no feasible one. */
  Infeasible: 2,
  /** A point of a master problem, at which terms are to be cut. */
  Master: 3,
  /** The best point of one block's subproblem. */
  Block: 4,
  /** The outputs of a black box at these inputs. */
  Outputs: 5,
  /** The assignment that a round of blocks starts from. */
  Guess: 6,
} as const;

/** Something that a strategy has learned. What its kind does not need is empty. */
export interface Sample {
  readonly kind: number;
  readonly point: Float64Array;
  readonly value: number;
  /** The values of the integers that were tried. */
  readonly assignment: Float64Array;
  /** The slope of the optimal value in the integers, or a black box's outputs. */
  readonly response: Float64Array;
  readonly multipliers: Float64Array;
}

export function sample(kind: number, fields: Partial<Sample>): Sample {
  const none = new Float64Array();
  return { kind, point: none, value: 0, assignment: none, response: none, multipliers: none, ...fields };
}

export interface Errand {
  readonly point: Float64Array;
  /** The block whose integers are free, or −1. */
  readonly block: number;
}

/** The state of a node. One with no errand is the driver. */
export interface RoundStep {
  readonly errand?: Errand;
  readonly samples: readonly Sample[];
  /** How far the driver has come, by a count of its own. */
  readonly progress: number;
}

export interface StepCodec {
  encode(step: RoundStep): Uint8Array;
  /** Bytes that add these samples to a step when they are appended to it. */
  encodeReport(samples: readonly Sample[]): Uint8Array;
  decode(bytes: Uint8Array): RoundStep;
}

/** What a task lends its strategy. */
export interface RoundContext {
  readonly host: SearchHost;
  /** To be added to. Each subproblem counts as one node, or as the nodes of its tree. */
  readonly counters: Counters;
  nodesLeft(): number;
}

/** The driver's state, which it changes as it goes. */
export interface Driver {
  readonly samples: Sample[];
  progress: number;
  /** No point is below this. */
  bound: number;
}

export interface RoundStrategy {
  /** How many errands `run` should be given at once. */
  readonly batch: number;
  /** The errands of the next round, if any, or undefined if the strategy has ended. */
  direct(driver: Driver, context: RoundContext): readonly Errand[] | undefined;
  /** Undefined if it was interrupted. */
  run(errands: readonly Errand[], context: RoundContext): readonly Sample[] | undefined;
}

export class Rounds implements SubtreeSolver {
  constructor(
    private readonly strategy: RoundStrategy,
    private readonly codec: StepCodec,
    private readonly settings: Settings,
  ) {}

  solve(task: SubtreeTask, host: SearchHost): SubtreeResult {
    const counters = zeroCounters();
    const context = { host, counters, nodesLeft: () => task.nodeBudget - counters.nodes };
    const goesOn = () => counters.work < task.workBudget && context.nodesLeft() > 0 && !host.interrupted();
    const steps = task.nodes.map(({ warmStart }) => this.codec.decode(warmStart));
    const outcome = steps[0].errand
      ? this.runErrands(task.nodes, steps, context, goesOn)
      : this.drive(
          { ...steps[0], samples: [...steps[0].samples], bound: task.nodes[0].bound },
          context,
          goesOn,
        );
    const blank = { frontier: [], closedBound: Infinity, statistics: new Float64Array() };
    return { ...blank, ...outcome, incumbent: host.incumbent(), counters };
  }

  private runErrands(
    nodes: readonly OpenNode[],
    steps: readonly RoundStep[],
    context: RoundContext,
    goesOn: () => boolean,
  ): Partial<SubtreeResult> {
    const { strategy, codec } = this;
    const errands = steps.flatMap(({ errand }) => errand ?? []);
    const reports: Sample[] = [];
    let done = 0;
    while (done < errands.length && goesOn() && !(done > 0 && context.host.othersIdle?.())) {
      const batch = errands.slice(done, done + Math.min(strategy.batch, context.nodesLeft()));
      const samples = strategy.run(batch, context);
      if (!samples) break;
      for (const found of samples) reports.push(found);
      done += batch.length;
    }
    return { frontier: nodes.slice(done), report: codec.encodeReport(reports) };
  }

  /** A round of one errand has nothing to share, so it stays in this task. */
  private drive(driver: Driver, context: RoundContext, goesOn: () => boolean): Partial<SubtreeResult> {
    const { strategy, codec } = this;
    let errands: readonly Errand[] | undefined = [];
    while (errands.length === 0 && goesOn()) {
      errands = strategy.direct(driver, context);
      const isClosed = driver.bound >= pruningLevel(context.host.upperBound(), this.settings);
      if (!errands || isClosed) return { closedBound: driver.bound };
      const samples: readonly Sample[] | undefined =
        errands.length === 1 && goesOn() ? strategy.run(errands, context) : undefined;
      if (!samples) continue;
      for (const found of samples) driver.samples.push(found);
      errands = [];
    }
    const nodeOf = (step: RoundStep) => rootNode(driver.bound, codec.encode(step));
    return {
      frontier: errands.map((errand) => nodeOf({ errand, samples: [], progress: 0 })),
      gathering: nodeOf(driver),
    };
  }
}

/** Runs `work`, and adds to `counters` what it adds to `totals`. */
export function charged<Result>(counters: Counters, totals: Counters, work: () => Result): Result {
  const before = { ...totals };
  const result = work();
  addCounters(counters, totals);
  addCounters(counters, before, -1);
  return result;
}
