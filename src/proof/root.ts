import { admitStart } from "../analysis/start.ts";
import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { findFirstPoint } from "../search/heuristics/first-point.ts";
import { BRANCH_AND_BOUND, checkMethodNames } from "../search/methods.ts";
import { rootNode } from "../search/node.ts";
import { RootNode } from "../search/root-node.ts";
import { type RootResult, type SearchHost, type SubtreeSolver, zeroCounters } from "../search/task.ts";
import { RecordKind, type Setup } from "../verify/proof/format.ts";
import { type ProofModel, proofModelOf } from "../verify/proof/setup.ts";
import { Prover } from "./prover.ts";
import { prepare } from "./setup.ts";
import { Writer } from "./writer.ts";

const PLAN_VERSION = 1;
/** Leaning costs may take this share of the gap from a bound, but at least so much of the objective. */
const LEAN_SHARE_OF_GAP = 0.02;
const LEAST_LEAN = 1e-8;

/** What every task of a proving job needs besides the model, as JSON. */
interface ProofPlan {
  readonly version: number;
  readonly setup: Setup;
  readonly oracle: string;
  /** See `ProofSpace.lean`. */
  readonly lean: readonly number[];
  readonly coneMargin?: number;
}

/** The first task of a proving job: writes the setup, looks for a first point, and starts the tree. */
export function proveRoot(
  model: Model,
  settings: Settings,
  host: SearchHost,
): { result: RootResult; plan(): Uint8Array } {
  checkMethodNames(settings);
  const prepared = prepare(model, settings, () => host.interrupted());
  const about = { oracle: settings.oracle, strategy: BRANCH_AND_BOUND, warnings: [] };
  if (!prepared) {
    const frontier = [rootNode(-Infinity, new Uint8Array())];
    const nothing = { closedBound: Infinity, statistics: new Float64Array(), counters: zeroCounters() };
    return {
      result: { ...about, ...nothing, frontier, incumbent: host.incumbent() },
      plan: () => new Uint8Array(),
    };
  }
  const { setup, proofModel } = prepared;
  const prover = new Prover(model, proofModel, settings);
  const { space, points, tree } = prover;
  const { relaxation, incumbents, statistics } = space;
  points.attach(host);
  const warnings = admitStart(model, { ...settings, prove: false }, points);
  points.settle();
  if (host.upperBound() === Infinity) space.otherWork += findFirstPoint(space.problem, incumbents, settings);

  let lean: number[] = [];
  let coneMargin = 0;
  const root = new RootNode(space, prepared.warmStart, prepared.work);
  const optimum = root.solveRelaxation(false);
  if (optimum) {
    const { x, bound, warmStart } = optimum;
    root.runHeuristics(tree.heuristics, points.upperBound());
    points.settle();
    const loss = affordableLoss(model, [bound, host.upperBound()], settings.gap);
    [lean, coneMargin] = [leanOf(proofModel, x, loss), space.coneMarginFor(loss, x)];
    space.lean(lean, coneMargin);
    // Along a direction of no cost, any lean at all makes the relaxation unbounded.
    if (
      [...lean, coneMargin].some((amount) => amount !== 0) &&
      relaxation.attempt(warmStart) === "unbounded"
    ) {
      [lean, coneMargin] = [lean.map(() => 0), 0];
      space.lean(lean);
    }
  }
  points.settle();

  const result = prover.solve(root.task(), host);
  const counters = { ...result.counters, work: prepared.work + space.work, iterations: space.iterations };
  const preamble = new Writer().json(RecordKind.Setup, setup).compressed();
  const proof = Buffer.concat([preamble, result.proof ?? new Uint8Array()]);
  const plan: ProofPlan = { version: PLAN_VERSION, setup, oracle: relaxation.method.name, lean, coneMargin };
  return {
    result: {
      ...result,
      ...about,
      warnings,
      oracle: plan.oracle,
      statistics: statistics.totals,
      counters,
      proof,
    },
    plan: () => Buffer.from(JSON.stringify(plan)),
  };
}

/** Sets up one thread for the tasks of one proving job. */
export function createSubtreeProver(model: Model, bytes: Uint8Array, settings: Settings): SubtreeSolver {
  const { version, setup, oracle, lean, coneMargin }: ProofPlan = JSON.parse(new TextDecoder().decode(bytes));
  if (version !== PLAN_VERSION)
    throw new Error(`the job's plan has format version ${version}, and this release reads ${PLAN_VERSION}`);
  const prover = new Prover(model, proofModelOf(model, setup), { ...settings, oracle });
  prover.space.lean(lean, coneMargin);
  return prover;
}

function affordableLoss({ cost }: Model, objectives: number[], gap: number): number {
  const largestCost = cost.values.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0);
  const size = Math.max(...objectives.filter(Number.isFinite).map(Math.abs), 1e-3 * largestCost);
  return size * Math.max(LEAN_SHARE_OF_GAP * Math.min(gap, 1e-4), LEAST_LEAN);
}

/** Shares the loss among the variables that have one infinite bound and no curvature. */
function leanOf({ box, curvature }: ProofModel, x: Float64Array, loss: number): number[] {
  const isBounded = (side: number) => Number(Number.isFinite(box.ends[side]));
  const directions = Array.from(curvature, (amount, j) =>
    amount > 0 ? 0 : isBounded(2 * j) - isBounded(2 * j + 1),
  );
  const distance = (j: number) => Math.abs(x[j] - box.ends[directions[j] > 0 ? 2 * j : 2 * j + 1]);
  const count = directions.filter((direction) => direction !== 0).length;
  return directions.map((direction, j) => direction && (direction * loss) / count / (1 + distance(j)));
}
