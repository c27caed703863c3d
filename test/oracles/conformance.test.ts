// @module-tag slow
import { describe, expect, test } from "vitest";
import { readModel } from "../../src/formats/index.ts";
import { objectiveAt, problemOf } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { constraintsOf, replaceRows } from "../../src/model/rows.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { addRow, rowDot } from "../../src/model/sparse.ts";
import { BasisStatus, noLimits } from "../../src/oracles/oracle.ts";
import { oracleMethods } from "../../src/oracles/registry.ts";
import { hasInstances, instances } from "../support/shared.ts";
import { plantedProgram, program } from "./planted.ts";

const FREE = [-Infinity, Infinity];

function expectClose(actual: number, expected: number, tolerance = 1e-8) {
  expect(Math.abs(actual - expected)).toBeLessThanOrEqual(tolerance * (1 + Math.abs(expected)));
}

/** Checks the optimality conditions from the program's data, which is proof enough of an optimum. */
function expectOptimal(oracle) {
  expect(oracle.solve(noLimits)).toBe("optimal");
  const { program, x, rowMultipliers } = oracle;
  const gradient = program.cost.map((cost, j) => cost + rowDot(program.hessian, j, x));
  for (const [i, y] of rowMultipliers.entries()) addRow(program.matrix, i, -y, gradient);
  const violation = (value, multiplier, lower, upper) =>
    Math.max(
      lower - value,
      value - upper,
      Math.min(Math.abs(multiplier), multiplier > 0 ? value - lower : upper - value),
    );
  const worst = Math.max(
    ...x.map((value, j) => violation(value, gradient[j], program.lower[j], program.upper[j])),
    ...rowMultipliers.map((y, i) =>
      violation(rowDot(program.matrix, i, x), y, program.rowLower[i], program.rowUpper[i]),
    ),
    ...gradient.map((g, j) => Math.abs(g - oracle.reducedCosts[j])),
  );
  expect(worst).toBeLessThan(1e-6);
  expectClose(oracle.bound, objectiveAt(program, x), 1e-7);
}

/** The ray's combination of rows cannot be met anywhere in the box. */
function expectFarkas({ program, ray }) {
  const combined = new Float64Array(program.cost.length);
  let required = 0;
  for (const [i, y] of ray.entries()) {
    addRow(program.matrix, i, y, combined);
    if (y !== 0) required += y * (y > 0 ? program.rowLower : program.rowUpper)[i];
  }
  const term = (a, j) => (Math.abs(a) < 1e-10 ? 0 : a * (a > 0 ? program.upper : program.lower)[j]);
  expect(combined.reduce((most, a, j) => most + term(a, j), 0)).toBeLessThan(required);
}

