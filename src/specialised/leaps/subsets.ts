import type { Problem, QuadraticProgram } from "../../model/problem.ts";
import { emptyMatrix } from "../../model/sparse.ts";
import { hessianOf, type Selection, selectionOf } from "../selection/selection.ts";

export interface Subsets extends Selection {
  /** The objective over the features, with the bounds that they have when chosen, and no rows. */
  readonly program: QuadraticProgram;
}

/** The problem as a choice among subsets of one size, or why it is none. */
export function subsetsIn(problem: Problem): Subsets | string {
  const selection = selectionOf(problem);
  if (typeof selection === "string") return selection;
  const { variables, featureOf, binaries, offValues, prices, slots, lower, upper } = selection;
  const switches = binaries.filter((binary) => binary >= 0).length;
  if (prices.some((price) => price !== 0))
    return "its integers must be binaries that are not in the objective";
  if (variables.length + switches < featureOf.length || offValues.includes(1))
    return "its rows may only switch variables off at zero, and limit how many are on";
  if (slots === switches) return "it needs a limit on how many binaries are one";
  const program = {
    hessian: hessianOf(problem, selection),
    cost: Float64Array.from(variables, (j) => problem.cost[j]),
    constant: problem.constant,
    matrix: emptyMatrix(0, variables.length),
    rowLower: new Float64Array(),
    rowUpper: new Float64Array(),
    lower,
    upper,
  };
  return { ...selection, program };
}

export function subsetsOf({ binaries, slots }: Selection): number {
  const candidates = binaries.filter((binary) => binary >= 0).length;
  let subsets = 1;
  for (let k = 0; k < slots; k++) subsets *= (candidates - k) / (k + 1);
  return subsets;
}
