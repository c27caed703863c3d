import { searchedPart } from "../constraints/cones/lowering.ts";
import { solutionMapOf } from "../constraints/convex-terms/local.ts";
import { sizeOf } from "../model/budget.ts";
import { isConic, type Model } from "../model/model.ts";
import type { Problem } from "../model/problem.ts";
import { withRows } from "../model/rows.ts";
import type { Settings } from "../model/settings.ts";
import { ConeRows } from "../oracles/conic/cone-rows.ts";
import { impliedBounds } from "../oracles/implied-bounds.ts";
import { separableBound } from "../oracles/separable-bound.ts";
import { type ConeOnForms, isConstant, rowOfForm, systemOf } from "../presolve/conic/forms.ts";
import { lowerConstructs } from "../presolve/constructs.ts";
import type { ConvexForm } from "../presolve/nonlinear/convex-form.ts";
import type { Statement } from "../presolve/nonlinear/statement.ts";
import { FirstPoint } from "../search/heuristics/first-point.ts";
import { Incumbents, type SolutionMap } from "../search/incumbents.ts";
import { worksInRounds } from "../search/methods.ts";
import type { SearchHost } from "../search/task.ts";
import { specialisedSolvers } from "../specialised/registry.ts";
import { constraintsOfModel, writtenSolutionMap } from "./formulation.ts";

/** A smaller model is through its test of convexity and its presolve within a second. */
const LEAST_SIZE = 100_000;
const LEAST_CONIC_SIZE = 20_000;
/** The first cuts of a larger cone say little, at a high price. */
const LARGEST_CUT_CONE = 3;

/**
 * Gives a large model a bound, and a point if one is easy to find, as it is written. Neither needs it to be convex.
 * Returns the objective of that point, or Infinity.
 */
export function giveFirstAnswers(
  model: Model,
  settings: Settings,
  host: SearchHost,
  onBound?: (bound: number) => void,
): number {
  const size = model.quadraticRows.reduce((sum, { values }) => sum + values.length, sizeOf(model));
  const least = isConic(model) && model.integer.includes(1) ? LEAST_CONIC_SIZE : LEAST_SIZE;
  if (size < least || settings.separator) return Infinity;
  const { linear, cones } = isConic(model) ? searchedPart(model, settings) : { linear: model, cones: [] };
  const problem = lowerConstructs(linear);
  const bound = onBound ? firstBound(problem, cones) : -Infinity;
  if (bound > -Infinity) onBound?.(bound);
  if (host.upperBound() < Infinity || host.interrupted()) return Infinity;
  const { handlers, solutionMap } = constraintsOfModel(
    { model, settings },
    writtenSolutionMap(model, settings),
  );
  // Such a solver begins with a far better point, and sooner.
  if (specialisedSolvers.some((solver) => solver.detectAsWritten?.({ ...problem, handlers }, settings)))
    return Infinity;
  tryFirstPoint({ ...problem, handlers }, solutionMap, settings, host);
  return host.upperBound();
}

/** The same for a model with expressions. Its convex form, if it has one, gives the bound. */
export function giveFirstNonlinearAnswers(
  { statement, form }: { readonly statement: Statement; readonly form?: ConvexForm },
  settings: Settings,
  host: SearchHost,
  onBound?: (bound: number) => void,
): void {
  const { model, problem } = statement;
  const size = sizeOf(problem) + (model.nonlinear?.graph.operations.length ?? 0);
  if (size < LEAST_CONIC_SIZE || model.nonlinear?.blackBox || worksInRounds(settings)) return;
  const bound = form ? firstBound(form.problem, []) : -Infinity;
  if (bound > -Infinity) onBound?.(bound);
  if (host.upperBound() === Infinity)
    tryFirstPoint(problem, solutionMapOf(statement, settings), settings, host);
}

function tryFirstPoint(
  problem: Problem,
  solutionMap: SolutionMap,
  settings: Settings,
  host: SearchHost,
): void {
  const incumbents = new Incumbents(problem, solutionMap, settings);
  incumbents.attach(host);
  new FirstPoint(problem, incumbents, settings).tryBriefly();
}

/** Over the variables' own bounds, or else over those that the rows and the cones imply. */
function firstBound(problem: Problem, cones: readonly ConeOnForms[]): number {
  const plain = separableBound(problem, problem, false);
  if (plain > -Infinity) return plain;
  const heads = cones
    .flatMap(({ cone, entries }) => entries.slice(0, cone.heads))
    .filter((head) => !isConstant(head));
  const small = cones.filter(({ cone }) => cone.size <= LARGEST_CUT_CONE);
  const source = new ConeRows(systemOf(small, problem.cost.length), problem);
  const rows = [...heads.map(rowOfForm), ...source.rowsOf(source.first())];
  return separableBound(problem, impliedBounds(withRows(problem, rows)), false);
}
