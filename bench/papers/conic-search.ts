import { type Cones, conesAmong } from "../../src/constraints/cones/cones.ts";
import type { Model } from "../../src/model/model.ts";
import { type Overrides, resolveSettings } from "../../src/model/settings.ts";
import type { ConeSystem } from "../../src/oracles/cones/cone.ts";
import { handlersOf } from "../../src/search/handler.ts";
import { rootNode } from "../../src/search/node.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { strengthen } from "../../src/search/strengthen.ts";
import { createTree } from "../../src/search/subtree.ts";
import type { Counters } from "../../src/search/task.ts";
import { formulate } from "../../src/strategies/formulation.ts";

type ConicTree = ReturnType<typeof createTree> & { readonly system: ConeSystem };

/** Nothing but the relaxation closes a node or finds a point, as in the papers' trees. */
export const BARE_TREE: Overrides = {
  ...{ reliability: "0", "reduced-cost-fixing": "off", "conflict-analysis": "off", cuts: "off" },
  ...{ rounding: "off", diving: "off", "jordan-rounding": "off", "local-search": "off", disjunctions: "off" },
  ...{
    rins: "off",
    rens: "off",
    "connected-search": "off",
    "feasibility-pump": "off",
    "feasibility-jump": "off",
  },
};

/** The tree of the root's problem, before any node. */
export function conicTree(model: Model, overrides: Overrides): ConicTree {
  const settings = resolveSettings(overrides);
  const { problem, solutionMap } = formulate(model, settings);
  const host = new SingleThreadHost(() => false);
  const presolved = handlersOf(problem)[0].presolve?.({ problem, postsolves: [] }, settings, host);
  if (!presolved) throw new Error("presolve finds the model infeasible");
  const limits = { reformulate: false, effort: 1, cutoff: () => Infinity, interrupted: () => false };
  const plan = {
    ...presolved,
    problem: strengthen(presolved, settings, limits).problem,
    oracle: settings.oracle,
  };
  return { ...createTree(plan, solutionMap, settings), system: (conesAmong(plan.problem) as Cones).system };
}

export interface Searched extends Counters {
  readonly objective: number;
  readonly seconds: number;
  readonly finished: boolean;
}

export function searchWhole({ tree }: ConicTree, timeLimit = Infinity): Searched {
  const started = performance.now();
  const seconds = () => (performance.now() - started) / 1000;
  const host = new SingleThreadHost(() => seconds() > timeLimit);
  const nodes = [rootNode(-Infinity, new Uint8Array())];
  const task = { nodes, nodeBudget: Infinity, workBudget: Infinity, statistics: new Float64Array() };
  const { counters, frontier } = tree.solve(task, host);
  return { ...counters, objective: host.upperBound(), seconds: seconds(), finished: frontier.length === 0 };
}

export function seeds(count: number): number[] {
  return Array.from({ length: count }, (_, k) => k + 1);
}

export function mean(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0) / values.length;
}
