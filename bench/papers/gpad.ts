// Naik and Bemporad, "Exact and heuristic methods with warm-start for embedded mixed-integer quadratic programming
// based on accelerated dual gradient projection", section 5.1.
import { ModelBuilder } from "../../src/model/builder.ts";
import type { Model } from "../../src/model/model.ts";
import { Random } from "../../src/model/random.ts";
import { type Overrides, resolveSettings } from "../../src/model/settings.ts";
import { midway, treeless } from "../../src/named/heuristics/treeless.ts";
import { gpad } from "../../src/named/oracles/gpad/method.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import type { Heuristic } from "../../src/search/heuristics/heuristic.ts";
import { midwayGuess } from "../../src/search/heuristics/midway-guess.ts";
import { modelSolutionMap } from "../../src/search/plan.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { Workspace } from "../../src/search/workspace.ts";
import { WarmSearch } from "../../src/strategies/warm.ts";
import { figure, markdownTable } from "../markdown.ts";
import { PLAIN_TREE } from "./admm.ts";
import { normal, orthonormal, spectralEntry, uniform } from "./random.ts";

/** Variables, inequalities, binaries and equations. */
const SIZES = [
  [10, 100, 2, 2],
  [50, 25, 5, 3],
  [50, 200, 10, 5],
  [100, 200, 15, 5],
];
const RUNS = 10;

/** Q has condition 10, and the equations hold at a planted point. */
export function conditionedModel([variables, rows, binaries, equations]: number[], seed: number): Model {
  const random = new Random(seed);
  const axes = orthonormal(variables, variables, () => normal(random));
  const eigenvalues = axes.map((_, k) => 10 ** (k / (variables - 1) - 0.5));
  const planted = axes.map((_, j) => (j < binaries ? random.integer(0, 1) : 0));
  const builder = new ModelBuilder();
  for (let j = 0; j < variables; j++) {
    const kind = j < binaries ? { lower: 0, upper: 1, integer: true } : { lower: -Infinity };
    builder.addVariable(`x${j}`, { ...kind, cost: normal(random) });
    for (let i = 0; i <= j; i++) builder.addHessian(i, j, spectralEntry(axes, eigenvalues, i, j));
  }
  for (let i = 0; i < rows + equations; i++) {
    const values = planted.map(() => 0.05 * normal(random));
    const activity = values.reduce((sum, value, j) => sum + value * planted[j], 0);
    const limits = i < rows ? [-uniform(random, 0, 100), uniform(random, 0, 100)] : [activity, activity];
    builder.addRow(`r${i}`, limits[0], limits[1], values.entries());
  }
  return builder.build();
}

function searchFrom(model: Model, start: Float64Array | undefined, overrides: Overrides) {
  const host = new SingleThreadHost(() => false);
  const settings = resolveSettings({ ...PLAIN_TREE, oracle: "gpad", ...overrides });
  const { counters } = new WarmSearch(settings).search({ ...model, start }, host);
  return { ...counters, objective: host.upperBound(), values: host.incumbent()?.values };
}

/** The objective that the heuristic reaches from the root, and how many binaries mid-way leaves open. */
function runAtRoot(model: Model, heuristic: Heuristic): { objective: number; open: number } {
  const settings = resolveSettings({ oracle: "gpad" });
  const space = new Workspace(lowerConstructs(model), gpad, modelSolutionMap(model, settings), settings);
  const host = new SingleThreadHost(() => false);
  space.incumbents.attach(host);
  space.relaxation.solve(undefined);
  const [x, warmStart] = [space.relaxation.oracle.x.slice(), space.relaxation.warmStart()];
  const open = space.integers.length - midwayGuess(space, x).filter(Number.isFinite).length;
  heuristic.run(space, { x, warmStart, workLimit: 1e9, calls: 0, reach: 0, random: new Random(0) });
  return { objective: host.upperBound(), open };
}

export function gpadPaper(): string {
  const lines = SIZES.map((size) => {
    const runs = Array.from({ length: RUNS }, (_, seed) => {
      const model = conditionedModel(size, seed);
      const cold = searchFrom(model, undefined, {});
      const warm = searchFrom(model, cold.values, { "binary-warm-start": "in-order" });
      const [first, second] = [treeless, midway].map((heuristic) => runAtRoot(model, heuristic));
      const excess = ({ objective }: { objective: number }) => 100 * Math.abs(objective / cold.objective - 1);
      const share = (100 * second.open) / size[2];
      return [cold.nodes, cold.iterations / cold.nodes, warm.nodes, excess(first), excess(second), share];
    });
    const mean = (k: number) => runs.reduce((sum, run) => sum + run[k], 0) / RUNS;
    return [size.join(", "), ...runs[0].map((_, k) => (k < 3 ? figure(mean(k)) : `${mean(k).toFixed(2)}%`))];
  });
  const header = [
    ...[
      "Variables, rows, binaries, equations",
      "Nodes",
      "Iterations a node",
      "Nodes from the optimum as start",
    ],
    ...["Treeless off by", "Mid-way off by", "Mid-way leaves"],
  ];
  const caption =
    `GPAD, means over ${RUNS} models each. For these models the paper gives only times; on others its mid-way ` +
    "heuristic leaves 36% of the binaries, and its treeless one is 0 to 2% off.";
  return `${caption}\n\n${markdownTable(header, lines)}`;
}
