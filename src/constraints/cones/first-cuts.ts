import type { CutVector } from "../../model/handler.ts";
import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { ConeRows } from "../../oracles/conic/cone-rows.ts";
import { ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { embedding } from "../../oracles/interior-point/method.ts";
import { noLimits } from "../../oracles/oracle.ts";
import { balancedCones } from "./balanced-cones.ts";

/** The cuts of the conic relaxation's multipliers. The cones come back in the form that suits its solution. */
export function touchingCuts(
  problem: Problem,
  given: ConeSystem,
  settings: Settings,
  interrupted: () => boolean,
): { vectors: CutVector[]; system: ConeSystem; work: number; iterations: number } {
  const limits = { ...noLimits, interrupted };
  const first = new ConicOracle(problem, given, embedding, settings);
  const balanced =
    first.solve(limits) === "optimal" ? balancedCones(given, first.x, first.coneMultipliers) : undefined;
  const system = balanced ?? given;
  const conic = balanced ? new ConicOracle(problem, balanced, embedding, settings) : first;
  if (balanced) conic.solve(limits);
  return {
    vectors: new ConeRows(system).active(conic.coneMultipliers),
    system,
    work: conic.work + (balanced ? first.work : 0),
    iterations: conic.iterations,
  };
}
