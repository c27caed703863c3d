/** Searches a model in a frame where doubles can resolve it: rows of ordinary size, and the origin near the optimum. */
import { intoFrame, movablePart, outOfFrame } from "../../model/frame.ts";
import { exactVector } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import { objectiveValue } from "../../model/objective.ts";
import { senseFactor } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { matrixOfRows } from "../../model/sparse.ts";
import { pruningLevel } from "../../search/gap.ts";
import type { SearchPlan } from "../../search/plan.ts";
import { SingleThreadHost } from "../../search/single-thread-host.ts";
import {
  addCounters,
  type Counters,
  type Incumbent,
  leastBound,
  type RootResult,
  type SearchHost,
  type SubtreeSolver,
  zeroCounters,
} from "../../search/task.ts";
import { createSubtreeSolver, solveRoot } from "../dispatch.ts";
import { moveForConstraints } from "./centre.ts";
import { FramedModel, FramedRootHost, solverInFrame } from "./framed-host.ts";
import { chooseRowPowers } from "./row-powers.ts";

/** A relaxation solved far from the origin is rough, so the next may ask for another move. */
const MOST_MOVES = 3;
/** The nodes of the search for a point of a model whose relaxation is unbounded. */
const FEASIBILITY_NODES = 20_000;

/** The model with its rows scaled, and its own origin. */
export function plainFrame(model: Model, settings: Settings): FramedModel {
  const centre = new Float64Array(model.variableNames.length);
  return new FramedModel(model, { centre, rowPowers: chooseRowPowers(model) }, settings);
}

/** The frame that the bounds and the incumbent call for, before anything is solved. */
function firstFrame(model: Model, settings: Settings, incumbent: Incumbent | undefined): FramedModel {
  let framed = plainFrame(model, settings);
  const nearest = model.lower.values.map((lower, j) => Math.min(Math.max(0, lower), model.upper.values[j]));
  framed = framed.moved(moveForConstraints(framed.model, nearest), nearest) ?? framed;
  if (incumbent && settings["exact-incumbents"]) {
    const move = movablePart(model, intoFrame(model, framed.frame, incumbent.values));
    framed = framed.moved(move, incumbent.values) ?? framed;
  }
  return refined(framed, incumbent);
}

function refined(first: FramedModel, incumbent: Incumbent | undefined): FramedModel {
  let framed = first;
  for (let move = 0; incumbent && move < MOST_MOVES; move++)
    framed = framed.centredOn(incumbent, false) ?? framed;
  return framed;
}

/** The first task of a job. Its root begins again whenever one of its points is too far from the origin. */
export function startSearch(
  model: Model,
  settings: Settings,
  host: SearchHost,
  onBound?: (bound: number) => void,
): { result: RootResult; plan: SearchPlan } {
  // A separator knows the model only as written.
  if (settings.separator) return solveRoot(model, settings, host, onBound);
  const counters = zeroCounters();
  let framed = firstFrame(model, settings, host.incumbent());
  let rays = model.integer.includes(1);
  for (let moves = 0, strictMoves = 0; ; moves++) {
    const incumbent = host.incumbent();
    const farPoints = moves < MOST_MOVES && strictMoves === 0 && !(incumbent && settings["exact-incumbents"]);
    const inner = new FramedRootHost(framed, host, { farPoints, rays });
    // A bound from a frame that is given up may be as rough as the frame.
    const { result, plan } = solveRoot(
      framed.model,
      framed.settings,
      inner,
      (bound) => inner.isAbandoned || onBound?.(bound),
    );
    addCounters(counters, { ...result.counters, nodes: 0 });
    const best = host.incumbent();
    const finish = (outcome: Partial<RootResult> = {}) => ({
      result: {
        ...result,
        counters: { ...counters, nodes: result.counters.nodes },
        incumbent: host.incumbent(),
        ...outcome,
      },
      plan: { ...plan, frame: framed.frame },
    });
    if (host.interrupted() || best?.objective === -Infinity) return finish();
    if (inner.rayStart) {
      rays = false;
      if (!findPoint(framed, inner.rayStart, host, counters))
        return finish({ frontier: [], closedBound: Infinity });
    }
    let next = inner.better;
    if (!inner.isAbandoned) {
      const isOpen = best && leastBound(result) < pruningLevel(best.objective, settings);
      next = isOpen && strictMoves++ < MOST_MOVES ? framed.centredOn(best, true) : undefined;
      if (!next) return finish();
    }
    framed = refined(next ?? framed, best);
  }
}

