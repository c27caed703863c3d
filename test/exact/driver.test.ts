// @module-tag slow
import Fraction from "fraction.js";
import { describe, expect, it } from "vitest";
import { exactContextOf } from "../../src/exact/context.ts";
import { solveProgram } from "../../src/exact/driver.ts";
import { infeasibilityBox } from "../../src/exact/farkas.ts";
import { exactProgramOf } from "../../src/exact/model-program.ts";
import { objectiveOf } from "../../src/exact/program.ts";
import { readModel } from "../../src/formats/index.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { parseLiteral } from "../../src/rational/decimal.ts";
import { formatRational } from "../../src/rational/rational.ts";
import { hasInstances, instances } from "../support/shared.ts";
import { plantedProgram } from "./planted.ts";
import { lp } from "./support.ts";

const means = exactContextOf(resolveSettings(), () => false);
const programOf = (text) => exactProgramOf(lp(text));
const times = (row, x) =>
  row.index.reduce((sum, j, k) => sum.add(new Fraction(row.values[k]).mul(x[j])), new Fraction(0));
const within = (value, { lower, upper }) => !(lower && value.lt(lower)) && !(upper && value.gt(upper));
const meets = (program, x, rangeOf = (range) => range) =>
  program.ranges.every((range, j) => within(new Fraction(x[j]), rangeOf(range))) &&
  program.rows.every((row, i) => within(times(row, x), rangeOf(program.rowRanges[i])));

/** Checks an answer from the definitions, in another library's arithmetic, and returns its status. */
function checked(program, answer) {
  const sideTerm = (multiplier, { lower, upper }) => {
    if (multiplier.n === 0n) return multiplier;
    const end = multiplier.s > 0n ? lower : upper;
    expect(end, "a multiplier points at an absent bound").toBeDefined();
    return multiplier.mul(end);
  };
  const sides = (y, z) =>
    [
      ...y.map((value, i) => sideTerm(new Fraction(value), program.rowRanges[i])),
      ...z.map((value, j) => sideTerm(value, program.ranges[j])),
    ].reduce((sum, term) => sum.add(term));
  const inner = (a, b) =>
    a.reduce((sum, value, j) => sum.add(new Fraction(value).mul(b[j])), new Fraction(0));
  if (answer.status === "infeasible") {
    const z = program.columns.map((column) => times(column, answer.farkas).neg());
    expect(sides(answer.farkas, z).gt(0)).toBe(true);
  } else if (answer.status === "unbounded") {
    expect(meets(program, answer.x)).toBe(true);
    expect(
      meets(program, answer.ray, ({ lower, upper }) => ({ lower: lower && "0", upper: upper && "0" })),
    ).toBe(true);
    expect(program.hessian.every((row) => times(row, answer.ray).n === 0n)).toBe(true);
    expect(inner(program.cost, answer.ray).lt(0)).toBe(true);
  } else if (answer.status === "optimal") {
    const { x, y } = answer.optimum;
    const gradient = program.hessian.map((row, j) => times(row, x).add(program.cost[j]));
    const z = gradient.map((value, j) => value.sub(times(program.columns[j], y)));
    expect(meets(program, x)).toBe(true);
    expect(sides(y, z).equals(inner(gradient, x))).toBe(true);
  }
  return answer.status;
}

const statusOf = (text, using = means) => checked(programOf(text), solveProgram(programOf(text), using));

