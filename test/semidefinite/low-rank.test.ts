// @module-tag slow
import { expect, test } from "vitest";
import { ModelBuilder, sum } from "../../api/index.ts";
import {
  cutRelaxation,
  maximumCut,
  partitioning,
  randomGraph,
  synchronisation,
} from "../../bench/papers/semidefinite-models.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { FactoredAdmm } from "../../src/oracles/low-rank/factored.ts";
import { leaveSaddle } from "../../src/oracles/low-rank/saddle.ts";
import { fixedDiagonalOf } from "../../src/specialised/low-rank/fixed-diagonal.ts";
import { solveByLowRank } from "../../src/specialised/low-rank/semidefinite.ts";
import { search, simpleHost } from "../support/search.ts";
import { searched } from "./support.ts";

const CYCLE = [0, 1, 2, 3, 4].map((i) => [i, (i + 1) % 5, 1]);
const CYCLE_VALUE = (25 + 5 * Math.sqrt(5)) / 8;
const LOW_RANK = { oracle: "low-rank", gap: "1e-7" };

test.each(["low-rank", "interior-point", "admm"])(
  "the five-cycle's relaxation has its value under %s",
  (oracle) => {
    const { objective, bound } = searched(cutRelaxation(5, CYCLE), { ...LOW_RANK, oracle });
    expect([objective, bound]).toEqual([expect.closeTo(CYCLE_VALUE, 5), expect.closeTo(CYCLE_VALUE, 5)]);
  },
);

test("the five-cycle's maximum cut is four", () => {
  expect(searched(maximumCut(5, CYCLE), { ...LOW_RANK, presolve: "off" })).toMatchObject({
    objective: -4,
    oracle: "low-rank",
  });
});

test("the layout with a matrix variable is recognised, whatever its diagonal", () => {
  const builder = new ModelBuilder();
  const lengths = [1, 2, 3, 0.5, 1];
  const rows = lengths.map((_, i) =>
    lengths.slice(0, i + 1).map((_, j) => builder.variable(`X${i}${j}`, { lower: -Infinity })),
  );
  for (const [i, length] of lengths.entries())
    builder.constrain(`length${i}`, rows[i][i].equals(length ** 2));
  builder.cone("X", "semidefinite", rows.flat());
  const cosines = CYCLE.map(([i, j]) =>
    rows[Math.max(i, j)][Math.min(i, j)].times(-0.5 / lengths[i] / lengths[j]),
  );
  const { objective, bound } = searched(builder.maximise(sum([2.5, ...cosines])).build(), LOW_RANK);
  expect(objective).toBeCloseTo(-CYCLE_VALUE, 5);
  expect(bound).toBeLessThanOrEqual(-CYCLE_VALUE);
  expect(bound).toBeCloseTo(-CYCLE_VALUE, 5);
});

test("the bound allows for a constant that is lost among large terms", () => {
  // The least of 10¹⁷·(X₀₀ − X₁₁) − 7 + X₁₀ is −8, and −7 vanishes beside 10¹⁷.
  const builder = new ModelBuilder();
  const [a, b, c] = [0, 1, 2].map((k) =>
    builder.variable(`X${k}`, k === 1 ? { lower: -Infinity } : { lower: 1, upper: 1 }),
  );
  builder.cone("X", "semidefinite", [a, b, c]);
  const model = builder.minimise(sum([-7, a.times(1e17), c.times(-1e17), b])).build();
  const { result } = solveByLowRank(model, fixedDiagonalOf(model), resolveSettings(LOW_RANK), simpleHost());
  expect(result.closedBound).toBeLessThanOrEqual(-8);
  expect(solveByLowRank(model, fixedDiagonalOf(model), resolveSettings(), simpleHost())).toBeUndefined();
});

