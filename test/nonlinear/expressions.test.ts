import { describe, expect, test } from "vitest";
import { abs, exp, log, ModelBuilder, power, quotient, sin, sqrt, sum } from "../../api/index.ts";
import { GraphProgram } from "../../src/constraints/convex-terms/graph-program.ts";
import { ModelBuilder as Assembler } from "../../src/model/builder.ts";
import { FUNCTIONS } from "../../src/model/nonlinear/functions.ts";
import { GraphBuilder } from "../../src/model/nonlinear/graph.ts";
import { valuesAt } from "../../src/model/nonlinear/values.ts";
import { Random } from "../../src/model/random.ts";
import { entryOf } from "../../src/model/sparse.ts";
import { Curvatures } from "../../src/presolve/nonlinear/curvature.ts";
import { AFFINE, CONCAVE, CONVEX } from "../../src/presolve/nonlinear/shapes.ts";
import { statementOf } from "../../src/presolve/nonlinear/statement.ts";
import { decimalOf, formatDecimal, parseLiteral } from "../../src/rational/decimal.ts";
import { subtract, toNumber } from "../../src/rational/rational.ts";
import { enclosuresAt } from "../../src/verify/expressions.ts";

const VARIABLES = 3;

/** A model whose objective is one random expression, within a random box. */
function randomModel(random: Random, depth: number, functions: readonly string[]) {
  const builder = new Assembler();
  for (let j = 0; j < VARIABLES; j++) {
    const lower = [-2, 0, 0.25, 0.5][random.integer(0, 3)];
    builder.addVariable(`x${j}`, { lower, upper: lower + random.integer(1, 3) });
  }
  const { graph } = builder.expressions;
  const pick = (choices) => choices[random.integer(0, choices.length - 1)];
  const grow = (levels: number): number => {
    const kind = levels === 0 ? random.integer(0, 1) : random.integer(1, 9);
    const variable = () => graph.variable(random.integer(0, VARIABLES - 1));
    if (kind === 0)
      return graph.sum([graph.scaled(pick([-1, 0.5, 2]), variable()), graph.constant(pick([0, 1, 3]))]);
    if (kind === 1) return variable();
    if (kind === 2) return graph.scaled(pick([-2, -1, 0.5]), grow(levels - 1));
    if (kind === 3)
      return graph.apply(
        "power",
        grow(levels - 1),
        graph.constant(pick([-2, -1, -0.5, 0.25, 0.5, 1.5, 2, 2, 3])),
      );
    if (kind <= 5) return FUNCTIONS[pick(functions)](graph, grow(levels - 1));
    return graph.apply(
      pick(["add", "subtract", "multiply", "multiply", "divide"]),
      grow(levels - 1),
      grow(levels - 1),
    );
  };
  builder.expressions.addToObjective(grow(depth));
  const model = builder.build();
  const draw = () =>
    model.lower.values.map((lower, j) => lower + random.next() * (model.upper.values[j] - lower));
  const valueAt = (x) => valuesAt(model.nonlinear.graph, x)[model.nonlinear.objective];
  return { model, draw, valueAt };
}

