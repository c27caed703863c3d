// @module-tag slow
import { expect, test } from "vitest";
import { exp, ModelBuilder, parseModel, sum } from "../../api/index.ts";
import { FAMILIES, generate } from "../../bench/scale/families.ts";
import { FREE, Sketch, times } from "../../bench/scale/sketch.ts";
import { stepCodec } from "../../proto/codecs/nonlinear.ts";
import { Budget, sizeOf } from "../../src/model/budget.ts";
import { worstViolation } from "../../src/model/feasibility.ts";
import { objectiveAt } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { separableBound } from "../../src/oracles/separable-bound.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { convexify } from "../../src/presolve/convexify.ts";
import { relaxEarly } from "../../src/search/early-relaxation.ts";
import { FirstPoint } from "../../src/search/heuristics/first-point.ts";
import { FeasibilityJump } from "../../src/search/heuristics/jump.ts";
import { Incumbents } from "../../src/search/incumbents.ts";
import { giveFirstAnswers } from "../../src/strategies/first-answers.ts";
import { formulate } from "../../src/strategies/formulation.ts";
import { startSearch } from "../../src/strategies/framed/search.ts";
import { startNonlinear } from "../../src/strategies/nonlinear/search.ts";
import { bruteForce, kinds, modelOf, randomMiqp } from "../support/brute-force.ts";
import { simpleHost } from "../support/search.ts";

function tryBriefly(model, overrides = {}) {
  const settings = resolveSettings(overrides);
  const { problem, solutionMap } = formulate(model, settings);
  const incumbents = new Incumbents(problem, solutionMap, settings);
  incumbents.attach(simpleHost());
  const search = new FirstPoint(problem, incumbents, settings, true);
  expect(search.tryBriefly()).toBe(true);
  const { values } = incumbents.host.incumbent();
  expect(worstViolation(model, values).amount).toBeLessThan(1e-6);
  return { values, workPerEntry: search.work / sizeOf(problem) };
}

test.each(FAMILIES)(
  "%s has a point with no presolve and no relaxation, for work in proportion to it",
  (family) => {
    expect(tryBriefly(generate(family, 2000, 2)).workPerEntry).toBeLessThan(1500);
  },
);

test("free states follow their inputs along a chain, though they are written first", () => {
  const s = new Sketch(1);
  const states = Array.from({ length: 500 }, () => [s.square(s.real(FREE), 1), s.square(s.real(FREE), 1)]);
  for (const [t, [a, b]] of states.entries()) {
    const [before, input] = [states[t - 1] ?? [], s.binary()];
    s.equal(s.normal(), times(1, [a]), times(-0.7, before));
    s.equal(s.normal(), times(1, [b, input]), times(0.7, before.slice(0, 1)), times(-0.7, before.slice(1)));
  }
  tryBriefly(s.build(), { "feasibility-jump": "off" });
});

test("residuals in long rows follow the origin, in a few passes", () => {
  const s = new Sketch(1);
  const features = Array.from({ length: 400 }, () => s.real(FREE));
  for (const x of features) s.switched(x, s.binary(1), -10, 10);
  for (let i = 0; i < 20; i++)
    s.equal(
      s.normal(),
      features.map((x) => [x, s.normal()]),
      times(1, [s.square(s.real(FREE), 1)]),
    );
  const { values, workPerEntry } = tryBriefly(s.build());
  expect(features.map((x) => values[x])).toEqual(features.map(() => 0));
  expect(workPerEntry).toBeLessThan(150);
});

test("the head of a cone rises to meet it", () => {
  const s = new Sketch(1);
  const entries = [s.real(FREE, Infinity, 1), ...Array.from({ length: 50 }, () => s.binary())];
  const rows = entries.map((j) => s.builder.addRow(undefined, -Infinity, Infinity, [[j, 1]]));
  s.builder.addCone(
    undefined,
    "second-order",
    rows[0],
    rows.map((k) => (k > 0 ? s.normal() : 0)),
  );
  tryBriefly(s.build());
});

test("a large model has a point and a bound before its convexity is tested", () => {
  const [model, host, bounds] = [generate("regression", 12_000, 1), simpleHost(), []];
  const objective = giveFirstAnswers(model, resolveSettings(), host, (bound) => bounds.push(bound));
  expect(objective).toBe(host.incumbent().objective);
  expect(worstViolation(model, host.incumbent().values).amount).toBeLessThan(1e-6);
  expect(bounds).toEqual([0]);
});

test.each(kinds)("the separable bound of %s models is below their optimum", (kind) => {
  for (let seed = 0; seed < 30; seed++) {
    const miqp = randomMiqp(seed, kind);
    const problem = lowerConstructs(modelOf(miqp));
    const optimum = bruteForce(miqp);
    const bound = separableBound(problem, problem, false) / 10 ** miqp.scales.objective;
    expect(bound, `seed ${seed}`).toBeLessThanOrEqual(optimum + 1e-9 * (1 + Math.abs(optimum)));
  }
});

