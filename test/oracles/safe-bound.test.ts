import { expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { RepairedBound } from "../../src/oracles/repaired-bound.ts";
import { plantedProgram, program } from "./planted.ts";

const FREE = [-Infinity, Infinity];
const boundAt = (given, x, y) =>
  new RepairedBound(program(given)).corrected(Float64Array.from(x), Float64Array.from(y));

test("is the optimum at the optimum, and below it at any other point and multipliers", () => {
  let finite = 0;
  for (let seed = 0; seed < 300; seed++) {
    const { program: given, optimum, x, y } = plantedProgram(seed, 10, 8, [15, 4, 0][seed % 3]);
    const random = new Random(seed);
    const safe = new RepairedBound(given);
    expect(safe.evaluate(Float64Array.from(x), Float64Array.from(y))).toBeCloseTo(optimum, 8);
    const disturbed = (values) =>
      Float64Array.from(values, (value: number) => value + 0.01 * (random.next() - 0.5));
    const bound = safe.corrected(disturbed(x), disturbed(y));
    expect(bound).toBeLessThan(optimum + 1e-8);
    if (bound > -Infinity) finite++;
  }
  expect(finite).toBeGreaterThan(200);
});

test("uses the bound that a row implies for a free variable", () => {
  expect(boundAt({ cost: [1], bounds: [FREE], rows: [[2]], limits: [[6, Infinity]] }, [0], [0])).toBeCloseTo(
    3,
    9,
  );
});

test("absorbs a free variable's residual where Q is definite", () => {
  // ½x² + 3x has its least value, −4.5, at −3.
  expect(boundAt({ hessian: [[1]], cost: [3], bounds: [FREE] }, [10], [])).toBeCloseTo(-4.5, 9);
});

test("repairs the multipliers where Q is not", () => {
  const given = { cost: [1, 1], bounds: [FREE, FREE], rows: [[1, 1]], limits: [[2, Infinity]] };
  expect(boundAt(given, [0, 0], [0.9])).toBeCloseTo(2, 9);
});

test("is −∞ when the program is unbounded", () => {
  expect(boundAt({ cost: [1], bounds: [FREE] }, [0], [])).toBe(-Infinity);
});

test("accepts a true infeasibility ray and rejects a near miss", () => {
  const proves = (slope) => {
    const given = program({
      cost: [0, 0],
      bounds: [[-Infinity, 0], FREE],
      rows: [[1, slope]],
      limits: [[1, Infinity]],
    });
    return new RepairedBound(given).corrected(undefined, Float64Array.of(1)) > 0;
  };
  expect(proves(0)).toBe(true);
  expect(proves(0.005)).toBe(false);
});

test("a ray holds however far out the points are", () => {
  // x + 1e-12·y ≥ 1 with x ≤ 0 is met from y = 1e12 on.
  const given = program({
    cost: [0, 0],
    bounds: [[-Infinity, 0], FREE],
    rows: [[1, 1e-12]],
    limits: [[1, Infinity]],
  });
  expect(new RepairedBound(given).corrected(undefined, Float64Array.of(1))).toBeLessThanOrEqual(0);
});

test("stays below the optimum where its terms cancel", () => {
  // With p even, ½p(x − a)² is exact in doubles and has the least value zero.
  const random = new Random(1);
  for (let k = 0; k < 200; k++) {
    const [p, a] = [2 * random.integer(1, 9), random.integer(1e6, 2e7)];
    const given = {
      ...program({ hessian: [[p]], cost: [-p * a], bounds: [FREE] }),
      constant: (p * a * a) / 2,
    };
    const x = Float64Array.of(a + 1e-3 * random.next());
    expect(new RepairedBound(given).evaluate(x, new Float64Array())).toBeLessThanOrEqual(0);
  }
});

test("reports no reduced cost that was not taken at a bound", () => {
  const given = program({
    hessian: [
      [2, 0],
      [0, 0],
    ],
    cost: [0, 3],
    bounds: [
      [-1e9, 1e9],
      [0, 1],
    ],
  });
  const safe = new RepairedBound(given);
  expect(safe.evaluate(Float64Array.of(0.5, 0), new Float64Array())).toBeCloseTo(0, 12);
  expect([...safe.reducedCosts]).toEqual([0, expect.closeTo(3, 12)]);
});
