import { expect, test } from "vitest";
import { objectiveAt } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { matrixOfRows, rowDot } from "../../src/model/sparse.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { InteriorAnswer } from "../../src/oracles/pivoting/interior-answer.ts";
import { simplex } from "../../src/oracles/simplex/method.ts";

/** min ½‖x − t‖² over a box and equations, with t chosen so that a given point and multipliers are optimal. */
function planted(variables, rows) {
  const random = new Random(5);
  const matrix = matrixOfRows(rows, variables);
  const x = Float64Array.from({ length: variables }, () => (random.next() < 0.1 ? 0 : 1 + random.next()));
  const cost = x.map((value) => (value === 0 ? 1 + random.next() : -value));
  for (const { index, values } of rows) {
    const y = random.next() - 0.5;
    for (const [k, j] of index.entries()) cost[j] += y * values[k];
  }
  const limits = Float64Array.from(rows, (_, i) => rowDot(matrix, i, x));
  const identity = Array.from(x, (_, j) => ({ index: [j], values: [1] }));
  const program = {
    hessian: matrixOfRows(identity, variables),
    cost,
    constant: 0,
    matrix,
    rowLower: limits,
    rowUpper: limits.slice(),
    lower: new Float64Array(variables),
    upper: new Float64Array(variables).fill(10),
  };
  return { program, x, optimum: objectiveAt(program, x) };
}

/** Rows of five random entries, whose factors fill in. */
function tangled(variables) {
  const random = new Random(9);
  const rows = Array.from({ length: variables / 2 }, (_, i) => ({
    index: [i, ...[4, 5, 6, 7].map((part) => (part * variables) / 8 + random.integer(0, variables / 8 - 1))],
    values: [1, 0.2, 0.3, -0.1, 0.2],
  }));
  return planted(variables, rows);
}

const create = (program, settings = {}) => simplex.create(program, resolveSettings(settings));

test("a last solve takes the interior point's answer, and keeps it until the program changes", () => {
  const { program, x, optimum } = tangled(1600);
  const [last, usual] = [create(program), create(program)];
  const limits = { ...noLimits, isLast: true };
  expect([last.solve(limits), usual.solve(noLimits)]).toEqual(["optimal", "optimal"]);
  expect(last.inCore === undefined).toBe(true);
  expect(last.work).toBeLessThan(usual.work);
  expect(last.bound).toBeLessThanOrEqual(optimum);
  expect(last.bound / optimum).toBeCloseTo(1, 7);
  expect(Math.max(...last.x.map((value, j) => Math.abs(value - x[j])))).toBeLessThan(1e-4);
  const { work } = last;
  expect([last.solve(limits), last.work]).toEqual(["optimal", work]);

  const j = x.findLastIndex((value) => value > 0);
  for (const oracle of [last, usual]) oracle.setBounds(j, 0, x[j] - 0.1);
  expect([last.solve(limits), usual.solve(noLimits)]).toEqual(["optimal", "optimal"]);
  expect(last.bound).toBeGreaterThan(optimum + 0.004);
  expect(last.bound / usual.bound).toBeCloseTo(1, 7);
});

test("an interruption ends a long factorisation, and the next solve is right", () => {
  const { program, optimum } = tangled(1600);
  const oracle = create(program, { "barrier-start": "off" });
  const optimal = create(program);
  optimal.solve(noLimits);
  const stop = { x: optimal.x, rowMultipliers: optimal.rowMultipliers };
  const whole = create(program);
  whole.startNear(stop, () => false);
  oracle.startNear(stop, () => true);
  expect(oracle.work).toBeLessThan(0.7 * whole.work);
  expect(oracle.bound).toBeLessThanOrEqual(optimum);
  expect(oracle.solve(noLimits)).toBe("optimal");
  expect(oracle.bound / optimum).toBeCloseTo(1, 8);
});

test("a point that misses its rows a little is no answer", () => {
  const { program, x } = planted(3, [{ index: [0, 1, 2], values: [1, -2, 1] }]);
  const solved = create(program);
  solved.solve(noLimits);
  const { rowMultipliers } = solved;
  expect(new InteriorAnswer(program, { x, rowMultipliers }).status).toBe("optimal");
  const near = x.map((value, j) => value + (j === 0 ? 1e-9 : 0));
  expect(new InteriorAnswer(program, { x: near, rowMultipliers }).status).toBe("stalled");
});

test("a few dense rows cost a factorisation their length, not its square", () => {
  const workFor = (variables) => {
    const random = new Random(2);
    const index = Array.from({ length: variables }, (_, j) => j);
    const rows = [0, 1, 2, 3].map(() => ({ index, values: index.map(() => random.integer(-40, 40) + 0.5) }));
    const { program, x, optimum } = planted(variables, rows);
    const oracle = create(program, { "barrier-start": "off" });
    oracle.startFrom(Uint8Array.of(...x.map((value) => +(value === 0)), 1, 1, 1, 1));
    expect(oracle.solve(noLimits)).toBe("optimal");
    expect(oracle.bound / optimum).toBeCloseTo(1, 9);
    return oracle.work;
  };
  expect(workFor(4000)).toBeLessThan(12 * workFor(500));
});
