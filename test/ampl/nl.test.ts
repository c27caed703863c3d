import { describe, expect, it } from "vitest";
import { formatModel, parseModel, readModel } from "../../src/formats/index.ts";
import { ModelBuilder } from "../../src/model/builder.ts";
import { Random } from "../../src/model/random.ts";
import { described } from "../formats/support.ts";
import { hasInstances, instances } from "../support/shared.ts";
import { header, nlText, small } from "./support.ts";

const read = (text) => parseModel(text, "nl").model;
const free = (count) => `b${"|3".repeat(count)}`;
const objective = (expression) => nlText({ variables: 2 }, `O0 0|${expression}|${free(2)}`);

describe("expressions", () => {
  it("are multiplied out exactly", () => {
    // (0.1 x1 − x2 / 3 + 0.7)²
    expect(described(read(objective("o5|o54|3|o2|n0.1|v0|o16|o3|v1|n3|n0.7|n2")))).toMatchObject({
      hessian: { x1: { x1: 0.02, x2: "-1/15" }, x2: { x1: "-1/15", x2: "2/9" } },
      cost: { x1: 0.14, x2: "-7/15" },
      constant: 0.49,
    });
  });

  it("may be far deeper than the call stack", () => {
    const depth = 100_000;
    const leftDeep = `${"o0|".repeat(depth)}v0${"|v1".repeat(depth)}`;
    expect(described(read(objective(leftDeep))).cost).toEqual({ x1: 1, x2: depth });
    expect(described(read(objective(`${"o16|".repeat(depth)}v0`))).cost).toEqual({ x1: 1 });
  });

  it("take defined variables, each use by itself", () => {
    // u = 2 x1 + 1 and w = 3 u + x2², in the objective w + u · u and the row 1 ≤ u + x2 ≤ 5.
    const body = `V2 1 0|0 2|n1|V3 1 0|2 3|o5|v1|n2|C0|v2|O0 1|o0|v3|o2|v2|v2|r|0 1 5|${free(2)}|J0 1|1 1`;
    const model = read(nlText({ variables: 2, rows: 1, defined: 2 }, body));
    expect(model.sense).toBe("max");
    expect(described(model)).toMatchObject({
      hessian: { x1: { x1: 8 }, x2: { x2: 2 } },
      cost: { x1: 10 },
      constant: 4,
      rows: { r1: [0, { x1: 2, x2: 1 }, 4] },
    });
  });
});

it.each([
  // Nonlinear in both: 2, in rows alone: 3, in objectives alone: 2. Then 1 continuous, 1 binary and 1 integer.
  ["5 7 2", "1 1 1 2 1", [2, 4, 5, 7, 9, 10]],
  ["5 2 2", "0 0 2 1 0", [1, 2, 5]],
  ["0 4 0", "0 1 0 0 2", [3, 4, 10]],
])("nonlinear counts %s and integer counts %s place the integers", (nonlinear, integers, expected) => {
  const model = read(nlText({ variables: 10, nonlinear, integers }, `O0 0|n0|${free(10)}`));
  expect(described(model).integer).toEqual(expected.map((j) => `x${j}`));
});

it("reads starts, sets, priorities and names", () => {
  const suffixes = "S0 3 sosno|0 -4|1 -4|2 -4|S4 2 ref|0 2.5|2 -1|S0 1 priority|1 7|S1 0 other";
  const model = read(nlText({ variables: 3 }, `${suffixes}|O0 0|n0|x1|1 0|b|1 4 #a|2 1 # b c|4 2\t#d[1]`));
  expect([...model.start]).toEqual([Number.NaN, 0, Number.NaN]);
  expect([...model.priority]).toEqual([0, 7, 0]);
  expect(described(model)).toMatchObject({
    sets: [["sos-4", 2, ["d[1]", "b c", "a"]]],
    bounds: { a: [-Infinity, 4], "b c": [1, Infinity], "d[1]": [2, 2] },
  });
});

it.each(["LE", "BE"])("reads the binary form in the byte order %s", (order) => {
  const bytes = (size, method) => (value) => {
    const buffer = Buffer.alloc(size);
    buffer[`write${method}${order}`](value);
    return buffer;
  };
  const [short, int, real] = [bytes(2, "Int16"), bytes(4, "Int32"), bytes(8, "Double")];
  const counts = { variables: 1, arithmetic: order === "LE" ? 1 : 2 };
  const records = [
    [header(counts, "b3 1 1 0"), "S", int(0), int(1), int(8), "priority", int(0), int(10)],
    ["O", int(0), int(0), "o", int(54), int(3), "o", int(5), "v", int(0), "s", short(2)],
    ["l", int(70000), "n", real(0.1), "b0", real(-1), real(13)],
  ];
  const file = Buffer.concat(records.flat().map((part) => Buffer.from(part)));
  const text = nlText(counts, "S0 1 priority|0 10|O0 0|o0|o2|v0|v0|n70000.1|b|0 -1 13");
  expect(read(file)).toEqual(read(text));
  expect(() => read(file.subarray(0, -3))).toThrow(/byte \d+: the file is cut short/);
});

