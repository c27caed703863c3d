import { ConvexTerms } from "../../constraints/convex-terms/convex-terms.ts";
import type { ConvexRelaxation } from "../../constraints/convex-terms/relaxation.ts";
import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { SmoothResult } from "../../oracles/nonlinear/program.ts";
import { liftPoint } from "../../presolve/constructs.ts";
import { integerBlocks } from "../../presolve/nonlinear/blocks.ts";
import { rootNode } from "../../search/node.ts";
import { SingleThreadHost } from "../../search/single-thread-host.ts";
import { createTree } from "../../search/subtree.ts";
import { addCounters, type SearchHost } from "../../search/task.ts";
import {
  type Driver,
  type Errand,
  Finding,
  type RoundContext,
  type RoundStrategy,
  type Sample,
  sample,
} from "../../strategies/nonlinear/rounds.ts";
import { noveltyAmong, OuterMaster } from "./outer-master.ts";
import { sampleOf, visit } from "./visit.ts";

/** A block returns the cuts of this many of its last continuous programs, besides those of its best point. */
const MOST_PROGRAMS = 4;

/**
 * Murray, Faulwasser, Hagenmeyer, Villanueva and Houska, "Partially distributed outer approximation", Algorithm 2.
 * The paper's bound (17) holds only while the other blocks' integers stay fixed. So a block returns the points at
 * which it was cut, and the master takes each term's tangent there with its slopes in all the variables.
 */
export class Padoa implements RoundStrategy {
  readonly batch = 1;
  private readonly blocks: readonly (readonly number[])[];
  private readonly master: OuterMaster;

  constructor(
    private readonly relaxation: ConvexRelaxation,
    private readonly problem: Problem,
    private readonly settings: Settings,
  ) {
    this.blocks = integerBlocks(relaxation.local.statement);
    this.master = new OuterMaster(relaxation, problem, settings);
  }

  /** `progress` counts the samples up to the last guess that has had its round. */
  direct(driver: Driver, context: RoundContext): readonly Errand[] | undefined {
    const { samples } = driver;
    const guessed = samples.findLastIndex(({ kind }) => kind === Finding.Guess);
    if (guessed >= driver.progress) {
      driver.progress = guessed + 1;
      const { point } = samples[guessed];
      return [-1, ...this.blocks.keys()].map((block) => ({ point, block }));
    }
    const combined = guessed < 0 ? undefined : this.combine(samples.slice(guessed));
    if (combined && noveltyAmong(samples, this.problem)(combined)) return [{ point: combined, block: -1 }];
    const proposals = this.master.propose(driver, context, 1);
    for (const point of proposals ?? []) samples.push(sample(Finding.Guess, { point }));
    return proposals && [];
  }

  run([{ point, block }]: readonly Errand[], context: RoundContext): readonly Sample[] | undefined {
    if (block >= 0) return this.solveBlock(block, point, context);
    const found = visit(this.relaxation.local, point, this.relaxation.anchors, context);
    return found && [found];
  }

  /** The paper's ζ*: the guess, with each block's integers as that block's subproblem chose them. */
  private combine([guess, ...reports]: readonly Sample[]): Float64Array {
    const combined = guess.point.slice();
    for (const { kind, value: block, point } of reports)
      if (kind === Finding.Block) for (const j of this.blocks[block]) combined[j] = point[j];
    return combined;
  }

  /** Problem (19), by outer approximation. That it has no point says nothing of the model, whose rows hold integers. */
  private solveBlock(block: number, guess: Float64Array, context: RoundContext): Sample[] | undefined {
    const { relaxation, problem } = this;
    const { local } = relaxation;
    const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
    for (const j of this.blocks.filter((_, k) => k !== block).flat())
      lower[j] = upper[j] = Math.round(guess[j]) + 0;
    const solved: SmoothResult[] = [];
    const onSolved = (result: SmoothResult) => solved.push(result);
    const handlers = [new ConvexTerms(relaxation, { solvesEveryNode: false, onSolved })];
    const plan = {
      problem: { ...problem, lower, upper, handlers },
      postsolves: [],
      oracle: this.settings.oracle,
    };
    const { tree } = createTree(plan, relaxation.solutionMap, this.settings);
    const own: SearchHost = new SingleThreadHost(() => context.host.interrupted());
    const budgets = { workBudget: Infinity, nodeBudget: context.nodesLeft(), statistics: new Float64Array() };
    const evaluations = local.counters.evaluations;
    const { counters } = tree.solve({ nodes: [rootNode(-Infinity, new Uint8Array())], ...budgets }, own);
    addCounters(context.counters, { ...counters, evaluations: local.counters.evaluations - evaluations });
    const best = own.incumbent();
    if (best && best.objective < context.host.upperBound()) context.host.improve(best);
    if (own.interrupted()) return undefined;
    const isWhole = ({ x }: SmoothResult) =>
      x.every((value, j) => !problem.integer[j] || Number.isInteger(value));
    const samples = solved
      .filter(isWhole)
      .slice(-MOST_PROGRAMS)
      .map((result) => sampleOf(local, result, context));
    if (!best) return samples;
    return [
      ...samples,
      sample(Finding.Block, { point: liftPoint(local.statement.linear, best.values), value: block }),
    ];
  }
}