test("Algorithm 1 stays at a planted saddle, and Algorithm 2 leaves it", () => {
  const { cost, constant } = fixedDiagonalOf(cutRelaxation(5, CYCLE));
  const admm = new FactoredAdmm(5, cost.values.length, 4, 1);
  // A maximum cut is stationary, as is every point of rank one.
  admm.begin(cost, (i, k) => (k > 0 ? 0 : (-1) ** i));
  admm.penalty *= 4;
  admm.advance(200);
  expect(constant - admm.objective).toBeCloseTo(4, 12);
  const random = new Random(1);
  expect(leaveSaddle(admm, 1e-4, random)).toBe(true);
  admm.advance(1000);
  expect(constant - admm.objective).toBeCloseTo(CYCLE_VALUE, 8);
  expect(leaveSaddle(admm, 1e-4, random)).toBe(false);
});

test.each([1, 2, 3])("Algorithm 3 agrees with the interior-point method on rotations, seed %i", (seed) => {
  const model = synchronisation(8, 16, seed);
  const { objective: optimum } = searched(model, { oracle: "interior-point" });
  const { objective, bound } = searched(model, { oracle: "low-rank", gap: "1e-6" });
  expect(bound).toBeLessThan(optimum * (1 + 1e-7));
  expect(objective).toBeGreaterThan(optimum * (1 - 1e-7));
  expect(objective - bound).toBeLessThan(1e-6 * optimum);
});

test("a sparse matrix gets the same value from both methods", () => {
  const model = cutRelaxation(260, randomGraph(260, 300, 1));
  const [low, interior] = ["auto", "interior-point"].map((oracle) => searched(model, { oracle }));
  expect([model.cones[0].positions.length, low.oracle]).toEqual([1120, "low-rank"]);
  expect(low.bound).toBeLessThan(interior.objective);
  expect(Math.abs(low.objective / interior.objective - 1)).toBeLessThan(1e-4);
});

test("merging rows agrees with enumeration, in tasks of any size", () => {
  for (let seed = 1; seed <= 30; seed++) {
    const random = new Random(seed);
    const builder = new ModelBuilder();
    const lowers = Array.from({ length: 12 }, () => random.integer(-1, 1));
    const x = lowers.map((lower, j) => builder.variable(`x${j}`, { lower, upper: lower + 1, integer: true }));
    const terms = randomGraph(12, random.integer(5, 60), seed).map(([i, j]) => [
      i,
      j,
      20 * random.next() - 10,
    ]);
    const costs = lowers.map(() => 10 * random.next() - 5);
    builder.minimise(
      sum([...terms.map(([i, j, q]) => x[i].times(x[j]).times(q)), ...costs.map((c, j) => x[j].times(c))]),
    );
    let least = Infinity;
    for (let code = 0; code < 4096; code++) {
      const at = lowers.map((lower, j) => lower + ((code >> j) & 1));
      const linear = costs.reduce((total, c, j) => total + c * at[j], 0);
      least = Math.min(
        least,
        terms.reduce((total, [i, j, q]) => total + q * at[i] * at[j], linear),
      );
    }
    const found = search(
      builder.build(),
      { ...LOW_RANK, presolve: seed % 2 ? "on" : "off" },
      { nodeBudget: 3 },
    );
    expect(found, `seed ${seed}`).toMatchObject({ status: "optimal", objective: expect.closeTo(least, 8) });
  }
});

test("auto takes a cut to the merging tree, which ends at the general tree's optimum", () => {
  const model = maximumCut(45, randomGraph(45, 250, 2, [1, 2, -1]));
  const [merged, general] = ["auto", "active-set"].map((oracle) =>
    search(model, { oracle }, { nodeBudget: 5 }),
  );
  expect(merged).toMatchObject({
    status: "optimal",
    objective: general.objective,
    root: { oracle: "low-rank" },
  });
});

test("a model of another form is refused with the reason", () => {
  expect(() => searched(partitioning(4, [], 2), LOW_RANK)).toThrow(
    /low-rank oracle does not fit.*continuous variables/,
  );
  const builder = new ModelBuilder();
  const x = builder.variable("x", { upper: 5, integer: true });
  expect(() => searched(builder.minimise(x.times(x)).build(), { ...LOW_RANK, presolve: "off" })).toThrow(
    /only binaries/,
  );
});
