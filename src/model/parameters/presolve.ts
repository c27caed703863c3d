import { toggle } from "./kinds.ts";

export const presolveParameters = {
  presolve: toggle(true, "Reduce the problem before the search. Off turns off every reduction."),
  "presolve-fixed-columns": toggle(true, "Remove fixed variables."),
  "presolve-singleton-rows": toggle(true, "Turn rows of one entry into bounds."),
  "presolve-redundant-rows": toggle(true, "Remove rows that the bounds imply."),
  "presolve-duplicate-rows": toggle(true, "Merge rows that are multiples of each other."),
  "presolve-bounds": toggle(true, "Tighten bounds from the activities of rows."),
  "presolve-coefficients": toggle(true, "Shrink the coefficients of integers, such as big-Ms."),
  "presolve-dual-fixing": toggle(true, "Fix variables that rows and objective push the same way."),
  "presolve-singleton-columns": toggle(true, "Remove continuous variables that appear in one row."),
  "presolve-substitution": toggle(true, "Eliminate variables by short equations."),
  "presolve-envelopes": toggle(true, "Eliminate the t of |x| ≤ t ≤ u·z, and its like."),
  "presolve-residuals": toggle(true, "Multiply out dense least squares that are written with residuals."),
  "presolve-gcd": toggle(true, "Round the limits of rows of integers to what they can reach."),
  "presolve-symmetry": toggle(true, "Of choices that exclude and mirror each other, keep one."),
  "presolve-probing": toggle(true, "Try both values of binaries and keep what follows."),
  "presolve-cliques": toggle(true, "Collect sets of binaries that exclude each other."),
  "presolve-implications": toggle(true, "Turn on/off conditions into rows once a moderate M is known."),
};
