import { expect, it } from "vitest";
import { factorCholesky } from "../../src/linalg/cholesky.ts";
import { ModelBuilder } from "../../src/model/builder.ts";
import { objectiveAt, problemOf } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { withFactors } from "../../src/presolve/factor-models.ts";
import { search } from "../support/search.ts";

const ASSETS = 160;
const repeat = (length, make) => Array.from({ length }, (_, k) => make(k));

/** FFᵀ + D, with `industries` further factors that are one for their members and else zero. */
function covariance({ rank = 6, own = 1, industries = 0, digits = 17, twins = 0, spread = 0 }) {
  const random = new Random(1);
  const loadings = repeat(ASSETS, (i) => [
    ...repeat(rank, () => random.next() - 0.3),
    ...repeat(industries, (k) => Number(Math.floor((i * industries) / ASSETS) === k)),
  ]);
  const scales = repeat(ASSETS, () => 0.1 * 10 ** (spread * random.next()));
  const specific = repeat(ASSETS, () => own * (0.2 + random.next()));
  return repeat(ASSETS, (i) =>
    repeat(ASSETS, (j) => {
      const rest = i === j ? specific[i] : i + j === 7 ? twins : 0;
      const entry = loadings[i].reduce((sum, loading, k) => sum + loading * loadings[j][k], rest);
      return Number((entry * (scales[i] * scales[j])).toPrecision(digits));
    }),
  );
}

function portfolio(matrix, { lower = 0, upper = 1, holdings = 0, isTriangular = false } = {}) {
  const builder = new ModelBuilder();
  for (const [i, row] of matrix.entries()) {
    builder.addVariable(undefined, { lower, upper, cost: (-(i * 37) % 11) / 1000 });
    for (let j = 0; j <= i && !isTriangular; j++) builder.addHessian(i, j, row[j]);
  }
  const factor = Float64Array.from(matrix.flat());
  for (let k = 0, count = isTriangular ? factorCholesky(factor, ASSETS) : 0; k < count; k++) {
    const y = builder.addVariable(undefined, { lower: -Infinity });
    builder.addHessian(y, y, 1);
    builder.addRow(undefined, 0, 0, [
      [y, -1],
      ...repeat(ASSETS - k, (i) => [k + i, factor[(k + i) * ASSETS + k]]),
    ]);
  }
  if (holdings === 0) return builder.build();
  const held = matrix.map(() => builder.addVariable(undefined, { upper: 1, integer: true }));
  for (const [i, z] of held.entries())
    builder.addRow(undefined, -Infinity, 0, [
      [i, 1],
      [z, -1],
    ]);
  builder.addRow(
    undefined,
    1,
    1,
    repeat(ASSETS, (i) => [i, 1]),
  );
  builder.addRow(
    undefined,
    0,
    holdings,
    held.map((z) => [z, 1]),
  );
  return builder.build();
}

it.each([
  ["a factor covariance", {}, 6],
  ["one with industries", { industries: 10 }, 16],
  ["one of very different variances", { spread: 4 }, 6],
  ["one of twelve digits", { digits: 12 }, 6],
  ["one with linked pairs", { twins: 0.1 }, 6],
  ["a matrix of low rank", { own: 0, rank: 20 }, 20],
])("%s is factored, and is nowhere above the dense objective", (_, shape, rank) => {
  const dense = problemOf(portfolio(covariance(shape), { lower: -0.1 }));
  const { problem, lift } = withFactors(dense, resolveSettings());
  expect(problem.cost.length).toBe(ASSETS + rank);
  expect(problem.hessian.values.length).toBeLessThanOrEqual(ASSETS + rank + 8);
  const random = new Random(2);
  for (let trial = 0; trial < 20; trial++) {
    const x = dense.cost.map(() => (random.next() < trial / 19 ? 1.1 * random.next() - 0.1 : 0));
    const loss = objectiveAt(dense, x) - objectiveAt(problem, lift(x));
    expect(loss).toBeGreaterThanOrEqual(0);
    expect(loss).toBeLessThan(1e-10 + 1e-7 * Math.abs(objectiveAt(dense, x)));
  }
});

it.each([
  ["has many factors", { rank: 60 }, {}],
  ["has too few digits", { digits: 7 }, {}],
  ["is singular, on variables without bounds", { own: 0 }, { upper: Infinity }],
  ["is not convex", { own: -0.01 }, {}],
])("a matrix that %s stays dense", (_, shape, box) => {
  expect(withFactors(problemOf(portfolio(covariance(shape), box)), resolveSettings())).toBeUndefined();
});

it.each([false, true])(
  "finds the best pair of assets in a factor covariance (as a triangle: %s)",
  (isTriangular) => {
    const matrix = covariance({ rank: 3 });
    const model = portfolio(matrix, { holdings: 2, isTriangular });
    const cost = model.cost.values;
    let least = Infinity;
    for (let i = 0; i < ASSETS; i++) {
      for (let j = 0; j < i; j++) {
        const curvature = matrix[i][i] - 2 * matrix[i][j] + matrix[j][j];
        const slope = matrix[i][j] - matrix[j][j] + cost[i] - cost[j];
        const share = Math.min(Math.max(-slope / curvature, 0), 1);
        least = Math.min(least, matrix[j][j] / 2 + cost[j] + share * (slope + (share * curvature) / 2));
      }
    }
    const { status, objective, bound, plan } = search(model);
    expect([status, objective]).toEqual(["optimal", expect.closeTo(least, 9)]);
    expect(bound).toBeLessThanOrEqual(least + 1e-15);
    expect(plan.problem.hessian.values.length).toBeLessThan(5 * ASSETS);
  },
);