test("the separable bound holds for an indefinite Q, and is the optimum for a diagonal one", () => {
  const random = new Random(1);
  for (let seed = 0; seed < 200; seed++) {
    const s = new Sketch(seed);
    for (const j of [0, 1])
      s.builder.addHessian(s.real(s.uniform(-3, 0), s.uniform(0, 3), s.normal()), j, s.normal());
    if (random.next() < 0.5) s.builder.addHessian(0, 1, s.normal());
    const problem = lowerConstructs(s.build());
    const at = (j, k) => problem.lower[j] + (k / 60) * (problem.upper[j] - problem.lower[j]);
    let least = Infinity;
    for (let k = 0; k < 61 * 61; k++)
      least = Math.min(
        least,
        objectiveAt(problem, Float64Array.of(at(0, k % 61), at(1, Math.floor(k / 61)))),
      );
    const bound = separableBound(problem, problem, false);
    expect(bound).toBeLessThanOrEqual(least);
    if (problem.hessian.values.length === 2) expect(bound).toBeGreaterThan(least - 0.01);
  }
});

function relaxedEarly(model, overrides = {}) {
  const settings = resolveSettings(overrides);
  const { problem, solutionMap } = formulate(model, settings);
  const incumbents = new Incumbents(problem, solutionMap, settings);
  incumbents.attach(simpleHost());
  let bound = -Infinity;
  relaxEarly(convexify(problem), incumbents, settings, (found) => {
    bound = Math.max(bound, found);
  });
  return { bound, objective: incumbents.host.upperBound() };
}

test.each(kinds)("the early relaxation of %s models brackets their optimum", (kind) => {
  for (let seed = 0; seed < 15; seed++) {
    const miqp = randomMiqp(seed, kind);
    const [optimum, unit] = [bruteForce(miqp), 10 ** miqp.scales.objective];
    const { bound, objective } = relaxedEarly(modelOf(miqp));
    expect(bound / unit, `seed ${seed}`).toBeLessThanOrEqual(optimum + 1e-9 * (1 + Math.abs(optimum)));
    if (optimum === Infinity) expect(objective).toBe(Infinity);
    else expect(objective / unit, `seed ${seed}`).toBeGreaterThan(optimum - 1e-5 * (1 + Math.abs(optimum)));
  }
});

test("the early relaxation of unit commitment comes within a few percent", () => {
  const { bound, objective } = relaxedEarly(generate("commitment", 2000, 1));
  expect(objective / bound).toBeGreaterThan(1);
  expect(objective / bound).toBeLessThan(1.05);
});

test("a jump finds the one slack of a long row", () => {
  const s = new Sketch(1);
  const chosen = Array.from({ length: 3000 }, () => s.binary());
  for (let i = 0; i < 3; i++)
    s.equal(
      s.normal(),
      chosen.map((z) => [z, s.normal()]),
      times(1, [s.real(-9, 9)]),
    );
  const problem = lowerConstructs(s.build());
  const budget = new Budget({ fixed: 0, perEntry: 11 }, sizeOf(problem));
  const x = new FeasibilityJump(problem, new Float64Array(3003), new Random(1), budget).run();
  expect(worstViolation(s.build(), x).amount).toBeLessThan(1e-8);
});

test("no early bound takes an objective for convex off its equations, where it was not declared so", () => {
  // With a sum of three, −xy − xz − yz is ½(x² + y² + z²) − 4.5, and least where each is one.
  const text = `Minimize
    obj: 0.01 b + [ -2 x * y - 2 x * z - 2 y * z ] / 2
    Subject To
    sum: x + y + z = 3
    use: x - 3 b <= 0.5
    Binaries
    b
    End`;
  const { model } = parseModel(text, "lp");
  const declared = { "assume-convex": "on" };
  const bounds = [relaxedEarly(model, declared).bound];
  startSearch(model, resolveSettings(declared), simpleHost(), (bound) => bounds.push(bound));
  expect(Math.max(...bounds)).toBeLessThan(-2.99 + 1e-9);
});

test("an interruption ends the test of convexity, and leaves the root open", () => {
  const s = new Sketch(1);
  const x = Array.from({ length: 3000 }, () => s.square(s.real(-1, 1, 1), 0.5));
  // Not convex, which only a factorisation shows.
  for (const j of x)
    for (const step of [7, 331, 1009]) s.builder.addHessian(j, (j * step + 1) % x.length, 0.9);
  const [model, settings] = [s.build(), resolveSettings()];
  const { result } = startSearch(
    model,
    settings,
    simpleHost(() => true),
  );
  expect(result.frontier.map(({ bound }) => bound)).toEqual([-Infinity]);
  expect(() => startSearch(model, settings, simpleHost())).toThrow(/nonconvex/);
});

test.each([1, -1])(
  "a large model with expressions and the sense %i has a point and a bound at once",
  (sense) => {
    const [builder, count] = [new ModelBuilder(), 4000];
    const terms = Array.from({ length: count }, (_, j) => {
      const [x, z] = [builder.variable(`x${j}`, { lower: 0, upper: 3 }), builder.binary(`z${j}`)];
      builder.constrain(`on${j}`, x.atMost(z.times(3)));
      return exp(x.times(-1)).plus(z.times(0.5));
    });
    builder[sense > 0 ? "minimise" : "maximise"](sum(terms).minus(7).times(sense));
    const [model, bounds] = [builder.build(), []];
    const [inner, objectives] = [simpleHost(() => objectives.length > 0), []];
    const host = { ...inner, improve: (point) => objectives.push(point.objective) && inner.improve(point) };
    startNonlinear(model, resolveSettings(), host, stepCodec, (bound) => bounds.push(bound));
    // Everything is off at that point, and on at the optimum.
    expect(objectives[0]).toBe(count - 7);
    expect(bounds[0]).toBeLessThanOrEqual(count * (Math.exp(-3) + 0.5) - 7);
    expect(bounds[0]).toBeGreaterThan(-8);
  },
);
