// @module-tag slow
import { describe, expect, test } from "vitest";
import { readModel } from "../../src/formats/index.ts";
import { search } from "../support/search.ts";
import { hasInstances, instances } from "../support/shared.ts";

const quick = instances("milp").filter(({ file }) => !/bell|dcmulti|enigma|misc03|rgn/.test(file));

describe.skipIf(!hasInstances)("no cut or conflict removes the optimum of", () => {
  test.each(quick.map((entry) => [entry.file, entry]))("%s", async (_, { path, objective }) => {
    const { model } = await readModel(path);
    const settings = { oracle: "simplex", gap: "1e-9" };
    const plain = search(model, { ...settings, seed: "1", "conflict-analysis": "off" });
    // The catalogue rounds or truncates its values.
    expect(Math.abs(plain.objective - Number(objective))).toBeLessThan(
      2e-6 * (1 + Math.abs(plain.objective)),
    );
    const watched = search(model, { ...settings, "debug-solution": plain.values.join(",") });
    expect(watched.status).toBe("optimal");
    expect(watched.objective).toBeCloseTo(plain.objective, 2);
  });
});
