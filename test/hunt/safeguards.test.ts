/**
 * Recentring and the second search hide many a fault of the steps beneath them from the slice. Here the search runs
 * without them, where it may leave the gap open but must claim nothing false.
 */
import { expect, test } from "vitest";
import { parseModel } from "../../src/formats/index.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { activeSet } from "../../src/oracles/active-set/method.ts";
import { lowerConstructs } from "../../src/presolve/constructs.ts";
import { rootNode } from "../../src/search/node.ts";
import { modelSolutionMap } from "../../src/search/plan.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { leastBound } from "../../src/search/task.ts";
import { Tree } from "../../src/search/tree.ts";
import { Workspace } from "../../src/search/workspace.ts";

function bareSearch(text, { method = activeSet, interrupted = () => false, overrides = {} } = {}) {
  const { model } = parseModel(text, "lp");
  const settings = resolveSettings({ rescue: "off", ...overrides });
  const space = new Workspace(lowerConstructs(model), method, modelSolutionMap(model, settings), settings);
  const host = new SingleThreadHost(interrupted);
  space.incumbents.attach(host);
  const task = { workBudget: Infinity, nodeBudget: 300, statistics: new Float64Array() };
  const run = () => {
    const result = new Tree(space, []).solve(
      { ...task, nodes: [rootNode(-Infinity, new Uint8Array())] },
      host,
    );
    return { bound: Math.min(leastBound(result), host.upperBound()), objective: host.upperBound() };
  };
  return { space, run };
}

test("a leaf does not close at a point that only its large terms make look optimal", () => {
  const { bound } = bareSearch(`min
    - 399994 a - 1000018 b + 2 u + 4 v - 1000026 c + 50002600047 + [ 10 c^2 + 28 a^2 + 68 a*b + 54 b^2 + 20 b*c + 8 a*c ] / 2
    st\n a - 1e8 u <= 0\n a + 1e8 u >= 0\n b - 1e8 v <= 0\n b + 1e8 v >= 0
    bounds\n a free\n b free\n c free\nbinary\n u v\nend`).run();
  expect(bound).toBeLessThanOrEqual(8.3975535169);
});

test("a residual that the bound took for zero is no reduced cost", () => {
  // The optimum lies within the box, and no double meets it.
  for (let k = 1; k <= 8; k++) {
    const { space } = bareSearch(`min\n - ${k}.37 x - 7.13 y + [ 3.11 x^2 + 2.3 x*y + 7.9 y^2 ] / 2\nst
      bounds\n -1e9 <= x <= 1e9\n -1e9 <= y <= 1e9\ngenerals\n x y\nend`);
    expect(space.relaxation.solve(undefined)).toBe("optimal");
    expect([...space.relaxation.oracle.reducedCosts].map(Math.abs)).toEqual([0, 0]);
  }
});

test("a slight curvature is no ray", () => {
  const { objective } = bareSearch(`min\n z - x + y + [ 2.00000000002 x^2 + 4 x*y + 2 y^2 ] / 2
    st\n x - y + z >= 1\nbounds\n x free\n y free\nbinary\n z\nend`).run();
  expect(objective / -100000000000.25).toBeCloseTo(1, 4);
});

/** A method whose oracles all answer with this status. */
function answering(status, onSolve = () => {}) {
  const create = (program, settings) =>
    Object.assign(activeSet.create(program, settings), {
      solve() {
        onSolve();
        return status;
      },
    });
  return { ...activeSet, create };
}

const SMALL = "min\n - 3 x + z + [ 2 x^2 ] / 2\nst\n x - 5 z <= 0\nbinary\n z\nend";

test("completing a point falls back when the oracle fails", () => {
  const { space } = bareSearch(SMALL, { method: answering("failed") });
  expect(space.complete(Float64Array.of(0, 1))).toBeCloseTo(-1.25, 9);
});

test("a leaf whose careful solve is interrupted stays open, and is not solved for ever", () => {
  let [solves, isLate] = [0, false];
  const stalling = answering("stalled", () => {
    isLate = true;
    if (++solves > 100) throw new Error("the leaf is solved again and again");
  });
  let oracles = 0;
  const method = {
    ...activeSet,
    create: (...given) => (oracles++ === 0 ? activeSet : stalling).create(...given),
  };
  const { space, run } = bareSearch(SMALL.replace("binary\n z\n", ""), { method, interrupted: () => isLate });
  // A leaf without a point is solved again by an oracle of its own.
  space.incumbents.offer = () => Infinity;
  expect(run().bound).toBeCloseTo(-1.96, 6);
  expect(solves).toBeGreaterThan(0);
});

test.each(["on", "off"])(
  "no point is offered that a big M lets through, with exact-incumbents=%s",
  (value) => {
    const { space } = bareSearch("min\n 5 - 1e7 x + z\nst\n x - 10 z <= 0\nbinary\n z\nend", {
      overrides: { "exact-incumbents": value },
    });
    space.offerAndComplete(Float64Array.of(1e-7, 0));
    expect(space.incumbents.host.upperBound()).toBeCloseTo(5, 3);
    space.domain.fix(1, 0);
    space.domain.propagate();
    expect(space.offerOptimum(Float64Array.of(1e-7, 0))).toBeCloseTo(5, 3);
  },
);
