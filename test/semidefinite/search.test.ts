// @module-tag slow
import { describe, expect, test } from "vitest";
import { ModelBuilder, solve, verifyCertificate } from "../../api/index.ts";
import {
  leastSquares,
  partitioning,
  randomGraph,
  sparseRegression,
  truss,
} from "../../bench/papers/semidefinite-models.ts";
import { PenaltyLadder } from "../../src/constraints/cones/penalty-ladder.ts";
import { SlaterStatistics } from "../../src/constraints/cones/slater.ts";
import { certify } from "../../src/exact/certify.ts";
import { readModel } from "../../src/formats/index.ts";
import { problemOf, senseFactor } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { systemOf } from "../../src/presolve/conic/forms.ts";
import { lowerCones } from "../../src/presolve/conic/lowering.ts";
import { parseFraction } from "../../src/rational/decimal.ts";
import { isInCone, isInDualCone } from "../../src/verify/cones.ts";
import { prove, verify } from "../proof/support.ts";
import { hasInstances, instances } from "../support/shared.ts";
import { lightestPartition, sdpa, searched } from "./support.ts";

/** min ‖Ax − b‖² + ‖x‖² over each set of features, by coordinate descent. */
function bestSubset({ rows, targets, k }) {
  let least = Infinity;
  for (let code = 0; code < 2 ** rows[0].length; code++) {
    const chosen = [...rows[0].keys()].filter((j) => (code >> j) & 1);
    if (chosen.length !== k) continue;
    const [x, misses] = [rows[0].map(() => 0), [...targets]];
    for (let step = 0; step < 100 * k; step++) {
      const j = chosen[step % k];
      const move =
        rows.reduce((sum, row, i) => sum + row[j] * misses[i], -x[j]) /
        rows.reduce((sum, row) => sum + row[j] ** 2, 1);
      x[j] += move;
      for (const [i, row] of rows.entries()) misses[i] -= move * row[j];
    }
    least = Math.min(least, Math.hypot(...misses, ...x) ** 2);
  }
  return least;
}

describe.each([
  [{}, 4],
  [{ strategy: "outer-approximation" }, 3],
  [{ oracle: "admm" }, 1],
  [{ presolve: "off" }, 1],
  ...["fractional", "objective", "objective-fractional", "inference"].map((branching) => [
    { branching, rounding: "off", diving: "off" },
    1,
  ]),
])("with %j", (overrides, count) => {
  test("partitioning and least squares agree with brute force", () => {
    for (let seed = 1; seed <= count; seed++) {
      const edges = randomGraph(7, 15, seed, [-4, -1, 2, 3, 7]);
      const parts = 3 - ((seed + 1) % 2);
      expect(searched(partitioning(7, edges, parts), overrides).objective).toBeCloseTo(
        lightestPartition(7, edges, parts),
        4,
      );
      const data = sparseRegression(7, 1, seed);
      const { objective, bound } = searched(leastSquares(data), overrides);
      expect(Math.abs(objective / bestSubset(data) - 1)).toBeLessThan(1e-4);
      expect(bound).toBeLessThan(bestSubset(data) + 1e-6);
    }
  });
});

test("cuts with shrunk coefficients keep the lightest truss", () => {
  for (const seed of [1, 2]) {
    const [cut, branched] = ["auto", "branch-and-bound"].map((strategy) =>
      searched(truss(2, seed), { strategy }),
    );
    expect(cut).toMatchObject({
      strategy: "outer-approximation",
      objective: expect.closeTo(branched.objective, 6),
    });
  }
});

