import { describe, expect, it } from "vitest";
import { postsolveFromMessage, postsolveToMessage } from "../../proto/codecs/postsolve.ts";
import { conifer } from "../../proto/generated/messages.js";
import { resolveSettings } from "../../src/model/settings.ts";
import { expand } from "../../src/presolve/postsolve.ts";
import { presolve } from "../../src/presolve/presolve.ts";
import { reductions } from "../../src/presolve/reductions/registry.ts";
import { problemFrom, randomProblem } from "./problems.ts";

const BINARY = [0, 1, "int"];
const FREE = [-Infinity, Infinity];
const atMost = (row, limit) => [-Infinity, row, limit];
const atLeast = (row, limit) => [limit, row, Infinity];
const equal = (row, limit) => [limit, row, limit];
const diagonal = (...entries) => entries.map((value, j) => entries.map((_, k) => (j === k ? value : 0)));

/** Presolves with only the named reductions, or with all if none is named. */
function run(data, ...names) {
  const isOn = (name) => names.length === 0 || names.includes(name.replace("presolve-", ""));
  const overrides = Object.fromEntries(reductions.map(({ name }) => [name, isOn(name) ? "on" : "off"]));
  return presolve(problemFrom(data), resolveSettings(overrides), { interrupted: () => false });
}

const rowsOf = ({ problem: { matrix, rowLower, rowUpper } }) =>
  Array.from(rowLower, (lower, i) => [
    lower,
    [...matrix.values.subarray(matrix.start[i], matrix.start[i + 1])],
    rowUpper[i],
  ]);

describe("each reduction", () => {
  it("merges opposite rows into a range", () => {
    const rows = [atMost([2, 4], 10), atMost([-1, -2], -1)];
    expect(rowsOf(run({ variables: [FREE, FREE], rows }, "duplicate-rows"))).toEqual([[2, [2, 4], 10]]);
  });

  it("trims an M by the last of many dense rows that each tighten every bound", () => {
    const amounts = Array(40).fill([0, 100]);
    const capacities = Array.from({ length: 20 }, (_, i) => atMost([0, ...amounts.map(() => 1)], 0.75 ** i));
    const onOff = atMost([-100, ...amounts.map((_, j) => (j === 0 ? 1 : 0))], 0);
    const result = run(
      { variables: [BINARY, ...amounts], rows: [...capacities, onOff] },
      "bounds",
      "coefficients",
    );
    expect(rowsOf(result).at(-1)).toEqual(atMost([-(0.75 ** 19), 1], 0));
  });

  it("trims a huge M without losing the small terms", () => {
    const result = run({ variables: [[0, 0.7], BINARY], rows: [atMost([1, 1e12], 1e12)] }, "coefficients");
    expect(rowsOf(result)).toEqual([atMost([1, 0.7], 0.7)]);
  });

  it("finds that even numbers have no odd sum", () => {
    const variables = [
      [...FREE, "int"],
      [...FREE, "int"],
    ];
    expect(run({ variables, rows: [equal([2, 4], 7)] }, "gcd").infeasible).toBe(true);
    expect(rowsOf(run({ variables, rows: [atMost([2, 4], 7)] }, "gcd"))).toEqual([atMost([2, 4], 6)]);
  });

  it("fixes by duality only where Q agrees with the cost", () => {
    const data = {
      variables: [
        [0, 5],
        [1, 2],
      ],
      rows: [atMost([1, 1], 6), atLeast([0, 1], 1)],
      cost: [3, -9],
    };
    const upperWith = (coupling) =>
      run(
        {
          ...data,
          hessian: [
            [4, coupling],
            [coupling, 4],
          ],
        },
        "dual-fixing",
      ).problem.upper[0];
    expect([upperWith(-1), upperWith(-2)]).toEqual([0, 5]);
  });

  it("bounds a free variable at the least value where a row could stop it", () => {
    const variables = [FREE, [2, 5], [1, 4]];
    const rows = [atMost([1, -1, 0], 0), atMost([2, 0, -1], 2), atLeast([1, 1, 1], -20)];
    const lowerWith = (cost) => run({ variables, rows, cost: [cost, 1, 1] }, "dual-fixing").problem.lower[0];
    expect([lowerWith(-1), lowerWith(0)]).toEqual([1.5, -Infinity]);
  });

  it("finds by probing that two binaries are equal", () => {
    const rows = [atMost([1, -1, 0], 0), atMost([0, 1, -1], 0), atMost([-1, 0, 1], 0)];
    const { postsolve } = run({ variables: [BINARY, BINARY, BINARY], rows }, "probing");
    expect([...expand(postsolve, new Float64Array([1]))]).toEqual([1, 1, 1]);
  });

  it("reports the cliques and bounds that rows and probing imply", () => {
    const rows = [atMost([5, 4, 4, 1, 0, 0], 7), atMost([0, 0, 0, -9, 1, 1], 0)];
    const result = run({ variables: [BINARY, BINARY, BINARY, BINARY, [0, 8], [0, 8]], rows }, "probing");
    expect(result.cliques.map((clique) => [...clique])).toEqual([[0, 2, 4]]);
    expect(result.impliedBounds).toContainEqual({ binary: 3, value: 0, variable: 4, lower: 0, upper: 0 });
  });
});

