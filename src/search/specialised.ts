import type { Problem } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import type { Presolving } from "../presolve/presolve.ts";
import type { SolutionMap } from "./incumbents.ts";
import type { SearchPlan } from "./plan.ts";
import type { Counters, SearchHost, SubtreeResult, SubtreeSolver } from "./task.ts";

export interface Solved {
  readonly result: SubtreeResult;
  readonly plan: SearchPlan;
}

/** What a specialised solver gets from the root. Its work adds to `counters`. */
export interface RootContext {
  readonly presolved: Presolving;
  readonly solutionMap: SolutionMap;
  readonly settings: Settings;
  readonly host: SearchHost;
  readonly counters: Counters;
}

/** How the first nodes of a specialised solver went. With neither search, the general tree takes over. */
export interface SpecialisedTrial {
  /** The rest of the root. */
  readonly solved?: Solved;
  /** A search to go on with, unless the general root or a later solver nearly closes the gap. */
  readonly rival?: Solved;
  /** Its best point owes nothing to a relaxation, so the first heuristics should try to beat it. */
  readonly isRough?: boolean;
}

export interface Detected {
  /** For `info`: why it suits the problem, and how it branches. */
  readonly reason: string;
  readonly branching: string;
  start(context: RootContext): SpecialisedTrial;
}

/** A solver with a tree of its own. It is named as an oracle. */
export interface SpecialisedSolver {
  readonly name: string;
  /** As `detect`, before presolve. Only this sees handlers, and it may take a problem only if it absorbs them all. */
  detectAsWritten?(problem: Problem, settings: Settings): Detected | undefined;
  /** Undefined if it is not to search this presolved problem. Throws if it was asked for and does not fit. */
  detect(problem: Problem, settings: Settings): Detected | undefined;
  /** Sets up one thread for a plan that it made. */
  create(plan: SearchPlan, solutionMap: SolutionMap, settings: Settings): SubtreeSolver;
}