/**
 * Under an unbounded relaxation nothing keeps a tree from diving for ever. This looks for the point whose integers are
 * nearest to `target`, and stops at any. False if the model has none.
 */
function findPoint(
  { written, frame, model, given }: FramedModel,
  target: Float64Array,
  host: SearchHost,
  counters: Counters,
): boolean {
  const squares = Array.from(model.integer, (flag, j) => ({
    index: flag ? [j] : [],
    values: flag ? [1] : [],
  }));
  const distance: Model = {
    ...model,
    sense: "min",
    hessian: { ...matrixOfRows(squares, squares.length), literals: new Map() },
    cost: exactVector(Array.from(target, (value, j) => (model.integer[j] ? 0 - Math.round(value) : 0))),
    constant: exactVector([0]),
  };
  const settings = {
    ...given,
    // One that was named may take no quadratic objective.
    oracle: "auto",
    cutoff: Number.NaN,
    "debug-solution": [],
    "node-limit": Math.min(given["node-limit"], FEASIBILITY_NODES),
  };
  const finder: SingleThreadHost = new SingleThreadHost(
    () => finder.upperBound() < Infinity || host.interrupted(),
  );
  const searched = searchHere(distance, settings, finder);
  addCounters(counters, searched.counters);
  const found = finder.incumbent()?.values;
  if (found) {
    const objective = senseFactor(model) * objectiveValue(model, found);
    host.improve({ objective, values: outOfFrame(written, frame, found) });
  }
  return searched.bound < Infinity;
}

/** Sets up one thread for the other tasks. */
export function continueSearch(model: Model, plan: SearchPlan, settings: Settings): SubtreeSolver {
  if (!plan.frame) return createSubtreeSolver(model, plan, settings);
  const framed = new FramedModel(model, plan.frame, settings);
  return solverInFrame(framed, createSubtreeSolver(framed.model, plan, framed.settings));
}

export interface Searched extends Pick<RootResult, "counters" | "oracle" | "strategy" | "warnings"> {
  /** No point is below this. Infinity if there is none. */
  readonly bound: number;
  readonly openNodes: number;
}

/** Searches a whole model on this thread, up to its `node-limit`. The host is left with the best point. */
export function searchHere(model: Model, settings: Settings, host: SearchHost): Searched {
  const { result: root, plan } = startSearch(model, settings, host);
  const { counters, statistics, oracle, strategy, warnings } = root;
  let { frontier, closedBound } = root;
  const nodeBudget = settings["node-limit"] - counters.nodes;
  if (frontier.length > 0 && nodeBudget > 0 && !host.interrupted()) {
    const task = { nodes: frontier, workBudget: Infinity, nodeBudget, statistics };
    const tree = continueSearch(model, plan, settings).solve(task, host);
    addCounters(counters, tree.counters);
    if (tree.isOffCentre) {
      const again = searchHere(model, { ...settings, "node-limit": nodeBudget - tree.counters.nodes }, host);
      addCounters(again.counters, counters);
      return again;
    }
    frontier = tree.frontier;
    closedBound = Math.min(closedBound, tree.closedBound);
  }
  const bound = Math.min(leastBound({ frontier, closedBound }), host.upperBound());
  return { bound, openNodes: frontier.length, counters, oracle, strategy, warnings };
}
