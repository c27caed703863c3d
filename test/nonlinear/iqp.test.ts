import { describe, expect, it } from "vitest";
import { qcqpFamily, solvePerturbed } from "../../bench/papers/iqp.ts";
import { uniform } from "../../bench/papers/random.ts";
import { densePattern } from "../../bench/papers/sqp.ts";
import { dot } from "../../src/linalg/vectors.ts";
import type { QuadraticProgram } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { HotStarted } from "../../src/named/oracles/iqp/hot-started.ts";
import { Refactorising } from "../../src/oracles/nonlinear/qp-sequence.ts";
import { SqpSolver } from "../../src/oracles/nonlinear/sqp.ts";
import { noLimits } from "../../src/oracles/oracle.ts";

const [N, M] = [12, 6];

/** Has bounds, ranges and equations. `noise` is added to every entry of its data. */
function program(seed: number, noise: number): QuadraticProgram {
  const [random, other] = [new Random(seed), new Random(seed + 1000)];
  const draw = (length: number) =>
    Float64Array.from({ length }, () => uniform(random, -1, 1) + noise * uniform(other, -1, 1));
  const factor = Array.from({ length: N }, () => draw(2 * N));
  const values = Float64Array.from(factor.flatMap((row) => factor.map((column) => dot(row, column) / N)));
  const limits = Float64Array.from({ length: M }, (_, i) => (i < 2 ? 0 : 0.3));
  return {
    hessian: { ...densePattern(N, N), values },
    matrix: { ...densePattern(M, N), values: draw(M * N) },
    cost: draw(N),
    constant: 0,
    lower: new Float64Array(N).fill(-0.5),
    upper: new Float64Array(N).fill(0.5),
    rowLower: limits.map((limit) => -limit),
    rowUpper: limits,
  };
}

function solveBoth(method: string, seed: number, noise: number): HotStarted["tally"] {
  const settings = resolveSettings({ "sqp-hot-start": method });
  const hot = new HotStarted(settings);
  hot.solve(program(seed, 0), noLimits);
  const [answer, truth] = [hot, new Refactorising(settings)].map((solver) =>
    solver.solve(program(seed, noise), noLimits),
  );
  expect(answer.status).toBe("optimal");
  for (const part of ["x", "rowMultipliers"] as const)
    for (const [k, value] of truth[part].entries()) expect(answer[part][k]).toBeCloseTo(value, 6);
  return hot.tally;
}

const SEEDS = [1, 2, 3, 4, 5];

describe.each(["refinement", "gcr", "sqmr"])("iQP by %s", (method) => {
  it("solves a nearby program through the old factors", () => {
    for (const seed of SEEDS) expect(solveBoth(method, seed, 0.03).solved).toBe(1);
  });

  it("refactorises for a distant one", () => {
    expect(SEEDS.some((seed) => solveBoth(method, seed, 5).solved === 0)).toBe(true);
  });

  it("leaves infeasibility to new factors", () => {
    const hot = new HotStarted(resolveSettings({ "sqp-hot-start": method }));
    hot.solve(program(1, 0), noLimits);
    const far = new Float64Array(M).fill(100);
    expect(hot.solve({ ...program(1, 0.03), rowLower: far, rowUpper: far }, noLimits).status).toBe(
      "infeasible",
    );
    expect(hot.tally).toMatchObject({ tried: 1, solved: 0 });
  });
});

describe("iQP", () => {
  it("takes fewer iterations with a Krylov method", () => {
    const [plain, ...accelerated] = ["refinement", "gcr", "sqmr"].map((method) =>
      SEEDS.reduce((sum, seed) => sum + solveBoth(method, seed, 0.15).iterations, 0),
    );
    for (const iterations of accelerated) expect(iterations).toBeLessThan(plain);
  });

  it("serves SQP on Johnson, Kirches and Wächter's problems", () => {
    const family = qcqpFamily(1, 30, 15);
    const planted = new SqpSolver(family.program, resolveSettings({ "sqp-hot-start": "sqmr" })).solve();
    for (const [j, value] of family.optimum.entries()) expect(planted.x[j]).toBeCloseTo(value, 6);
    const [direct, hot] = ["off", "sqmr"].map((method) => solvePerturbed(family, method, 0.02, 2));
    for (const [k, { result, solved, tried }] of hot.entries()) {
      expect(result.objective).toBeCloseTo(direct[k].result.objective, 6);
      expect([solved, tried]).toEqual([result.iterations, result.iterations]);
    }
  });
});
