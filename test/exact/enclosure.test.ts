/** With little work allowed, small models take the way of those whose exact optima are too long. */
import { describe, expect, it } from "vitest";
import { Solver } from "../../api/node-solver.ts";
import { exactWorkOf } from "../../src/exact/certify.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { matrixOfRows } from "../../src/model/sparse.ts";
import { parseLiteral } from "../../src/rational/decimal.ts";
import { isLess, subtract, toNumber } from "../../src/rational/rational.ts";
import { WORK_PER_SECOND } from "../../src/rational/work.ts";
import { gramOf, leastEigenvalue } from "../../src/verify/eigenvalues.ts";
import { verifyCertificate } from "../../src/verify/index.ts";
import { certified, lp } from "./support.ts";

const range = (length) => Array.from({ length }, (_, k) => k);
const signed = (value) => (value < 0 ? `- ${-value}` : `+ ${value}`);
const never = () => false;

/** Three states with long coefficients follow one bounded input. The last states have no cost. */
function control(seed, steps, { halves = false, sense = 1, repeats = false, envelopes = false } = {}) {
  const random = new Random(seed);
  const law = range(3).map(() => range(4).map(() => 0.6 * random.next() - 0.3));
  const [costs, squares, rows, bounds, binaries] = range(5).map(() => []);
  for (const t of range(steps)) {
    costs.push(`${signed(sense * (random.next() - 0.5))} u${t}`);
    squares.push(`${signed(sense * 9)} u${t}^2`);
    bounds.push(`-1 <= u${t} <= 1`);
    for (const [k, entries] of law.entries()) {
      const before = t > 0 ? range(3).map((q) => `${signed(entries[q])} x${t - 1}_${q}`) : [];
      const terms = `${before.join(" ")} ${signed(entries[3])} u${t} - x${t}_${k}`;
      const drift = random.integer(-9, 9);
      if (halves) rows.push(`${terms} + 50 z${t} <= ${drift + 50}`, `${terms} - 50 z${t} >= ${drift - 50}`);
      else rows.push(`${terms} = ${drift}`);
      if (t < steps - 1) squares.push(`${signed(sense * 2)} x${t}_${k}^2`);
      bounds.push(`x${t}_${k} free`);
    }
    if (envelopes && t % 3 === 1) {
      rows.push(`3 u${t} - e${t} <= 0`, `u${t} + 2 e${t} >= 0`, `e${t} + 5 z${t} <= 5`);
      costs.push(`+ ${t % 2 ? 9 : 0.01} e${t}`);
      bounds.push(`e${t} free`);
      binaries.push(`z${t}`);
    }
    if (halves) binaries.push(`z${t}`);
    // Both are tight wherever the first is, and they are no twins.
    if (repeats && t > 0) rows.push(`u${t} + u${t - 1} <= 0.1`, `2 u${t} + 2 u${t - 1} <= 0.2`);
  }
  const model = lp(`${sense > 0 ? "min" : "max"}
    ${costs.join(" ")} + [ ${squares.join(" ")} ] / 2
    st\n ${rows.join("\n ")}\nbounds\n ${bounds.join("\n ")}\nbinary\n ${binaries.join(" ")}\nend`);
  return { model, incumbent: Object.fromEntries(binaries.map((name) => [name, 1])) };
}

const enclosed = ({ model, incumbent }, work) => certified(model, incumbent, {}, never, work);
const widthOf = ({ objective, bound }) =>
  Math.abs(toNumber(subtract(parseLiteral(objective), parseLiteral(bound))));

function encloses({ objective, bound }, optimum, { sense }) {
  const [least, most] = (sense === "min" ? [bound, objective] : [objective, bound]).map(parseLiteral);
  return !isLess(optimum, least) && !isLess(most, optimum);
}

