// @module-tag slow
import { describe, expect, test } from "vitest";
import { AS_PUBLISHED, denseModel, measure } from "../../bench/papers/fast-qpa.ts";
import { decodePlan, encodePlan } from "../../proto/codecs/plan.ts";
import { parseModel } from "../../src/formats/index.ts";
import { problemOf } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { rootNode } from "../../src/search/node.ts";
import { modelSolutionMap } from "../../src/search/plan.ts";
import { EnumerationContext } from "../../src/specialised/fast-qpa/context.ts";
import { Enumeration } from "../../src/specialised/fast-qpa/enumeration.ts";
import { Kernel } from "../../src/specialised/fast-qpa/kernel.ts";
import { wholeRegion } from "../../src/specialised/fast-qpa/regions.ts";
import { createSubtreeSolver, solveRoot } from "../../src/strategies/dispatch.ts";
import { explainRoot } from "../../worker/explanation.ts";
import { bruteForce, modelOf } from "../support/brute-force.ts";
import { search, simpleHost } from "../support/search.ts";
import { definiteMiqp, preparedLevels, skewedLattice } from "./fast-qpa-models.ts";

const NAMED = { oracle: "fast-qpa" };
const lp = (text) => parseModel(text, "lp").model;
const taskOf = (nodes, more = {}) => ({
  nodes,
  workBudget: Infinity,
  nodeBudget: Infinity,
  statistics: new Float64Array(),
  ...more,
});

/** Searches in tasks of a few nodes, and checks after each that no bound has passed the optimum. */
function searchPrepared(model, overrides, optimum, slack) {
  const settings = resolveSettings(overrides);
  const problem = problemOf(model);
  const solver = new Enumeration(
    new EnumerationContext(problem, modelSolutionMap(model, settings), settings),
    preparedLevels(problem),
  );
  const host = simpleHost();
  let frontier = [rootNode(-Infinity, new Uint8Array())];
  let closed = Infinity;
  while (frontier.length > 0) {
    const result = solver.solve(taskOf(frontier, { nodeBudget: 5 }), host);
    frontier = result.frontier;
    closed = Math.min(closed, result.closedBound);
    expect(Math.min(closed, ...frontier.map(({ bound }) => bound))).toBeLessThanOrEqual(optimum + slack);
  }
  return host.upperBound();
}

describe.each(["plain", "degenerate", "infeasible", "big-M", "badly scaled"])("%s models", (kind) => {
  const cases = Array.from({ length: 150 }, (_, seed) => {
    const miqp = definiteMiqp(seed, kind);
    const unit = 10 ** miqp.scales.objective;
    const optimum = unit * bruteForce(miqp);
    const gaps = { gap: "1e-8", "abs-gap": String(1e-8 * unit) };
    return { seed, model: modelOf(miqp), optimum, gaps, slack: 1e-6 * (unit + Math.abs(optimum)) };
  });

  test.each([
    ["by default", {}],
    ["as published", AS_PUBLISHED],
    ["cold and without early pruning", { presolve: "off", "warm-start": "off", "early-stop": "off" }],
  ])("agree with brute force %s", (_, overrides) => {
    for (const { seed, model, optimum, gaps, slack } of cases) {
      const result = search(model, { ...overrides, ...NAMED, ...gaps });
      expect(result.root.oracle).toBe("fast-qpa");
      expect(result.status, `seed ${seed}`).toBe(optimum === Infinity ? "infeasible" : "optimal");
      if (optimum === Infinity) continue;
      expect(Math.abs(result.objective - optimum), `seed ${seed}`).toBeLessThan(slack);
      expect(result.bound, `seed ${seed}`).toBeLessThan(optimum + 0.1 * slack);
    }
  });

  test("keep valid bounds under the separable bound, in tasks of five nodes", () => {
    for (const { seed, model, optimum, gaps, slack } of cases) {
      const objective = searchPrepared(model, gaps, optimum, 0.1 * slack);
      if (optimum === Infinity) expect(objective, `seed ${seed}`).toBe(Infinity);
      else expect(Math.abs(objective - optimum), `seed ${seed}`).toBeLessThan(slack);
    }
  });
});

