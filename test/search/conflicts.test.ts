// @module-tag slow
import { describe, expect, test, vi } from "vitest";
import { ModelBuilder } from "../../src/model/builder.ts";
import { objectiveAt, problemOf } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { matrixOfRows } from "../../src/model/sparse.ts";
import { chooseOracle } from "../../src/oracles/registry.ts";
import { Conflicts } from "../../src/search/conflicts/conflicts.ts";
import { DualProofBuilder } from "../../src/search/conflicts/dual-proof-builder.ts";
import { DebugSolution } from "../../src/search/debug-solution.ts";
import { lowerSide, upperSide } from "../../src/search/domain.ts";
import { Workspace } from "../../src/search/workspace.ts";
import { modelOf, randomMiqp } from "../support/brute-force.ts";
import { search, simpleHost } from "../support/search.ts";
import { dot, extremePoints, problemFrom, randomSet } from "./cuts-sets.ts";

/** A workspace whose cutoff is `host.objective`. */
function workspaceFor(problem, overrides = {}) {
  const settings = resolveSettings({ gap: "0", "abs-gap": "0", ...overrides });
  const space = new Workspace(problem, chooseOracle(problem), undefined, settings);
  const host = { ...simpleHost(), objective: Infinity, upperBound: () => host.objective };
  space.incumbents.attach(host);
  return { space, host, domain: space.domain };
}

function builderFor(problem) {
  const { region, kernel } = workspaceFor(problem).domain;
  return new DualProofBuilder(problem, region, kernel.startLearning(true, true, true));
}

function solveAndLearn({ relaxation, conflicts, incumbents }) {
  const status = relaxation.solve(undefined);
  conflicts.learnFromRelaxation(status);
  return status === "optimal" && relaxation.oracle.bound < incumbents.cutoff;
}

/** Makes random bounds, from the root to a dead end, and calls `check` with the bounds made and whether any point is left. */
function wander(space, random, check) {
  const { domain, integers } = space;
  const changes = [];
  for (let open = true; open; ) {
    const free = integers.filter((j) => !domain.isFixed(j));
    if (free.length === 0) break;
    const j = free[random.integer(0, free.length - 1)];
    const below = random.integer(domain.lower[j], domain.upper[j] - 1);
    const [side, value] = random.next() < 0.5 ? [upperSide(j), below] : [lowerSide(j), below + 1];
    changes.push(side, value);
    domain.tighten(side, value);
    open = domain.propagate();
    check(changes, open);
    open &&= solveAndLearn(space);
  }
  domain.undo(0);
}

describe.each([
  ["both kinds of lesson", {}],
  ["proofs", { "conflict-no-goods": "off" }],
  ["no-goods", { "conflict-proofs": "off" }],
])("with %s", (_, overrides) => {
  test("the domain loses only points whose objective was reported, wherever the cutoff moves", () => {
    let lost = 0;
    for (let seed = 0; seed < 200; seed++) {
      const set = randomSet(seed);
      const random = new Random(seed);
      const rule = { binary: 0, value: seed & 1, variable: set.lower.length - 1, lower: 0.5, upper: 1.5 };
      const implications = seed % 5 < 2 ? [rule] : [];
      const problem = { ...problemFrom(set), implications };
      const points = extremePoints(set)
        .filter((x) => implications.every((r) => x[0] !== r.value || Math.abs(x[r.variable] - 1) <= 0.5))
        .map((x) => ({ known: new DebugSolution(problem, Float64Array.from(x)), cost: dot(set.cost, x) }));
      const costs = points.map(({ cost }) => cost).sort((a, b) => a - b);
      const { space, host, domain } = workspaceFor(problem, overrides);
      for (let walk = 0; walk < 25; walk++) {
        host.objective = costs[random.integer(0, costs.length >> 2)] ?? Infinity;
        space.incumbents.attach(host);
        wander(space, random, (changes, open) => {
          const gone = points.filter(({ known }) => known.obeys(changes) && !(open && known.within(domain)));
          const least = gone.reduce((lowest, { cost }) => Math.min(lowest, cost), Infinity);
          expect(space.incumbents.closedBound, `seed ${seed}`).toBeLessThanOrEqual(least + 1e-6);
          expect(space.incumbents.closedBound).toBeGreaterThanOrEqual(space.incumbents.cutoff);
          if (gone.length > 0) lost++;
        });
      }
    }
    expect(lost).toBeGreaterThan(1000);
  });

  test("searches agree with enumeration, and take fewer nodes", () => {
    const plain = {
      presolve: "off",
      cuts: "off",
      diving: "off",
      rens: "off",
      rins: "off",
      reliability: "0",
      gap: "0",
    };
    const nodes = { on: 0, off: 0 };
    for (const { seed, model, optimum, point } of enumerated) {
      for (const state of ["on", "off"]) {
        const known = point ? { "debug-solution": point.join(",") } : {};
        const settings = { ...plain, ...overrides, ...known, "conflict-analysis": state };
        const result = search(model, settings, { nodeBudget: 7 });
        expect(result.status, `seed ${seed}`).toBe(point ? "optimal" : "infeasible");
        expect(result.objective, `seed ${seed}`).toBeCloseTo(optimum, 6);
        nodes[state] += result.counters.nodes;
      }
    }
    expect(nodes.on).toBeLessThan(nodes.off);
  });
});

