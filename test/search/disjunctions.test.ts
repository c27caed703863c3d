// @module-tag slow
import { describe, expect, test } from "vitest";
import { ModelBuilder } from "../../src/model/builder.ts";
import { problemOf } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { emptyMatrix } from "../../src/model/sparse.ts";
import { disjunctionsOf } from "../../src/search/disjunctions/detection.ts";
import { search } from "../support/search.ts";

const REACH = 12;
const AXES = [0, 1];
const FORMS = ["one of", "all but one", "hull", "single binary"];
const list = (length, make) => Array.from({ length }, (_, k) => make(k));

/** A point of the plane must lie in one box of each group, as near as it can to a target. */
function puzzle(seed, form) {
  const random = new Random(seed);
  const side = () => [random.integer(-REACH + 1, 3), random.integer(5, 14)];
  const box = () => AXES.map(side).map(([low, width]) => [low, Math.min(low + width, REACH - 1)]);
  const groups = list(random.integer(2, 5), () =>
    list(form === "single binary" ? 2 : random.integer(3, 4), box),
  );
  return { groups, target: AXES.map(() => random.integer(-REACH, REACH) / 1.5) };
}

/** Intersects every choice of boxes that takes the first of at most `firsts` groups. */
function nearestOfAll({ groups, target }, firsts) {
  const visit = (g, common, left) => {
    if (left < 0 || common.some(([low, high]) => low > high)) return Infinity;
    if (g === groups.length)
      return common.reduce(
        (sum, [low, high], d) => sum + Math.max(low - target[d], 0, target[d] - high) ** 2,
        0,
      );
    const within = (box) =>
      box.map(([low, high], d) => [Math.max(low, common[d][0]), Math.min(high, common[d][1])]);
    return Math.min(...groups[g].map((box, k) => visit(g + 1, within(box), left - Number(k === 0))));
  };
  return visit(
    0,
    AXES.map(() => [-REACH, REACH]),
    firsts,
  );
}

/** With `padding`, the row that counts first boxes is that much longer, and has continuous stand-ins for the binaries. */
function modelOf({ groups, target }, form, { firsts = Infinity, padding = 0, price = 0 } = {}) {
  const builder = new ModelBuilder();
  let names = 0;
  const variable = (options) => builder.addVariable(`v${names++}`, options);
  const row = (lower, terms, upper) => {
    const i = builder.addRow(`r${names++}`, lower, upper);
    for (const [j, value] of terms) builder.addCoefficient(i, j, value);
  };
  const free = { lower: -REACH, upper: REACH };
  const x = target.map((value) => variable({ ...free, cost: -2 * value }));
  for (const j of x) builder.addHessian(j, j, 2);
  // A box is chosen when offset + sign · binary is one.
  const switches = groups.map((boxes) => {
    const binary = () => variable({ upper: 1, integer: true, cost: price });
    if (form === "single binary") {
      const j = binary();
      return [
        [j, 1, 0],
        [j, -1, 1],
      ];
    }
    const binaries = boxes.map(binary);
    const terms = binaries.map((j) => [j, 1]);
    if (form === "all but one") row(-Infinity, terms, boxes.length - 1);
    else row(1, terms, 1);
    return binaries.map((j) => (form === "all but one" ? [j, -1, 1] : [j, 1, 0]));
  });
  for (const [g, boxes] of groups.entries()) {
    for (const d of AXES) {
      const parts = boxes.map(() => (form === "hull" ? variable(free) : x[d]));
      if (form === "hull") row(0, [[x[d], -1], ...parts.map((j) => [j, 1])], 0);
      const off = form === "hull" ? 0 : REACH;
      for (const [k, [j, sign, offset]] of switches[g].entries()) {
        const [low, high] = boxes[k][d];
        row(
          -off + (low + off) * offset,
          [
            [parts[k], 1],
            [j, -(low + off) * sign],
          ],
          Infinity,
        );
        row(
          -Infinity,
          [
            [parts[k], 1],
            [j, (off - high) * sign],
          ],
          off - (off - high) * offset,
        );
      }
    }
  }
  if (firsts === Infinity) return builder.build();
  const standIn = (j) => {
    const copy = variable({ upper: 1 });
    row(
      0,
      [
        [copy, 1],
        [j, -1],
      ],
      0,
    );
    return copy;
  };
  const counted = switches.map(([[j, sign]]) => [padding > 0 ? standIn(j) : j, sign]);
  const offsets = switches.reduce((sum, [[, , offset]]) => sum + offset, 0);
  row(-Infinity, [...counted, ...list(padding, () => [variable({ upper: 1 }), 1])], firsts - offsets);
  return builder.build();
}

