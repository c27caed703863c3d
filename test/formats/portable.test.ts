import loadHighs from "highs";
import { expect, test } from "vitest";
import { formatModel, parseModel } from "../../src/formats/index.ts";
import { ModelBuilder } from "../../src/model/builder.ts";
import { described } from "./support.ts";

/** Maximises 7 + x + y/3 with 1 ≤ y − x ≤ 2 and 1 ≤ x + y ≤ 4, whose optimum is at (1.5, 2.5). */
function banded([x, y, row] = ["x", "y", "band"]) {
  const builder = new ModelBuilder();
  builder.sense = "max";
  builder.addConstant(7);
  builder.addVariable(x, { cost: 1, lower: -Infinity });
  builder.addVariable(y, { cost: "1/3" });
  builder.addRow(row, 1, 2, [
    [0, -1],
    [1, 1],
  ]);
  builder.addRow("total", 1, 4, [
    [0, 1],
    [1, 1],
  ]);
  builder.addRow("unlimited", -Infinity, Infinity, [[0, 1]]);
  return builder.build();
}

test.each([
  [["x", "y", "band"]],
  [["x[1]", "x(1)", "a-b"]],
  [["inflow", "end", "2nd"]],
  [["bin", "a b", "total_upper"]],
  [["Constant", "free", "x".repeat(300)]],
])(
  "HiGHS finds the optimum of an LP file with ranges, a constant, a fraction and the names %j",
  async (names) => {
    const text = formatModel(banded(names), "lp");
    const { ObjectiveValue, Columns } = (await loadHighs()).solve(text);
    expect([ObjectiveValue, Object.keys(Columns).length]).toEqual([expect.closeTo(7 + 1.5 + 2.5 / 3, 4), 3]);
    expect(parseModel(text, "lp")).toEqual({ model: banded(names), warnings: [] });
  },
);

const withoutNotes = (text) => text.replace(/^[\\*] conifer .*\n/gm, "");

test("without its comments, an LP file has only the forms that every solver reads", () => {
  expect(described(parseModel(withoutNotes(formatModel(banded(), "lp")), "lp").model)).toMatchObject({
    constant: 0,
    cost: { y: 1 / 3, Constant: 7 },
    bounds: { Constant: [1, 1] },
    rows: { band: [1, { x: -1, y: 1 }, Infinity], band_upper: [-Infinity, { x: -1, y: 1 }, 2] },
  });
});

test("so has an MPS file", () => {
  const builder = new ModelBuilder();
  builder.addVariable("$ a", { cost: "1/3", upper: 5, semicontinuous: true });
  builder.addVariable("n", { lower: 2, upper: 5, integer: true, semicontinuous: true });
  builder.addRow("wide", -1e19, 1, [[0, 1]]);
  builder.addIndicator(
    builder.addRow("r", 1, 2, [[0, 1]]),
    builder.addVariable("b", { upper: 1, integer: true }),
    1,
  );
  const text = withoutNotes(formatModel(builder.build(), "mps"));
  expect(text).toMatch(/ L {2}wide\n[\s\S]* SI BND +n +5\n/);
  expect(described(parseModel(text, "mps").model)).toMatchObject({
    cost: { _$_a: 1 / 3 },
    semicontinuous: ["n"],
    indicators: [
      ["r", "b", 1],
      ["r_upper", "b", 1],
    ],
  });
});

test.each([
  ["band_upper: - 1 x", "band_upper: - 2 x", { rows: { band_upper: [-Infinity, { x: -2, y: 1 }, 2] } }],
  ["Bounds", " more: x <= 1\nBounds", { rows: { band: [1, {}, Infinity], more: [-Infinity, { x: 1 }, 1] } }],
  ["Constant = 1", "Constant = 2", { constant: 0, bounds: { Constant: [2, 2] } }],
  ["Bounds", " more: x + Constant <= 1\nBounds", { constant: 0, cost: { Constant: 7 } }],
])(
  "after %j is changed to %j, the comments change nothing that other solvers read",
  (before, after, reading) => {
    expect(
      described(parseModel(formatModel(banded(), "lp").replace(before, after), "lp").model),
    ).toMatchObject(reading);
  },
);

test.each(["lp", "mps"])("%s keeps apart the numbers that have one nearest double", (format) => {
  const builder = new ModelBuilder();
  for (const cost of ["1/3", 1 / 3, `${"1".padEnd(30, "0")}1/${"3".padEnd(31, "0")}`, "-1/3"])
    builder.addVariable(undefined, { cost });
  expect(parseModel(formatModel(builder.build(), format), format).model).toEqual(builder.build());
});
