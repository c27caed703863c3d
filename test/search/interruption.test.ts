// @module-tag slow
import { expect, test } from "vitest";
import { resolveSettings } from "../../src/model/settings.ts";
import { solveRoot } from "../../src/strategies/dispatch.ts";
import { bruteForce, kinds, modelOf, randomMiqp } from "../support/brute-force.ts";
import { search, simpleHost } from "../support/search.ts";

test.each(kinds)("wherever the search of %s models is interrupted, its bounds hold", (kind) => {
  for (let seed = 0; seed < 20; seed++) {
    const miqp = randomMiqp(seed, kind);
    const [model, optimum, unit] = [modelOf(miqp), bruteForce(miqp), 10 ** miqp.scales.objective];
    if (optimum === Infinity) continue;
    const settings = { "force-cuts": "on", presolve: seed % 2 ? "on" : "off" };
    const tolerance = 1e-6 * (1 + Math.abs(optimum));
    for (const polls of [0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89]) {
      const label = `seed ${seed} after ${polls} polls`;
      let asked = 0;
      const { status, bound, objective } = search(model, settings, { interrupted: () => ++asked > polls });
      expect(["limit", "optimal"], label).toContain(status);
      expect(bound / unit, label).toBeLessThan(optimum + tolerance);
      expect(bound, label).toBeGreaterThan(-Infinity);
      expect(objective / unit, label).toBeGreaterThan(optimum - tolerance);
    }

    const announced = [];
    solveRoot(model, resolveSettings(settings), simpleHost(), (bound) => announced.push(bound));
    expect(announced.length, `seed ${seed}`).toBeGreaterThan(0);
    expect(Math.max(...announced) / unit, `seed ${seed}`).toBeLessThan(optimum + tolerance);
  }
});
