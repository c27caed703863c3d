import { expect, test } from "vitest";
import { parseModel } from "../../src/formats/index.ts";
import { objectiveAt } from "../../src/model/problem.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { splitPenalties } from "../../src/presolve/penalties.ts";

const split = (objective) => {
  const { model } = parseModel(`min\n ${objective}\nst\nbounds\n x free\n y free\n z free\nend`, "lp");
  return splitPenalties(model, lowerConstructs(model));
};

test("a penalty of 1e12 leaves the rest of the objective all its digits", () => {
  // 1e12·(x + 3y − 7)² + 0.1234567·x² + 0.7654321·(y − z)² + 0.3·z
  const { problem, lift } = split(
    `- 14e12 x - 42e12 y + 0.3 z + 49e12 + [ 2000000000000.2469134 x^2 + 12e12 x*y
     + 18000000000001.5308642 y^2 - 3.0617284 y*z + 1.5308642 z^2 ] / 2`,
  );
  expect(problem.cost).toHaveLength(4);
  for (const [y, z] of [
    [2, 5],
    [-30, 1],
  ]) {
    const x = 7 - 3 * y;
    const value = 0.1234567 * x * x + 0.7654321 * (y - z) ** 2 + 0.3 * z;
    expect(objectiveAt(problem, lift(Float64Array.of(x, y, z)))).toBeCloseTo(value, 10);
  }
});

test.each([
  ["an ordinary Q", "x + [ 2 x^2 + 2 x*y + 4 y^2 + 2 z^2 ] / 2"],
  ["a Q of low rank", "x + [ 2 x^2 + 4 x*y + 2 y^2 ] / 2"],
  ["a Q in unequal units", "x + [ 2e12 x^2 + 2e6 x*y + 4 y^2 + 2 z^2 ] / 2"],
])("%s stays as it is", (_, objective) => expect(split(objective)).toBeUndefined());
