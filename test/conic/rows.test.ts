// @module-tag slow
import { describe, expect, test } from "vitest";
import { parseModel, verifyCertificate } from "../../api/index.ts";
import { solveOnThisThread as solve } from "../../bench/papers/nonlinear.ts";
import { conicSolutionMap } from "../../src/constraints/cones/lowering.ts";
import { certify } from "../../src/exact/certify.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { SecondOrderCone } from "../../src/oracles/cones/second-order.ts";
import { CONSTANT, constantOf, systemOf, term } from "../../src/presolve/conic/forms.ts";
import { freeStepsOf } from "../../src/presolve/conic/locks.ts";
import { lowerCones } from "../../src/presolve/conic/lowering.ts";
import { parseFraction } from "../../src/rational/decimal.ts";
import { toNumber } from "../../src/rational/rational.ts";
import { apex, ellipsoid, portfolio } from "./row-models.ts";

const lp = (text) => parseModel(text, "lp").model;

function expectSolved({ model, optimum }, settings = {}) {
  const result = solve(model, settings);
  expect(result.status).toBe("optimal");
  expect(Math.abs(result.objective - optimum)).toBeLessThanOrEqual(1e-4 * Math.abs(optimum) + 1e-10);
  expect(result.bound).toBeLessThanOrEqual(optimum + 1e-6 * Math.abs(optimum) + 1e-12);
  expect(verifyCertificate(model, result.certificateText ?? "{}").accepted).toBe(true);
  return result;
}

describe("an ellipsoid", () => {
  test.each([
    { shift: 1e8, radius: 3 },
    { shift: 1e8, radius: 1e-4 },
    { shift: 1e6, radius: 3, thinness: 1e-12 },
    { shift: 1e6, radius: 3, isFlat: true, scale: 1e-8 },
  ])("keeps its rank and its radius with %j", (shape) => {
    for (let seed = 1; seed <= 20; seed++) {
      const [{ entries }] = lowerCones(ellipsoid(seed, shape).model).cones;
      expect(entries).toHaveLength(shape.isFlat ? 3 : 4);
      expect(entries[0].index).toEqual([CONSTANT]);
      expect(constantOf(entries[0]) / (shape.radius * Math.sqrt(shape.scale ?? 1))).toBeCloseTo(1, 4);
    }
  });

  test.each([
    { isFlat: true },
    { shift: 1e4 },
    { scale: 1e8 },
    { scale: 1e-8 },
    { radius: 1e-4 },
    { thinness: 1e-12 },
  ])("with %j has the enumerated optimum", (shape) => {
    for (let seed = 1; seed <= 3; seed++) expectSolved(ellipsoid(seed, shape));
  });

  test("whose centre leaves a residue in doubles keeps its best whole point", () => {
    const model = lp(`min\n 17 x - 22 y + [ 26 y^2 + 2 x^2 - 8 x * y ] / 2 + 26\nst
      r: - 0.036 x - 0.024 y + [ 0.02 x^2 + 0.02 y^2 ] <= 0.1666\nbounds\n x >= -5\n y >= -5\ngeneral\n x y\nend\n`);
    expectSolved({ model, optimum: -5 });
  });

  test("that is nearly a half-space near the origin is not written about its centre", () => {
    const model = lp("min\n - x - n\nst\n r: x + 3 n + [ 1e-12 x^2 + 1e-12 n^2 ] <= 1\ngeneral\n n\nend\n");
    expectSolved({ model, optimum: -1 });
  });
});

test("a point is held to the tolerance in a norm, not in its square", () => {
  const model = lp("min\n t - x\nst\n r: [ x^2 - t^2 ] <= 0\nend\n");
  const origin = conicSolutionMap(model, lowerCones(model), resolveSettings({}));
  expect(origin.check(Float64Array.of(0, 9e-4))).toBeUndefined();
  expect(origin.check(Float64Array.of(0, 9e-8))).toBeDefined();
});

test("a large entry of a column does not hide that a step leaves the cone", () => {
  const isFree = (...column) => {
    const cone = { cone: new SecondOrderCone("rotated", 3), entries: column.map((entry) => term(0, entry)) };
    return freeStepsOf(systemOf([cone], 1))(0, 1);
  };
  expect([isFree(1e8, 0, 1), isFree(1e8, 1e-8, 1)]).toEqual([false, true]);
});

describe("a singular covariance", () => {
  test.each([
    { assets: 6, samples: 2, digits: 8 },
    { assets: 12, samples: 11, digits: 10 },
    { assets: 25, samples: 6, digits: 8, scale: 1e-3 },
    { assets: 12, samples: 5, digits: 8, scale: 1e4 },
    { assets: 12, samples: 5, digits: 8, form: "deviation" },
    { assets: 12, samples: 5, digits: 17 },
  ])("with %j has the planted optimum", (shape) => {
    for (const seed of [1, 2]) expectSolved(portfolio(seed, shape), { "assume-convex": String(seed === 2) });
  });

  test("of five digits is refused for its rounding, and solved if declared convex", () => {
    const planted = portfolio(1, { assets: 12, samples: 5, digits: 5 });
    expect(() => solve(planted.model)).toThrow(
      /"risk".* about \de-[45] .*rounding of the data is the likely cause/,
    );
    // So few digits move the optimum itself.
    expect(solve(planted.model, { "assume-convex": "on" })).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(planted.optimum, 4),
      warnings: [expect.anything(), expect.stringMatching(/"risk" is convex only up to rounding/)],
    });
  });

  test.each([
    ["2.00002", /about 1e-5 .*rounding of the data is the likely cause/],
    ["3", /about 5e-1 on the wrong side of zero\. If/],
  ])("in the objective, with the product %s, is refused with its distance", (entry, message) => {
    expect(() => solve(lp(`min\n [ x^2 + ${entry} x * y + y^2 ] / 2\nst\nend\n`))).toThrow(message);
  });
});

describe("certifying", () => {
  test.each([true, false])("finds an optimum at the apex exactly (as a row: %s)", (isRow) => {
    for (const optimum of [0, -0.15])
      for (let seed = 1; seed <= 3; seed++)
        expect(expectSolved(apex(seed, { optimum, isRow })).objective).toBeCloseTo(optimum, 11);
  });

  test("encloses an optimum far from the origin", () => {
    const model = lp("min\n y\nst\n a: - y + [ x^2 ] <= 0\n b: x + y >= 0\nbounds\n x >= 30000\nend\n");
    const { grade, bound, document } = certify(
      model,
      Float64Array.of(9e8, 3e4),
      resolveSettings({}),
      () => false,
    );
    expect(verifyCertificate(model, document).accepted).toBe(true);
    expect(grade === "exact" ? 1 : toNumber(parseFraction(bound)) / 9e8).toBeCloseTo(1, 5);
  });

  test("costs no more than a narrow gap has left", () => {
    const model = lp("min\n - x - y\nst\n r: [ x^2 + y^2 ] <= 1\nend\n");
    const outside = Float64Array.of(Math.SQRT1_2 + 1e-14, Math.SQRT1_2 + 1e-14);
    const { objectiveValue } = certify(model, outside, resolveSettings({ gap: "1e-9" }), () => false);
    expect(objectiveValue + Math.SQRT2).toBeLessThan(2e-11);
  });
});
