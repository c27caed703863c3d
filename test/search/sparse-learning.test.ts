import { expect, test } from "vitest";
import { specimenOf } from "../../bench/hunt/cases.ts";
import { Dice, repeat } from "../../bench/hunt/dice.ts";
import { constant, Draft, dot, exact, sum, weighted } from "../../bench/hunt/draft.ts";
import { payLoss } from "../../bench/hunt/families/learning.ts";
import { modelText } from "../../bench/hunt/model-text.ts";
import { parseModel } from "../../src/formats/index.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { leastBound } from "../../src/search/task.ts";
import { engineFor } from "../../worker/engines.ts";
import { solveSystem } from "../support/brute-force.ts";
import { search, simpleHost } from "../support/search.ts";

const ORACLE = "sparse-learning";
const modelOf = (draft) => parseModel(modelText(draft), "json").model;

/** The root, and then tasks of two nodes on a thread that has only the plan's bytes. */
function searchInTasks(model, overrides, host = simpleHost()) {
  const settings = resolveSettings({ oracle: model.nonlinear ? "auto" : ORACLE, ...overrides });
  const engine = engineFor(model, settings);
  const { result, plan } = engine.root(model, { ...settings, "node-limit": 1 }, host, () => {});
  let { frontier, closedBound } = result;
  let { nodes, fallbacks } = result.counters;
  const bounds = [leastBound(result)];
  const tree = frontier.length > 0 && engine.subtrees(model, plan(), settings);
  while (frontier.length > 0) {
    const part = tree.solve({ nodes: frontier, nodeBudget: 2, workBudget: Infinity, statistics: [] }, host);
    frontier = part.frontier;
    closedBound = Math.min(closedBound, part.closedBound);
    nodes += part.counters.nodes;
    fallbacks += part.counters.fallbacks;
    bounds.push(leastBound({ frontier, closedBound }));
  }
  return {
    objective: host.upperBound(),
    bound: Math.max(...bounds),
    nodes,
    fallbacks,
    oracle: result.oracle,
  };
}

const cases = repeat(50, (k) => {
  const { draft, truth } = specimenOf({ seed: 8 * k, family: "sparse-regression", change: "none" });
  return { name: `seed ${8 * k}`, model: modelOf(draft), optimum: truth.value };
});

test("regressions in every form agree with enumeration, with no help from the general tree", () => {
  for (const { name, model, optimum } of cases) {
    const result = searchInTasks(model, { gap: "1e-7", "local-search": "off" });
    expect(result, name).toMatchObject({ oracle: ORACLE, fallbacks: 0 });
    expect(Math.abs(result.objective - optimum), name).toBeLessThan(1e-7 * optimum + 2e-9);
    expect(result.bound, name).toBeLessThan(optimum + 1e-10);
  }
});

/** Correlated features with big-M rows, in numbers that are too large to enumerate. */
function wide(seed, { points = 14, count = 26, bigM = 3, ridge = 1, price = 0, most = count }) {
  const [dice, draft] = [new Dice(seed), new Draft()];
  const chosen = repeat(count, () => draft.binary());
  const slopes = chosen.map((z) => {
    const slope = draft.variable();
    for (const sign of [1, -1]) draft.atMost(slope.times(sign), z.times(bigM));
    draft.pay(z.times(exact(1000 * price).div(1000)), ridge > 0 ? [weighted(ridge, slope)] : []);
    return slope;
  });
  draft.atMost(sum(chosen), most);
  for (let i = 0; i < points; i++) {
    const [shared, residual] = [dice.integer(-3, 3), draft.variable()];
    const row = repeat(count, () => shared + dice.integer(-3, 3));
    draft.equate(residual, dot(row, slopes).minus(row[0] - row[1] + row[2] + dice.integer(-4, 4)));
    draft.pay(constant(0), [weighted(1, residual)]);
  }
  return { draft, slopes, chosen };
}

const kinds = [
  { ridge: 10, price: 6 },
  { ridge: 10, most: 4 },
  { ridge: 4, price: 2, most: 3 },
  { ridge: 0, price: 12, bigM: 1 },
  { ridge: 0, most: 3, bigM: 50, points: 8, count: 16 },
  { ridge: 0, price: 5, points: 30, count: 14 },
];

test.each(kinds)("no bound passes the general tree's optimum, even where no point hides it: %o", (kind) => {
  const model = modelOf(wide(0, kind).draft);
  const optimum = search(model, { oracle: "active-set", gap: "1e-9" }).objective;
  const automatic = search(model, { gap: "1e-8" });
  expect(automatic.plan.oracle).toBe(ORACLE);
  expect(automatic.objective / optimum).toBeCloseTo(1, 7);
  // Only the region of the optimum can then close so near to the cutoff.
  const forgetful = { ...simpleHost(), improve() {} };
  const { bound } = searchInTasks(model, { cutoff: `${optimum * (1 - 1e-7)}` }, forgetful);
  expect(bound / optimum).toBeLessThan(1 + 1e-9);
});

