// @module-tag slow
import { describe, expect, test } from "vitest";
import { Solver } from "../../api/solver.ts";
import { analyse } from "../../src/analysis/analyse.ts";
import { reviewNumerics } from "../../src/analysis/numerics.ts";
import { admitStart } from "../../src/analysis/start.ts";
import { withStart } from "../../src/model/start.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { bruteForce, modelOf, randomMiqp } from "../support/brute-force.ts";
import { assignmentsOf, lp, never, outcomeOf, settingsFor } from "./support.ts";

const analysed = (model, overrides, interrupted = never) =>
  analyse(model, outcomeOf(model), settingsFor(model, overrides), interrupted);
function pricesOf(model, isCertified) {
  if (!isCertified) return { x: outcomeOf(model).incumbent?.values, ...analysed(model, { prices: "on" }) };
  const { solution, prices } = new Solver(model, { certify: true, prices: true }).solve();
  return { x: solution ? Object.values(solution) : undefined, prices };
}
const seeds = (count) => Array.from({ length: count }, (_, k) => k + 1);

describe("prices", () => {
  const kinds = ["plain", "singular", "degenerate", "big-M", "indefinite"];
  test.each(kinds.flatMap((kind) => [false, true].map((isCertified) => ({ kind, isCertified }))))(
    "meet the optimality conditions on $kind models (from the certificate: $isCertified)",
    ({ kind, isCertified }) => {
      for (const seed of seeds(40)) {
        const miqp = randomMiqp(seed, kind);
        const model = modelOf(miqp);
        const { x, prices } = pricesOf(model, isCertified);
        expect(prices === null).toBe(x === undefined);
        if (!x) continue;
        const dot = (row) => row.reduce((sum, a, j) => sum + a * x[j], 0);
        const expectActive = (price, value, lower, upper) => {
          if (Math.abs(price) > 1e-7) expect(value).toBeCloseTo(price > 0 ? lower : upper, 5);
        };
        const y = Object.values(prices.duals);
        for (const [i, row] of miqp.rows.entries()) expectActive(y[i], dot(row.values), row.lower, row.upper);
        for (const [j, d] of Object.values(prices.reducedCosts).entries()) {
          const pull = miqp.rows.reduce((sum, row, i) => sum + row.values[j] * y[i], 0);
          expect(dot(miqp.hessian[j]) + miqp.cost[j] - pull).toBeCloseTo(d, 4);
          if (j >= miqp.integers) expectActive(d, x[j], miqp.lower[j], miqp.upper[j]);
        }
      }
    },
  );

  test.each([false, true])(
    "are derivatives of a maximised objective, and an indicator that is off has none (%s)",
    (isCertified) => {
      // With z = 1 the objective is 10x − x² + y + 5, at x = 3 and y = 2.
      const model = lp(`Maximize\n 10 x + y + 5 z + [ - 2 x^2 ] / 2\nSubject To
      cap: z = 1 -> x <= 3\n idle: z = 0 -> x <= 1\nBounds\n y <= 2\nBinaries\n z\nEnd`);
      const { duals, reducedCosts } = pricesOf(model, isCertified).prices;
      expect(duals).toEqual({ cap: expect.closeTo(4, 9), idle: 0 });
      expect(reducedCosts).toEqual({ x: 0, y: 1, z: 5 });
    },
  );

  test("reach a big M's row through the envelope of a feature that is not chosen", () => {
    // With z = 0, a unit more of t lets x rise at a slope of −2 and y fall at one of 3.
    const model = lp(`Minimize\n - 2 x + 3 y + 0.5 t + 99 z + [ 2 x^2 + 2 y^2 ] / 2\nSubject To
      a: x - t <= 0\n b: x + t >= 0\n c: y - t <= 0\n d: y + t >= 0\n m: t - 4 z <= 0
      Bounds\n x free\n y free\n t free\nBinaries\n z\nEnd`);
    const { duals, reducedCosts } = pricesOf(model, false).prices;
    expect(duals).toEqual({ a: -2, b: 0, c: 0, d: 3, m: -4.5 });
    expect(reducedCosts).toEqual({ x: 0, y: 0, t: 0, z: 81 });
  });
});

