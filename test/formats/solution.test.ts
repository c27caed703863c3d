import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSolution, readSolution, solutionText, valuesForModel } from "../../src/formats/solution.ts";
import { saved } from "./support.ts";

const SCIP = `solution status: optimal solution found
objective value:                                  2.5
x                                                   1 \t(obj:2.5)
quadobjvar                                       0.25 \t(obj:1)
`;

const CPLEX = `<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolutions version="1.2">
 <CPLEXSolution version="1.2">
  <linearConstraints>
   <constraint name="y" index="0" slack="7"/>
  </linearConstraints>
  <variables>
   <variable name="x" index="0" status="BS" value="1.5" reducedCost="0"/>
   <variable name="a&lt;b" index="1" value="-2"/>
  </variables>
 </CPLEXSolution>
 <CPLEXSolution version="1.2">
  <variables>
   <variable name="x" index="0" value="9"/>
  </variables>
 </CPLEXSolution>
</CPLEXSolutions>
`;

const HIGHS = "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 2\n";

test.each([
  ["Gurobi", "# Solution for model a\n# Objective value = 2.5\nx 1\ny 0\n", { x: 1, y: 0 }],
  ["a partial start", "# MIP start\nx 1 # sure\n", { x: 1 }],
  ["SCIP", SCIP, { x: 1, y: 0 }],
  ["a partial start of SCIP", "objective value: 0\nx 1\nz unknown\n", { x: 1 }],
  ["MIPLIB", "=obj= 2.5\nx 1.0D+00\n", { x: 1, y: 0 }],
  ["a result", '{"status": "optimal", "solution": {"x": 1, "y": 0.5}}', { x: 1, y: 0.5 }],
  ["a certificate", `{"format": "conifer-certificate", "solution": {"x": "1/4"}}`, { x: 0.25 }],
  ["a long fraction", `{"x": "${"1".repeat(3000)}/${"2".repeat(3000)}"}`, { x: 0.5 }],
  ["an object of values", '{"x": 1, "y": null, "solution": 3}', { x: 1, solution: 3 }],
  ["Python's NaN", '{"x": 1, "y": NaN, "a: NaN,": 2}', { x: 1, "a: NaN,": 2 }],
  ["CPLEX", CPLEX, { x: 1.5, "a<b": -2 }],
  ["HiGHS", `${HIGHS}# Columns 2\nx 1\ny 0.5\n# Rows 1\nx 7\n`, { x: 1, y: 0.5 }],
  ["the sparse style of HiGHS", `${HIGHS}# Columns -1 sparse\ny 0.5 1\n`, { x: 0, y: 0.5 }],
  ["Xpress", "NAME          a\n  C x      1.5\n  C y   0\n  S x   7\nENDATA\n", { x: 1.5, y: 0 }],
  ["Gurobi's JSON", '{"SolutionInfo": {}, "Vars": [{"VarName": "x", "X": "1"}]}', { x: 1, y: 0 }],
])("%s is read", (_, text, values) => {
  expect(readSolution(saved("a.sol", text), ["x", "y"])).toEqual(values);
});

test.each([
  ["a byte-order mark and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["gzip", gzipSync],
])("a file with %s is read", (_, form) => {
  for (const text of ["# start\ncafé au lait\t-1.5", '{\n"café au lait": -1.5}'])
    expect(readSolution(saved("a.mst", form(text)))).toEqual({ "café au lait": -1.5 });
});

test.each([
  ["x 1\ny 0,5\n", /a.sol: line 2: "0,5" has a decimal comma/],
  ["x\n", /line 1: expected a variable and its value/],
  ["x 1\nx 2\n", /line 2: "x" has two values/],
  ["x inf\n", /"x" is not a finite number/],
  ["solution status: infeasible\nno solution available\n", /line 2: .*no solution/],
  ['{"status": "infeasible", "solution": null}', /holds no solution/],
  [CPLEX.slice(0, CPLEX.indexOf("</variables>")), /cut short/],
  ["Model status\nInfeasible\n\n# Primal solution values\nNone\n", /no solution/],
  ["", /empty/],
  [Buffer.from("x 1\ncafé 2\n", "latin1"), /not UTF-8: see line 2/],
])("%j is refused", (text, message) => {
  expect(() => readSolution(saved("a.sol", text))).toThrow(message);
});

test("the two styles look like their solvers' files", () => {
  const result = { solution: { x: 1, y: 0 }, objective: 2.5, status: "optimal" };
  expect(solutionText("gurobi", result)).toBe("# Objective value = 2.5\nx 1\ny 0\n");
  expect(solutionText("scip", result)).toBe(`${SCIP.slice(0, SCIP.indexOf(" \t"))}\n`);
});

test.each(["gurobi", "scip"])("the %s style gives back any names and values", (style) => {
  const awkward = fc.constantFrom("#a", "a #b", '"a"', "=obj=", "a\nb", "__proto__", "{", "a 1", "a (obj:1)");
  const values = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.oneof(awkward, fc.string16bits()), values)), (entries) => {
      const solution = Object.fromEntries(entries);
      const file = parseSolution(Buffer.from(solutionText(style, { solution, objective: 0 })).toString());
      expect(valuesForModel(file, Object.keys(solution))).toEqual(solution);
    }),
    { seed: 2, numRuns: 300 },
  );
});

test.each(["gurobi", "scip"])("the %s style gives back a long name that needs quotes", (style) => {
  const solution = { [`#${'a"'.repeat(100_000)}`]: 2 };
  expect(parseSolution(solutionText(style, { solution, objective: 0 })).values).toEqual(solution);
});
