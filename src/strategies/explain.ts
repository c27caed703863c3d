import { presolveForMethod, searchedPart } from "../constraints/cones/reformulation.ts";
import { InputError } from "../model/errors.ts";
import { isConic, type Model } from "../model/model.ts";
import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { diagonalOf } from "../model/sparse.ts";
import { bestSuited, chooseOracle } from "../oracles/registry.ts";
import { lowerConstructs } from "../presolve/constructs.ts";
import { convexify } from "../presolve/convexify.ts";
import { assessConvexity } from "../presolve/convexity.ts";
import { isTwoValued } from "../presolve/convexity-blocks.ts";
import { integerBlocks } from "../presolve/nonlinear/blocks.ts";
import { presolve, type Reduced } from "../presolve/presolve.ts";
import { findSwitches } from "../presolve/switches.ts";
import { looksWorthCutting } from "../search/cuts/stopping-rules.ts";
import { FAST_QPA, LEAPS, LOW_RANK } from "../search/methods.ts";
import { chooseEnumeration } from "../specialised/fast-qpa/choice.ts";
import { chooseLeaps } from "../specialised/leaps/choice.ts";
import { chooseMerging } from "../specialised/low-rank/choice.ts";
import type { FixedDiagonal } from "../specialised/low-rank/fixed-diagonal.ts";
import { chooseLowRank } from "../specialised/low-rank/semidefinite.ts";
import { choose, needsNonlinearSearch } from "./nonlinear/choice.ts";

/** What is known of each topic, such as "oracle", in the order in which the root comes to them. */
export type Explanation = Record<string, string>;

const CONVEXITY = {
  convex: "convex",
  rounding: "convex up to rounding",
  binary: "convex once the diagonal of the binaries is shifted",
};
const FALLBACK = "; the general tree takes over if the first nodes speak against it";
const OFF = "switched off";

/** How the model would be solved, and why. It is presolved for this, but no relaxation is solved. */
export function explainChoice(model: Model, settings: Settings): Explanation {
  const topics: Explanation = {};
  try {
    if (needsNonlinearSearch(model, settings)) return explainNonlinear(model, settings);
    const form = isConic(model) && chooseLowRank(model, settings);
    if (form) return { cones: "1 semidefinite", oracle: `${LOW_RANK}: ${explainFixedDiagonal(form)}` };
    const searched = isConic(model) ? searchedPart(model, settings) : { linear: model, cones: [] };
    const lowered = lowerConstructs(searched.linear);
    topics.objective = explainObjective(lowered, model, settings);
    if (searched.cones.length > 0) return { ...topics, ...explainCones(model, settings) };
    if (isConic(model)) topics.cones = "none: the quadratic rows only bound the objective, and move into it";
    const presolved = presolve(lowered, settings, { interrupted: () => false });
    if (presolved.infeasible) return { ...topics, presolve: "finds the model infeasible" };
    if (presolved.problem.cost.length === 0) return { ...topics, presolve: "solves the model" };
    const { problem } = presolved;
    topics.presolve = settings.presolve ? explainPresolve(presolved) : OFF;
    const merging = chooseMerging(problem, settings);
    if (merging)
      return {
        ...topics,
        oracle: `${LOW_RANK}: ${merging}`,
        branching: "ties two binaries, equal or opposite",
      };
    const selection = chooseLeaps(problem, settings)?.selection;
    if (selection)
      return {
        ...topics,
        oracle: `${LEAPS}: the only choice is which ${counted(selection.slots, "variable")} may be nonzero${settings.oracle === "auto" ? FALLBACK : ""}`,
        branching: "on the variable that costs most to drop",
      };
    const choice = chooseEnumeration(problem, settings);
    if (choice) return { ...topics, ...explainEnumeration(choice.reason, settings) };
    topics.oracle = explainOracle(problem, settings);
    if (!problem.integer.includes(1)) return { ...topics, branching: "none: no integer is left" };
    topics.diagonalShift = settings["diagonal-shift"] ? explainDiagonal(problem) : OFF;
    topics.perspective = settings.perspective ? explainPerspective(presolved) : OFF;
    topics.cuts = settings.cuts ? explainCuts(problem, settings) : OFF;
    topics.branching = explainBranching(problem, settings);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    topics.refused = error.message;
  }
  return topics;
}

function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

function explainObjective(problem: Problem, model: Model, settings: Settings): string {
  if (problem.hessian.values.length === 0) return "linear";
  if (settings["assume-convex"]) return "declared convex";
  const shape = CONVEXITY[assessConvexity(problem, model.variableNames, model.sense).kind];
  return model.sense === "min" ? shape : shape.replace("convex", "concave");
}

