import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseModel } from "../../src/formats/index.ts";
import { InputError } from "../../src/model/errors.ts";
import { verifyCertificate } from "../../src/verify/index.ts";

const lp = (text) => parseModel(text, "lp").model;
const file = (fields) =>
  JSON.stringify({ format: "conifer-certificate", version: 1, grade: "exact", ...fields });
const reason = (model, fields) => verifyCertificate(model, file(fields)).reason;

const example = lp("min\n z + [ 2 x^2 + 2 y^2 ] / 2\nst\n demand: x + 2 y + z >= 1\nbinary\n z\nend");
const optimum = {
  objective: "1/5",
  solution: { x: "1/5", y: "2/5", z: "0/1" },
  multipliers: { demand: "2/5" },
};
const worse = { objective: "1/4", solution: { x: "0", y: "1/2", z: "0" } };

describe("verifying optimality", () => {
  it("accepts the manual's example, which is a stored file of version 1", () => {
    const manual = readFileSync(new URL("../../docs/certificates.md", import.meta.url), "utf8");
    expect(verifyCertificate(example, /```json\n([^`]*)/.exec(manual)[1])).toEqual({
      accepted: true,
      grade: "exact",
      objective: "1/5",
      claim: expect.stringMatching(/same discrete choices/),
    });
  });

  it("rejects a point that is infeasible by 1e-40, whose objective matches", () => {
    const [n, d] = [10n ** 40n - 1n, 10n ** 40n];
    const forged = {
      objective: `${n * n}/${5n * d * d}`,
      solution: { x: `${n}/${5n * d}`, y: `${2n * n}/${5n * d}`, z: "0" },
      multipliers: { demand: `${2n * n}/${5n * d}` },
    };
    expect(reason(example, forged)).toBe(`row "demand" violates its lower bound by 1/${d}`);
  });

  it("rejects a feasible point that is not optimal, whatever its multiplier", () => {
    for (const demand of ["0", "1/2", "2/5", "-1/2", "1"]) {
      expect(reason(example, { ...worse, multipliers: { demand } })).toMatch(/optimality is not shown/);
    }
  });

  it("rejects a stationary point whose multiplier belongs to a slack row", () => {
    const forged = { objective: "5", solution: { x: "1", y: "2", z: "0" }, multipliers: { demand: "2" } };
    expect(reason(example, forged)).toMatch(/row "demand" .* not at its lower bound/);
  });

  it("rejects a wrong objective and a fractional integer", () => {
    expect(reason(example, { ...optimum, objective: "1/6" })).toMatch(/objective is 1\/5/);
    expect(reason(example, { ...optimum, solution: { x: "1", y: "1", z: "1/2" } })).toMatch(
      /integer variable "z"/,
    );
  });

  it("accepts a suboptimal point under the grade that claims no more", () => {
    expect(verifyCertificate(example, file({ ...worse, grade: "feasible" })).claim).toMatch(
      /Nothing is claimed/,
    );
  });

  it("accepts an enclosure only as tight as the multipliers show", () => {
    const enclosure = { ...worse, grade: "enclosure", multipliers: { demand: "0" } };
    expect(verifyCertificate(example, file({ ...enclosure, bound: "-1/4" })).accepted).toBe(true);
    expect(reason(example, { ...enclosure, bound: "-1/5" })).toMatch(/gap of 1\/2/);
    expect(reason(example, enclosure)).toMatch(/the bound must be/);
  });

  it("rejects a KKT point of an objective that is not convex, however slightly", () => {
    const model = (sense, square) =>
      lp(`${sense}\n [ x^2 + 2 x * y + ${square} y^2 ] / 2\nst\n r: x + y <= 9\nend`);
    const origin = { objective: "0", solution: { x: "0", y: "0" } };
    expect(reason(model("min", "1"), origin)).toBeUndefined();
    expect(reason(model("min", "0.99999999999999999999999"), origin)).toMatch(/not convex/);
    expect(reason(model("max", "1"), origin)).toMatch(/not concave/);
  });
});

