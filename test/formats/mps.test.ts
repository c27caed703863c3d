import { expect, test } from "vitest";
import { parseModel } from "../../src/formats/index.ts";
import { searched } from "../semidefinite/support.ts";
import { described } from "./support.ts";

function read(text) {
  const { model, warnings } = parseModel(text, "mps");
  return { ...described(model), sense: model.sense, warnings: warnings.join("\n") };
}

/** The given sections start on line 8. */
const withSections = (sections) =>
  `NAME t\nROWS\n N obj\n L c\nCOLUMNS\n x obj 1 c 1\n y obj 2 c 1\n${sections}\nENDATA\n`;

test.each([
  ["L", 0.1, 0.2, 0.3],
  ["L", -0.1, 0.2, 0.3],
  ["G", -0.6, 0.3, 0.9],
  ["E", 0.6, 0.3, 0.9],
  ["E", -0.1, 0.2, 0.3],
  ["G", 1e30, 0.3, Infinity],
])("a %s row with the range %d spans %d to %d exactly", (type, range, lower, upper) => {
  const text = withSections(`RHS\n c 0.3\nRANGES\n R c ${range}`).replace(" L c", ` ${type} c`);
  expect(read(text).rows.c).toEqual([lower, { x: 1, y: 1 }, upper]);
});

test.each([
  ["LO B x -2", [-2, Infinity], false, false],
  ["UP x 4", [0, 4], false, false],
  ["UP B x 1e30", [0, Infinity], false, false],
  ["FX B x 1/3", ["1/3", "1/3"], false, false],
  ["FR x", [-Infinity, Infinity], false, false],
  ["MI B x", [-Infinity, Infinity], false, false],
  ["PL B x", [0, Infinity], false, false],
  ["BV B x", [0, 1], true, false],
  ["LI B x 2", [2, Infinity], true, false],
  ["ui B x 1.5D1", [0, 15], true, false],
  ["SC B x 5\n LO B x 2", [2, 5], false, true],
  ["SI B x 5", [0, 5], true, true],
  ["UP B x -1\n LO B x 0", [0, -1], false, false],
])("the bound %j", (record, bounds, integer, semicontinuous) => {
  const model = read(withSections(`BOUNDS\n ${record}`));
  expect([model.bounds.x, model.integer.length > 0, model.semicontinuous.length > 0, model.warnings]).toEqual(
    [bounds, integer, semicontinuous, ""],
  );
});

test.each([
  ["BOUNDS\n UP B x -1", { bounds: { x: [-Infinity, -1] } }, /negative upper bound/],
  ["BOUNDS\n UP B x 1e20", { bounds: { x: [0, Infinity] } }, /line 9: .* read as infinite/],
  [" M 'MARKER' 'INTORG'\n z obj 1", { bounds: { z: [0, 1] } }, /"z" .* read as binary/],
  [" y c 0.1\n y c 0.2", { rows: { c: [-Infinity, { y: 1.3 }, 0] } }, /added up/],
  ["QUADOBJ\n x y 1\n y x 1", { hessian: { x: { y: 2 } } }, /both triangles/],
  ["QMATRIX\n x y 1", { hessian: { x: { y: 0.5 }, y: { x: 0.5 } } }, /not symmetric/],
  ["RHS\n A c 1\n B c 2", { rows: { c: [-Infinity, {}, 1] } }, /only the first RHS vector/],
  ["RHS\n A c 1\nRHS\n B c 2", { rows: { c: [-Infinity, {}, 1] } }, /only the first RHS vector/],
  ["ENDATA\nNAME t\nQUADOBJ\n x x 2", { hessian: { x: { x: 2 } } }, /line 10: QUADOBJ follows ENDATA/],
  ["ENDATA\nBOUNDS\n UP B x 2", { bounds: { x: [0, 2] } }, /line 9: BOUNDS follows ENDATA/],
  ["QCMATRIX c\n x y 2", { quadraticRows: { c: [["y", "x", 2]] } }, /line 8: QCMATRIX is not symmetric/],
  ["QCMATRIX obj\n x x 2", { hessian: { x: { x: 4 } } }, /line 8: QCMATRIX is not halved/],
  [
    "QUADOBJ\n z z 2",
    { hessian: { z: { z: 2 } }, bounds: { z: [0, Infinity] } },
    /line 9: "z" is not in COL/,
  ],
  [" x obj 5", { cost: { x: 6 } }, /line 8: the records of "x" are apart/],
  ["BOUNDS\n FR B x 1", { bounds: { x: [-Infinity, Infinity] } }, /line 9: the value 1 of an FR bound/],
  ["BOUNDS\n LO B x 2\n SC B x", { bounds: { x: [2, Infinity] } }, /line 10: .* sets no upper bound/],
  ["BOUNDS\n SC B x 5", { bounds: { x: [0, 5] } }, /"x" has no lower bound, which is read as 0/],
])("where solvers disagree on %j, a warning tells our reading", (sections, reading, warning) => {
  const model = read(withSections(sections));
  expect(model).toMatchObject(reading);
  expect(model.warnings).toMatch(warning);
});

