import { describe, expect, test } from "vitest";
import { modelFromMatrices, parseModel, Solver, solve, verifyCertificate } from "../../api/index.ts";
import { certifyInfeasible, certifyUnbounded } from "../../src/exact/statuses/certify.ts";
import { solveChoices } from "../../src/exact/statuses/choices.ts";
import { resolveSettings } from "../../src/model/settings.ts";

const settings = resolveSettings({});
const never = () => false;
const lp = (text) => parseModel(`${text}\nEnd`, "lp").model;
const free = (size) => ({ lower: Array(size).fill(-Infinity), upper: Array(size).fill(Infinity) });
const identity = (size) =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => +(i === j)));
/** The variables are the cone's entries. */
const inCone = (cone, c, rest = {}) =>
  modelFromMatrices({
    c,
    ...free(c.length),
    cones: [{ ...cone, G: identity(c.length), h: c.map(() => 0) }],
    ...rest,
  });

const onCone = (t) => ({ multipliers: { r: "-1" }, tangents: { r: { x: "1", t } } });

const UNBOUNDED = {
  "integers in the ratio 7 : 3": lp("Minimize\n - x\nSubject To\n 0.3 x - 0.7 y = 0.1\nGenerals\n x y"),
  "a singular Q": lp("Maximize\n x + [ - x^2 + 6 x*y - 9 y^2 ] / 2\nSubject To\n x + y >= 1"),
  "a slope of 1e-15": lp("Minimize\n 5 z + x - 1.000000000000001 y\nSubject To\n x - y + z >= 1"),
  "an indicator that is off": lp("Minimize\n - x + b\nSubject To\n r: b = 0 -> x <= 4\nBinaries\n b"),
  "a set whose members are all zero": lp(
    "Minimize\n - 2 x - y\nSubject To\n x - y <= 0\nSOS\n s: S1:: x:1 y:2",
  ),
  "a semi-continuous variable": lp("Minimize\n - x\nSubject To\nBounds\n x >= 50.5\nSemi-Continuous\n x"),
  "a quadratic row": lp("Minimize\n - x\nSubject To\n q: [ x^2 - 4 x*y + 4 y^2 + z^2 ] <= 2\n z >= 1"),
  "a row that is a cone": lp("Minimize\n t - x - y\nSubject To\n q: [ x^2 + y^2 - t^2 ] <= 0\n x >= 1"),
  "a narrow part of a cone": inCone({ kind: "second-order" }, [1.41, -1, -1]),
  "an exponential cone": inCone({ kind: "exponential" }, [1, 0, -3], {
    A: [[0, 1, -1]],
    rowLower: [0],
    rowUpper: [0],
  }),
  "a power cone": inCone({ kind: "power", weights: [0.3, 0.7] }, [1, 1, -2]),
  "a semidefinite cone": inCone({ kind: "semidefinite" }, [1, -3, 2]),
};

const INFEASIBLE = {
  rows: lp("Minimize\n x\nSubject To\n a: x + 3 y >= 1\n b: 0.1 x + 0.3 y <= 0.09\nBounds\n x free\n y free"),
  "crossed bounds": lp("Minimize\n x\nSubject To\nBounds\n 2 <= x <= 1"),
  "a disc and a line": lp(
    "Minimize\n x\nSubject To\n q: [ x^2 + y^2 ] <= 1\n x + y >= 1.42\nBounds\n x free\n y free",
  ),
  "a row that is a cone": lp(
    "min\n x\nst\n q: [ 3 x^2 + y^2 - 2 t^2 ] <= -1\n x - y >= 3\n t <= 1.96\nbounds\n y free",
  ),
  "a row that is a rotated cone": lp("min\n x\nst\n q: [ 2 y*z - x^2 ] >= 0\n x >= 3\n y + z <= 4.2"),
  "a cone whose multipliers lie on its boundary": inCone({ kind: "exponential" }, [0, 0, 0], {
    upper: [Infinity, -1, Infinity],
  }),
  "two parabolas": lp(
    "Minimize\n x\nSubject To\n p: y + [ - x^2 ] >= 1\n q: y - 2 x + [ x^2 ] <= 0\nBounds\n x free\n y free",
  ),
  "a second-order cone": inCone({ kind: "second-order" }, [0, 0, 0], {
    A: [[1.4, -1, -1]],
    rowUpper: [-1],
    upper: [9, Infinity, Infinity],
  }),
  "an exponential cone": inCone({ kind: "exponential" }, [0, 0, 0], {
    lower: [-Infinity, 1, 1],
    upper: [2.7, 1, Infinity],
  }),
  "a semidefinite cone": inCone({ kind: "semidefinite" }, [0, 0, 0], {
    A: [[1, 0, 1]],
    rowUpper: [1.9],
    lower: [0, 1, 0],
  }),
};