describe("an optimum that is too long", () => {
  it.each([
    ["equations", 24, {}],
    ["a maximum", 24, { sense: -1 }],
    ["equations in halves behind a big M", 36, { halves: true }],
    ["dependent inequalities", 24, { repeats: true }],
  ])("is enclosed, with %s", (_, steps, form) => {
    const subject = control(1, steps, form);
    const result = enclosed(subject, 4e5 * steps);
    expect(result).toMatchObject({ grade: "enclosure", file: { version: 3, primal: {}, dual: {} } });
    expect(widthOf(result)).toBeLessThan(1e-18);
    const exact = certified(subject.model, subject.incumbent);
    expect(exact).toMatchObject({ grade: "exact", file: { version: 1 } });
    expect(encloses(result, parseLiteral(exact.objective), subject.model)).toBe(true);
  });

  it("is enclosed by a default solve, of thousands of variables and rows", () => {
    const { model } = control(2, 300);
    const { status, certificate, certificateText } = new Solver(model, { certify: true }).solve();
    expect([status, certificate.grade]).toEqual(["optimal", "enclosure"]);
    expect(verifyCertificate(model, certificateText)).toMatchObject({ accepted: true, grade: "enclosure" });
    expect(widthOf(JSON.parse(certificateText))).toBeLessThan(1e-18);
  });

  it("is rounded where only the sum of its short terms is long", () => {
    const random = new Random(3);
    const weights = range(1500).map(() => 1 + random.next());
    const squares = weights.map((weight, j) => `${weight} x${j}^2`).join(" + ");
    const model = lp(`min\n ${weights.map((_, j) => `- x${j}`).join(" ")} + [ ${squares} ] / 2\nst\nend`);
    const result = enclosed({ model }, 3e6);
    expect(result).toMatchObject({ grade: "enclosure", file: { version: 3 } });
    expect(result.objectiveValue).toBeCloseTo(
      weights.reduce((sum, weight) => sum - 0.5 / weight, 0),
      10,
    );
    expect(widthOf(result)).toBeLessThan(1e-30);
  });

  it("gets work that follows the search's, or all the time if the settings ask", () => {
    const workOf = (overrides, search) => exactWorkOf(resolveSettings(overrides), search * WORK_PER_SECOND);
    expect([workOf({}, 0.1), workOf({}, 7)]).toEqual([2 * WORK_PER_SECOND, 14 * WORK_PER_SECOND]);
    expect(workOf({ "certify-time-limit": "60" }, 1)).toBe(Infinity);
    expect(workOf({ precision: "50" }, 1)).toBeUndefined();
  });
});

it("needs convexity only in the variables that rows leave open", () => {
  const model = lp("min\n - x + [ 2 x^2 - 2 y^2 ] / 2\nst\n off: y - 5 z <= 0\nbinary\n z\nend");
  const result = enclosed({ model, incumbent: { x: 0.5 } }, WORK_PER_SECOND);
  expect(result).toMatchObject({ grade: "exact", objective: "-1/4", file: { version: 3, implied: ["off"] } });
  expect(verifyCertificate(model, JSON.stringify({ ...result.file, implied: [] })).accepted).toBe(false);
});

