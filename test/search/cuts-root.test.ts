// @module-tag slow
import { describe, expect, test } from "vitest";
import { resolveSettings } from "../../src/model/settings.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { chooseOracle } from "../../src/oracles/registry.ts";
import { CutPool } from "../../src/search/cuts/pool.ts";
import { separators } from "../../src/search/cuts/registry.ts";
import { addRootCuts } from "../../src/search/cuts/root-cuts.ts";
import { DebugSolution } from "../../src/search/debug-solution.ts";
import { bruteForce, kinds, modelOf, randomMiqp } from "../support/brute-force.ts";
import { search } from "../support/search.ts";
import { dot, extremePoints, problemFrom, randomSet } from "./cuts-sets.ts";

const limits = { cutoff: () => Infinity, interrupted: () => false, effort: 1 };

function cutRoot(problem, overrides = {}, more = {}, givenLimits = limits) {
  const input = { problem, cliques: [], impliedBounds: [], warmStart: new Uint8Array(), ...more };
  return addRootCuts(input, resolveSettings({ "force-cuts": "on", ...overrides }), givenLimits);
}

const knapsack = problemFrom({
  integers: 3,
  lower: [0, 0, 0],
  upper: [1, 1, 1],
  rows: [{ values: [5, 6, 7], upper: 16 }],
  cost: [-5, -5, -5],
});

describe("the rounds at the root", () => {
  test.each(["active-set", "simplex"])("on %s give a safe bound that the returned rows reproduce", (name) => {
    let closed = 0;
    for (let seed = 0; seed < 300; seed++) {
      const set = randomSet(seed);
      const optimum = extremePoints(set).reduce((least, x) => Math.min(least, dot(set.cost, x)), Infinity);
      const given = problemFrom(set);
      const { problem, warmStart, bound } = cutRoot(given, { oracle: name });
      expect(bound, `seed ${seed}`).toBeLessThan(optimum + 1e-7);
      const oracle = chooseOracle(problem, name).create(problem, resolveSettings());
      oracle.restore(warmStart);
      expect(oracle.solve(noLimits), `seed ${seed}`).toBe("optimal");
      expect(oracle.bound, `seed ${seed}`).toBeCloseTo(bound, 4);
      if (problem !== given && bound > optimum - 1e-2) closed++;
    }
    expect(closed).toBeGreaterThan(100);
  });

  test("close the gap of a knapsack", () => {
    expect(cutRoot(knapsack).bound).toBeCloseTo(-10, 6);
  });

  test("leave the problem alone when turned off, interrupted, or not worth starting", () => {
    const eachOff = Object.fromEntries(separators.map(({ name }) => [name, "off"]));
    for (const overrides of [{ cuts: "off" }, eachOff, { "force-cuts": "off" }])
      expect(cutRoot(knapsack, overrides).problem).toBe(knapsack);
    expect(cutRoot(knapsack, {}, {}, { ...limits, interrupted: () => true }).problem).toBe(knapsack);
  });

  test("drop cuts that close little of a known gap", () => {
    expect(cutRoot(knapsack, {}, {}, { ...limits, cutoff: () => 1000 }).problem).toBe(knapsack);
  });

  test("name the separator that removes the debug solution", () => {
    const debug = new DebugSolution(knapsack, Float64Array.of(1, 1, 1));
    expect(() => cutRoot(knapsack, {}, { debug })).toThrow(/cuts-mir cuts off the debug solution/);
  });
});

test.each(kinds)("%s models agree with brute force when cuts are forced", (kind) => {
  for (let seed = 0; seed < 80; seed++) {
    const miqp = randomMiqp(seed, kind);
    const [optimum, unit] = [bruteForce(miqp), 10 ** miqp.scales.objective];
    const presolve = seed % 4 === 0 ? "on" : "off";
    const overrides = { "force-cuts": "on", presolve, gap: "1e-8", "abs-gap": String(1e-8 * unit) };
    const { status, objective } = search(modelOf(miqp), overrides);
    expect(status, `seed ${seed}`).toBe(optimum === Infinity ? "infeasible" : "optimal");
    if (optimum < Infinity)
      expect(Math.abs(objective / unit - optimum), `seed ${seed}`).toBeLessThan(
        1e-6 * (1 + Math.abs(optimum)),
      );
  }
});

describe("the pool", () => {
  const cut = (index, values, upper) => ({
    index: Int32Array.from(index),
    values: Float64Array.from(values),
    upper,
  });
  const ones = Float64Array.of(1, 1, 1);
  const poolOf = (...cuts) => {
    const pool = new CutPool(3);
    for (const each of cuts) pool.add(each);
    return pool;
  };

  test("keeps the tightest of cuts that are multiples of each other", () => {
    const tightest = cut([0, 1], [0.5, 0.5], 0.5);
    const pool = poolOf(cut([0, 1], [1, 1], 1.5), tightest, cut([0, 1], [1, 1], 1.2));
    expect(pool.select(ones, 100)).toEqual([tightest]);
    expect(pool.select(ones, 100)).toEqual([]);
  });

  test("takes the deepest first, and lets a nearly parallel one wait", () => {
    const [deep, parallel, across] = [cut([0, 1], [1, 1], 1), cut([0, 1], [1, 0.9], 1), cut([2], [1], 0.9)];
    const pool = poolOf(across, parallel, deep);
    expect(pool.select(ones, 100)).toEqual([deep, across]);
    expect(pool.select(ones, 100)).toEqual([parallel]);
  });

  test("forgets a cut that stays satisfied", () => {
    const pool = poolOf(cut([0], [1], 0.5));
    for (let round = 0; round < 10; round++) pool.select(new Float64Array(3), 100);
    expect(pool.select(ones, 100)).toEqual([]);
  });
});
