import { Budget, sizeOf } from "../model/budget.ts";
import { type Implication, isBinary, type Problem } from "../model/problem.ts";
import { BY_BOUNDS, type Learn, type Reason } from "../model/reasons.ts";
import type { Settings } from "../model/settings.ts";
import { findCliques } from "./cliques.ts";
import { checkCliques, DebugSolutionCheck } from "./debug-solution.ts";
import { extractProblem, gather, numberColumns, renumber } from "./extract.ts";
import type { Postsolve } from "./postsolve.ts";
import { changeOf } from "./postsolve.ts";
import { loosenImpliedBounds } from "./reductions/bound-tightening.ts";
import { deriveConsequences } from "./reductions/probing.ts";
import { reductions } from "./reductions/registry.ts";
import { ROUNDING } from "./tolerances.ts";
import { WorkingProblem } from "./working-problem.ts";

export interface PresolveOptions {
  /** Asked now and then. Once it says yes, presolve returns what it has. */
  interrupted(): boolean;
  /** A known optimum. If a reduction loses it, presolve throws an error that names the reduction. */
  readonly debugSolution?: Float64Array;
  /** Variables that constraints outside the problem depend on. They stay, and only what follows from the rows is assumed of them. */
  readonly needed?: Iterable<number>;
  /** Hears each reduction with its reason. */
  readonly learn?: Learn;
}

export interface Reduced {
  readonly infeasible: false;
  /** Has the original's objective at corresponding points, less the rounding of the terms that have left. It may have no variables. */
  readonly problem: Problem;
  readonly postsolve: Postsolve;
  /** Sets of literals (2j for x_j = 1, 2j + 1 for x_j = 0) of which at most one is true. */
  readonly cliques: Int32Array[];
  /** Consequences of the constraints, which need no enforcing. */
  readonly impliedBounds: Implication[];
  /** The debug solution, or a point as good, in the reduced problem. */
  readonly debugSolution?: Float64Array;
}

/** A problem on its way through several presolves. */
export interface Presolving {
  readonly problem: Problem;
  /** In the order in which they were made. */
  readonly postsolves: readonly Postsolve[];
  readonly debugSolution?: Float64Array;
  readonly learn?: Learn;
}

export interface ReducedProblem extends Presolving, Pick<Reduced, "cliques" | "impliedBounds"> {}

export type Presolved = { readonly infeasible: true } | Reduced;

/** How often each stage may run, which keeps the work linear in the size of the problem. */
const MOST_PASSES = [120, 12, 10, 2];
/** What one reduction may spend in all its passes. One that would take quadratic time stops there, and the others go on. */
const REDUCTION = { fixed: 5e7, perEntry: 200 };
/** After this many passes in a row the first stage lets the others have a turn. */
const LONGEST_STREAK = 20;

export function presolve(problem: Problem, settings: Settings, options: PresolveOptions): Presolved {
  const { learn } = options;
  const space = new WorkingProblem(problem, settings["feasibility-tolerance"], options.debugSolution, learn);
  const { handlers = [] } = problem;
  const needed = [...(options.needed ?? [])].concat(...handlers.map((handler) => handler.variables));
  for (const j of needed) space.mentions[j]++;
  learn?.({ kind: "presolve", problem, needed });
  const check = space.debugSolution && new DebugSolutionCheck(space, space.debugSolution);
  settleCrossedBounds(space);
  check?.after("the problem given to presolve");
  if (settings.presolve) reduce(space, sizeOf(problem), settings, options, check);
  if (space.infeasible) return { infeasible: true };
  deriveConsequences(space);
  loosenImpliedBounds(space);

  const numbering = numberColumns(space);
  const { kept, position } = numbering;
  const reduced = extractProblem(space, numbering);
  const consequences = renumber([...space.consequences.values()].flat(), position).filter(({ binary }) =>
    isBinary(reduced, binary),
  );
  const wantsCliques = settings.presolve && settings["presolve-cliques"] && !options.interrupted();
  const cliques = wantsCliques ? findCliques(reduced, consequences, space.tolerance) : [];
  const debugSolution = space.debugSolution && gather(space.debugSolution, kept);
  if (debugSolution) checkCliques(cliques, debugSolution);
  const postsolve = space.steps.finish(kept, space.columnCount);
  const followed = handlers.map((handler) => handler.follow(changeOf(postsolve)));
  const whole = followed.length > 0 ? { ...reduced, handlers: followed } : reduced;
  learn?.({ kind: "problem", problem: whole, kept });
  return {
    infeasible: false,
    problem: whole,
    postsolve,
    cliques,
    impliedBounds: consequences.filter((rule) => !isBinary(reduced, rule.variable) && cutsOff(reduced, rule)),
    debugSolution,
  };
}

