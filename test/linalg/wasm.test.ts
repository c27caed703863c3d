import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { withChecks } from "../../scripts/checks.mjs";
import { factorsBase64 } from "../../src/linalg/factors/generated/factors.ts";
import { FactorMemory } from "../../src/linalg/factors/memory.ts";
import { newMemory, WasmModule } from "../../src/linalg/wasm-module.ts";
import { interiorBase64 } from "../../src/oracles/interior-point/generated/interior.ts";
import { levelsBase64 } from "../../src/presolve/perspective-levels/generated/levels.ts";
import { NodeDomain } from "../../src/search/domain.ts";
import { sweepsBase64 } from "../../src/specialised/leaps/generated/sweeps.ts";
import { learningBase64 } from "../../src/specialised/sparse-learning/generated/learning.ts";
import { problemFrom } from "../search/cuts-sets.ts";

test.each([
  ["factors", factorsBase64],
  ["interior", interiorBase64],
  ["levels", levelsBase64],
  ["sweeps", sweepsBase64],
  ["learning", learningBase64],
])("the %s module, whose caller lays out the memory, puts no data of its own there", (_, base64) => {
  const memory = newMemory(0);
  const bytes = new Uint8Array(memory.buffer).fill(0xa5);
  new WasmModule(base64).instantiate(memory, {
    host: { isInterrupted() {}, waitFor() {} },
    factors: { factorWith() {}, solveByFactors() {} },
  });
  expect(bytes.every((byte) => byte === 0xa5)).toBe(true);
});

test("a memory beyond 4 GiB is refused with its size", () => {
  expect(() => newMemory(5 * 2 ** 30)).toThrow("need 5.0 GiB, and can have 4");
});

test("a released module takes blocks of over 1 GiB, and says so when it can grow no more", () => {
  const binary = readFileSync(new URL("../../src/core/generated/core.wasm", import.meta.url));
  const memory = newMemory(0, "shared");
  const unused = new Proxy({}, { get: () => () => 0 });
  const imports = { host: unused, search: unused, separation: unused };
  const core = new WasmModule(binary.toString("base64")).instantiate(memory, imports);
  const region = core.newRegion();
  const block = () => core.allocate(region, 1.5 * 2 ** 30) >>> 0;
  const [first, second] = [block(), block()];
  expect(second - first).toBeGreaterThanOrEqual(1.5 * 2 ** 30);
  expect(new Uint8Array(memory.buffer, second, 1.5 * 2 ** 30).at(-1)).toBe(0);
  expect(block).toThrow(RangeError);
  expect(block).toThrow("out of memory: one thread's matrices need 4.5 GiB, and can have 4");
});

describe("the checked build, which these tests run on,", () => {
  const domain = () =>
    new NodeDomain(problemFrom({ integers: 1, lower: [0], upper: [5], rows: [] }), 1e-6, true);

  test.each([1, 6, 100, -1])("names the function that takes entry %i of an array of one", (j) => {
    expect(() => domain().fix(j, 1)).toThrow(
      `Domain#tighten went outside an array, at an offset of ${8 * j}`,
    );
  });

  test("names the function whose assertion fails", () => {
    expect(() => domain().fix(0, Number.NaN)).toThrow(/Domain#tighten failed its assertion on line \d+/);
  });

  test("stops a SIMD loop at the end of an array that the caller laid out", () => {
    const memory = new FactorMemory(800);
    const [target, matrix, weights] = [4, 8, 4].map((length) => memory.doubles(length).fill(1).byteOffset);
    expect(memory.kernels.addRows(target, matrix, 4, weights, 2)).toBe(2);
    expect(() => memory.kernels.addRows(target, matrix, 8, weights, 1)).toThrow(
      "addRow went outside an array",
    );
  });

  test("forgets the arrays of a borrowed memory", () => {
    const stale = FactorMemory.borrow(64, (memory) => memory.doubles(8).byteOffset);
    const use = ({ kernels }) => kernels.dot(stale, stale, 8);
    expect(() => FactorMemory.borrow(64, use)).toThrow("dot went outside an array");
  });

  test("refuses an address that does not say which array it is in", () => {
    expect(() => withChecks("\nload<f64>(8 * k + first);", "a.ts")).toThrow("a.ts:2: write this address");
  });
});
