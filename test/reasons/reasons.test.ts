// @module-tag slow

import { expect, test, vi } from "vitest";
import { exp, ModelBuilder, sum } from "../../api/index.ts";
import { solveOnThisThread } from "../../bench/papers/nonlinear.ts";
import { objectiveAt } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { presolve } from "../../src/presolve/presolve.ts";
import { reductions } from "../../src/presolve/reductions/registry.ts";
import { separators } from "../../src/search/cuts/registry.ts";
import { upwardDive } from "../../src/search/heuristics/diving.ts";
import { rounding } from "../../src/search/heuristics/rounding.ts";
import { RootSolver } from "../../src/search/root-solver.ts";
import { isFeasible, problemFrom, randomProblem } from "../presolve/problems.ts";
import * as sets from "../search/cuts-sets.ts";
import { simpleHost } from "../support/search.ts";
import { Auditor } from "./auditor.ts";

const SETTINGS = { gap: "1e-7", "abs-gap": "1e-7", "node-limit": "150" };
const BINARY = [0, 1, "int"];
const list = (length, make) => Array.from({ length }, (_, k) => make(k));
/** All but one of these parameters off, or for a later `choice` none. */
const only = (names, choice) =>
  Object.fromEntries(names.map((name) => [name, name === (names[choice] ?? name)]));
const REDUCTIONS = [...new Set(reductions.map(({ name }) => name))];

function presolved(problem, overrides, alter) {
  const auditor = new Auditor(problem, simpleHost(), alter);
  presolve(problem, resolveSettings(overrides), { interrupted: () => false, learn: auditor.learn });
  return auditor;
}

function searched(problem, overrides, alter) {
  const host = simpleHost();
  const observer = new Auditor(problem, host, alter);
  const settings = resolveSettings({ ...SETTINGS, ...overrides });
  const solutionMap = {
    check: (x) =>
      isFeasible(problem, x, 1e-6) ? { objective: objectiveAt(problem, x), values: x.slice() } : undefined,
    project: ({ values }) => values,
  };
  new RootSolver({ solutionMap, settings, host, heuristics: [rounding, upwardDive], observer }).solve(
    problem,
  );
  return observer;
}

/** Binaries that exclude each other and switch flows, among which probing finds much. */
function switches(random) {
  const n = 10;
  const row = (terms) => list(n, (j) => terms[j] ?? 0);
  const binary = () => random.integer(0, 6);
  const rows = list(random.integer(5, 11), () => {
    const sign = random.next() < 0.3 ? -1 : 1;
    return [-Infinity, row({ [binary()]: sign, [binary()]: 1 }), Number(sign > 0)];
  });
  for (let j = 7; j < n; j++) rows.push([-Infinity, row({ [j]: 1, [binary()]: -random.integer(3, 9) }), 0]);
  rows.push([random.integer(1, 4), row({ 7: 1, 8: 1, 9: 1, [binary()]: 2 }), Infinity]);
  rows.push([-Infinity, row({ [binary()]: 3, [binary()]: 5, [binary()]: 4, 7: 1 }), 9]);
  const variables = list(n, (j) => (j < 7 ? BINARY : [0, j < 9 ? 20 : Infinity]));
  const implications = [{ binary: binary(), value: 1, variable: 8, lower: 0, upper: 1 }];
  return problemFrom({ variables, rows, implications, cost: list(n, () => random.integer(-9, 3)) });
}

/** Items go into bins that are all alike. */
function packing(random, bins = 3, items = 4) {
  const weights = list(items, () => random.integer(1, 4));
  const all = (make) => list(bins * items, (j) => make(Math.floor(j / bins), j % bins));
  const rows = [
    ...list(items, (own) => [1, all((item) => Number(item === own)), 1]),
    ...list(bins, (own) => [-Infinity, all((item, bin) => (bin === own ? weights[item] : 0)), 6]),
  ];
  return problemFrom({ variables: all(() => BINARY), rows, cost: all((item) => weights[item]) });
}

/** Narrow rows around a planted point, which take some search, with a few implications. */
function equations(random, n = 14) {
  const planted = list(n, () => random.integer(0, 1));
  const rows = list(3, () => {
    const values = list(n, () => random.integer(-9, 19));
    return [sets.dot(values, planted) - 2, values, sets.dot(values, planted) + 1];
  });
  const variables = list(n, (j) => (j < n - 3 ? BINARY : j < n - 1 ? [0, 3, "int"] : [0, 1.5]));
  const implications = list(3, (k) => ({ binary: k, value: 1, variable: n - 1 - k, lower: 0, upper: 1 }));
  const curve = random.integer(0, 1);
  const hessian = list(n, (j) => list(n, (k) => (j === k ? curve : 0)));
  return problemFrom({ variables, rows, hessian, implications, cost: list(n, () => random.integer(-9, 9)) });
}

