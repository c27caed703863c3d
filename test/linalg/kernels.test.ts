import { expect, test } from "vitest";
import { RowCombiner } from "../../src/core/row-combiner.ts";
import { FactorMemory } from "../../src/linalg/factors/memory.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { sparseOf } from "../presolve/quadratics.ts";

const list = (count, entry) => Array.from({ length: count }, (_, k) => entry(k));
const total = (count, term) => list(count, term).reduce((a, b) => a + b, 0);
/** Sixteenths keep every sum exact, whatever the order of its terms. */
const entry = (random) => (random.next() < 0.3 ? 0 : random.integer(1, 80) / 8 - 5.0625);

test("addRows adds the weighted rows, and counts those of nonzero weight", () => {
  for (let seed = 0; seed < 100; seed++) {
    const random = new Random(seed);
    const memory = new FactorMemory(32_000);
    const filled = (count) => memory.copyOfDoubles(Float64Array.from(list(count, () => entry(random))));
    const [rows, length] = [random.integer(0, 19), 4 * random.integer(1, 12)];
    const [target, matrix, weights] = [length, rows * length, rows].map(filled);
    const sums = list(length, (j) => target[j] + total(rows, (i) => weights[i] * matrix[i * length + j]));
    const used = memory.kernels.addRows(
      target.byteOffset,
      matrix.byteOffset,
      length,
      weights.byteOffset,
      rows,
    );
    expect(used).toBe(total(rows, (i) => weights[i] !== 0));
    expect([...target]).toEqual(sums);
  }
});

test("combiners that share a memory keep their own matrices and results", () => {
  const random = new Random(1);
  const matrices = [30, 200, 31, 250, 220, 370, 32].map((n) => list(n, () => list(n, () => entry(random))));
  const weights = Float64Array.from(list(370, () => entry(random)));
  const results = matrices
    .map((matrix) => new RowCombiner(sparseOf(matrix)))
    .map((each) => each.combine(weights));
  for (const [k, matrix] of matrices.entries()) {
    const n = matrix.length;
    expect([...results[k].subarray(0, n)]).toEqual(
      list(n, (j) => total(n, (i) => weights[i] * matrix[i][j])),
    );
  }
});

test("simd=off, which programs and stored jobs may carry, is accepted", () => {
  expect(resolveSettings({ simd: "off" }).simd).toBe(false);
});