test("gradients and Hessians of random expressions agree with central differences", () => {
  const random = new Random(11);
  const smooth = Object.keys(FUNCTIONS).filter((name) => name !== "abs");
  let compared = 0;
  for (let trial = 0; trial < 800; trial++) {
    const { model, draw, valueAt } = randomModel(random, 3, smooth);
    const x = draw();
    if (!(Math.abs(valueAt(x)) < 1e3)) continue;
    const program = new GraphProgram(statementOf(model));
    const gradientAt = (point) => {
      const gradient = new Float64Array(VARIABLES);
      program.evaluate(point, new Float64Array(program.rowLower.length));
      program.differentiate(point, gradient, program.jacobianPattern.values.slice());
      return gradient;
    };
    const difference = (f, j, h) => (f(x.with(j, x[j] + h)) - f(x.with(j, x[j] - h))) / (2 * h);
    const check = (f, j, derivative) => {
      const [coarse, fine] = [difference(f, j, 1e-4), difference(f, j, 1e-5)];
      // Beside a pole or the edge of the domain, differences do not even agree with each other.
      if (!(Math.abs(coarse - fine) < 1e-5 * (1 + Math.abs(fine)))) return;
      expect(Math.abs(derivative - fine), `trial ${trial}`).toBeLessThan(1e-5 * (1 + Math.abs(fine)));
      compared++;
    };
    const hessian = { ...program.hessianPattern, values: program.hessianPattern.values.slice() };
    const gradient = gradientAt(x);
    program.hessian(x, 1, new Float64Array(program.rowLower.length), hessian.values);
    for (let j = 0; j < VARIABLES; j++) {
      check(valueAt, j, gradient[j]);
      for (let i = 0; i < VARIABLES; i++) check((point) => gradientAt(point)[i], j, entryOf(hessian, i, j));
    }
  }
  expect(compared).toBeGreaterThan(4000);
});

test.each(Object.keys(FUNCTIONS))("%s has the values of Math's, and none outside its domain", (name) => {
  const graph = new GraphBuilder();
  const node = FUNCTIONS[name](graph, graph.variable(0));
  for (const u of [-3, -0.6, 0.2, 0.9, 1.5, 7]) {
    const wanted = Math[name](u);
    expect(valuesAt(graph.build(), [u])[node]).toEqual(
      Number.isNaN(wanted) ? wanted : expect.closeTo(wanted, 11),
    );
  }
});

describe("convexity", () => {
  test("whatever is detected holds between random points", () => {
    const random = new Random(5);
    let detected = 0;
    for (let trial = 0; trial < 2500; trial++) {
      const { model, draw, valueAt } = randomModel(random, 3, [
        "exp",
        "log",
        "sqrt",
        "abs",
        "sin",
        "cos",
        "tanh",
        "atan",
      ]);
      const { structure, ranges, objective, guarded } = statementOf(model);
      const curvatures = new Curvatures(structure, ranges);
      const curvature = curvatures.of(objective);
      const hasConvexDomain = guarded.every((u) => curvatures.isNonnegative(u) || curvatures.of(u) & CONCAVE);
      if (curvature === 0 || structure.degree[objective] < 2 || !hasConvexDomain) continue;
      detected++;
      let worst = 0;
      for (let pair = 0; pair < 30; pair++) {
        const [a, b] = [draw(), draw()];
        const chord = (valueAt(a) + valueAt(b)) / 2;
        const excess = (valueAt(a.map((entry, j) => (entry + b[j]) / 2)) - chord) / (1 + Math.abs(chord));
        worst = Math.max(worst, (curvature & CONVEX && excess) || 0, (curvature & CONCAVE && -excess) || 0);
      }
      expect(worst, `trial ${trial}`).toBeLessThan(1e-9);
    }
    expect(detected).toBeGreaterThan(400);
  });

  const shifted = (p) => p.times(0.999).plus(0.001);
  /** x and y are free, and p, q and r are not negative. */
  test.each([
    ["a norm", CONVEX, ({ x, y }) => sqrt(x.minus(y).squared().plus(y.minus(2).squared()).plus(1))],
    [
      "log-sum-exp",
      CONVEX,
      ({ x, y }) =>
        log(
          exp(x)
            .plus(exp(y.times(2)))
            .plus(1),
        ),
    ],
    ["a geometric mean", CONCAVE, ({ p, q, r }) => power(p.times(q).times(r), 1 / 3)],
    ["a monomial of falling powers", CONVEX, ({ p, q }) => quotient(3, p.times(sqrt(q)))],
    ["a monomial with one rising power", CONVEX, ({ p, q }) => quotient(power(p, 3), power(q, 2))],
    ["a square over a line", CONVEX, ({ x, p }) => quotient(x.minus(1).squared(), p.plus(1))],
    ["a perspective", CONCAVE, ({ p, q }) => shifted(p).times(log(quotient(q, shifted(p)).plus(1)))],
    ["a multiple of a perspective", CONCAVE, ({ x, p }) => p.times(-2).times(exp(quotient(x, p)))],
    ["an entropy", CONVEX, ({ p, q }) => p.times(log(p)).plus(p.times(log(quotient(p, q))))],
    ["a ratio of lines", CONCAVE, ({ p }) => quotient(p, p.plus(1))],
    [
      "a quadratic form within a function",
      CONVEX,
      ({ x, y }) => exp(sum([x.squared(), x.times(y), y.squared()])),
    ],
    ["a power of two", CONVEX, ({ x }) => power(2, x)],
    ["the size of what is not negative", AFFINE, ({ p }) => abs(p)],
    ["a geometric mean of free variables", 0, ({ x, y }) => sqrt(x.times(y))],
    ["a monomial of too high a degree", 0, ({ p, q }) => power(p, 0.6).times(power(q, 0.6))],
    ["a monomial of too low a degree", 0, ({ p, q }) => quotient(power(p, 2), power(q, 2))],
    ["a perspective with another scale", 0, ({ x, p, q }) => q.times(exp(quotient(x, p)))],
    ["a perspective with a free scale", 0, ({ x, y }) => y.times(exp(quotient(x, y)))],
    ["a perspective with a stray variable", 0, ({ x, y, p }) => p.times(exp(quotient(x, p)).plus(y))],
    ["a reciprocal across zero", 0, ({ x }) => quotient(1, x)],
    ["a sine", 0, ({ p }) => sin(p)],
  ])("%s", (_, curvature, write) => {
    const builder = new ModelBuilder();
    const variables = [..."xypqr"].map((name, j) => [
      name,
      builder.variable(name, j < 2 ? {} : { lower: 0 }),
    ]);
    const { structure, ranges, objective } = statementOf(
      builder.minimise(write(Object.fromEntries(variables))).build(),
    );
    expect(new Curvatures(structure, ranges).of(objective)).toBe(curvature);
  });
});