/** Reduced costs fix most of a long knapsack. */
function knapsack(random, n = 40) {
  const weights = list(n, () => random.integer(5, 30));
  const rows = [[-Infinity, weights, 300]];
  return problemFrom({ variables: list(n, () => BINARY), rows, cost: list(n, () => -random.integer(1, 99)) });
}

/** Integers in a ball whose radius costs something, or under a limit on a sum of exponentials. */
function curved(random, isBall) {
  const builder = new ModelBuilder();
  const x = list(4, (j) => builder.integer(`x${j}`, { lower: -6, upper: 6 }));
  const radius = builder.integer("radius", { lower: 0, upper: 9 });
  const offsets = x.map((each) => each.minus(random.integer(-9, 9) / 4));
  const size = isBall
    ? sum(offsets.map((each) => each.squared()))
    : sum(offsets.map((each) => exp(each.times(0.5))));
  builder.constrain("size", size.minus(radius.times(3)).atMost(1));
  builder.constrain("row", sum(x.map((each) => each.times(random.integer(1, 7)))).atMost(9.5));
  builder.minimise(
    sum([
      radius.times(2.7),
      x[0].squared().times(random.integer(0, 1)),
      ...x.map((each) => each.times(random.integer(-9, 3))),
    ]),
  );
  return builder.build();
}

/** The largest miss of a few rows is minimised. The relaxation meets them all, so its multipliers are only noise. */
function evenSplit(random, n = 14, m = 4) {
  const rows = list(m, (i) => {
    const values = list(n, () => random.integer(1, 60));
    const half = Math.floor(values.reduce((total, value) => total + value) / 2);
    return [half, [...values, ...list(2 * m, (k) => (k >> 1 === i ? 1 - 2 * (k & 1) : 0)), 0], half];
  });
  for (let k = 0; k < 2 * m; k++)
    rows.push([0, list(n + 2 * m + 1, (j) => Number(j === n + 2 * m) - Number(j === n + k)), Infinity]);
  const variables = list(n + 2 * m + 1, (j) => (j < n ? BINARY : [0, Infinity]));
  return problemFrom({ variables, rows, cost: variables.map((_, j) => Number(j === n + 2 * m)) });
}

/** Integers that would grow but for two cones of one kind, whose heads cost something. */
function inCones(random, kind) {
  const builder = new ModelBuilder();
  const x = list(3, (j) => builder.integer(`x${j}`, { lower: -6, upper: 6 }));
  const t = list(2, (k) => builder.integer(`t${k}`, { lower: 0, upper: 9 }));
  const form = () => sum(x.map((each) => each.times(random.integer(-4, 4) / 4))).plus(0.3);
  for (const [k, head] of t.entries()) {
    const other = t[1 - k].plus(1);
    if (kind === "semidefinite") builder.cone(`c${k}`, kind, [head, form(), other, form(), form(), 5]);
    else builder.cone(`c${k}`, kind, [head, other, form()], kind === "exponential" ? undefined : [1, 2]);
  }
  builder.minimise(sum([sum(t).times(2.7), ...x.map((each) => each.times(random.integer(-9, 9)))]));
  return builder.build();
}

/** Gives an observer to the root of a model's ordinary search. */
function formulated(model, overrides, alter) {
  let observer: Auditor;
  const spy = vi.spyOn(RootSolver.prototype, "solve").mockImplementation(function (problem) {
    spy.mockRestore();
    observer = new Auditor(problem, this.options.host, alter);
    return new RootSolver({ ...this.options, observer }).solve(problem);
  });
  solveOnThisThread(model, { ...SETTINGS, ...overrides });
  return observer;
}

