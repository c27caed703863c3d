import { describe, expect, test } from "vitest";
import { formatModel, parseModel, readModel } from "../../src/formats/index.ts";
import { randomConic, shapes } from "../conic/models.ts";
import { hasInstances, instances } from "../support/shared.ts";

const text = `VER\n3\n\nOBJSENSE\nMAX\n\nVAR\n2 1\nF 2\n\nINT\n1\n0\n\nCON\n3 1\nQ 3\n
OBJACOORD\n2\n0 1\n1 0.1\n\nACOORD\n2\n1 0 1\n2 1 1\n\nBCOORD\n1\n0 2.5\n`;

test("a file gives its cone, its integer and its costs", () => {
  const { model } = parseModel(text, "cbf");
  expect(model).toMatchObject({ sense: "max", cones: [{ kind: "second-order", firstRow: 0 }] });
  expect([...model.cones[0].offsets.values]).toEqual([2.5, 0, 0]);
  expect([...model.integer, ...model.cost.values]).toEqual([1, 0, 1, 0.1]);
});

test.each([
  ["Q 3", "Z 3", /line 17: there is no cone "Z"/],
  ["2 1 1", "2 5 1", /line 27: there is no variable 5/],
  ["0 2.5\n", "", /ends before a constraint and its constant/],
  ["Q 3", "SVECPSD 3", /line 17: the cone SVECPSD is not supported/],
  ["INT", "PSDVARRANK1", /line 11: rank-one constraints \(PSDVARRANK1\)/],
])("%j changed to %j is refused", (before, after, message) => {
  expect(() => parseModel(text.replace(before, after), "cbf")).toThrow(message);
});

test.each(["OBJACOORD", "BCOORD"])("repeated entries of %s are added up, with a warning", (section) => {
  const file = (entries) => `VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n1 1\nL+ 1\n${section}\n${entries}\n`;
  expect(parseModel(file("2\n0 1\n0 2"), "cbf")).toEqual({
    model: parseModel(file("1\n0 3"), "cbf").model,
    warnings: [expect.stringMatching(/added up/)],
  });
});

test("version 4 is read, and a later one refused", () => {
  const inVersion = (version) => parseModel(text.replace(/VER\n\d/, `VER\n${version}`), "cbf");
  expect(inVersion(4)).toEqual(inVersion(3));
  expect(() => inVersion(5)).toThrow(/up to version 4, not 5/);
});

test.each(Object.keys(shapes))("a model with a %s cone is kept whole or refused by each writer", (kind) => {
  const { model } = randomConic(1, [kind]);
  expect(parseModel(formatModel(model, "json"), "json").model).toEqual(model);
  if (kind === "power-mean") expect(() => formatModel(model, "cbf")).toThrow(/power mean/);
  else expect(parseModel(formatModel(model, "cbf"), "cbf").model).toEqual(model);
  for (const format of ["mps", "lp", "qplib", "nl"]) expect(() => formatModel(model, format)).toThrow(/cone/);
});

describe.runIf(hasInstances)("the reference files", () => {
  // CBF allows the power cones of the two bad_power_dim files, which the suite that they come from does not; nor version 4.
  const malformed = instances("formats").filter(({ file }) =>
    /moi_reject\/(?!bad_power_dim|incompatible_version).*cbf$/.test(file),
  );
  test.each(malformed)("$file is refused with a line", async ({ path }) => {
    await expect(readModel(path)).rejects.toThrow(/: line \d+: \w/);
  });
});
