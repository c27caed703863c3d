import type { Constraints } from "../model/handler.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import type { SparseMatrix } from "../model/sparse.ts";
import { rowDot, rowOf, transpose } from "../model/sparse.ts";

/** A problem's rows. Presolve and the core work on its matrix directly. */
export function linearConstraints({ matrix, rowLower, rowUpper }: QuadraticProgram): Constraints {
  let columns: SparseMatrix | undefined;
  return {
    violation: (x) =>
      rowLower.reduce((worst, lower, i) => {
        const activity = rowDot(matrix, i, x);
        return Math.max(worst, lower - activity, activity - rowUpper[i]);
      }, 0),
    locks(variable, step) {
      columns ??= transpose(matrix);
      const { index, values } = rowOf(columns, variable);
      return index.some((i, k) => Number.isFinite((step * values[k] > 0 ? rowUpper : rowLower)[i]));
    },
  };
}
