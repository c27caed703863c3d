/** Models that doubles cannot resolve as they are written. The optima are worked out by hand or by enumeration. */
import { describe, expect, test } from "vitest";
import { parseModel, Solver, solve } from "../../api/index.ts";
import { inFrame } from "../../src/model/frame.ts";
import { Random } from "../../src/model/random.ts";
import { bruteForce, modelOf, randomMiqp } from "../support/brute-force.ts";

const lp = (text) => parseModel(text, "lp").model;
const routes = [
  ["solve", (model, start = undefined) => solve(model, { threads: 1, start })],
  ["a Solver", (model, start = undefined) => new Solver(model, { certify: true }).solve({ start })],
];

function expectOptimum(result, optimum) {
  expect(result.status).toBe("optimal");
  expect(Math.abs(result.objective - optimum)).toBeLessThanOrEqual(1e-4 * Math.abs(optimum) + 1e-10);
  expect(result.bound).toBeLessThanOrEqual(optimum + 1e-15 * Math.abs(optimum));
}

describe.each(routes)("through %s", (_, run) => {
  test.each([
    [
      "a far centre",
      `min\n - 299999996.8 x - 340000004.4 y + [ 6 x^2 - 4 x*y + 8 y^2 ] / 2 + 20700000040000001.66
       st\nbounds\n x free\n y free\ngenerals\n x y\nend`,
      1.26,
    ],
    [
      "a curvature of 1e-11 that looks like a ray",
      "min\n z - x + y + [ 2.00000000002 x^2 + 4 x*y + 2 y^2 ] / 2\nst\n x - y + z >= 1\nbounds\n y free\n x free\nbinary\n z\nend",
      -100000000000.25,
    ],
    [
      "a row of tiny coefficients",
      "min\n - 3 x - 2 y\nst\n 2e-9 x + 3e-9 y <= 7e-9\nbounds\n x <= 50\n y <= 50\ngenerals\n x y\nend",
      -9,
    ],
    [
      "a limit whose last digits no double holds",
      "min\n x + z\nst\n x + 1e13 z >= 10000000000000.001\n x - 1e13 z <= 1\nbounds\n x free\nbinary\n z\nend",
      1.001,
    ],
    [
      "a budget whose last digit decides",
      "min\n - 3 x - 2 y\nst\n 100000001 x + 100000000 y <= 200000000\nbinary\n x y\nend",
      -3,
    ],
    [
      "the same budget beside a cone",
      "min\n - 3 x - 2 y - t\nst\n 100000001 x + 100000000 y <= 200000000\n [ t^2 ] <= 4\nbinary\n x y\nend",
      -5,
    ],
    [
      "a choice behind an M of 1e15",
      `min\n - 200000.8 x + 0.25 z + [ 2 x^2 ] / 2 + 10000080000.16
       st\n x + 1e15 z >= 100001\n x + 1e15 z <= 1000000000100000\nbounds\n x free\nbinary\n z\nend`,
      0.36,
    ],
    [
      "a semi-continuous variable far from zero",
      `min\n - 2000003 x - 2000000 y + [ 4 x^2 + 4 y^2 - 4 x*y ] / 2 + 2000003000002.25
       st\nbounds\n y free\n 1000002 <= x <= 1e7\nsemi-continuous\n x\nend`,
      2.25,
    ],
    [
      "a penalty of 1e11 in an epigraph",
      `min\n t\nst\n - t - 1400000000000.6 x - 1400000000000 y + [ 100000000001 x^2 + 200000000000 x*y + 100000000000 y^2 ] <= -4900000000001
       bounds\n t free\n x free\n y free\ngenerals\n x y\nend`,
      1,
    ],
  ])("%s has its optimum", async (_, text, optimum) => expectOptimum(await run(lp(text)), optimum));

  test("a start that gains by its tolerance does not decide the answer", async () => {
    const model = lp(
      "min\n 1e9 s + y + [ 2 y^2 ] / 2\nst\n s - x >= 0\nbounds\n s free\n x = 0\n y free\nend",
    );
    expectOptimum(await run(model, { s: -5e-7, x: 0, y: 3 }), -0.25);
  });

  test("an unbounded relaxation with few integer points ends in a status", async () => {
    const rows = "st\n 997 x - 1009 y + 0.5 z = 3.25\nbounds\n x free\n y free\n z <= 1\ngenerals\n x y\nend";
    expect((await run(lp(`min\n - x\n${rows}`))).status).toBe("unbounded");
  });
});

test("a change of frame keeps the optimum, whatever it shifts, flips and scales", () => {
  for (let seed = 0; seed < 150; seed++) {
    const miqp = randomMiqp(seed, ["plain", "singular", "big-M", "indefinite", "infeasible"][seed % 5]);
    const [model, optimum, random] = [modelOf(miqp), bruteForce(miqp), new Random(seed)];
    const isBinary = (j) => model.integer[j] && model.lower.values[j] > -1 && model.upper.values[j] < 2;
    const centre = model.cost.values.map((_, j) =>
      isBinary(j) ? random.integer(0, 1) : random.integer(-1e8, 1e8),
    );
    const rowPowers = Int32Array.from(model.rowNames, () => random.integer(-8, 8));
    const result = new Solver(inFrame(model, { centre, rowPowers }), { gap: 1e-9 }).solve();
    if (optimum === Infinity) expect(result.status, `seed ${seed}`).toBe("infeasible");
    else
      expect(result, `seed ${seed}`).toMatchObject({
        status: "optimal",
        objective: expect.closeTo(optimum, 5),
      });
  }
});

test("a Solver returns whenever its time runs out", () => {
  const model = lp(
    "max\n x + y - 5 z\nst\n - 1e10 z + [ 1e6 x^2 + 1e6 y^2 ] <= 7e6\nbounds\n x free\n y free\nbinary\n z\nend",
  );
  for (let step = 0; step < 40; step++) {
    const { status, bound } = new Solver(model, { "time-limit": 0.0003 * step }).solve();
    expect(["optimal", "limit"]).toContain(status);
    expect(bound ?? Infinity).toBeGreaterThanOrEqual(Math.sqrt(2 * 10007) - 5 - 1e-9);
  }
});
