import { numbers, oneOf, toggle, whole } from "./kinds.ts";

export const searchParameters = {
  propagation: toggle(true, "Tighten bounds by the rows at every node."),
  "reduced-cost-fixing": toggle(
    true,
    "Tighten the bounds of integers by their reduced costs and the cutoff.",
  ),
  branching: oneOf(
    ["reliability", "fractional", "objective", "objective-fractional", "inference"],
    "How the variable to branch on is chosen.",
  ),
  reliability: whole(3, 0, 1000, "Strong-branch on a variable until it has this many observations each way."),
  "curvature-branching": toggle(true, "Predict the gain of a branching from the curvature of the objective."),
  disjunctions: toggle(
    true,
    "Branch and round by the distance to the alternatives of big-M and hull disjunctions.",
  ),
  rounding: toggle(true, "Look for solutions by rounding with propagation."),
  diving: toggle(true, "Look for solutions by diving."),
  "fix-and-propagate": toggle(
    true,
    "Look for a first solution by fixing one variable after another, with no relaxation.",
  ),
  "early-relaxation": toggle(
    true,
    "Begin a large root with a rough first-order solve, for a bound and a solution.",
  ),
  "feasibility-jump": toggle(
    true,
    "Look for a first solution by moving single variables, with no relaxation.",
  ),
  "feasibility-pump": toggle(true, "Look for a first solution by rounding and projecting in turn."),
  "local-search": toggle(true, "Improve the incumbent by shifting and swapping integers."),
  rens: toggle(true, "Search the roundings of the relaxation as a subproblem."),
  rins: toggle(true, "Search where the incumbent and the relaxation differ as a subproblem."),
  "connected-search": toggle(
    true,
    "Search connected parts of the model around the incumbent as a subproblem.",
  ),
  "split-penalties": toggle(
    true,
    "Give each square that dwarfs the rest of the objective a variable of its own.",
  ),
  "factor-models": toggle(true, "Write a dense Q as a diagonal and a few factors, where it is one."),
  "move-cones": toggle(true, "Turn cones that only bound the objective into squares in it."),
  perspective: toggle(true, "Strengthen the squares of on/off variables by their perspective."),
  "diagonal-shift": toggle(true, "Choose the diagonal of Q on the binaries for strong bounds."),
  cuts: toggle(true, "Add cutting planes at the root. Off turns off every kind."),
  "force-cuts": toggle(false, "Look for cuts even in models that seem too easy or too curved to repay them."),
  "cuts-implied-bounds": toggle(true, "Cut with bounds that depend on a binary."),
  "cuts-cliques": toggle(true, "Cut with sets of binaries that exclude each other."),
  "cuts-flow-covers": toggle(true, "Cut with lifted flow covers."),
  "cuts-mir": toggle(true, "Cut by mixed-integer rounding of rows and sums of rows."),
  "cuts-gomory": toggle(true, "Cut by rounding rows of the simplex tableau."),
  "conflict-analysis": toggle(true, "Learn from closed nodes. Off turns off both kinds of conflict."),
  "conflict-proofs": toggle(true, "Propagate the dual proofs of closed relaxations at other nodes."),
  "conflict-no-goods": toggle(true, "Propagate small sets of bounds that cannot hold together."),
  "conflict-branching": toggle(true, "Prefer to branch on variables that appear in recent no-goods."),
  restarts: toggle(true, "Presolve again when the root fixes many integers."),
  "fast-qpa-order": toggle(true, "Under fast-qpa, fix the integers that Q leaves least free first."),
  "fast-qpa-reduction": toggle(true, "Under fast-qpa, reduce the lattice of the integers with wide ranges."),
  "fast-qpa-separable": toggle(
    true,
    "Under fast-qpa, add to each bound what rounding the free integers must cost.",
  ),
  "fast-qpa-dives": toggle(true, "Under fast-qpa, look for a good first point in narrow parts of the tree."),
  "debug-solution": numbers(
    "A known optimum, in variable order. The job fails at the step that cuts it off.",
  ),
};
