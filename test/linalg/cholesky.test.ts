import { expect, test } from "vitest";
import {
  factorCholesky,
  factorQuasiDefinite,
  invertFromFactor,
  schurComplement,
  solveQuasiDefinite,
} from "../../src/linalg/cholesky.ts";
import { definitenessProbe } from "../../src/linalg/cholesky-probe.ts";
import { SparseCholesky } from "../../src/linalg/cholesky-sparse.ts";
import { FactorMemory } from "../../src/linalg/factors/memory.ts";
import { findSupernodes } from "../../src/linalg/supernodes.ts";
import { Random } from "../../src/model/random.ts";
import { matrixOfRows, rowDot } from "../../src/model/sparse.ts";
import {
  gram,
  gridLaplacian,
  leastEigenvalue,
  randomSymmetric,
  randomVector,
  sparseOf,
} from "../presolve/quadratics.ts";

function expectThreshold(matrix, least) {
  const probe = definitenessProbe(matrix);
  expect(probe.counterexample(new Float64Array(matrix.rows).fill(1e-7 - least))).toBeUndefined();
  const shift = -1e-7 - least;
  const v = probe.counterexample(new Float64Array(matrix.rows).fill(shift));
  expect(v.reduce((sum, value, i) => sum + value * (rowDot(matrix, i, v) + shift * value), 0)).toBeLessThan(
    0,
  );
}

test("dense and sparse factors find the least eigenvalue, and a direction beyond it", () => {
  const random = new Random(1);
  for (const [order, density] of [
    [1, 1],
    [7, 1],
    [30, 0.5],
    [55, 0.01],
    [60, 0.05],
    [70, 0.12],
  ]) {
    const matrix = randomSymmetric(random, order, density);
    expectThreshold(sparseOf(matrix), leastEigenvalue(matrix));
  }
  const { matrix, least } = gridLaplacian(40);
  expectThreshold(matrix, least);
});

test("the ordering is a permutation that leaves a grid far less fill than its band", () => {
  const { matrix } = gridLaplacian(60);
  expect([...findSupernodes(matrix).order.sort()]).toEqual([...Array(3600).keys()]);
  expect(new SparseCholesky(matrix).entries).toBeLessThan(60 ** 3 / 3);
});

test("an arrow is factored without fill", () => {
  const all = [...Array(2000).keys()];
  const rows = all.map((i) => (i === 0 ? { index: all, values: all } : { index: [0, i], values: [i, 1] }));
  expect(new SparseCholesky(matrixOfRows(rows, 2000)).entries).toBe(1999);
});

const sumOver = (count, term) => Array.from({ length: count }, (_, k) => term(k)).reduce((a, b) => a + b, 0);
const largestError = (count, error) =>
  Array.from({ length: count }, (_, k) => Math.abs(error(k))).reduce((a, b) => Math.max(a, b), 0);

/** Gaussian elimination of the leading unknowns. */
function eliminated(matrix, leading) {
  let rest = matrix;
  for (let step = 0; step < leading; step++) {
    const [top, ...others] = rest;
    rest = others.map((row) => row.map((entry, j) => entry - (row[0] * top[j]) / top[0]).slice(1));
  }
  return rest;
}

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 35, 70, 133])(
  "dense factors, inverses and complements of order %i",
  (n) => {
    const matrix = gram(new Random(n), n, 2 * n + 3);
    const flat = Float64Array.from(matrix.flat());
    const everywhere = (error) => largestError(n * n, (k) => error(Math.floor(k / n), k % n));
    const factor = flat.slice();
    expect(factorCholesky(factor, n)).toBe(n);
    const product = (i, j) => sumOver(Math.min(i, j) + 1, (k) => factor[i * n + k] * factor[j * n + k]);
    expect(everywhere((i, j) => product(i, j) - matrix[i][j])).toBeLessThan(1e-12);
    expect(everywhere((i, j) => (j > i ? factor[i * n + j] - matrix[i][j] : 0))).toBe(0);
    const inverse = new Float64Array(n * n);
    invertFromFactor(factor, n, inverse);
    const identity = (i, j) => sumOver(n, (k) => matrix[i][k] * inverse[k * n + j]);
    expect(everywhere((i, j) => identity(i, j) - Number(i === j))).toBeLessThan(1e-12);
    for (const leading of [0, n >> 1, n - 1]) {
      const expected = eliminated(matrix, leading).flat();
      const complement = schurComplement(flat, n, leading);
      expect(largestError(expected.length, (k) => complement[k] - expected[k])).toBeLessThan(1e-11);
    }
  },
);

