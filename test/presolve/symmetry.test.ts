// @module-tag slow
import { describe, expect, it } from "vitest";
import { Budget } from "../../src/model/budget.ts";
import { objectiveAt } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { presolve } from "../../src/presolve/presolve.ts";
import { reductions } from "../../src/presolve/reductions/registry.ts";
import { Symmetries } from "../../src/presolve/symmetries.ts";
import { enumerate, isFeasible, problemFrom } from "./problems.ts";

const BINARY = [0, 1, "int"];
const range = (count) => Array.from({ length: count }, (_, k) => k);
const alone = resolveSettings(
  Object.fromEntries(reductions.map(({ name }) => [name, name === "presolve-symmetry" ? "on" : "off"])),
);
const run = (problem, options = {}, settings = alone) =>
  presolve(problem, settings, { interrupted: () => false, ...options });
const fixedCount = ({ problem }) => problem.lower.filter((bound, j) => bound === problem.upper[j]).length;

/** Items go into bins that are all alike. Variable `bins * item + bin` is 1 where the item is, or 0 if `negated`. */
function packing(random, items, bins, negated = false) {
  const all = range(items * bins);
  const [itemOf, binOf] = [(j) => Math.floor(j / bins), (j) => j % bins];
  const [weights, costs] = [0, 1].map(() => range(items).map(() => random.integer(1, 3)));
  const affinity = range(items).map(() => range(items).map(() => random.integer(-2, 2)));
  const choices = negated ? bins - 1 : 1;
  const capacity = random.integer(3, 2 * items + 2);
  return {
    variables: all.map(() => [...BINARY]),
    cost: all.map((j) => costs[itemOf(j)]),
    hessian: all.map((j) =>
      all.map((k) =>
        binOf(j) === binOf(k) ? affinity[itemOf(j)][itemOf(k)] + affinity[itemOf(k)][itemOf(j)] : 0,
      ),
    ),
    rows: [
      ...range(items).map((item) => [choices, all.map((j) => +(itemOf(j) === item)), choices]),
      ...range(bins).map((bin) => [
        -Infinity,
        all.map((j) => +(binOf(j) === bin) * weights[itemOf(j)]),
        capacity,
      ]),
    ],
  };
}

/** Each changes one number of variable j or of the last row, which makes its bin unlike the others. */
const FLAWS = {
  cost: (data, j) => (data.cost[j] -= 7),
  curvature: (data, j) => (data.hessian[j][j] -= 14),
  coupling: (data, j) => (data.hessian[0][j] = data.hessian[j][0] -= 7),
  coefficient: (data, j) => (data.rows.at(-1)[1][j] -= 2),
  limit: (data) => (data.rows.at(-1)[2] += 3),
  bound: (data, j) => (data.variables[j][0] = 1),
};

/** How many variables presolve fixed, after checking by enumeration that it kept the optimum. */
function checkedFixings(data, settings = alone) {
  const problem = problemFrom(data);
  const points = enumerate(problem);
  if (points.length === 0) return 0;
  const least = objectiveAt(problem, points[0]);
  const debugSolution = points.findLast((x) => objectiveAt(problem, x) === least);
  const result = run(problem, { debugSolution }, settings);
  expect(objectiveAt(result.problem, enumerate(result.problem)[0])).toBeCloseTo(least, 9);
  expect(isFeasible(result.problem, result.debugSolution)).toBe(true);
  return fixedCount(result);
}

describe("fixing by symmetry", () => {
  it.each([false, true])("leaves one numbering of the first bins (negated: %s)", (negated) => {
    expect(fixedCount(run(problemFrom(packing(new Random(1), 6, 4, negated))))).toBe(3 + 2 + 1);
  });

  it("keeps the optimum and moves the debug solution to it", () => {
    let fixings = 0;
    for (let seed = 0; seed < 120; seed++) {
      const data = packing(new Random(seed), 3 + (seed % 2), 3, seed % 3 === 0);
      fixings += checkedFixings(data);
      checkedFixings(data, resolveSettings({}));
    }
    expect(fixings).toBeGreaterThan(200);
  });

  it.each(Object.keys(FLAWS))("keeps the optimum when one %s spoils the symmetry", (flaw) => {
    let fixings = 0;
    for (let seed = 0; seed < 80; seed++) {
      const random = new Random(seed);
      const data = packing(random, 3, 3);
      FLAWS[flaw](data, 3 * random.integer(0, 2) + 2);
      fixings += checkedFixings(data);
    }
    expect(fixings).toBeGreaterThan(20);
  });

  it("moves no variable that something outside the rows depends on", () => {
    const data = packing(new Random(1), 4, 2);
    expect(fixedCount(run(problemFrom(data)))).toBe(1);
    expect(fixedCount(run(problemFrom(data), { needed: [7] }))).toBe(0);
    const implications = [{ binary: 7, value: 1, variable: 5, lower: 0, upper: 0 }];
    expect(fixedCount(run(problemFrom({ ...data, implications })))).toBe(0);
  });

  it("fixes nothing where both of two mirror images can be chosen", () => {
    const data = { variables: [BINARY, BINARY, BINARY], cost: [-1, -1, -1], rows: [[0, [1, 1, 1], 2]] };
    expect(fixedCount(run(problemFrom(data)))).toBe(0);
  });
});

describe("the search for a symmetry", () => {
  /** A variable for each vertex, and a row for each edge. */
  const symmetriesOf = (count, edges, fixed = Infinity) =>
    new Symmetries(
      problemFrom({
        variables: range(count).map(() => BINARY),
        rows: edges.map((edge) => [0, range(count).map((v) => +edge.includes(v)), 1]),
      }),
      () => false,
      new Budget({ fixed, perEntry: 0 }, 0),
    );
  const cycle = (vertices) => vertices.map((v, k) => [v, vertices[(k + 1) % vertices.length]]);

  it("tells a hexagon from two triangles, whose colours are all the same", () => {
    const edges = [...cycle([0, 7, 2, 9, 4, 11]), ...cycle([1, 3, 5]), ...cycle([10, 6, 8])];
    const symmetries = symmetriesOf(12, edges);
    expect(new Set(symmetries.colours.subarray(0, 12)).size).toBe(1);
    const orbit = (from) => range(12).filter((to) => symmetries.mapping(from, to));
    expect(orbit(0)).toEqual([0, 2, 4, 7, 9, 11]);
    expect(orbit(1)).toEqual([1, 3, 5, 6, 8, 10]);
  });

  it("maps every vertex of Petersen's graph to every other, edges to edges", () => {
    const edges = [...cycle([0, 1, 2, 3, 4]), ...cycle([5, 7, 9, 6, 8]), ...range(5).map((v) => [v, v + 5])];
    const named = (list) => list.map((edge) => edge.toSorted().join()).sort();
    for (const to of range(10)) {
      const images = symmetriesOf(10, edges).mapping(0, to);
      expect(images[0]).toBe(to);
      expect(named(edges.map((edge) => edge.map((v) => images[v])))).toEqual(named(edges));
    }
  });

  it("gives up at its limit of work", () => {
    expect(symmetriesOf(3, cycle([0, 1, 2]), 0).mapping(0, 1)).toBeUndefined();
  });
});
