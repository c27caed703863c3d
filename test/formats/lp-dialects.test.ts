import { expect, test } from "vitest";
import { parseModel } from "../../src/formats/index.ts";
import { hasJoinedWord } from "../../src/formats/lp/dialect.ts";
import { ModelParser } from "../../src/formats/parser.ts";
import { described } from "./support.ts";

function read(text) {
  const { model, warnings } = parseModel(text, "lp");
  return { ...described(model), warnings: warnings.join("\n") };
}

const GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n";
const NAMES =
  "ny-la stock_t-1 a+b A+ a*b a<b a>=b a->b 2a 2024-01 1e5x f[x*y] a[1 a[1]-b a\\b m² gen end".split(" ");

/** The given text starts on line 5. */
const withRows = (text) => `Maximize\n o: x + y\nSubject To\n c: x + y <= 9\n${text}\nEnd\n`;

test.each(NAMES)("in a file from Gurobi or SCIP, %j is one name", (name) => {
  const body = `Minimize
  ${name} + 5 y + [ 2 ${name} ^2 + 4 ${name} * y ] / 2
Subject To
 ${name}: 3 ${name} - y >= -8
Bounds
 -infinity <= ${name} <= 6
Generals
 ${name}
SOS
 s: S1 :: ${name}:1 y:2
End`;
  for (const text of [GUROBI + body, `\\ SCIP STATISTICS\n${body.replace(" ^2", "^2")}`]) {
    expect(read(text)).toMatchObject({
      cost: { [name]: 1, y: 5 },
      hessian: { [name]: { [name]: 2, y: 2 } },
      rows: { [name]: [-8, { [name]: 3, y: -1 }, Infinity] },
      bounds: { [name]: [-Infinity, 6] },
      integer: [name],
      sets: [["s", 1, [name, "y"]]],
      warnings: "",
    });
  }
});

test.each([
  ["a-b", "Generals\n a-b", 6],
  ["a-b", "Bounds\n 1 <= a-b <= 4", 6],
  ["t-1", "Bounds\n t-1 free", 6],
  ["2a", " d: y - 3 2a >= 0", 5],
])("with no comment, %j is a name if %j follows", (name, rest, line) => {
  const model = read(`Minimize\n ${name} + y\nSubject To\n c: ${name} + y >= 1\n${rest}\nEnd`);
  expect(model.cost).toEqual({ [name]: 1, y: 1 });
  expect(model.warnings).toMatch(`line ${line}: "${name}" can only be a name`);
});

test("the list that shows a name may come many blocks later", () => {
  const rows = " x + y >= 1\n".repeat(8000);
  const bytes = Buffer.from(`Minimize\n x\nSubject To\n${rows} c: a-b >= 1\n${rows}Generals\n a-b\nEnd\n`);
  const parser = new ModelParser(undefined);
  for (let at = 0; at < bytes.length; at += 5000) parser.push(bytes.subarray(at, at + 5000));
  const { model, warnings } = parser.finish();
  expect([model.variableNames, model.rowNames.length]).toEqual([["x", "y", "a-b"], 16_001]);
  expect(warnings).toEqual([expect.stringMatching(/^line 16006: /)]);
});

test.each([
  [" d: 2x-3y <= 1", { x: 2, y: -3 }, /^$/],
  [" d: x-y<=1", { x: 1, y: -1 }, /^$/],
  [" d: f[a-b] - y <= 1", { "f[a-b]": 1, y: -1 }, /^$/],
  [" d: x-y <= 1", { x: 1, y: -1 }, /^line 5: "x-y" is read as arithmetic/],
  [" d: x + 1 <= 2", { x: 1 }, /^line 5: a constant on the left/],
])("by hand, %j is arithmetic", (row, terms, warning) => {
  const model = read(withRows(row));
  expect(model.rows.d).toEqual([-Infinity, terms, 1]);
  expect(model.warnings).toMatch(warning);
});

test.each([
  [withRows(" d: 2x <= 3\nBounds\n 2x <= 3"), /line 7: /],
  [withRows(" d: x-y <= 3\nBounds\n x-y <= 3"), /line 7: /],
  [GUROBI + withRows(" d: 3 17 <= 1"), /line 6: .* named by a number/],
  [withRows(" d: b = 1 <- x >= 2"), /line 5: "only if" indicators \("<-"\)/],
  [withRows(" d: x + y = S1"), /line 5: expected a number, found "S1"/],
  [withRows("Partial Integers\n x >= 2"), /line 5: the section "partial integers"/],
  [`${GUROBI}Minimize multi-objectives\n a: Priority=2\n x\nEnd`, /line 2: several objectives/],
])("%j is refused", (text, message) => expect(() => read(text)).toThrow(message));

