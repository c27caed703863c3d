/** Presolve for semidefinite cones (Gally, Pfetsch and Ulbrich, "A framework for solving mixed-integer semidefinite programs"). */

import { withColumns } from "../../model/columns.ts";
import { DisjointSets } from "../../model/disjoint-sets.ts";
import type { Problem } from "../../model/problem.ts";
import { withRows } from "../../model/rows.ts";
import { forEachPosition, triangleIndex, triangleSize } from "../../model/semidefinite.ts";
import type { Settings } from "../../model/settings.ts";
import { SecondOrderCone } from "../../oracles/cones/second-order.ts";
import { SemidefiniteCone } from "../../oracles/cones/semidefinite.ts";
import {
  type ConeOnForms,
  constantOf,
  equationOf,
  type Form,
  isConstant,
  rowOfForm,
  scaled,
  sumOf,
  systemOf,
  term,
  valueAt,
  variablesOf,
} from "../../presolve/conic/forms.ts";
import { freeStepsOf } from "../../presolve/conic/locks.ts";
import { type ConicProblem, presolveConic, type ReducedConic } from "../../presolve/conic/presolve.ts";
import { LARGEST_BOUND } from "../../presolve/tolerances.ts";
import { allConstraints } from "../all.ts";

/** With this many variables for each entry, a cone's Schur complement costs more than a system with its entries. */
const MANY_VARIABLES = 3;

export function isSemidefiniteCone({ cone }: Pick<ConeOnForms, "cone">): boolean {
  return cone.kind === "semidefinite";
}

/** Undefined if the problem is infeasible. */
export function presolveMatrices(
  given: ConicProblem,
  settings: Settings,
  interrupted: () => boolean,
): ReducedConic | undefined {
  const diagonalRows = given.problem.integer.includes(1) || settings.strategy === "outer-approximation";
  const reduced = presolveConic(withSmallerMatrices(given, diagonalRows), settings, interrupted);
  const fixed =
    reduced && settings.presolve && settings["presolve-dual-fixing"] && withFreeStepsTaken(reduced);
  return fixed ? presolveConic(fixed, settings, interrupted) : reduced;
}

/**
 * Splits each matrix into the blocks that its zeros leave. One of order one becomes a row, and one of order two a
 * rotated cone. With `diagonalRows`, the sign of each diagonal entry is a row too, from which presolve draws bounds.
 */
function withSmallerMatrices(given: ConicProblem, diagonalRows: boolean): ConicProblem {
  const nonnegative: Form[] = [];
  const cones = given.cones.flatMap((written): ConeOnForms[] => {
    if (!(written.cone instanceof SemidefiniteCone)) return [written];
    return blocksOf(written.cone.order, written.entries).flatMap((members): ConeOnForms[] => {
      const at = (i: number, j: number) => written.entries[triangleIndex(members[i], members[j])];
      if (members.length === 1 || diagonalRows) nonnegative.push(...members.map((_, i) => at(i, i)));
      if (members.length === 1) return [];
      // The entry off the diagonal already has its √2.
      if (members.length === 2)
        return [{ cone: new SecondOrderCone("rotated", 3), entries: [at(0, 0), at(1, 1), at(1, 0)] }];
      const entries: Form[] = [];
      forEachPosition(triangleSize(members.length), undefined, (_, i, j) => entries.push(at(i, j)));
      return [{ cone: new SemidefiniteCone(entries.length), entries }];
    });
  });
  const rows = nonnegative.filter((form) => !isConstant(form) || constantOf(form) < 0).map(rowOfForm);
  return { ...given, cones, problem: rows.length > 0 ? withRows(given.problem, rows) : given.problem };
}

/** The sets of rows that nonzero entries connect, each ascending. */
function blocksOf(order: number, entries: readonly Form[]): number[][] {
  const sets = new DisjointSets(order);
  forEachPosition(entries.length, undefined, (k, i, j) => {
    if (entries[k].index.length > 0) sets.join(i, j);
  });
  const blocks = Array.from({ length: order }, (): number[] => []);
  for (let i = 0; i < order; i++) blocks[sets.rootOf(i)].push(i);
  return blocks.filter((members) => members.length > 0);
}

/** Fixes each variable that neither the objective nor any constraint keeps from one of its bounds. Undefined if there is none. */
function withFreeStepsTaken(given: ConicProblem): ConicProblem | undefined {
  const { problem, cones } = given;
  const { cost, hessian } = problem;
  const [others, keepsCones] = [allConstraints(problem), freeStepsOf(systemOf(cones, cost.length))];
  const isFree = (j: number, step: 1 | -1) => !others.locks(j, step) && keepsCones(j, step);
  const [lower, upper, debugSolution] = [
    problem.lower.slice(),
    problem.upper.slice(),
    given.debugSolution?.slice(),
  ];
  let fixed = 0;
  for (let j = 0; j < cost.length; j++) {
    if (lower[j] === upper[j] || hessian.start[j] < hessian.start[j + 1]) continue;
    const end = (step: number) => (step > 0 ? upper : lower)[j];
    const step = ([1, -1] as const).find(
      (way) => way * cost[j] <= 0 && Math.abs(end(way)) <= LARGEST_BOUND && isFree(j, way),
    );
    if (!step) continue;
    lower[j] = upper[j] = end(step);
    if (debugSolution) debugSolution[j] = lower[j];
    fixed++;
  }
  return fixed > 0 ? { ...given, problem: { ...problem, lower, upper }, debugSolution } : undefined;
}

/** A small matrix in many variables gets a variable for each entry. Their equations stay in the sparse system. */
export function withEntryVariables<Given extends ConicProblem>(given: Given): Given {
  const defined: Form[] = [];
  const first = given.problem.cost.length;
  const cones = given.cones.map((written) => {
    const { cone, entries } = written;
    if (!isSemidefiniteCone(written) || new Set(variablesOf([written])).size <= MANY_VARIABLES * cone.size)
      return written;
    return {
      cone,
      entries: entries.map((entry) => (isConstant(entry) ? entry : term(first + defined.push(entry) - 1))),
    };
  });
  if (defined.length === 0) return given;
  const equations = defined.map((entry, k) => equationOf(sumOf([entry, scaled(term(first + k), -1)])));
  const problem: Problem = withRows(
    withColumns(
      given.problem,
      defined.map(() => -Infinity),
    ),
    equations,
  );
  const { debugSolution } = given;
  return {
    ...given,
    problem,
    cones,
    debugSolution:
      debugSolution &&
      Float64Array.from([...debugSolution, ...defined.map((entry) => valueAt(entry, debugSolution))]),
  };
}
