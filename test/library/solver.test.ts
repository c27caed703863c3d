import { expect, test } from "vitest";
import { ModelBuilder, parseModel, Solver, sum, verifyCertificate } from "../../api/index.ts";
import { Random } from "../../src/model/random.ts";
import { marketSplit } from "../cluster/support.ts";
import { bruteForce, modelOf, randomMiqp } from "../support/brute-force.ts";
import { search } from "../support/search.ts";

const lp = (text) => parseModel(text, "lp").model;

test.each(
  ["plain", "singular", "degenerate", "big-M", "indefinite"].flatMap((kind) => [
    [kind, "active-set"],
    [kind, "simplex"],
  ]),
)("after each change to a %s model, %s agrees with brute force", (kind, oracle) => {
  for (let seed = 1; seed <= 12; seed++) {
    const miqp = randomMiqp(seed, kind);
    const { lower, upper, rows } = structuredClone(miqp);
    const solver = new Solver(modelOf(miqp), { gap: 0, oracle });
    const random = new Random(seed);
    for (let round = 0; round < 10; round++) {
      const truth = bruteForce(miqp);
      expect(solver.solve()).toMatchObject(
        truth === Infinity
          ? { status: "infeasible" }
          : { status: "optimal", objective: expect.closeTo(truth, 5) },
      );
      const [j, k] = [random.integer(0, lower.length - 1), random.integer(0, lower.length - 1)];
      miqp.cost[j] = random.integer(-12, 12);
      miqp.lower[k] = random.integer(lower[k], upper[k]);
      miqp.upper[k] = random.integer(miqp.lower[k], upper[k]);
      solver.setCost(`x${j}`, miqp.cost[j]).setBounds(k, miqp.lower[k], miqp.upper[k]);
      if (rows.length === 0) continue;
      const i = random.integer(0, rows.length - 1);
      const shift = random.integer(-2, 2);
      miqp.rows[i].lower = round % 3 === 0 ? -Infinity : rows[i].lower + shift;
      miqp.rows[i].upper = round % 4 === 0 ? Infinity : rows[i].upper + shift;
      solver.setRowBounds(`r${i}`, miqp.rows[i].lower, miqp.rows[i].upper);
    }
  }
});

test("follows changes that alter how indicators, sets and semicontinuous variables are enforced", () => {
  const builder = new ModelBuilder();
  const x = ["a", "b", "c"].map((name) =>
    builder.variable(name, { lower: 1, upper: 5, semicontinuous: true }),
  );
  const z = builder.binary("z");
  builder.constrain("high", sum(x).atLeast(6), { when: z }).constrain("low", sum(x).atMost(2), { unless: z });
  builder.orderedSet("s", 2, x).maximise(sum(x.map((each) => each.squared().times(-1))));
  const solver = new Solver(builder.build(), { gap: 0 });
  const random = new Random(1);
  for (let round = 0; round < 150; round++) {
    const variable = x[random.integer(0, 2)];
    solver.setCost(variable, random.integer(-3, 12)).setCost(z, random.integer(-9, 9));
    solver.setBounds(variable, random.integer(0, 3), [3, 5, 1e7, Infinity][random.integer(0, 3)]);
    solver.setBounds(
      z,
      ...[
        [0, 1],
        [0, 0],
        [1, 1],
      ][random.integer(0, 2)],
    );
    const { status, objective } = search(solver.model, { gap: "0" });
    expect(solver.solve()).toMatchObject({
      status,
      objective: status === "optimal" ? expect.closeTo(objective, 5) : null,
    });
  }
});

test("passes through unbounded and infeasible models, and leaves earlier models alone", () => {
  const model = lp("Minimize\n - x + [ 2 y^2 ] / 2\nSubject To\n r: x - y <= 2.5\nGenerals\n x\nEnd");
  const solver = new Solver(model, { certify: true, prices: true, iis: true });
  expect(solver.setRowBounds("r", -Infinity, Infinity).solve()).toMatchObject({
    status: "unbounded",
    solution: null,
  });
  expect(solver.setRowBounds("r", 4, 4).setBounds("x", 0, 3).solve().iis.rows).toEqual(["r"]);
  const result = solver.setRowBounds("r", -Infinity, 2.75).solve();
  expect(result).toMatchObject({ objective: -2.9375, prices: { duals: { r: -0.5 } } });
  expect(verifyCertificate(solver.model, result.certificateText).accepted).toBe(true);
  expect(model.rowUpper.values[0]).toBe(2.5);
});

test("refuses a change of bounds that makes the objective nonconvex, and goes on after it", () => {
  const solver = new Solver(lp("Minimize\n [ - 2 n^2 ] / 2\nSubject To\nBinaries\n n\nEnd"));
  expect(solver.solve().objective).toBe(-1);
  expect(() => solver.setBounds("n", 0, 5).solve()).toThrow("nonconvex");
  expect(solver.setBounds("n", 4, 5).solve().objective).toBe(-25);
});

test("hands a long search to the full pipeline, and keeps to limits", () => {
  const split = marketSplit(21, 3);
  const model = lp(split.text);
  expect(new Solver(model).solve()).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(split.bruteForce(), 8),
  });
  const endless = lp(marketSplit(70, 7).text);
  for (const [settings, what] of [
    [{ "node-limit": 50 }, "node limit"],
    [{ "time-limit": 0.05 }, "time limit"],
    [{ target: 1e6 }, "objective target"],
  ])
    expect(new Solver(endless, settings).solve()).toMatchObject({
      status: "limit",
      message: `reached the ${what}`,
    });
});

test("names what it cannot change", () => {
  const solver = new Solver(lp("Minimize\n x\nSubject To\n r: x >= 1\nEnd"));
  expect(() => solver.setCost("y", 1)).toThrow('there is no variable "y"');
  expect(() => solver.setRowBounds(1, 0, 0)).toThrow("there is no row 1");
  expect(() => solver.setBounds("x", Number.NaN, 1)).toThrow("cannot be a lower and an upper bound");
  expect(() => solver.solve({ start: { y: 1 } })).toThrow("not a variable");
});

test("an error from a callback, wherever it falls, leaves the next answer right", () => {
  const model = lp("Maximize\n x + y\nSubject To\n a: x + 2 y <= 8\n b: 3 x + y <= 9\nEnd");
  for (let call = 0; call < 4; call++) {
    const solver = new Solver(model, { oracle: "simplex" });
    const fail = () => {
      throw new Error("stop");
    };
    let calls = 0;
    const interrupted = () => calls++ === call && fail();
    expect(() => solver.solve({ interrupted, onIncumbent: fail })).toThrow("stop");
    expect(solver.solve()).toMatchObject({ status: "optimal", objective: expect.closeTo(5, 9) });
  }
});
