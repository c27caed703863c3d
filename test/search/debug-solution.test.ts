// @module-tag slow
import { afterEach, expect, test, vi } from "vitest";
import { parseModel } from "../../src/formats/index.ts";
import { techniqueNames } from "../../src/model/settings.ts";
import { activeSet } from "../../src/oracles/active-set/method.ts";
import { reductions } from "../../src/presolve/reductions/registry.ts";
import { separators } from "../../src/search/cuts/registry.ts";
import { Separation } from "../../src/search/cuts/separation.ts";
import { bruteForce, kinds, modelOf, randomMiqp } from "../support/brute-force.ts";
import { search } from "../support/search.ts";

afterEach(() => vi.restoreAllMocks());

test.each(kinds)("no step cuts off the optimum of %s models", (kind) => {
  for (let seed = 0; seed < 50; seed++) {
    const miqp = randomMiqp(seed, kind);
    const [model, optimum, unit] = [modelOf(miqp), bruteForce(miqp), 10 ** miqp.scales.objective];
    if (optimum === Infinity) continue;
    const settings = { gap: "1e-8", "abs-gap": String(1e-8 * unit), "force-cuts": "on" };
    const { values, objective } = search(model, settings);
    expect(objective / unit, `seed ${seed}`).toBeCloseTo(optimum, 4);
    for (const presolve of ["on", "off"]) {
      const watched = search(
        model,
        { ...settings, presolve, "debug-solution": values.join() },
        { nodeBudget: 2 },
      );
      expect(watched.status, `seed ${seed}`).toBe("optimal");
    }
  }
});

// The point nearest to (2.4, 3.7) under the row is (2, 3), at a distance² of 0.65.
const { model } = parseModel(
  "Minimize\n -4.8 x - 7.4 y + [ 2 x^2 + 2 y^2 ] / 2 + 19.45\nSubject To\n 3 x + 4 y <= 21\n" +
    "Bounds\n x <= 9\n y <= 9\nGenerals\n x y\nEnd\n",
  "lp",
);
const watch = (settings) => () => search(model, { "debug-solution": "2,3", ...settings });

test("with no fault, the watched optimum is found", () => {
  expect(watch({ "force-cuts": "on" })().objective).toBeCloseTo(0.65, 9);
});

test("a faulty reduction is named", () => {
  const reduction = reductions.find(({ name }) => name === "presolve-dual-fixing");
  vi.spyOn(reduction, "apply").mockImplementation((space) => space.narrow(0, 0, 1));
  expect(watch({})).toThrow("presolve-dual-fixing lost the debug solution");
});

test("a faulty cut is named", () => {
  const cut = { index: Int32Array.of(0, 1), values: Float64Array.of(1, 1), upper: 4 };
  vi.spyOn(Separation.prototype, "run").mockReturnValue([cut]);
  expect(watch({ presolve: "off", "force-cuts": "on" })).toThrow(
    `${separators[0].name} cuts off the debug solution`,
  );
});

test("a faulty bound is caught in the tree", () => {
  const { create } = activeSet;
  // This oracle is right at the root, and too high on the side of either branching that holds the optimum.
  vi.spyOn(activeSet, "create").mockImplementation((...args) => {
    const oracle = create(...args);
    const bound = () => Reflect.get(Object.getPrototypeOf(oracle), "bound", oracle);
    return Object.defineProperty(oracle, "bound", {
      get: () => bound() + (oracle.program.upper[0] <= 2 || oracle.program.upper[1] <= 3 ? 50 : 0),
    });
  });
  const bare = Object.fromEntries(techniqueNames.map((name) => [name, "off"]));
  expect(watch({ ...bare, oracle: "active-set" })).toThrow(/^(?!presolve).* cuts off the debug solution/);
});

test("a debug solution of the wrong length is refused", () => {
  expect(watch({ "debug-solution": "2" })).toThrow("1 values for 2 variables");
});