describe("the pool", () => {
  test.each(["plain", "singular", "degenerate", "big-M", "indefinite"])(
    "holds the best assignments of %s models",
    (kind) => {
      for (const seed of seeds(40)) {
        const miqp = randomMiqp(seed, kind);
        const size = [1, 3, 8, 1000][seed % 4];
        const truth = assignmentsOf(miqp).map(bruteForce).filter(Number.isFinite);
        const { pool } = analysed(modelOf(miqp), { pool: String(size) });
        const best = truth.sort((a, b) => a - b).slice(0, size);
        const found = pool?.solutions ?? [];
        expect(found.map(({ objective }) => objective)).toEqual(
          best.map((value) => expect.closeTo(value, 5)),
        );
        const keys = found.map(({ solution }) => Object.values(solution).slice(0, miqp.integers).join());
        expect(new Set(keys).size).toBe(found.length);
        expect(pool?.complete ?? true).toBe(true);
      }
    },
  );

  test("does not branch on every integer below an integral optimum", () => {
    const names = Array.from({ length: 200 }, (_, j) => `x${j}`);
    const costs = names.map((name, j) => `${300 - j} ${name}`).join(" + ");
    const model = lp(`min\n ${costs}\nst\n ${names.join(" + ")} <= 2\nbinary\n ${names.join(" ")}\nend`);
    let polls = 0;
    const { pool } = analysed(model, { pool: "4" }, () => ++polls > 2000);
    expect(pool.solutions.map(({ objective }) => objective)).toEqual([0, 101, 102, 103]);
    expect(pool.complete).toBe(true);
  });

  const hill = lp("Maximize\n 4.6 n + [ - 2 n^2 ] / 2\nSubject To\nBounds\n n free\nGenerals\n n\nEnd");
  const valuesIn = ({ pool }) => pool.solutions.map(({ solution }) => solution.n);

  test("ranks a maximum over an unbounded integer, and keeps to the cutoff", () => {
    expect(valuesIn(analysed(hill, { pool: "5" }))).toEqual([2, 3, 1, 4, 0]);
    expect(valuesIn(analysed(hill, { pool: "5", cutoff: "3" }))).toEqual([2, 3, 1]);
  });

  test("says so when it is cut short", () => {
    const cut = analysed(hill, { pool: "5" }, () => true);
    expect(cut).toMatchObject({
      pool: { complete: false },
      warnings: [expect.stringMatching(/time ran out/)],
    });
    expect(valuesIn(cut)).toEqual([2]);
  });

  test("counts an assignment once, whichever members of a set are nonzero", () => {
    const model = lp(`Minimize\n - a - 2 b + 3 z\nSubject To\nBounds\n a <= 1\n b <= 1\nBinaries\n z
      SOS\n s: S1:: a:1 b:2\nEnd`);
    expect(analysed(model, { pool: "4" }).pool.solutions.map(({ objective }) => objective)).toEqual([-2, 1]);
  });
});

describe("an infeasible subsystem", () => {
  test("of a random model has rows that brute force finds infeasible, and needs each of them", () => {
    let infeasible = 0;
    for (const seed of seeds(120)) {
      const miqp = randomMiqp(seed, "infeasible");
      const { iis } = analysed(modelOf(miqp), { iis: "on", "iis-nodes": "300" });
      expect(iis !== null).toBe(bruteForce(miqp) === Infinity);
      if (!iis) continue;
      infeasible++;
      const rows = iis.rows.map((name) => miqp.rows[Number(name.slice(1))]);
      expect(bruteForce({ ...miqp, rows })).toBe(Infinity);
      // What is left of the model is feasible without any one member.
      const named = (names, j) => names.includes(`x${j}`);
      const feasible = (part) => {
        const model = modelOf({
          ...miqp,
          cost: miqp.cost.map(() => 0),
          hessian: miqp.hessian.map((row) => row.map(() => 0)),
          rows: part.rows.map((name) => miqp.rows[Number(name.slice(1))]),
          lower: miqp.lower.map((bound, j) => (named(part.lowerBounds, j) ? bound : -99)),
          upper: miqp.upper.map((bound, j) => (named(part.upperBounds, j) ? bound : 99)),
        });
        const integer = model.integer.map((_, j) => Number(named(part.integers, j)));
        return outcomeOf({ ...model, integer }).incumbent !== undefined;
      };
      expect(feasible(iis)).toBe(false);
      for (const kind of iis.irreducible ? ["rows", "integers", "lowerBounds", "upperBounds"] : []) {
        for (const k of iis[kind].keys())
          expect(feasible({ ...iis, [kind]: iis[kind].toSpliced(k, 1) })).toBe(true);
      }
    }
    expect(infeasible).toBeGreaterThan(30);
  });

  const none = { irreducible: true, rows: [], lowerBounds: [], upperBounds: [], integers: [], sets: [] };
  test.each([
    ["a: x + y >= 5\n b: x <= 1\n c: x - w <= 7\nBounds\n y <= 2", { rows: ["a", "b"], upperBounds: ["y"] }],
    ["a: x + y <= 9\nBounds\n 3 <= y <= 2", { lowerBounds: ["y"], upperBounds: ["y"] }],
    ["a: 2 x - 2 y = 1\n b: x + w >= 1\nGenerals\n x y w", { rows: ["a"], integers: ["x", "y"] }],
    ["a: x >= 1\n b: y >= 1\n c: x + y <= 9\nSOS\n s: S1:: x:1 y:2", { rows: ["a", "b"], sets: ["s"] }],
    ["a: z = 1 -> x >= 4\n b: z = 0 -> x >= 5\n c: x <= 3\nBinaries\n z", { rows: ["a", "b", "c"] }],
  ])("is named in %j", (body, expected) => {
    const model = lp(`Minimize\n x\nSubject To\n ${body}\nEnd`);
    expect(analysed(model, { iis: "on" }).iis).toEqual({ ...none, ...expected });
  });

  test("is not called irreducible when time runs out", () => {
    const model = lp("Minimize\n x\nSubject To\n a: x >= 2\n b: x <= 1\n c: x <= 7\nEnd");
    expect(analysed(model, { iis: "on" }, () => true).iis.irreducible).toBe(false);
  });
});

