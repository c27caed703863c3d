import { expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { replaceRows } from "../../src/model/rows.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { matrixOfRows } from "../../src/model/sparse.ts";
import { Barrier } from "../../src/oracles/interior-point/barrier.ts";
import { interiorPoint } from "../../src/oracles/interior-point/method.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { InteriorAnswer } from "../../src/oracles/pivoting/interior-answer.ts";

const dot = (u, v) => u.reduce((sum, value, j) => sum + value * v[j], 0);

/** Zero is feasible. Along a ray whose first entry is one, the squares and the rows stay, and the cost falls. */
function unboundedProgram(seed) {
  const random = new Random(seed);
  const n = random.integer(3, 10);
  const any = () => Array.from({ length: n }, () => random.integer(-2, 2));
  const ray = any().with(0, 1);
  const withSlope = (slope) => {
    const v = any().with(0, 0);
    return v.with(0, slope - dot(v, ray));
  };
  const index = [...ray.keys()];
  const squares = Array.from({ length: random.integer(1, n) }, () => withSlope(0));
  const entry = (i, j) => squares.reduce((sum, v) => sum + v[i] * v[j], 0);
  const hessian = matrixOfRows(
    index.map((i) => ({ index, values: index.map((j) => entry(i, j)) })),
    n,
  );
  const rows = Array.from({ length: random.integer(1, n) }, () => ({
    index,
    values: withSlope(0),
    lower: -random.integer(0, 1),
    upper: 2,
  }));
  const lower = Float64Array.from(ray, (step) => (step < 0 ? -Infinity : -1));
  const upper = Float64Array.from(ray, (step) => (step > 0 ? Infinity : 1));
  return replaceRows({ hessian, cost: Float64Array.from(withSlope(-1)), constant: 0, lower, upper }, rows);
}

test("the interior-point method takes no bound from so far along a ray that the squares' rounding hides the cost", () => {
  for (let seed = 0; seed < 120; seed++) {
    const oracle = interiorPoint.create(unboundedProgram(seed), resolveSettings());
    expect(oracle.solve(noLimits), `seed ${seed}`).not.toBe("optimal");
    expect(oracle.bound, `seed ${seed}`).toBe(-Infinity);
  }
});

test("nor does a barrier start that is stopped there", () => {
  const bounds = new Set();
  for (let seed = 0; seed < 60; seed++) {
    const program = unboundedProgram(seed);
    const barrier = new Barrier(program);
    barrier.onIterate = (point) => bounds.add(new InteriorAnswer(program, point, false).bound);
    barrier.solve(() => false);
  }
  expect([...bounds]).toEqual([-Infinity]);
});
