import { expect, test } from "vitest";
import { exp, ModelBuilder, parseModel, sum, verifyCertificate } from "../../api/index.ts";
import { certify } from "../../src/exact/certify.ts";
import { certifyPoint } from "../../src/exact/nonlinear.ts";
import { resolveSettings } from "../../src/model/settings.ts";

function certified(model, values, step = certify) {
  const certification = step(model, Float64Array.from(values), resolveSettings({}), () => false);
  expect(verifyCertificate(model, certification.document ?? "{}").accepted).toBe(true);
  return certification;
}

const fromLp = (text) => parseModel(text, "lp").model;

test("a penalty of 1e11 leaves a narrow enclosure", () => {
  // 1e11·(x − y − 1)² − x − y in a disc about (1, 0), whose optimum is −1 − √2 to 11 digits.
  const model = fromLp(`min
    -200000000001 x + 199999999999 y + [ 2e11 x^2 - 4e11 x * y + 2e11 y^2 ] / 2 + 1e11
    st\n disc: -2 x + [ x^2 + y^2 ] <= 0\nbounds\n x free\n y free\nend\n`);
  const { grade, objectiveValue } = certified(model, [1 + Math.SQRT1_2 + 1e-10, Math.SQRT1_2 + 1e-10]);
  expect(grade).toBe("enclosure");
  expect(objectiveValue).toBeCloseTo(-1 - Math.SQRT2, 5);
});

test("an optimum of zero at small fractions is met exactly", () => {
  // The disc touches the line 3x + 4y = 0 at (4/3, −1).
  const model = fromLp(
    "min\n 3 x + 4 y\nst\n disc: -78 x - 54 y + [ 9 x^2 + 9 y^2 ] <= -25\nbounds\n x free\n y free\nend\n",
  );
  expect(certified(model, [4 / 3 + 1e-9, -1 + 1e-9]).objective).toBe("0");
});

test("a solution that owes its objective to its tolerance gives way to an exact point", () => {
  const model = fromLp("min\n x\nst\n sliver: -2 x + [ x^2 + y^2 ] <= -0.9999999999\nbounds\n y free\nend\n");
  // The optimum is 1 − 1e-5, and this point misses the row by 1e-6.
  expect(certified(model, [0.999, 0]).objectiveValue).toBeGreaterThanOrEqual(1 - 1e-5);
});

test("a big M beside an expression does not widen the margin", () => {
  const builder = new ModelBuilder();
  const [t, n] = [builder.variable("t"), builder.integer("n", { lower: 0, upper: 1e5 })];
  builder.constrain("curve", sum([exp(n.times(1e-5)), n.times(1e9), t.times(-1)]).atMost(1e14)).minimise(t);
  expect(certified(builder.build(), [Math.E - 1e-9, 1e5], certifyPoint).objectiveValue).toBeCloseTo(
    Math.E,
    7,
  );
});

test("a sliver of 1e-10 behind residual variables has an exact point near its optimum", () => {
  const model = fromLp(`min\n b\nst\n error: [ r^2 + s^2 + t^2 ] <= 6.0000000001
    left: r + b - a = 2\n middle: s - a = -3\n right: t - b - a = -2
    bounds\n a free\n b free\n r free\n s free\n t free\nend\n`);
  // The least squared error is 6, at b = 2 and a = 1, and it grows by 2·(b − 2)².
  const b = 2 - 1e-3;
  const given = { b, a: 1, r: 3 - b, s: -2, t: b - 1 };
  const values = model.variableNames.map((name) => given[name]);
  expect(certified(model, values).objectiveValue).toBeCloseTo(2 - Math.sqrt(5e-11), 5);
});
