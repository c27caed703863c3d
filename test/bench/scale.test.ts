import { expect, test } from "vitest";
import { FAMILIES, generate } from "../../bench/scale/families.ts";
import { blankSummary, toResult, uncertified } from "../../coordinator/result.ts";
import { toPoint } from "../../proto/codecs/points.ts";
import { checkModel } from "../../src/model/soundness.ts";

test.each(FAMILIES)("%s is sound, has about the size asked for, and depends on its seed alone", (family) => {
  const [model, again, other] = [1, 1, 2].map((seed) => generate(family, 1000, seed));
  checkModel(model);
  expect(Math.abs(model.variableNames.length - 1000)).toBeLessThan(100);
  const data = ({ cost, hessian, rowLower }) =>
    [cost, hessian, rowLower].map(({ values }) => values.join()).join();
  expect([data(again) === data(model), data(other) === data(model)]).toEqual([true, false]);
});

test("a very large solution is named when it is first read, and only once", () => {
  const names = Array.from({ length: 200_001 }, (_, j) => `x${j}`);
  const point = toPoint({ objective: 0, values: Float64Array.from(names.keys()) });
  const result = toResult(blankSummary("", ""), uncertified(point, ""), names);
  expect(result.solution.x200000).toBe(200_000);
  expect({ ...result }.solution === result.solution).toBe(true);
});
