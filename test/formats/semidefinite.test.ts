import { expect, test } from "vitest";
import { formatModel, ModelBuilder, parseModel } from "../../api/index.ts";
import { cutRelaxation, randomGraph, truss } from "../../bench/papers/semidefinite-models.ts";
import { decodeModel, encodeModel } from "../../proto/codecs/model.ts";
import { readModel } from "../../src/formats/index.ts";
import { searched } from "../semidefinite/support.ts";
import { hasInstances, instances } from "../support/shared.ts";

/** Minimise x + 4y, with xy ≥ 9, x ≤ 5 and y whole. */
const SDPA = [
  '"a comment',
  "2 = m",
  "2",
  "{2, -1}",
  "1",
  "4.0",
  "1 1 1 1 1",
  "2 1 2 2 1 * note",
  "0 1 2 1 3",
  "1 2 1 1 -1",
  "0 2 1 1 -5",
  "*INTEGER",
  "*2",
];
const read = (lines, format = "dat-s") => parseModel(`${lines.join("\n")}\n`, format).model;

test.each([
  ["*INTEGERS*", "*2"],
  ["*INTEGER variables", "*2"],
  ["* integer", "* 2"],
  ["*INTEGERVARS", "*2nd"],
  ["*INTEGER", "*2 y_2, the second"],
  ["*INTEGER", "*2*"],
])("%j and %j make the second variable an integer, at the end of the file or its start", (...section) => {
  expect([...read([...SDPA.slice(0, -2), ...section]).integer]).toEqual([0, 1]);
  expect([...read([...section, ...SDPA.slice(0, -2)]).integer]).toEqual([0, 1]);
});

test("an index under an unknown heading gets a warning", () => {
  const { model, warnings } = parseModel(SDPA.with(11, "*BINARY").join("\n"), "dat-s");
  expect([[...model.integer], warnings]).toEqual([
    [0, 0],
    [expect.stringMatching(/^line 13: "\*2" follows no/)],
  ]);
});

test("an SDPA file has its matrix, its rows and its integers", () => {
  expect([...searched(read(SDPA)).values]).toEqual([expect.closeTo(4.5, 5), 2]);
});

test.each([
  [3, "2 -1 2", /line 4: 3 blocks have sizes, and 2 were declared/],
  [3, "2 0", /line 4: a matrix cannot have order 0/],
  [3, "2 -2000000", /cannot describe 2000002 rows/],
  [5, "4 5", /line 6: there are 3 costs/],
  [6, "1 1 1 1", /line 7: expected a matrix, a block, a row, a column and a value/],
  [6, "3 1 1 1 1", /line 7: there is no variable 3/],
  [6, "1 3 1 1 1", /line 7: there is no block 3/],
  [6, "1 1 1 3 1", /line 7: there is no column 3/],
  [6, "1 1 1 1 1,5", /line 7: "1,5" has a decimal comma/],
  [6, "1 1 1 1 inf", /line 7: .*finite/],
  [6, "-1 2 1 1 1", /line 7: indicator constraints/],
  [6, "0 1 1 2 3", /line 9: this entry, or its mirror, was given before/],
  [11, "*RANK1", /line 12: rank-one constraints/],
  [11, "*RANK1* blocks", /line 13: rank-one constraints/],
  [12, "*1 2", /line 13: expected each integer variable on a line of its own/],
  [11, "*INTEGER 1 2", /line 12: expected each integer variable on a line of its own/],
  [12, "*3", /line 13: there is no variable 3/],
])("SDPA line %i as %j is refused", (line, text, message) => {
  expect(() => read(SDPA.with(line, text))).toThrow(message);
});

test("a CBF matrix variable counts each entry off the diagonal twice", () => {
  const sections =
    "VER|3|OBJSENSE|MAX|PSDVAR|1|2|CON|1 1|L=1|OBJFCOORD|2|0 1 0 2|0 1 1 3|FCOORD|2|0 0 0 0 1|0 0 1 1 1|BCOORD|1|0 -1";
  // The largest eigenvalue of [0 2; 2 3].
  expect(searched(read(sections.replace("L=1", "L= 1").split("|"), "cbf")).objective).toBeCloseTo(-4, 6);
});

test("dense and sparse matrices come back as they were", () => {
  const builder = new ModelBuilder();
  const x = builder.variable("x", { lower: 1, upper: 3 });
  builder
    .cone("matrix", "semidefinite", [x, 0.1, 1])
    .cone("norm", "second-order", [2, x])
    .cone("small", "semidefinite", [x]);
  for (const model of [
    builder.minimise(x).build(),
    truss(1, 1),
    cutRelaxation(300, randomGraph(300, 20, 1)),
  ]) {
    expect(decodeModel(encodeModel(model))).toEqual(model);
    for (const format of ["cbf", "json"])
      expect(parseModel(formatModel(model, format), format).model).toEqual(model);
  }
});

test("a triangle must be whole", () => {
  expect(() => new ModelBuilder().cone("c", "semidefinite", [1, 2]).build()).toThrow(/lower triangle, not 2/);
  const text = JSON.parse(formatModel(cutRelaxation(300, []), "json"));
  text.cones[0].positions[3] = 0;
  expect(() => parseModel(JSON.stringify(text), "json")).toThrow(/with every diagonal entry/);
});

const files = instances("formats").filter(({ file }) =>
  /\.(sdpa|dat-s)$|scipsdp|moi_example_[AB]\.cbf/.test(file),
);
test.skipIf(!hasInstances).each(files)(
  "$file is read or refused as its suite expects",
  async ({ path, note }) => {
    if (/should be read/.test(note)) expect((await readModel(path)).model.cones).not.toEqual([]);
    else
      await expect(readModel(path)).rejects.toThrow(
        /extension/.test(note) ? /line \d+: (rank-one|indicator)/ : /line \d+/,
      );
  },
);
