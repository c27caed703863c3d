import type { CoreImports } from "../core/generated/core.ts";
import { RowDomain } from "../core/row-domain.ts";
import type { Problem } from "../model/problem.ts";
import type { NodeOracle } from "../oracles/oracle.ts";

/** A bound is named by a side: 2j is variable j's lower bound, and 2j + 1 its upper one. */
export function lowerSide(j: number): number {
  return 2 * j;
}

export function upperSide(j: number): number {
  return 2 * j + 1;
}

export type ConflictHost = CoreImports["search"];

/** The variables' bounds at the present node, with a trail to undo changes, and what rows deduce from them. */
export class NodeDomain extends RowDomain {
  /** Whom conflict analysis calls. */
  host!: ConflictHost;

  private readonly relaxed: Pick<Problem, "lower" | "upper">;

  constructor(problem: Problem, tolerance: number, propagates: boolean) {
    super(problem, tolerance, propagates, problem);
    const { region, kernel } = this;
    for (const rule of problem.implications)
      kernel.addImplication(rule.binary, rule.value, rule.variable, rule.lower, rule.upper);
    this.relaxed = {
      lower: region.doubles(kernel.addressOfRelaxedLower(), problem.cost.length),
      upper: region.doubles(kernel.addressOfRelaxedUpper(), problem.cost.length),
    };
  }

  /** That of conflict analysis too. */
  get work(): number {
    return this.kernel.work();
  }

  /** A point on the trail to `undo` back to. */
  get mark(): number {
    return this.kernel.mark();
  }

  /** How many variables have had a bound changed since `passChanges`. */
  get changedCount(): number {
    return this.kernel.changedCount();
  }

  isFixed(j: number): boolean {
    return this.lower[j] === this.upper[j];
  }

  /** Moves a bound inward. A bound that crosses the other is reported by the next `propagate`. */
  tighten(side: number, value: number): void {
    this.kernel.tighten(side, value);
  }

  fix(j: number, value: number): void {
    this.kernel.fix(j, value);
  }

  undo(mark: number): void {
    this.kernel.undo(mark);
  }

  /** Draws the consequences of the changes so far. False if no point is left, after which `undo` must follow. */
  propagate(): boolean {
    this.region.instance.callers.search = this.host;
    return this.kernel.propagate();
  }

  /** Gives the oracle that follows this domain the bounds that have changed. */
  passChanges(oracle: NodeOracle): void {
    const { kernel, changed, relaxed } = this;
    if (oracle.takeBounds?.(kernel)) return;
    kernel.updateRelaxed();
    for (let k = 0, count = kernel.changedCount(); k < count; k++)
      oracle.setBounds(changed[k], relaxed.lower[changed[k]], relaxed.upper[changed[k]]);
    kernel.forgetChanges();
  }

  /** Gives any other oracle all the bounds. */
  passAll(oracle: NodeOracle): void {
    const { lower, upper } = this.relaxed;
    this.kernel.updateRelaxed();
    for (let j = 0; j < lower.length; j++) oracle.setBounds(j, lower[j], upper[j]);
  }

  /** The reason is 2i for the upper limit of row i, 2i + 1 for its lower one, and negative if it is no row. */
  changeAt(position: number): { side: number; bound: number; reason: number } {
    const { kernel } = this;
    return {
      side: kernel.sideAt(position),
      bound: kernel.boundAt(position),
      reason: kernel.reasonAt(position),
    };
  }

  /** The reason, as `changeAt` gives it, why no point is left. */
  get deadEndReason(): number {
    return this.kernel.deadEndReason();
  }
}
