import type { DebugSolution } from "./debug-solution.ts";
import type { Heuristic } from "./heuristics/heuristic.ts";
import { HeuristicSchedule } from "./heuristics/schedule.ts";
import { exportNodes, importNode, type SearchNode } from "./node.ts";
import { NodeOrder } from "./node-order.ts";
import { NodeSolver } from "./node-solver.ts";
import type { SearchObserver } from "./observer.ts";
import type { SearchHost, SubtreeResult, SubtreeSolver, SubtreeTask } from "./task.ts";
import type { Workspace } from "./workspace.ts";

const WORK_PER_NODE = 1500;

/** Branch-and-bound on a set of subtrees. */
export class Tree implements SubtreeSolver {
  readonly heuristics: HeuristicSchedule;
  private readonly space: Workspace;
  private readonly solver: NodeSolver;
  private readonly order: NodeOrder;
  private readonly observer: SearchObserver | undefined;

  constructor(
    space: Workspace,
    heuristics: readonly Heuristic[],
    debug?: DebugSolution,
    observer?: SearchObserver,
  ) {
    this.space = space;
    this.observer = observer;
    if (observer?.learn) space.teach(observer.learn);
    this.heuristics = new HeuristicSchedule(space, heuristics);
    this.solver = new NodeSolver(space, this.heuristics, debug, observer);
    const prune = (node: SearchNode) => {
      observer?.prune?.(node);
      space.incumbents.close(node.bound);
    };
    this.order = new NodeOrder(this.solver.children, space.incumbents, prune, observer?.backtracks);
  }

  solve(task: SubtreeTask, host: SearchHost): SubtreeResult {
    const { space, solver, order, observer } = this;
    const { incumbents, relaxation, statistics } = space;
    incumbents.attach(host);
    statistics.begin(task.statistics);
    const before = { work: space.work, iterations: space.iterations, fallbacks: relaxation.fallbacks };
    solver.earlyStops = 0;
    const given = task.nodes.map(importNode);
    observer?.begin?.(given);
    order.begin(given, task.depthFirst ?? false);

    let nodes = 0;
    while (nodes < task.nodeBudget && (nodes === 0 || space.work - before.work < task.workBudget)) {
      const node = host.interrupted() ? undefined : order.next();
      if (!node) break;
      space.otherWork += WORK_PER_NODE;
      if (solver.solve(node)) nodes++;
      else order.putBack(node);
      if (observer?.isFull || (host.othersIdle?.() && order.size > 1)) break;
    }
    solver.leave();

    const open = order.drain();
    const frontier = exportNodes(open, space.problem.cost.length);
    return {
      frontier: frontier.map((exported, k) => observer?.leaveOpen?.(open[k], exported) ?? exported),
      closedBound: incumbents.closedBound,
      incumbent: host.incumbent(),
      statistics: statistics.learned(),
      counters: {
        nodes,
        iterations: space.iterations - before.iterations,
        earlyStops: solver.earlyStops,
        fallbacks: relaxation.fallbacks - before.fallbacks,
        work: space.work - before.work,
      },
    };
  }
}
