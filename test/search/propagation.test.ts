import { expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { matrixOfRows } from "../../src/model/sparse.ts";
import { lowerSide, NodeDomain, upperSide } from "../../src/search/domain.ts";

const [VARIABLES, ROWS] = [10, 5];

function randomProblem(random) {
  const rows = Array.from({ length: ROWS }, () => {
    const index = [...Array(VARIABLES).keys()].filter(() => random.integer(0, 1));
    return { index, values: index.map(() => random.integer(1, 9) * (random.integer(0, 2) ? 1 : -1)) };
  });
  return {
    rows,
    matrix: matrixOfRows(rows, VARIABLES),
    hessian: matrixOfRows(Array(VARIABLES).fill({ index: [], values: [] }), VARIABLES),
    cost: new Float64Array(VARIABLES),
    constant: 0,
    integer: new Uint8Array(VARIABLES).fill(1),
    lower: new Float64Array(VARIABLES),
    upper: new Float64Array(VARIABLES).fill(4),
    rowLower: new Float64Array(ROWS).fill(-Infinity),
    rowUpper: Float64Array.from(
      rows,
      ({ values }) => values.reduce((sum, a) => sum + Math.max(0, a), 0) + 40,
    ),
    implications: [],
  };
}

test("after any sequence of branching and backtracking, no row has a bound left to tighten", () => {
  const random = new Random(5);
  let deduced = 0;
  for (let trial = 0; trial < 100; trial++) {
    const problem = randomProblem(random);
    const domain = new NodeDomain(problem, 1e-6, true);
    const { lower, upper } = domain;
    const marks = [];
    for (let step = 0; step < 100; step++) {
      const j = random.integer(0, VARIABLES - 1);
      const { mark } = domain;
      marks.push(mark);
      domain.tighten(random.integer(0, 2) ? lowerSide(j) : upperSide(j), random.integer(lower[j], upper[j]));
      if (!domain.propagate()) domain.undo(marks.pop());
      if (domain.mark > mark + 1) deduced++;
      const isLoose = problem.rows.some(({ index, values }, i) => {
        const least = index.reduce((sum, v, k) => sum + values[k] * (values[k] > 0 ? lower : upper)[v], 0);
        return index.some(
          (v, k) => Math.abs(values[k]) * (upper[v] - lower[v]) > problem.rowUpper[i] - least,
        );
      });
      expect(isLoose).toBe(false);
      if (marks.length > 0 && random.integer(0, 7) === 0)
        domain.undo(marks.splice(random.integer(0, marks.length - 1))[0]);
    }
    domain.region.release();
  }
  expect(deduced).toBeGreaterThan(100);
});
