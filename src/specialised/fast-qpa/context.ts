import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { DebugSolution } from "../../search/debug-solution.ts";
import { Incumbents, type SolutionMap } from "../../search/incumbents.ts";
import { Finisher } from "./finisher.ts";

/** What stays the same while the root tries one set of levels after another. */
export class EnumerationContext {
  readonly incumbents: Incumbents;
  readonly finisher: Finisher;
  readonly debug: DebugSolution | undefined;

  constructor(
    readonly problem: Problem,
    solutionMap: SolutionMap,
    readonly settings: Settings,
    debugSolution?: Float64Array,
  ) {
    this.incumbents = new Incumbents(problem, solutionMap, settings);
    this.finisher = new Finisher(problem, this.incumbents, settings);
    this.debug = debugSolution && new DebugSolution(problem, debugSolution);
  }
}
