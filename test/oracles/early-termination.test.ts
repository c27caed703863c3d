import { describe, expect, test } from "vitest";
import { admmTree, afterFirstIncumbent, boxedModel } from "../../bench/papers/admm.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { Correction } from "../../src/oracles/corrections.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { oracleNamed } from "../../src/oracles/registry.ts";
import { SafeBound } from "../../src/oracles/safe-bound.ts";
import { search } from "../support/search.ts";
import { plantedProgram, program } from "./planted.ts";

const corrections = ["box", "least-norm", "weighted", "optimisation"].flatMap((correction) =>
  (correction === "box" ? ["ldl"] : ["ldl", "cg"]).map((solver) => ({
    correction,
    "correction-solver": solver,
  })),
);

function corrected(given, overrides, x, multipliers) {
  const settings = resolveSettings(overrides);
  const safeBound = new SafeBound(given);
  const box = safeBound.estimate(x, multipliers.slice(x.length), 1e-9);
  return { box, bound: new Correction(given, safeBound, settings).bound(x, multipliers, 1e-9, Infinity) };
}

describe.each(corrections)("the $correction correction by $correction-solver", (overrides) => {
  test("never exceeds the optimum, from any iterate", () => {
    for (let seed = 0; seed < 120; seed++) {
      const { program: given, x, optimum } = plantedProgram(seed, 12, 8, [20, 5, 0][seed % 3]);
      const random = new Random(seed);
      const noise = () => (random.next() - 0.5) * 10 ** -(seed % 4);
      const multipliers = Float64Array.from({ length: 20 }, noise);
      const iterate = Float64Array.from(x, (value) => value + noise());
      const { box, bound } = corrected(given, overrides, iterate, multipliers);
      expect(Math.max(box, bound), `seed ${seed}`).toBeLessThan(optimum + 1e-7 * (1 + Math.abs(optimum)));
    }
  });

  test.each(["gpad", "admm"])("stops %s early, on a bound that holds", (name) => {
    let stops = 0;
    for (let seed = 0; seed < 40; seed++) {
      const { program: given, optimum } = plantedProgram(seed, 16, 12, 25);
      const boxed = {
        lower: given.lower.map((b) => Math.max(b, -20)),
        upper: given.upper.map((b) => Math.min(b, 20)),
      };
      const oracle = oracleNamed(name).create({ ...given, ...boxed }, resolveSettings(overrides));
      if (oracle.solve({ ...noLimits, cutoff: optimum - 5 }) === "cut-off") stops++;
      expect(oracle.bound, `seed ${seed}`).toBeLessThan(optimum + 1e-7 * (1 + Math.abs(optimum)));
    }
    expect(stops).toBeGreaterThan(20);
  });
});

test.each(["least-norm", "weighted", "optimisation"])(
  "the %s correction beats the box in a wide box",
  (correction) => {
    // ½x² − x has its least value −½ at 1. At 1.1 the residual is 0.1, which the box charges over 1,000.
    const given = program({ hessian: [[1]], cost: [-1], bounds: [[-1000, 1000]] });
    const safeBound = new SafeBound(given);
    const box = safeBound.estimate(Float64Array.of(1.1), new Float64Array(), 1e-9);
    const method = new Correction(given, safeBound, resolveSettings({ correction }));
    expect(box).toBeLessThan(-100);
    expect(method.bound(Float64Array.of(1.1), Float64Array.of(0), 1e-9, box + 1)).toBeGreaterThan(box + 40);
  },
);

test("on the paper's models, ADMM stops a tenth of the nodes early, saves iterations and keeps the optimum", () => {
  const total = { nodes: 0, earlyStops: 0, saved: 0 };
  for (let seed = 0; seed < 10; seed++) {
    const model = boxedModel([50, 25, 5], seed % 2 ? 25 : 50, seed);
    const [early, plain] = ["on", "off"].map((value) =>
      afterFirstIncumbent(admmTree(model, { gap: "0", "early-stop": value })),
    );
    expect(early.objective).toBeCloseTo(search(model, { gap: "0" }).objective, 7);
    total.nodes += early.counters.nodes;
    total.earlyStops += early.counters.earlyStops;
    total.saved += plain.counters.iterations - early.counters.iterations;
  }
  expect(total.earlyStops).toBeGreaterThan(0.1 * total.nodes);
  expect(total.saved).toBeGreaterThan(0);
});
