// @module-tag slow
// The specialised trees on their own, with no change of origin in front of them, against exact enumeration.
import { expect, test } from "vitest";
import { ModelBuilder } from "../../src/model/builder.ts";
import { exactObjectiveAt } from "../../src/model/objective.ts";
import { problemOf } from "../../src/model/problem.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { decimalOf } from "../../src/rational/decimal.ts";
import { toNumber } from "../../src/rational/rational.ts";
import { rootNode } from "../../src/search/node.ts";
import { modelSolutionMap } from "../../src/search/plan.ts";
import { chooseEnumeration } from "../../src/specialised/fast-qpa/choice.ts";
import { Kernel } from "../../src/specialised/fast-qpa/kernel.ts";
import { chooseLeaps } from "../../src/specialised/leaps/choice.ts";
import { LeapsTree } from "../../src/specialised/leaps/leaps-tree.ts";
import { MergingTree } from "../../src/specialised/low-rank/merging-tree.ts";
import { solveRoot } from "../../src/strategies/dispatch.ts";
import { search, simpleHost } from "../support/search.ts";
import { selectionModel } from "../support/subsets.ts";
import { dot } from "./cuts-sets.ts";
import { preparedLevels } from "./fast-qpa-models.ts";

const list = (length: number, make) => Array.from({ length }, (_, k) => make(k));
const exactly = (model, x) => toNumber(exactObjectiveAt(model, x.map(decimalOf)));

/**
 * ½‖B(x − t)‖² + ½·penalty·(aᵀ(x − t))² + sᵀ(x − t), multiplied out, over integers from t + below to t + above. Its
 * terms are huge, and its value at t is about `value`.
 */
function penalised(random, { size, penalty, far, below, above, value = 0, hasRow = false }) {
  const draw = (most) => list(size, () => random.integer(-most, most));
  const [centre, normal, slope] = [draw(far), draw(3), draw(900).map((entry) => entry / 100)];
  const basis = list(size + 2, () => draw(3));
  const hessian = list(size, (i) =>
    list(size, (j) =>
      basis.reduce((sum, row) => sum + row[i] * row[j], penalty * normal[i] * normal[j] + +(i === j)),
    ),
  );
  const builder = new ModelBuilder();
  const pull = hessian.map((row) => dot(row, centre));
  builder.addConstant(0.5 * dot(pull, centre) - dot(slope, centre) + value);
  for (const [j, t] of centre.entries()) {
    builder.addVariable(`x${j}`, {
      lower: t + below,
      upper: t + above,
      integer: true,
      cost: slope[j] - pull[j],
    });
    for (let i = 0; i <= j; i++) builder.addHessian(i, j, hessian[i][j]);
  }
  const row = draw(4);
  if (hasRow) builder.addRow("r", -Infinity, dot(row, centre), [...row.entries()]);
  return { model: builder.build(), centre, holds: (x) => !hasRow || dot(row, x) <= dot(row, centre) };
}

function solveWhole(tree) {
  const host = simpleHost();
  const nodes = [rootNode(-Infinity, new Uint8Array())];
  const task = { nodes, nodeBudget: Infinity, workBudget: Infinity, statistics: new Float64Array() };
  const { closedBound, frontier } = tree.solve(task, host);
  expect(frontier).toEqual([]);
  return { bound: closedBound, objective: host.upperBound() };
}

test("fast-qpa's bounds stay below each point of their regions, beside penalties and far centres", () => {
  const settings = resolveSettings({ oracle: "fast-qpa" });
  let tight = 0;
  for (let seed = 0; seed < 150; seed++) {
    const random = new Random(seed);
    const reach = [1, 20, Infinity][seed % 3];
    const [penalty, far] = [10 ** random.integer(0, 7), 10 ** random.integer(0, 8)];
    const shape = { size: 5, penalty, far, below: -reach, above: reach, hasRow: seed % 2 === 0 };
    const { model, centre, holds } = penalised(random, shape);
    const problem = problemOf(model);
    expect(chooseEnumeration(problem, settings)).toBeDefined();
    const levels = preparedLevels(problem);
    const kernel = new Kernel(levels, { tolerance: 1e-6, earlyPruning: true, warmStart: true });
    for (const x of [centre, ...list(6, () => centre.map((t) => t + random.integer(-1, 1)))].filter(holds)) {
      const values = list(5, (level) => dot(x, levels.forms.subarray(5 * level)));
      const objective = exactly(model, x);
      for (let depth = 0; depth <= 5; depth++) {
        const region = { fixed: values.slice(0, depth), least: -Infinity, most: Infinity };
        const bound = levels.floor + levels.share * kernel.enter(region, Infinity);
        expect(bound, `seed ${seed}`).toBeLessThanOrEqual(objective);
        if (bound > objective - 1e-2) tight++;
      }
    }
  }
  expect(tight).toBeGreaterThan(100);
});

