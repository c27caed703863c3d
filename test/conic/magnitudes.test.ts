import { describe, expect, test } from "vitest";
import { resolveSettings } from "../../src/model/settings.ts";
import { LoneHost, searchHere } from "../../src/strategies/lone.ts";
import { families } from "./magnitudes.ts";

function searched(model, overrides = {}) {
  const host = new LoneHost(() => false);
  const { bound } = searchHere(model, resolveSettings({ "node-limit": "200", ...overrides }), host);
  return { objective: host.upperBound(), bound };
}

describe.each([
  ["continuous", false, {}],
  ["with integers", true, {}],
  ["with integers, by interior-point", true, { oracle: "interior-point" }],
])("%s", (_, whole, overrides) => {
  test.each(Object.keys(families))("%s closes the gap at every size", (name) => {
    for (const size of families[name].sizes) {
      const { model, optimum } = families[name].make(size, whole);
      const { objective, bound } = searched(model, overrides);
      const gap = 1e-4 * Math.abs(optimum) + 1e-10;
      expect(bound, `size ${size}`).toBeLessThanOrEqual(optimum + 1e-12 * Math.abs(optimum));
      expect(Math.abs(objective - optimum), `size ${size}`).toBeLessThanOrEqual(gap);
      expect(objective - bound, `size ${size}`).toBeLessThanOrEqual(gap);
    }
  });
});
