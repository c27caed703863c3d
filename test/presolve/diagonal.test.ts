import { describe, expect, test } from "vitest";
import { objectiveAt } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { matrixOfRows, rowOf } from "../../src/model/sparse.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { chooseOracle } from "../../src/oracles/registry.ts";
import { convexify } from "../../src/presolve/convexify.ts";
import { largestDiagonal } from "../../src/presolve/diagonal.ts";
import { shiftForRootBound, strengthenBinaryDiagonal } from "../../src/presolve/diagonal-binary.ts";
import {
  arraysOf,
  gram,
  gridLaplacian,
  leastEigenvalue,
  problemWith,
  randomSymmetric,
  randomVector,
  sparseOf,
} from "./quadratics.ts";

const sum = (values) => values.reduce((total, value) => total + value, 0);
const plusDiagonal = (matrix, d, factor = 1) => matrix.map((row, i) => row.with(i, row[i] + factor * d[i]));

function split(matrix, { weights = matrix.map(() => 1), nonnegative = true, work = Infinity } = {}) {
  const d = largestDiagonal(sparseOf(matrix), Float64Array.from(weights), { nonnegative, work });
  expect(leastEigenvalue(plusDiagonal(matrix, d, -1))).toBeGreaterThan(-1e-11);
  expect(d.every((entry, j) => (weights[j] > 0 ? entry >= 0 || !nonnegative : entry === 0))).toBe(true);
  return d;
}

/** The adjacency matrix of the cycle on five vertices. */
const pentagon = [0, 1, 2, 3, 4].map((i, _, all) =>
  all.map((j) => ([1, 4].includes(Math.abs(i - j)) ? 1 : 0)),
);

describe("largestDiagonal", () => {
  test("recovers the specific variances of a factor model", () => {
    const random = new Random(1);
    const specific = randomVector(random, 50).map((value) => 1.1 + value);
    const d = split(plusDiagonal(gram(random, 50, 4), specific));
    for (const [j, value] of specific.entries()) expect(d[j]).toBeCloseTo(value, 1);
    expect(sum(d)).toBeGreaterThan(0.997 * sum(specific));
  });

  test("follows the weights", () => {
    // (4 − d₀)(4 − d₁) ≥ 1 is tight at the optimum, where 4(4 − d₀) = 4 − d₁.
    const matrix = [
      [4, 1],
      [1, 4],
    ];
    const d = split(matrix, { weights: [4, 1] });
    expect(4 * d[0] + d[1]).toBeCloseTo(16, 1);
    expect(split(matrix, { weights: [1, 0] })[0]).toBeCloseTo(3.75, 1);
  });

  test("reaches the pentagon's least eigenvalue when the sign is free, and gives up when it is not", () => {
    expect(sum(split(pentagon, { nonnegative: false })) / 5).toBeCloseTo(-2 * Math.cos(Math.PI / 5), 2);
    const d = largestDiagonal(sparseOf(pentagon), new Float64Array(5).fill(1), {
      nonnegative: true,
      work: 1e9,
    });
    expect([...d]).toEqual([0, 0, 0, 0, 0]);
  });

  test("takes what a singular matrix has outside its null space, and all of a lone entry", () => {
    const specific = Array.from({ length: 20 }, (_, j) => (j < 12 ? 0 : 1));
    const d = split(plusDiagonal(gram(new Random(2), 20, 3), specific));
    for (const [j, value] of specific.entries()) expect(d[j]).toBeCloseTo(value, 2);
    expect([
      ...split([
        [3, 0],
        [0, 0],
      ]),
    ]).toEqual([3, 0]);
  });

  test("stays feasible at any rank, weights and budget", () => {
    const random = new Random(3);
    for (let trial = 0; trial < 150; trial++) {
      const order = random.integer(1, 14);
      split(gram(random, order, random.integer(1, 2 * order)), {
        weights: randomVector(random, order).map((value) => Math.max(0, value + 0.5)),
        nonnegative: trial % 2 === 0,
        work: 10 ** random.integer(0, 7),
      });
    }
  });

  test("shifts a huge block by its least eigenvalue, of either sign", () => {
    for (const shift of [-1, 1]) {
      const { matrix, least } = gridLaplacian(50, shift);
      const d = largestDiagonal(matrix, new Float64Array(2500).fill(1), { nonnegative: false, work: 1e8 });
      // Rows at the edge are shorter and shifted less, so the limit shows along the lowest eigenvector.
      const wave = (k) => (2 / 51) * Math.sin((Math.PI * (k + 1)) / 51) ** 2;
      expect(sum(d.map((entry, i) => entry * wave(i % 50) * wave(Math.floor(i / 50))))).toBeLessThan(least);
      expect(Math.min(...d)).toBeGreaterThan(least - 0.02);
    }
  });

  test("does so too where dominance cannot", () => {
    // Three grids, joined at each point by a triangle of ones, which has the least eigenvalue −1.
    for (const shift of [-2, 0]) {
      const grid = gridLaplacian(30, shift);
      const rows = Array.from({ length: 2700 }, (_, k) => {
        const { index, values } = rowOf(grid.matrix, k % 900);
        const layer = k - (k % 900);
        return {
          index: [...index.map((j) => j + layer), (k + 900) % 2700, (k + 1800) % 2700],
          values: [...values, 1, 1],
        };
      });
      const options = { nonnegative: false, work: 1e9 };
      const d = largestDiagonal(matrixOfRows(rows, 2700), new Float64Array(2700).fill(1), options);
      expect(Math.min(...d)).toBeLessThan(grid.least - 1);
      expect(Math.min(...d)).toBeGreaterThan(grid.least - 1.03);
    }
  });

  test("takes the optimum of a chain that is too long for the semidefinite program", () => {
    // Links of either sign, and every third row short of dominance: it needs its scale at 2, where 1·2 = 1 + 1.
    // Its neighbours then keep 1 + 2 of their 5, and that scaled null vector proves that nothing is better.
    const order = 3000;
    const link = (i) => (i % 7 < 3 ? 1 : -1);
    const rows = Array.from({ length: order }, (_, i) => {
      const index = [i - 1, i, i + 1].filter((j) => j >= 0 && j < order);
      return { index, values: index.map((j) => (j !== i ? link(Math.min(i, j)) : i % 3 === 1 ? 1 : 5)) };
    });
    const options = { nonnegative: true, work: 1e7 };
    const d = largestDiagonal(matrixOfRows(rows, order), new Float64Array(order).fill(1), options);
    for (let i = 1; i < order - 1; i++) expect(d[i]).toBeCloseTo(i % 3 === 1 ? 0 : 2, 2);
  });

  test("stays feasible on trees, at any weights", () => {
    const random = new Random(4);
    for (let trial = 0; trial < 150; trial++) {
      const order = random.integer(2, 12);
      const factor = Array.from({ length: order }, () => Array(order).fill(0));
      for (const [i, row] of factor.entries()) {
        row[random.integer(0, Math.max(i - 1, 0))] = 2 * random.next() - 1;
        row[i] = 0.2 + random.next();
      }
      const tree = factor.map((_, i) => factor.map((_, j) => sum(factor.map((row) => row[i] * row[j]))));
      const weights = randomVector(random, order).map((value) => Math.max(0, value + 0.5));
      split(tree, { weights, nonnegative: trial % 2 === 0 });
    }
  });
});

