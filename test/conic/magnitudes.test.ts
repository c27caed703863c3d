// @module-tag slow
import { describe, expect, test } from "vitest";
import { ModelBuilder, parseModel, solve, sum } from "../../api/index.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { searchHere } from "../../src/strategies/framed/search.ts";
import { families } from "./magnitudes.ts";

function searched(model, overrides = {}) {
  const host = new SingleThreadHost(() => false);
  const { bound } = searchHere(model, resolveSettings({ "node-limit": "200", ...overrides }), host);
  return { objective: host.upperBound(), bound };
}

describe.each([
  ["continuous", false, {}],
  ["with integers", true, {}],
  ["with integers, by interior-point", true, { oracle: "interior-point" }],
])("%s", (_, whole, overrides) => {
  test.each(Object.keys(families))("%s closes the gap at every size", (name) => {
    for (const size of families[name].sizes) {
      const { model, optimum } = families[name].make(size, whole);
      const { objective, bound } = searched(model, overrides);
      const gap = 1e-4 * Math.abs(optimum) + 1e-10;
      expect(bound, `size ${size}`).toBeLessThanOrEqual(optimum + 1e-12 * Math.abs(optimum));
      expect(Math.abs(objective - optimum), `size ${size}`).toBeLessThanOrEqual(gap);
      expect(objective - bound, `size ${size}`).toBeLessThanOrEqual(gap);
    }
  });
});

test("a large penalty does not hide the rest of the objective", () => {
  // y − 40x + 9e11·(x − 20)²
  const text =
    "min\n y - 36000000000040 x + [ 1800000000000 x^2 ] / 2 + 360000000000000\nst\n - y + [ x^2 ] <= 0\n x + y >= 0\nend";
  const { objective, bound } = searched(parseModel(text, "lp").model);
  expect(bound).toBeLessThanOrEqual(-400);
  expect(objective - bound).toBeLessThan(0.04);
});

test.each([1e8, 1e9, 1e10])("the square of %d is found as modelling tools write it", async (least) => {
  const builder = new ModelBuilder();
  const [t, x] = [builder.variable("t"), builder.variable("x", { lower: least })];
  builder.cone("square", "second-order", [sum([t, 1]), sum([t, -1]), x.times(2)]);
  builder.minimise(t);
  const { status, objective } = await solve(builder.build(), { threads: 1 });
  expect([status, objective / least ** 2]).toEqual(["optimal", expect.closeTo(1, 4)]);
});

test("the least slope of a line that fits within 1e-12 of the best is that of least squares", () => {
  // The residuals of 3 + 2u are orthogonal to both columns, and their squares add up to 10.
  const builder = new ModelBuilder();
  const [level, slope, t] = ["level", "slope", "t"].map((name) =>
    builder.variable(name, { lower: -Infinity }),
  );
  const misses = [1, -2, 0, 2, -1].map((residual, u) =>
    sum([level, slope.times(u), -(3 + 2 * u + residual)]),
  );
  builder.cone("fit", "second-order", [
    sum([1, t]),
    sum([1, t.times(-1)]),
    ...misses.map((miss) => miss.times(2)),
  ]);
  builder.constrain("best", sum([t]).atMost(10 + 1e-12));
  builder.minimise(slope);
  const { objective, bound } = searched(builder.build());
  expect([objective, bound]).toEqual([expect.closeTo(2, 3), expect.closeTo(2, 3)]);
});

test.each([
  [
    "unbounded",
    "min\n - x - y\nst\n [ x^2 + y^2 - t^2 ] <= 0\n t - 2 x <= 0.5\nbounds\n y free\ngeneral\n x y\nend",
  ],
  ["infeasible", "min\n y\nst\n [ x^2 ] - y <= 0\n y + x >= 0\nbounds\n x >= 30000\n y <= 8e8\nend"],
  // The least value, zero, is not attained.
  ["optimal", "min\n x\nst\n [ w^2 - x * y ] <= 0\n x + y >= 1\nbounds\n w = 1\nend"],
])("a relaxation that runs far out ends as %s", async (status, text) => {
  expect(await solve(parseModel(text, "lp").model)).toMatchObject({ status });
});