describe("interval arithmetic", () => {
  test.each([
    ["exp", 1, "2.718281828459045235360287471352662497757"],
    ["log", 10, "2.302585092994045684017991454684364207601"],
    ["sqrt", 2, "1.414213562373095048801688724209698078570"],
    ["sin", 1, "0.8414709848078965066525023216302989996226"],
    ["acos", -1, "3.141592653589793238462643383279502884197"],
  ])("%s(%d) has its published digits", (name, u, digits) => {
    const builder = new Assembler();
    const { graph } = builder.expressions;
    builder.expressions.addToObjective(FUNCTIONS[name](graph, graph.variable(builder.addVariable())));
    const ends = enclosuresAt(builder.build(), [decimalOf(u)]).objective;
    expect(ends.map((end) => formatDecimal(end, 32))).toEqual(
      ends.map(() => formatDecimal(parseLiteral(digits), 32)),
    );
  });

  test("enclosures of random expressions are ordered, narrow and at the floating-point value", () => {
    const random = new Random(3);
    for (let trial = 0; trial < 200; trial++) {
      const { model, draw, valueAt } = randomModel(random, 2, Object.keys(FUNCTIONS));
      const x = draw();
      const value = valueAt(x);
      if (!(Math.abs(value) < 1e6)) continue;
      const [least, most] = enclosuresAt(model, Array.from(x, decimalOf)).objective;
      const width = toNumber(subtract(most, least));
      expect(width >= 0 && width < 1e-26, `trial ${trial}`).toBe(true);
      expect(Math.abs(toNumber(least) - value), `trial ${trial}`).toBeLessThan(1e-9 * (1 + Math.abs(value)));
    }
  });
});
