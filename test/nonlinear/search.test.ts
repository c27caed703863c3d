// @module-tag slow
import { describe, expect, test } from "vitest";
import {
  exp,
  log,
  ModelBuilder,
  power,
  quotient,
  Solver,
  sin,
  sqrt,
  sum,
  verifyCertificate,
} from "../../api/index.ts";
import { solveOnThisThread as solve } from "../../bench/papers/nonlinear.ts";
import { cooling } from "../../bench/papers/nonlinear-models.ts";
import { convexModel } from "./convex-models.ts";

const EXACT = ["outer-approximation", "branch-and-bound", "benders-miqp", "padoa"];
const near = (value: number) => expect.closeTo(value, 3);

function built(write) {
  const builder = new ModelBuilder();
  write(builder);
  return builder.build();
}

describe.each(EXACT)("%s", (strategy) => {
  test("finds the enumerated optimum of random convex models, with a valid bound and certificate", () => {
    const statuses = new Set();
    for (let seed = 0; seed < 6; seed++) {
      const { model, optimum } = convexModel(seed);
      const result = solve(model, { strategy, gap: "1e-6", "abs-gap": "1e-6" });
      statuses.add(result.status);
      const objective = optimum === null ? null : expect.closeTo(optimum, 4);
      const status = optimum === null ? "infeasible" : "optimal";
      expect.soft(result, `seed ${seed}`).toMatchObject({ status, objective, bound: objective });
      if (optimum !== null)
        expect
          .soft(verifyCertificate(model, result.certificateText ?? "{}").accepted, `seed ${seed}`)
          .toBe(true);
    }
    expect(statuses.size).toBe(2);
  });

  test.each([
    [
      "free variables, which the first tangents leave unbounded",
      (b) => {
        const [x, y, n] = [b.variable("x"), b.variable("y"), b.integer("n")];
        b.minimise(
          sum([log(exp(x.minus(y)).plus(exp(y.minus(x)))), power(x.minus(n), 4), exp(n).minus(n.times(3))]),
        );
      },
      Math.LN2 + Math.E - 3,
    ],
    [
      "a domain that no bound gives",
      (b) => {
        const [x, n] = [b.variable("x"), b.integer("n", { lower: 2, upper: 9 })];
        b.minimise(x.minus(log(x.minus(n))));
      },
      3,
    ],
    [
      "a curved domain",
      (b) => {
        const [x, n] = [b.variable("x"), b.integer("n", { lower: -9, upper: 9 })];
        b.maximise(log(sum([5, x.squared().times(-1), n.squared().times(-1)])).plus(n.times(2)));
      },
      4,
    ],
    [
      "an infinite slope at a bound",
      (b) => {
        const [x, on] = [b.variable("x", { lower: 0 }), b.binary("on")];
        b.constrain("link", x.atMost(on.times(4))).minimise(sum([on.times(3), sqrt(x).times(-1), 1]));
      },
      1,
    ],
    [
      "an equation that defines the objective",
      (b) => {
        const [z, n] = [b.variable("z"), b.integer("n", { lower: 1, upper: 9 })];
        b.constrain("cost", z.equals(quotient(10, n).plus(n))).minimise(z);
      },
      10 / 3 + 3,
    ],
    [
      "a product that is convex only as a set",
      (b) => {
        const [x, n] = [b.variable("x", { lower: 0 }), b.integer("n", { lower: 0, upper: 9 })];
        b.constrain("volume", power(x, 2).times(n).atLeast(16)).minimise(x.times(4).plus(n));
      },
      12,
    ],
    [
      "a cone, a row that is one, and a semi-continuous variable",
      (b) => {
        const [t, s] = ["t", "s"].map((name) => b.variable(name, { lower: 0 }));
        const x = b.variable("x", { lower: 3, upper: 8, semicontinuous: true });
        b.cone("norm", "second-order", [t, x, 4]).constrain("above", t.squared().atMost(s.squared()));
        b.minimise(s.plus(exp(x.times(-1)).times(2)));
      },
      5 + 2 * Math.exp(-3),
    ],
  ])("takes %s", (_, write, optimum) => {
    const result = solve(built(write), { strategy });
    expect(result).toMatchObject({ status: "optimal", objective: near(optimum), convexity: "detected" });
  });

  test("goes on from a snapshot after every task, and keeps a node limit", () => {
    const model = cooling(2, 5, 4);
    const settings = { strategy, "task-time": "0.001" };
    const { objective } = solve(model);
    expect(solve(model, settings, true)).toMatchObject({ status: "optimal", objective: near(objective) });
    const stopped = solve(model, { ...settings, "node-limit": "2" });
    expect(stopped).toMatchObject({ status: "limit", nodes: 2 });
    expect(stopped.bound).toBeLessThan(objective);
  });
});

