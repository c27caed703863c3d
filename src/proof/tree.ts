import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { exportNodes } from "../search/node.ts";
import { NodeOrder, WORK_PER_NODE } from "../search/node-order.ts";
import type { OpenNode, SearchHost, SubtreeResult, SubtreeSolver, SubtreeTask } from "../search/task.ts";
import { RecordKind } from "../verify/proof/format.ts";
import type { ProofModel } from "../verify/proof/setup.ts";
import { ProofNode } from "./node.ts";
import { NodeProver } from "./node-prover.ts";
import { ExactPoints } from "./points.ts";
import { ProofSpace } from "./space.ts";
import { Writer } from "./writer.ts";

/** A task returns once its steps take this much room, which bounds the memory of the prover and the checker. */
const MOST_BYTES = 2 ** 23;

/** Branch-and-bound that writes a tree for each node that it is given and works on. */
export class ProofTree implements SubtreeSolver {
  readonly space: ProofSpace;
  readonly points: ExactPoints;
  readonly prover: NodeProver;
  private readonly order: NodeOrder<ProofNode>;

  constructor(model: Model, proofModel: ProofModel, settings: Settings) {
    this.space = new ProofSpace(model, proofModel, settings);
    this.points = new ExactPoints(model, settings);
    this.prover = new NodeProver(model, proofModel, this.space, this.points);
    this.space.incumbents.attach(this.points);
    this.order = new NodeOrder(this.prover.children, this.space.incumbents, (node) =>
      this.prover.prune(node),
    );
  }

  solve(task: SubtreeTask, host: SearchHost): SubtreeResult {
    const { space, prover, points, order } = this;
    const { relaxation, statistics } = space;
    points.attach(host);
    statistics.begin(task.statistics);
    const before = { work: space.work, iterations: space.iterations, fallbacks: relaxation.fallbacks };
    prover.reset();
    const roots = task.nodes.map(ProofNode.of);
    order.begin(roots.slice(), task.depthFirst ?? false);

    let nodes = 0;
    const hasBudget = () => space.work - before.work < task.workBudget && prover.steps.length < MOST_BYTES;
    while (nodes < task.nodeBudget && (nodes === 0 || hasBudget()) && !points.unbounded) {
      const node = host.interrupted() ? undefined : order.next();
      if (!node) break;
      space.otherWork += WORK_PER_NODE;
      prover.solve(node);
      nodes++;
      if (host.othersIdle?.() && order.size > 1) break;
    }
    prover.leave();

    const frontier = this.handOver(roots, task.nodes);
    return {
      frontier,
      closedBound: prover.closedBound,
      incumbent: points.unbounded ?? host.incumbent(),
      statistics: statistics.learned(),
      counters: {
        nodes,
        iterations: space.iterations - before.iterations,
        earlyStops: prover.earlyStops,
        fallbacks: relaxation.fallbacks - before.fallbacks,
        work: space.work - before.work,
      },
      proof: this.trees(roots, task.nodes),
      proofNote: points.noteBytes,
    };
  }

  /** The open nodes. A later tree is matched to its region by the bytes, so an untouched node goes back as it came. */
  private handOver(roots: readonly ProofNode[], given: readonly OpenNode[]): OpenNode[] {
    const open = this.order.drain();
    const made = open.filter((node) => node.parent);
    const frontier = exportNodes(made, this.space.problem.cost.length);
    for (const [k, { sides, values }] of frontier.entries()) this.prover.leaveOpen(made[k], sides, values);
    return frontier.concat(given.filter((_, k) => roots[k].isUntouched));
  }

  private trees(roots: readonly ProofNode[], given: readonly OpenNode[]): Uint8Array | undefined {
    const writer = new Writer();
    const steps = this.prover.steps.written;
    for (const [k, root] of roots.entries()) {
      if (root.isUntouched) continue;
      const { sides, values } = given[k];
      writer.record(RecordKind.Tree, () => root.writeTree(steps, writer.region(sides, values)));
    }
    return writer.length > 0 ? writer.compressed() : undefined;
  }
}
