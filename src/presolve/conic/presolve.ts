import { type Implication, isBinary, type Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { SecondOrderCone } from "../../oracles/cones/second-order.ts";
import type { Presolving, ReducedProblem } from "../presolve.ts";
import { presolveFurther } from "../presolve.ts";
import { withoutAliases, withoutDefinitions } from "./aliases.ts";
import { ExtendedForm } from "./extended-form.ts";
import {
  type ConeOnForms,
  constantOf,
  type Form,
  isConstant,
  renumbered,
  variablesOf,
  withoutConstant,
} from "./forms.ts";

/** A problem with cones besides its rows, and the way back to the model. */
export interface ConicProblem extends Presolving {
  readonly cones: readonly ConeOnForms[];
}

export interface ReducedConic extends ConicProblem, ReducedProblem {}

/** Undefined if the problem is infeasible. */
export function presolveConic(
  given: ConicProblem,
  settings: Settings,
  interrupted: () => boolean,
): ReducedConic | undefined {
  const simplified = (problem: Problem, cones: readonly ConeOnForms[]) =>
    settings.presolve && !interrupted()
      ? withoutAliases(problem, cones)
          .filter((cone) => cones.length === 1 || !isSettled(cone))
          .map(withoutZeros)
      : cones;
  const cones = simplified(given.problem, given.cones);
  const reduced = presolveFurther(given, settings, { interrupted, needed: variablesOf(cones) });
  if (!reduced) return undefined;
  const { kept } = reduced.postsolves[given.postsolves.length];
  return { ...reduced, cones: simplified(reduced.problem, renumbered(cones, kept)) };
}

function isSettled({ cone, entries }: ConeOnForms): boolean {
  return entries.every(isConstant) && cone.violation(Float64Array.from(entries, constantOf)) === 0;
}

function withoutZeros({ cone, entries }: ConeOnForms): ConeOnForms {
  if (!(cone instanceof SecondOrderCone)) return { cone, entries };
  const kept = entries.filter(({ index }, k) => k < cone.heads || index.length > 0);
  const isShorter = kept.length < entries.length && kept.length > cone.heads;
  return isShorter ? { cone: new SecondOrderCone(cone.kind, kept.length), entries: kept } : { cone, entries };
}

/** A norm whose head is switched off by a binary is zero. No sequence of cuts gets there, so the search is told. */
export function withClosedCones(problem: Problem, cones: readonly ConeOnForms[]): Problem {
  const soleVariable = (form: Form) => {
    const { index, values } = withoutConstant(form);
    return index.length === 1 ? [{ j: index[0], zero: -constantOf(form) / values[0] + 0 }] : [];
  };
  const implications = cones
    .filter(({ cone }) => cone.kind !== "exponential" && cone.kind !== "power-mean")
    .flatMap(({ cone, entries }) =>
      entries
        .slice(0, cone.heads)
        .flatMap(soleVariable)
        .filter(({ j, zero }) => isBinary(problem, j) && (zero === 0 || zero === 1))
        .flatMap((head) =>
          entries
            .slice(cone.heads)
            .flatMap(soleVariable)
            .filter(({ j }) => j !== head.j)
            .map(
              ({ j, zero }): Implication => ({
                binary: head.j,
                value: head.zero ? 1 : 0,
                variable: j,
                lower: zero,
                upper: zero,
              }),
            ),
        ),
    );
  return { ...problem, implications: [...problem.implications, ...implications] };
}

/** Presolves a problem with one cone so that the cone stands on the model's own variables, where it can. */
export function presolveToNorm(
  given: ConicProblem,
  settings: Settings,
  interrupted: () => boolean,
): ReducedConic | undefined {
  // An implied bound on a defined variable would be left behind as a row.
  const first = presolveConic(
    given,
    { ...settings, "presolve-bounds": false, "presolve-probing": false },
    interrupted,
  );
  if (!first || !settings.presolve) return first;
  return presolveConic(
    { ...first, cones: withoutDefinitions(first.problem, first.cones) },
    settings,
    interrupted,
  );
}

export function extended(reduced: ReducedConic, settings: Settings): ConicProblem {
  const { problem, cones, impliedBounds, postsolves, debugSolution, learn } = reduced;
  const form = new ExtendedForm(problem, cones, impliedBounds, settings);
  return {
    problem: form.problem,
    cones: form.cones,
    postsolves,
    learn,
    debugSolution: debugSolution && form.extend(debugSolution),
  };
}
