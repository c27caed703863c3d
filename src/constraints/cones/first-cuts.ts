import type { Problem } from "../../model/problem.ts";
import { withoutRows, withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { ConeRows } from "../../oracles/conic/cone-rows.ts";
import { ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { embedding } from "../../oracles/interior-point/method.ts";
import { noLimits } from "../../oracles/oracle.ts";
import type { ReducedConic } from "../../presolve/conic/presolve.ts";
import { addRootCuts } from "../../search/cuts/root-cuts.ts";
import { DebugSolution } from "../../search/debug-solution.ts";
import { balancedCones } from "./balanced-cones.ts";

/** While integer cuts move the point, the cones that it misses by this share of the worst miss are cut too. */
const MISS_SHARE = 0.01;
const LEAST_MISS = 1e-6;

/**
 * The problem with the cuts that every node starts from: those of its conic relaxation, and then integer cuts. The cones
 * come back in the form that suits that relaxation's solution.
 */
export function withFirstCuts(
  { problem, cliques, impliedBounds, debugSolution }: ReducedConic,
  given: ConeSystem,
  settings: Settings,
  interrupted: () => boolean,
): { problem: Problem; system: ConeSystem; work: number; iterations: number } {
  const limits = { ...noLimits, interrupted };
  const first = new ConicOracle(problem, given, embedding, settings);
  const balanced =
    first.solve(limits) === "optimal" ? balancedCones(given, first.x, first.coneMultipliers) : undefined;
  const system = balanced ?? given;
  const conic = balanced ? new ConicOracle(problem, balanced, embedding, settings) : first;
  if (balanced) conic.solve(limits);
  const cones = new ConeRows(system, problem);
  const touching = withRows(problem, cones.rowsOf(cones.active(conic.coneMultipliers)));
  const bounded = withRows(touching, cones.rowsOf(cones.first()));
  const separateCones = (x: Float64Array) =>
    cones
      .rowsOf(cones.deepest(Math.max(MISS_SHARE * cones.evaluate(x), LEAST_MISS)))
      .map(({ index, values, lower }) => ({ index, values: values.map((value) => -value), upper: -lower }));
  const debug = debugSolution && new DebugSolution(problem, debugSolution);
  const cut = addRootCuts(
    { problem: bounded, cliques, impliedBounds, warmStart: new Uint8Array(), debug, separateCones },
    { ...settings, oracle: "auto" },
    { effort: 1, cutoff: () => Infinity, interrupted },
  );
  // The outer approximation adds the cones' own first cuts for itself.
  const repeated = new Uint8Array(cut.problem.matrix.rows).fill(1, touching.matrix.rows, bounded.matrix.rows);
  return {
    problem: withoutRows(cut.problem, repeated),
    system,
    work: conic.work + cut.work + (balanced ? first.work : 0),
    iterations: conic.iterations + cut.iterations,
  };
}
