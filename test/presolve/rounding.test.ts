import { expect, test } from "vitest";
import { parseModel } from "../../api/index.ts";
import { caseOf, specimenOf } from "../../bench/hunt/cases.ts";
import { modelText } from "../../bench/hunt/model-text.ts";
import { nonlinearPart } from "../../src/model/model.ts";
import { objectiveAt } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { rowOf } from "../../src/model/sparse.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { strengthenBinaryDiagonal } from "../../src/presolve/diagonal-binary.ts";
import { presolve } from "../../src/presolve/presolve.ts";
import { exactOptimum } from "./exact-optimum.ts";

const LAST_DIGITS = 4 * Number.EPSILON;
const reduce = (model) => presolve(lowerConstructs(model), resolveSettings(), { interrupted: () => false });

/** With the room that any search gives a row: its last digits, and a thousandth of the tolerance. */
function withRoom(problem) {
  const nearest = (j) => Math.max(problem.lower[j], -problem.upper[j], 1);
  const moved = (limits, side) =>
    limits.map((limit, i) => {
      const { index, values } = rowOf(problem.matrix, i);
      const terms = values.reduce((sum, a, k) => sum + Math.abs(a) * nearest(index[k]), Math.abs(limit));
      return limit + side * (LAST_DIGITS * terms + 1e-9 * Math.min(1, terms));
    });
  return { ...problem, rowLower: moved(problem.rowLower, -1), rowUpper: moved(problem.rowUpper, 1) };
}

function termsAt({ hessian, cost, constant }, x) {
  const sizes = (values) => values.map(Math.abs);
  const absolute = {
    hessian: { ...hessian, values: sizes(hessian.values) },
    cost: sizes(cost),
    constant: Math.abs(constant),
  };
  return objectiveAt(absolute as never, sizes(x));
}

/** "above" if the reduced problem has lost the optimum, by more than the rounding of the terms that it still shows. */
function standing(model, optimum) {
  const reduced = reduce(model);
  if (reduced.infeasible) return optimum === Infinity ? "equal" : "above";
  const problem = strengthenBinaryDiagonal(reduced.problem, 1e6);
  const found = exactOptimum(withRoom(problem));
  if (!found) return "undecided";
  if (!found.x) return optimum === Infinity ? "equal" : "above";
  if (found.value > optimum + LAST_DIGITS * termsAt(problem, found.x) + 1e-12 * Math.abs(optimum))
    return "above";
  return found.value >= optimum - 1e-4 * Math.max(1, Math.abs(optimum)) ? "equal" : "below";
}

const FAMILIES = [
  "lattice",
  "integer-qp",
  "mixed-qp",
  "milp",
  "continuous",
  "regression",
  "logical",
  "valley",
];
const count = Number(process.env.PRESOLVE_SEEDS ?? 200) * 1.5;

test("shifts, scales, penalties, big Ms and far bounds never raise the reduced optimum", {
  timeout: 200 * count,
}, () => {
  const tally = { above: [], equal: [], below: [], undecided: [] };
  for (let seed = 0; seed < count; seed++) {
    const drawn = caseOf(seed, { family: FAMILIES });
    const { draft, truth } = specimenOf(drawn);
    const { model } = parseModel(modelText(draft), "json");
    if (nonlinearPart(model) || truth.status === "unbounded") continue;
    tally[standing(model, truth.value + truth.error)].push(drawn);
  }
  expect(tally.above).toEqual([]);
  expect(tally.equal.length).toBeGreaterThan(10 * (tally.below.length + tally.undecided.length));
});

const lp = (text) => parseModel(`${text}\nEnd`, "lp").model;

test.each([
  [
    "a row that a huge coefficient makes look redundant",
    "min\n - x - 2 b\nst\n x + 1e17 b <= 1e17\nbounds\n x <= 5\nbinary\n b",
    -5,
  ],
  [
    "a small limit beside a big M",
    "min\n - n - 9 b\nst\n 0.1 n + 0.1 k + 3e12 b <= 3000000000000.3\n k + 5 b <= 5\nbounds\n n <= 8\n k <= 8\ngeneral\n n k\nbinary\n b",
    -12,
  ],
  [
    "a narrow range far from zero",
    "min\n - y\nst\n x - y = 1000000000\nbounds\n x <= 1000000000.0000625\n x >= -inf\n y >= -1",
    -0.0000625,
  ],
  [
    "the curvature that is left of a penalty",
    "min\n - x + [ 200000000000.02 x^2 - 400000000000 x*y + 200000000000 y^2 ] / 2\nst\n x - y = 0",
    -25,
  ],
  [
    "a coefficient that is left of two rows",
    "min\n - x\nst\n x - y = 0\n 1.00000000000005 x - y + z <= 0.000001\n z + w >= 0\nbounds\n x <= 1e9\n w <= 0",
    -2e7,
  ],
])("keeps %s", (_, text, optimum) => {
  const reduced = reduce(lp(text));
  const { value } = exactOptimum(reduced.problem);
  expect(Math.abs(value / optimum - 1)).toBeLessThan(2e-3);
});

test("whole numbers leave the constant as it is", () => {
  const { problem } = reduce(
    lp("min\n 7 x + [ 2e11 x^2 - 4e11 x*y + 2e11 y^2 ] / 2\nst\nbounds\n x = 3\n y = 3"),
  );
  expect(problem.constant).toBe(21);
});
