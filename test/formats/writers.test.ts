// @module-tag slow
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatModel, parseModel } from "../../src/formats/index.ts";
import { ModelBuilder } from "../../src/model/builder.ts";
import { magnitude, parseLiteral, sum } from "../../src/model/literal.ts";

const values = fc.oneof(
  fc.integer({ min: -2, max: 2 }),
  fc.double({ min: -1e9, max: 1e9, noNaN: true }).filter((x) => Math.abs(x) > 1e-30),
  fc.constantFrom("1/3", "-22/7", "1.00000000000000000001"),
);
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 3 });
const AWKWARD =
  "x y e1 E end bin free st max S1 s2 SOS RHS BND obj MARKER ENDATA NAME é a[1,2] $a subject to multi";

function models(extraNames) {
  const names = fc.shuffledSubarray([...AWKWARD.split(" "), ...extraNames], { minLength: 12, maxLength: 12 });
  const entries = fc.array(fc.tuple(fc.nat(4), fc.nat(4), values), { maxLength: 6 });
  const sides = { lower: maybe(values), upper: maybe(values) };
  const variable = fc.record({ ...sides, cost: values, integer: fc.boolean(), semicontinuous: fc.boolean() });
  return fc
    .record({
      columnNames: names,
      rowNames: names,
      variables: fc.array(variable, { minLength: 5, maxLength: 5 }),
      rows: fc.array(fc.record(sides), { minLength: 5, maxLength: 5 }),
      sense: fc.constantFrom("min", "max"),
      constant: values,
      matrix: entries,
      hessian: entries,
      rowHessian: entries,
      members: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 1 }),
    })
    .map((plan) => {
      const builder = new ModelBuilder();
      builder.name = "a model";
      builder.sense = plan.sense;
      builder.addConstant(plan.constant);
      for (const [j, options] of plan.variables.entries())
        builder.addVariable(plan.columnNames[j], { ...options, lower: options.lower ?? -Infinity });
      for (const [i, { lower, upper }] of plan.rows.entries()) {
        const isRange = lower !== undefined && upper !== undefined;
        const top = isRange ? sum(parseLiteral(`${lower}`), magnitude(parseLiteral(`${upper}`))) : upper;
        builder.addRow(plan.rowNames[i], lower, top);
      }
      for (const entry of plan.matrix) builder.addCoefficient(...entry);
      for (const entry of plan.hessian) builder.addHessian(...entry);
      for (const entry of plan.rowHessian) builder.addRowHessian(entry[0], ...entry);
      builder.addSet(
        "set",
        2,
        plan.members.map((j, k) => [j, k - 1.5]),
      );
      builder.addIndicator(1, builder.addVariable(plan.columnNames[5], { upper: 1, integer: true }), 0);
      return builder.build();
    });
}

test.each([
  ["mps", ["1", "2.5", "a-b", "inf", "*x", "a b", "x 1", "x y", "a:1"]],
  ...["mps", "lp"].map((format) => [format, ["", "a\nb", "a b", "a_b", "2x", "x−y", "Constant", "x_upper"]]),
  ["json", ["", " ", "a\n", "1"]],
])("%s gives back the same exact model, with names like %j", (format, extraNames) => {
  fc.assert(
    fc.property(models(extraNames), (model) => {
      expect(parseModel(formatModel(model, format), format)).toEqual({ model, warnings: [] });
    }),
    { seed: 3, numRuns: 400 },
  );
});

test("qplib gives back the same exact model, with or without a start", () => {
  const starts = fc.constantFrom(undefined, new Float64Array(6), Float64Array.of(0, 1, 2, 0.1, -4, 5));
  fc.assert(
    fc.property(models(["a b", "1", "#"]), starts, (full, start) => {
      const model = { ...full, sets: [], indicators: [], semicontinuous: new Uint8Array(6), start };
      expect(parseModel(formatModel(model, "qplib"), "qplib").model).toEqual(model);
    }),
    { seed: 3, numRuns: 400 },
  );
});

function built(fill) {
  const builder = new ModelBuilder();
  fill(builder);
  return builder.build();
}

test.each(["mps", "lp", "json", "qplib"])("%s holds a model without variables", (format) => {
  const model = built((builder) => [builder.addRow("a", 1, 2), builder.addRow("b", 1), builder.addRow("c")]);
  expect(parseModel(formatModel(model, format), format).model).toEqual(model);
});

test("MPS holds branching priorities", () => {
  const model = built((builder) => builder.addVariable("x", { integer: true, priority: 7 }));
  expect(parseModel(formatModel(model, "mps"), "mps").model).toEqual(model);
});

test.each([
  ["lp", (b) => b.addVariable("x", { priority: 1 }), /branching priority of "x"/],
  ["lp", (b) => b.addVariable("x", { upper: 1e25 }), /the bound 1e\+25 of "x"/],
  ["mps", (b) => b.addRow("r", 2, 1), /"r", whose lower bound exceeds/],
  ["mps", (b) => b.addVariable("x", { start: 1 }), /a starting point/],
  ["lp", (b) => b.addVariable("x", { start: 1 }), /a starting point/],
  ["qplib", (b) => [b.addVariable("x", { start: 1 }), b.addVariable("y")], /without a value for "y"/],
  ["qplib", (b) => b.addVariable("x", { semicontinuous: true }), /semi-continuous variable "x"/],
  ["qplib", (b) => b.addSet("s", 1, [[b.addVariable(), 1]]), /special ordered set "s"/],
  [
    "qplib",
    (b) => b.addIndicator(b.addRow("r"), b.addVariable("z", { upper: 1, integer: true }), 1),
    /row "r"/,
  ],
  ["qplib", (b) => b.addVariable("x", { priority: 1 }), /branching priority of "x"/],
  ["qplib", (b) => b.addRow("a #1"), /the name "a #1"/],
])("%s refuses what it cannot hold %#", (format, fill, message) => {
  expect(() => formatModel(built(fill), format)).toThrow(message);
});
