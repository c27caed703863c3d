import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { formatModel, parseModel } from "../../src/formats/index.ts";
import { described, SAMPLE_LP } from "./support.ts";

const program = fileURLToPath(new URL("../../dist/conifer.js", import.meta.url));
const convert = (input, ...args) =>
  spawnSync(process.execPath, [program, "convert", "-", "-", ...args], { input, encoding: "utf8" });

const { model } = parseModel(SAMPLE_LP, "lp");

test("a model goes from standard input to standard output", () => {
  const { stdout, status } = convert(`\ufeff${SAMPLE_LP}`, "--format", "mps");
  expect(status).toBe(0);
  expect(parseModel(stdout, "mps").model).toEqual(model);
});

test("what a format cannot hold is refused with no output, until it is dropped", () => {
  const text = formatModel({ ...model, start: model.cost.values, rowNames: ["a b", "c", "d"] }, "json");
  const stderr = expect.stringMatching(/^error: .*cannot hold a starting point.*--drop start/);
  expect(convert(text, "--format", "lp")).toMatchObject({ status: 2, stdout: "", stderr });
  const { stdout } = convert(text, "--format", "lp", "--drop", "start", "names");
  expect(described(parseModel(stdout, "lp").model).rows.r1).toEqual([
    -Infinity,
    { x1: 1, x2: 1, x3: 1 },
    3.5,
  ]);
});
