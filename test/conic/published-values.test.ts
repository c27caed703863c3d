import { describe, expect, test } from "vitest";
import { modelFromMatrices } from "../../api/index.ts";
import { oracleOn, ownClasses } from "../../bench/papers/cone-oracles.ts";
import { erdogan } from "../../bench/papers/cone-programs.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { QMethod } from "../../src/named/oracles/q-method/q-method.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { ParameterSearch } from "../../src/oracles/perspective/search.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { searchHere } from "../../src/strategies/framed/search.ts";

const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));
const cone = (...G) => [{ kind: "second-order", G }] as const;

// Minimise x₂/5 + ‖x‖ with x₁ + x₂ = 1 and x ≥ 0.
const T = {
  c: [0, 0.2, 1],
  A: [[1, 1, 0]],
  rowLower: [1],
  rowUpper: [1],
  lower: [0, 0, -Infinity],
  cones: cone([0, 0, 1], [1, 0, 0], [0, 1, 0]),
};

describe.each(Object.keys(ownClasses))("%s on the shared test", (name) => {
  test("finds x = (4/7, 3/7)", () => {
    const oracle = oracleOn(T, name);
    expect(oracle.solve(noLimits)).toBe("optimal");
    expect([...oracle.x]).toEqual(closeTo([4 / 7, 3 / 7, 5 / 7], 3));
    expect(oracle.bound).toBeCloseTo(0.8, 7);
  });

  test("finds x = (1, 0) when x is binary", () => {
    const host = new SingleThreadHost(() => false);
    const model = modelFromMatrices({ ...T, upper: [1, 1, Infinity], integers: [0, 1] });
    expect(searchHere(model, resolveSettings({ oracle: name }), host)).toMatchObject({
      oracle: name,
      bound: expect.closeTo(1, 3),
    });
    expect([...host.incumbent().values]).toEqual(closeTo([1, 0, 1], 6));
  });
});

test("coordinate descent on the shared test goes from t = 1 to 0.7211103, 0.7144228 and on to 5/7", () => {
  const search = new ParameterSearch("coordinate");
  search.resume(1);
  search.begin(1, 0);
  const visited = Array.from({ length: 12 }, () => {
    const t = search.next();
    search.observe(Math.hypot(0.5 + t / 10, 0.5 - t / 10));
    return t;
  });
  expect([...visited.slice(0, 3), visited[11]]).toEqual(closeTo([1, 0.7211103, 0.7144228, 5 / 7], 7));
});

test.each([
  [[0, 0, -1, -1], -1.4005476, [1.269531, 0.856727, 1.269531, 1.531565]],
  [[0, 0, 0, -1], -0.5, [0, 1, 0, 1]],
  [[1, 1, 0, -2], -1, [0, 0, 0, 1]],
  [[0, 0, 1, 0], -0.190983, [0, 0.157868, -0.381966, 0.413304]],
])("Goldberg and Leyffer's example with g = %j", (c, optimum, point) => {
  const Q = [
    [1, 0, -1, 0],
    [0, 1, 0, -1],
    [-1, 0, 1, 0],
    [0, -1, 0, 2],
  ];
  const lower = [0, -Infinity, -Infinity, -Infinity];
  const oracle = oracleOn(
    { Q, c, lower, cones: cone([0, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0]) },
    "cone-gradient",
  );
  expect(oracle.solve(noLimits)).toBe("optimal");
  expect(oracle.bound).toBeCloseTo(optimum, 6);
  // The second is degenerate: its objective is flat to the fourth order.
  expect([...oracle.x]).toEqual(closeTo(point, optimum === -0.5 ? 1 : 5));
});

describe("single-cone", () => {
  const identity = cone([1, 0, 0], [0, 1, 0], [0, 0, 1]);
  test.each([
    ["an ellipse", { c: [0, 3, 4], A: [[1, 0, 0]], rowLower: [1], rowUpper: [1], cones: identity }, -5],
    [
      "a hyperbola",
      { c: [2, 0, 1], A: [[0, 1, 0]], rowLower: [1], rowUpper: [1], cones: identity },
      Math.sqrt(3),
    ],
    // y₀ = y₁ + 1 leaves y₀ ≥ (1 + y₂²)/2.
    ["a parabola", { c: [1, 0, 1], A: [[1, -1, 0]], rowLower: [1], rowUpper: [1], cones: identity }, 0],
    ["the whole cone", { c: [1, 0, 0], lower: [-Infinity, 3, 4], cones: identity }, 5],
    // The cone sees only the sum of the last two variables, and the second is cheaper.
    [
      "a cone with free directions",
      { c: [1, -2, -3], lower: [-Infinity, 0, 0], upper: [3, 5, 1], cones: cone([1, 0, 0], [0, 1, 1]) },
      -4,
    ],
  ])("minimises over %s", (_, form, optimum) => {
    const oracle = oracleOn(form, "single-cone");
    expect(oracle.solve(noLimits)).toBe("optimal");
    expect(oracle.bound).toBeCloseTo(optimum, 8);
  });

  test("shows that a plane misses the cone", () => {
    expect(
      oracleOn(
        { c: [0, 1, 1], upper: [1, 9, 9], lower: [0, 0.8, 0.8], cones: identity },
        "single-cone",
      ).solve(noLimits),
    ).toBe("infeasible");
  });
});

