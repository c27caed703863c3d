import { expect, test } from "vitest";
import { factorsBase64 } from "../../src/linalg/factors/generated/factors.ts";
import { simdBase64 } from "../../src/linalg/kernels/generated/simd.ts";
import { newMemory, WasmModule } from "../../src/linalg/wasm-module.ts";
import { barrierBase64 } from "../../src/oracles/barrier/generated/barrier.ts";
import { levelsBase64 } from "../../src/presolve/perspective-levels/generated/levels.ts";
import { sweepsBase64 } from "../../src/search/leaps/generated/sweeps.ts";

test.each([
  ["simd", simdBase64],
  ["factors", factorsBase64],
  ["barrier", barrierBase64],
  ["levels", levelsBase64],
  ["sweeps", sweepsBase64],
])("the %s module, whose caller lays out the memory, puts no data of its own there", (_, base64) => {
  const memory = newMemory(0);
  const bytes = new Uint8Array(memory.buffer).fill(0xa5);
  new WasmModule(base64).instantiate(memory);
  expect(bytes.every((byte) => byte === 0xa5)).toBe(true);
});

test("a memory beyond 4 GiB is refused with its size", () => {
  expect(() => newMemory(5 * 2 ** 30)).toThrow("needs 5.0 GiB, and can have 4");
});