describe("a start", () => {
  const model = lp(`Minimize\n 3 a + 4 b + [ 2 x^2 + 2 y^2 ] / 2\nSubject To\n demand: x + y = 4
    on_a: x - 5 a <= 0\n on_b: y - 5 b <= 0\nBinaries\n a b\nEnd`);
  const admitted = (start) => {
    const host = new SingleThreadHost(never);
    const warnings = admitStart(withStart(model, start), settingsFor(model), host);
    return { objective: host.upperBound(), warnings };
  };

  test.each([
    ["is full", { a: 1, b: 0, x: 4, y: 0 }, 19],
    ["has poor continuous values", { a: 1, b: 1, x: 4, y: 0 }, 15],
    ["has only the integers", { a: 0, b: 0.9999999 }, 20],
    ["has only one integer", { b: 0 }, 19],
    ["has only one continuous value", { y: 4 }, 20],
  ])("that %s gives the best point with its choices", (_, start, objective) => {
    expect(admitted(start)).toEqual({ objective: expect.closeTo(objective, 8), warnings: [] });
  });

  test("is repaired if its integers allow it", () => {
    expect(admitted({ a: 1, b: 0, x: 3, y: 0 })).toEqual({
      objective: expect.closeTo(19, 8),
      warnings: [`the start's continuous values were replaced: it violates row "demand" by 1`],
    });
  });

  test.each([
    [{ a: 0.5 }, '"a" = 0.5 is not a whole number'],
    [{ a: 2 }, '"a" = 2 is above its upper bound of 1'],
    [{ x: 4.5 }, 'it violates row "demand" by at least 0.5'],
    [{ a: 0, b: 0, x: 4, y: 0 }, 'it violates row "on_a" by 4'],
    [{ a: 0, b: 0 }, "no solution has its values"],
  ])("%j is rejected with the reason", (start, reason) => {
    expect(admitted(start)).toEqual({ objective: Infinity, warnings: [`the start was rejected: ${reason}`] });
  });
});

test("the review of a model's numbers names big-M rows and wide ranges, and nothing in a sound model", () => {
  const review = (rows) => reviewNumerics(lp(`Minimize\n x + 2 y\nSubject To\n ${rows}\nBinaries\n z\nEnd`));
  expect(review("a: x - 900 z <= 0\n b: 2e6 y + 3e6 z >= 1e6")).toMatchObject({
    ranges: { coefficients: [1, 3e6], costs: [1, 2], hessian: null },
    warnings: [],
  });
  expect(review("link: x - 1e7 z <= 0\n fine: 1e-4 y + x <= 1e12").warnings).toEqual([
    expect.stringContaining('big-M row "link" (1e+7 on "z")'),
    expect.stringContaining('from 1e-4 ("y" in row "fine") to 1e+7 ("z" in row "link")'),
    expect.stringContaining('row "fine" has a limit of size 1e+12'),
  ]);
});