test("dense factors solve quasi-definite systems, without the unknown of a pivot of the wrong sign", () => {
  const random = new Random(4);
  for (let trial = 0; trial < 200; trial++) {
    const order = random.integer(1, 30);
    const [positives, wrong] = [random.integer(0, order), random.integer(0, 2 * order)];
    const matrix = randomSymmetric(random, order, 1);
    for (let j = 0; j < order; j++) matrix[j][j] = (j < positives ? 1 : -1) * (j === wrong ? -99 : order + 2);
    const factor = Float64Array.from([...matrix.flat(), Number.NaN]);
    const given = randomVector(random, order);
    const x = Float64Array.from(given);
    factorQuasiDefinite(factor, order, positives);
    solveQuasiDefinite(factor, order, positives, x);
    const error = (i) => (i === wrong ? x[i] : sumOver(order, (j) => matrix[i][j] * x[j]) - given[i]);
    expect(largestError(order, error)).toBeLessThan(1e-13);
  }
});

test("sparse factors solve quasi-definite systems of any density, without the unknowns of infinite pivots", () => {
  const random = new Random(2);
  for (let trial = 0; trial < 120; trial++) {
    const order = random.integer(0, trial % 10 === 0 ? 220 : 45);
    const matrix = sparseOf(randomSymmetric(random, order, random.next() ** 3));
    const positives = random.integer(0, order);
    const shift = Float64Array.from(
      { length: order },
      (_, j) => (j < positives ? 1 : -1) * (random.next() < 0.1 ? Infinity : order + 1),
    );
    const factors = new SparseCholesky(matrix);
    const read = trial % 2 === 0 ? matrix : factors.moveMatrix().matrix;
    for (const scale of [1, -0.5]) {
      read.values.set(read.values.map((value) => scale * value));
      factors.factorQuasiDefinite(shift, positives);
      const given = randomVector(random, order);
      const x = Float64Array.from(given);
      factors.solve(x);
      const error = (j) =>
        Number.isFinite(shift[j]) ? rowDot(read, j, x) + shift[j] * x[j] - given[j] : x[j];
      expect(largestError(order, error)).toBeLessThan(1e-13);
    }
  }
});

test("the count of entries is that of eliminating the graph in the order found", () => {
  const random = new Random(3);
  for (const density of [0.003, 0.01, 0.02, 0.05, 0.3]) {
    const matrix = randomSymmetric(random, 300, density);
    const { order, entries } = findSupernodes(sparseOf(matrix));
    expect([...order.toSorted()]).toEqual([...matrix.keys()]);
    const joined = Array.from(order, (i) => Array.from(order, (j) => matrix[i][j] !== 0));
    let count = 0;
    for (const [k, row] of joined.entries()) {
      const later = [...row.keys()].filter((j) => j > k && row[j]);
      count += later.length;
      for (const i of later) for (const j of later) joined[i][j] = true;
    }
    expect(entries).toBe(count);
  }
});

test("a borrowed memory is not lent again until it is returned, and none exceeds what WebAssembly can address", () => {
  FactorMemory.borrow(64, (outer) => FactorMemory.borrow(64, (inner) => expect(inner === outer).toBe(false)));
  expect(() => new FactorMemory(5 * 2 ** 30)).toThrow("and can have 4");
});
