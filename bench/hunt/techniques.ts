/** A technique has fired on a model if the search, which is deterministic, goes differently with it off. */
import type { ParameterName } from "../../src/model/settings.ts";
import { type Case, diceFor } from "./cases.ts";
import { families } from "./families/index.ts";
import type { Answer } from "./routes.ts";

/** Where techniques often fire. The route is `solve` unless one is named. */
interface Range extends Partial<Pick<Case, "change" | "route">> {
  readonly family: string;
  readonly techniques: readonly ParameterName[];
}

export const ranges: readonly Range[] = [
  {
    family: "mixed-qp",
    change: "redundancy",
    techniques: [
      "presolve",
      "presolve-fixed-columns",
      "presolve-singleton-rows",
      "presolve-redundant-rows",
      "presolve-duplicate-rows",
      "presolve-bounds",
      "presolve-dual-fixing",
      "presolve-singleton-columns",
      "presolve-substitution",
    ],
  },
  { family: "milp", techniques: ["presolve-coefficients", "presolve-gcd"] },
  { family: "logical", techniques: ["presolve-implications"] },
  { family: "best-subset", techniques: ["presolve-envelopes"] },
  { family: "best-subset", change: "residuals", techniques: ["presolve-residuals"] },
  { family: "bins", techniques: ["presolve-symmetry", "presolve-probing", "curvature-branching"] },
  {
    family: "knapsack",
    techniques: [
      "presolve-cliques",
      "cuts",
      "cuts-mir",
      "cuts-gomory",
      "restarts",
      "reduced-cost-fixing",
      "rounding",
    ],
  },
  { family: "facilities", techniques: ["cuts-cliques"] },
  { family: "lot-sizing", techniques: ["cuts-flow-covers", "cuts-implied-bounds"] },
  {
    family: "market-split",
    techniques: [
      "propagation",
      "warm-start",
      "early-stop",
      "diving",
      "feasibility-jump",
      "feasibility-pump",
      "conflict-analysis",
      "conflict-proofs",
      "conflict-no-goods",
      "conflict-branching",
    ],
  },
  { family: "long-search", techniques: ["local-search", "rens", "rins", "connected-search"] },
  { family: "commitment", techniques: ["perspective"] },
  { family: "obstacles", techniques: ["disjunctions"] },
  {
    family: "dense-lattice",
    techniques: ["fast-qpa-order", "fast-qpa-reduction", "fast-qpa-separable", "fast-qpa-dives"],
  },
  { family: "maximum-cut", techniques: ["diagonal-shift"] },
  { family: "sparse-program", techniques: ["barrier-start"] },
  { family: "lattice", change: "penalty", techniques: ["rescue"] },
  { family: "integer-qp", change: "penalty", techniques: ["split-penalties"] },
  { family: "regression", change: "square-cones", techniques: ["move-cones"] },
  { family: "factor-model", techniques: ["factor-models"] },
  { family: "second-order", techniques: ["outer-extended"] },
  { family: "matrix-cover", techniques: ["lock-rounding"] },
  { family: "matrix-program", change: "bounds", techniques: ["penalty-ladder"] },
  { family: "lattice", route: "racing", techniques: ["racing"] },
];

/** In a family of share 1, a technique is turned off for this part of the models. Rarer families make up for it. */
const PROBED = 0.25;

/** The techniques without each of which a hunt solves this case again. */
export function probesOf({ seed, family, route }: Case): ParameterName[] {
  const dice = diceFor(seed, "probes");
  return ranges
    .filter((range) => range.family === family && (range.route ?? "solve") === route)
    .flatMap((range) =>
      range.techniques.filter(() => range.route || dice.chance(PROBED / families[family].share)),
    );
}

export interface Trace {
  /** What any change of course shows in. */
  readonly course: string;
  /** A reduction, or a heuristic that found nothing, may show only in this. A separator adds to it by merely looking. */
  readonly work: number;
  /** The oracle, the strategy, and the rarer paths that the solve took. */
  readonly reached: readonly string[];
}

export function traceOf({ result, tasks }: Answer): Trace {
  const { nodes, iterations, earlyStops, fallbacks, bound, oracle, strategy } = result;
  const paths = { "a fallback": fallbacks, "exported nodes": tasks?.subtrees, "a racer": tasks?.racers };
  return {
    course: `${[nodes, iterations, earlyStops, bound, oracle, tasks?.racers]}`,
    work: tasks?.work ?? 0,
    reached: [
      oracle,
      strategy,
      ...Object.entries(paths).flatMap(([name, count]) => (count ? name : [])),
    ].filter(Boolean),
  };
}

export function hasFired(technique: string, on: Trace, off: Trace): boolean {
  return on.course !== off.course || (!technique.startsWith("cuts") && on.work !== off.work);
}
