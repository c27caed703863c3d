// Buchheim, De Santis, Lucidi, Rinaldi and Trieu, "A feasible active set method with reoptimization for convex
// quadratic mixed-integer programming", section 4.
import { ModelBuilder } from "../../src/model/builder.ts";
import type { Model } from "../../src/model/model.ts";
import { Random } from "../../src/model/random.ts";
import { type Overrides, resolveSettings } from "../../src/model/settings.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import type { Counters } from "../../src/search/task.ts";
import { searchHere } from "../../src/strategies/framed/search.ts";
import { figure, markdownTable } from "../markdown.ts";
import { orthonormal, spectralEntry } from "./random.ts";

/** The method as published: none of our additions, and an absolute tolerance. */
export const AS_PUBLISHED: Overrides = {
  oracle: "fast-qpa",
  presolve: "off",
  gap: "0",
  "abs-gap": "1e-6",
  "fast-qpa-order": "off",
  "fast-qpa-reduction": "off",
  "fast-qpa-separable": "off",
  "fast-qpa-dives": "off",
};

/** Only its iterations a node are shown, which have settled long before the tree ends. */
const UNPRUNED: Overrides = { ...AS_PUBLISHED, "early-stop": "off", "node-limit": "3000000" };

const VARIABLES = 50;

/** Tables 4, 3 and 1, for 50 variables. `unpruned` is Table 5's iterations without early pruning. */
const PUBLISHED = [
  { integers: 12, rows: 1, nodes: 131, root: 1.5, iterations: 1.18 },
  { integers: 12, rows: 10, nodes: 196, root: 3.8, iterations: 1.53 },
  { integers: 12, rows: 25, nodes: 140, root: 8.2, iterations: 1.98 },
  { integers: 12, rows: 50, nodes: 114, root: 21.4, iterations: 3.85 },
  { integers: 25, rows: 1, nodes: 9830, root: 1.5, iterations: 1.16 },
  { integers: 25, rows: 10, nodes: 5460, root: 3.8, iterations: 1.48 },
  { integers: 25, rows: 25, nodes: 4680, root: 8.2, iterations: 1.71 },
  { integers: 25, rows: 50, nodes: 8300, root: 21.4, iterations: 2.35 },
  { integers: 50, rows: 1, nodes: 9.24e6, root: 1.5, iterations: 1.16, unpruned: 1.48 },
  { integers: 50, rows: 10, nodes: 3.16e7, root: 3.8, iterations: 1.54, unpruned: 2.74 },
];

/** Type (a): xᵀQx + cᵀx under Ax ≤ b, with Q's eigenvalues uniform on [0, 1] and all else on [−1, 1]. */
export function denseModel(variables: number, integers: number, rows: number, seed: number): Model {
  const random = new Random(seed);
  const draw = () => 2 * random.next() - 1;
  const axes = orthonormal(variables, variables, draw);
  const eigenvalues = axes.map(() => random.next());
  const builder = new ModelBuilder();
  for (let j = 0; j < variables; j++) {
    builder.addVariable(`x${j}`, { lower: -Infinity, upper: Infinity, integer: j < integers });
    builder.addCost(j, draw());
    for (let i = 0; i <= j; i++) builder.addHessian(i, j, 2 * spectralEntry(axes, eigenvalues, i, j));
  }
  for (let i = 0; i < rows; i++) {
    const row = builder.addRow(`r${i}`, -Infinity, draw());
    for (let j = 0; j < variables; j++) builder.addCoefficient(row, j, draw());
  }
  return builder.build();
}

/** Means over the models, on one thread. */
export function measure(models: readonly Model[], overrides: Overrides) {
  const started = performance.now();
  const all = models.map(
    (model) => searchHere(model, resolveSettings(overrides), new SingleThreadHost(() => false)).counters,
  );
  const seconds = (performance.now() - started) / 1000 / models.length;
  const mean = (of: (counters: Counters) => number) =>
    all.reduce((sum, each) => sum + of(each), 0) / all.length;
  return {
    seconds,
    nodes: mean((each) => each.nodes),
    iterations: mean((each) => each.iterations / each.nodes),
  };
}

/** The paper draws ten models for each line; `runs` is how many we draw of the pure integer ones, which are slow. */
export function fastQpaPaper({ runs }: { runs: number }): string {
  const lines = PUBLISHED.map((published) => {
    const { integers, rows, unpruned } = published;
    const length = integers === VARIABLES ? runs : 10;
    const models = Array.from({ length }, (_, seed) => denseModel(VARIABLES, integers, rows, seed));
    const ours = measure(models, AS_PUBLISHED);
    const root = measure(models, { ...AS_PUBLISHED, "node-limit": "1" });
    const improved = measure(models, { oracle: "fast-qpa" });
    const beside = (value: number, theirs: number) => `${figure(value)} (${figure(theirs)})`;
    return [
      `${integers}, ${rows}`,
      beside(ours.nodes, published.nodes),
      beside(root.iterations, published.root),
      beside(ours.iterations, published.iterations),
      unpruned ? beside(measure(models, UNPRUNED).iterations, unpruned) : "",
      figure(ours.seconds),
      figure(ours.nodes / ours.seconds / 1e6),
      figure(improved.nodes),
      figure(improved.seconds),
    ];
  });
  const header = [
    "Integers, rows",
    "Nodes",
    "Root iterations",
    "Iterations a node",
    "Without early pruning",
    "Seconds",
    "Million nodes a second",
    "Nodes with our additions",
    "Seconds with them",
  ];
  const caption = `FAST-QPA on type (a) models with ${VARIABLES} variables; the published means are in brackets.`;
  return `${caption}\n\n${markdownTable(header, lines)}`;
}
