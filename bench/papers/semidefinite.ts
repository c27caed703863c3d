// Gally, Pfetsch and Ulbrich's framework, and the low-rank method of Chen's thesis.

import { PenaltyLadder } from "../../src/constraints/cones/penalty-ladder.ts";
import { SlaterStatistics } from "../../src/constraints/cones/slater.ts";
import type { Model } from "../../src/model/model.ts";
import { Random } from "../../src/model/random.ts";
import { type Overrides, resolveSettings } from "../../src/model/settings.ts";
import { solveLowRank } from "../../src/oracles/low-rank/solve.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { fixedDiagonalOf } from "../../src/specialised/low-rank/fixed-diagonal.ts";
import { searchHere } from "../../src/strategies/framed/search.ts";
import { figure, markdownTable } from "../markdown.ts";
import { BARE_TREE, conicTree, mean, searchWhole, seeds } from "./conic-search.ts";
import * as models from "./semidefinite-models.ts";

const FAMILIES: Record<string, (seed: number) => Model> = {
  "Least squares": (seed) => models.leastSquares(models.sparseRegression(12, 2, seed)),
  Partitioning: (seed) => models.partitioning(12, models.spinGrid(3, 4, seed), 3),
  Trusses: (seed) => models.truss(2, seed),
};
const PLAIN = { ...BARE_TREE, oracle: "interior-point", "lock-rounding": "off", "randomised-roundings": "0" };
const COMBINED = { ...PLAIN, branching: "objective-fractional" };
const FIXING = { ...COMBINED, "reduced-cost-fixing": "on" };
/** With the mean nodes of Tables 6 and 7, under DSDP. */
const VARIANTS: [string, Overrides, string][] = [
  ["Objective × fractional", COMBINED, "173.4"],
  ["Objective", { ...PLAIN, branching: "objective" }, "233.2"],
  ["Fractional", { ...PLAIN, branching: "fractional" }, "234.1"],
  ["Inference", { ...PLAIN, branching: "inference" }, "522.5"],
  ["The first, with dual fixing", FIXING, "–"],
  ["… and lock rounding", { ...FIXING, "lock-rounding": "on" }, "–"],
  ["… or randomised rounding", { ...FIXING, "randomised-roundings": "5" }, "218.3, from 252.1"],
  ["… or diving", { ...FIXING, diving: "on" }, "–"],
  ["Our defaults", { oracle: "interior-point" }, "–"],
];
const TIME_LIMIT = 30;

export function misdpPaper({ runs }: { runs: number }): string {
  const lines = VARIANTS.map(([name, overrides, published]) => {
    const cells = Object.values(FAMILIES).map((generate) => {
      const searches = seeds(runs).map((seed) =>
        searchWhole(conicTree(generate(seed), overrides), TIME_LIMIT),
      );
      const [nodes, seconds] = (["nodes", "seconds"] as const).map((key) =>
        figure(mean(searches.map((search) => search[key]))),
      );
      return `${searches.every(({ finished }) => finished) ? "" : "> "}${nodes} (${seconds})`;
    });
    return [name, ...cells, published];
  });
  return [
    `Nodes, with seconds in brackets, as a mean over ${runs} models.`,
    markdownTable(["Variant", ...Object.keys(FAMILIES), "Published"], lines),
    "Relaxations in the first model's tree, by Slater's condition and by how they were solved.",
    markdownTable(
      ["Family", "Relaxations", "Points hold", "Multipliers hold", "Plain", "Check", "Penalty", "Failed"],
      Object.entries(FAMILIES).map(([name, generate]) => [name, ...slaterCounts(generate(1)).map(String)]),
    ),
  ].join("\n\n");
}

function slaterCounts(model: Model): number[] {
  const conic = conicTree(model, COMBINED);
  const slater = new SlaterStatistics(conic.system, conic.space.settings);
  const { oracle } = conic.space.relaxation;
  slater.watch(oracle);
  searchWhole(conic, TIME_LIMIT);
  const outcomes = oracle instanceof PenaltyLadder ? Object.values(oracle.outcomes) : [];
  return [slater.nodes, slater.dual.holds, slater.primal.holds, ...outcomes];
}

export function lowRankPaper(): string {
  const relaxations: [string, Model][] = [
    ["Cut, 10,000 vertices and 10,000 edges", models.cutRelaxation(1e4, models.randomGraph(1e4, 1e4, 1))],
    ["Cut, 10,000 vertices and 20,000 edges", models.cutRelaxation(1e4, models.randomGraph(1e4, 2e4, 1))],
    ["Rotations, 300 with 900 edges", models.synchronisation(300, 900, 1)],
  ];
  const lines = relaxations.map(([name, model]) => {
    const started = performance.now();
    const form = fixedDiagonalOf(model);
    if (typeof form === "string") throw new Error(form);
    const { iterations, admm, shift } = solveLowRank(form.cost, form.blockSize, {
      allowedGap: (objective) => 1e-4 * Math.abs(form.constant - objective),
      interrupted: () => false,
      trustsEstimate: true,
      random: new Random(1),
    });
    const seconds = shift === undefined ? "not reached" : figure((performance.now() - started) / 1000);
    return [name, `${iterations}`, `${admm.rank}`, seconds, figure(process.resourceUsage().maxRSS / 1024)];
  });
  const cuts: [string, Model][] = [
    ["60 vertices, half of all edges", models.maximumCut(60, models.randomGraph(60, 885, 1))],
    ["80 vertices, 316 edges of weight ±1", models.maximumCut(80, models.randomGraph(80, 316, 1, [1, -1]))],
  ];
  const trees = cuts.map(([name, model]) => [
    name,
    ...["low-rank", "active-set"].map((oracle) => {
      const started = performance.now();
      const { counters } = searchHere(model, resolveSettings({ oracle }), new SingleThreadHost(() => false));
      return `${figure((performance.now() - started) / 1000)} (${counters.nodes})`;
    }),
  ]);
  return [
    "To a gap of 1e-4 on the estimated bound.",
    markdownTable(["Relaxation", "Iterations", "Rank", "Seconds", "Peak MB"], lines),
    "Maximum cuts: seconds, with nodes in brackets.",
    markdownTable(["Graph", "low-rank", "active-set"], trees),
  ].join("\n\n");
}
