import { describe, expect, test } from "vitest";
import { ModelBuilder, parseModel, verifyCertificate } from "../../api/index.ts";
import { certify } from "../../src/exact/certify.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { decimalOf, parseFraction, parseLiteral } from "../../src/rational/decimal.ts";
import { logarithmFromBelow } from "../../src/rational/logarithm.ts";
import { formatRational, subtract, toNumber } from "../../src/rational/rational.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { searchHere } from "../../src/strategies/framed/search.ts";
import { isInCone, isInDualCone } from "../../src/verify/cones.ts";
import { randomConic, shapes } from "./models.ts";

const settings = resolveSettings({ gap: "1e-7" });

function certified(model) {
  const host = new SingleThreadHost(() => false);
  searchHere(model, settings, host);
  return certify(model, host.incumbent().values, settings, () => false);
}

test.each([
  ["2", "0.6931471805599453094172321214581765680755"],
  ["10", "2.3025850929940456840179914546843642076011"],
  ["0.1", "-2.3025850929940456840179914546843642076012"],
  ["0.75", "-0.2876820724517809274392190059938274315036"],
  ["1", "0"],
])("the logarithm of %s is met from below", (number, published) => {
  const shortfall = toNumber(subtract(parseLiteral(published), logarithmFromBelow(parseLiteral(number))));
  expect(shortfall).toBeGreaterThanOrEqual(0);
  expect(shortfall).toBeLessThan(1e-34);
});

describe.each(Object.keys(shapes))("a %s cone", (kind) => {
  const { size, sign = 1, least } = shapes[kind];
  const [cone] = randomConic(1, [kind]).model.cones;
  const random = new Random(11);
  const draw = (length) => Array.from({ length }, () => random.integer(-300, 300) / 100);
  const boundary = Array.from({ length: 200 }, () => {
    const rest = draw(size - 1);
    if (kind !== "second-order") rest[sign > 0 ? 0 : 1] = (sign * random.integer(20, 300)) / 100;
    return [least(rest), ...rest];
  });

  test("holds the points just above its boundary, and not those just below", () => {
    for (const [head, ...rest] of boundary) {
      const holds = (shift) => isInCone(cone, [head + shift * (1 + head), ...rest].map(decimalOf));
      expect([holds(1e-12), holds(-1e-12)]).toEqual([true, false]);
    }
  });

  test("has a dual whose members make no obtuse angle with it", () => {
    const members = Array.from({ length: 2000 }, () => draw(size)).filter((z) =>
      isInDualCone(cone, z.map(decimalOf)),
    );
    expect(members.length).toBeGreaterThan(30);
    const products = members.flatMap((z) => boundary.map((s) => s.reduce((sum, v, k) => sum + v * z[k], 0)));
    expect(products.reduce((a, b) => Math.min(a, b))).toBeGreaterThan(-1e-9);
  });

  test("gets a narrow enclosure of the optimum that enumeration finds, and verify accepts it", () => {
    for (let seed = 1; seed <= 12; seed++) {
      const { model, optimum } = randomConic(seed, [kind, kind]);
      if (optimum === Infinity) continue;
      const { grade, objectiveValue, bound, objective, document } = certified(model);
      expect(verifyCertificate(model, document), `seed ${seed}`).toMatchObject({ accepted: true, grade });
      expect(grade, `seed ${seed}`).not.toBe("feasible");
      const lower = toNumber(parseFraction(bound ?? objective));
      expect(lower).toBeLessThan(optimum + 1e-12);
      expect(objectiveValue).toBeGreaterThan(optimum - 1e-12);
      expect(objectiveValue - lower).toBeLessThan(1e-6 * Math.max(1, Math.abs(optimum)));
    }
  });
});

describe("the certificate of max x + y on the unit disc", () => {
  const builder = new ModelBuilder();
  const [x, y] = [builder.variable("x"), builder.variable("y")];
  const asCone = builder.maximise(x.plus(y)).cone("disc", "second-order", [1, x, y]).build();
  const asRow = (row) =>
    parseModel(`max\n x + y\nst\n disc: ${row}\nbounds\n x free\n y free\nend\n`, "lp").model;
  const convex = asRow("[ x^2 + y^2 ] <= 1");
  const reason = (model, fields) => {
    const point = { objective: "7/5", solution: { x: "3/5", y: "4/5" } };
    const file = { format: "conifer-certificate", version: 1, grade: "enclosure", ...point, ...fields };
    return verifyCertificate(model, JSON.stringify(file)).reason;
  };

  test.each([
    ["cone", asCone],
    ["row", convex],
  ])("encloses √2 when the disc is a %s", (_, model) => {
    const { objective, bound, document } = certified(model);
    const [low, high] = [objective, bound].map(parseFraction);
    expect([low.n ** 2n < 2n * low.d ** 2n, high.n ** 2n > 2n * high.d ** 2n]).toEqual([true, true]);
    expect(toNumber(subtract(high, low))).toBeLessThan(1.5e-6);
    expect(verifyCertificate(model, document)).toMatchObject({ accepted: true, grade: "enclosure" });
  });

  test("is rejected with a point just outside", () => {
    const far = { n: 4n * 10n ** 30n + 1n, d: 5n * 10n ** 30n };
    const fields = { grade: "feasible", solution: { x: "3/5", y: formatRational(far) } };
    expect(reason(asCone, fields)).toMatch(/cone "disc" is missed/);
    expect(reason(convex, fields)).toMatch(/row "disc" violates its upper bound/);
  });

  test("needs multipliers in the dual cone, and a bound that they reach", () => {
    const multipliers = (head) => ({ "disc[0]": head, "disc[1]": "-1", "disc[2]": "-1" });
    expect(reason(asCone, { bound: "3/2", multipliers: multipliers("3/2") })).toBeUndefined();
    expect(reason(asCone, { bound: "149/100", multipliers: multipliers("3/2") })).toMatch(
      /bound is not shown/,
    );
    expect(reason(asCone, { bound: "141/100", multipliers: multipliers("141/100") })).toMatch(
      /not in its dual/,
    );
  });

  test("needs a tangent that the row implies", () => {
    // The tangent at (1, 1) is 2x + 2y ≤ 3.
    const fields = { multipliers: { disc: "-1/2" }, tangents: { disc: { x: "1", y: "1" } } };
    expect(reason(convex, { ...fields, bound: "3/2" })).toBeUndefined();
    expect(reason(convex, { ...fields, bound: "149/100" })).toMatch(/bound is not shown/);
    expect(reason(convex, { ...fields, bound: "3/2", tangents: {} })).toMatch(/has reduced cost/);
    expect(reason(asRow("[ 2 x * y ] <= 1"), { ...fields, bound: "3/2" })).toMatch(/"disc" is not convex/);
  });
});

test("a point that meets a row only within the tolerance has no certificate", () => {
  const text = "min\n x\nst\n tight: [ x^2 ] <= 3.9999999999\nbounds\n 2 <= x <= 3\ngeneral\n x\nend\n";
  expect(certify(parseModel(text, "lp").model, Float64Array.of(2), settings, () => false)).toEqual({
    grade: "none",
    reason: 'row "tight" violates its upper bound by 1/10000000000',
  });
});
