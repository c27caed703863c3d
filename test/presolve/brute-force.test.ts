// @module-tag slow
import { describe, expect, it } from "vitest";
import { objectiveAt } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { expand } from "../../src/presolve/postsolve.ts";
import { presolve } from "../../src/presolve/presolve.ts";
import { reductions } from "../../src/presolve/reductions/registry.ts";
import { enumerate, isFeasible, randomProblem } from "./problems.ts";

const names = [...new Set(reductions.map((reduction) => reduction.name))];
const only = (name) => Object.fromEntries(names.map((other) => [other, other === name ? "on" : "off"]));

/** What is wrong with presolving the problem of this seed, judged by listing all points before and after. */
function fault(seed, settings) {
  const problem = randomProblem(seed, { withImplications: seed % 4 === 0 });
  const [best] = enumerate(problem);
  const result = presolve(problem, settings, { interrupted: () => false, debugSolution: best });
  const points = result.infeasible ? [] : enumerate(result.problem);
  if (!best || points.length === 0) return !best && points.length === 0 ? undefined : "feasibility changed";
  const differs = (x, y) => Math.abs(objectiveAt(result.problem, x) - objectiveAt(problem, y)) > 1e-9;
  if (differs(points[0], best)) return "the optimum changed";
  if (differs(result.debugSolution, best) || !isFeasible(result.problem, result.debugSolution))
    return "the debug solution is lost";
  for (const x of points) {
    const original = expand(result.postsolve, x);
    if (!isFeasible(problem, original)) return "a point expands to an infeasible one";
    if (differs(x, original)) return "a point changes its objective";
    if (result.postsolve.kept.some((j, p) => original[j] !== x[p])) return "a kept variable changes";
    const isTrue = (literal) => x[literal >> 1] === 1 - (literal & 1);
    if (result.cliques.some((clique) => clique.filter(isTrue).length > 1)) return "a clique is wrong";
    if (!isFeasible({ ...result.problem, implications: result.impliedBounds }, x))
      return "a bound is not implied";
  }
}

function faults(first, count, overrides) {
  const settings = resolveSettings(overrides);
  return Array.from({ length: count }, (_, k) => ({
    seed: first + k,
    fault: fault(first + k, settings),
  })).filter((entry) => entry.fault);
}

describe("presolve of problems in integers", () => {
  it("keeps the optimum, and every reduced point maps back", () => {
    expect(faults(0, 4000, {})).toEqual([]);
  });

  it("does so when turned off", () => {
    expect(faults(0, 100, { presolve: "off" })).toEqual([]);
  });

  it.each(names)("does so without %s", (name) => {
    expect(faults(10_000, 400, { [name]: "off" })).toEqual([]);
  });

  it.each(names)("does so with only %s", (name) => {
    expect(faults(20_000, 400, only(name))).toEqual([]);
  });
});
