import type { QuadraticProgram } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { activeSet } from "../oracles/active-set/method.ts";
import type { Oracle } from "../oracles/oracle.ts";
import { chooseOracle } from "../oracles/registry.ts";
import { simplex } from "../oracles/simplex/method.ts";
import type { Poll } from "../rational/work.ts";
import { type RefinementOptions, refinementOptions } from "./options.ts";

/** What refinement needs of an oracle. */
export type RefinableOracle = Pick<
  Oracle,
  | "program"
  | "setBounds"
  | "setRowBounds"
  | "setCost"
  | "solve"
  | "x"
  | "rowMultipliers"
  | "ray"
  | "work"
  | "workingSet"
  | "startFrom"
  | "release"
> &
  Partial<Pick<Oracle, "restore">>;

/** What an exact solve may use. */
export interface ExactContext {
  createOracle(program: QuadraticProgram): Oracle;
  /** An oracle that rounds differently, for when the first has failed or made a false claim. */
  createOtherOracle?(program: QuadraticProgram): Oracle;
  readonly interrupted: Poll;
  readonly options?: RefinementOptions;
}

export function exactContextOf(
  settings: Settings,
  interrupted: Poll,
  options = refinementOptions(settings),
): ExactContext {
  const denseIfItFits = (program: QuadraticProgram) => (activeSet.refusal(program) ? simplex : activeSet);
  const first = (program: QuadraticProgram) => {
    if (!options.oracle) return chooseOracle(program);
    return options.oracle === "dense" ? denseIfItFits(program) : simplex;
  };
  const other = (program: QuadraticProgram) =>
    first(program) === simplex ? denseIfItFits(program) : simplex;
  return {
    createOracle: (program) => first(program).create(program, settings),
    createOtherOracle: (program) => other(program).create(program, settings),
    interrupted,
    options,
  };
}