describe("the exact driver", () => {
  const hair = `0.${"0".repeat(29)}1`;

  it("proves infeasibility by 1e-30, with free variables", () => {
    const rows = (side) =>
      `st\n a: 3 x + 7 y - z >= ${side}\n b: x + y <= 0\n c: 4 y - z <= 0\nbounds\n x free\n y free\n z free\nend`;
    expect(statusOf(`min\n x\n${rows(hair)}`)).toBe("infeasible");
    expect(statusOf(`min\n x\n${rows(0)}`)).toBe("unbounded");
  });

  it("finds a ray whose slope is 1e-30", () => {
    const text = (cost) => `min\n x - ${cost} y\nst\n r: x - y >= 1\nend`;
    expect(statusOf(text(`1${hair.slice(1)}`))).toBe("unbounded");
    expect(statusOf(text(1))).toBe("optimal");
  });

  it("lets only flat directions of Q be rays", () => {
    const text = (last) => `min\n - x + [ x^2 - 6 x * y + ${last} y^2 ] / 2\nst\n r: x + y >= 1\nend`;
    expect(statusOf(text(9))).toBe("unbounded");
    expect(statusOf(text("9.0001"))).toBe("optimal");
  });

  it("calls a program infeasible when its dual is too", () => {
    expect(statusOf("min\n - x - y\nst\n a: x - y >= 1\n b: x - y <= 0.5\nend")).toBe("infeasible");
  });

  it("substitutes fixed variables, on which Q may be indefinite", () => {
    const text = (side) =>
      `min\n [ 2 x^2 - 8 x * b - 2 b^2 ] / 2\nst\n r: x + b <= 9\n s: b <= ${side}\nbounds\n b = 1\nend`;
    const program = programOf(text(1));
    expect(formatRational(objectiveOf(program, solveProgram(program, means).optimum))).toBe("-5");
    expect(statusOf(text(0.5))).toBe("infeasible");
  });

  it("names a range that is empty", () => {
    const program = programOf("min\n x + y\nst\n r: x + y >= 1\nend");
    const ranges = [program.ranges[0], { lower: parseLiteral("2"), upper: parseLiteral("1") }];
    expect(solveProgram({ ...program, ranges }, means)).toMatchObject({ status: "infeasible", crossed: 1 });
  });

  it("claims nothing when interrupted", () => {
    const stopped = { ...means, interrupted: () => true };
    expect(solveProgram(programOf("min\n x\nst\n r: x + y >= 1\nend"), stopped)).toMatchObject({
      status: "unknown",
      reason: expect.stringMatching(/interrupted/),
    });
  });

  /** Oracles whose first `count` solves, all together, end with a false status. */
  function faulty(status, count) {
    let left = count;
    const createOracle = (program) => {
      const oracle = means.createOracle(program);
      const solve = oracle.solve.bind(oracle);
      return Object.assign(oracle, { solve: (limits) => (left-- > 0 ? status : solve(limits)) });
    };
    return { ...means, createOracle };
  }

  it.each(["infeasible", "unbounded", "failed"])("outlives an oracle that falsely reports %s", (status) => {
    for (const count of [1, 4, Infinity]) {
      expect(
        statusOf("min\n x + 2 y\nst\n a: 3 x + y >= 1\n b: x + 7 y >= 1\nend", faulty(status, count)),
      ).toBe("optimal");
    }
  });

  it.each([0, 18])("reaches planted optima from no guess, with hairs of 1e-%i", (digits) => {
    for (let seed = 0; seed < 200; seed += 2) {
      const { text, objective } = plantedProgram(seed, digits);
      const program = programOf(text);
      const answer = solveProgram(program, means);
      expect(checked(program, answer), `seed ${seed}`).toBe("optimal");
      expect(formatRational(objectiveOf(program, answer.optimum))).toBe(objective);
    }
  });

  it("decides random programs of every status, many of them by a hair", () => {
    const counts = { optimal: 0, infeasible: 0, unbounded: 0, unknown: 0 };
    for (let seed = 0; seed < 600; seed++) {
      const random = new Random(seed);
      const names = Array.from({ length: random.integer(2, 6) }, (_, j) => `x${j}`);
      const sign = () => (random.next() < 0.5 ? "+" : "-");
      const near = () => `${sign()} ${random.integer(0, 2)}${random.next() < 0.3 ? hair.slice(1) : ""}`;
      const rows = Array.from({ length: random.integer(1, 6) }, (_, i) => {
        const terms = names.map((name) => `${sign()} ${random.integer(0, 2)} ${name}`);
        return `r${i}: ${terms.join(" ")} ${["<=", "=", ">="][random.integer(0, 2)]} ${near()}`;
      });
      const curvature = seed % 3 === 0 ? " + [ x0^2 - 2 x0 * x1 + x1^2 ] / 2" : "";
      const bounds = names.map((name) => [`${name} free`, `${name} <= 1`, ""][random.integer(0, 2)]);
      const objective = names.map((name) => `${near()} ${name}`).join(" ") + curvature;
      counts[statusOf(["min", objective, "st", ...rows, "bounds", ...bounds, "end"].join("\n"))]++;
    }
    expect(counts.unknown).toBe(0);
    expect(Math.min(counts.optimal, counts.infeasible, counts.unbounded)).toBeGreaterThan(60);
  });
});

describe("the infeasibility box", () => {
  const box = (bounds) => {
    const program = programOf(`min\n x\nst\n r: x + 0.001 y - 0.002 z >= 4\nbounds\n ${bounds}\nend`);
    const radius = infeasibilityBox(program, [parseLiteral("1")]);
    return radius === "infinite" ? radius : formatRational(radius);
  };

  it("is the least norm of a point that meets the cut and the bounds", () => {
    expect(box("x free\n y free\n z free")).toBe("4000/1003");
    expect(box("x <= 1\n y free\n z free")).toBe("1000");
    expect(box("x <= 1\n y free")).toBe("3000");
    expect(box("x <= 1\n y <= 5000")).toBe("3000");
    expect(box("x <= 1\n y <= 2999")).toBe("infinite");
  });
});

describe.runIf(hasInstances)("published models without an optimum", () => {
  it.each(instances("lp").filter(({ status }) => status !== "optimal"))(
    "finds an exact witness that $file is $status",
    async ({ path, status }) => {
      const program = exactProgramOf((await readModel(path)).model);
      expect(checked(program, solveProgram(program, means))).toBe(status);
    },
  );
});

describe("with no oracle at all, pivoting in rationals", () => {
  const refuse = () => {
    throw new RangeError("no oracle");
  };
  const alone = { createOracle: refuse, interrupted: () => false };

  it("finds planted optima, however degenerate", () => {
    for (let seed = 0; seed < 80; seed += 2) {
      const { text, objective } = plantedProgram(seed, seed % 4 === 0 ? 0 : 25);
      const program = programOf(text);
      const answer = solveProgram(program, alone);
      expect(checked(program, answer), `seed ${seed}`).toBe("optimal");
      expect(formatRational(objectiveOf(program, answer.optimum))).toBe(objective);
    }
  });

  it.each([
    ["infeasible", "min\n x\nst\n x + y >= 1\n x + y <= 0.99999999999999999999\nend"],
    ["unbounded", "min\n - x + [ x^2 - 2 x*y + y^2 ] / 2\nst\n x + y >= 1\nend"],
  ])("shows that a program is %s", (status, text) => {
    expect(checked(programOf(text), solveProgram(programOf(text), alone))).toBe(status);
  });
});
