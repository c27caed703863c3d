import { expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { replaceRows } from "../../src/model/rows.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { addRow, emptyMatrix, sparseDot } from "../../src/model/sparse.ts";
import { BasisStatus, noLimits } from "../../src/oracles/oracle.ts";
import { chooseOracle } from "../../src/oracles/registry.ts";
import { simplex } from "../../src/oracles/simplex/method.ts";
import { solveByHighs } from "../presolve/highs.ts";
import { plantedProgram } from "./planted.ts";

const create = (program) => simplex.create(program, resolveSettings({ "barrier-start": "off" }));
const truthOf = (program) => solveByHighs({ ...program, integer: [] }, { presolve: "off" }).value;
const tolerance = (value) => 1e-7 * (1 + Math.abs(value));

function linear(cost, bounds, rows) {
  const columns = {
    hessian: emptyMatrix(cost.length, cost.length),
    constant: 0,
    cost: Float64Array.from(cost),
    lower: Float64Array.from(bounds, ([lower]) => lower),
    upper: Float64Array.from(bounds, ([, upper]) => upper),
  };
  return replaceRows(columns, rows);
}

/** Sparse and degenerate, with free and one-sided variables. It is feasible and bounded unless `noise` spoils that. */
function sparseProgram(seed, n, m, noise = 0) {
  const random = new Random(seed);
  const x = Array.from({ length: n }, () => random.integer(0, 2));
  const around = (value) => {
    const room = () => [0, 0, 2, Infinity, Infinity][random.integer(0, 4)];
    const [lower, upper] = [value - room(), value + room()];
    const multiplier = random.integer(upper < Infinity ? -2 : 0, lower > -Infinity ? 2 : 0);
    return { lower, upper, multiplier };
  };
  const spoilt = () => (random.next() < noise ? 3 : 0);
  const variables = x.map(around);
  const cost = variables.map(({ multiplier }) => multiplier + spoilt());
  const rows = Array.from({ length: m }, () => {
    const index = [...new Set(Array.from({ length: 4 }, () => random.integer(0, n - 1)))];
    const values = index.map(() => [-2, -1, 1, 1, 3][random.integer(0, 4)]);
    const { lower, upper, multiplier } = around(sparseDot({ index, values }, x) + spoilt());
    for (const [k, j] of index.entries()) cost[j] += multiplier * values[k];
    return { index, values, lower, upper };
  });
  const bounds = variables.map(({ lower, upper }) => [lower, upper]);
  return linear(cost, bounds, rows);
}

/** Each column covers a few rows, and each row is covered once. Its vertices are very degenerate. */
function partitioning(rows, columns) {
  const random = new Random(rows);
  const members = Array.from({ length: rows }, (_, i) => [i]);
  for (let j = rows; j < columns; j++)
    for (const i of new Set(Array.from({ length: 6 }, () => random.integer(0, rows - 1)))) members[i].push(j);
  return linear(
    Array.from({ length: columns }, (_, j) => (j < rows ? 1 : 5 + random.integer(0, 3))),
    new Array(columns).fill([0, Infinity]),
    members.map((index) => ({ index, values: index.map(() => 1), lower: 1, upper: 1 })),
  );
}

function expectOptimum(oracle, truth) {
  expect(oracle.solve(noLimits)).toBe("optimal");
  expect(Math.abs(oracle.bound - truth)).toBeLessThan(tolerance(truth));
}

test("agrees with HiGHS on sparse programs, infeasible and unbounded ones too", () => {
  const seen = new Set();
  for (let seed = 0; seed < 45; seed++) {
    const program = sparseProgram(seed, 40 + 4 * seed, 30 + 50 * (seed % 4), seed % 3 ? 0.03 : 0);
    const [oracle, truth] = [create(program), truthOf(program)];
    seen.add(Number.isFinite(truth) ? "optimal" : truth);
    if (Number.isFinite(truth)) expectOptimum(oracle, truth);
    else expect(oracle.solve(noLimits)).toBe(truth > 0 ? "infeasible" : "unbounded");
  }
  expect(seen).toEqual(new Set(["optimal", Infinity, -Infinity]));
});

test("takes about as many steps as there are rows, and factorises seldom", () => {
  const program = sparseProgram(1, 1200, 900);
  const oracle = create(program);
  expectOptimum(oracle, truthOf(program));
  expect(oracle.iterations).toBeLessThan(2 * 900);
  expect(oracle.factorisations).toBeLessThan(oracle.iterations / 20);
});

test("stopped at any step, phase 1 included, it has a valid bound and its own bounds, and goes on", () => {
  for (let seed = 0; seed < 6; seed++) {
    const program = sparseProgram(seed, 50, 40);
    const [oracle, truth] = [create(program), truthOf(program)];
    while (oracle.solve({ ...noLimits, iterations: 1 + seed }) === "stalled" && oracle.iterations < 1000) {
      expect(oracle.bound).toBeLessThan(truth + tolerance(truth));
      expect([oracle.program.lower, oracle.program.upper]).toEqual([program.lower, program.upper]);
    }
    expect(oracle.iterations).toBeLessThan(1000);
    expectOptimum(oracle, truth);
  }
});

test("resumes from any statuses, though too many or too few are basic", () => {
  for (let seed = 0; seed < 8; seed++) {
    const program = sparseProgram(seed, 150, 40 + 25 * seed);
    const [oracle, truth, random] = [create(program), truthOf(program), new Random(seed)];
    for (const share of [0, 1, 0.2, 0.5, 0.9]) {
      const status = () => (random.next() < share ? BasisStatus.Free : random.integer(1, 3));
      oracle.startFrom(Uint8Array.from({ length: 150 + program.matrix.rows }, status));
      expectOptimum(oracle, truth);
      const basic = oracle.workingSet().filter((place) => place === BasisStatus.Free);
      expect(basic.length).toBe(program.matrix.rows);
    }
  }
});

test("returns to a parent's basis by taking its updates back", () => {
  const program = sparseProgram(2, 400, 300);
  const [solved, oracle] = [create(program), create(program)];
  const truth = truthOf(program);
  expectOptimum(solved, truth);
  const [parent, x, places] = [solved.warmStart(), solved.x, solved.workingSet()];
  oracle.restore(parent);
  const { factorisations } = oracle;
  let steps = 0;
  for (const j of [...x.keys()].filter((j) => places[j] === BasisStatus.Free).slice(0, 30)) {
    const before = oracle.iterations;
    oracle.setBounds(j, x[j] + 0.5, x[j] + 0.5);
    oracle.solve({ ...noLimits, iterations: 5 });
    steps += oracle.iterations - before;
    oracle.setBounds(j, program.lower[j], program.upper[j]);
    oracle.restore(parent);
    const after = oracle.iterations;
    expectOptimum(oracle, truth);
    expect(oracle.iterations).toBe(after);
  }
  expect(steps).toBeGreaterThan(30);
  expect(oracle.factorisations).toBe(factorisations);
});

test("a row of the tableau has no other basic variable", () => {
  const program = sparseProgram(3, 80, 60);
  const oracle = create(program);
  expect(oracle.solve(noLimits)).toBe("optimal");
  const places = oracle.workingSet();
  const basic = [...program.cost.keys()].filter((j) => places[j] === BasisStatus.Free);
  expect(basic.length).toBeGreaterThan(10);
  for (const j of basic) {
    const combined = new Float64Array(80);
    for (const [i, y] of oracle.tableauRow(j).entries()) addRow(program.matrix, i, y, combined);
    for (const k of basic) expect(Math.abs(combined[k])).toBeCloseTo(k === j ? 1 : 0, 9);
  }
});

test("does not stall at a degenerate vertex when the costs change", () => {
  const program = partitioning(120, 1000);
  const oracle = create(program);
  expectOptimum(oracle, truthOf(program));
  const before = oracle.iterations;
  for (let j = 0; j < 120; j++) oracle.setCost(j, 2);
  expectOptimum(oracle, truthOf(oracle.program));
  expect(oracle.iterations - before).toBeLessThan(8 * 120);
});

test("auto takes it for a linear program, unless its rows are many and full", () => {
  expect(chooseOracle(sparseProgram(0, 40, 30)).name).toBe("simplex");
  expect(chooseOracle(plantedProgram(0, 40, 5, 0).program).name).toBe("simplex");
  expect(chooseOracle(plantedProgram(0, 40, 30, 0).program).name).toBe("active-set");
});

test.each([
  [Infinity, "unbounded"],
  [1e8, "optimal"],
])("follows the right one of two tangents that are all but parallel, with a reach of %d", (reach, status) => {
  const slopes = [2.0000434748e-8, 2.0000433948e-8];
  const [free, height] = [[-Infinity, Infinity], -17.7];
  const tangents = slopes.map((slope, k) => ({
    index: [0, 1, 2],
    values: [-slope, slope, 1],
    lower: height - 1e-12 * k,
    upper: Infinity,
  }));
  const edge = { index: [0, 1], values: [-1, 1], lower: -5e7, upper: Infinity };
  const steep = { index: [0, 1, 2], values: [-8192, 8192, 2 ** -13], lower: -4e11, upper: Infinity };
  const bounds = [[-reach, Infinity], [0, 0], free];
  const oracle = create(linear([-2e-8, 2e-8, 1], bounds, [edge, edge, ...tangents, steep]));
  for (const tight of [5, 6]) {
    const places = Uint8Array.of(BasisStatus.Held, BasisStatus.Lower, 0, 0, 0, 0, 0, 0);
    oracle.restore(new Uint8Array());
    oracle.startFrom(places.fill(BasisStatus.Lower, tight, tight + 1));
    expect(oracle.solve(noLimits)).toBe(status);
    expect(oracle.bound).toBeCloseTo(height - (slopes[1] - 2e-8) * reach, 7);
  }
});

test("one long row of boxed columns takes work in proportion to it, and ends at the greedy optimum", () => {
  const random = new Random(1);
  const items = Array.from({ length: 20_000 }, () => ({
    weight: 1 + random.next(),
    gain: 1 + random.next(),
  }));
  const row = {
    index: [...items.keys()],
    values: items.map(({ weight }) => weight),
    lower: -Infinity,
    upper: 9000,
  };
  const oracle = create(
    linear(
      items.map(({ gain }) => -gain),
      items.map(() => [0, 1]),
      [row],
    ),
  );
  expect(oracle.solve(noLimits)).toBe("optimal");
  let [left, optimum] = [row.upper, 0];
  for (const { weight, gain } of items.sort((a, b) => b.gain / b.weight - a.gain / a.weight)) {
    optimum -= (gain * Math.min(weight, left)) / weight;
    left = Math.max(left - weight, 0);
  }
  expect(Math.abs(oracle.bound - optimum)).toBeLessThan(tolerance(optimum));
  expect(oracle.work).toBeLessThan(1000 * items.length);
});