describe.each(oracleMethods.map((method) => [method.name, method]))("the %s oracle", (_, method) => {
  const create = (given, overrides = {}) => method.create(given, resolveSettings(overrides));

  test.each([
    ["definite", 30],
    ["singular", 6],
    ["zero", 0],
  ])("finds planted optima when Q is %s", (_, rank) => {
    for (let seed = 0; seed < 150; seed++) {
      const planted = plantedProgram(seed, 3 + (seed % 22), seed % 29, rank);
      const oracle = create(planted.program);
      expectOptimal(oracle);
      expectClose(oracle.bound, planted.optimum);
    }
  });

  test.each([
    [311, 0],
    [3084, 0],
    [647, 6],
    [826, 6],
  ])("ends where a bound flip meets its target to within rounding (seed %i)", (seed, rank) => {
    const planted = plantedProgram(seed, 3 + (seed % 22), seed % 29, rank);
    const oracle = create(planted.program);
    expectOptimal(oracle);
    expectClose(oracle.bound, planted.optimum);
  });

  test("follows changes of bounds, row bounds and costs, and proves the infeasible ones", () => {
    const seen = new Set();
    for (let seed = 0; seed < 60; seed++) {
      const { program: start, x } = plantedProgram(seed, 18, 12, [25, 5, 0][seed % 3]);
      const random = new Random(seed);
      const oracle = create({
        ...start,
        lower: start.lower.map((b) => Math.max(b, -50)),
        upper: start.upper.map((b) => Math.min(b, 50)),
      });
      for (let change = 0; change < 30; change++) {
        const [j, i, move] = [random.integer(0, 17), random.integer(0, 11), random.integer(-8, 8) / 4];
        if (change % 3 === 0)
          oracle.setBounds(j, x[j] + move - random.integer(0, 3), x[j] + move + random.integer(0, 3));
        else if (change % 3 === 1) oracle.setRowBounds(i, start.rowLower[i] + move, start.rowUpper[i] + move);
        else oracle.setCost(j, start.cost[j] + 10 * move);
        const status = oracle.solve(noLimits);
        seen.add(status);
        if (status === "infeasible") expectFarkas(oracle);
        else expectOptimal(oracle);
      }
    }
    expect([...seen].sort()).toEqual(["infeasible", "optimal"]);
  });

  test("takes rows in and out", () => {
    for (let seed = 0; seed < 30; seed++) {
      const { program: whole, optimum } = plantedProgram(seed, 15, 14, 25);
      const rows = constraintsOf(whole);
      const oracle = create(replaceRows(whole, rows.slice(0, 7)));
      expectOptimal(oracle);
      const relaxed = oracle.bound;
      oracle.addRows(rows.slice(7));
      expectOptimal(oracle);
      expectClose(oracle.bound, optimum);
      oracle.removeRows(Uint8Array.from(rows, (_, i) => (i < 7 ? 0 : 1)));
      expectOptimal(oracle);
      expectClose(oracle.bound, relaxed);
    }
  });

  test("keeps its working set when the matrix values change", () => {
    const first = plantedProgram(1, 20, 15, 30).program;
    const oracle = create(first);
    expectOptimal(oracle);
    const before = oracle.iterations;
    oracle.replaceProgram({
      ...first,
      hessian: { ...first.hessian, values: first.hessian.values.map((v) => v * 1.0001) },
    });
    expectOptimal(oracle);
    expect(oracle.iterations - before).toBeLessThan(before / 2);
  });

  test("resumes in a twin from a warm start, with no iterations", () => {
    const { program: given, optimum } = plantedProgram(4, 24, 20, 8);
    const [oracle, twin] = [create(given), create(given)];
    expectOptimal(oracle);
    twin.restore(Uint8Array.from(oracle.warmStart()));
    expectOptimal(twin);
    expectClose(twin.bound, optimum);
    expect(twin.iterations).toBe(0);
  });

  test("recovers from a warm start that is singular or nonsense", () => {
    for (let seed = 0; seed < 40; seed++) {
      const { program: given, optimum } = plantedProgram(seed, 14, 10, seed % 8);
      const [oracle, random] = [create(given), new Random(seed)];
      for (let round = 0; round < 3; round++) {
        oracle.restore(Uint8Array.from({ length: 6 }, () => random.integer(0, 255)));
        expectOptimal(oracle);
        expectClose(oracle.bound, optimum);
      }
    }
  });

  test("never gives a bound above the optimum when it stops early", () => {
    let cutOff = 0;
    for (let seed = 0; seed < 90; seed++) {
      const { program: given, optimum } = plantedProgram(seed, 20, 18, [30, 7, 0][seed % 3]);
      const [stalling, stopping] = [create(given), create(given)];
      while (stalling.solve({ ...noLimits, iterations: 3 }) === "stalled" && stalling.iterations < 300) {
        expect(stalling.bound).toBeLessThan(optimum + 1e-7 * (1 + Math.abs(optimum)));
      }
      if (stopping.solve({ ...noLimits, cutoff: optimum - 1 }) !== "cut-off") continue;
      cutOff++;
      expect(stopping.bound).toBeGreaterThanOrEqual(optimum - 1);
      expect(stopping.bound).toBeLessThan(optimum + 1e-7 * (1 + Math.abs(optimum)));
    }
    expect(cutOff).toBeGreaterThan(20);
  });

  test("stops when interrupted", () => {
    const oracle = create(plantedProgram(2, 20, 18, 30).program);
    expect(oracle.solve({ ...noLimits, interrupted: () => true })).toBe("stalled");
  });

  test("gives a ray of an unbounded program", () => {
    const hessian = [
      [2, -2],
      [-2, 2],
    ];
    const oracle = create(
      program({ hessian, cost: [-1, 0], bounds: [FREE, FREE], rows: [[1, 1]], limits: [[1, Infinity]] }),
    );
    expect(oracle.solve(noLimits)).toBe("unbounded");
    expect(oracle.ray[0]).toBeGreaterThan(0);
    expectClose(oracle.ray[1], oracle.ray[0]);
  });

  test("does not take a distant feasible set for an empty one", () => {
    // Naik and Bemporad's infeasibility test fails on this; the optimum is (0, 200).
    const given = {
      hessian: [
        [1, 0],
        [0, 1],
      ],
      cost: [0, 0],
      bounds: [[-Infinity, 0], FREE],
      rows: [[1, 0.005]],
    };
    const oracle = create(program({ ...given, limits: [[1, Infinity]] }));
    expectOptimal(oracle);
    expectClose(oracle.x[1], 200);
  });

  test("solves Beale's cycling example", () => {
    const rows = [
      [0.25, -8, -1, 9],
      [0.5, -12, -0.5, 3],
      [0, 0, 1, 0],
    ];
    const limits = [0, 0, 1].map((limit) => [-Infinity, limit]);
    const oracle = create(
      program({ cost: [-0.75, 20, -0.5, 6], bounds: new Array(4).fill([0, Infinity]), rows, limits }),
    );
    expectOptimal(oracle);
    expectClose(oracle.bound, -1.25);
  });

  test("reports crossed bounds as infeasible, and a working set afterwards", () => {
    const oracle = create(program({ hessian: [[2]], cost: [-10], bounds: [[2, 1]] }));
    expect(oracle.solve(noLimits)).toBe("infeasible");
    oracle.setBounds(0, 0, 1);
    expectOptimal(oracle);
    expect([...oracle.workingSet()]).toEqual([BasisStatus.Upper]);
  });

  test.runIf(hasInstances)(
    "reaches the published values of the Netlib and Maros–Mészáros problems",
    async () => {
      const largest = { gpad: 300, admm: 300, "active-set": 1200 }[method.name] ?? 3000;
      // An iterative method may give up on an ill-conditioned program, which the search then hands to another.
      const mayFail = { gpad: 0.25, admm: 0.25, "interior-point": 0.03 }[method.name] ?? 0;
      const outcomes = [];
      for (const { path, file, status, objective } of [...instances("lp"), ...instances("qp")]) {
        const given = problemOf((await readModel(path)).model);
        if (given.cost.length + given.matrix.rows > largest) continue;
        const oracle = create(given);
        outcomes.push(oracle.solve(noLimits));
        if (outcomes.at(-1) === "failed") continue;
        expect(outcomes.at(-1), file).toBe(status);
        if (status === "optimal") expectClose(oracle.bound, Number(objective), 1e-6);
      }
      expect(outcomes.filter((outcome) => outcome === "failed").length).toBeLessThanOrEqual(
        mayFail * outcomes.length,
      );
    },
  );
});
