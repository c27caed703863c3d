// @module-tag slow
import { describe, expect, test } from "vitest";
import { solveOnThisThread as solve } from "../../bench/papers/nonlinear.ts";
import {
  cooling,
  coupledPair,
  doubleWell,
  tutorial,
  unstableControl,
} from "../../bench/papers/nonlinear-models.ts";
import { stepCodec } from "../../proto/codecs/nonlinear.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { integerBlocks } from "../../src/presolve/nonlinear/blocks.ts";
import { statementOf } from "../../src/presolve/nonlinear/statement.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { Finding } from "../../src/strategies/nonlinear/rounds.ts";
import { continueNonlinear, startNonlinear } from "../../src/strategies/nonlinear/search.ts";

const near = (value: number) => expect.closeTo(value, 3);

/** Runs the rounds with no point from the root, and gives the driver's samples before its last round ended. */
function runRounds(model, overrides) {
  const settings = resolveSettings(overrides);
  const { result, plan } = startNonlinear(model, settings, new SingleThreadHost(() => false), stepCodec);
  const rounds = continueNonlinear(model, plan, settings, { codec: stepCodec });
  const host = new SingleThreadHost(() => false);
  const run = (node) =>
    rounds.solve(
      { nodes: [node], workBudget: 1, nodeBudget: Infinity, statistics: new Float64Array() },
      host,
    );
  for (let [driver] = result.frontier; ; ) {
    const { frontier, gathering, closedBound } = run(driver);
    const { samples } = stepCodec.decode(driver.warmStart);
    if (!gathering)
      return { samples, first: result.frontier[0].bound, bound: closedBound, objective: host.upperBound() };
    driver = {
      ...gathering,
      warmStart: Buffer.concat([gathering.warmStart, ...frontier.map((errand) => run(errand).report)]),
    };
  }
}

describe("Ghezzi et al.", () => {
  const strategy = "benders-miqp";

  test("the tutorial visits the four points of Table 1, and ends at 8.41", () => {
    const overrides = {
      strategy,
      "benders-level": "0.9",
      "benders-hessian": "objective",
      "benders-pool": "1",
    };
    const model = tutorial();
    const { samples, first } = runRounds(model, overrides);
    expect(first).toBeCloseTo(7.44, 2);
    const visits = samples.filter(({ kind }) => kind === Finding.Feasible);
    expect(visits.map(({ assignment, value }) => [...assignment, value])).toEqual([
      [0, 4, near(7016.81)],
      [4, 3, near(16001.01)],
      [3, 2, near(4005.21)],
      [2, 2, near(8.41)],
    ]);
    expect(solve(model, overrides)).toMatchObject({
      status: "optimal",
      certificate: { objective: "841/100" },
    });
  });

  test("corrected and amplified cuts take the nonconvex example from −3 to −7, with no bound", () => {
    const settings = { strategy, "benders-hessian": "zero", "benders-amplification": "5" };
    expect(solve(doubleWell(), settings)).toMatchObject({
      status: "feasible",
      objective: -7,
      bound: null,
      convexity: "unknown",
      certificate: { grade: "feasible", objective: "-7" },
    });
  });

  test("the control problem reaches 0.1765", () => {
    const result = solve(unstableControl(), {
      strategy,
      "benders-stop": "heuristic",
      "benders-hessian": "gauss-newton",
    });
    expect(result).toMatchObject({ status: "feasible", objective: expect.closeTo(0.1764993, 6) });
  });
});

describe("Murray et al.", () => {
  test("the pair that defeats the published bound ends at −2, though neither block leaves (0, 0)", () => {
    // The relaxation's optimum is whole, so the root would end the job before any round.
    const { samples, bound, objective } = runRounds(coupledPair(), { strategy: "padoa" });
    const chosen = samples
      .filter(({ kind }) => kind === Finding.Block)
      .map(({ point }) => [point[1], point[3]]);
    expect(chosen.slice(0, 2).flat()).toEqual([0, 0, 0, 0]);
    expect([bound, objective]).toEqual([near(-2), near(-2)]);
    expect(solve(coupledPair(), { strategy: "padoa" })).toMatchObject({
      status: "optimal",
      objective: near(-2),
    });
  });

  test.each([0, 2, 4] as const)("cooling with exponent %d agrees with branch-and-bound", (exponent) => {
    const [own, other] = ["padoa", "branch-and-bound"].map((strategy) =>
      solve(exponent === 0 ? cooling(2, 14, 0) : cooling(3, 5, exponent), { strategy, gap: "1e-6" }),
    );
    expect(own).toMatchObject({ status: "optimal", objective: near(other.objective) });
  });

  test("blocks are as declared, or else what only equations couple", () => {
    expect(integerBlocks(statementOf(cooling(3, 4, 2))).map(({ length }) => length)).toEqual([4, 4, 4]);
    expect(integerBlocks(statementOf({ ...coupledPair(), blocks: undefined }))).toEqual([[1], [3]]);
  });
});
