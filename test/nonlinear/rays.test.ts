import { expect, test } from "vitest";
import { exp, log, ModelBuilder, power, quotient, sin, sqrt, verifyCertificate } from "../../api/index.ts";
import { solveOnThisThread as solve } from "../../bench/papers/nonlinear.ts";

/** Minimises a function of x, under a row that is at most 9 if there is one. */
function modelOf(objective, row?, lower = 1) {
  const builder = new ModelBuilder();
  const x = builder.variable("x", { lower });
  if (row) builder.constrain("r", row(x).atMost(9));
  return builder.minimise(objective(x)).build();
}

const minus = (x) => x.times(-1);

test.each([
  ["exp(−x) − x", (x) => exp(minus(x)).minus(x)],
  ["−log x", (x) => minus(log(x))],
  ["−√x", (x) => minus(sqrt(x))],
  ["1/x − x", (x) => quotient(1, x).minus(x)],
  ["exp(−x) − x^0.3", (x) => exp(minus(x)).minus(power(x, 0.3))],
  ["−x under a row that eases", minus, (x) => exp(minus(x)).minus(log(x))],
])("minimising %s is unbounded, with a certificate", (_, objective, row?) => {
  const model = modelOf(objective, row);
  const { status, certificateText } = solve(model);
  expect(status).toBe("unbounded");
  expect(verifyCertificate(model, certificateText).accepted).toBe(true);
});

test.each([
  ["exp(−x), which has a floor", "1", (x) => exp(minus(x))],
  ["1/x, which has a floor", "1", (x) => quotient(1, x)],
  ["−log(2 − exp(−x)), which has a floor", "1", (x) => minus(log(minus(exp(minus(x))).plus(2)))],
  ["x/1000 − log x, which turns back", "1", (x) => x.times(1e-3).minus(log(x))],
  ["exp(x) − 9x, which turns back", "1", (x) => exp(x).minus(x.times(9))],
  ["x + log x, which leaves its domain", "-1/4", (x) => x.plus(log(x))],
  ["1/(x − 3) − x, which meets a pole", "1/4", (x) => quotient(1, x.minus(3)).minus(x)],
  [
    "−log x − 0·√(5 − x), which leaves its domain",
    "1",
    (x) => minus(log(x)).plus(sqrt(minus(x).plus(5)).minus(sqrt(minus(x).plus(5)))),
  ],
  ["−x under log x ≤ 9", "1", minus, (x) => log(x)],
  ["−x under 10 sin x ≤ 9", "2", minus, (x) => sin(x).times(10)],
])("a ray is rejected for %s", (_, step, objective, row?) => {
  const claim = { format: "conifer-certificate", version: 2, grade: "proof", status: "unbounded" };
  const text = JSON.stringify({ ...claim, point: { x: "1" }, ray: { x: step } });
  expect(verifyCertificate(modelOf(objective, row, -Infinity), text)).toMatchObject({
    accepted: false,
    reason: expect.stringMatching(/ray/),
  });
});
