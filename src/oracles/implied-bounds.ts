import type { QuadraticProgram } from "../model/problem.ts";

export interface VariableBounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

const PASSES = 3;
const ROUNDING = 1e-12;

/** The program's bounds, with infinite ones replaced by what single rows imply where they can be. */
export function impliedBounds(program: QuadraticProgram): VariableBounds {
  const box = { lower: program.lower.slice(), upper: program.upper.slice() };
  for (let pass = 0, changed = true; pass < PASSES && changed; pass++) {
    changed = false;
    for (let i = 0; i < program.matrix.rows; i++) {
      if (boundByRow(program, i, 1, program.rowUpper[i], box)) changed = true;
      if (boundByRow(program, i, -1, -program.rowLower[i], box)) changed = true;
    }
  }
  return box;
}

/** Uses sign · aᵢᵀx ≤ limit. */
function boundByRow(
  { matrix }: QuadraticProgram,
  i: number,
  sign: number,
  limit: number,
  box: VariableBounds,
): boolean {
  if (limit === Infinity) return false;
  const leastTerm = (k: number) => {
    const coefficient = sign * matrix.values[k];
    return coefficient * (coefficient > 0 ? box.lower : box.upper)[matrix.index[k]];
  };
  let slack = limit + ROUNDING * Math.abs(limit);
  let unboundedTerms = 0;
  for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
    const term = leastTerm(k);
    if (term === -Infinity) unboundedTerms++;
    else slack += ROUNDING * Math.abs(term) - term;
  }
  let changed = false;
  for (let k = matrix.start[i]; k < matrix.start[i + 1] && unboundedTerms <= 1; k++) {
    const term = leastTerm(k);
    if (unboundedTerms === 1 && term !== -Infinity) continue;
    const coefficient = sign * matrix.values[k];
    const side = coefficient > 0 ? box.upper : box.lower;
    if (Number.isFinite(side[matrix.index[k]])) continue;
    side[matrix.index[k]] = (unboundedTerms === 1 ? slack : slack + term) / coefficient;
    changed = true;
  }
  return changed;
}
