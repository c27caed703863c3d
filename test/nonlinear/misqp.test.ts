// @module-tag slow
import { describe, expect, it } from "vitest";
import { searchWells, wellRelinking } from "../../bench/papers/misqp.ts";
import { InputError } from "../../src/model/errors.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import type { BatchEvaluator, BlackBoxProblem } from "../../src/named/strategies/misqp/black-box.ts";
import { EvaluationCache } from "../../src/named/strategies/misqp/cache.ts";
import { MisqpSearch } from "../../src/named/strategies/misqp/search.ts";

const settings = resolveSettings();

/** The nearest point to (4.1, 4, 2) in a ball of radius 4, with two integers. */
const ball: BlackBoxProblem = {
  lower: Float64Array.of(0, 0, -Infinity),
  upper: Float64Array.of(4, 4, Infinity),
  integer: Uint8Array.of(1, 1, 0),
  rowLower: Float64Array.of(-Infinity),
  rowUpper: Float64Array.of(16),
  isRelaxable: false,
};
const evaluateBall: BatchEvaluator = (points) =>
  points.map(([a, b, x]) => [(a - 4.1) ** 2 + (b - 4) ** 2 + (x - 2) ** 2, a * a + b * b + x * x]);
/** At (3, 2, √3). */
const BALL_OPTIMUM = 1.1 ** 2 + 4 + (2 - Math.sqrt(3)) ** 2;

describe.each(["misqp", "misqp-oa", "misqp-n"] as const)("%s", (method) => {
  it("finds the optimum, asking once for each point, in batches, on the grid and within the bounds", () => {
    const batches: (readonly Float64Array[])[] = [];
    const reported: number[] = [];
    const host = {
      interrupted: () => false,
      improve: ({ objective }: { objective: number }) => reported.push(objective),
    };
    const search = new MisqpSearch(ball, method, settings, host);
    const recording: BatchEvaluator = (points) => {
      batches.push(points);
      return evaluateBall(points);
    };
    expect(search.advance(recording)).toBe(true);
    expect(search.best?.objective).toBeCloseTo(BALL_OPTIMUM, 4);
    expect(reported.at(-1)).toBe(search.best?.objective);
    expect(reported).toEqual([...new Set(reported)].sort((a, b) => b - a));
    const points = batches.flat();
    expect(new Set(points.map(String)).size).toBe(points.length);
    expect(search.evaluations).toBe(points.length);
    expect(batches[1].length).toBe(3);
    expect(points.every(([a, b]) => [a, b].every((y) => Number.isInteger(y) && y >= 0 && y <= 4))).toBe(true);
  });

  it("works around evaluations that fail, at the start too", () => {
    const search = new MisqpSearch(ball, method, settings);
    search.advance((points) =>
      points.map((x) => (x[2] <= 0 || x[2] > 1.9 ? [Number.NaN, 0] : evaluateBall([x])[0])),
    );
    expect(search.best?.objective).toBeCloseTo(BALL_OPTIMUM, 4);
  });

  it("ends with no point on an infeasible model", () => {
    const search = new MisqpSearch({ ...ball, rowUpper: Float64Array.of(-1) }, method, settings);
    expect(search.advance(evaluateBall)).toBe(true);
    expect(search.best).toBeUndefined();
  });
});

describe("the MISQP family", () => {
  it("takes the same path in slices, from bytes and through interruptions", () => {
    const whole = new MisqpSearch(ball, "misqp", settings);
    whole.advance(evaluateBall);
    let bytes: Uint8Array = new Uint8Array();
    for (let isFinished = false; !isFinished; ) {
      const slice: MisqpSearch = new MisqpSearch(
        ball,
        "misqp",
        settings,
        undefined,
        new EvaluationCache(ball, bytes),
      );
      isFinished = slice.advance(evaluateBall, whole.evaluations / 2);
      bytes = slice.cache.toBytes();
    }
    expect(bytes).toEqual(whole.cache.toBytes());
    let polls = 0;
    const paused = new MisqpSearch(ball, "misqp", settings, {
      interrupted: () => [1, 9, 40].includes(++polls),
      improve() {},
    });
    expect(paused.advance(evaluateBall)).toBe(false);
    while (!paused.advance(evaluateBall));
    expect(paused.cache.toBytes()).toEqual(bytes);
  });

  it("relaxes integers only where the model allows it", () => {
    const small = resolveSettings({ "misqp-differences": "small" });
    expect(() => new MisqpSearch(ball, "misqp-tree", settings)).toThrow(InputError);
    expect(() => new MisqpSearch(ball, "misqp", small)).toThrow(InputError);
    const tree = new MisqpSearch({ ...ball, isRelaxable: true }, "misqp-tree", settings);
    tree.advance(evaluateBall);
    expect(tree.best?.objective).toBeCloseTo(BALL_OPTIMUM, 4);
  });

  it("refuses answers and caches of the wrong shape", () => {
    for (const evaluate of [() => [], () => [[1]]])
      expect(() => new MisqpSearch(ball, "misqp", settings).advance(evaluate)).toThrow(InputError);
    expect(() => new EvaluationCache(ball, new Uint8Array(8))).toThrow(InputError);
  });

  it("relinks wells with fewer evaluations than its baseline", () => {
    const models = [1, 2, 3, 4, 5].map((seed) => wellRelinking(seed, 6));
    const runs = models.map((model) => searchWells(model, "misqp"));
    expect(runs.filter(({ isSuccess }) => isSuccess).length).toBeGreaterThanOrEqual(4);
    const [own, baseline] = (["misqp", "misqp-tree"] as const).map((method) =>
      searchWells(wellRelinking(1, 3), method),
    );
    expect(baseline.isSuccess).toBe(true);
    expect(own.evaluations).toBeLessThan(baseline.evaluations);
  });
});
