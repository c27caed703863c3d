import { InputError } from "../model/errors.ts";
import type { Settings } from "../model/settings.ts";
import { CONIC_ONLY, ORACLE_NAMES } from "../oracles/names.ts";

export const BRANCH_AND_BOUND = "branch-and-bound";
export const OUTER_APPROXIMATION = "outer-approximation";
export const BENDERS = "benders-miqp";
export const PADOA = "padoa";
export const MISQP_STRATEGIES: readonly string[] = ["misqp", "misqp-oa", "misqp-n", "misqp-tree"];
const ROUND_STRATEGIES = [BENDERS, PADOA, ...MISQP_STRATEGIES];
/** Named as an oracle, though it brings its own tree. */
export const FAST_QPA = "fast-qpa";
/** Takes semidefinite programs, and brings its own tree to binary quadratic ones. */
export const LOW_RANK = "low-rank";
/** Brings its own tree to subset selection. */
export const LEAPS = "leaps";
/** Brings its own tree to sparse least squares and sparse logistic regression. */
export const SPARSE_LEARNING = "sparse-learning";
export const OWN_TREES: readonly string[] = [FAST_QPA, LOW_RANK, LEAPS, SPARSE_LEARNING];

/** Whether the strategy is a driver that sends out subproblems, instead of one tree. */
export function worksInRounds({ strategy }: Pick<Settings, "strategy">): boolean {
  return ROUND_STRATEGIES.includes(strategy);
}

/** The method that was asked for, if it only takes models with cones. */
export function needsCones({ oracle, strategy, separator }: Settings): string | undefined {
  if (separator) return "the ellipsoid oracle";
  if (CONIC_ONLY.includes(oracle)) return `the ${oracle} oracle`;
  return strategy === OUTER_APPROXIMATION ? `the ${strategy} strategy` : undefined;
}

/** Refuses an oracle or a strategy that does not exist. */
export function checkMethodNames({ oracle, strategy, prove, separator }: Settings): void {
  const oracles = ["auto", ...ORACLE_NAMES, ...OWN_TREES, ...CONIC_ONLY];
  if (!oracles.includes(oracle)) {
    throw new InputError(`there is no oracle ${JSON.stringify(oracle)}; choose from ${oracles.join(", ")}`);
  }
  if (prove && (OWN_TREES.includes(oracle) || CONIC_ONLY.includes(oracle)))
    throw new InputError(`the ${oracle} oracle writes no proof; choose another, or auto`);
  if (separator && (prove || !["auto", "ellipsoid"].includes(oracle) || strategy === OUTER_APPROXIMATION))
    throw new InputError("a separator works only with the ellipsoid oracle, and without a proof");
  if (prove && worksInRounds({ strategy })) throw new InputError(`the ${strategy} strategy writes no proof`);
  const strategies = ["auto", BRANCH_AND_BOUND, OUTER_APPROXIMATION, ...ROUND_STRATEGIES];
  if (!strategies.includes(strategy)) {
    throw new InputError(
      `there is no strategy ${JSON.stringify(strategy)}; choose from ${strategies.join(", ")}`,
    );
  }
}
