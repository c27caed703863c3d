import { describe, expect, it } from "vitest";
import { exactContextOf } from "../../src/exact/context.ts";
import { extrasOf } from "../../src/exact/document.ts";
import { exactProgramOf } from "../../src/exact/model-program.ts";
import { DEFAULT_OPTIONS } from "../../src/exact/options.ts";
import { objectiveOf } from "../../src/exact/program.ts";
import { Refinement } from "../../src/exact/refinement.ts";
import { solveExactly } from "../../src/exact/solve.ts";
import { readModel } from "../../src/formats/index.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { parseLiteral } from "../../src/rational/decimal.ts";
import { formatRational, subtract, toNumber } from "../../src/rational/rational.ts";
import { reconstructVector } from "../../src/rational/reconstruction.ts";
import { verifyCertificate } from "../../src/verify/index.ts";
import { hasInstances, instances } from "../support/shared.ts";
import { plantedProgram } from "./planted.ts";
import { certified, lp } from "./support.ts";

const meansWith = (overrides = {}) => exactContextOf(resolveSettings(overrides), () => false);
const distance = (value, text) => Math.abs(toNumber(subtract(value, parseLiteral(text))));

/** One round from the paper's approximate pair. */
function afterOneRound(text, x, y) {
  const program = exactProgramOf(lp(text));
  const start = { x: x.map(parseLiteral), y: y.map(parseLiteral) };
  const refinement = new Refinement(program, start, undefined, meansWith(), DEFAULT_OPTIONS);
  expect(refinement.advance(noLimits).status).toBe("corrected");
  expect(refinement.violationBits).toBeLessThan(-60);
  return { ...refinement.point, objective: objectiveOf(program, refinement.point) };
}

describe("the papers' examples", () => {
  it("Weber, Sager and Gleixner, example 4", () => {
    const text = "min\n a + 1.000001 b + [ a^2 + b^2 ] / 2\nst\n r: a + b = 0.000001\nend";
    const { x, y } = afterOneRound(text, ["0", "0"], ["1"]);
    expect(distance(x[0], "1e-6") + distance(x[1], "0") + distance(y[0], "1.000001")).toBeLessThan(1e-20);
    expect(certified(lp(text)).file.solution).toEqual({ a: "1/1000000", b: "0/1" });
  });

  it("Gleixner, Steffy and Wolter, example 1", () => {
    const text = "min\n a + b\nst\n r: 2 a + b >= 3\n s: a + 2 b >= 3\n t: a + b >= 2.000001\nend";
    expect(distance(afterOneRound(text, ["1", "1"], ["0", "0", "1"]).objective, "2.000001")).toBeLessThan(
      1e-20,
    );
    expect(certified(lp(text), { a: 1, b: 1 })).toMatchObject({
      grade: "exact",
      objective: "2000001/1000000",
    });
  });

  it("Gleixner, Steffy and Wolter, example 2", () => {
    const program = exactProgramOf(lp("min\n a + 0.999999 b\nst\n r: a + b = 2\nend"));
    const start = { x: ["2", "0"].map(parseLiteral), y: [parseLiteral("1")] };
    const refinement = new Refinement(program, start, undefined, meansWith(), DEFAULT_OPTIONS);
    // The other vertex lies beyond the magnified problem's horizon, so a first round follows a ray to it.
    for (let round = 0; round < 2; round++) refinement.advance(noLimits);
    const { x, y } = refinement.point;
    expect(distance(x[0], "0") + distance(x[1], "2") + distance(y[0], "0.999999")).toBeLessThan(1e-20);
  });

  it.each(["basis", "reconstruction"])("Gleixner and Steffy, example 1, by %s", (finish) => {
    const model = lp(`max
      2 a + 3 b + 2 c + d + 2 e - f
      st
      r: a + b + 2 c + 3 d + e <= 3
      s: a - b + d + 3 e - 2 f <= 2
      t: a + 2 b + c + 3 d + f <= 4
      end`);
    expect(certified(model, {}, { "exact-finish": finish })).toMatchObject({
      grade: "exact",
      objective: "8",
    });
  });

  it("recovers a vertex with denominators up to 8 from an error below 1/128", () => {
    const noisy = ["0.3825", "-1.6175", "0.007", "2.243"].map(parseLiteral);
    expect(reconstructVector(noisy, 3).map(formatRational)).toEqual(["3/8", "-13/8", "0", "9/4"]);
    expect(reconstructVector(["1/3", "1/5"].map(parseLiteral), 3)).toBeUndefined();
  });
});