test("free integers under rows agree with the general tree, with the lattice reduced", () => {
  for (let seed = 0; seed < 30; seed++) {
    const model = denseModel(10, 6 + (seed % 5), 1 + (seed % 7), seed);
    const { objective } = search(model, { oracle: "active-set", gap: "1e-9" });
    expect(searchPrepared(model, { gap: "1e-9" }, objective, 1e-7), `seed ${seed}`).toBeCloseTo(objective, 6);
  }
});

test("reduction undoes a skewed basis that plain enumeration cannot finish", () => {
  const { miqp, optimum, solution } = skewedLattice(1, 30, 130);
  const settings = { ...NAMED, gap: "1e-9", "node-limit": "3000000", "debug-solution": solution.join() };
  const result = search(modelOf(miqp), settings);
  expect(result.status).toBe("optimal");
  expect(result.objective).toBeCloseTo(optimum, 5);
  expect(search(modelOf(miqp), { ...settings, "fast-qpa-reduction": "off" }).status).toBe("limit");
});

test("a warm start that presses on a slack row is not taken for optimal", () => {
  // The root is (0.7, 0.3). With x = 1 its multiplier leaves y = 0.3, which violates nothing and so passes the
  // paper's test, with the objective 0.45 and the bound 0.27. The optimum is 0.36, at y = 0.
  const model = lp(
    "Min\n -0.8 x + [ 2 x^2 + 2 y^2 ] / 2 + 0.16\nst\n x + y >= 1\nBounds\n x free\n y free\nGeneral\n x\nEnd\n",
  );
  const levels = preparedLevels(problemOf(model));
  const kernel = new Kernel(levels, { tolerance: 1e-10, earlyPruning: true, warmStart: true });
  kernel.enter(wholeRegion(levels), 100);
  expect(kernel.run(100, 0, true, 1e5, 10)).toBe("leaf");
  expect(levels.floor + levels.share * kernel.leafBound()).toBeCloseTo(0.36, 7);
  expect(search(model, AS_PUBLISHED).objective).toBeCloseTo(0.36, 9);
});

describe("without a cutoff", () => {
  const free = "Bounds\n x free\n y free\n z free\nGeneral\n x y z\nEnd\n";
  const withRows = (rows) => lp(`Min\n [ 2 x^2 + 2 y^2 + 2 z^2 ] / 2\nst\n ${rows.join("\n ")}\n${free}`);

  test.each([
    ["an empty relaxation is infeasible", ["x + y >= 1", "x + y + z <= 0", "z >= 0"], Infinity],
    [
      "a slab between whole values is infeasible",
      ["x + y >= 0.3", "x + y <= 0.6", "x - y <= 9", "x - y >= -9"],
      Infinity,
    ],
    ["a far optimum is not taken for infeasible", ["x + y + z >= 3000"], 3e6],
    ["an endless subtree does not trap the search", ["x + 2 y + 2 z = 1"], 1],
  ])("%s", (_, rows, optimum) => {
    const result = search(withRows(rows), AS_PUBLISHED);
    expect(result).toMatchObject({
      status: optimum === Infinity ? "infeasible" : "optimal",
      objective: optimum,
    });
  });
});

test.each([
  [12, 1, 131, 1.18],
  [12, 10, 196, 1.53],
  [12, 25, 140, 1.98],
  [25, 10, 5460, 1.48],
])(
  "with %i integers and %i rows, the counts are within a factor two of the paper's",
  (integers, rows, ...published) => {
    const models = Array.from({ length: 10 }, (_, seed) => denseModel(50, integers, rows, seed));
    const { nodes, iterations } = measure(models, AS_PUBLISHED);
    for (const [k, ours] of [nodes, iterations].entries())
      expect(Math.abs(Math.log2(ours / published[k]))).toBeLessThan(1);
    const unpruned = measure(models, { ...AS_PUBLISHED, "early-stop": "off" });
    expect(unpruned.iterations).toBeGreaterThan(iterations);
    expect(unpruned.nodes / nodes).toBeCloseTo(1, 1);
  },
);

