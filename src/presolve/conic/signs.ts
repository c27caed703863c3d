import { largestMagnitude } from "../../linalg/vectors.ts";
import type { QuadraticProgram } from "../../model/problem.ts";
import { replaceRows } from "../../model/rows.ts";
import { resolveSettings } from "../../model/settings.ts";
import { type Constraint, emptyMatrix, rowOf, type SparseMatrix, transpose } from "../../model/sparse.ts";
import { noLimits } from "../../oracles/oracle.ts";
import { chooseOracle } from "../../oracles/registry.ts";
import { CONSTANT, constantOf, leastOver, scaled, withoutConstant } from "./forms.ts";
import type { SignTest } from "./quadratic-rows.ts";

/**
 * ‖tail‖² ≤ head², or ≤ 2·head₀·head₁, holds on a cone and on its mirror image. This test excludes the mirror image,
 * by the bounds alone or else with the rows that have no other variables than the quadratic one.
 */
export function signTestOf(program: QuadraticProgram): SignTest {
  const { lower, upper, matrix, rowLower, rowUpper } = program;
  let columns: SparseMatrix | undefined;

  return (written, given) => {
    if (written.every((head) => leastOver(head, program) >= 0)) return true;
    // Then the opposite signs pass, with no program to solve.
    if (written.every((head) => leastOver(scaled(head, -1), program) >= 0)) return false;
    // The row's scale must not decide what the oracle's tolerances hide.
    const heads = written.map((head) =>
      scaled(head, 1 / (largestMagnitude(withoutConstant(head).values) || 1)),
    );
    const variables = [...given].filter((j) => j !== CONSTANT);
    const position = new Map(variables.map((j, k) => [j, k]));
    const local = (index: Iterable<number>) => Array.from(index, (j) => position.get(j) ?? -1);
    const transposed = columns ?? transpose(matrix);
    columns = transposed;
    const rows: Constraint[] = [...new Set(variables.flatMap((j) => [...rowOf(transposed, j).index]))]
      .map((i) => ({ ...rowOf(matrix, i), lower: rowLower[i], upper: rowUpper[i] }))
      .filter(({ index }) => index.every((j) => position.has(j)))
      .map((row) => ({ ...row, index: local(row.index) }));
    const cost = new Float64Array(variables.length);
    for (const head of heads) {
      const { index, values } = withoutConstant(head);
      rows.push({ index: local(index), values, lower: -Infinity, upper: -constantOf(head) });
      for (const [k, p] of local(index).entries()) cost[p] += values[k];
    }
    const mirror = replaceRows(
      {
        ...program,
        hessian: emptyMatrix(cost.length, cost.length),
        matrix: emptyMatrix(0, cost.length),
        cost,
        constant: heads.reduce((sum, head) => sum + constantOf(head), 0),
        lower: Float64Array.from(variables, (j) => lower[j]),
        upper: Float64Array.from(variables, (j) => upper[j]),
      },
      rows,
    );
    const oracle = chooseOracle(mirror).create(mirror, resolveSettings());
    const status = oracle.solve(noLimits);
    const isExcluded = status === "infeasible" || (status === "optimal" && oracle.bound >= -1e-12);
    oracle.release?.();
    return isExcluded;
  };
}
