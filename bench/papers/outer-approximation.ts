// Drewes and Ulbrich's outer approximation, and the rounding heuristics of Çay, Pólik and Terlaky.

import { JordanRounding } from "../../src/constraints/cones/jordan-rounding.ts";
import type { ConicLeafSolver } from "../../src/constraints/cones/leaf-solver.ts";
import { OuterOracle } from "../../src/search/outer/outer-oracle.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { figure, markdownTable } from "../markdown.ts";
import { conicKnapsack, depots, sectorPortfolio } from "./conic-models.ts";
import { BARE_TREE, conicTree, mean, searchWhole, seeds } from "./conic-search.ts";

const FAMILIES = { Portfolio: sectorPortfolio, Depots: depots, Knapsack: conicKnapsack };
const INTERVALS = [10, 10_000];
/** Table 2 of Çay, Pólik and Terlaky: successes in 1,328 models. */
const SUCCESSES = { primal: 1310, dual: 1043, "primal-dual": 1068, hybrid: 1325 };

export function outerApproximationPaper({ runs }: { runs: number }): string {
  const lines = Object.entries(FAMILIES).map(([family, generate]) => {
    const models = seeds(runs).map(generate);
    const nonlinear = models.map(
      (model) => searchWhole(conicTree(model, { ...BARE_TREE, oracle: "interior-point" })).nodes,
    );
    const outer = INTERVALS.map((interval) => {
      const counts = models.map((model) => {
        const conic = conicTree(model, {
          ...BARE_TREE,
          oracle: "simplex",
          "outer-rounds": "0",
          "outer-interval": `${interval}`,
        });
        const { oracle } = conic.space.relaxation;
        const { nodes } = searchWhole(conic);
        return {
          nodes,
          solves: oracle instanceof OuterOracle ? (oracle.leafSolver as ConicLeafSolver).solves : Number.NaN,
        };
      });
      return `${figure(mean(counts.map(({ solves }) => solves)))} (${figure(mean(counts.map(({ nodes }) => nodes)))})`;
    });
    return [family, figure(mean(nonlinear)), ...outer];
  });
  lines.push(["The paper's 16 models, in all", "4402", "1278", "538 (8478)"]);
  const header = ["Family", "Branching on cones", ...INTERVALS.map((interval) => `L = ${interval}`)];
  return `Cone solves, with nodes in brackets, as a mean over ${runs} models.\n\n${markdownTable(header, lines)}`;
}

export function roundingPaper({ runs }: { runs: number }): string {
  const lines = Object.entries(SUCCESSES).map(([variant, published]) => {
    const cells = Object.values(FAMILIES).map((generate) => {
      const programs = seeds(runs).flatMap((seed) => {
        const { space, system } = conicTree(generate(seed), {
          oracle: "interior-point",
          "jordan-rounding": variant,
        });
        const { problem, relaxation, incumbents, settings } = space;
        incumbents.attach(new SingleThreadHost(() => false));
        relaxation.solve(undefined);
        return (
          new JordanRounding(problem, system, incumbents, settings, 1e9).run(relaxation.oracle.x, true)
            .firstAfter ?? []
        );
      });
      return `${programs.length} of ${runs}${programs.length > 0 ? ` (${figure(mean(programs))})` : ""}`;
    });
    return [variant, ...cells, `${figure((100 * published) / 1328)}%`];
  });
  const caption =
    "Models on which Jordan-frame rounding finds a point, with the programs that took in brackets.";
  return `${caption}\n\n${markdownTable(["Variant", ...Object.keys(FAMILIES), "Published"], lines)}`;
}