function rootBound(problem) {
  const oracle = chooseOracle(problem).create(problem, resolveSettings());
  expect(oracle.solve(noLimits)).toBe("optimal");
  return oracle.bound;
}

describe("the diagonal of the binaries", () => {
  test("gives the pentagon's maximum cut the bound of Delorme and Poljak", () => {
    const cut = problemWith(
      pentagon.map((row) => row.map((value) => 2 * value)),
      "bbbbb",
      { cost: Array(5).fill(-2) },
    );
    expect(-rootBound(strengthenBinaryDiagonal(cut, 1e9))).toBeCloseTo((25 + 5 * Math.sqrt(5)) / 8, 2);
  });

  test("removes curvature that shows only along an equality", () => {
    // On the row, Q = I − 11ᵀ/4 acts as I, so the objective is constant; off it, Q is singular.
    const hessian = plusDiagonal(Array(4).fill(Array(4).fill(-0.25)), [1, 1, 1, 1]);
    const problem = problemWith(hessian, "bbbb", { rows: [[1, 1, 1, 1]], rowLower: [2] });
    expect(rootBound(problem)).toBeCloseTo(0, 6);
    expect(rootBound(strengthenBinaryDiagonal(problem, 1e9))).toBeCloseTo(0.5, 1);
  });

  test("stays convex, keeps the objective at feasible points, and does not weaken the root", () => {
    const random = new Random(4);
    let solved = 0;
    for (let trial = 0; trial < 120; trial++) {
      const letters = Array.from(
        { length: random.integer(3, 12) },
        (_, j) => "bbbtcu"[j < 2 ? 0 : random.integer(0, 5)],
      );
      const discrete = (j) => "bt".includes(letters[j]);
      const definite = gram(random, letters.length, 20);
      const hessian = randomSymmetric(random, letters.length).map((row, i) =>
        row.map((value, j) => (trial % 2 === 0 && (discrete(i) || discrete(j)) ? 5 * value : definite[i][j])),
      );
      const { lower, upper } = problemWith(hessian, letters);
      const x = lower.map((least, j) => (discrete(j) ? random.integer(least, upper[j]) : random.next()));
      const rows = [
        letters.map((_, j) => (discrete(j) ? random.integer(-2, 2) : 0)),
        randomVector(random, x.length),
      ];
      const activities = rows.map((row) => sum(row.map((value, j) => value * x[j])));
      const problem = problemWith(hessian, letters, {
        cost: randomVector(random, x.length),
        rows,
        rowLower: [activities[0], -Infinity],
        rowUpper: [activities[0], activities[1] + 0.1],
      });

      const plain = rootBound(convexify(problem));
      const best = shiftForRootBound(problem, 1e9).problem;
      if (best) solved++;
      for (const result of [
        best ?? [],
        strengthenBinaryDiagonal(problem, 10 ** random.integer(0, 9)),
      ].flat()) {
        expect(leastEigenvalue(arraysOf(result.hessian))).toBeGreaterThan(-1e-10);
        expect(objectiveAt(result, x)).toBeCloseTo(objectiveAt(problem, x), 8);
        expect(rootBound(result)).toBeGreaterThan(plain - 0.005 * (1 + Math.abs(plain)));
      }
    }
    expect(solved).toBeGreaterThan(100);
  });
});