test.each([
  [
    GUROBI + withRows(" d: x-y <= 1"),
    { rows: { d: [-Infinity, { "x-y": 1 }, 1] } },
    /^line 6: "x-y" is read as one/,
  ],
  [
    withRows(" cap-1: x <= 1\n 2nd: y <= 2"),
    { rows: { "cap-1": [-Infinity, { x: 1 }, 1], "2nd": {} } },
    /^$/,
  ],
  [withRows("Lazy Constraints 2\n d: x <= 1"), { rows: { d: [-Infinity, { x: 1 }, 1] } }, /^$/],
  [
    withRows("Lazy Constraints 3\n - x >= -2"),
    { rows: { r2: [-2, { x: -1 }, Infinity] } },
    /line 5: .* level, and/,
  ],
  [
    withRows("Lazy Constraints 3\n x <= 2"),
    { rows: { r2: [-Infinity, { x: 1 }, 2] } },
    /line 5: .* level, and/,
  ],
  [
    withRows("Lazy Constraints 3 x <= 2"),
    { rows: { r2: [-Infinity, { x: 3 }, 2] } },
    /line 5: .* as part of a row,/,
  ],
  [withRows("Lazy Constraints\n 3 x <= 2"), { rows: { r2: [-Infinity, { x: 3 }, 2] } }, /^$/],
  [
    withRows("Delayed rows\nd: x <= 1\nModel cuts\ne: y <= 2"),
    { rows: { d: {}, e: {} } },
    /^line 7: user cuts/,
  ],
  [
    withRows("Integers\n x"),
    { integer: ["x"], bounds: { x: [0, Infinity] } },
    /^line 6: "x" under "Integers"/,
  ],
  [withRows("Bounds\n x <= 5\nIntegers\n x"), { integer: ["x"], bounds: { x: [0, 5] } }, /^$/],
  [withRows("Bounds\n x <= 5\n x free"), { bounds: { x: [-Infinity, Infinity] } }, /^line 7: "free" removes/],
  [
    withRows("Bounds\n x <= 6\nSemi Continuous\n x > 2"),
    { semicontinuous: ["x"], bounds: { x: [2, 6] } },
    /^$/,
  ],
  [
    withRows("Bounds\n x >= 1\nSemi Continuous\n x > 2"),
    { semicontinuous: [], bounds: { x: [2, Infinity] } },
    /^$/,
  ],
  [
    withRows("Semi Integers\n y > 3"),
    { semicontinuous: ["y"], integer: ["y"], bounds: { y: [3, Infinity] } },
    /^$/,
  ],
  [withRows(" s: 5 x + 2 y = S2"), { sets: [["s", 2, ["y", "x"]]] }, /^line 5: .* special ordered set/],
  [`\\FICO Xpress v9\n${withRows("s: x + y = S1")}`, { sets: [["s", 1, ["x", "y"]]] }, /^$/],
  ["Minimize\n gen\nSubject To\n c: gen >= 1\nEnd", { cost: { gen: 1 } }, /^$/],
])("%j", (text, reading, warning) => {
  const model = read(text);
  expect(model).toMatchObject(reading);
  expect(model.warnings).toMatch(warning);
});

test("PuLP's own comment shows that even a capital opens no section", () => {
  const model = read(
    "\\* p *\\\nMaximize\nOBJ: Gen + z\nSubject To\n_C1: Gen + z <= 9\nBinaries\nGen\nz\nEnd\n",
  );
  expect(model.bounds).toEqual({ Gen: [0, 1], z: [0, 1] });
});

test("in PuLP's lists, a variable that is spelt like a keyword opens no section", () => {
  const model = read(
    "Maximize\nOBJ: gen + end + z\nSubject To\n_C1: gen + z <= 9\nBinaries\nend\ngen\nz\nEnd\n",
  );
  expect(model).toMatchObject({
    integer: ["gen", "end", "z"],
    bounds: { gen: [0, 1], end: [0, 1], z: [0, 1] },
  });
  expect(model.warnings).toMatch(/^line 6: "end" is both a keyword and a variable/);
});

test.each([
  ...["2x", "1.2.3", ".5.3", "1e5x", "1e-5-x", "x-y", "x^2+y", "x<=4", ".e-5", "x[1]*y", "é-y"].map(
    (word) => [word, true],
  ),
  ...["2", "1.", ".5", "1e-5", "1.5E+03", "1.5D-03", "2/3", "x^2", "x[1]", "-x", "<=", "a-b:"].map((word) => [
    word,
    false,
  ]),
])("%j is a joined word: %s", (word, isJoined) => {
  for (const text of [`${word}\n`, `x + ${word} + y\n`])
    expect(hasJoinedWord(Buffer.from(text))).toBe(isJoined);
});
