import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { separableBound } from "../oracles/separable-bound.ts";
import { convexify } from "../presolve/convexify.ts";
import { strengthenBinaryDiagonal } from "../presolve/diagonal-binary.ts";
import { type Strengthened, strengthenByPerspective } from "../presolve/perspective.ts";
import type { ReducedProblem } from "../presolve/presolve.ts";
import { addRootCuts } from "./cuts/root-cuts.ts";
import { DebugSolution } from "./debug-solution.ts";
import { isDisjunctive } from "./disjunctions/detection.ts";
import { counted, SWITCHED_OFF, UNDECIDED } from "./explanations.ts";
import { cutoffFor } from "./gap.ts";
import type { Linearised } from "./handler.ts";
import { handlersOf } from "./handler.ts";
import type { SearchHost } from "./task.ts";

export const DIAGONAL_WORK = 3e8;

export interface StrengthenLimits {
  /** A restart keeps the reformulations of the first pass, and only adds cuts. */
  readonly reformulate: boolean;
  /** 1 normally, and less in the subproblems of heuristics. */
  readonly effort: number;
  cutoff(): number;
  interrupted(): boolean;
  readonly explain?: SearchHost["explain"];
  readonly onBound?: (bound: number) => void;
  onConvex?(convex: Problem): void;
  /** Sees the problem once it is reformulated, and may solve its relaxation. */
  beforeCuts?(reformulated: Strengthened): Strengthened;
}

/** Makes a presolved problem convex, and its relaxation as strong as it pays to. */
export function strengthen(
  presolved: Omit<ReducedProblem, "postsolves">,
  settings: Settings,
  limits: StrengthenLimits,
): Strengthened {
  const debug = presolved.debugSolution && new DebugSolution(presolved.problem, presolved.debugSolution);
  const { learn } = presolved;
  const reformulate = limits.reformulate && !limits.interrupted();
  const explain = (topic: string, isOn: boolean, decision: string) =>
    limits.reformulate &&
    limits.explain?.(topic, !isOn ? SWITCHED_OFF : limits.interrupted() ? UNDECIDED : decision);
  const convex: Problem =
    reformulate && settings["diagonal-shift"]
      ? strengthenBinaryDiagonal(presolved.problem, DIAGONAL_WORK)
      : convexify(presolved.problem);
  const isShifted = convex.hessian !== presolved.problem.hessian;
  explain(
    "diagonalShift",
    settings["diagonal-shift"],
    isShifted ? "used, since x² = x for a binary" : "not used",
  );
  debug?.checkProblem("the diagonal shift", convex);
  if (convex !== presolved.problem) learn?.({ kind: "reformulation", problem: convex });
  // An objective that was declared convex may be so only where the rows hold.
  limits.onBound?.(separableBound(convex, convex, !settings["assume-convex"]));
  limits.onConvex?.(convex);

  let result: Strengthened = {
    problem: convex,
    warmStart: new Uint8Array(),
    bound: -Infinity,
    work: 0,
    iterations: 0,
  };
  const advance = (step: Linearised & { readonly warmStart?: Uint8Array }) => {
    const [work, iterations] = [result.work + step.work, result.iterations + step.iterations];
    result = { ...result, ...step, bound: Math.max(result.bound, step.bound), work, iterations };
    limits.onBound?.(result.bound);
  };
  for (const handler of handlersOf(convex))
    if (handler.linearise && !limits.interrupted())
      advance(handler.linearise(result.problem, settings, limits.interrupted, learn));
  debug?.checkProblem("the first outer approximation", result.problem);

  const { cliques, impliedBounds } = presolved;
  const linearised = result.problem;
  if (linearised !== convex) learn?.({ kind: "problem", problem: linearised });
  const lifted =
    reformulate && settings.perspective
      ? strengthenByPerspective(linearised, impliedBounds, settings, limits.interrupted, limits.onBound)
      : undefined;
  if (lifted) advance(lifted);
  if (result.problem !== linearised) learn?.({ kind: "reformulation", problem: result.problem });
  debug?.checkProblem("the perspective reformulation", result.problem);
  const kept = result.problem === linearised ? "tried, and dropped: it gains too little" : "tried, and kept";
  explain("perspective", settings.perspective, lifted ? kept : "not used");

  result = limits.beforeCuts?.(result) ?? result;
  const { rows } = result.problem.matrix;
  const { work } = result;
  const isOver = limits.interrupted() || result.bound >= cutoffFor(limits.cutoff(), settings);
  if (settings["force-cuts"] || !(isOver || isDisjunctive(result.problem, settings)))
    advance(addRootCuts({ ...result, cliques, impliedBounds, debug, learn }, settings, limits));
  learn?.({ kind: "problem", problem: result.problem });
  const cuts = counted(result.problem.matrix.rows - rows, "cut");
  explain("cuts", settings.cuts, result.work > work ? `tried at the root, which keeps ${cuts}` : "not used");
  return result;
}
