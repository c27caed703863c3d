import { describe, expect, test } from "vitest";
import { problemOf } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { subsetsIn } from "../../src/specialised/leaps/subsets.ts";
import { createSubtreeSolver, solveRoot } from "../../src/strategies/dispatch.ts";
import { solveSystem } from "../support/brute-force.ts";
import { search, simpleHost } from "../support/search.ts";
import { regression, selectionModel } from "../support/subsets.ts";

/** Tries every subset, with each of its features free or at one of the given bounds. */
function bestOfAll({ hessian, cost, constant, slots, always, box }, bounds) {
  let best = Infinity;
  const visit = (x, left) => {
    if (x.length < cost.length) {
      const isCounted = x.length >= always;
      if (isCounted) visit([...x, 0], left);
      for (const value of isCounted && left === 0 ? [] : [undefined, ...bounds])
        visit([...x, value], left - +isCounted);
      return;
    }
    const free = [...x.keys()].filter((j) => x[j] === undefined);
    const slope = (i) => x.reduce((sum, value, j) => sum + (value ?? 0) * hessian[i][j], cost[i]);
    const solved = solveSystem(free.map((i) => [...free.map((j) => hessian[i][j]), -slope(i)]));
    for (const [k, j] of free.entries()) x[j] = solved[k];
    if (x.every((value) => value >= box[0] && value <= box[1]))
      best = Math.min(
        best,
        x.reduce((sum, value, i) => sum + 0.5 * value * (slope(i) + cost[i]), constant),
      );
  };
  visit([], slots);
  return best;
}

const kinds = {
  plain: { features: 12 },
  "nearly collinear": { features: 8, correlation: 0.995, box: [-50, 50] },
  "nearly perfect": { features: 11, noise: 1e-2 },
  "nearly diagonal": { features: 12, ridge: 500 },
  "with an intercept": { features: 12, always: 2 },
  "tightly bounded": { features: 8, box: [-0.3, 0.2] },
  nonnegative: { features: 8, box: [0, 1] },
};

describe.each(Object.entries(kinds))("%s regressions agree with brute force", (_, kind) => {
  const cases = Array.from({ length: 24 }, (_, seed) => {
    const data = regression(seed, { ...kind, slots: 1 + (seed % (kind.box ? 4 : 8)) });
    return { seed, model: selectionModel(data, seed % 5 === 0), optimum: bestOfAll(data, kind.box ?? []) };
  });

  test.each([
    ["when asked for", { oracle: "leaps", presolve: "off" }],
    ["by default", {}],
  ])("%s", (_, overrides) => {
    for (const { seed, model, optimum } of cases) {
      const result = search(model, { gap: "1e-7", ...overrides });
      expect(result.status, `seed ${seed}`).toBe("optimal");
      expect(Math.abs(result.objective / optimum - 1), `seed ${seed}`).toBeLessThan(2e-7);
      expect(result.bound, `seed ${seed}`).toBeLessThan(optimum * (1 + 1e-8));
    }
  });

  test("and so does a search that is cut into tasks, whose bounds hold on the way", () => {
    for (const { seed, model, optimum } of cases) {
      const settings = { oracle: "leaps", gap: "1e-7", presolve: "off" };
      const { objective, bounds } = searchNodeByNode(model, settings);
      expect(Math.abs(objective / optimum - 1), `seed ${seed}`).toBeLessThan(2e-7);
      expect(Math.max(...bounds), `seed ${seed}`).toBeLessThan(optimum * (1 + 1e-8));
    }
  });
});

function searchNodeByNode(model, overrides) {
  const settings = resolveSettings(overrides);
  const host = simpleHost();
  const { result, plan } = solveRoot(model, { ...settings, "node-limit": 1 }, host);
  const tree = createSubtreeSolver(model, plan, settings);
  let { frontier, closedBound } = result;
  const bounds = [];
  for (;;) {
    bounds.push(Math.min(closedBound, ...frontier.map(({ bound }) => bound)));
    if (frontier.length === 0) return { objective: host.upperBound(), bounds };
    const part = tree.solve({ nodes: frontier, nodeBudget: 2, workBudget: Infinity, statistics: [] }, host);
    frontier = part.frontier;
    closedBound = Math.min(closedBound, part.closedBound);
  }
}

test("it agrees with the general tree beyond the reach of brute force, and auto takes it", () => {
  for (let seed = 0; seed < 4; seed++) {
    const model = selectionModel(regression(seed, { features: 30, slots: 6, noise: 3 }));
    const [leaping, general] = ["auto", "active-set"].map((oracle) => search(model, { oracle, gap: "1e-8" }));
    expect(leaping.plan.oracle).toBe("leaps");
    expect(leaping.objective / general.objective).toBeCloseTo(1, 7);
  }
});

test("auto gives it up where the bounds decide", () => {
  const model = selectionModel(regression(1, { features: 24, slots: 5, box: [-0.02, 0.02] }));
  const result = search(model);
  expect(result.plan.oracle).toBe("sparse-learning");
  expect(result.objective / search(model, { oracle: "simplex" }).objective).toBeCloseTo(1, 3);
});

test("what is not a plain selection is refused with the reason", () => {
  const data = regression(0, { features: 5, slots: 2 });
  const problem = problemOf(selectionModel(data));
  const changed = (name, place, value) => subsetsIn({ ...problem, [name]: problem[name].with(place, value) });
  expect(subsetsIn(problem).slots).toBe(2);
  expect(changed("cost", 5, 1)).toMatch(/not in the objective/);
  expect(changed("rowUpper", 0, 0.5)).toMatch(/must be zero while its binary is/);
  expect(changed("rowUpper", 10, 5)).toMatch(/needs a limit/);
  const index = problem.matrix.index.with(1, 6);
  expect(subsetsIn({ ...problem, matrix: { ...problem.matrix, index } })).toMatch(/of its own/);
  const values = problem.matrix.values.with(-1, 2);
  expect(subsetsIn({ ...problem, matrix: { ...problem.matrix, values } })).toMatch(/its rows may only/);

  const singular = selectionModel({ ...data, hessian: data.hessian.map((row) => row.map(() => 1)) });
  expect(() => search(singular, { oracle: "leaps" })).toThrow(/strictly convex/);
  expect(() => search(singular, { oracle: "leaps", prove: "on" })).toThrow(/writes no proof/);
});