describe.each(FORMS)("disjunctions written as %s", (form) => {
  const find = (model) => disjunctionsOf(problemOf(model), resolveSettings({}));

  test("each alternative holds in its box, and nowhere else", () => {
    for (let seed = 0; seed < 20; seed++) {
      const given = puzzle(seed, form);
      const found = find(modelOf(given, form));
      expect(found.map((each) => each.length)).toEqual(given.groups.map((boxes) => boxes.length));
      const random = new Random(seed);
      for (const point of list(30, () => AXES.map(() => random.integer(-REACH, REACH)))) {
        const meets = ({ index, values, limit }) =>
          index.reduce((sum, j, k) => sum + values[k] * point[j], 0) <= limit + 1e-9;
        const isInside = (box) => box.every(([low, high], d) => low <= point[d] && point[d] <= high);
        const held = found.map((each) => each.map(({ inequalities }) => inequalities.every(meets)));
        const inside = given.groups.map((boxes) => boxes.map(isInside));
        expect(held).toEqual(form === "single binary" ? inside.map((each) => each.toReversed()) : inside);
      }
    }
  });

  test("a row across them leaves only those that have a row of their own", () => {
    const given = puzzle(1, form);
    expect(find(modelOf(given, form, { firsts: 1 }))).toHaveLength(
      form === "single binary" ? 0 : given.groups.length,
    );
  });

  test("many around a point that has no price are all found, and keep its coordinates", () => {
    const groups = list(40, (seed) => puzzle(seed, form).groups[0]);
    const problem = problemOf(modelOf({ groups, target: [0, 0] }, form));
    const unpriced = { ...problem, hessian: emptyMatrix(problem.cost.length, problem.cost.length) };
    const found = disjunctionsOf(unpriced, resolveSettings({}));
    expect(found).toHaveLength(groups.length);
    const mentioned = found.flat().flatMap(({ inequalities }) => inequalities.flatMap(({ index }) => index));
    expect(new Set(mentioned)).toEqual(new Set(AXES));
  });

  test("binaries with a price make none", () => {
    expect(find(modelOf(puzzle(1, form), form, { price: 1 }))).toEqual([]);
  });

  test.each([
    ["alone", {}, {}],
    ["without presolve", {}, { presolve: "off", rounding: "off" }],
    ["with a row across them", { firsts: 1 }, {}],
    [
      "with a row across them that is too long to be seen",
      { firsts: 1, padding: 40 },
      { presolve: "off", propagation: "off" },
    ],
  ])("the search agrees with enumeration %s", (_, options, settings) => {
    let infeasible = 0;
    for (let seed = 0; seed < 30; seed++) {
      const given = puzzle(seed, form);
      const optimum = nearestOfAll(given, options.firsts ?? Infinity);
      const result = search(
        modelOf(given, form, options),
        { gap: "1e-9", "abs-gap": "1e-8", ...settings },
        { nodeBudget: 3 },
      );
      expect(result.status, `seed ${seed}`).toBe(optimum === Infinity ? "infeasible" : "optimal");
      if (optimum === Infinity) infeasible++;
      else
        expect(result.objective + Math.hypot(...given.target) ** 2, `seed ${seed}`).toBeCloseTo(optimum, 5);
    }
    expect(infeasible).toBeLessThan(25);
  });
});

test("a point that meets an alternative of each closes the root, though its binaries are fractional", () => {
  const groups = list(6, (g) =>
    list(4, (k) => AXES.map((d) => (k === (g + 1) % 4 ? [-1, 1] : [2 + k + d, 9]))),
  );
  const model = modelOf({ groups, target: [0.5, 0.5] }, "one of");
  const bare = { presolve: "off", propagation: "off", cuts: "off", oracle: "interior-point" };
  const heuristics = ["rounding", "diving", "feasibility-pump", "feasibility-jump", "local-search"];
  const settings = { ...bare, ...Object.fromEntries(heuristics.map((name) => [name, "off"])) };
  expect(search(model, settings).counters.nodes).toBe(1);
  expect(search(model, { ...settings, disjunctions: "off" }).counters.nodes).toBeGreaterThan(1);
});
