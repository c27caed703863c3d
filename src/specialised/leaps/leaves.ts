import type { Problem } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { noLimits, type Oracle } from "../../oracles/oracle.ts";
import { chooseOracle } from "../../oracles/registry.ts";
import { isAsNearAsRounding } from "../../search/gap.ts";
import type { Incumbents } from "../../search/incumbents.ts";
import { BoxSolver } from "../box-solver.ts";
import type { Subsets } from "./subsets.ts";

/** Solves the promising subsets within the features' bounds, which the tree leaves out. */
export class Leaves {
  /** Subsets that gave no better point after all. */
  misses = 0;
  readonly oracle: Oracle;
  private readonly boxes: BoxSolver;

  constructor(
    private readonly selection: Subsets,
    private readonly problem: Problem,
    private readonly incumbents: Incumbents,
    private readonly settings: Settings,
  ) {
    this.oracle = chooseOracle(selection.program).create(selection.program, settings);
    this.boxes = new BoxSolver(problem, incumbents, settings);
  }

  get work(): number {
    return this.oracle.work + this.boxes.work;
  }

  /**
   * Closes the subset of these features and of those that are always chosen, unless it is interrupted. `bound` holds
   * for it already.
   */
  settle(chosen: readonly number[], bound: number): boolean {
    const { oracle, incumbents } = this;
    const { program, variables, binaries } = this.selection;
    const point = new Float64Array(this.problem.cost.length);
    for (const f of chosen) point[binaries[f]] = 1;
    const isOn = (f: number) => binaries[f] < 0 || point[binaries[f]] === 1;
    for (const f of variables.keys())
      oracle.setBounds(f, isOn(f) ? program.lower[f] : 0, isOn(f) ? program.upper[f] : 0);
    const status = oracle.solve(noLimits);
    if (status === "failed") oracle.restore(new Uint8Array());
    const found = incumbents.found;
    if (status === "optimal") {
      for (const [f, j] of variables.entries()) point[j] = isOn(f) ? oracle.x[f] : 0;
      incumbents.offer(point);
    }
    const least = status === "optimal" ? Math.max(bound, oracle.bound) : bound;
    const best = incumbents.host.upperBound();
    if (incumbents.found === found) this.misses++;
    if (least < incumbents.cutoff && !isAsNearAsRounding(best, least, this.settings))
      return this.boxes.settleIntegers(point, least);
    incumbents.close(least);
    return true;
  }
}
