// @module-tag slow
import { describe, expect, test } from "vitest";
import { oracleOn, ownClasses, sizeFor } from "../../bench/papers/cone-oracles.ts";
import { alizadeh, atamturk, luo } from "../../bench/papers/cone-programs.ts";
import { Random } from "../../src/model/random.ts";
import { rowDot } from "../../src/model/sparse.ts";
import { noLimits } from "../../src/oracles/oracle.ts";

/** A bounded norm objective under an equation and a few rows, which every oracle takes. */
function common(seed, n = 10) {
  const random = new Random(seed);
  const form = atamturk(n, 3, 0.5, 0.5, seed);
  const rows = [0, 1, 2].map(() => Array.from(form.c, (_, j) => (j < n ? random.integer(-3, 5) : 0)));
  const limits = rows.map((row) => row.reduce((sum, a) => sum + a) / 5 + 0.3);
  return {
    ...form,
    A: [...form.A, ...rows],
    rowLower: [n / 5, -Infinity, -Infinity, -Infinity],
    rowUpper: [n / 5, ...limits],
  };
}

const expectClose = (actual, expected, label?) =>
  expect(Math.abs(actual - expected), label).toBeLessThanOrEqual(1e-6 * Math.max(1, Math.abs(expected)));

/** From the model's own data: the point is feasible, and its objective meets the bound. */
function expectOptimal(oracle, { cones: [{ G }] }) {
  const { program, x } = oracle;
  const [head, ...tail] = G.map((row) => row.reduce((sum, a, j) => sum + a * x[j], 0));
  expect(Math.hypot(...tail)).toBeLessThan(head + 1e-6);
  for (const [e, least] of program.floor.entries()) {
    const value = e < x.length ? x[e] : rowDot(program.matrix, e - x.length, x);
    expect(Math.max(least - value, value - program.ceiling[e])).toBeLessThan(1e-6);
  }
  expectClose(
    oracle.bound,
    program.cost.reduce((sum, cost, j) => sum + cost * x[j], 0),
  );
}

