import { expect, test } from "vitest";
import { exp, ModelBuilder, power, sum } from "../../api/index.ts";
import { solveOnThisThread as solve } from "../../bench/papers/nonlinear.ts";
import { TangentRows } from "../../src/constraints/convex-terms/tangent-rows.ts";
import { convexFormOf } from "../../src/presolve/nonlinear/convex-form.ts";
import { statementOf } from "../../src/presolve/nonlinear/statement.ts";
import { decimalOf } from "../../src/rational/decimal.ts";
import { add, isLess, multiply, subtract } from "../../src/rational/rational.ts";
import { farModel } from "./far-models.ts";

function built(write) {
  const builder = new ModelBuilder();
  write(builder, builder.variable("x"), builder.variable("y"), builder.integer("n", { lower: 0, upper: 3 }));
  return builder.build();
}

test.each([
  { curve: "exp", shift: 1e8 },
  { curve: "root", shift: 1e8, form: "epigraph" },
  { curve: "log", shift: 1e8, form: "limit" },
  { curve: "exp", slope: 1e8 },
  { curve: "log", slope: 1e8, form: "epigraph" },
  { curve: "log", slope: 1e-8 },
  { curve: "quartic", scale: 1e8 },
  { curve: "quartic", scale: 1e-8 },
  { curve: "exp", rowScale: 1e8, form: "epigraph" },
  { curve: "quartic", rowScale: 1e-8, form: "limit" },
])("the model with %j has its closed-form optimum", (shape) => {
  for (const seed of [1, 2]) {
    const { model, optimum } = farModel(seed, shape);
    const { status, objective, bound } = solve(model);
    expect(status).toBe("optimal");
    expect(Math.abs(objective - optimum)).toBeLessThanOrEqual(1e-4 * Math.abs(optimum) + 1e-10);
    expect(bound).toBeLessThanOrEqual(optimum + 1e-6 * Math.abs(optimum));
  }
});

test("an epigraph reaches exp(20)", () => {
  const model = built((b, x, y, n) =>
    b.constrain("curve", exp(x).atMost(y)).constrain("far", x.plus(n).atLeast(23)).minimise(y.plus(n)),
  );
  expect(solve(model).objective / (Math.exp(20) + 3)).toBeCloseTo(1, 4);
});

test("a large penalty on the integers leaves the gap closed", () => {
  const model = built((b, x, y, n) => {
    const on = b.binary("on");
    const penalty = n.plus(on).minus(3).squared().times(1e11);
    b.minimise(sum([penalty, exp(x.minus(n)), x.times(-1), exp(y.plus(on)), y.times(-1), on.times(-3)]));
  });
  // With x = n and y = −on, the rest is 2 − n − 2·on.
  expect(solve(model)).toMatchObject({ status: "optimal", objective: expect.closeTo(-2, 6) });
});

test("a search in a moved frame survives a restart after every task", () => {
  const { model, optimum } = farModel(3, { curve: "exp", shift: 1e8 });
  const result = solve(model, { strategy: "benders-miqp" }, true);
  expect(result).toMatchObject({ status: "optimal", objective: expect.closeTo(optimum, 4) });
});

test("a ray may move the variables of a term if it keeps the argument", () => {
  const model = built((b, x, y, n) => b.minimise(sum([exp(x.minus(y)), x.times(-1), n])));
  expect(solve(model)).toMatchObject({ status: "unbounded", certificate: { grade: "proof" } });
});

test("a far tangent stays below its term in exact arithmetic", () => {
  const model = built((b, x) => b.minimise(exp(x.times(0.1).minus(1e7))));
  const form = convexFormOf(statementOf(model), { isDeclared: false, keepsHessian: true });
  // Within 1e-7 of zero, 1 + u + u² is above exp(u) by less than 1e-14.
  for (let k = 1; k <= 20; k++) {
    const point = Float64Array.of(1e8 + k / 2 ** 25, 0, 0);
    const rows = new TangentRows(form, [point]);
    const [{ values, lower }] = rows.rowsOf(rows.touching(point));
    const x = { n: BigInt(point[0] * 2 ** 26), d: 2n ** 26n };
    const u = subtract(multiply(decimalOf(0.1), x), decimalOf(1e7));
    const height = add(add(decimalOf(1), u), multiply(u, u));
    const activity = add(multiply(decimalOf(values[0]), x), multiply(decimalOf(values[1]), height));
    expect(isLess(activity, decimalOf(lower))).toBe(false);
  }
});

test("a row of one variable shows convexity, though that variable has a looser bound", () => {
  const model = built((b) => {
    const x = b.variable("u", { lower: 0, upper: 9 });
    b.constrain("cap", x.times(3).atMost(0.3));
    b.minimise(power(x.times(-1).plus(0.1), 3).plus(x.times(0.0075)));
  });
  expect(solve(model)).toMatchObject({ convexity: "detected", objective: expect.closeTo(5e-4, 7) });
});
