// @module-tag slow
import { describe, expect, it } from "vitest";
import { readModel } from "../../src/formats/index.ts";
import { worstViolation } from "../../src/model/feasibility.ts";
import { objectiveAt } from "../../src/model/problem.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { expand } from "../../src/presolve/postsolve.ts";
import { presolve } from "../../src/presolve/presolve.ts";
import { reductions } from "../../src/presolve/reductions/registry.ts";
import { hasInstances, instances } from "../support/shared.ts";
import { solveByCases, solveByHighs } from "./highs.ts";
import { isFeasible, randomProblem } from "./problems.ts";

const names = [...new Set(reductions.map((reduction) => reduction.name))];
const isClose = (a, b) =>
  a === b || Math.abs(a - b) <= 1e-5 * Math.max(1, Math.min(Math.abs(a), Math.abs(b)));

/** Presolves with everything on, and with one reduction off, and compares the optima before and after. */
function fault(seed, shape) {
  const problem = randomProblem(seed, shape);
  const truth = solveByCases(problem);
  if (Number.isNaN(truth.value)) return "unknown";
  for (const overrides of [{}, { [names[seed % names.length]]: "off" }]) {
    const result = presolve(problem, resolveSettings(overrides), {
      interrupted: () => false,
      debugSolution: truth.x,
    });
    const found = result.infeasible ? { value: Infinity } : solveByCases(result.problem);
    if (Number.isNaN(found.value)) return "unknown";
    if (!isClose(found.value, truth.value))
      return `seed ${seed}: the optimum ${truth.value} became ${found.value}`;
    if (!Number.isFinite(found.value)) continue;
    const x = expand(result.postsolve, found.x);
    if (!isFeasible(problem, x, 1e-5)) return `seed ${seed}: the optimum expands to an infeasible point`;
    if (!isClose(objectiveAt(problem, x), truth.value))
      return `seed ${seed}: the optimum changes as it expands`;
  }
}

describe("presolve of problems with continuous variables", () => {
  const count = Number(process.env.PRESOLVE_SEEDS ?? 200);
  it.each([
    ["linear programs", { continuousShare: 1, curvature: "none" }],
    ["quadratic programs", { continuousShare: 1, curvature: "convex" }],
    ["mixed linear programs", { continuousShare: 0.6, curvature: "none" }],
    ["mixed quadratic programs", { continuousShare: 0.6, curvature: "convex" }],
    ["programs with implications", { continuousShare: 0.6, curvature: "none", withImplications: true }],
    [
      "programs from modelling languages",
      { continuousShare: 0.6, curvature: "convex", withAuxiliaries: true },
    ],
  ])("keeps the optimum, infeasibility or unboundedness of %s", { timeout: 300 * count }, (_, shape) => {
    const faults = Array.from({ length: count }, (_, seed) => fault(seed, shape)).filter(Boolean);
    expect(faults.filter((text) => text !== "unknown")).toEqual([]);
    expect(faults.length).toBeLessThan(0.15 * count);
  });
});

describe.runIf(hasInstances)("presolve of the reference MILPs", () => {
  it.each(instances("milp"))(
    "keeps a solution of $file from HiGHS",
    { timeout: 60_000 },
    async ({ path }) => {
      const { model } = await readModel(path);
      const problem = lowerConstructs(model);
      // Any feasible point has to survive, or give way to one as good; most of these are optimal.
      const { x: debugSolution, value } = solveByHighs(problem, { mip_rel_gap: 0.02 });
      const result = presolve(problem, resolveSettings(), { interrupted: () => false, debugSolution });
      const x = expand(result.postsolve, result.debugSolution);
      expect(worstViolation(model, x).amount).toBeLessThan(1e-5);
      expect(isClose(objectiveAt(problem, x), objectiveAt(result.problem, result.debugSolution))).toBe(true);
      expect(objectiveAt(problem, x)).toBeLessThan(value + 1e-6 * Math.max(1, Math.abs(value)));
    },
  );
});