describe("presolve", () => {
  it("keeps an on/off variable and its binary", () => {
    const result = run({
      variables: [[0, 10], BINARY, [0, 20], BINARY],
      rows: [atMost([1, -10, 0, 0], 0), equal([2, 0, -1, 0], 0), equal([0, 1, 0, 1], 1)],
      cost: [-8, 3, 0, 0],
      hessian: diagonal(2, 0, 1, 0),
    });
    expect([...result.postsolve.kept]).toEqual([0, 1]);
  });

  it("leaves a diagonal Q diagonal", () => {
    const result = run({
      variables: [FREE, FREE, FREE],
      rows: [equal([1, 1, 1], 3)],
      hessian: diagonal(1, 2, 3),
    });
    expect([...result.problem.hessian.values]).toEqual([1, 2, 3]);
  });

  it("keeps an implied bound only in place of an infinite one", () => {
    const data = {
      variables: [
        [0, 100],
        [0, Infinity],
      ],
      rows: [atMost([1, 1], 4)],
      cost: [-9, -9],
      hessian: diagonal(1, 1),
    };
    expect([...run(data).problem.upper]).toEqual([100, 4]);
  });

  it("accepts a row that holds only within tolerance, and no more", () => {
    const thirds = (third) =>
      run({ variables: [BINARY, BINARY, BINARY], rows: [equal([third, third, third], 1)] });
    expect([...expand(thirds(0.3333333333).postsolve, new Float64Array())]).toEqual([1, 1, 1]);
    expect(thirds(0.3333).infeasible).toBe(true);
  });

  it("does not take a tiny row for an empty or a forcing one", () => {
    const data = {
      variables: [
        [-1, 1],
        [-1, 1],
      ],
      rows: [atMost([1e-10, 1e-10], 0)],
      cost: [-1, -1],
      hessian: diagonal(1, 1),
    };
    const { problem } = run(data);
    expect([problem.matrix.rows, problem.cost.length]).toEqual([1, 2]);
  });

  it("leaves an unbounded direction in the problem", () => {
    const { problem } = run({
      variables: [[0, Infinity], BINARY],
      rows: [atLeast([1, -1], 0)],
      cost: [-1, 1],
    });
    expect(problem.cost.some((cost, j) => cost < 0 && problem.upper[j] === Infinity)).toBe(true);
  });

  it("returns the problem whole when interrupted at once", () => {
    const problem = randomProblem(3);
    expect(presolve(problem, resolveSettings(), { interrupted: () => true }).problem).toEqual(problem);
  });

  it("does not change the problem that it is given", () => {
    for (let seed = 0; seed < 50; seed++) {
      const problem = randomProblem(seed, { continuousShare: 0.5 });
      presolve(problem, resolveSettings(), { interrupted: () => false });
      expect(problem).toEqual(randomProblem(seed, { continuousShare: 0.5 }));
    }
  });

  it("names the reduction that loses the debug solution", () => {
    // The point leans on the tolerance of a small row, which turns into a sharp bound.
    const problem = problemFrom({ variables: [[0, 9]], rows: [atMost([1e-6], 1e-6)] });
    const options = { interrupted: () => false, debugSolution: new Float64Array([2]) };
    expect(() => presolve(problem, resolveSettings(), options)).toThrow("presolve-singleton-rows lost");
  });

  it("has a way back that survives the wire", () => {
    for (let seed = 0; seed < 20; seed++) {
      const result = presolve(randomProblem(seed), resolveSettings(), { interrupted: () => false });
      if (result.infeasible) continue;
      const bytes = conifer.Postsolve.encode(postsolveToMessage(result.postsolve)).finish();
      expect(postsolveFromMessage(conifer.Postsolve.decode(bytes))).toEqual(result.postsolve);
    }
  });
});
