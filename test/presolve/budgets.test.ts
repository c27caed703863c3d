// @module-tag slow
import { expect, test } from "vitest";
import { repeat } from "../../bench/hunt/dice.ts";
import { FREE, Sketch, times } from "../../bench/scale/sketch.ts";
import { Budget } from "../../src/model/budget.ts";
import { objectiveAt } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { withoutAliases } from "../../src/presolve/conic/aliases.ts";
import { term, valueAt } from "../../src/presolve/conic/forms.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { convexify } from "../../src/presolve/convexify.ts";
import { assessConvexity } from "../../src/presolve/convexity.ts";
import { dominance } from "../../src/presolve/convexity-blocks.ts";
import { expand } from "../../src/presolve/postsolve.ts";
import { presolve } from "../../src/presolve/presolve.ts";
import { Symmetries } from "../../src/presolve/symmetries.ts";

function problemOf(write) {
  const sketch = new Sketch(1);
  write(sketch);
  return lowerConstructs(sketch.build());
}

test("a budget grows with the size, refuses what it cannot pay in full, and ends at an interruption", () => {
  let [stops, polls] = [false, 0];
  const budget = new Budget({ fixed: 1e6, perEntry: 1e3 }, 1e3, () => ++polls > 0 && stops);
  expect([budget.affords(3e6), budget.affords(1e6), budget.left]).toEqual([false, true, 1e6]);
  for (let k = 0; k < 1000; k++) expect(budget.affords(1)).toBe(true);
  expect(polls).toBe(2);
  stops = true;
  budget.spent += 5e5;
  expect([budget.isLeft, budget.left]).toEqual([false, 0]);
});

test("a reduction that would take quadratic time stops midway, and the others go on", () => {
  // Each row raises the bound of a variable that is in all of them.
  const count = 8500;
  const problem = problemOf((s) => {
    const hub = s.square(s.real(), 1);
    for (let k = 1; k <= count; k++) s.atLeast(k, [[hub, 1]]);
    s.binary(-1);
  });
  const only = (...names) =>
    Object.fromEntries(
      Object.keys(resolveSettings())
        .filter((name) => name.startsWith("presolve-"))
        .map((name) => [name, names.includes(name) ? "on" : "off"]),
    );
  const settings = resolveSettings(
    only("presolve-singleton-rows", "presolve-dual-fixing", "presolve-fixed-columns"),
  );
  const { problem: reduced, postsolve } = presolve(problem, settings, { interrupted: () => false });
  expect(reduced.matrix.rows).toBeGreaterThan(0);
  expect(reduced.lower[0]).toBe(count - reduced.matrix.rows);
  expect([...expand(postsolve, Float64Array.of(count))]).toEqual([count, 1]);
});

test("colours spread along a chain only as far as the budget allows", () => {
  const chain = problemOf((s) => {
    const links = repeat(2000, () => s.binary());
    for (let k = 1; k < links.length; k++) s.atMost(1, times(1, links.slice(k - 1, k + 1)));
  });
  const budget = new Budget({ fixed: 1e6, perEntry: 0 }, 0);
  const { colours } = new Symmetries(chain, () => false, budget);
  expect(budget.spent).toBeLessThan(1.1e6);
  expect([colours[1] === colours[2], colours[500] === colours[501]]).toEqual([false, true]);
});

test("a long chain of aliases is followed to its end", () => {
  const count = 6000;
  const problem = problemOf((s) => {
    const x = repeat(count + 1, (k) => s.real(FREE, Infinity, k % count === 0 ? 1 : 0));
    for (let k = 0; k < count; k++) s.equal(1, times(1, [x[k + 1]]), times(-1, [x[k]]));
  });
  const [{ entries }] = withoutAliases(problem, [{ cone: undefined, entries: [term(0)] }]);
  expect(entries[0].index).not.toContain(0);
  expect(
    valueAt(
      entries[0],
      repeat(count + 1, (k) => 7 + k),
    ),
  ).toBe(7);
});

test("binaries whose Q would fill in are shifted to dominance, with their objective unchanged", () => {
  const count = 7000;
  const problem = problemOf((s) => {
    for (let j = 0; j < count; j++) s.binary(s.normal());
    for (let k = 0; k < 7 * count; k++)
      s.builder.addHessian(s.random.integer(0, count - 1), s.random.integer(0, count - 1), 1);
  });
  expect(assessConvexity(problem, []).kind).toBe("binary");
  const convex = convexify(problem);
  expect(convex.cost.every((_, j) => dominance(convex.hessian, j) >= 0)).toBe(true);
  const x = problem.cost.map((cost) => Number(cost < 0));
  expect(objectiveAt(convex, x)).toBeCloseTo(objectiveAt(problem, x), 6);
});
