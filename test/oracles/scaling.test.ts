// @module-tag slow
import { describe, expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { oracleNamed } from "../../src/oracles/registry.ts";
import { chooseScaling, scaleProgram } from "../../src/oracles/scaling.ts";
import { solveByHighs } from "../presolve/highs.ts";
import { program } from "./planted.ts";

/** Sources in a square must give each receiver a dose within limits. A dose decays with the distance, down to 1e-13. */
function doses(seed: number) {
  const random = new Random(seed);
  const places = (length: number) => Array.from({ length }, () => [12 * random.next(), 12 * random.next()]);
  const sources = places(80);
  const rows = places(160).map(([x, y]) =>
    sources.map(([u, v]) => Math.exp(-((x - u) ** 2 + (y - v) ** 2) / 4)).map((a) => (a < 1e-13 ? 0 : a)),
  );
  return program({
    cost: sources.map(() => 1),
    bounds: sources.map(() => [0, 10]),
    rows,
    limits: rows.map(() => [1, 3]),
  });
}

describe("scaling", () => {
  test("undoes a bad choice of units", () => {
    const random = new Random(1);
    const units = (length: number) => Array.from({ length }, () => 10 ** random.integer(-1, 2));
    const columns = units(12);
    const rows = units(10).map((unit) => columns.map((other) => (1 + random.next()) * unit * other));
    const given = program({
      cost: columns,
      bounds: columns.map(() => [0, 1]),
      rows,
      limits: rows.map(() => [0, 1]),
    });
    const { values } = scaleProgram(given, chooseScaling(given)).matrix;
    expect(Math.max(...values) / Math.min(...values)).toBeLessThan(16);
  });

  test("keeps good units where entries decay with distance", () => {
    for (let seed = 0; seed < 5; seed++) {
      const { unit } = chooseScaling(doses(seed));
      expect(Math.max(...unit) / Math.min(...unit)).toBeLessThan(16);
    }
  });

  test.each(["active-set", "simplex"])("lets %s agree with HiGHS on such programs", (name) => {
    for (let seed = 0; seed < 5; seed++) {
      const given = doses(seed);
      const oracle = oracleNamed(name).create(given, resolveSettings());
      expect(oracle.solve(noLimits)).toBe("optimal");
      expect(oracle.bound).toBeCloseTo(solveByHighs({ ...given, integer: [] }).value, 5);
    }
  });
});