describe("verifying discrete choices", () => {
  const point = (a, b, c) => ({ objective: `${a + b + c}`, solution: { a: `${a}`, b: `${b}`, c: `${c}` } });
  const model = (rest) => lp(`max\n a + b + c\nst\n r: a + b + c <= 100\n${rest}\nend`);
  const boxes = "bounds\n a <= 2\n b <= 2\n c <= 2\n";

  it("checks special ordered sets", () => {
    const set = (type) => model(`${boxes}sos\n s: S${type}:: a:1 b:2 c:3`);
    expect(reason(set(1), point(0, 2, 0))).toBeUndefined();
    expect(reason(set(1), point(0, 1, 0))).toMatch(/optimality/);
    expect(reason(set(1), point(2, 2, 0))).toMatch(/set "s"/);
    expect(reason(set(2), point(2, 2, 0))).toBeUndefined();
    expect(reason(set(2), point(2, 0, 2))).toMatch(/set "s"/);
  });

  it("lets a semi-continuous variable be off, but not between", () => {
    const semi = model("bounds\n 2 <= a <= 3\n b <= 2\n c <= 2\nsemi-continuous\n a");
    expect(reason(semi, point(0, 2, 2))).toBeUndefined();
    expect(reason(semi, point(3, 2, 2))).toBeUndefined();
    expect(reason(semi, point(1, 2, 2))).toMatch(/variable "a" violates its lower bound by 1/);
  });

  it("enforces an indicator's row, and accepts its multiplier, only when it is on", () => {
    const indicated = model(" cap: c = 1 -> a <= 1\nbounds\n a <= 2\n b <= 2\nbinary\n c");
    const multipliers = { cap: "-1" };
    expect(reason(indicated, point(2, 2, 0))).toBeUndefined();
    expect(reason(indicated, point(2, 2, 1))).toMatch(/row "cap" violates/);
    expect(reason(indicated, { ...point(1, 2, 1), multipliers })).toBeUndefined();
    expect(reason(indicated, { ...point(1, 2, 0), multipliers })).toMatch(/row "cap" .* no upper bound/);
  });

  it("counts the quadratic part of a row", () => {
    expect(reason(model(" ball: [ a^2 + b^2 ] <= 1"), point(1, 1, 0))).toMatch(/row "ball" violates/);
  });
});

describe("reading a certificate", () => {
  it("calls anything else bad input", () => {
    for (const text of ["", "{", "null", "[]", "{}", file({ version: 4 }), file({ version: undefined })]) {
      expect(() => verifyCertificate(example, text)).toThrow(InputError);
    }
  });

  it("rejects numbers in any other notation", () => {
    for (const x of ["1e999999999", "0.2", "1/0", "1/-5", "0x1", "", 0.2, null, ["1/5"]]) {
      expect(reason(example, { ...optimum, solution: { ...optimum.solution, x } })).toMatch(
        /"x" must be a string/,
      );
    }
  });

  it("rejects missing and unknown names, and grades that it cannot check", () => {
    expect(reason(example, { ...optimum, solution: { x: "1", y: "1" } })).toMatch(
      /no value for variable "z"/,
    );
    expect(reason(example, { ...optimum, multipliers: { other: "1" } })).toMatch(/no row "other"/);
    expect(reason(example, { ...optimum, solution: [] })).toMatch(/must be an object/);
    expect(reason(example, { ...optimum, grade: "proof" })).toMatch(/grade/);
  });

  it("treats names of object properties as plain names", () => {
    const model = lp("min\n __proto__\nst\n constructor: __proto__ >= 0\nend");
    expect(reason(model, { objective: "0", solution: JSON.parse('{"__proto__": "0"}') })).toBeUndefined();
    expect(reason(model, { objective: "0", solution: {} })).toMatch(/no value for variable "__proto__"/);
  });
});

it("imports no solver code", () => {
  for (const folder of ["verify", "verify/proof", "rational"]) {
    const url = new URL(`../../src/${folder}/`, import.meta.url);
    for (const name of readdirSync(url).filter((entry) => entry.endsWith(".ts"))) {
      for (const [, source] of readFileSync(new URL(name, url), "utf8").matchAll(/from "([^"]+)";/g)) {
        const resolved = source.startsWith(".") ? new URL(source, url).pathname : source;
        expect(resolved).toMatch(/\/src\/(verify|model|rational)\/|^node:|^fraction\.js$/);
      }
    }
  }
});