function explainNonlinear(model: Model, settings: Settings): Explanation {
  const { statement, form, strategy, oracle, convexity, isHeuristic } = choose(model, settings);
  return {
    convexity: form ? `${convexity}, as ${counted(form.terms.length, "convex term")}` : convexity,
    blocks: `${integerBlocks(statement).length} ${model.blocks ? "declared" : "detected"}`,
    strategy: isHeuristic ? `${strategy}, as a heuristic` : strategy,
    oracle,
  };
}

function explainCones(model: Model, settings: Settings): Explanation {
  const counts = new Map<string, number>();
  for (const { cone } of searchedPart(model, settings).cones)
    counts.set(cone.kind, (counts.get(cone.kind) ?? 0) + 1);
  const cones = Array.from(counts, ([kind, count]) => `${count} ${kind}`).join(", ");
  const { choice, reduced } = presolveForMethod(model, settings, () => false);
  if (!reduced) return { cones, presolve: "finds the model infeasible" };
  return { cones, strategy: `${choice.strategy}: ${choice.reason}`, oracle: choice.oracle };
}

function explainFixedDiagonal({ cost, blockSize, sign }: FixedDiagonal): string {
  const fixed = blockSize === 1 ? "diagonal is" : "diagonal blocks are";
  return `the ${sign > 0 ? "model" : "dual"} has one matrix, of order ${cost.rows}, whose ${fixed} fixed`;
}

function explainPresolve({ problem, cliques, impliedBounds }: Reduced): string {
  const integers = problem.integer.reduce((sum, flag) => sum + flag, 0);
  const left = `${counted(problem.cost.length, "variable")} (${integers} integer) and ${counted(problem.matrix.rows, "row")}`;
  return `leaves ${left}; finds ${counted(cliques.length, "clique")} and ${counted(impliedBounds.length, "implied bound")}`;
}

function explainOracle(problem: Problem, settings: Settings): string {
  const { name } = chooseOracle(problem, settings.oracle);
  return settings.oracle === "auto" ? `${name}: ${bestSuited(problem).reason}` : `${name}, as asked`;
}

function explainEnumeration(reason: string, settings: Settings): Explanation {
  const parts = [
    settings["fast-qpa-order"] ? "a fixed order, the least free integer first" : "the variables' order",
  ];
  if (settings["fast-qpa-reduction"]) parts.push("lattice reduction of the integers with wide ranges");
  if (settings["fast-qpa-separable"]) parts.push("a separable bound on the free integers");
  return {
    oracle: settings.oracle === "auto" ? `${FAST_QPA}: ${reason}${FALLBACK}` : `${FAST_QPA}, ${reason}`,
    branching: parts.join("; "),
  };
}

function explainDiagonal(problem: Problem): string {
  const { start } = problem.hessian;
  const binaries = problem.cost.filter((_, j) => isTwoValued(problem, j) && start[j + 1] > start[j]).length;
  if (binaries === 0) return "not used: no binary is in Q";
  return `used: Q holds ${counted(binaries, "binary", "binaries")}, for which x² = x`;
}

function explainPerspective({ problem, impliedBounds }: Reduced): string {
  const convex = convexify(problem);
  const diagonal = diagonalOf(convex.hessian);
  const { length } = findSwitches(convex, impliedBounds, (j) => diagonal[j] > 0);
  if (length === 0) return "not used: no variable with a square is switched off by a binary";
  return `tried on ${counted(length, "variable")} with a square and an on/off binary; kept if it raises the root's bound`;
}

function explainCuts(problem: Problem, settings: Settings): string {
  if (settings["force-cuts"] || looksWorthCutting(problem))
    return "tried at the root; kept if they raise its bound";
  if (problem.matrix.rows === 0) return "not used: there are no rows";
  return "not used: the integers are too few, or Q outweighs the rows";
}

function explainBranching(problem: Problem, settings: Settings): string {
  const { hessian, integer, priority, implications } = problem;
  const parts = [settings.reliability > 0 ? "pseudocosts with strong branching" : "pseudocosts"];
  if (settings["curvature-branching"] && hessian.values.length > 0)
    parts.push("the curvature of Q where the oracle knows it");
  const levels = new Set(priority.filter((_, j) => integer[j] === 1)).size;
  if (levels > 1) parts.push(`${levels} levels of priority`);
  if (implications.length > 0)
    parts.push(`enforces ${counted(implications.length, "on/off condition")} with no safe big-M`);
  return parts.join("; ");
}
