import { withColumns } from "../../model/columns.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { emptyMatrix, matrixOfRows, rowOf } from "../../model/sparse.ts";
import type { ConeSystem } from "../../oracles/cones/cone.ts";
import { ConicOracle } from "../../oracles/conic/conic-oracle.ts";
import { embedding } from "../../oracles/interior-point/method.ts";

/**
 * Drewes and Ulbrich's problem F: the least u ≥ 0 by which every cone's entries must move inward to meet it. Its
 * multipliers give cuts that exclude an infeasible assignment.
 */
export function feasibilityOracle(
  source: QuadraticProgram,
  system: ConeSystem,
  settings: Settings,
): ConicOracle {
  const widened = widenedProgram(source, system, undefined);
  return new ConicOracle(widened.program, widened.system, embedding, settings);
}

/** With u as a last variable. It is the objective, or is added to that at the price `penalty`. */
export function widenedProgram(
  source: QuadraticProgram,
  system: ConeSystem,
  penalty: number | undefined,
): { program: QuadraticProgram; system: ConeSystem } {
  const n = source.cost.length;
  const longer = withColumns(source, [0]);
  const program =
    penalty === undefined
      ? {
          ...longer,
          hessian: emptyMatrix(n + 1, n + 1),
          cost: new Float64Array(n + 1).fill(1, n),
          constant: 0,
        }
      : { ...longer, cost: longer.cost.with(n, penalty) };
  const rows = system.cones
    .flatMap(({ centre }) => [...centre])
    .map((inward, i) => {
      const { index, values } = rowOf(system.matrix, i);
      return inward === 0 ? { index, values } : { index: [...index, n], values: [...values, inward] };
    });
  return { program, system: { ...system, matrix: matrixOfRows(rows, n + 1) } };
}