/** One more presolve. Undefined if the problem is infeasible. */
export function presolveFurther(
  { problem, postsolves, debugSolution, learn }: Presolving,
  settings: Settings,
  options: Omit<PresolveOptions, "debugSolution" | "learn">,
): ReducedProblem | undefined {
  const presolved = presolve(problem, settings, { ...options, debugSolution, learn });
  return presolved.infeasible
    ? undefined
    : { ...presolved, learn, postsolves: [...postsolves, presolved.postsolve] };
}

function cutsOff(problem: Problem, { variable, lower, upper }: Implication): boolean {
  return lower > problem.lower[variable] || upper < problem.upper[variable];
}

/** Limits that cross by more than the tolerance are infeasible; the others meet in the middle. */
function settleCrossedBounds(space: WorkingProblem): void {
  const { lower, upper, limit } = space;
  const middle = (least: number, most: number, reason: Reason) => {
    const isClose = least - most <= space.tolerance + ROUNDING * Math.min(Math.abs(least), Math.abs(most));
    if (!isClose) space.refute(reason);
    return (least + most) / 2;
  };
  const isEmpty = (least: number, most: number) => least > most || least === Infinity || most === -Infinity;
  for (let j = 0; j < space.columnCount; j++) {
    if (isEmpty(lower[j], upper[j])) lower[j] = upper[j] = middle(lower[j], upper[j], BY_BOUNDS);
  }
  for (let side = 0; side < 2 * space.rowCount; side += 2) {
    if (!isEmpty(-limit[side + 1], limit[side])) continue;
    limit[side] = middle(-limit[side + 1], limit[side], {
      rule: "combine",
      terms: [
        [1, side],
        [1, side + 1],
      ],
    });
    limit[side + 1] = -limit[side];
  }
}

/** Runs the stages in order, and goes back to the first whenever one changes something. */
function reduce(
  space: WorkingProblem,
  size: number,
  settings: Settings,
  options: PresolveOptions,
  check?: DebugSolutionCheck,
): void {
  const lastBegan = new Int32Array(reductions.length);
  const passes = MOST_PASSES.map(() => 0);
  const budgets = reductions.map(() => new Budget(REDUCTION, size, () => options.interrupted()));
  let streak = 0;
  for (let stage = 0; stage < MOST_PASSES.length; ) {
    const before = space.clock;
    const mayRun = passes[stage]++ < MOST_PASSES[stage];
    for (let r = 0; r < reductions.length && mayRun; r++) {
      const reduction = reductions[r];
      const since = lastBegan[r];
      if (reduction.stage !== stage || !settings[reduction.name] || since === space.clock) continue;
      if (space.infeasible || options.interrupted()) return;
      space.budget = budgets[r];
      if (!space.budget.affords(space.rowCount + space.columnCount)) continue;
      lastBegan[r] = space.clock;
      reduction.apply(space, since);
      check?.after(reduction.name);
    }
    streak = stage === 0 ? streak + 1 : 0;
    stage = space.clock > before && streak < LONGEST_STREAK ? 0 : stage + 1;
  }
}
