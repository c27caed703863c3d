// @module-tag slow
import { describe, expect, test } from "vitest";
import { certify } from "../../src/exact/certify.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { verifyCertificate } from "../../src/verify/index.ts";
import { search } from "../support/search.ts";
import { constructModel, constructNames } from "./construct-models.ts";

const MODELS = 40;

describe.each(constructNames)("%s models agree with brute force, and are certified", (name) => {
  test.each([
    ["with a safe big M", true],
    ["without one", false],
  ])("%s", (_, boxed) => {
    let binding = 0;
    for (let seed = 0; seed < MODELS; seed++) {
      const { model, optimum, binds } = constructModel(name, seed, boxed);
      expect(lowerConstructs(model).implications.length === 0).toBe(boxed);
      if (binds) binding++;

      for (const settings of [{}, { presolve: "off", oracle: "simplex" }, { propagation: "off" }]) {
        const label = `seed ${seed} with ${JSON.stringify(settings)}`;
        const result = search(model, { gap: "1e-9", "abs-gap": "1e-8", ...settings }, { nodeBudget: 2 });
        expect(result.status, label).toBe(optimum === Infinity ? "infeasible" : "optimal");
        if (optimum === Infinity) continue;
        expect(result.objective, label).toBeCloseTo(optimum, 5);
        const { objectiveValue, document } = certify(model, result.values, resolveSettings(), () => false);
        expect(objectiveValue, label).toBeCloseTo(optimum, 7);
        expect(verifyCertificate(model, document), label).toMatchObject({ accepted: true, grade: "exact" });
      }
    }
    expect(binding, "models whose optimum the construct changes").toBeGreaterThan(MODELS / 8);
  });
});
