import { describe, expect, it } from "vitest";
import { denseOf } from "../../src/linalg/cholesky.ts";
import { objectiveAt } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { expand } from "../../src/presolve/postsolve.ts";
import { presolve } from "../../src/presolve/presolve.ts";
import { findSwitches } from "../../src/presolve/switches.ts";
import { assignments, isFeasible, problemFrom } from "./problems.ts";

const FREE = [-Infinity, Infinity];
const diagonal = (entries) => entries.map((value, j) => entries.map((_, k) => (j === k ? value : 0)));
const run = (problem) => presolve(problem, resolveSettings(), { interrupted: () => false });

/** Integers x in [−2, 2], then residuals with Ax − scale · t = b and the objective Σ tᵢ² + tᵢ / 2. */
function leastSquares(matrix, targets, { scale = 1, residualBounds = FREE } = {}) {
  const integers = matrix[0].map(() => [-2, 2, "int"]);
  return problemFrom({
    variables: [...integers, ...matrix.map(() => residualBounds)],
    rows: matrix.map((row, i) => [
      targets[i],
      [...row, ...matrix.map((_, k) => (k === i ? -scale : 0))],
      targets[i],
    ]),
    hessian: diagonal([...integers.map(() => 0), ...matrix.map(() => 2)]),
    cost: [...integers.map(() => 0), ...matrix.map(() => 0.5)],
  });
}

describe("least squares written with residuals", () => {
  it("become a dense Q with the same value at every point", () => {
    for (let seed = 0; seed < 20; seed++) {
      const random = new Random(seed);
      const numbers = (length) => Array.from({ length }, () => 2 * random.next() - 1);
      const matrix = numbers(6).map(() => numbers(3));
      const problem = leastSquares(matrix, numbers(6), { scale: [1, -3][seed % 2] });
      const reduced = run(problem);
      expect(reduced.problem.matrix.rows).toBe(0);
      for (const x of assignments(reduced.problem)) {
        const original = expand(reduced.postsolve, x);
        expect(isFeasible(problem, original)).toBe(true);
        expect(objectiveAt(reduced.problem, x)).toBeCloseTo(objectiveAt(problem, original), 10);
      }
    }
  });

  const tall = [
    [1, 2],
    [3, 1],
    [1, 1],
  ];

  it("have the Hessian 2AᵀA", () => {
    const { hessian } = run(leastSquares(tall, [0.3, 0.1, -0.2])).problem;
    expect([...denseOf(hessian)]).toEqual([22, 12, 12, 12].map((value) => expect.closeTo(value, 12)));
  });

  it("never have more than the model's objective, far along a direction that A nearly loses", () => {
    const matrix = [0.1, 0.7, -0.3, 0.9].map((entry, i) => [entry, entry + 1e-3 * (i - 1.3)]);
    const given = leastSquares(matrix, [0.3, 0.1, -0.2, 0.4]);
    const problem = { ...given, lower: given.lower.fill(-Infinity), upper: given.upper.fill(Infinity) };
    const reduced = run(problem);
    expect(reduced.problem.matrix.rows).toBe(0);
    for (const far of [1e3, 12345, -7e5, 3e7]) {
      const x = Float64Array.of(far, -far);
      const written = objectiveAt(problem, expand(reduced.postsolve, x));
      expect(objectiveAt(reduced.problem, x)).toBeLessThanOrEqual(written);
      expect(objectiveAt(reduced.problem, x) / written).toBeCloseTo(1, 6);
    }
  });

  it("are multiplied out beside large targets that no fit explains", () => {
    expect(run(leastSquares(tall, [3e6, -1e6, 2e6])).problem.matrix.rows).toBe(0);
  });

  it.each([
    [
      "is wide, as in a factor model",
      leastSquares(
        [
          [1, 2, 3],
          [3, -1, 1],
        ],
        [0.3, 0.1],
      ),
    ],
    [
      "is nearly singular",
      leastSquares(
        [
          [1, 1],
          [1, 1.000001],
          [2, 2],
        ],
        [0.3, 0.1, 0],
      ),
    ],
    [
      "has residuals with bounds of their own",
      leastSquares(tall, [0.3, 0.1, 0], { residualBounds: [-3.5, 3.5] }),
    ],
    ["has targets that would swamp the objective", leastSquares(tall, [3.1e5, 4.3e5, 2.1e5])],
  ])("keep their equations where A %s", (_, problem) => {
    expect(run(problem).problem.matrix.rows).toBe(problem.matrix.rows);
  });
});

it("sees the switch in |x| ≤ t ≤ 5z", () => {
  const problem = problemFrom({
    variables: [FREE, FREE, [0, 1, "int"]],
    rows: [
      [-Infinity, [1, -1, 0], 0],
      [-Infinity, [-1, -1, 0], 0],
      [-Infinity, [0, 1, -5], 0],
    ],
    hessian: diagonal([2, 0, 0]),
    cost: [-4, 0, 1],
  });
  const reduced = run(problem);
  expect(findSwitches(reduced.problem, [], () => true)).toMatchObject([{ variable: 0, lower: -5, upper: 5 }]);
  expect([...expand(reduced.postsolve, Float64Array.of(2, 1))]).toEqual([2, 5, 1]);
});

it("keeps the switch of w when a dense Q is on its copy v = w − c", () => {
  const problem = problemFrom({
    variables: [[0, 1], [0, 1], [0, 1, "int"], [0, 1, "int"], FREE, FREE],
    rows: [
      [-Infinity, [1, 0, -1, 0, 0, 0], 0],
      [-Infinity, [0, 1, 0, -1, 0, 0], 0],
      [0.3, [1, 0, 0, 0, -1, 0], 0.3],
      [0.7, [0, 1, 0, 0, 0, -1], 0.7],
    ],
    hessian: [...diagonal([0, 0, 0, 0, 0, 0]).slice(2), [0, 0, 0, 0, 2, 1], [0, 0, 0, 0, 1, 2]],
    cost: [0, 0, 0.1, 0.1, 0, 0],
  });
  const reduced = run(problem);
  expect([...reduced.postsolve.kept]).toEqual([0, 1, 2, 3]);
  expect(findSwitches(reduced.problem, [], () => true)).toHaveLength(2);
});
