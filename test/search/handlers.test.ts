import { afterEach, describe, expect, test } from "vitest";
import { solveOnThisThread } from "../../bench/papers/nonlinear.ts";
import { conesAmong } from "../../src/constraints/cones/cones.ts";
import { constraintKinds } from "../../src/constraints/registry.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { explainRoot } from "../../worker/explanation.ts";
import { search } from "../support/search.ts";
import { knapsack, slab } from "./handler-models.ts";

const LIMITS = { ball: 30, exp: 6 };
const OUTER = { strategy: "outer-approximation" };

describe.each(["ball", "exp"])("with one %s", (further) => {
  test("the search finds the enumerated optimum", () => {
    let binding = 0;
    for (let seed = 0; seed < 6; seed++) {
      const { model, optimum } = knapsack(seed, 13, further, LIMITS[further]);
      if (optimum() > knapsack(seed, 13).optimum()) binding++;
      expect(solveOnThisThread(model, { gap: "0" }), `seed ${seed}`).toMatchObject({
        status: "optimal",
        objective: expect.closeTo(optimum(), 5),
      });
    }
    expect(binding).toBeGreaterThan(3);
  });

  test("the root presolves, shifts the diagonal and cuts, as it does without", () => {
    const { model } = knapsack(1, 40, further, 100 * LIMITS[further]);
    const topics = explainRoot(model, resolveSettings({ ...OUTER, "force-cuts": "on" }));
    expect(topics).toMatchObject({
      presolve: expect.stringMatching(/^leaves \d+ variables \(40 integer\)/),
      cuts: expect.stringMatching(/keeps [1-9]/),
      branching: expect.stringMatching(/^pseudocosts/),
    });
    expect(explainRoot(model, resolveSettings({ ...OUTER, presolve: "off" })).diagonalShift).toMatch(/^used/);
  });
});

describe("a quadratic row that the relaxation meets unasked", () => {
  test("adds no variable and no cut to the plan", () => {
    const [plain, loose] = [knapsack(2, 14), knapsack(2, 14, "ball", 1e5)];
    const { plan, objective } = search(loose.model, { gap: "0" });
    expect(objective).toBe(plain.optimum());
    expect(conesAmong(plan.problem).treatment.isSlack).toBe(true);
    expect(plan.problem.cost.length).toBeLessThanOrEqual(loose.model.variableNames.length);
  });

  test("still binds the integer points", () => {
    for (let seed = 0; seed < 6; seed++) {
      const { model, enumerate, nearest } = slab(seed, 7);
      const optimum = enumerate();
      expect(optimum).toBeGreaterThan(nearest + 1e-3);
      expect(search(model, { gap: "1e-7" }, { nodeBudget: 2 }).objective).toBeCloseTo(optimum, 6);
    }
  });

  test("is reformulated once the first nodes have cut it", () => {
    const { plan, root } = search(slab(1, 30).model, { "node-limit": "5000" });
    expect(root.frontier.length).toBeGreaterThan(0);
    expect(conesAmong(plan.problem).treatment.isSlack).toBe(false);
  });
});

/** A kind of constraint that the solver does not know: the 1-norm of some differences x[a] − x[b] is at most a limit. */
function variationLimit(pairs, limit) {
  const steps = (x) => pairs.map(([a, b]) => x[a] - x[b]);
  const violation = (x) => steps(x).reduce((total, step) => total + Math.abs(step), -limit);
  const rowOf = ({ z }) => ({
    index: pairs.flat(),
    values: [...z].flatMap((sign) => [-sign, sign]),
    lower: -limit,
    upper: Infinity,
  });
  const cutAt = (x) => [{ constraint: 0, z: Float64Array.from(steps(x), (step) => (step < 0 ? -1 : 1)) }];
  return {
    variables: pairs.flat(),
    work: pairs.length,
    violation,
    locks: (j) => pairs.flat().includes(j),
    follow: ({ kept }) =>
      variationLimit(
        pairs.map((pair) => pair.map((j) => kept.indexOf(j))),
        limit,
      ),
    cuts: () => ({
      count: 1,
      separationWork: 0,
      vectorLength: () => pairs.length,
      first: () => [],
      separating: (x, floor) => (violation(x) > floor ? cutAt(x) : []),
      blocking: cutAt,
      tighten: () => true,
      rowsOf: (cuts) => cuts.map(rowOf),
    }),
  };
}

describe("a kind of constraint that is registered from outside", () => {
  const known = constraintKinds.length;
  afterEach(() => {
    constraintKinds.length = known;
  });

  test.each(["none", "ball", "exp"])("is met, beside %s", (further) => {
    const pairs = [0, 2, 4, 6, 8, 10].map((a) => [a, a + 1]);
    constraintKinds.push({ handlerOf: () => variationLimit(pairs, 1) });
    const unit = (j) => Array.from({ length: 13 }, (_, k) => +(k === j));
    const allows = (at) => pairs.filter(([a, b]) => at(unit(a)) !== at(unit(b))).length <= 1;
    for (let seed = 0; seed < 3; seed++) {
      const { model, optimum } = knapsack(seed, 13, further, LIMITS[further]);
      const best = optimum(allows);
      if (seed === 0) expect(best).toBeGreaterThan(knapsack(seed, 13).optimum());
      const found =
        further === "exp"
          ? solveOnThisThread(model, { gap: "0", certify: "off" })
          : search(model, { gap: "0" }, { nodeBudget: 3 });
      expect(found, `seed ${seed}`).toMatchObject({ status: "optimal", objective: expect.closeTo(best, 5) });
    }
  });
});
