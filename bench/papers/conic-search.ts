import { createConicTree, planConic } from "../../src/constraints/cones/reformulation.ts";
import type { Model } from "../../src/model/model.ts";
import { type Overrides, resolveSettings } from "../../src/model/settings.ts";
import { rootNode } from "../../src/search/node.ts";
import type { Counters } from "../../src/search/task.ts";
import { SingleThreadHost } from "../../src/strategies/single-thread.ts";

type ConicTree = ReturnType<typeof createConicTree>;

/** Nothing but the relaxation closes a node or finds a point, as in the papers' trees. */
export const BARE_TREE: Overrides = {
  ...{ reliability: "0", "reduced-cost-fixing": "off", "conflict-analysis": "off", cuts: "off" },
  ...{ rounding: "off", diving: "off", "jordan-rounding": "off" },
};

export function conicTree(model: Model, overrides: Overrides): ConicTree {
  const settings = resolveSettings(overrides);
  const { plan } = planConic(model, settings, () => false);
  if (!plan.cones) throw new Error("presolve finds the model infeasible");
  return createConicTree(model, plan, plan.cones, settings);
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