test("merging signs finds the optimum and keeps below it, where rounding hides the differences", () => {
  const settings = resolveSettings({ gap: "0" });
  for (let seed = 0; seed < 40; seed++) {
    const random = new Random(seed);
    const [penalty, far] = [10 ** random.integer(5, 13), seed % 2 ? 1 : 10 ** random.integer(1, 5)];
    const { model, centre } = penalised(random, { size: 6, penalty, far, below: 0, above: 1 });
    const optimum = Math.min(
      ...list(64, (bits) =>
        exactly(
          model,
          centre.map((t, j) => t + ((bits >> j) & 1)),
        ),
      ),
    );
    const { bound, objective } = solveWhole(
      new MergingTree(problemOf(model), modelSolutionMap(model, settings), settings),
    );
    expect(objective, `seed ${seed}`).toBeCloseTo(optimum, 6);
    expect(bound, `seed ${seed}`).toBeLessThanOrEqual(optimum + 1e-10 * Math.abs(optimum));
    expect(objective - bound, `seed ${seed}`).toBeLessThanOrEqual(1e-6 * (1 + Math.abs(optimum)));
  }
});

/** Whole numbers y and columns, with the least of ‖y − Xb‖² over an intercept and two of the other columns. */
function regressionOnPairs(random, intercept: number) {
  const columns = [list(12, () => 1), ...list(6, () => list(12, () => random.integer(-5, 5)))];
  const y = list(12, (k) => intercept + 3 * columns[2][k] + random.integer(-2, 2));
  const gram = (vectors) => vectors.map((u) => vectors.map((v) => BigInt(dot(u, v))));
  const determinant = (m) =>
    m.length === 0
      ? 1n
      : m[0].reduce(
          (sum, a, j) => sum + (j % 2 ? -a : a) * determinant(m.slice(1).map((r) => r.toSpliced(j, 1))),
          0n,
        );
  const residual = (chosen) =>
    toNumber({ n: determinant(gram([...chosen, y])), d: determinant(gram(chosen)) });
  const residuals = list(6, (i) => list(i, (j) => residual([columns[0], columns[i + 1], columns[j + 1]])));
  const data = {
    hessian: columns.map((u) => columns.map((v) => 2 * dot(u, v))),
    cost: columns.map((u) => -2 * dot(u, y)),
    constant: dot(y, y),
  };
  const model = selectionModel({ ...data, slots: 2, always: 1, box: [-1e8, 1e8] });
  return { model, optimum: Math.min(...residuals.flat()) };
}

test("leaps and bounds find the best subset and keep below it, beside a large intercept", () => {
  const settings = resolveSettings({ oracle: "leaps" });
  for (let seed = 0; seed < 15; seed++) {
    const { model, optimum } = regressionOnPairs(new Random(seed), 10 ** (3 + (seed % 5)));
    const problem = problemOf(model);
    const tree = new LeapsTree(
      problem,
      chooseLeaps(problem, settings),
      modelSolutionMap(model, settings),
      settings,
    );
    const { bound, objective } = solveWhole(tree);
    expect(objective / optimum, `seed ${seed}`).toBeCloseTo(1, 3);
    // The last digits of the data, whose terms add up to four constants, are resolved only by a change of origin.
    expect(objective - bound).toBeLessThan(1e-4 * objective + 5 * Number.EPSILON * problem.constant);
    expect(search(model).status, `seed ${seed}`).toBe("optimal");
    expect(bound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-10));
  }
});

test.each([
  [1, true],
  [1e8, false],
])("at a distance of %d from the origin, auto's choice of fast-qpa is %s", (far, isChosen) => {
  const shape = { size: 40, penalty: 0, far, below: -50, above: 50 };
  const { model } = penalised(new Random(1), shape);
  const { result } = solveRoot(model, resolveSettings({ "node-limit": "200000" }), simpleHost());
  expect(result.oracle === "fast-qpa").toBe(isChosen);
});