describe("honesty", () => {
  /** x·eˣ is convex from −2 on, which no rule knows. */
  const unruly = built((b) => {
    const n = b.integer("n", { lower: -2, upper: 3 });
    b.minimise(n.times(exp(n)));
  });
  const wavy = built((b) => {
    const [x, n] = [b.variable("x", { lower: 0, upper: 3 }), b.integer("n", { lower: 0, upper: 3 })];
    b.constrain("wave", sin(x.times(n)).atLeast(2)).minimise(x);
  });

  test("convexity that was not detected must be declared, and the result says so", () => {
    expect(() => solve(unruly)).toThrow(
      /the objective is not known to be convex.*assume-convex.*benders-miqp/,
    );
    expect(solve(unruly, { "assume-convex": "on" })).toMatchObject({
      status: "optimal",
      objective: near(-1 / Math.E),
      convexity: "declared",
    });
  });

  test("a declaration that is plainly false is refused", () => {
    const model = built((b) => b.constrain("up", exp(b.variable("x")).plus(b.variable("y")).atLeast(2)));
    expect(() => solve(model, { "assume-convex": "on" })).toThrow(
      'row "up" is convex where it must be concave',
    );
  });

  test.each(["benders-miqp", "misqp", "misqp-oa", "misqp-n"])(
    "%s claims no bound and no infeasibility",
    (strategy) => {
      const feasible = { status: "feasible", objective: near(-1 / Math.E), bound: null };
      expect(solve(unruly, { strategy }, true)).toMatchObject(feasible);
      expect(solve(wavy, { strategy })).toMatchObject({ status: "limit", objective: null, bound: null });
    },
  );

  test("a model is unbounded only along a ray that is known to stay feasible", () => {
    const withGain = (gain) =>
      built((b) => {
        const [x, y] = [b.variable("x", { lower: 1 }), b.variable("y")];
        b.constrain("r", exp(x.times(-1)).atMost(y)).maximise(gain(x, y));
      });
    expect(solve(withGain((_, y) => y)).status).toBe("unbounded");
    expect(solve(withGain((x) => log(x))).status).toBe("unbounded");
    const alongCurve = built((b) => {
      const [x, y] = [b.variable("x", { lower: 1 }), b.variable("y")];
      b.constrain("r", log(x).atLeast(y)).maximise(y);
    });
    expect(solve(alongCurve)).toMatchObject({ status: "failed", bound: null });
  });

  test.each(["auto", "benders-miqp", "padoa"])(
    "under %s, a slope below the oracles' tolerance does not pass for an optimum",
    (strategy) => {
      const model = built((b) => {
        const [x, y, n] = [b.variable("x", { lower: 1 }), b.variable("y", { lower: 0 }), b.binary("n")];
        b.constrain("r", x.atLeast(y.plus(n))).minimise(
          sum([log(x).times(-1e-3), exp(y), power(n.minus(0.2), 2)]),
        );
      });
      expect(solve(model, { strategy }).status).toBe("unbounded");
    },
  );

  test("an equation with an irrational solution gets no grade", () => {
    const model = built((b) => b.constrain("root", exp(b.variable("x")).equals(2)));
    const { solution, certificate } = solve(model, { strategy: "benders-miqp" });
    expect(solution.x).toBeCloseTo(Math.LN2, 6);
    expect(certificate).toMatchObject({
      grade: "none",
      reason: expect.stringContaining('row "root" violates'),
    });
  });

  test("the verifier rejects a point just beyond a row, a wrong objective and a higher grade", () => {
    const model = built((b) => {
      const x = b.variable("x");
      b.constrain("r", exp(x).atMost(2)).maximise(x);
    });
    const verify = (x, objective = x, grade = "feasible") =>
      verifyCertificate(
        model,
        JSON.stringify({ format: "conifer-certificate", version: 1, grade, objective, solution: { x } }),
      );
    const [below, above] = ["094", "095"].map((last) => `6931471805599453${last}/10000000000000000000`);
    expect(verify(below).accepted).toBe(true);
    expect(verify(above).reason).toContain('row "r" violates its upper bound');
    expect(verify(below, above).reason).toContain("objective");
    expect(verify(below, below, "exact").reason).toContain('only the grade "feasible"');
  });

  test("steps that take no expressions say so", () => {
    const { model } = convexModel(0);
    expect(() => solve(model, { prove: "on" })).toThrow("is nonlinear");
    expect(() => solve(model, { oracle: "gpad" })).toThrow("does not fit");
    expect(() => new Solver(model)).toThrow("is nonlinear");
    expect(solve(model, { prices: "on" })).toMatchObject({
      prices: null,
      warnings: [expect.stringContaining("is nonlinear")],
    });
  });
});
