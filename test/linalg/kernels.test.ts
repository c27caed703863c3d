import { expect, test } from "vitest";
import { Arena } from "../../src/linalg/kernels/arena.ts";
import { rowCombiner } from "../../src/linalg/row-combiner.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { sparseOf } from "../presolve/quadratics.ts";

const list = (count, entry) => Array.from({ length: count }, (_, k) => entry(k));
const total = (count, term) => list(count, term).reduce((a, b) => a + b, 0);
/** Sixteenths keep every sum exact, whatever the order of its terms. */
const entry = (random) => (random.next() < 0.3 ? 0 : random.integer(1, 80) / 8 - 5.0625);

function trials(check) {
  for (let seed = 0; seed < 100; seed++) {
    const arena = new Arena(4000);
    const random = new Random(seed);
    const filled = (length) => {
      const array = arena.doubles(length);
      array.set(list(array.length, () => entry(random)));
      return array;
    };
    check(arena.kernels, filled, random);
  }
}

test("addRows adds the weighted rows, and counts those of nonzero weight", () => {
  trials((kernels, filled, random) => {
    const [rows, length] = [random.integer(0, 19), 4 * random.integer(1, 12)];
    const [target, matrix, weights] = [length, rows * length, rows].map(filled);
    const sums = list(length, (j) => target[j] + total(rows, (i) => weights[i] * matrix[i * length + j]));
    expect(kernels.addRows(target, matrix, length, weights, rows)).toBe(total(rows, (i) => weights[i] !== 0));
    expect([...target]).toEqual(sums);
  });
});

test("multiplyRows writes the products of rows of any width, and nothing after them", () => {
  trials((kernels, filled, random) => {
    const [rows, columns, width, from] = list(4, () => random.integer(1, 9));
    const [target, a, b] = [rows * columns + 1, from + rows * width, columns * width].map(filled);
    const product = (i, j) => total(width, (k) => a[from + i * width + k] * b[j * width + k]);
    const expected = target.map((old, k) =>
      k < rows * columns ? product(Math.floor(k / columns), k % columns) : old,
    );
    kernels.multiplyRows(target, a, from, rows, b, columns, width);
    expect(target.map((value) => value + 0)).toEqual(expected);
  });
});

test("combiners that share a memory keep their own matrices and results", () => {
  const random = new Random(1);
  const matrices = [30, 200, 31, 250, 220, 370, 32].map((n) => list(n, () => list(n, () => entry(random))));
  const weights = Float64Array.from(list(370, () => entry(random)));
  const results = matrices
    .map((matrix) => rowCombiner(sparseOf(matrix)))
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
