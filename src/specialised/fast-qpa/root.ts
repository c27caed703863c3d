import { isTooRough } from "../../search/gap.ts";
import { rootNode } from "../../search/node.ts";
import {
  addCounters,
  type SearchHost,
  type SubtreeResult,
  type SubtreeTask,
  zeroCounters,
} from "../../search/task.ts";
import { NEARLY_SINGULAR, refuse } from "./choice.ts";
import type { EnumerationContext } from "./context.ts";
import { Enumeration } from "./enumeration.ts";
import { Lattice } from "./lattice.ts";
import { type Levels, levelsOf, roundingCosts, roundingExcess } from "./levels.ts";
import { type DualRow, dualRowsOf, isWithinReach } from "./rows.ts";
import { separableWeights } from "./separable.ts";
import type { Sphere } from "./sphere.ts";

/** The plain enumeration gets this much work, which is enough for a small tree and for a first point. */
const FIRST_WORK = 2e6;
const WEIGHTS_WORK = 3e7;
/** Each dive keeps less in hand than the last, until one runs out of work. */
const RESERVES = [0.8, 0.65, 0.5, 0.4, 0.3, 0.22];
const DIVE_WORK = 2e7;
/** Enough to open a frontier for the other threads. */
const LAST_WORK = 2e6;
/** The analysis of rounding is to first order, and needs bounds that keep this share of the excess. */
const LEAST_SHARE = 0.9;

/** The root task under FAST-QPA: a plain enumeration, and if that does not finish at once, a well prepared one. */
export class EnumerationRoot {
  readonly counters = zeroCounters();
  private readonly lattice: Lattice;

  constructor(
    private readonly context: EnumerationContext,
    private readonly sphere: Sphere,
    private readonly host: SearchHost,
  ) {
    this.lattice = new Lattice(context.problem, sphere);
  }

  /** Undefined if the choice was `auto`'s, and the first nodes speak against it. */
  solve(): { result: SubtreeResult; levels: Levels } | undefined {
    const { context, lattice, host, counters } = this;
    const { settings, incumbents } = context;
    const interrupted = () => host.interrupted();
    let rows = dualRowsOf(context.problem, this.sphere);
    if (settings["fast-qpa-order"]) lattice.sort();
    let levels = this.levelsWith(rows);
    if (!(levels.share > LEAST_SHARE)) return refuse(settings, NEARLY_SINGULAR);
    const first = this.search(new Enumeration(context, levels), FIRST_WORK);
    const hasEnded = first.frontier.length === 0 || interrupted() || counters.nodes >= settings["node-limit"];
    const improves = ["fast-qpa-reduction", "fast-qpa-separable", "fast-qpa-dives"] as const;
    if (hasEnded) return { result: first, levels };
    const isRough = this.isRough(levels);
    if (isRough && settings.oracle === "auto") return undefined;
    if (isRough || !improves.some((name) => settings[name])) return { result: first, levels };

    const hasCutoff = incumbents.cutoff < Infinity;
    if (settings.oracle === "auto" && !hasCutoff) return undefined;
    // Without a cutoff, regions must stay boxes, which the general oracle can prove empty.
    if (hasCutoff && settings["fast-qpa-reduction"]) lattice.reduce(interrupted);
    counters.work += lattice.work;
    rows = rows.filter((row) => isWithinReach(row, incumbents.cutoff - levels.floor));
    const prepared = this.levelsWith(rows);
    // The long forms of a reduced basis can round worse than the variables themselves.
    if (!this.isRough(prepared)) levels = prepared;
    if (settings["fast-qpa-separable"]) {
      const { weights, work } = separableWeights(levels, WEIGHTS_WORK, interrupted);
      levels = { ...levels, weights };
      counters.work += work;
    }
    const enumeration = new Enumeration(context, levels);
    if (hasCutoff && settings["fast-qpa-dives"]) this.dive(enumeration);
    const last = this.search(enumeration, LAST_WORK);
    const known = Math.min(first.closedBound, ...first.frontier.map(({ bound }) => bound));
    const frontier = last.frontier.map((node) => ({ ...node, bound: Math.max(node.bound, known) }));
    return { result: { ...last, frontier }, levels };
  }

  /**
   * Whether the allowance for rounding is large beside the gap, and beside the cost of rounding a level. Leaves are
   * evaluated apart from it, so it only makes the tree larger, but then it may be larger by any factor.
   */
  private isRough(levels: Levels): boolean {
    const objective = this.host.upperBound();
    const { least } = this.sphere;
    const reached = objective < Infinity ? objective : least + roundingExcess(levels);
    const allowance = least - levels.floor + (1 - levels.share) * Math.abs(reached - least);
    if (!(levels.share > LEAST_SHARE)) return true;
    return (
      allowance > Math.min(...roundingCosts(levels)) && isTooRough(allowance, reached, this.context.settings)
    );
  }

  private levelsWith(rows: readonly DualRow[]): Levels {
    const { problem } = this.context;
    this.counters.work += problem.cost.length * (this.sphere.integers.length + rows.length) ** 2;
    return levelsOf(problem, this.sphere, this.lattice, rows);
  }

  private search(enumeration: Enumeration, work: number): SubtreeResult {
    const { counters } = this;
    const result = enumeration.solve(
      wholeTree(work, this.context.settings["node-limit"] - counters.nodes),
      this.host,
    );
    addCounters(counters, result.counters);
    return { ...result, counters };
  }

  private dive(enumeration: Enumeration): void {
    let left = DIVE_WORK;
    for (const reserve of RESERVES) {
      const { frontier, counters } = enumeration.dive(wholeTree(left, Infinity), this.host, reserve);
      this.counters.work += counters.work;
      left -= counters.work;
      if (frontier.length > 0 || left <= 0) return;
    }
  }
}

function wholeTree(workBudget: number, nodeBudget: number): SubtreeTask {
  const nodes = [rootNode(-Infinity, new Uint8Array())];
  return { nodes, workBudget, nodeBudget, statistics: new Float64Array() };
}
