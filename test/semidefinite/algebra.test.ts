import { describe, expect, test } from "vitest";
import { factorCholesky, invertFromFactor, isDefinite } from "../../src/linalg/cholesky.ts";
import { eigen } from "../../src/linalg/symmetric/eigen.ts";
import { leastEigenvalue, multiplyDense } from "../../src/linalg/symmetric/lanczos.ts";
import { multiplyTransposed } from "../../src/linalg/symmetric/products.ts";
import { Random } from "../../src/model/random.ts";
import { semidefiniteViolation } from "../../src/model/semidefinite.ts";
import { pack, SemidefiniteCone } from "../../src/oracles/cones/semidefinite.ts";

const square = (n, entry) => Float64Array.from({ length: n * n }, (_, k) => entry(Math.floor(k / n), k % n));
const total = (n, term) => Array.from({ length: n }, (_, k) => term(k)).reduce((a, b) => a + b, 0);
const distance = (a, b) => Math.max(...a.map((value, k) => Math.abs(value - b[k])));
/** The inverse of the second difference with one free end, whose eigenvalues are known. */
const minima = (n) => square(n, (i, j) => Math.min(i, j) + 1);
const spectrum = (n) =>
  Array.from({ length: n }, (_, k) => 0.25 / Math.sin((Math.PI * (2 * k + 1)) / (4 * n + 2)) ** 2).reverse();

describe("dense symmetric matrices", () => {
  test.each([1, 2, 3, 7, 8, 9, 21, 37])("order %i has the known eigenvalues and inverse", (n) => {
    const matrix = minima(n);
    const { values, vectors } = eigen(matrix, n);
    expect(distance(values.toSorted(), spectrum(n))).toBeLessThan(1e-10);
    const rebuilt = square(n, (i, j) => total(n, (k) => values[k] * vectors[k * n + i] * vectors[k * n + j]));
    expect(distance(rebuilt, matrix)).toBeLessThan(1e-10);

    const [factor, inverse, product] = [0, 1, 2].map(() => matrix.slice());
    expect(factorCholesky(factor, n)).toBe(n);
    invertFromFactor(factor, n, inverse);
    const difference = square(n, (i, j) =>
      i === j ? 2 - Number(i === n - 1) : -Number(Math.abs(i - j) === 1),
    );
    expect(distance(inverse, difference)).toBeLessThan(1e-12);
    multiplyTransposed(product, matrix, difference, n, n);
    expect(
      distance(
        product,
        square(n, (i, j) => Number(i === j)),
      ),
    ).toBe(0);
    expect([0.999, 1.001].map((share) => isDefinite(matrix, n, -share * spectrum(n)[0]))).toEqual([
      true,
      false,
    ]);
  });
});

test("Lanczos's method finds a least eigenvalue that stands apart", () => {
  const negated = minima(30).map((value) => -value);
  const { value, error } = leastEigenvalue((v, result) => multiplyDense(negated, v, result), 30, 10);
  expect(value).toBeCloseTo(-spectrum(30)[29], 8);
  expect(error).toBeLessThan(1e-6);
});

test("the cone projects, measures and cuts as its eigenvalues say", () => {
  const random = new Random(3);
  const cone = new SemidefiniteCone(15);
  const dot = (a, b) => total(a.length, (k) => a[k] * b[k]);
  for (let round = 0; round < 40; round++) {
    const drawn = square(5, () => random.integer(-9, 9));
    const matrix = square(5, (i, j) => drawn[Math.max(i, j) * 5 + Math.min(i, j)]);
    const depth = -Math.min(...eigen(matrix, 5).values);
    const point = new Float64Array(15);
    pack(matrix, 5, point);
    expect(cone.violation(point)).toBeCloseTo(depth, 6);
    const triangle = matrix.filter((_, k) => k % 5 <= k / 5);
    expect(Math.abs(semidefiniteViolation(triangle) / depth - 1.025)).toBeLessThan(0.026);

    const projection = point.slice();
    cone.project(projection);
    const residual = projection.map((value, k) => value - point[k]);
    expect(Math.max(cone.violation(projection), cone.violation(residual))).toBeLessThan(1e-12);
    expect(dot(projection, residual)).toBeCloseTo(0, 9);
    for (const cut of cone.extremeRays(residual)) {
      expect(cone.tighten(cut) && dot(cut, point) < 0 && dot(cut, projection) >= 0).toBe(true);
      expect(cone.violation(cut)).toBe(0);
    }
  }
});
