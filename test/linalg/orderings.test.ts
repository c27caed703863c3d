import { expect, test } from "vitest";
import { SparseCholesky } from "../../src/linalg/cholesky-sparse.ts";
import { findSupernodes } from "../../src/linalg/supernodes.ts";
import { Random } from "../../src/model/random.ts";
import { rowDot } from "../../src/model/sparse.ts";
import { gridEdges, residualOf, solutionOf, systemOf } from "./patterns.ts";

const random = new Random(1);
const range = (count) => [...Array(count).keys()];
const randomEdges = (count, size, offset = 0) =>
  range(count).map(() => [0, 1].map(() => offset + random.integer(0, size - 1)));
/** Each of the first `leaves` vertices meets some of the `hubs` after them. */
const loadings = (leaves, hubs, density) =>
  range(leaves).flatMap((i) =>
    range(hubs).flatMap((k) => (random.next() < density ? [[i, leaves + k]] : [])),
  );

test.each([
  ["a plane grid", 1600, gridEdges(40, 2)],
  ["a band", 300, range(300).flatMap((i) => range(Math.min(i, 11)).map((k) => [i, i - k - 1]))],
  ["a factor model", 445, loadings(400, 45, 1)],
  ["a factor model with half its loadings", 470, loadings(400, 70, 0.55)],
  ["a clique wider than a panel", 150, range(150).flatMap((i) => range(i).map((j) => [i, j]))],
  [
    "two random graphs, and lone vertices",
    2300,
    [...randomEdges(4400, 1100), ...randomEdges(4400, 1100, 1100)],
  ],
])("the factors of %s solve its system, and find where it is not definite", (_, size, edges) => {
  const system = systemOf(size, edges, size >> 1);
  const factors = new SparseCholesky(system.matrix);
  const shift = system.shift.map(Math.abs);
  const wrong = random.integer(0, size - 1);
  shift[wrong] = -1;
  const v = factors.failedDirection(factors.factor(shift));
  expect(v[wrong]).toBe(1);
  expect(
    v.reduce((sum, value, i) => sum + value * (rowDot(system.matrix, i, v) + shift[i] * value), 0),
  ).toBeLessThan(-0.99);
  expect(factors.factorQuasiDefinite(system.shift, system.positives)).toBe(true);
  expect(residualOf(solutionOf(factors, system), system)).toBeLessThan(1e-13);
});

test("a forest is factored without fill", () => {
  const edges = range(3000).flatMap((i) => (i % 500 ? [[i, random.integer(0, i - 1)]] : []));
  expect(findSupernodes(systemOf(3000, edges).matrix).entries).toBe(edges.length);
});

test("a plane grid has fewer entries than George's 31/4 · n² log n, even with a full row", () => {
  const edges = [...gridEdges(100, 2), ...range(10000).map((i) => [i, 10000])];
  expect(findSupernodes(systemOf(10001, edges).matrix).entries).toBeLessThan(
    0.5 * 7.75 * 10000 * Math.log2(100),
  );
});

test("a cube's factorisation is within twice the sixth power of its side, but only by dissection", () => {
  const { matrix } = systemOf(30 ** 3, gridEdges(30, 3));
  // Its band takes 30⁷/2.
  expect(findSupernodes(matrix).operations).toBeLessThan(2 * 30 ** 6);
  expect(findSupernodes(matrix, undefined, 0).operations).toBeGreaterThan(2 * 30 ** 6);
});

test("the work of an analysis grows with the matrix, and not with the squares of its rows", () => {
  const polls = (side) => {
    const edges = range(side * side).flatMap((k) =>
      [k % side, side + Math.floor(k / side)].map((i) => [i, 2 * side + k]),
    );
    let count = 0;
    findSupernodes(systemOf(side * (side + 2), edges).matrix, () => ++count < 0);
    return count;
  };
  // A poll follows 2e6 steps, and scanning the 400 long rows once for each entry takes 6e7.
  expect(polls(200)).toBeLessThan(8);
});

test("an analysis and a factorisation stop at the first poll that asks them to", () => {
  const system = systemOf(4096, gridEdges(16, 3), 2500);
  let polls = 0;
  const stopped = new SparseCholesky(system.matrix, () => ++polls > 0);
  expect([polls, stopped.isAnalysed, stopped.factor(system.shift)]).toEqual([1, false, -1]);
  stopped.moveMatrix();
  expect(stopped.factorQuasiDefinite(system.shift, 2500)).toBe(false);
  expect(solutionOf(stopped, system)).toHaveLength(4096);

  const factors = new SparseCholesky(system.matrix);
  polls = 0;
  factors.interrupted = () => ++polls === 1;
  expect([factors.factorQuasiDefinite(system.shift, 2500), polls]).toEqual([false, 1]);
  expect(factors.factorQuasiDefinite(system.shift, 2500)).toBe(true);
  expect(residualOf(solutionOf(factors, system), system)).toBeLessThan(1e-13);
});
