import { describe, expect, test } from "vitest";
import { ModelBuilder, sum } from "../../api/index.ts";
import { chooseConicMethod } from "../../src/constraints/cones/methods.ts";
import { problemOf } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { ConicOracle } from "../../src/oracles/conic/conic-oracle.ts";
import { embedding } from "../../src/oracles/interior-point/method.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { systemOf } from "../../src/presolve/conic/forms.ts";
import { lowerCones } from "../../src/presolve/conic/lowering.ts";
import { presolveConic } from "../../src/presolve/conic/presolve.ts";

const FREE = { lower: -Infinity };
const range = (length) => Array.from({ length }, (_, k) => k);

function lowered(write) {
  const builder = new ModelBuilder();
  write(builder);
  const { linear, cones } = lowerCones(builder.build()).searched;
  return { problem: problemOf(linear), cones };
}

function oracleOf(write) {
  const { problem, cones } = lowered(write);
  return new ConicOracle(problem, systemOf(cones, problem.cost.length), embedding, resolveSettings());
}

/** The least Σ xᵢ·log xᵢ + cᵢxᵢ over the simplex is −log Σ exp(−cᵢ). */
const entropy = (costs) => (builder) => {
  const x = costs.map((_, i) => builder.variable(`x${i}`));
  const terms = x.map((share, i) => {
    const t = builder.variable(`t${i}`, FREE);
    builder.cone(`cone${i}`, "exponential", [1, share, t]);
    return sum([t.times(-1), share.times(costs[i])]);
  });
  builder.constrain("total", sum(x).equals(1));
  builder.minimise(sum(terms));
};

/** The largest weighted geometric mean over the simplex is at x = α. */
const mean = (kind, weights) => (builder) => {
  const x = weights.map((_, i) => builder.variable(`x${i}`));
  const t = builder.variable("t", FREE);
  builder.cone("mean", kind, [...x, t], weights);
  builder.constrain("total", sum(x).atMost(1));
  builder.minimise(t.times(-1));
};
const largestMean = (weights) => {
  const total = weights.reduce((a, b) => a + b);
  return weights.reduce((product, weight) => product * (weight / total) ** (weight / total), 1);
};

/** The least Σ yᵢ with diag(y) + a cycle's adjacency matrix semidefinite. For an odd order it is 2n·cos(π/n). */
const cycle = (order) => (builder) => {
  const y = range(order).map((i) => builder.variable(`y${i}`, FREE));
  const entry = (i, j) => (i === j ? y[i] : i - j === 1 || i - j === order - 1 ? 1 : 0);
  builder.cone(
    "matrix",
    "semidefinite",
    range(order).flatMap((i) => range(i + 1).map((j) => entry(i, j))),
  );
  builder.minimise(sum(y));
};

/** The distance from (1, 2, …) to the hyperplane Σ xᵢ = 0, or half its square times `weight`⁻¹. */
const distance = (length, weight?) => (builder) => {
  const x = range(length).map((i) => builder.variable(`x${i}`, FREE));
  const t = builder.variable("t", FREE);
  const tail = x.map((value, i) => sum([value, -i - 1]));
  if (weight) builder.cone("square", "rotated", [t, weight, ...tail]);
  else builder.cone("norm", "second-order", [t, ...tail]);
  builder.constrain("plane", sum(x).equals(0));
  builder.constrain("idle", sum([t, x[0]]).atLeast(-1000));
  builder.minimise(t);
};
const squaredDistance = (length) => (length * (length + 1) ** 2) / 4;

const costs = range(300).map((i) => (i % 25) / 2);

describe("the interior-point method closes the gap to 1e-7 in few iterations", () => {
  test.each([
    ["on many exponential cones", entropy(costs), -Math.log(costs.reduce((s, c) => s + Math.exp(-c), 0)), 25],
    ["on a small power cone", mean("power", [3, 1]), -largestMean([3, 1]), 15],
    ["on a power cone of four entries", mean("power", [3, 2, 1]), -largestMean([3, 2, 1]), 40],
    ["on a large power cone", mean("power", [5, 4, 3, 2, 1, 1]), -largestMean([5, 4, 3, 2, 1, 1]), 40],
    ["on a large power mean", mean("power-mean", [5, 4, 3, 2, 1, 1]), -largestMean([5, 4, 3, 2, 1, 1]), 40],
    ["on a small second-order cone", distance(3), Math.sqrt(squaredDistance(3)), 12],
    ["on a large second-order cone", distance(40), Math.sqrt(squaredDistance(40)), 12],
    ["on a rotated cone with unequal heads", distance(40, 0.01), 50 * squaredDistance(40), 25],
    ["on a dense matrix", cycle(5), 10 * Math.cos(Math.PI / 5), 12],
    ["on a matrix with a sparse pattern", cycle(31), 62 * Math.cos(Math.PI / 31), 12],
  ])("%s", (_, write, optimum, iterations) => {
    const oracle = oracleOf(write);
    expect(oracle.solve(noLimits)).toBe("optimal");
    expect(oracle.bound).toBeLessThanOrEqual(optimum + 1e-13 * Math.abs(optimum));
    expect(oracle.bound).toBeGreaterThan(optimum - 1e-7 * Math.abs(optimum));
    expect(oracle.iterations).toBeLessThanOrEqual(iterations);
  });
});

test("a solve that is interrupted, or cut off, ends early and leaves the next one whole", () => {
  const oracle = oracleOf(cycle(31));
  const optimum = 62 * Math.cos(Math.PI / 31);
  expect(oracle.solve({ ...noLimits, interrupted: () => true })).toBe("stalled");
  expect(oracle.iterations).toBe(0);
  expect(oracle.solve({ ...noLimits, cutoff: 0.9 * optimum })).toBe("cut-off");
  expect(oracle.bound).toBeLessThan(optimum);
  const early = oracle.iterations;
  expect(oracle.solve(noLimits)).toBe("optimal");
  expect(oracle.bound).toBeCloseTo(optimum, 5);
  expect(early).toBeLessThan(oracle.iterations - early);
});

test.each([
  [500, true, "interior-point"],
  [100, true, "simplex"],
  [500, false, "simplex"],
])("for integers under %i cones that share their variables (%s), auto takes %s", (count, isShared, name) => {
  const given = lowered((builder) => {
    const pool = range(isShared ? 6 : 6 * count).map((j) => builder.integer(`x${j}`, { upper: 3 }));
    const norms = range(count).map((i) => {
      const t = builder.variable(`t${i}`);
      const own = range(6).map((j) => pool[(6 * i + j) % pool.length].times(1 + ((i + j) % 7)));
      builder.cone(`cone${i}`, "second-order", [t, sum([...own, -i]), 1]);
      return t;
    });
    builder.minimise(sum(norms));
  });
  const { problem, cones } = presolveConic({ ...given, postsolves: [] }, resolveSettings(), () => false);
  expect(chooseConicMethod(problem, cones, resolveSettings()).oracle).toBe(name);
});
