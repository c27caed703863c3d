// @module-tag slow
import { describe, expect, test } from "vitest";
import { ModelBuilder, parseModel, solve, verifyCertificate } from "../../api/index.ts";
import { readModel } from "../../src/formats/index.ts";
import { senseFactor } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { searchHere } from "../../src/strategies/framed/search.ts";
import { explainRoot } from "../../worker/explanation.ts";
import { hasInstances, instances } from "../support/shared.ts";
import { randomConic, shapes } from "./models.ts";

function searched(model, overrides = {}) {
  const host = new SingleThreadHost(() => false);
  const { bound, strategy } = searchHere(model, resolveSettings({ gap: "1e-6", ...overrides }), host);
  return { objective: host.upperBound(), bound, strategy };
}

function expectOptimum({ objective, bound }, optimum, label) {
  if (optimum === Infinity) return expect([objective, bound], label).toEqual([Infinity, Infinity]);
  const tolerance = 1e-4 * Math.max(1, Math.abs(optimum));
  expect(Math.abs(objective - optimum), label).toBeLessThan(tolerance);
  expect(Math.abs(bound - optimum), label).toBeLessThan(tolerance);
  expect(bound, label).toBeLessThan(optimum + tolerance / 100);
}

const kinds = Object.keys(shapes);

describe.each([
  ["simplex", {}, 40],
  ["simplex", { "outer-extended": "off", "outer-interval": "1", "jordan-rounding": "off" }, 15],
  ["active-set", {}, 15],
  ["interior-point", {}, 25],
  ["admm", {}, 5],
])("%s with %j", (oracle, more, count) => {
  test.each(kinds)("agrees with enumeration on %s cones", (kind) => {
    for (let seed = 1; seed <= count; seed++) {
      const { model, optimum } = randomConic(seed, [kind, kinds[seed % kinds.length]]);
      expectOptimum(searched(model, { oracle, ...more }), optimum, `seed ${seed}`);
    }
  });
});

test("the random models include infeasible ones", () => {
  const optima = Array.from({ length: 40 }, (_, k) => randomConic(k + 1, ["second-order", "power"]).optimum);
  expect(optima.filter((optimum) => optimum === Infinity).length).toBeGreaterThan(2);
  expect(optima.filter(Number.isFinite).length).toBeGreaterThan(20);
});

const disc = (row) =>
  parseModel(`max\n 2 x + 3 y\nst\n disc: ${row}\nbounds\n x <= 9\n y <= 9\ngeneral\n x\nend\n`, "lp").model;

test("a convex quadratic row is solved as a cone, with an enclosure and no analyses", async () => {
  const settings = { prices: true, pool: 2 };
  const result = await solve(disc("[ x^2 + y^2 ] <= 10"), { settings, threads: 1 });
  expect(result).toMatchObject({
    status: "optimal",
    strategy: "outer-approximation",
    objective: expect.closeTo(4 + 3 * Math.sqrt(6), 4),
    certificate: { grade: "enclosure" },
    prices: null,
    pool: null,
  });
  expect(result.warnings).toContain('finding the prices needs linear rows, but row "disc" is quadratic');
});

test.each([
  ["[ x^2 + y^2 ] >= 10", /"disc" is neither concave/],
  ["[ x^2 + y^2 ] = 10", /"disc" has two limits/],
])("the row %s is refused by name", (row, message) => {
  expect(() => searched(disc(row))).toThrow(message);
  expect(explainRoot(disc(row), resolveSettings({})).refused).toMatch(message);
});

test("info names the cones and the strategy", () => {
  expect(explainRoot(disc("[ x^2 + y^2 ] <= 10"), resolveSettings({}))).toMatchObject({
    cones: expect.stringMatching(/^1 (second-order|rotated)$/),
    strategy: expect.stringMatching(/^outer-approximation: /),
  });
});

test("a certificate of the linear part is not accepted for a model with a cone", async () => {
  const builder = new ModelBuilder();
  const x = builder.variable("x", { lower: 0, upper: 5 });
  const conic = builder.maximise(x).cone("limit", "second-order", [1, x]).build();
  const { certificateText } = await solve({ ...conic, cones: [] }, { threads: 1 });
  expect(verifyCertificate({ ...conic, cones: [] }, certificateText).accepted).toBe(true);
  expect(verifyCertificate(conic, certificateText)).toEqual({
    accepted: false,
    reason: 'cone "limit" is missed by about 4.0',
  });
});

describe.runIf(hasInstances)("the reference models", () => {
  test.each(["miqcp", "misocp", "miexp"].flatMap(instances).filter((_, k) => k % 6 === 0))(
    "a few nodes of $file give a bound and a point on the right sides of the reference",
    async ({ path, status, objective }) => {
      const { model } = await readModel(path);
      let polls = 0;
      const host = new SingleThreadHost(() => ++polls > 3000);
      const { bound } = searchHere(model, resolveSettings({ "node-limit": "20" }), host);
      if (status === "infeasible") return expect(host.upperBound()).toBe(Infinity);
      const reference = senseFactor(model) * Number(objective);
      const slack = 1e-4 * Math.abs(reference) + 1e-9;
      expect(bound).toBeLessThan(reference + slack);
      if (status === "optimal") expect(host.upperBound()).toBeGreaterThan(reference - 2 * slack);
    },
  );
});