/** Binary programs with narrow rows, which have many dead ends. Every other one has squares in its objective. */
const enumerated = Array.from({ length: 40 }, (_, seed) => {
  const random = new Random(seed);
  const list = (make) => Array.from({ length: 14 }, make);
  const builder = new ModelBuilder();
  for (const j of list((_, j) => j)) {
    builder.addVariable(`x${j}`, { lower: 0, upper: 1, integer: true });
    builder.addCost(j, random.integer(-9, 9));
    if (seed % 2 === 1) builder.addHessian(j, j, 6);
    if (seed % 2 === 1 && j > 0) builder.addHessian(j - 1, j, random.integer(-3, 3));
  }
  const rows = [0, 1, 2].map((i) => {
    const values = list(() => random.integer(0, 1) * random.integer(-9, 19));
    const total = Math.round(values.reduce((sum, value) => sum + value) / 2);
    builder.addRow(`r${i}`, total, total + 2 + 4 * i);
    for (const [j, value] of values.entries()) builder.addCoefficient(i, j, value);
    return (x) => dot(values, x) >= total && dot(values, x) <= total + 2 + 4 * i;
  });
  const model = builder.build();
  const problem = problemOf(model);
  let [optimum, point] = [Infinity, undefined];
  for (let bits = 0; bits < 2 ** 14; bits++) {
    const x = list((_, j) => (bits >> j) & 1);
    const objective = rows.every((holds) => holds(x)) ? objectiveAt(problem, Float64Array.from(x)) : Infinity;
    if (objective < optimum) [optimum, point] = [objective, x];
  }
  return { seed, model, optimum, point };
});

test("a proof from any point and any multipliers stays below a convex objective", () => {
  let checked = 0;
  for (let seed = 0; seed < 300; seed++) {
    const miqp = randomMiqp(seed, seed % 2 ? "plain" : "singular");
    const problem = problemOf(modelOf(miqp));
    const random = new Random(seed);
    const x = problem.cost.map(() => 4 * random.next() - 2);
    const y = problem.rowLower.map(() => 4 * random.next() - 2);
    const writer = builderFor(problem);
    expect(writer.write(false, y, x, -Infinity, seed % 3 === 0 ? problem : undefined)).toBe(true);
    for (const point of miqp.integers + 2 > x.length ? extremePoints(miqp) : []) {
      const claim = writer.claimAt(Float64Array.from(point), 0);
      expect(claim).toBeGreaterThan(-Infinity);
      expect(claim, `seed ${seed}`).toBeLessThan(objectiveAt(problem, Float64Array.from(point)));
      checked++;
    }
  }
  expect(checked).toBeGreaterThan(1000);
});