test("nor does one pass that of enumeration", () => {
  for (const { name, model, optimum } of cases.filter(({ model }) => !model.nonlinear)) {
    const forgetful = { ...simpleHost(), improve() {} };
    const { bound } = searchInTasks(model, { cutoff: `${optimum - 1e-6 * (1 + optimum)}` }, forgetful);
    expect(bound, name).toBeLessThan(optimum + 1e-10);
  }
});

/** The least of Σ log(1 + exp(row · b)) + ‖b‖², by Newton's method. */
function logisticFit(rows) {
  const inner = (u, v) => u.reduce((total, entry, j) => total + entry * v[j], 0);
  let b = rows[0].map(() => 0);
  for (let step = 0; step < 8; step++) {
    const chances = rows.map((row) => 1 / (1 + Math.exp(-inner(row, b))));
    const total = (term) => rows.reduce((all, row, i) => all + term(row, chances[i]), 0);
    const system = b.map((value, j) => [
      ...b.map((_, k) => total((row, p) => p * (1 - p) * row[j] * row[k]) + (j === k ? 2 : 0)),
      total((row, p) => p * row[j]) + 2 * value,
    ]);
    b = solveSystem(system).map((change, j) => b[j] - change);
  }
  return rows.reduce((all, row) => all + Math.log1p(Math.exp(inner(row, b))), inner(b, b));
}

test.each([
  ["cones", 0, 3],
  ["expressions", 1, 10],
])("a logistic tree on %s agrees with enumeration", (loss, price, most) => {
  const [dice, count] = [new Dice(1), 10];
  const { draft, slopes } = wide(0, { points: 0, count, bigM: 9, price, most });
  const rows = repeat(20, () => repeat(count, (j) => dice.integer(-3, 3) - (j % 2)));
  for (const row of rows) payLoss(draft, loss, dot(row, slopes));
  const optimum = Math.min(
    ...repeat(2 ** count, (bits) => [...slopes.keys()].filter((j) => (bits >> j) & 1))
      .filter(({ length }) => length > 0 && length <= Math.min(most, 6))
      .map((subset) => price * subset.length + logisticFit(rows.map((row) => subset.map((j) => row[j])))),
  );
  const result = searchInTasks(modelOf(draft), { gap: "1e-8", "local-search": "off" });
  expect(result.nodes).toBeGreaterThan(2);
  expect(result.objective).toBeCloseTo(optimum, 6);
  expect(result.bound).toBeLessThan(optimum + 1e-10);
});

test("a working set that is large enough for coordinate descent gives the general root's bound", () => {
  const model = modelOf(wide(0, { points: 30, count: 200, ridge: 3000, price: 0.002, bigM: 1 }).draft);
  const general = search(model, { oracle: "active-set", "node-limit": "1" });
  const result = search(model, { "node-limit": "30" });
  expect(result.values.filter((value) => value === 1).length).toBeGreaterThan(120);
  expect(result.objective / general.objective).toBeCloseTo(1, 3);
  expect(result.bound / general.bound).toBeCloseTo(1, 3);
  expect(result.bound).toBeLessThanOrEqual(general.objective);
});

test("a task's result does not depend on the tasks before it", () => {
  const model = modelOf(wide(3, { ridge: 2, most: 5, count: 60, points: 20 }).draft);
  const settings = resolveSettings({ "node-limit": "6" });
  const engine = engineFor(model, settings);
  const { result, plan } = engine.root(model, settings, simpleHost(), () => {});
  const run = (tree, nodes) => {
    const host = simpleHost();
    host.improve(result.incumbent);
    return tree.solve({ nodes, nodeBudget: 20, workBudget: Infinity, statistics: [] }, host);
  };
  const [fresh, used] = [0, 1].map(() => engine.subtrees(model, plan(), settings));
  expect(run(used, result.frontier.slice(1)).counters.nodes).toBe(20);
  expect(run(used, result.frontier.slice(0, 1))).toEqual(run(fresh, result.frontier.slice(0, 1)));
});

test.each([
  ["a row among the features", ({ draft, slopes }) => draft.atMost(sum(slopes), 1), /its rows may only/],
  [
    "a row among some binaries",
    ({ draft, chosen }) => draft.atMost(sum(chosen.slice(0, 3)), 1),
    /its rows may only/,
  ],
  [
    "a least magnitude",
    ({ draft, slopes, chosen }) => draft.atLeast(slopes[0], chosen[0]),
    /may be zero otherwise/,
  ],
  [
    "a bound on a residual",
    ({ draft }) => draft.amend(draft.variables.length - 1, { lower: exact(1) }),
    /no bounds/,
  ],
  ["a reward", ({ draft, chosen }) => draft.pay(chosen[4].times(-9)), /rewarded/],
])("a model with %s is left to the general tree", (_, change, reason) => {
  const parts = wide(0, { price: 6, ridge: 10, count: 8, points: 5, most: 4 });
  change(parts);
  const model = modelOf(parts.draft);
  expect(() => search(model, { oracle: ORACLE, presolve: "off" })).toThrow(reason);
  expect(search(model).objective / search(model, { oracle: "simplex" }).objective).toBeCloseTo(1, 3);
});