describe.each(Object.keys(ownClasses))("the %s oracle", (name) => {
  test("agrees with the interior-point method on its paper's models", () => {
    for (let seed = 1; seed <= 12; seed++) {
      const [own, reference] = [name, "interior-point"].map((oracle) =>
        oracleOn(ownClasses[name](sizeFor(seed), seed), oracle),
      );
      expect([own.solve(noLimits), reference.solve(noLimits)], `seed ${seed}`).toEqual([
        "optimal",
        "optimal",
      ]);
      expectClose(own.bound, reference.bound, `seed ${seed}`);
    }
  });

  test("follows changes of bounds, row bounds and costs, and proves the infeasible ones", () => {
    const seen = { optimal: 0, infeasible: 0, failed: 0 };
    for (let seed = 1; seed <= 8; seed++) {
      const random = new Random(seed);
      const both = [name, "interior-point"].map((oracle) => oracleOn(common(seed), oracle));
      for (let change = 0; change < 9; change++) {
        const [status, expected] = both.map((oracle) => oracle.solve(noLimits));
        seen[status]++;
        if (status !== "failed") expect(status).toBe(expected);
        if (status === "optimal") expectOptimal(both[0], common(seed));
        if (status === "optimal") expectClose(both[0].bound, both[1].bound);
        const [j, value] = [random.integer(0, 9), random.integer(0, 1)];
        for (const oracle of both) {
          if (change % 4 === 1) oracle.setCost(j, -value);
          else if (change === 2) oracle.setRowBounds(1, -20, oracle.program.rowUpper[1] - 0.5);
          else oracle.setBounds(j, value, value);
        }
      }
    }
    expect(Math.min(seen.optimal, seen.infeasible)).toBeGreaterThan(10);
    expect(seen.failed).toBeLessThanOrEqual(7);
  });

  test("takes rows in and out", () => {
    const oracle = oracleOn(common(3), name);
    oracle.solve(noLimits);
    const { bound, x } = oracle;
    const j = x.subarray(0, 10).indexOf(Math.max(...x.subarray(0, 10)));
    oracle.addRows([{ index: [j], values: [1], lower: -Infinity, upper: x[j] / 2 }]);
    expect(oracle.solve(noLimits)).toBe("optimal");
    expect(oracle.bound).toBeGreaterThan(bound + 1e-5);
    oracle.removeRows(Uint8Array.of(0, 0, 0, 0, 1));
    expect(oracle.solve(noLimits)).toBe("optimal");
    expectClose(oracle.bound, bound);
  });

  test("resumes in a twin from a warm start, and ignores one that is nonsense", () => {
    const [first, twin, confused] = [0, 1, 2].map(() => oracleOn(common(5, 30), name));
    first.solve(noLimits);
    twin.restore(first.warmStart());
    confused.restore(Uint8Array.from({ length: 99 }, (_, k) => 37 * k));
    for (const oracle of [twin, confused]) {
      expect(oracle.solve(noLimits)).toBe("optimal");
      expectClose(oracle.bound, first.bound);
    }
    const startsCold = ["cone-pivot", "q-method"].includes(name);
    expect(twin.iterations).toBeLessThanOrEqual(startsCold ? first.iterations : first.iterations / 3);
  });

  test("never gives a bound above the optimum when it stops early", () => {
    for (let seed = 1; seed <= 8; seed++) {
      const reference = oracleOn(common(seed), "interior-point");
      reference.solve(noLimits);
      for (const limits of [
        { cutoff: reference.bound - 0.05 },
        { iterations: 1 },
        { interrupted: () => true },
      ]) {
        const oracle = oracleOn(common(seed), name);
        const status = oracle.solve({ ...noLimits, ...limits });
        expect(status).toMatch("cutoff" in limits ? /cut-off|optimal/ : /stalled|optimal/);
        expect(oracle.bound).toBeLessThanOrEqual(reference.bound + 1e-6);
        if (status === "cut-off") expect(oracle.bound).toBeGreaterThanOrEqual(limits.cutoff);
      }
    }
  });

  test("reports crossed bounds as infeasible, and solves again afterwards", () => {
    const oracle = oracleOn(common(2), name);
    oracle.setBounds(0, 1, 0);
    expect(oracle.solve(noLimits)).toBe("infeasible");
    oracle.setBounds(0, 0, 1);
    expect(oracle.solve(noLimits)).toBe("optimal");
  });
});

test.each([
  ["cone-sqp", {}],
  ["cone-sqp", { "sqp-correction": "on" }],
  ["cone-gradient", {}],
  ["q-method", { "q-update": "exponential" }],
  ["q-method", { "q-update": "normalised" }],
  ["q-method", { "q-steps": "algorithm-1" }],
  ["q-method", { "q-steps": "algorithm-2" }],
])("%s with %j finds planted optima", (name, settings) => {
  for (let seed = 1; seed <= 4; seed++) {
    const form = name === "cone-sqp" ? luo(40, 14, 2, seed) : alizadeh([4, 5, 3, 4], "boib", 7, seed);
    const oracle = oracleOn(form, name, settings);
    expect(oracle.solve(noLimits), `seed ${seed}`).toBe("optimal");
    expectClose(oracle.bound, form.optimum);
  }
});

test.each([
  ["perspective", { "perspective-search": "coordinate" }],
  ["perspective", { "perspective-search": "bisection" }],
  ["cone-pivot", { "cone-pivot-rule": "most" }],
])("%s with %j meets the optimality conditions", (name, settings) => {
  for (let seed = 1; seed <= 6; seed++) {
    const oracle = oracleOn(common(seed), name, settings);
    expect(oracle.solve(noLimits), `seed ${seed}`).toBe("optimal");
    expectOptimal(oracle, common(seed));
  }
});
