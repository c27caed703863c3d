// @module-tag slow
import { afterEach, expect, test, vi } from "vitest";
import { Instance } from "../../src/core/instance.ts";
import * as wasm from "../../src/linalg/wasm-module.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { oracleNamed } from "../../src/oracles/registry.ts";
import { lowerSide, NodeDomain } from "../../src/search/domain.ts";
import { problemFrom } from "../search/cuts-sets.ts";
import { plantedProgram } from "./planted.ts";

afterEach(() => vi.restoreAllMocks());

test.each(["active-set", "simplex"])("%s gives the same answers from a memory that has to grow", (name) => {
  const settings = resolveSettings({ "barrier-start": "off" });
  const answerTo = (program) => {
    const oracle = oracleNamed(name).create(program, settings);
    oracle.workingSet();
    const status = oracle.solve(noLimits);
    return [status, oracle.bound, oracle.x, oracle.rowMultipliers, oracle.warmStart()];
  };
  const planted = Array.from({ length: 12 }, (_, seed) =>
    plantedProgram(seed, 60 + 5 * seed, 70, seed % 3 ? 30 : 0),
  );
  const roomy = planted.map(({ program }) => answerTo(program));
  for (const [k, { optimum }] of planted.entries()) expect(roomy[k][1]).toBeCloseTo(optimum, 4);

  const { newMemory } = wasm;
  const spy = vi.spyOn(wasm, "newMemory").mockImplementation((_, kind) => newMemory(0, kind));
  vi.spyOn(Instance, "withRoomFor").mockImplementation((bytes) => new Instance(bytes, {}));
  expect(planted.map(({ program }) => answerTo(program))).toEqual(roomy);
  expect(spy.mock.results.filter(({ value }) => value.buffer.byteLength > 65536)).toHaveLength(
    planted.length,
  );
});

test("a domain's bounds stay in view while its trail outgrows the memory", () => {
  const domain = new NodeDomain(
    problemFrom({ integers: 1, lower: [0], upper: [Infinity], rows: [] }),
    1e-6,
    true,
  );
  const { lower } = domain;
  for (let step = 1; step <= 300_000; step++) domain.tighten(lowerSide(0), step);
  expect(lower[0]).toBe(300_000);
  domain.undo(7);
  expect(lower[0]).toBe(7);
});
