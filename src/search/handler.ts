import type { ConstraintHandler } from "../model/handler.ts";
import type { Problem } from "../model/problem.ts";
import type { Learn } from "../model/reasons.ts";
import type { Settings } from "../model/settings.ts";
import type { SparseRow } from "../model/sparse.ts";
import type { NodeOracle } from "../oracles/oracle.ts";
import { bestSuited, chooseOracle } from "../oracles/registry.ts";
import type { Presolving, ReducedProblem } from "../presolve/presolve.ts";
import type { Heuristic } from "./heuristics/heuristic.ts";
import { BRANCH_AND_BOUND } from "./methods.ts";
import { outerMethod } from "./outer/outer-oracle.ts";
import type { SearchMethod } from "./search-method.ts";
import { MOST_HEURISTICS } from "./statistics.ts";
import type { SearchHost } from "./task.ts";

/** What a handler may bring to the root, besides what `ConstraintHandler` requires. */
export interface SearchHandler extends ConstraintHandler {
  /** Takes the place of the root's presolve, to rewrite the constraints between its passes. Undefined if infeasible. */
  presolve?(given: Presolving, settings: Settings, host: SearchHost): ReducedProblem | undefined;
  /** The problem with the cuts that touch its continuous optimum, which `learn` hears. */
  linearise?(problem: Problem, settings: Settings, interrupted: () => boolean, learn?: Learn): Linearised;
  /** How nodes are solved if there is no other handler. By default, by outer approximation with cutting planes alone. */
  method?(problem: Problem, settings: Settings): SearchMethod;
  readonly heuristics?: readonly Heuristic[];
  /** If it was left as written because it looked slack: the handler to restart with, should cuts be needed after all. */
  readonly tight?: ConstraintHandler;
  /** Observes the root's relaxations, and gives a routine that reports on them. */
  watch?(oracle: NodeOracle, settings: Settings): (() => string) | undefined;
  /** Its constraints as terms of the objective, if all of them are losses. */
  lossTerms?(problem: Problem): LossTerm[] | undefined;
}

/** The loss t = log(1 + exp(s)) or t = s², with s = row · x + offset. Its weight is the cost of t. */
export interface LossTerm extends SparseRow {
  readonly offset: number;
  readonly isSquare?: boolean;
  /** The variables that it alone has: t, and then any for exp(−t) and exp(s − t). Their bounds never bind. */
  readonly own: readonly number[];
  /** The problem's rows that are part of it. */
  readonly rows: readonly number[];
}

export interface Linearised {
  readonly problem: Problem;
  readonly bound: number;
  readonly work: number;
  readonly iterations: number;
}

export function handlersOf({ handlers = [] }: Problem): readonly SearchHandler[] {
  return handlers;
}

/** The problem with one handler in the place of another. */
export function withHandler(problem: Problem, old: ConstraintHandler, next: ConstraintHandler): Problem {
  return { ...problem, handlers: problem.handlers?.map((handler) => (handler === old ? next : handler)) };
}

/** The general heuristics, and then the handlers' own. */
export function heuristicsFor(problem: Problem, general: readonly Heuristic[]): readonly Heuristic[] {
  const own = handlersOf(problem).flatMap(({ heuristics = [] }) => heuristics);
  return [...general, ...own].slice(0, MOST_HEURISTICS);
}

export function searchMethodOf(problem: Problem, settings: Settings): SearchMethod {
  const { oracle } = settings;
  const handlers = handlersOf(problem);
  if (handlers.length > 0)
    return (handlers.length === 1 && handlers[0].method?.(problem, settings)) || outerMethod(problem, oracle);
  const method = chooseOracle(problem, oracle);
  const reason = oracle === "auto" ? bestSuited(problem).reason : "as asked";
  return { ...method, reason, strategy: BRANCH_AND_BOUND, cutting: method };
}