describe("cone-pivot", () => {
  const casesOn = (form) => {
    const oracle = oracleOn(form, "cone-pivot");
    expect(oracle.solve(noLimits)).toBe("optimal");
    return { ...oracle.iteration.cases, bound: oracle.bound };
  };

  test("solves the shared test by one pivot of the case I-ii", () => {
    expect(casesOn(T)).toMatchObject({ "I-i": 0, "I-ii": 1, "II-i": 0, "II-ii": 0 });
  });

  test("takes all four kinds of pivot on larger models", () => {
    const all = [1, 2, 3].map((seed) => casesOn(erdogan(40, 15, seed)));
    for (const kind of ["I-i", "I-ii", "II-i", "II-ii"])
      expect(
        all.some((cases) => cases[kind] > 0),
        kind,
      ).toBe(true);
  });

  // The linear part is unbounded in x, so the method starts at x = 0.
  test.each([
    [0.6, 0],
    [1.5, -1],
  ])("at the apex, with a slope of %f", (slope, optimum) => {
    const form = {
      c: [-slope, 0, 1],
      upper: [Infinity, 2, Infinity],
      A: [[1, -1, 0]],
      rowUpper: [slope > 1 ? 0 : Infinity],
      cones: cone([0, 0, 1], [1, 0, 0]),
    };
    expect(casesOn(form).bound).toBeCloseTo(optimum, 8);
  });
});

// Example 1 of Xue and Ye, as in Alizadeh and Xia's section 6. Points 1 to 8 are free, and 9 to 18 given.
const GIVEN = [
  [2.309469, 9.208211],
  [0.577367, 6.480938],
  [0.808314, 3.519062],
  [1.685912, 1.231672],
  [4.110855, 0.821114],
  [7.598152, 0.615836],
  [8.568129, 3.079179],
  [4.757506, 3.753666],
  [3.926097, 7.008798],
  [7.43649, 7.683284],
];
const EDGES = [
  ...[7, 1, 2, 3, 4, 5, 5, 6, 8, 8].map((point, k) => [9 + k, point]),
  ...[
    [5, 6],
    [6, 4],
    [4, 3],
    [3, 2],
    [2, 1],
    [1, 7],
    [7, 8],
  ],
];

function steinerTrace(update) {
  const size = EDGES.length + 16;
  const blocks = EDGES.map(([from, to], edge) => {
    const columns = [0, 1, 2].map(() => new Float64Array(size));
    columns[0][edge] = -1;
    for (const axis of [0, 1]) {
      columns[1 + axis][EDGES.length + 2 * (to - 1) + axis] = 1;
      if (from < 9) columns[1 + axis][EDGES.length + 2 * (from - 1) + axis] = -1;
    }
    return { columns, cost: Float64Array.of(0, ...(GIVEN[from - 9] ?? [0, 0])) };
  });
  const method = new QMethod(blocks, new Float64Array(size).fill(-1, 0, EDGES.length), {
    "q-update": update,
    "q-steps": "practical",
  });
  const along = (column) => column.reduce((sum, a, j) => sum + a * method.y[j], 0);
  const length = () =>
    blocks.reduce(
      (sum, { columns, cost }) => sum + Math.hypot(cost[1] - along(columns[1]), cost[2] - along(columns[2])),
      0,
    );
  const trace = [length()];
  while (Math.max(...Object.values(method.errors)) >= 5e-12 && trace.length < 60 && method.advance())
    trace.push(length());
  return trace;
}

test("the Q method finds the Steiner tree of length 25.3560677793 in 33 iterations, along the published path", () => {
  const trace = steinerTrace("cayley");
  expect(trace.slice(0, 3)).toEqual(closeTo([67.4046273974, 46.4651882048, 54.7067952019], 9));
  expect([trace.length - 1, trace.at(-1)]).toEqual([33, expect.closeTo(25.3560677793, 9)]);
});

test.each(["exponential", "normalised"])("the %s update finds the same tree", (update) => {
  const trace = steinerTrace(update);
  expect(trace.at(-1)).toBeCloseTo(25.3560677793, 9);
  expect(trace.length).toBeLessThan(45);
});
