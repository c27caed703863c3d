// @module-tag slow
import { describe, expect, it } from "vitest";
import { objectiveAt } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { expand } from "../../src/presolve/postsolve.ts";
import { presolve } from "../../src/presolve/presolve.ts";
import { isFeasible, problemFrom } from "./problems.ts";

/** A problem with big-Ms, decimals that doubles miss and rows of all scales, built around a feasible point. */
function planted(seed) {
  const random = new Random(seed);
  const pick = (choices) => choices[random.integer(0, choices.length - 1)];
  const n = random.integer(5, 25);
  const point = new Float64Array(n);
  const variables = Array.from(point, (_, j) => {
    if (random.next() < 0.5) {
      const upper = pick([1, 1, 1, 5, Infinity]);
      point[j] = random.integer(0, Math.min(upper, 4));
      return [0, upper, "int"];
    }
    point[j] = pick([0, 0, 0.1, -0.7, 3.3, 120]);
    const reach = () => pick([0, 0.001, 1.1, 50, 1e6, 1e9, 1e20, Infinity]);
    return [point[j] - reach(), point[j] + reach()];
  });
  const rows = Array.from({ length: random.integer(2, n) }, () => {
    const scale = pick([1, 1, 1, 1e-5, 0.01, 300]);
    const row = variables.map(() => 0);
    for (let k = pick([1, 2, 2, 3, 3, 5]); k > 0; k--) {
      const j = random.integer(0, n - 1);
      const bigM = variables[j][1] === 1 && random.next() < 0.2;
      row[j] = pick([1, -1]) * (bigM ? pick([1e4, 1e7]) : scale * pick([1, 1, 0.1, 0.003, 7, 1 / 3, 250]));
    }
    const activity = row.reduce((sum, value, j) => sum + value * point[j], 0);
    const slack = scale * pick([0, 0, 0.2, 5]);
    return pick([
      [-Infinity, row, activity + slack],
      [activity - slack, row, Infinity],
      [activity, row, activity],
    ]);
  });
  const cost = variables.map(() => pick([0, 1, -0.3]));
  const hessian = variables.map((_, j) => variables.map((_, k) => (j === k ? pick([0, 0, 2]) : 0)));
  return { problem: problemFrom({ variables, rows, cost, hessian }), point };
}

function fault(seed) {
  const { problem, point } = planted(seed);
  try {
    const result = presolve(problem, resolveSettings(), { interrupted: () => false, debugSolution: point });
    const x = expand(result.postsolve, result.debugSolution);
    // Dual fixing may go out to a huge bound, where doubles cannot meet an absolute tolerance.
    const size = Math.max(1, ...x.map(Math.abs));
    if (!isFeasible(problem, x, 1e-6 + 1e-10 * size)) return `seed ${seed}: the way back is infeasible`;
    const value = objectiveAt(problem, x);
    const difference = Math.abs(value - objectiveAt(result.problem, result.debugSolution));
    if (difference > 1e-6 * Math.max(size, Math.abs(value)))
      return `seed ${seed}: the objectives differ by ${difference}`;
  } catch (error) {
    return `seed ${seed}: ${error.message}`;
  }
}

describe("presolve of badly scaled problems", () => {
  const count = 10 * Number(process.env.PRESOLVE_SEEDS ?? 200);
  it("keeps a planted point, or one as good", { timeout: 20 * count }, () => {
    expect(Array.from({ length: count }, (_, seed) => fault(seed)).filter(Boolean)).toEqual([]);
  });
});
