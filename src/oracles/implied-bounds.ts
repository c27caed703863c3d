import { RowDomain } from "../core/row-domain.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import type { Learn, Premise } from "../model/reasons.ts";
import type { ColumnBounds } from "../model/sparse.ts";

/** The program's bounds, with infinite ones replaced by what single rows imply where they can be. */
export function impliedBounds(
  program: QuadraticProgram,
  learn?: Learn,
  premiseOf?: (side: number) => Premise,
): ColumnBounds {
  const { lower, upper, matrix } = program;
  if (matrix.rows === 0 || !(lower.includes(-Infinity) || upper.includes(Infinity)))
    return { lower: lower.slice(), upper: upper.slice() };
  // No violation may end it early: the proof that a program is infeasible needs these bounds too.
  const domain = new RowDomain({ ...program, integer: new Uint8Array(lower.length) }, Infinity);
  domain.kernel.implyBounds(false);
  if (learn) for (const bound of domain.derivedSince(0, premiseOf)) learn({ kind: "bound", ...bound });
  const box = { lower: domain.lower.slice(), upper: domain.upper.slice() };
  domain.region.release();
  return box;
}
