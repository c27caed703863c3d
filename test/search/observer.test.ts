import { expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { rowDot } from "../../src/model/sparse.ts";
import { activeSet } from "../../src/oracles/active-set/method.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { WRITTEN_REASONS } from "../../src/proof/space.ts";
import { rootNode } from "../../src/search/node.ts";
import { modelSolutionMap } from "../../src/search/plan.ts";
import { TECHNIQUES, uses } from "../../src/search/techniques.ts";
import { Tree } from "../../src/search/tree.ts";
import { Workspace } from "../../src/search/workspace.ts";
import { bruteForce, modelOf, randomMiqp } from "../support/brute-force.ts";
import { simpleHost } from "../support/search.ts";

const REFUSABLE = ["bound-change", "dead-end", "reduced-cost-fixing", "strong-branching"];

/** Searches 60 random models under an observer, and holds each answer against brute force. */
function searchAll(observerFor) {
  for (let seed = 0; seed < 60; seed++) {
    const miqp = randomMiqp(seed, seed < 50 ? "plain" : "infeasible");
    const model = modelOf(miqp);
    const settings = resolveSettings({ gap: "1e-8", propagation: seed < 55 });
    const space = new Workspace(
      lowerConstructs(model),
      activeSet,
      modelSolutionMap(model, settings),
      settings,
    );
    const nodes = [rootNode(-Infinity, new Uint8Array())];
    const task = { nodes, workBudget: Infinity, nodeBudget: Infinity, statistics: new Float64Array() };
    const host = simpleHost();
    const { frontier, closedBound } = new Tree(space, [], undefined, observerFor(space)).solve(task, host);
    expect(frontier).toEqual([]);
    const optimum = bruteForce(miqp) * 10 ** miqp.scales.objective;
    expect(host.upperBound(), `seed ${seed}`).toBeCloseTo(optimum, 5);
    expect(Math.min(closedBound, host.upperBound()), `seed ${seed}`).toBeCloseTo(optimum, 5);
  }
}

/** The Lagrangian bound that a point and multipliers give in a box. */
function dualBound({ hessian, matrix, cost, constant, rowLower, rowUpper }, { lower, upper }, { x, y }) {
  const g = cost.map((c, j) => c + rowDot(hessian, j, x));
  let bound = x.reduce((sum, value, j) => sum - 0.5 * value * (g[j] - cost[j]), constant);
  for (const [i, factor] of y.entries()) {
    if (Math.abs(factor) > 1e-9) bound += factor * (factor > 0 ? rowLower[i] : rowUpper[i]);
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
      g[matrix.index[k]] -= factor * matrix.values[k];
  }
  return g.reduce(
    (sum, slope, j) => (Math.abs(slope) < 1e-9 ? sum : sum + slope * (slope > 0 ? lower[j] : upper[j])),
    bound,
  );
}

test("an observer hears each kind of deduction, with a reason that fits it", () => {
  const heard = new Set();
  searchAll(({ problem, domain, incumbents }) => ({
    justify(_, duals) {
      heard.add(duals.kind);
      if (duals.kind === "ray") return Infinity;
      expect(duals.bound).toBeLessThanOrEqual(dualBound(problem, domain, duals) + 1e-5);
      return duals.bound;
    },
    accept(_, { kind, side, cause, refutation }) {
      heard.add(kind);
      if (kind === "bound-change" && cause.kind === "row") {
        const { start, index, values } = problem.matrix;
        const k = index.indexOf(side >> 1, start[cause.row]);
        expect(k >= 0 && k < start[cause.row + 1]).toBe(true);
        expect(values[k] > 0 === cause.isUpper).toBe(side % 2 === 1);
      }
      if (refutation?.end.kind === "multipliers")
        expect(refutation.end.bound).toBeGreaterThanOrEqual(incumbents.cutoff);
      return true;
    },
  }));
  expect(heard).toEqual(new Set([...REFUSABLE, "multipliers", "ray", "branching", "closure"]));
});

test.each([0.5, 1])(
  "the search goes on to the optimum when a share %s of its deductions is refused",
  (share) => {
    const random = new Random(1);
    searchAll(() => ({ accept: (_, { kind }) => !REFUSABLE.includes(kind) || random.next() >= share }));
  },
);

test("a proof turns off only the techniques whose reasons it cannot write", () => {
  const used = (allowed) => TECHNIQUES.filter((name) => uses(resolveSettings({}), name, allowed));
  expect(used(WRITTEN_REASONS)).toEqual(["propagation", "reduced-cost-fixing"]);
  expect(used([...WRITTEN_REASONS, "conflict"])).toContain("conflict-analysis");
  expect(used(undefined)).toEqual(TECHNIQUES);
});
