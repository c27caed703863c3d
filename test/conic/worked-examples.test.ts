// @module-tag slow
// The examples of Çay, Pólik and Terlaky, "The first heuristic specifically for mixed-integer second-order cone
// optimization", and of Chen, "Efficient numerical algorithms for large-scale conic optimization".
import { describe, expect, test } from "vitest";
import { dot, ModelBuilder, modelFromMatrices } from "../../api/index.ts";
import { density, hypercube, MEAN_FORMS } from "../../bench/papers/conic-models.ts";
import { conicTree, searchWhole } from "../../bench/papers/conic-search.ts";
import { JordanRounding } from "../../src/constraints/cones/jordan-rounding.ts";
import { readModel } from "../../src/formats/index.ts";
import { problemOf } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { ConicOracle } from "../../src/oracles/conic/conic-oracle.ts";
import { withoutCones } from "../../src/oracles/conic/program.ts";
import { embedding } from "../../src/oracles/interior-point/method.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { hasInstances, instances } from "../support/shared.ts";

const identity = [0, 1, 2].map((i) => [0, 1, 2].map((j) => +(i === j)));
const cones = [{ kind: "second-order", G: identity }] as const;
const primalExample = modelFromMatrices({
  c: [2, 1, -2],
  A: [[10, 1, 0]],
  rowLower: [19],
  rowUpper: [19],
  integers: [0, 1],
  cones,
});
const dualExample = modelFromMatrices({
  c: [0, -15, -8],
  lower: [3, -Infinity, -Infinity],
  upper: [3, 3, 3],
  integers: [2],
  cones,
});

function rounded(model, variant, programs) {
  const overrides = {
    oracle: "interior-point",
    presolve: "off",
    "jordan-rounding": variant,
    "jordan-programs": `${programs}`,
  };
  const { space, system } = conicTree(model, overrides);
  const host = new SingleThreadHost(() => false);
  space.incumbents.attach(host);
  space.relaxation.solve(undefined);
  const { x, bound: relaxation } = space.relaxation.oracle;
  const rounding = new JordanRounding(space.problem, system, space.incumbents, space.settings, 1e9).run(
    x,
    false,
  );
  return { ...rounding, relaxation, objective: host.upperBound() };
}

describe("Jordan-frame rounding", () => {
  test("section 3.1.1: the first inner program is infeasible, and a later one gives the optimum", () => {
    expect(rounded(primalExample, "primal", 1)).toMatchObject({
      relaxation: expect.closeTo(-0.4697, 4),
      objective: Infinity,
    });
    expect(rounded(primalExample, "primal", 10).objective).toBeCloseTo(3 - 2 * Math.sqrt(3), 6);
  });

  test("section 3.2.1: outer programs find the optimum and prove it, within four", () => {
    const { relaxation, objective, bound, programs } = rounded(dualExample, "dual", 10);
    expect(relaxation).toBeCloseTo(-51, 5);
    expect(objective).toBeCloseTo(-15 * Math.sqrt(8) - 8, 5);
    expect(bound).toBeCloseTo(objective, 2);
    expect(programs).toBeLessThanOrEqual(4);
  });
});

test.each(["simplex", "active-set", "interior-point", "admm"])("%s solves both examples", (oracle) => {
  expect(searchWhole(conicTree(primalExample, { oracle })).objective).toBeCloseTo(3 - 2 * Math.sqrt(3), 4);
  expect(searchWhole(conicTree(dualExample, { oracle })).objective).toBeCloseTo(-15 * Math.sqrt(8) - 8, 4);
});

test.each(MEAN_FORMS)("the hypercube problem at n = 2,500 as a %s", (form) => {
  expect(searchWhole(conicTree(hypercube(2500, 1000, form), {})).objective).toBeCloseTo(-0.4, 5);
});

test("the three forms of density estimation agree", () => {
  const [first, ...others] = MEAN_FORMS.map(
    (form) => searchWhole(conicTree(density(100, form), {})).objective,
  );
  expect(first).toBeLessThan(0);
  for (const objective of others) expect(objective / first).toBeCloseTo(1, 5);
});

test("early termination never passes the optimum of ½x² on [1, 2] under a cone", () => {
  const builder = new ModelBuilder();
  const x = builder.variable("x", { lower: 1, upper: 2 });
  builder.cone("slack", "second-order", [5, x, dot([0.5], [x])]).minimise(x.times(x).times(0.5));
  for (const oracle of ["interior-point", "admm"]) {
    const relaxation = () => conicTree(builder.build(), { oracle, presolve: "off" }).space.relaxation.oracle;
    const early = relaxation();
    expect(early.solve({ ...noLimits, cutoff: 0.375 })).toMatch(/cut-off|optimal/);
    expect(early.bound).toBeGreaterThanOrEqual(0.375);
    expect(early.bound).toBeLessThanOrEqual(0.5 + 1e-12);
    expect(relaxation().solve({ ...noLimits, cutoff: 0.5001 })).toBe("optimal");
  }
});

describe.runIf(hasInstances)("iterations beside Tables A.1 and A.4 of the thesis", () => {
  test.each(Object.entries({ HS21: 9, HS35: 7, HS76: 6, HS118: 11, QAFIRO: 14, afiro: 8 }))(
    "%s",
    async (name, published) => {
      const { path } = ["qp", "lp"].flatMap(instances).find(({ file }) => file.includes(`/${name}.`));
      const program = problemOf((await readModel(path)).model);
      const oracle = new ConicOracle(
        program,
        withoutCones(program.cost.length),
        embedding,
        resolveSettings(),
      );
      expect(oracle.solve(noLimits)).toBe("optimal");
      expect(Math.abs(oracle.iterations - published)).toBeLessThanOrEqual(3);
    },
  );
});
