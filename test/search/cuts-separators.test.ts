// @module-tag slow
import { describe, expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { chooseOracle } from "../../src/oracles/registry.ts";
import { findCliques } from "../../src/presolve/cliques.ts";
import { separators } from "../../src/search/cuts/registry.ts";
import { Separation } from "../../src/search/cuts/separation.ts";
import { Structure } from "../../src/search/cuts/structure.ts";
import { extremePoints, problemFrom, randomSet } from "./cuts-sets.ts";

const settings = resolveSettings();
const SETS = 600;
const separationOf = (problem, implied = []) =>
  new Separation(new Structure(problem, findCliques(problem, [], 1e-6), implied));
const excess = (cut, x) => cut.index.reduce((sum, j, k) => sum + cut.values[k] * x[j], -cut.upper);
function separate(separation, oracle, name) {
  separation.beginRound(oracle, 100);
  return separation.run(
    separators.find((separator) => separator.name === name),
    Infinity,
  );
}
const pointOracle = (program, x, multipliers = () => undefined) => ({
  program,
  x: Float64Array.from(x),
  tableauRow: multipliers,
  work: 0,
});

const sets = Array.from({ length: SETS }, (_, seed) => {
  const set = randomSet(seed);
  return { seed, problem: problemFrom(set), points: extremePoints(set) };
});

describe.each(separators.map(({ name }) => name))("%s keeps every feasible point", (name) => {
  function expectValid(cuts, { seed, points }, x) {
    for (const cut of cuts) {
      const worst = points.reduce((most, point) => Math.max(most, excess(cut, point)), -Infinity);
      expect(worst, `seed ${seed}`).toBeLessThan(1e-9);
      expect(excess(cut, x), `seed ${seed}`).toBeGreaterThan(0);
      const sizes = cut.values.map(Math.abs);
      expect(Math.max(...sizes) / Math.min(...sizes)).toBeLessThan(1.001e6);
    }
    return cuts.length;
  }

  test("over rounds of solving and cutting", () => {
    let count = 0;
    for (const set of sets) {
      const separation = separationOf(set.problem);
      const oracle = chooseOracle(set.problem).create(set.problem, settings);
      for (let rounds = 0; rounds < 5 && oracle.solve(noLimits) === "optimal"; rounds++) {
        const cuts = separate(separation, oracle, name);
        if (expectValid(cuts, set, oracle.x) === 0) break;
        count += cuts.length;
        oracle.addRows(cuts.map((cut) => ({ ...cut, lower: -Infinity })));
      }
    }
    expect(count).toBeGreaterThan(20);
  });

  test("at arbitrary points, with arbitrary multipliers", () => {
    let count = 0;
    for (const set of sets) {
      const { problem } = set;
      const random = new Random(set.seed);
      const separation = separationOf(problem);
      for (let trial = 0; trial < 6; trial++) {
        const share = () => Math.min(1, Math.max(0, 1.8 * random.next() - 0.4));
        const x = problem.lower.map((least, j) => least + share() * (problem.upper[j] - least));
        const multipliers = () => problem.rowLower.map(() => random.integer(-1, 1) * random.next());
        const oracle = pointOracle(problem, x, multipliers);
        count += expectValid(separate(separation, oracle, name), set, x);
      }
    }
    expect(count).toBeGreaterThan(100);
  });
});

test("every random set has a feasible point", () => {
  expect(sets.filter(({ points }) => points.length === 0).map(({ seed }) => seed)).toEqual([]);
});

/** Expects a multiple of Σ values · x ≤ upper, written as [...values, upper], among the cuts. */
function expectCut(name, oracle, problem, expected: number[], implied = []) {
  const size = Math.max(...expected.slice(0, -1).map(Math.abs));
  const cuts = separate(separationOf(problem, implied), oracle, name).map((cut) => {
    const dense = [...problem.cost.map(() => 0), cut.upper];
    for (const [k, j] of cut.index.entries()) dense[j] = cut.values[k];
    const scale = size / Math.max(...cut.values.map(Math.abs));
    return dense.map((value) => Math.round(value * scale * 1e6) / 1e6 + 0);
  });
  expect(cuts).toContainEqual(expected);
}

function expectCutAt(name, set, x, expected, implied = []) {
  const problem = problemFrom({ lower: set.upper.map(() => 0), ...set });
  expectCut(name, pointOracle(problem, x), problem, expected, implied);
}

describe("textbook cuts", () => {
  test("a flow cover bounds the flow through two arcs", () => {
    // y₁ + y₂ ≤ 10 with y₁ ≤ 7z₁ and y₂ ≤ 6z₂ has λ = 3, so y₁ + y₂ + 4(1 − z₁) + 3(1 − z₂) ≤ 10.
    const rows = [
      { values: [0, 0, 1, 1], upper: 10 },
      { values: [-7, 0, 1, 0], upper: 0 },
      { values: [0, -6, 0, 1], upper: 0 },
    ];
    expectCutAt(
      "cuts-flow-covers",
      { integers: 2, upper: [1, 1, 7, 6], rows },
      [1, 0.5, 7, 3],
      [-4, -3, 1, 1, 3],
    );
  });

  test("rounding gives the basic mixed-integer inequality", () => {
    const set = { integers: 1, upper: [Infinity, Infinity], rows: [{ values: [1, -1], upper: 2.5 }] };
    expectCutAt("cuts-mir", set, [2.5, 0], [1, -2, 2]);
  });

  test("rounding first eliminates a free variable by another row", () => {
    const rows = [
      { values: [1, -1, 0], upper: 0 },
      { values: [0, 1, -1], upper: 2.5 },
    ];
    const set = { integers: 1, lower: [0, -Infinity, 0], upper: [Infinity, Infinity, Infinity], rows };
    expectCutAt("cuts-mir", set, [2.5, 2.5, 0], [1, 0, -2, 2]);
  });

  test("three pairs make a clique", () => {
    const rows = [0, 1, 2].map((left) => ({ values: [0, 1, 2].map((j) => +(j !== left)), upper: 1 }));
    expectCutAt("cuts-cliques", { integers: 3, upper: [1, 1, 1], rows }, [0.5, 0.5, 0.5], [1, 1, 1, 1]);
  });

  test("an implied bound becomes a row", () => {
    const implied = [{ binary: 0, value: 0, variable: 1, lower: 0, upper: 2 }];
    expectCutAt(
      "cuts-implied-bounds",
      { integers: 1, upper: [1, 10], rows: [] },
      [0.25, 9],
      [-8, 1, 2],
      implied,
    );
  });

  test("a long switched sum bounds each of its terms", () => {
    const rows = [{ values: [-12, 1, 1, 1, 1, 1, 1], upper: 0 }];
    const set = { integers: 1, upper: [1, 2, 2, 2, 2, 2, 2], rows };
    expectCutAt("cuts-implied-bounds", set, [0.25, 2, 0, 0, 0, 0, 0], [-2, 1, 0, 0, 0, 0, 0, 0]);
  });

  test("a Gomory cut removes the apex of a triangle", () => {
    const rows = [
      { values: [3, 2], upper: 6 },
      { values: [-3, 2], upper: 0 },
    ];
    const problem = problemFrom({ integers: 2, lower: [0, 0], upper: [9, 9], rows, cost: [0, -1] });
    const oracle = chooseOracle(problem).create(problem, settings);
    oracle.solve(noLimits);
    expectCut("cuts-gomory", oracle, problem, [0, 1, 1]);
  });
});