describe("the exact finishes", () => {
  it.each([
    [{ "exact-finish": "reconstruction" }, 0],
    [{ refinement: "s1" }, 1],
    [{ refinement: "s2" }, 1],
    [{ refinement: "s3" }, 1],
  ])("reach planted optima with %o", (overrides, factorises) => {
    let factorisations = 0;
    for (let seed = 0; seed < 120; seed += 2) {
      const { text, objective } = plantedProgram(seed, seed % 4 === 0 ? 0 : 18);
      const program = exactProgramOf(lp(text));
      const { optimum, effort } = solveExactly(program, {}, meansWith(overrides));
      expect(optimum && formatRational(objectiveOf(program, optimum)), `seed ${seed}`).toBe(objective);
      factorisations += effort.factorisations;
    }
    expect(Math.sign(factorisations)).toBe(factorises);
  });

  it("solves a working set only after the stalls that are asked for", () => {
    const program = exactProgramOf(lp("min\n [ 3 x^2 + 7 y^2 ] / 2\nst\n r: x + 3 y >= 1\nend"));
    const { effort } = solveExactly(program, {}, meansWith({ refinement: "s1" }));
    expect(effort).toMatchObject({ rounds: 2, factorisations: 1 });
  });
});

describe("precision", () => {
  const model = lp("min\n [ 2 x^2 + 12 y^2 ] / 2\nst\n r: x + y = 1\nbounds\n x <= 1\n y <= 1\nend");
  const sixSevenths = (digits) => `0.${"857142".repeat(digits / 6 - 1)}857143`;

  it.each([
    ["auto", "exact"],
    ["none", "enclosure"],
  ])("gives 1,200 digits of 6/7 with the finish %s", (finish, grade) => {
    const result = certified(model, { x: 0.857, y: 0.143 }, { precision: "1200", "exact-finish": finish });
    expect(result.grade).toBe(grade);
    const { decimals } = extrasOf(result.document);
    expect([decimals.objective, decimals.solution.x]).toEqual([sixSevenths(1200), sixSevenths(1200)]);
  });

  it("is checked by verify", () => {
    const { file } = certified(model, {}, { precision: "6" });
    const forged = { ...file, decimals: { ...file.decimals, objective: "0.857142" } };
    expect(verifyCertificate(model, JSON.stringify(forged)).reason).toMatch(/decimal for the objective/);
  });

  it("is absent unless asked for", () => {
    expect(extrasOf(certified(model).document)).toEqual({});
    expect(extrasOf("")).toEqual({});
  });
});

describe.runIf(hasInstances)("Hock and Schittkowski's problems", () => {
  const optima = { HS35: "1/9", HS51: "0", HS52: "1859/349", HS53: "176/43", HS76: "-103/22" };

  it.each(Object.entries(optima))(
    "refines %s to 1e-100 in 10 rounds without a factorisation",
    async (name, optimum) => {
      const { model } = await readModel(instances("qp").find(({ file }) => file === `qp/${name}.QPS`).path);
      const program = exactProgramOf(model);
      const outcome = solveExactly(program, {}, meansWith({ refinement: "s4" }));
      expect(outcome.violationBits).toBeLessThan(-100 * Math.log2(10));
      expect(outcome.effort.rounds).toBeLessThanOrEqual(10);
      expect(outcome.effort.factorisations).toBe(0);
      expect(
        distance(parseLiteral(certified(model, {}, { refinement: "s4" }).objective), optimum),
      ).toBeLessThan(1e-99);
    },
  );
});
