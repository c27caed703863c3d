// @module-tag slow
import { describe, expect, test } from "vitest";
import { conditionedModel } from "../../bench/papers/gpad.ts";
import { worstViolation } from "../../src/model/feasibility.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { midway, treeless } from "../../src/named/heuristics/treeless.ts";
import { chooseOracle } from "../../src/oracles/registry.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { convexify } from "../../src/presolve/convexify.ts";
import { informedDive, nearestDive, upwardDive } from "../../src/search/heuristics/diving.ts";
import { feasibilityJump } from "../../src/search/heuristics/jump.ts";
import { connectedSearch, rens, rins } from "../../src/search/heuristics/neighbourhoods.ts";
import { feasibilityPump } from "../../src/search/heuristics/pump.ts";
import { heuristics } from "../../src/search/heuristics/registry.ts";
import { rounding } from "../../src/search/heuristics/rounding.ts";
import { swapSearch } from "../../src/search/heuristics/swap.ts";
import { tabuSearch } from "../../src/search/heuristics/tabu.ts";
import { rootNode } from "../../src/search/node.ts";
import { modelSolutionMap } from "../../src/search/plan.ts";
import { Tally } from "../../src/search/statistics.ts";
import { Tree } from "../../src/search/tree.ts";
import { Workspace } from "../../src/search/workspace.ts";
import { solveRoot } from "../../src/strategies/dispatch.ts";
import { bruteForce, kinds, modelOf, randomMiqp } from "../support/brute-force.ts";
import { search, simpleHost } from "../support/search.ts";
import { colouring, commitment, slabs, subset } from "./heuristics-models.ts";

const SEEDS = [1, 2, 3, 4, 5];

/** Each heuristic with its name, its parameter and a kind of model that suits it. */
const all = [
  ["rounding", rounding, "rounding", (seed) => commitment(seed, 12, 4)],
  ["the upward dive", upwardDive, "diving", (seed) => commitment(seed, 12, 4)],
  ["the nearest dive", nearestDive, "diving", (seed) => commitment(seed, 12, 4)],
  ["the informed dive", informedDive, "diving", (seed) => commitment(seed, 12, 4)],
  ["the feasibility pump", feasibilityPump, "feasibility-pump", slabs],
  ["feasibility jump", feasibilityJump, "feasibility-jump", (seed) => commitment(seed, 12, 4)],
  ["RENS", rens, "rens", (seed) => commitment(seed, 12, 4)],
  ["RINS", rins, "rins", subset],
  ["connected search", connectedSearch, "connected-search", subset],
  ["tabu search", tabuSearch, "local-search", colouring],
  ["swap search", swapSearch, "local-search", subset],
  [
    "the treeless heuristic",
    treeless,
    "treeless",
    (seed) => ({ model: conditionedModel([30, 20, 12, 2], seed) }),
  ],
  ["the mid-way heuristic", midway, "midway", (seed) => ({ model: conditionedModel([30, 20, 12, 2], seed) })],
];

/** Random models with their optima, and as a poor point the optimum for the opposite costs. */
const randomCases = Array.from({ length: 105 }, (_, seed) => {
  const miqp = randomMiqp(seed, kinds[seed % kinds.length]);
  const poor = search(modelOf({ ...miqp, cost: miqp.cost.map((cost) => -cost) })).values;
  return { seed, model: modelOf(miqp), optimum: bruteForce(miqp), unit: 10 ** miqp.scales.objective, poor };
});

function workspaceOf(model, overrides = {}, host = simpleHost()) {
  const settings = resolveSettings({ treeless: "on", midway: "on", ...overrides });
  const problem = convexify(lowerConstructs(model));
  const space = new Workspace(problem, chooseOracle(problem), modelSolutionMap(model, settings), settings);
  space.incumbents.attach(host);
  return space;
}

/** A workspace at its solved root, with the poor point as its incumbent if there is one, and a way to run there. */
function atRoot({ model, poor }, overrides = {}, host = simpleHost()) {
  const space = workspaceOf(model, overrides, host);
  expect(space.relaxation.solve(undefined)).toBe("optimal");
  const [x, warmStart] = [space.relaxation.oracle.x.slice(), space.relaxation.warmStart()];
  expect(space.listUndecided(x, new Int32Array(x.length))).toBeGreaterThan(0);
  if (poor) expect(space.incumbents.offer(Float64Array.from(poor))).toBeLessThan(Infinity);
  const run = (heuristic, reach = 0) =>
    heuristic.run(space, {
      x,
      warmStart,
      workLimit: space.work + 1e8,
      calls: 0,
      reach,
      random: new Random(1),
    });
  return { space, host, run };
}

test("every registered heuristic is tested here", () => {
  expect(new Set(all.map(([, heuristic]) => heuristic))).toEqual(new Set(heuristics));
});

