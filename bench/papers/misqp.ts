// Exler, Lehmann and Schittkowski, "A comparative study of SQP-type algorithms for nonlinear and nonconvex
// mixed-integer optimization", section 4.3. The paper gives no constants, so these are ours.
import { Random } from "../../src/model/random.ts";
import { type Overrides, resolveSettings } from "../../src/model/settings.ts";
import type { BatchEvaluator, BlackBoxProblem } from "../../src/named/strategies/misqp/black-box.ts";
import { type MisqpMethod, MisqpSearch } from "../../src/named/strategies/misqp/search.ts";
import { figure, markdownTable } from "../markdown.ts";
import { seeds } from "./conic-search.ts";
import { uniform } from "./random.ts";

const SINKS = 3;
const SOURCES = [3, 6, 9];
const LARGEST_FLOW = 24;
const SUCCESS = 0.01;
const MODELS_PER_RUN = 5;

/** With Table 2's successes out of 55, and mean evaluations. */
const CODES: { name: string; method: MisqpMethod; overrides?: Overrides; published: [number, number] }[] = [
  { name: "misqp", method: "misqp", published: [50, 1964] },
  { name: "no scaling", method: "misqp", overrides: { "misqp-scaling": "none" }, published: [49, 1430] },
  {
    name: "small steps",
    method: "misqp",
    overrides: { "misqp-differences": "small" },
    published: [45, 1901],
  },
  { name: "no restarts", method: "misqp", overrides: { "misqp-restarts": "0" }, published: [37, 630] },
  { name: "misqp-oa", method: "misqp-oa", published: [52, 17786] },
  { name: "misqp-n", method: "misqp-n", published: [33, 5331] },
  { name: "misqp-tree", method: "misqp-tree", published: [55, 154898] },
];

export interface WellModel {
  readonly box: BlackBoxProblem;
  readonly evaluate: BatchEvaluator;
  /** The negative of the greatest flow, by enumeration. */
  readonly optimum: number;
}

/** Each source sends its flow xᵢ to one sink, which limits its pressure and the sink's total. The binaries follow x. */
export function wellRelinking(seed: number, sources: number): WellModel {
  const random = new Random(seed);
  const draw = (length: number, least: number, most: number) =>
    Array.from({ length }, () => uniform(random, least, most));
  const [a, b] = [draw(sources, 8, 12), draw(sources, 0.5, 1.5)];
  const c = a.map(() => draw(SINKS, 1, 5));
  const capacities = draw(SINKS, sources, 3 * sources);
  const integer = new Uint8Array(sources * (1 + SINKS)).fill(1, sources);
  const box = {
    lower: new Float64Array(integer.length),
    upper: Float64Array.from(integer, (flag) => (flag ? 1 : LARGEST_FLOW)),
    integer,
    rowLower: new Float64Array(2 * sources + SINKS).fill(1).fill(-Infinity, sources),
    rowUpper: Float64Array.from([...a.map(() => 1), ...a, ...capacities]),
    isRelaxable: true,
  };
  const valuesAt = (x: Float64Array) => {
    const links = (i: number) => x.subarray(sources + SINKS * i, sources + SINKS * (i + 1));
    return [
      -a.reduce((flow, _, i) => flow + x[i], 0),
      ...a.map((_, i) => links(i).reduce((sum, y) => sum + y, 0)),
      ...a.map((_, i) => links(i).reduce((sum, y, j) => sum + c[i][j] * y, b[i] * x[i])),
      ...capacities.map((_, j) => a.reduce((sum, _a, i) => sum + x[i] * links(i)[j], 0)),
    ];
  };
  // With the links fixed, a sink takes all that its sources can give, up to its capacity.
  const greatestFlow = (i: number, offered: readonly number[]): number => {
    if (i === sources) return offered.reduce((sum, flow, j) => sum + Math.min(flow, capacities[j]), 0);
    const most = (j: number) => Math.min((a[i] - c[i][j]) / b[i], LARGEST_FLOW);
    return Math.max(...offered.map((flow, j) => greatestFlow(i + 1, offered.with(j, flow + most(j)))));
  };
  const optimum = -greatestFlow(0, new Array(SINKS).fill(0));
  return { box, evaluate: (points) => points.map(valuesAt), optimum };
}

export function searchWells(
  { box, evaluate, optimum }: WellModel,
  method: MisqpMethod,
  overrides: Overrides = {},
): { isSuccess: boolean; evaluations: number } {
  const search = new MisqpSearch(box, method, resolveSettings(overrides));
  search.advance(evaluate);
  const isSuccess = Math.abs((search.best?.objective ?? Infinity) - optimum) <= SUCCESS * Math.abs(optimum);
  return { isSuccess, evaluations: search.evaluations };
}

export function misqpPaper({ runs }: { runs: number }): string {
  const groups = SOURCES.map((sources) =>
    seeds(MODELS_PER_RUN * runs).map((seed) => wellRelinking(seed, sources)),
  );
  const lines = CODES.map(({ name, method, overrides, published }) => {
    const results = groups.map((models) => models.map((model) => searchWells(model, method, overrides)));
    const cells = [...results, results.flat()].map((group) => {
      const share = group.filter(({ isSuccess }) => isSuccess).length / group.length;
      const mean = group.reduce((sum, { evaluations }) => sum + evaluations, 0) / group.length;
      return `${Math.round(100 * share)}%, ${figure(mean)}`;
    });
    return [name, ...cells, `${Math.round((100 * published[0]) / 55)}%, ${published[1]}`];
  });
  const header = ["Code", ...SOURCES.map((sources) => `${sources} sources`), "All", "Published"];
  const caption =
    `Well relinking, ${MODELS_PER_RUN * runs} models of each size: the share within 1% of the enumerated optimum, and the mean ` +
    "evaluations. The published figures are for other models.";
  return `${caption}\n\n${markdownTable(header, lines)}`;
}
