import { InputError } from "../../model/errors.ts";
import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { LOW_RANK } from "../../search/methods.ts";
import { SignProblem } from "./signs.ts";

/** Each node holds its matrix dense. */
const MOST_VARIABLES = 2000;
// Where its bounds repay nodes that cost thirty times the general tree's: on cuts, whose symmetry costs it nothing, and
// on larger sparse problems.
const FEWEST_FOR_CUTS = 25;
const FEWEST_FOR_SPARSE = 90;
const SPARSE = 0.2;
const MOST_FOR_AUTO = 300;

/** Why this presolved problem is to be searched by merging signs, if it is. Throws if that was asked for and cannot be done. */
export function chooseMerging(problem: Problem, { oracle, prove }: Settings): string | undefined {
  if (prove || (oracle !== LOW_RANK && oracle !== "auto")) return undefined;
  const refusal = refusalOf(problem);
  if (oracle === LOW_RANK && refusal)
    throw new InputError(`the ${LOW_RANK} oracle does not fit this model: ${refusal}`);
  if (oracle === LOW_RANK) return "as asked";
  const n = problem.cost.length;
  if (refusal || n < FEWEST_FOR_CUTS || n > MOST_FOR_AUTO) return undefined;
  if (new SignProblem(problem).isSymmetric) return `it is a maximum cut, on ${n} vertices`;
  return n >= FEWEST_FOR_SPARSE && problem.hessian.values.length <= SPARSE * n * n
    ? `${n} binaries meet no row, and Q is sparse`
    : undefined;
}

function refusalOf({ matrix, integer, lower, upper, implications }: Problem): string | undefined {
  if (matrix.rows + implications.length > 0)
    return "it takes no rows or conditions, and presolve leaves some";
  if (!integer.every((flag, j) => flag === 1 && upper[j] - lower[j] === 1))
    return "it needs one semidefinite cone, or else only binaries";
  return integer.length > MOST_VARIABLES
    ? `it takes up to ${MOST_VARIABLES} binaries, and presolve leaves ${integer.length}`
    : undefined;
}