describe("a variable with no bound", () => {
  // Minimise x₁ − x₀ with x₁ ≥ 2x₀, both free integers.
  const free = { integers: 2, lower: [-Infinity, -Infinity], upper: [Infinity, Infinity] };
  const problem = problemFrom({ ...free, rows: [{ values: [-2, 1], lower: 0 }], cost: [-1, 1] });

  test("gives no proof when the multipliers leave it a slope", () => {
    const writer = builderFor(problem);
    expect(writer.write(false, Float64Array.of(1), new Float64Array(2), -1e30)).toBe(false);
  });

  test("gives no proof when that slope is slight, since the variable may go any distance", () => {
    const slight = { ...problem, cost: Float64Array.of(-2 + 1e-11, 1) };
    const writer = builderFor(slight);
    expect(writer.write(false, Float64Array.of(1), new Float64Array(2), -1e30)).toBe(false);
  });

  test("gives a proof when it has a curvature of its own", () => {
    // With ½x₀² added, the slope of 1 that is left at zero can gain ½.
    const hessian = matrixOfRows(
      [
        { index: [0], values: [1] },
        { index: [], values: [] },
      ],
      2,
    );
    const curved = { ...problem, hessian };
    const writer = builderFor(curved);
    const proves = (limit) => writer.write(false, Float64Array.of(1), new Float64Array(2), limit);
    expect([proves(-0.5001), proves(-0.5)]).toEqual([true, false]);
  });

  test("gives a lesson that holds only under the bound that the node gave it", () => {
    const { space, host, domain } = workspaceFor(problem);
    host.objective = 3;
    domain.tighten(lowerSide(0), 5);
    expect(domain.propagate() && solveAndLearn(space)).toBe(false);
    domain.undo(0);
    expect(domain.propagate()).toBe(true);
    expect([domain.lower[0], domain.upper[0]]).toEqual([-Infinity, 4]);
  });
});

describe("a dead end of propagation", () => {
  // With x₀ and x₂ on, x₃ must be both on and off. x₁ has no part in it.
  const rows = [
    { values: [1, 0, 1, -1], upper: 1 },
    { values: [1, 0, 1, 1], upper: 2 },
  ];
  const problem = problemFrom({ integers: 4, lower: [0, 0, 0, 0], upper: [1, 1, 1, 1], rows });
  const switchOn = (domain, variables) =>
    variables.every((j) => {
      domain.tighten(lowerSide(j), 1);
      return domain.propagate();
    });

  test.each([
    ["on", 0],
    ["off", 1],
  ])("with conflict analysis %s leaves an upper bound of %i elsewhere", (state, upper) => {
    const { space, domain } = workspaceFor(problem, { "conflict-analysis": state });
    expect(switchOn(domain, [0, 1, 2])).toBe(false);
    domain.undo(0);
    expect(switchOn(domain, [2])).toBe(true);
    expect(domain.upper[0]).toBe(upper);
    expect(space.incumbents.closedBound).toBe(Infinity);
  });

  test.each([
    ["on", [true, false, true]],
    ["off", [false, false, false]],
  ])("with conflict branching %s favours the variables %j", (state, favoured) => {
    const { space, domain } = workspaceFor(problem, { "conflict-branching": state });
    switchOn(domain, [0, 1, 2]);
    domain.undo(0);
    switchOn(domain, [2]);
    expect([0, 1, 2].map((j) => space.conflicts.branchingWeight(j) > 1)).toEqual(favoured);
  });

  test("is held against the debug solution", () => {
    const { space, domain } = workspaceFor(problem);
    space.conflicts.debug = new DebugSolution(problem, Float64Array.of(1, 0, 1, 0));
    expect(() => switchOn(domain, [0, 1, 2])).toThrow(/a no-good cuts off the debug solution/);
  });
});

test("a search that fills both pools many times keeps the optimum", () => {
  // Equations with a planted solution and wide coefficients, which only enumeration settles.
  const random = new Random(5);
  const planted = Array.from({ length: 29 }, () => random.integer(0, 1));
  const builder = new ModelBuilder();
  for (const [j, value] of planted.entries()) {
    builder.addVariable(`x${j}`, { lower: 0, upper: 1, integer: true });
    builder.addCost(j, value ? 1 : -1);
  }
  for (let i = 0; i < 4; i++) {
    const values = planted.map(() => random.integer(1, 999));
    builder.addRow(`r${i}`, dot(values, planted), dot(values, planted));
    for (const [j, value] of values.entries()) builder.addCoefficient(i, j, value);
  }
  const lessons = vi.spyOn(Conflicts.prototype, "showNoGood");
  vi.spyOn(Conflicts.prototype, "relaxationWork").mockReturnValue(Infinity);
  const result = search(builder.build(), { "debug-solution": planted.join(",") });
  expect(lessons.mock.calls.length).toBeGreaterThan(4000);
  vi.restoreAllMocks();
  expect(result.status).toBe("optimal");
  expect([...result.values]).toEqual(planted);
});
