import { formatDecimal } from "../rational/decimal.ts";
import { isLess, negate, ONE, type Rational, ZERO } from "../rational/rational.ts";
import { pivotFrom } from "./active-set.ts";
import type { ExactContext } from "./context.ts";
import { type Feasibility, testFeasibility, testRay } from "./feasibility.ts";
import type { WorkingSet } from "./kkt.ts";
import { type Evaluation, type ExactProgram, evaluate, type PrimalDual } from "./program.ts";
import { solveExactly } from "./solve.ts";
import { Substitution } from "./substitution.ts";

/** Each answer but "unknown" has been checked in exact arithmetic. */
export type ExactAnswer =
  | { readonly status: "optimal"; readonly optimum: Evaluation }
  /** If a range is empty, `crossed` is its position among the variables and then the rows, and `farkas` is zero. */
  | { readonly status: "infeasible"; readonly farkas: readonly Rational[]; readonly crossed?: number }
  | { readonly status: "unbounded"; readonly x: readonly Rational[]; readonly ray: readonly Rational[] }
  | { readonly status: "unknown"; readonly reason: string; readonly estimate?: PrimalDual };

/** Solves a program of unknown status exactly. Q must be semidefinite on the variables that are not fixed. */
export function solveProgram(program: ExactProgram, context: ExactContext, guess?: WorkingSet): ExactAnswer {
  const crossed = [...program.ranges, ...program.rowRanges].findIndex(
    ({ lower, upper }) => lower && upper && isLess(upper, lower),
  );
  if (crossed >= 0) return { status: "infeasible", farkas: program.rows.map(() => ZERO), crossed };

  const substitution = new Substitution(program);
  const widen = ({ x, y }: PrimalDual) => ({ x: substitution.point(x), y: substitution.multipliers(y) });
  const answer = solveSubstituted(substitution.program, context, guess && substitution.narrow(guess));
  switch (answer.status) {
    case "optimal":
      return { status: "optimal", optimum: evaluate(program, widen(answer.optimum)) };
    case "infeasible":
      return { status: "infeasible", farkas: substitution.multipliers(answer.farkas) };
    case "unbounded":
      return {
        status: "unbounded",
        x: substitution.point(answer.x),
        ray: substitution.direction(answer.ray),
      };
    case "unknown":
      return { ...answer, estimate: answer.estimate && widen(answer.estimate) };
  }
}

/**
 * The driver of Gleixner, Steffy and Wolter, section 4.4. Where refinement ends without an optimum, the oracle's
 * claim is only a hint for the feasibility and unboundedness tests. If they refute it, refinement starts again:
 * first past the claim, and then with another oracle. The last resort needs no oracle.
 */
function solveSubstituted(
  program: ExactProgram,
  context: ExactContext,
  guess: WorkingSet | undefined,
): ExactAnswer {
  // Substitution has kept an empty row only if it is violated.
  const empty = program.rows.findIndex(({ index }) => index.length === 0);
  if (empty >= 0) {
    const { lower } = program.rowRanges[empty];
    const sign = lower && lower.n > 0n ? ONE : negate(ONE);
    return { status: "infeasible", farkas: program.rows.map((_, i) => (i === empty ? sign : ZERO)) };
  }
  if (program.cost.length === 0) return { status: "optimal", optimum: evaluate(program, { x: [], y: [] }) };

  const first = solveExactly(program, { guess, heedsClaim: true }, context);
  if (first.optimum) return { status: "optimal", optimum: first.optimum };
  let { estimate } = first;
  if (first.converged)
    return { status: "unknown", reason: "refinement converged without an exact finish", estimate };

  const { claim } = first;
  const feasibility = testFeasibility(
    program,
    context,
    claim?.status === "infeasible" ? claim.ray : undefined,
  );
  if (feasibility.status === "infeasible") return feasibility;
  if (feasibility.status === "feasible") {
    const ray = testRay(program, context, claim?.status === "unbounded" ? claim.ray : undefined);
    if (ray.status === "feasible") return { status: "unbounded", x: feasibility.x, ray: ray.x };
  }

  for (const createOracle of [claim && context.createOracle, context.createOtherOracle]) {
    if (!createOracle) continue;
    const outcome = solveExactly(program, {}, { ...context, createOracle });
    if (outcome.optimum) return { status: "optimal", optimum: outcome.optimum };
    estimate = outcome.estimate ?? estimate;
  }
  const pivoted = feasibility.status === "feasible" && pivotFrom(program, feasibility.x, context);
  if (pivoted) return pivoted;
  const cause = context.interrupted()
    ? "the exact solve was interrupted"
    : "refinement found no exact answer";
  return { status: "unknown", reason: cause + boxRemark(feasibility), estimate };
}

/** What an undecided feasibility test has proved, as the end of a sentence. */
export function boxRemark(feasibility: Feasibility): string {
  if (feasibility.status !== "unknown" || feasibility.radius.n === 0n) return "";
  // Rounding to three digits adds at most half a percent.
  const { n, d } = feasibility.radius;
  return `; no feasible point has all its values below ${formatDecimal({ n: 99n * n, d: 100n * d }, 3)} in magnitude`;
}