describe("Remark 5 of Gally, Pfetsch and Ulbrich", () => {
  const example = (...more) => sdpa(2, 1, 2, "-2 1", "0 1 1 1 -0.5", "1 1 1 2 -1", "2 1 2 2 1", ...more);
  const node = (upper) => {
    const { linear, cones } = lowerCones(example());
    const problem = problemOf(linear);
    return [{ ...problem, upper: problem.upper.with(1, upper) }, systemOf(cones, 2), resolveSettings()];
  };

  test.each(["branch-and-bound", "outer-approximation"])("has its optimum under %s", (strategy) => {
    expect(searched(example()).objective).toBeCloseTo(-0.5, 6);
    expect(searched(example("*INTEGER", "*2"), { strategy }).objective).toBeCloseTo(1 - Math.SQRT2, 6);
  });

  test("its branch without an optimal multiplier gets a valid bound, and fails Slater's condition", () => {
    const ladder = new PenaltyLadder(...node(0));
    const slater = new SlaterStatistics(...node(0).slice(1));
    slater.watch(ladder);
    expect(ladder.solve(noLimits)).toBe("optimal");
    expect(ladder.bound).toBeLessThan(1e-6);
    expect(ladder.bound).toBeGreaterThan(-1e-2);
    expect([slater.dual.fails, slater.primal.holds]).toEqual([1, 1]);
    for (const upper of [1, -1]) {
      ladder.setBounds(1, -Infinity, upper);
      ladder.solve(noLimits);
    }
    expect(slater.dual).toEqual({ holds: 1, fails: 1, infeasible: 1, unknown: 0 });
  });
});

test("an infimum of zero that no point attains leaves the gap open", () => {
  const { objective, bound } = searched(
    sdpa(2, 1, 3, "1 0", "0 1 1 2 -1", "1 1 1 1 1", "2 1 2 2 1", "0 1 2 3 -1", "0 1 3 3 -1"),
  );
  expect(objective).toBeGreaterThan(0);
  expect(bound).toBeLessThan(objective / 2);
});

test("the largest eigenvalue of a matrix in many variables gets an enclosure that verifies", async () => {
  const builder = new ModelBuilder();
  const level = builder.variable("level", { lower: -Infinity });
  const picks = Array.from({ length: 24 }, (_, k) => builder.binary(`pick${k}`));
  const moved = picks.reduce((sum, pick, k) => sum.plus(pick.times(k + 1)), level.times(0));
  builder.cone("spectrum", "semidefinite", [
    level.minus(2),
    moved.minus(1.5),
    level.minus(2),
    0,
    -1,
    level.minus(2),
  ]);
  const model = builder.minimise(level).build();
  const result = await solve(model, { threads: 1, settings: { oracle: "interior-point" } });
  expect(result).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(2 + Math.sqrt(1.25), 5),
    certificate: { grade: "enclosure" },
  });
  const { document } = certify(model, searched(model).values, resolveSettings(), () => false);
  expect(verifyCertificate(model, document).accepted).toBe(true);
  const forged = JSON.parse(document);
  forged.solution.level = forged.objective = "3118/1000";
  expect(verifyCertificate(model, JSON.stringify(forged)).reason).toMatch(/cone "spectrum" is missed/);
});

test("a least-squares model is proved", async () => {
  const model = leastSquares(sparseRegression(4, 1, 1));
  expect(await verify(model, prove(model, {}, { rootNodes: 2 }))).toMatchObject({
    accepted: true,
    kind: "bound",
  });
});

test("semidefiniteness is decided exactly", () => {
  const [cone] = sdpa(1, 1, 2, 1, "1 1 1 1 1").cones;
  const near = (last) => ["1/3", "1/3", last].map(parseFraction);
  const below = `${10n ** 40n - 1n}/${3n * 10n ** 40n}`;
  expect([isInCone(cone, near("1/3")), isInCone(cone, near(below))]).toEqual([true, false]);
  expect([isInDualCone(cone, near("1/12")), isInDualCone(cone, near("1/13"))]).toEqual([true, false]);
});

test
  .skipIf(!hasInstances)
  .each([
    ...instances("sdp").filter(({ file }) => !/arch|gpp|maxG/.test(file)),
    ...instances("misdp").filter(({ file }) => /example_[^M]|pajarito|_8_4|2x3/.test(file)),
  ])("$file has its published answer", async ({ path, status, objective }) => {
  const { model } = await readModel(path);
  const found = searched(model);
  const optimum =
    { infeasible: Infinity, unbounded: -Infinity }[status] ?? senseFactor(model) * Number(objective);
  const slack = Number.isFinite(optimum) ? 5e-5 * Math.abs(optimum) : 0;
  expect(found.objective).toBeLessThanOrEqual(optimum + 3 * slack);
  expect(found.objective).toBeGreaterThanOrEqual(optimum - slack);
  expect(found.bound).toBeLessThanOrEqual(optimum + slack);
  expect(found.bound).toBeGreaterThanOrEqual(optimum - 3 * slack);
});