describe.each([
  ["unbounded", UNBOUNDED],
  ["infeasible", INFEASIBLE],
])("the checker accepts that a model is %s", (status, models) => {
  test.each(Object.keys(models))("with %s", (name) => {
    const result = new Solver(models[name], { certify: true }).solve();
    expect(result).toMatchObject({ status, solution: null, certificate: { grade: "proof" } });
    expect(verifyCertificate(models[name], result.certificateText)).toMatchObject({
      accepted: true,
      kind: status,
    });
  });

  test("through a job", async () => {
    const [model] = Object.values(models);
    const result = await solve(model, { threads: 1 });
    expect(verifyCertificate(model, result.certificateText)).toMatchObject({ accepted: true, kind: status });
  });
});

test("a Solver checks a ray even when it does not certify", () => {
  expect(new Solver(UNBOUNDED["a singular Q"]).solve().certificate.grade).toBe("proof");
});

test("a false claim gives way to the exact optimum", () => {
  // With u = x − y, this is 1e11·u² + y² − 2y − u, which is least at y = 1 and u = 5e-12.
  const model = lp(
    "Minimize\n - x - y + [ 200000000000 x^2 - 400000000000 x*y + 200000000002 y^2 ] / 2\nSubject To\n x + y >= 1",
  );
  const optimum = { status: "optimal", grade: "exact", objective: "-400000000001/400000000000" };
  expect(certifyUnbounded(model, Float64Array.of(1, 1), settings, never)).toMatchObject(optimum);
  expect(certifyInfeasible(model, settings, never)).toMatchObject(optimum);
});

test("a false claim that a quadratic row is infeasible gives way to a point", () => {
  const model = lp("Minimize\n y\nSubject To\n q: - y + [ x^2 ] <= 0\nBounds\n x >= 30");
  const { document, objectiveValue } = certifyInfeasible(model, settings, never);
  expect([verifyCertificate(model, document).accepted, objectiveValue]).toEqual([
    true,
    expect.closeTo(900, 2),
  ]);
});

test("each choice of a model has its own status", () => {
  const model = lp("Minimize\n - x\nSubject To\n r: b = 0 -> x <= 4\n x - 5 c >= 0\nBinaries\n b c");
  const statusAt = (b, c) => solveChoices(model, Float64Array.of(1, b, c), settings, never).status;
  expect([statusAt(0, 0), statusAt(0, 1), statusAt(1, 1)]).toEqual(["optimal", "infeasible", "unbounded"]);
});

test.each([
  [
    "Minimize\n - x\nSubject To\n q: [ x^2 ] <= 4",
    { point: { x: "0" }, ray: { x: "1" } },
    /runs into a bound/,
  ],
  [
    "Minimize\n - x\nSubject To\n q: 9 x + [ - x^2 ] >= 0",
    { point: { x: "0" }, ray: { x: "1" } },
    /runs into a bound/,
  ],
  ["Minimize\n - x\nSubject To\nGenerals\n x", { point: { x: "0" }, ray: { x: "1/2" } }, /integer/],
  ["Minimize\n x\nSubject To\n r: x <= 0", { multipliers: { r: "-1" } }, /slack of 0/],
  ["Minimize\n x\nSubject To\n r: x - y <= -1", { multipliers: { r: "-1" } }, /no upper bound/],
  [
    "Minimize\n x\nSubject To\n r: b = 1 -> x <= -1\nBinaries\n b",
    { multipliers: { r: "-1" } },
    /no upper bound/,
  ],
  [
    "Minimize\n x\nSubject To\n r: x <= 1\nBounds\n 2 <= x <= 3\nSemi-Continuous\n x",
    { multipliers: { r: "-1" } },
    /slack/,
  ],
  ["Minimize\n x\nSubject To\n r: [ x^2 ] >= 1\nBounds\n x free", { multipliers: { r: "1" } }, /not concave/],
  ["min\n x\nst\n r: [ x^2 - t^2 ] <= 0\nbounds\n x >= 1\n -2 <= t <= 0", onCone("1"), /not convex/],
  ["min\n x\nst\n r: [ x^2 - t^2 ] <= 1\nbounds\n x >= 1\n t <= 0.5", onCone("1"), /not convex/],
  ["min\n x\nst\n r: [ x^2 - t^2 ] <= 0\nbounds\n x >= 1\n t <= 1", onCone("1/2"), /outside its cone/],
  ["min\n x\nst\n r: [ x^2 - t^2 ] <= 0\nbounds\n x >= 1\n t <= 1", onCone("-1"), /outside its cone/],
])("a false certificate is rejected (%#)", (text, fields, reason) => {
  const status = "ray" in fields ? "unbounded" : "infeasible";
  const file = JSON.stringify({
    format: "conifer-certificate",
    version: 2,
    grade: "proof",
    status,
    ...fields,
  });
  expect(verifyCertificate(lp(text), file)).toEqual({
    accepted: false,
    reason: expect.stringMatching(reason),
  });
});