describe("a tree that outlasts the root", () => {
  const model = denseModel(56, 56, 2, 3);
  const settings = resolveSettings();
  const rootHost = simpleHost();
  const { result: root, plan } = solveRoot(model, settings, rootHost);
  function solve(more = {}, hostChanges = {}) {
    const host = { ...simpleHost(), ...hostChanges };
    host.improve(rootHost.incumbent());
    const solver = createSubtreeSolver(model, decodePlan(encodePlan(plan)), settings);
    return solver.solve(taskOf(root.frontier, more), host);
  }

  test("is given to fast-qpa by auto, and info says why", () => {
    expect(root.oracle).toBe("fast-qpa");
    expect(root.frontier.length).toBeGreaterThan(1);
    expect(explainRoot(model, settings).oracle).toMatch(/^fast-qpa: Q is dense and definite/);
  });

  test("stops at its budgets", () => {
    expect(solve({ nodeBudget: 1234 }).counters.nodes).toBe(1234);
    expect(solve({ workBudget: 0 }).counters.nodes).toBe(1);
    const { work } = solve({ workBudget: 1e6 }).counters;
    expect(work).toBeGreaterThanOrEqual(1e6);
    expect(work).toBeLessThan(1.1e6);
    expect(search(model, { "node-limit": "777" })).toMatchObject({
      status: "limit",
      counters: { nodes: 777 },
    });
  });

  test("hands back every node when interrupted, and soon when others are idle", () => {
    expect(solve({}, { interrupted: () => true }).frontier).toHaveLength(root.frontier.length);
    const { frontier, counters } = solve({}, { othersIdle: () => true });
    expect(frontier.length).toBeGreaterThan(1);
    expect(counters.work).toBeLessThan(2e5);
  });

  test("takes the deepest node first when memory is short, and ends at the same optimum", () => {
    const shallow = (nodes) => nodes.filter(({ depth }) => depth === root.frontier[0].depth).length;
    expect(shallow(solve({ depthFirst: true, nodeBudget: 5 }).frontier)).toBe(shallow(root.frontier));
    const [deep, best] = [solve({ depthFirst: true }), solve()];
    expect(deep.frontier).toEqual([]);
    expect(deep.incumbent.objective).toBeCloseTo(best.incumbent.objective, 2);
  });
});

test("the user's cutoff prunes without an incumbent, and the bound stays valid", () => {
  const model = denseModel(20, 20, 3, 1);
  const { objective } = search(model, { oracle: "active-set", gap: "1e-9" });
  const below = search(model, { ...NAMED, cutoff: String(objective - 0.01) });
  expect(below.objective).toBe(Infinity);
  expect(below.bound).toBeGreaterThanOrEqual(objective - 0.01);
  expect(below.bound).toBeLessThanOrEqual(objective);
  expect(search(model, { ...NAMED, cutoff: String(objective + 0.01) }).objective).toBeCloseTo(objective, 3);
});

test("a model that does not fit is refused with the reason", () => {
  const singular = lp("Min\n x + [ 2 x^2 + 4 x * y + 2 y^2 ] / 2\nst\n x - y <= 3\nGeneral\n x y\nEnd\n");
  const settings = { ...NAMED, presolve: "off" };
  expect(() => search(singular, settings)).toThrow(
    /fast-qpa oracle does not fit this model: .*strictly convex/,
  );
  expect(explainRoot(singular, resolveSettings(settings)).refused).toMatch(/strictly convex/);
  expect(() => search(singular, { ...NAMED, prove: "on" })).toThrow(/writes no proof/);
});
