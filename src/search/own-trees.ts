import type { Settings } from "../model/settings.ts";
import type { Reduced } from "../presolve/presolve.ts";
import { chooseEnumeration } from "../specialised/fast-qpa/choice.ts";
import { EnumerationContext } from "../specialised/fast-qpa/context.ts";
import { EnumerationRoot } from "../specialised/fast-qpa/root.ts";
import { chooseLeaps } from "../specialised/leaps/choice.ts";
import { LeapsTree } from "../specialised/leaps/leaps-tree.ts";
import { subsetsOf } from "../specialised/leaps/selection.ts";
import { chooseMerging } from "../specialised/low-rank/choice.ts";
import { MergingTree } from "../specialised/low-rank/merging-tree.ts";
import { isTooRough, relativeGap } from "./gap.ts";
import type { SolutionMap } from "./incumbents.ts";
import { FAST_QPA, LEAPS, LOW_RANK } from "./methods.ts";
import { rootNode } from "./node.ts";
import type { SearchPlan } from "./plan.ts";
import {
  addCounters,
  type Counters,
  innerHost,
  leastBound,
  type SearchHost,
  type SubtreeResult,
  type SubtreeSolver,
} from "./task.ts";

/** The work of a tree's first nodes. Leaps and bounds get more under `auto`, since the general root would follow. */
const FIRST_WORK = 2e7;
const LEAPS_TRIAL_WORK = 3e8;
/** So many subsets that promised in vain show that the variables' bounds matter. */
const MOST_MISSES = 300;
/** The general tree's stronger bounds beat cheap nodes if its root comes this close, or among this many subsets. */
const NARROW_GAP = 0.03;
const MANY_SUBSETS = 1e14;

export interface Solved {
  readonly result: SubtreeResult;
  readonly plan: SearchPlan;
}

/** Offers a presolved problem to the oracles that bring their own tree. Their work adds to `counters`. */
export class OwnTrees {
  /** The objective of a point that was found by a tree that then gave up. */
  roughObjective = Infinity;
  /** Leaps and bounds that have begun, and wait to be compared with the general root. */
  private begun: Solved | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly host: SearchHost,
    private readonly counters: Counters,
  ) {}

  /** The rest of the root, unless the general tree is to be tried. */
  start(presolved: Reduced, solutionMap: SolutionMap): Solved | undefined {
    return (
      this.merge(presolved, solutionMap) ??
      this.leap(presolved, solutionMap) ??
      this.enumerate(presolved, solutionMap)
    );
  }

  /** The search to go on with, once the general root is done. */
  compareWith(general: Solved): Solved {
    const { frontier, counters, incumbent } = general.result;
    if (!this.begun || frontier.length === 0) return general;
    const least = leastBound(general.result);
    if (relativeGap(this.host.upperBound(), least) <= NARROW_GAP) return general;
    const { result, plan } = this.begun;
    const raised = result.frontier.map((node) => ({ ...node, bound: Math.max(node.bound, least) }));
    return { result: { ...result, frontier: raised, counters, incumbent }, plan };
  }

  private merge(presolved: Reduced, solutionMap: SolutionMap): Solved | undefined {
    const { problem } = presolved;
    if (!chooseMerging(problem, this.settings)) return undefined;
    const tree = new MergingTree(problem, solutionMap, this.settings);
    const solved = this.begin(tree, LOW_RANK, presolved, FIRST_WORK);
    return this.settings.oracle === LOW_RANK || this.hasEnded(solved) || !this.isRough(tree)
      ? solved
      : undefined;
  }

  private leap(presolved: Reduced, solutionMap: SolutionMap): Solved | undefined {
    const { settings, host } = this;
    const form = chooseLeaps(presolved.problem, settings);
    if (!form) return undefined;
    const tree = new LeapsTree(presolved.problem, form, solutionMap, settings);
    if (settings.oracle === LEAPS) return this.begin(tree, LEAPS, presolved, FIRST_WORK);
    const isMisled = () => tree.leaves.misses > MOST_MISSES;
    const trialHost = innerHost(host, { interrupted: () => isMisled() || host.interrupted() });
    const solved = this.begin(tree, LEAPS, presolved, LEAPS_TRIAL_WORK, trialHost);
    if (this.hasEnded(solved)) return solved;
    if (!isMisled() && !this.isRough(tree) && subsetsOf(form.selection) < MANY_SUBSETS) this.begun = solved;
    return undefined;
  }

  private enumerate(
    { problem, postsolve, debugSolution }: Reduced,
    solutionMap: SolutionMap,
  ): Solved | undefined {
    const { settings, host, counters } = this;
    const choice = chooseEnumeration(problem, settings);
    if (!choice) return undefined;
    const root = new EnumerationRoot(
      new EnumerationContext(problem, solutionMap, settings, debugSolution),
      choice.sphere,
      host,
    );
    const outcome = root.solve();
    addCounters(counters, root.counters);
    if (!outcome) {
      this.roughObjective = host.upperBound();
      return undefined;
    }
    return {
      result: { ...outcome.result, counters },
      plan: { problem, postsolves: [postsolve], debugSolution, oracle: FAST_QPA, levels: outcome.levels },
    };
  }

  private hasEnded({ result }: Solved): boolean {
    const { settings, host, counters } = this;
    return result.frontier.length === 0 || counters.nodes >= settings["node-limit"] || host.interrupted();
  }

  /** Such a tree is sound, but may have to visit any number of leaves that the general tree can refine away. */
  private isRough({ allowance }: { readonly allowance: number }): boolean {
    return isTooRough(allowance, this.host.upperBound(), this.settings);
  }

  private begin(
    tree: SubtreeSolver,
    oracle: string,
    { problem, postsolve }: Reduced,
    workBudget: number,
    host = this.host,
  ): Solved {
    const { settings, counters } = this;
    const nodes = [rootNode(-Infinity, new Uint8Array())];
    const task = { nodes, workBudget, nodeBudget: settings["node-limit"], statistics: new Float64Array() };
    const result = tree.solve(task, host);
    addCounters(counters, result.counters);
    return {
      result: { ...result, counters },
      plan: { problem, postsolves: [postsolve], debugSolution: undefined, oracle },
    };
  }
}
