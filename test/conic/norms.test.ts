// @module-tag slow
import { describe, expect, test } from "vitest";
import { dot, ModelBuilder, parseModel, sum } from "../../api/index.ts";
import { ownClasses } from "../../bench/papers/cone-oracles.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { searchHere } from "../../src/strategies/framed/search.ts";
import { explainRoot } from "../../worker/explanation.ts";
import { randomConic } from "./models.ts";

function searched(model, overrides = {}) {
  const host = new SingleThreadHost(() => false);
  const { oracle, bound, counters } = searchHere(model, resolveSettings({ gap: "1e-6", ...overrides }), host);
  return { oracle, bound, objective: host.upperBound(), fallbacks: counters.fallbacks };
}

/** Picks three of seven, at the least cᵀx + ‖Fx + f‖, or the least cᵀx within a limit on that norm. */
function picking(seed, spelling) {
  const random = new Random(seed);
  const draw = (length) => Array.from({ length }, () => random.integer(-9, 9) / 10);
  const [c, F, f] = [draw(7), Array.from({ length: 9 }, () => draw(7)), draw(9)];
  const builder = new ModelBuilder();
  const x = c.map((_, j) => builder.binary(`x${j}`));
  const free = (name) => builder.variable(name, { lower: -Infinity });
  const copy = (name, form) => {
    const variable = free(name);
    builder.constrain(`is_${name}`, variable.minus(form).equals(0));
    return variable;
  };
  const tail = F.map((row, k) => dot(row, x).plus(f[k]));
  const t = spelling === "limit" ? 0 : builder.variable("t", { lower: 0 });
  const objective = sum([dot(c, x), t]);
  builder.constrain("three", sum(x).equals(3)).minimise(objective);
  const copies = () => tail.map((entry, k) => copy(`y${k}`, entry));
  if (spelling === "limit") builder.cone("risk", "second-order", [2.5, ...tail]);
  else if (spelling === "quadratic row")
    builder.constrain(
      "risk",
      sum(copies().map((y) => y.squared()))
        .minus(t.squared())
        .atMost(0),
    );
  else if (spelling === "rotated") builder.cone("risk", "rotated", [t, t.times(0.5), ...tail]);
  else if (spelling === "copies")
    builder.cone("risk", "second-order", [copy("head", t), ...copies().map((y, k) => copy(`z${k}`, y))]);
  else builder.cone("risk", "second-order", [t, ...tail]);
  if (spelling === "epigraph") {
    const level = free("level");
    builder.constrain("under", objective.minus(level).atMost(0)).minimise(level);
  }

  let optimum = Infinity;
  for (let code = 0; code < 128; code++) {
    const at = (row) => row.reduce((total, a, j) => total + a * ((code >> j) & 1), 0);
    const risk = Math.hypot(...F.map((row, k) => at(row) + f[k]));
    if (at(Array(7).fill(1)) === 3 && (spelling !== "limit" || risk <= 2.5))
      optimum = Math.min(optimum, at(c) + (spelling === "limit" ? 0 : risk));
  }
  return { model: builder.build(), optimum };
}

describe.each(["plain", "quadratic row", "copies", "epigraph"])(
  "a norm objective, written as %s,",
  (spelling) => {
    test.each(["auto", ...Object.keys(ownClasses)])("is solved by %s", (oracle) => {
      const { model, optimum } = picking(spelling.length, spelling);
      const expected = {
        oracle: oracle === "auto" ? "perspective" : oracle,
        objective: expect.closeTo(optimum, 5),
      };
      expect(searched(model, { oracle })).toMatchObject({ ...expected, bound: expect.closeTo(optimum, 4) });
    });
  },
);

test.each(["auto", "perspective", "single-cone", "cone-sqp"])(
  "a limit on a norm is solved by %s",
  (oracle) => {
    for (let seed = 1; seed <= 10; seed++) {
      const { model, optimum } = picking(seed, "limit");
      expect(searched(model, { oracle }), `seed ${seed}`).toMatchObject({
        objective: expect.closeTo(optimum, 5),
      });
    }
  },
);

test.each(["cone-sqp", "single-cone", "q-method"])("a rotated cone is solved by %s", (oracle) => {
  const { model, optimum } = picking(2, "rotated");
  expect(searched(model, { oracle }).objective).toBeCloseTo(optimum, 5);
});

test.each(["single-cone", "q-method", "perspective"])(
  "%s finds a model with integers unbounded",
  (oracle) => {
    const text = "min\n t - 3 x + y\nst\n [ x^2 + y^2 - t^2 ] <= 0\n 2 y - x >= 1\ngeneral\n x y\nend\n";
    expect(searched(parseModel(text, "lp").model, { oracle }).objective).toBe(-Infinity);
  },
);

test.each(["cone-sqp", "cone-gradient", "q-method"])(
  "%s agrees with enumeration on several cones",
  (oracle) => {
    for (let seed = 1; seed <= (oracle === "cone-sqp" ? 30 : 5); seed++) {
      const { model, optimum } = randomConic(seed, ["second-order", "rotated"]);
      const { objective, bound } = searched(model, { oracle });
      expect([objective, bound], `seed ${seed}`).toEqual([0, 1].map(() => expect.closeTo(optimum, 3)));
    }
  },
);

test.each([
  [
    "cone-sqp",
    randomConic(1, ["exponential"]).model,
    /only second-order cones, and the model has one of the kind exponential/,
  ],
  [
    "perspective",
    randomConic(1, ["second-order", "second-order"]).model,
    /needs one cone, and the model has 2/,
  ],
  ["ellipsoid", picking(1, "limit").model, /needs a norm in the objective/],
  ["q-method", parseModel("min\n x\nst\n x >= 1\nend\n", "lp").model, /has no cones or quadratic rows/],
])("%s refuses a model that does not fit, with the reason", (oracle, model, reason) => {
  expect(() => searched(model, { oracle })).toThrow(reason);
});

test("info says why a norm gets its oracle", () => {
  expect(explainRoot(picking(1, "copies").model, resolveSettings({}))).toMatchObject({
    oracle: "perspective",
    strategy: expect.stringMatching(/^branch-and-bound: the one cone is a norm/),
  });
});

test.each(["outer-approximation", "branch-and-bound"])(
  "%s finds a ray along a cone's axis beside a steep Q",
  (strategy) => {
    const builder = new ModelBuilder();
    const [on, x, head] = [
      builder.binary("on"),
      builder.variable("x", { lower: 0 }),
      builder.variable("head"),
    ];
    const idle = builder.variable("idle", { lower: 0 });
    builder.constrain("switch", x.minus(on.times(9)).atMost(0));
    builder.cone("norm", "second-order", [head, x.times(3).minus(1), on.times(2).minus(2)]);
    builder.minimise(sum([x.squared().times(30), x.times(-13), on.times(4), idle, head.times(-2)]));
    expect(searched(builder.build(), { strategy, "node-limit": "5" }).objective).toBe(-Infinity);
  },
);
