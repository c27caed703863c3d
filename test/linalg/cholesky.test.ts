import { expect, test } from "vitest";
import { definitenessProbe } from "../../src/linalg/cholesky-probe.ts";
import { SparseCholesky } from "../../src/linalg/cholesky-sparse.ts";
import { findSupernodes } from "../../src/linalg/supernodes.ts";
import { Random } from "../../src/model/random.ts";
import { matrixOfRows, rowDot } from "../../src/model/sparse.ts";
import { gridLaplacian, leastEigenvalue, randomSymmetric, sparseOf } from "../presolve/quadratics.ts";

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