/** For each family: how many seeds, what must be heard, and the audit of one seed. */
const FAMILIES = {
  reductions: [
    600,
    [
      "bound",
      "row",
      "substitution",
      "implications",
      "infeasible",
      "combine",
      "round",
      "split",
      "imply",
      "map",
    ],
    (seed, alter) => {
      const shape = {
        continuousShare: (seed % 3) / 3,
        withImplications: seed % 4 === 0,
        withAuxiliaries: seed % 5 === 0,
      };
      return presolved(randomProblem(seed, shape), only(REDUCTIONS, (seed >> 2) % 29), alter);
    },
  ],
  probing: [
    100,
    ["consequence", "substitution", "split"],
    (seed, alter) =>
      presolved(
        switches(new Random(seed)),
        only(REDUCTIONS, seed % 2 ? REDUCTIONS.indexOf("presolve-probing") : -1),
        alter,
      ),
  ],
  symmetry: [10, ["map by symmetry"], (seed, alter) => presolved(packing(new Random(seed)), {}, alter)],
  cuts: [
    200,
    ["cut", "lift", "lift of a cover", "round", "split", "imply"],
    (seed, alter) => {
      const problem = seed % 5 < 2 ? switches(new Random(seed)) : sets.problemFrom(sets.randomSet(seed));
      if (seed % 5 === 2) problem.rowUpper = problem.rowUpper.map((limit) => limit + 0.3);
      const chosen = only(
        separators.map(({ name }) => name),
        (seed >> 2) % 6,
      );
      return searched(
        problem,
        {
          "force-cuts": true,
          presolve: seed % 5 === 0,
          ...chosen,
          ...only(REDUCTIONS, seed % 2 ? REDUCTIONS.indexOf("presolve-probing") : -1),
        },
        alter,
      );
    },
  ],
  conflicts: [
    12,
    ["dual-proof", "no-good", "conflict", "implication", "strong-branching", "reduced-cost-fixing", "ray"],
    (seed, alter) =>
      searched(equations(new Random(seed)), { presolve: false, cuts: false, "diagonal-shift": false }, alter),
  ],
  restarts: [
    6,
    ["fixings", "grid"],
    (seed, alter) => searched(knapsack(new Random(seed)), { cuts: false }, alter),
  ],
  cones: [
    6,
    ["tangent", "handler"],
    (seed, alter) =>
      formulated(
        curved(new Random(seed), true),
        { "force-cuts": "on", strategy: seed % 3 ? "outer-approximation" : "branch-and-bound" },
        alter,
      ),
  ],
  ...Object.fromEntries(
    ["exponential", "power", "power-mean", "semidefinite"].map((kind) => [
      `${kind} cones`,
      [
        4,
        ["tangent"],
        (seed, alter) =>
          formulated(
            inCones(new Random(seed), kind),
            { "force-cuts": "on", strategy: "outer-approximation" },
            alter,
          ),
      ],
    ]),
  ),
  "even splits": [2, ["multipliers"], (seed, alter) => searched(evenSplit(new Random(seed)), {}, alter)],
  "convex terms": [
    4,
    ["tangent"],
    (seed, alter) => formulated(curved(new Random(seed), false), { "force-cuts": "on" }, alter),
  ],
};

test.each(Object.keys(FAMILIES))("each deduction of %s follows from its reason", (family) => {
  const [seeds, wanted, audit] = FAMILIES[family];
  const audits = list(seeds, (seed) => audit(seed));
  expect(
    audits.flatMap(({ faults }, seed) => faults.slice(0, 1).map((fault) => `seed ${seed}, ${fault}`)),
  ).toEqual([]);
  expect(wanted.filter((kind) => !audits.some(({ heard }) => heard.has(kind)))).toEqual([]);
});

test.each([
  ["reductions", "combine", ({ terms }) => ({ terms: terms.slice(1) })],
  ["reductions", "round", ({ step }) => ({ step: step / 2 })],
  ["reductions", "imply", ({ variables }) => ({ variables: [variables[0], variables[0]] })],
  ["reductions", "map", ({ variable }) => ({ variable: Number(variable === 0) })],
  ["reductions", "substitution", ({ equation }) => ({ equation: [equation[0], equation[0]] })],
  ["probing", "split", ({ within, beyond }) => ({ within: beyond[0], beyond: beyond.map(() => within) })],
  ["probing", "combine", ({ after }) => ({ after: after?.slice(1) })],
  ["symmetry", "map", ({ images }) => ({ images: images?.toSorted() })],
  ["cuts", "lift", ({ divisor }) => ({ divisor: divisor && 1.1 * divisor })],
  ["cuts", "lift", ({ slacks }) => ({ slacks: slacks.map((slack) => ({ ...slack, opposite: undefined })) })],
  ["conflicts", "no-good", ({ changes }) => ({ changes: changes.slice(1) })],
  ["conflicts", "no-good", ({ bounds }) => ({ bounds: bounds.slice(1) })],
  ["conflicts", "dual-proof", ({ duals }) => ({ duals: { ...duals, y: duals.y.map((y) => 0.9 * y) } })],
  ["conflicts", "conflict", () => ({ conflict: 0 })],
  ["restarts", "fixings", ({ duals }) => ({ duals: { ...duals, y: duals.y.map((y) => y / 2) } })],
  ["restarts", "grid", ({ step }) => ({ step: 2 * step })],
  ["cones", "tangent", ({ z }) => ({ z: z.with(0, 0.99 * z[0]) })],
  ["exponential cones", "tangent", ({ z }) => ({ z: z.with(0, 0.99 * z[0]) })],
  ["power cones", "tangent", ({ z }) => ({ z: z.with(0, 0.99 * z[0]) })],
  ["power-mean cones", "tangent", ({ z }) => ({ z: z.with(0, 0.99 * z[0]) })],
  ["semidefinite cones", "tangent", ({ z }) => ({ z: z.with(0, 0.99 * z[0]) })],
  ["cones", "handler", () => ({ reason: { rule: "combine", terms: [] } })],
  ["convex terms", "tangent", ({ z }) => ({ z: z.with(0, z[0] + 0.1) })],
])("among %s, an altered %s is noticed", (family, kind, change) => {
  const [seeds, , audit] = FAMILIES[family];
  const alter = (item) => ((item.rule ?? item.kind) === kind ? { ...item, ...change(item) } : item);
  expect(list(seeds, (seed) => seed).some((seed) => audit(seed, alter).faults.length > 0)).toBe(true);
});
