/** What passes between the search and whoever schedules it. Every objective and bound here is minimised. */

/** A point that meets the original model within tolerance. */
export interface Incumbent {
  /** −Infinity if a ray leads from the point, along which the objective falls for ever. */
  readonly objective: number;
  /** One value for each variable of the original model. */
  readonly values: Float64Array;
}

/** A node that waits to be solved. Only `bound` means anything outside the search. */
export interface OpenNode {
  readonly bound: number;
  readonly depth: number;
  /** The bounds that differ from the root's: 2j is variable j's lower bound, 2j + 1 its upper one. */
  readonly sides: Int32Array;
  readonly values: Float64Array;
  readonly warmStart: Uint8Array;
}

export interface Counters {
  nodes: number;
  /** Oracle iterations, in nodes, strong branching and heuristics. */
  iterations: number;
  /** Relaxations that stopped at the cutoff. */
  earlyStops: number;
  /** Nodes that the chosen oracle handed to another. */
  fallbacks: number;
  /** In units of a few nanoseconds; see `Oracle.work`. */
  work: number;
  /** Of a black box if the model has one, and else of its nonlinear functions. */
  evaluations?: number;
}

export function zeroCounters(): Required<Counters> {
  return { nodes: 0, iterations: 0, earlyStops: 0, fallbacks: 0, work: 0, evaluations: 0 };
}

export function addCounters(total: Counters, part: Readonly<Counters>, factor = 1): void {
  for (const key of Object.keys(total) as (keyof Counters)[])
    total[key] = (total[key] ?? 0) + factor * (part[key] ?? 0);
}

/** The running thread's view of its job. `upperBound` and `interrupted` are called at every node. */
export interface SearchHost {
  /** The objective of `incumbent()`, or Infinity. */
  upperBound(): number;
  /** The best point that this thread can see, whoever found it. */
  incumbent(): Incumbent | undefined;
  /** Announces a better point. From then on `upperBound` reflects it. */
  improve(incumbent: Incumbent): void;
  /** True once the work should end: it then returns promptly, with a result that loses nothing. */
  interrupted(): boolean;
  /** True while other threads lack work. A task with two open nodes or more then returns after its node. */
  othersIdle?(): boolean;
  /** Looks for an exactly feasible point with the choices of this one, which misses the model narrowly, and keeps it. */
  repair?(values: Float64Array): void;
  /** Hears where the root's relaxation ended, in the model's variables. It may interrupt the search in reply. */
  noteRelaxation?(x: Float64Array, isUnbounded: boolean): void;
  /** Hears what the root decides on a topic, such as "oracle". A later decision replaces an earlier one. */
  explain?(topic: string, decision: string): void;
}

/** For a search within a search: the same host but for the given methods. It does not hear of idle threads. */
export function innerHost(host: SearchHost, changes: Partial<SearchHost>): SearchHost {
  return {
    upperBound: () => host.upperBound(),
    incumbent: () => host.incumbent(),
    improve: (incumbent) => host.improve(incumbent),
    interrupted: () => host.interrupted(),
    ...changes,
  };
}

export interface SubtreeTask {
  readonly nodes: readonly OpenNode[];
  /** The task returns its frontier once it has done this much work, or solved this many nodes. */
  readonly workBudget: number;
  readonly nodeBudget: number;
  /** The job's branching statistics so far; empty before the first result. */
  readonly statistics: Float64Array;
  /** The job is short of memory: finish subtrees, the deepest node's first, instead of opening the best. */
  readonly depthFirst?: boolean;
}

export interface SubtreeResult {
  /** With the regions that `closedBound` covers, these nodes cover those of the task. */
  readonly frontier: readonly OpenNode[];
  /** No point in a region that the task closed is below this. Infinity if all were infeasible. */
  readonly closedBound: number;
  /** The best point that the task knew, and so the one behind the lowest cutoff that it pruned with. */
  readonly incumbent: Incumbent | undefined;
  /** What the task learned, to be added entry by entry to the job's statistics. */
  readonly statistics: Float64Array;
  readonly counters: Counters;
  /** The incumbent lies where rounding could hide a better point, so the search should begin again, centred on it. */
  readonly isOffCentre?: boolean;
  /** Under `prove`: this task's part of the proof file. */
  readonly proof?: Uint8Array;
  /** Under `prove`: a few bytes for the step that concludes the proof. Most tasks have none. */
  readonly proofNote?: Uint8Array;
  /** A node that is held back until no other is open, and then gets a task to itself. There is one at a time. */
  readonly gathering?: OpenNode;
  /** Bytes to append to that node's warm start. */
  readonly report?: Uint8Array;
}

export interface SubtreeSolver {
  solve(task: SubtreeTask, host: SearchHost): SubtreeResult;
}

/** What a nonlinear model's bounds rest on: rules that prove it convex, the user's word, or nothing. */
export type Convexity = "detected" | "declared" | "unknown";

/** The outcome of the work that comes before the tree, which is the first task of a job. */
export interface RootResult extends SubtreeResult {
  readonly oracle: string;
  readonly strategy: string;
  readonly warnings: readonly string[];
  /** Given by a nonlinear search. */
  readonly convexity?: Convexity;
  /** The search may end without closing the gap. */
  readonly isHeuristic?: boolean;
}

export function leastBound({
  frontier,
  closedBound,
}: Pick<SubtreeResult, "frontier" | "closedBound">): number {
  return frontier.reduce((least, node) => Math.min(least, node.bound), closedBound);
}