it.each([
  [objective("o44|o13|v0"), "line 13: the objective uses floor, which is not supported"],
  [objective("o44|o2|v0|v2"), "line 15: variable number 2 is not defined"],
  [objective("o3|v0|n0"), "divides by zero"],
  [objective("o5|o5|n1.1|n900|n900"), "more than 1000 digits"],
  [objective("v2"), "line 12: variable number 2 is not defined"],
  [objective("n1,5"), "decimal comma"],
  [objective("n1 2"), 'line 12: unexpected "2"'],
  [small().replace("J0", "J1"), "there is no row number 1"],
  [small().replace("0 0 0 0 1", "0 0 0 0 3"), "line 7: these numbers of integers do not fit"],
  [nlText({ variables: 9_000_000 }, "O0 0|n0"), "line 2: "],
])("refuses bad file %#", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

it("notices a file that is cut after any line", () => {
  const lines = small().trimEnd().split("\n");
  for (let kept = 2; kept < lines.length; kept++)
    expect(() => read(lines.slice(0, kept).join("\n"))).toThrow(/cut short|too short/);
});

it("passes over further numbers in the first line", () => {
  expect(read(small().replace(/^g.*/, "g0 0 0 0"))).toMatchObject(read(small().replace(/^g.*/, "g0")));
});

it("reads SCIP's files, whose header counts the variables of expressions among the coefficients", () => {
  // x1² + 3 x2 ≤ 4
  const lines = nlText({ variables: 2, rows: 1 }, `${free(2)}|r|1 4|C0|o2|v0|v0|O0 0|n0|J0 1|1 3`).split(
    "\n",
  );
  const counted = lines.with(7, " 2 0").join("\n");
  expect(described(read(counted))).toMatchObject({
    rows: { r1: [-Infinity, { x2: 3 }, 4] },
    quadraticRows: { r1: [["x1", "x1", 2]] },
  });
  expect(() => read(counted.slice(0, counted.indexOf("J0")))).toThrow(/cut short/);
});

describe("the writer", () => {
  function randomModel(random) {
    const pick = (values) => values[Math.floor(random.next() * values.length)];
    const number = () => pick([1, -3, 0.1, 1e-9, "0.1234567890123456789012345", random.next()]);
    const builder = new ModelBuilder();
    builder.name = pick(["", "two words"]);
    builder.sense = pick(["min", "max"]);
    const variables = [0, 1, 2, 3, 4, 5].map((j) => {
      const bounds = { lower: pick([0, -Infinity, 1]), upper: pick([1, Infinity]) };
      const options = { ...bounds, cost: pick([0, number()]), integer: pick([true, false]) };
      return builder.addVariable(`café #${j}`, { ...options, priority: pick([0, 0, 3]) });
    });
    for (let i = 0; i < 3; i++) {
      builder.addRow(`row ${i}`, pick([-Infinity, 2]), pick([2, 7.5, Infinity]), [
        [pick(variables), number()],
      ]);
      if (pick([true, false])) builder.addRowHessian(i, pick(variables), pick(variables), number());
      if (pick([true, false])) builder.addHessian(pick(variables), pick(variables), number());
    }
    builder.addConstant(number());
    if (pick([true, false])) builder.setStart(pick(variables), pick([0, 0.3]));
    builder.addSet("choice", pick([1, 2]), [
      [4, 0],
      [1, 2.5],
    ]);
    return builder.build();
  }

  it("gives back the same exact model", () => {
    for (let seed = 0; seed < 200; seed++) {
      const model = randomModel(new Random(seed));
      expect(read(formatModel(model, "nl"))).toEqual(model);
    }
  });

  it.each([
    [{ cost: "1/3" }, "the fraction 1/3"],
    [{ semicontinuous: true, upper: 1 }, 'the semi-continuous variable "x"'],
  ])("names what it cannot hold", (options, message) => {
    const builder = new ModelBuilder();
    builder.addVariable("x", options);
    expect(() => formatModel(builder.build(), "nl")).toThrow(message);
  });
});

describe.skipIf(!hasInstances)("the reference files", () => {
  const pathOf = (set, name) => instances(set).find(({ file }) => file.endsWith(name)).path;

  it("hold one model in text and in binary", async () => {
    const text = await readModel(pathOf("minlp", "st_miqp5.nl"));
    const binary = await readModel(pathOf("formats", "st_miqp5_binary.nl"));
    expect(described(binary.model)).toEqual(described(text.model));
  });
});
