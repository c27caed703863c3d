// @module-tag slow
import { describe, expect, test } from "vitest";
import { COPIES, UNCHANGED } from "../../bench/hunt/cases.ts";
import { isWrong } from "../../bench/hunt/judge.ts";
import { hasFired, ranges } from "../../bench/hunt/techniques.ts";
import attempt from "../../bench/hunt/trial.ts";
import { Sketch } from "../../bench/scale/sketch.ts";
import { techniqueNames } from "../../src/model/settings.ts";
import { bruteForce, kinds, modelOf, randomMiqp } from "../support/brute-force.ts";
import { search } from "../support/search.ts";

const MODELS_OF_EACH_KIND = 300;

const cases = kinds.map((kind, k) =>
  Array.from({ length: MODELS_OF_EACH_KIND }, (_, number) => {
    const seed = 1000 * k + number;
    const miqp = randomMiqp(seed, kind);
    return { seed, model: modelOf(miqp), optimum: bruteForce(miqp), unit: 10 ** miqp.scales.objective };
  }),
);

function expectAgreement({ seed, model, optimum, unit }, overrides) {
  const settings = { gap: "1e-8", "abs-gap": String(1e-8 * unit), ...overrides };
  const result = search(model, settings, { nodeBudget: 3 });
  const label = `seed ${seed} with ${JSON.stringify(overrides)}`;
  expect(result.status, label).toBe(optimum === Infinity ? "infeasible" : "optimal");
  if (optimum === Infinity) return;
  expect(Math.abs(result.objective / unit - optimum), label).toBeLessThan(1e-6 * (1 + Math.abs(optimum)));
  expect(result.bound / unit, label).toBeLessThan(optimum + 1e-7 * (1 + Math.abs(optimum)));
}

describe.each(kinds.map((kind, k) => [kind, cases[k]]))("%s models agree with brute force", (_, models) => {
  test.each([
    ["by default", {}],
    ["on the bare active-set oracle", { oracle: "active-set", presolve: "off", propagation: "off" }],
    ["on the bare simplex oracle", { oracle: "simplex", presolve: "off", propagation: "off" }],
  ])("%s", (_, overrides) => {
    for (const model of models) expectAgreement(model, overrides);
  });

  test.each([
    ["on the gpad oracle", { oracle: "gpad" }],
    ["on the admm oracle", { oracle: "admm" }],
    ["on the bare gpad oracle", { oracle: "gpad", presolve: "off", propagation: "off" }],
    ["on the bare admm oracle", { oracle: "admm", presolve: "off", propagation: "off" }],
    ["with the binary warm start", { "binary-warm-start": "in-order", treeless: "on", presolve: "off" }],
    ["from the mid-way guess", { "binary-warm-start": "fractional", midway: "on", presolve: "off" }],
  ])("%s", (_, overrides) => {
    for (const model of models.slice(0, MODELS_OF_EACH_KIND / 3)) expectAgreement(model, overrides);
  });
});

test("the models include many feasible and many infeasible ones", () => {
  const infeasible = cases.flat().filter(({ optimum }) => optimum === Infinity).length;
  expect(infeasible).toBeGreaterThan(100);
  expect(infeasible).toBeLessThan(600);
});

/** Seeds are tried until the technique has fired. A range in which it no longer does needs other models. */
const MOST_MODELS = 100;

/** Rivals leave these little to do: heuristics take turns, and a split penalty needs no rescue. */
const RIVALS = {
  rescue: ["split-penalties"],
  rens: ["local-search"],
  rins: ["local-search", "rens"],
  "connected-search": ["local-search", "rens", "rins"],
};

const off = (names) => Object.fromEntries(names.map((name) => [name, "off"]));

async function traceOf(trial) {
  const { finding, trace } = await attempt(trial);
  // A model that needs a last resort may get no answer without it.
  const lacksResort = trial.settings.rescue === "off" || trial.settings["penalty-ladder"] === "off";
  if (finding && lacksResort && !isWrong(finding)) return trace;
  expect(finding, JSON.stringify(trial)).toBeUndefined();
  return trace;
}

/** No model that can be enumerated is large enough for these. */
const FOR_LARGE_MODELS = ["fix-and-propagate", "early-relaxation"];

test("the answers are right with each technique for large models off", () => {
  const s = new Sketch(1);
  let optimum = 0;
  for (let j = 0; j < 17_000; j++) {
    const [target, price] = [1 + (j % 7), 0.5 + (j % 23)];
    s.switched(s.square(s.real(), 1, target), s.binary(price), 0, 10);
    optimum += Math.min(target ** 2, price);
  }
  const model = s.build();
  const courses = [[], ...FOR_LARGE_MODELS.map((name) => [name])].map((names) => {
    const result = search(model, { presolve: "off", ...off(names) });
    expect([result.status, result.objective / optimum]).toEqual(["optimal", expect.closeTo(1, 4)]);
    expect(result.bound).toBeLessThanOrEqual(optimum);
    return result.counters.work;
  });
  expect(new Set(courses).size).toBe(courses.length);
});

test.each(techniqueNames.filter((name) => !FOR_LARGE_MODELS.includes(name)))(
  "the answers are right with %s off, on models that it fires on",
  async (name) => {
    const range = ranges.find(({ techniques }) => techniques.includes(name));
    expect(range, "bench/hunt/techniques.ts must say where it fires").toBeDefined();
    const { family, change = UNCHANGED, route = "solve" } = range;
    const rivals = RIVALS[name] ?? [];
    let fired = false;
    for (let k = 0; k < MOST_MODELS && !fired; k++) {
      const each = { seed: k * COPIES, family, change, route };
      const on = await traceOf({ ...each, settings: off(rivals) });
      fired = hasFired(name, on, await traceOf({ ...each, settings: off([...rivals, name]) }));
    }
    expect(fired).toBe(true);
  },
);

test("the answers are right when nodes travel through export and import", async () => {
  const trial = { seed: 0, family: "long-search", change: UNCHANGED, route: "small-tasks", settings: {} };
  expect((await traceOf(trial)).reached).toContain("exported nodes");
});