describe.each(all)("%s", (_, heuristic, parameter, make) => {
  test("finds a better point on its own, and closes nothing", () => {
    for (const seed of SEEDS) {
      const planted = make(seed);
      const { space, host, run } = atRoot(planted);
      const before = host.upperBound();
      expect(heuristic.applies(space)).toBe(true);
      run(heuristic);
      expect(host.upperBound(), `seed ${seed}`).toBeLessThan(before);
      expect(worstViolation(planted.model, host.incumbent().values).amount).toBeLessThan(1e-6);
      expect(space.incumbents.closedBound).toBe(Infinity);
    }
  });

  test(`is turned off by ${parameter}`, () => {
    expect(heuristic.applies(atRoot(make(1), { [parameter]: "off" }).space)).toBe(false);
  });

  test("gives up when interrupted", () => {
    let stopped = false;
    const { space, host, run } = atRoot(
      make(1),
      {},
      simpleHost(() => stopped),
    );
    const [objective, iterations] = [host.upperBound(), space.iterations];
    stopped = true;
    run(heuristic, 3);
    expect([host.upperBound(), space.iterations]).toEqual([objective, iterations]);
  });

  test("leaves the tree's answer as brute force has it, when it runs at every node", () => {
    let runs = 0;
    const counted = {
      ...heuristic,
      run(space, start) {
        runs++;
        return heuristic.run(space, start);
      },
    };
    for (const { seed, model, optimum, unit, poor } of randomCases) {
      const host = simpleHost();
      const space = workspaceOf(model, { gap: "1e-8", "abs-gap": String(1e-8 * unit) }, host);
      if (poor && heuristic.stage === "improve") space.incumbents.offer(poor);
      // The record of a long search gives the heuristics a budget that they cannot exhaust here.
      const statistics = space.statistics.totals.slice();
      statistics[Tally.NodeWork] = 2e8;
      const task = {
        nodes: [rootNode(-Infinity, new Uint8Array())],
        workBudget: Infinity,
        nodeBudget: Infinity,
        statistics,
      };
      const { incumbent, closedBound, frontier } = new Tree(space, [counted]).solve(task, host);
      expect(frontier).toEqual([]);
      expect(incumbent === undefined, `seed ${seed}`).toBe(optimum === Infinity);
      if (!incumbent) continue;
      const tolerance = 1e-6 * (1 + Math.abs(optimum));
      expect(Math.abs(incumbent.objective / unit - optimum), `seed ${seed}`).toBeLessThan(tolerance);
      expect(Math.min(closedBound, incumbent.objective) / unit, `seed ${seed}`).toBeGreaterThan(
        optimum - tolerance,
      );
    }
    expect(runs).toBeGreaterThan(20);
  });
});

test.each([
  ["tabu search", tabuSearch, colouring],
  ["swap search", swapSearch, subset],
])("%s reaches the planted optimum", (_, heuristic, make) => {
  for (const seed of SEEDS) {
    const planted = make(seed);
    const { host, run } = atRoot(planted);
    run(heuristic, 4);
    for (const [j, value] of planted.planted.entries())
      expect(host.incumbent().values[j]).toBeCloseTo(value, 6);
  }
});

test("a subproblem that is interrupted midway keeps its points and closes nothing", () => {
  let before = -Infinity;
  const host = simpleHost(() => host.upperBound() < before);
  const { space, run } = atRoot(subset(1), {}, host);
  before = host.upperBound();
  run(rins, 3);
  expect(host.upperBound()).toBeLessThan(before);
  expect(space.incumbents.closedBound).toBe(Infinity);
});

test("the neighbourhoods of a model with many continuous variables still hold better points", () => {
  const { model, alternating } = commitment(1, 40, 40);
  for (const heuristic of [connectedSearch, rins, rens]) {
    const { host, run } = atRoot({ model, poor: alternating });
    const before = host.upperBound();
    run(heuristic, -4);
    expect(host.upperBound()).toBeLessThan(before);
  }
});

test("a large model has a point before its first relaxation", () => {
  const { model } = commitment(1, 180, 24);
  const iterationsToFirstPoint = (overrides) => {
    const host = simpleHost(() => host.upperBound() < Infinity);
    const { result } = solveRoot(model, resolveSettings({ cuts: "off", ...overrides }), host);
    expect(worstViolation(model, result.incumbent.values).amount).toBeLessThan(1e-6);
    return result.counters.iterations;
  };
  expect(iterationsToFirstPoint({})).toBe(0);
  expect(iterationsToFirstPoint({ "feasibility-jump": "off" })).toBe(0);
  expect(iterationsToFirstPoint({ "fix-and-propagate": "off" })).toBe(0);
  expect(iterationsToFirstPoint({ "feasibility-jump": "off", "fix-and-propagate": "off" })).toBeGreaterThan(
    0,
  );
});

test("the search needs no heuristic", () => {
  const off = Object.fromEntries(all.map(([, , parameter]) => [parameter, "off"]));
  const { status, objective } = search(colouring(1).model, off);
  expect(status).toBe("optimal");
  expect(objective).toBeCloseTo(0, 6);
});
