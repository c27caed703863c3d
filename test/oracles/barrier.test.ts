import { describe, expect, test } from "vitest";
import { objectiveAt } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { Barrier } from "../../src/oracles/interior-point/barrier.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { PivotingOracle } from "../../src/oracles/pivoting/pivoting-oracle.ts";
import { plantedProgram, program } from "./planted.ts";

const never = () => false;
const SEEDS = 100;

describe.each([
  ["definite", 40],
  ["singular", 6],
  ["zero", 0],
])("a barrier start when Q is %s", (_, rank) => {
  const cases = Array.from({ length: SEEDS }, (_, seed) => {
    const planted = plantedProgram(seed, 10 + (seed % 22), seed % 29, rank);
    return { ...planted, start: new Barrier(planted.program).solve(never) };
  });
  const converged = cases.filter(({ start }) => start);

  // Many of these programs have no interior, and the method may give up on those.
  test("reaches the planted optimum", () => {
    expect(converged.length).toBeGreaterThanOrEqual(0.9 * SEEDS);
    for (const { program, optimum, start } of converged) {
      expect(Math.abs(objectiveAt(program, start.x) - optimum)).toBeLessThan(1e-4 * (1 + Math.abs(optimum)));
    }
  });

  test.each(["dense", "sparse"])("leaves a %s tableau few pivots from it", (kind) => {
    let pivotsLeft = 0;
    for (const { program, optimum, start } of converged) {
      const oracle = new PivotingOracle(program, kind, resolveSettings());
      oracle.startNear(start, never);
      pivotsLeft -= oracle.iterations;
      expect(oracle.solve(noLimits)).toBe("optimal");
      pivotsLeft += oracle.iterations;
      expect(Math.abs(oracle.bound - optimum)).toBeLessThan(1e-8 * (1 + Math.abs(optimum)));
    }
    expect(pivotsLeft / converged.length).toBeLessThan(2);
  });
});

test("the barrier gives no point for an infeasible program, or when interrupted", () => {
  const bounds = [
    [0, 1],
    [0, 1],
  ];
  const atLeast = (sum) => program({ cost: [1, 2], bounds, rows: [[1, 1]], limits: [[sum, Infinity]] });
  expect(new Barrier(atLeast(3)).solve(never)).toBeUndefined();
  expect(new Barrier(atLeast(1.5)).solve(() => true)).toBeUndefined();
  expect(new Barrier(atLeast(1.5)).solve(never).x[1]).toBeCloseTo(0.5, 6);
});

test("a solve by single steps, after one that was given up, ends where a whole one does", () => {
  const { program } = plantedProgram(3, 20, 12, 6);
  const barrier = new Barrier(program);
  const whole = barrier.solve(never);
  barrier.begin(never);
  barrier.advance();
  expect(barrier.best).toBeUndefined();
  barrier.begin(never);
  while (barrier.advance());
  expect(barrier.best).toEqual(whole);
});
