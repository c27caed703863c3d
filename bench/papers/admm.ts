// Chen and Goulart's early termination for ADMM in mixed-integer conic programming, section IV-A.
import { ModelBuilder } from "../../src/model/builder.ts";
import type { Model } from "../../src/model/model.ts";
import { Random } from "../../src/model/random.ts";
import { type Overrides, resolveSettings } from "../../src/model/settings.ts";
import { admm } from "../../src/named/oracles/admm/method.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { rootNode } from "../../src/search/node.ts";
import { modelSolutionMap } from "../../src/search/plan.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { addCounters, type Counters, type OpenNode, zeroCounters } from "../../src/search/task.ts";
import { Tree } from "../../src/search/tree.ts";
import { Workspace } from "../../src/search/workspace.ts";
import { figure, markdownTable } from "../markdown.ts";
import { normal, orthonormal, spectralEntry, uniform } from "./random.ts";

/** Table I: the percentage of nodes that stop early after the first incumbent, at half rank and at full rank. */
const PUBLISHED = [
  { size: [50, 25, 5], shares: [33.83, 21.08] },
  { size: [50, 100, 5], shares: [23.37, 21.14] },
  { size: [100, 50, 10], shares: [22.82, 12.72] },
  { size: [100, 200, 10], shares: [12.12, 11.06] },
];
const RUNS = 20;
const DENSITY = 0.7;

/** Nothing but the relaxation closes a node, as in the paper's tree. */
export const PLAIN_TREE: Overrides = {
  reliability: "0",
  propagation: "off",
  "reduced-cost-fixing": "off",
  "conflict-analysis": "off",
};

export function boxedModel([variables, rows, binaries]: number[], rank: number, seed: number): Model {
  const random = new Random(seed);
  const axes = orthonormal(rank, variables, () => normal(random));
  const eigenvalues = axes.map(() => uniform(random, 1, 11));
  const range = () => ({ lower: uniform(random, -2, -1), upper: uniform(random, 2, 3) });
  const builder = new ModelBuilder();
  for (let j = 0; j < variables; j++) {
    const kind = j < binaries ? { lower: 0, upper: 1, integer: true } : range();
    builder.addVariable(`x${j}`, { ...kind, cost: normal(random) });
    for (let i = 0; i <= j; i++) builder.addHessian(i, j, spectralEntry(axes, eigenvalues, i, j));
  }
  for (let i = 0; i < rows; i++) {
    const { lower, upper } = range();
    const row = builder.addRow(`r${i}`, lower, upper);
    for (let j = 0; j < variables; j++)
      if (random.next() < DENSITY) builder.addCoefficient(row, j, -normal(random));
  }
  return builder.build();
}

export function admmTree(model: Model, overrides: Overrides): Tree {
  const settings = resolveSettings({ ...PLAIN_TREE, ...overrides });
  return new Tree(
    new Workspace(lowerConstructs(model), admm, modelSolutionMap(model, settings), settings),
    [],
  );
}

/** The optimum, and what the nodes after the first incumbent took. */
export function afterFirstIncumbent(tree: Tree): { objective: number; counters: Counters; seconds: number } {
  let seconds = 0;
  const host = new SingleThreadHost(() => false);
  const counters = zeroCounters();
  const statistics = new Float64Array();
  for (let nodes: readonly OpenNode[] = [rootNode(-Infinity, new Uint8Array())]; nodes.length > 0; ) {
    const counts = host.upperBound() < Infinity;
    const started = performance.now();
    const result = tree.solve(
      { nodes, nodeBudget: 1, workBudget: Infinity, statistics, depthFirst: true },
      host,
    );
    if (counts) addCounters(counters, result.counters);
    if (counts) seconds += (performance.now() - started) / 1000;
    nodes = result.frontier;
  }
  return { objective: host.upperBound(), counters, seconds };
}

export function admmPaper(): string {
  const lines = PUBLISHED.flatMap(({ size, shares }) =>
    shares.map((published, k) => {
      const rank = size[0] / (2 - k);
      const [early, plain] = [zeroCounters(), zeroCounters()];
      let changed = 0;
      for (let seed = 0; seed < RUNS; seed++) {
        const model = boxedModel(size, rank, seed);
        const [first, second] = ["on", "off"].map((value) =>
          afterFirstIncumbent(admmTree(model, { "early-stop": value })),
        );
        addCounters(early, first.counters);
        addCounters(plain, second.counters);
        if (Math.abs(first.objective - second.objective) > 1e-4 * Math.abs(second.objective)) changed++;
      }
      return [
        `${size.join(", ")}, ${rank}`,
        `${figure((100 * early.earlyStops) / early.nodes)}% (${figure(published)}%)`,
        `${figure(100 * (1 - early.iterations / plain.iterations))}%`,
        `${changed}`,
      ];
    }),
  );
  const header = [
    "Variables, rows, binaries, rank",
    "Nodes stopped early",
    "Iterations saved",
    "Optima changed",
  ];
  const caption = `ADMM after the first incumbent, over ${RUNS} models each; the published shares are in brackets.`;
  return `${caption}\n\n${markdownTable(header, lines)}`;
}