describe("the checker of version 3", () => {
  const check = (text, fields) =>
    verifyCertificate(
      lp(text),
      JSON.stringify({
        format: "conifer-certificate",
        version: 3,
        grade: "feasible",
        objective: "9",
        ...fields,
      }),
    );
  const third = `${"3".repeat(30)}/1${"0".repeat(30)}`;
  const thirds = (rows, bounds = "") => `min\n x\nst\n a: 3 x + 3 y = 2\n ${rows}\nbounds\n ${bounds}\nend`;
  const near = (primal) => ({
    solution: { x: third, y: third },
    primal: { shift: 1e-10, equations: ["a"], variables: ["x", "y"], ...primal },
  });
  const hair = `${"0".repeat(39)}1`;

  it("accepts a point beside an equation, with a twin", () => {
    expect(check(thirds("b: - 3 x - 3 y <= -2"), near({ twins: { b: "a" } })).accepted).toBe(true);
  });

  it.each([
    [
      "equations that contradict each other",
      thirds(`b: 3 x + 3 y = 2.${hair}`),
      { equations: ["a", "b"] },
      /independent/,
    ],
    [
      "the same with a negative shift",
      thirds(`b: 3 x + 3 y = 2.${hair}`),
      { equations: ["a", "b"], shift: -1 },
      /independent/,
    ],
    [
      "a twin that ends outside its limits",
      thirds(`b: 3 x + 3 y <= 1.${"9".repeat(40)}`),
      { twins: { b: "a" } },
      /violates/,
    ],
    ["a row that is no twin", thirds("b: 3 x + 2 y >= 5"), { twins: { b: "a" } }, /no twin/],
    ["a row without room", thirds(`b: x + y <= 0.${"6".repeat(35)}`), {}, /no room/],
    [
      "variables without room",
      thirds("", `x <= 0.${"3".repeat(35)}\n y <= 0.${"3".repeat(35)}`),
      {},
      /no room/,
    ],
    ["an equation without an unknown", thirds(""), { variables: [] }, /independent/],
    ["an unknown that counts twice", thirds(""), { variables: ["x", "x"] }, /at most once/],
    ["an equation that is far", thirds("b: x - y >= 0.001"), { equations: ["a", "b"] }, /may need a move/],
  ])("refuses %s", (_, text, primal, reason) => {
    expect(check(text, near(primal)).reason).toMatch(reason);
  });

  it.each([
    ["min", "1e19", "1/2000000", "1/100"],
    ["max", "- 1e19", "-1/2000000", "-1/100"],
  ])("charges the objective for the move, in a %s", (sense, cost, tooGood, fair) => {
    const text = `${sense}\n ${cost} x\nst\n a: x = 1e-25\nbounds\n x free\nend`;
    const fields = { solution: { x: "0" }, primal: { shift: 0.1, equations: ["a"], variables: ["x"] } };
    expect(check(text, { ...fields, objective: tooGood }).reason).toMatch(/no worse than/);
    expect(check(text, { ...fields, objective: fair }).accepted).toBe(true);
  });

  it("charges a Hessian that is not quite semidefinite across the box", () => {
    const saddle = (bounds) => `min\n [ x^2 + 2.000002 x * y + y^2 ] / 2\nst\nbounds\n ${bounds}\nend`;
    const box = saddle("-1 <= x <= 1\n -1 <= y <= 1");
    const claim = (bound, variables = ["x", "y"]) => ({
      grade: "enclosure",
      bound,
      solution: { x: "0", y: "0" },
      convexity: { shift: -2e-6, variables },
    });
    expect(check(box, claim("-1/100000")).accepted).toBe(true);
    // The optimum is −1e-6.
    expect(check(box, claim("-99/100000000")).accepted).toBe(false);
    expect(check(box, claim("-1/100000", ["x"])).accepted).toBe(false);
    expect(check(box, { ...claim(), grade: "exact", objective: "0" }).accepted).toBe(false);
    expect(check(saddle("x free\n y free"), claim("-1000")).accepted).toBe(false);
  });

  it("never shows a singular matrix to be definite", () => {
    const random = new Random(4);
    for (const size of range(40).map((k) => 2 + k)) {
      const index = range(size - 1);
      const rows = range(size).map(() => ({ index, values: index.map(() => random.integer(-9, 9) / 32) }));
      const gram = gramOf(matrixOfRows(rows, size - 1));
      for (const shift of [1e-12, 1e-15, 1e-17, 0])
        expect(leastEigenvalue(gram, shift)).toBeLessThanOrEqual(0);
      expect(leastEigenvalue(gram, -1e-9)).toBeGreaterThan(-2e-9);
    }
  });

  it("accepts no altered certificate whose enclosure misses the optimum", () => {
    const subject = control(5, 24);
    const { model } = subject;
    const { file } = enclosed(subject, 1.2e7);
    const optimum = parseLiteral(certified(model).objective);
    const random = new Random(6);
    const pick = (list) => list[random.integer(0, list.length - 1)];
    const moved = (text, sign, digits) => {
      const { n, d } = typeof text === "string" ? parseLiteral(text) : text;
      return `${n * 10n ** BigInt(digits) + BigInt(sign) * d}/${d * 10n ** BigInt(digits)}`;
    };
    const nudge = (table) => {
      const name = pick(Object.keys(table));
      table[name] = moved(table[name], pick([1, -1]), random.integer(1, 30));
    };
    const drop = (list) => list.splice(random.integer(0, list.length - 1), 1);
    const changes = [
      (copy) => nudge(copy.solution),
      (copy) => nudge(copy.multipliers),
      (copy) => drop(copy[pick(["primal", "dual"])][pick(["equations", "variables"])]),
      (copy) => drop(copy.dual.rows),
      (copy) => Object.assign(copy[pick(["primal", "dual"])], { shift: pick([0, -1e-3, 1e-3, 1]) }),
      (copy) => Object.assign(copy, { [pick(["primal", "dual"])]: undefined }),
      (copy) => Object.assign(copy, { implied: [pick(model.rowNames)] }),
    ];
    const isAccepted = (copy) => verifyCertificate(model, JSON.stringify(copy)).accepted;
    let loose = 0;
    for (const _ of range(70)) {
      const copy = structuredClone(file);
      pick(changes)(copy);
      const [below, above] = [-1, 1].map((sign) => moved(optimum, sign, 60));
      expect(isAccepted({ ...copy, objective: below, bound: "-1000000" })).toBe(false);
      expect(isAccepted({ ...copy, objective: "1000000", bound: above })).toBe(false);
      if (isAccepted({ ...copy, objective: "1000000", bound: "-1000000" })) loose++;
    }
    // Otherwise the claims above would have been refused for their form alone.
    expect(loose).toBeGreaterThan(10);
    expect(isAccepted({ ...file, grade: "exact" })).toBe(false);
    expect(isAccepted({ ...file, version: 1 })).toBe(false);
  });
});

it("an input that a big M holds at zero through an envelope is fixed, in both kinds of certificate", () => {
  const subject = control(1, 30, { envelopes: true });
  const results = [1.2e7, Infinity].map((work) => enclosed(subject, work));
  expect(results.map(({ grade }) => grade)).toEqual(["enclosure", "exact"]);
  for (const { document } of results) expect(verifyCertificate(subject.model, document).accepted).toBe(true);
  expect(results[0].file.implied.length).toBe(3 * 10);
  expect(widthOf(results[0])).toBeLessThan(1e-9);
});