test.each([
  "QUADOBJ\n x x 2\n y x 3",
  "QUADOBJ\n x x 2 y 3",
  "QSECTION obj\n x x 2\n x y 3",
  "QMATRIX\n x x 2\n x y 3\n y x 3",
])("%j means x² + 3xy", (sections) => {
  const { hessian, warnings } = read(withSections(sections));
  expect([hessian, warnings]).toEqual([{ x: { x: 2, y: 3 }, y: { x: 3 } }, ""]);
});

test("QCMATRIX has no factor of a half, and QSECTION has", () => {
  const parts = {
    c: [
      ["x", "x", 2],
      ["y", "x", 3],
    ],
  };
  expect(read(withSections("QCMATRIX c\n x x 1\n x y 1.5\n y x 1.5")).quadraticRows).toEqual(parts);
  expect(read(withSections("QSECTION c\n x x 2\n y x 3")).quadraticRows).toEqual(parts);
});

test("OBJNAME picks the objective, its right-hand side is minus the constant, and other N rows stay free", () => {
  const model = read(
    "OBJSENSE MAXIMIZE\nOBJNAME b\nROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nRHS\n R b 5\nENDATA",
  );
  expect(model).toMatchObject({ sense: "max", cost: { x: 2 }, constant: -5 });
  expect(model.rows).toEqual({ a: [-Infinity, { x: 1 }, Infinity] });
});

test.each([" S2 SOS s\n    x 2\n    y 1", " S2 s\n    s x 2\n    s y 1", " S2 SOS s 1\n    s x:2\n    y:1"])(
  "the set %j is ordered by weight",
  (records) => expect(read(withSections(`SOS\n${records}`)).sets).toEqual([["s", 2, ["y", "x"]]]),
);

test("PuLP's comment sets the sense, with a warning, unless a section does", () => {
  const text = `*SENSE:Maximize\n${withSections("")}`;
  expect(read(text)).toMatchObject({
    sense: "max",
    warnings: expect.stringMatching(/^line 1: .* maximised/),
  });
  expect(read(text.replace("Max", "Min"))).toMatchObject({ sense: "min", warnings: "" });
  expect(read(text.replace("ROWS", "OBJSENSE\n MIN\nROWS"))).toMatchObject({ sense: "min", warnings: "" });
});

test("a file from Xpress has its delayed rows, and thresholds of 1 where it gives none", () => {
  const text = withSections("BOUNDS\n SC B x 5").replace(" L c", "DELAYEDROWS\n L c");
  expect(read(`* FICO Xpress v9.9.1\n${text}`)).toMatchObject({
    rows: { c: [-Infinity, { x: 1, y: 1 }, 0] },
    bounds: { x: [1, 5] },
    semicontinuous: ["x"],
    warnings: "",
  });
});

test.each([
  ["0 QUAD", Math.hypot(2, 3)],
  ["RQUAD", 9 / 4],
  ["0.0 PEXP", 2 * Math.exp(3 / 2)],
  ["0.25 PPOW", 3 ** 4 / 2 ** 3],
])("the least t with (t, 2, 3) in the cone %j is %d", (type, least) => {
  const text = `ROWS\n N o\nCOLUMNS\n u o 0\n t o 1\n v o 0\nBOUNDS\n FX B u 2\n FX B v 3\nCSECTION k ${type}\n t\n u\n v\nENDATA`;
  expect(searched(parseModel(text, "mps").model).values[1]).toBeCloseTo(least, 4);
});

test("fixed columns allow spaces in names, and a blank vector name", () => {
  const model = read(`NAME
ROWS
 N  cost
 G  my row
COLUMNS
    thé vert  cost      1.5            my row    2
    x 2       my row    3
RHS
              my row    4
BOUNDS
 UP BND 1     x 2       7
ENDATA`);
  expect(model.rows).toEqual({ "my row": [4, { "thé vert": 2, "x 2": 3 }, Infinity] });
  expect(model.bounds["x 2"]).toEqual([0, 7]);
});

test("records may start in the first column and end in a comment", () => {
  const model = read("NAME\nROWS\nN obj\nG c $ need\nCOLUMNS\nNAME c 2 * twice\nRHS\nRHS c 4\nENDATA");
  expect(model.rows).toEqual({ c: [4, { NAME: 2 }, Infinity] });
});

test.each([
  [" z c 1,5", /line 8: "1,5" has a decimal comma/],
  [" z d 1", /line 8: the row "d" is not declared/],
  [" z c 1e999", /line 8: .*infinite/],
  [" M 'MARKER' 'SOSORG'", /line 8: the marker "SOSORG"/],
  ["CSECTION k 0 CUBE\n x", /line 8: the cone type "CUBE"/],
  ["CSECTION k 0 PEXP\n x", /needs 3 entries/],
  ["GENCONS", /line 8: the section GENCONS \(general constraints\)/],
  ["ROWS\n N second 2 1 1e-06 0", /line 9: several objectives/],
  ["BOUNDS\n PL B x 1", /line 9: a PL bound is infinite/],
  ["WHATEVER", /line 8: unknown section "WHATEVER"/],
  ["SOS\n S2 s\n    x 1\n    y 1", /equal weights/],
  ["INDICATORS\n IF c x 1", /"x" of the row "c" is not binary/],
])("%j is refused with its cause", (sections, message) => {
  expect(() => read(withSections(sections))).toThrow(message);
});

test("a file that is cut short is refused", () => {
  expect(() => read(withSections("").replace("ENDATA", ""))).toThrow(/without ENDATA/);
});
