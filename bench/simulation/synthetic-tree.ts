/**
 * A random tree too large to visit. The optimum is 0, and each branching raises the bounds of two children by
 * independent Exp(1) steps, so a node at distance d below the cutoff heads 2eᵈ − 1 nodes on average. A task
 * branches on large nodes and charges small ones their expected size, under the cutoff that it knows: until the
 * optimum is found, that includes nodes beyond it. Points within e of the optimum grow in number like eᵉ, as
 * nodes do, so the best among s of the tree's N nodes is ln(N/s) above it, give or take.
 */

import { toBytes } from "../../proto/codecs/arrays.ts";
import type { Point } from "../../proto/codecs/messages.ts";
import { packNodes, unpackNodes } from "../../proto/codecs/nodes.ts";
import { toPoint } from "../../proto/codecs/points.ts";
import { Random } from "../../src/model/random.ts";
import { WORK_PER_SECOND } from "../../src/rational/work.ts";
import type { OpenNode } from "../../src/search/task.ts";
import type { Performer } from "./cluster.ts";

/** Subtrees that take less than this, and less than a quarter of their task's budget, are not branched on. */
const SMALL_SECONDS = 0.25;
const ROOT_SECONDS = 0.1;
const SEEDS = 2 ** 30;

/** What is taken from a real tree. */
export interface Fit {
  readonly nodeSeconds: number;
  readonly bytesPerNode: number;
  /** The length of its branching statistics. */
  readonly statistics: number;
}

const sizeAt = (distance: number) => 2 * Math.exp(distance) - 1;
const exponential = (random: Random) => -Math.log(1 - random.next());

export class SyntheticTree {
  private readonly nodes: number;
  private readonly root: OpenNode;
  private readonly padding: Uint8Array;
  private readonly statistics: Uint8Array;

  /** The nodes below the optimum take one thread `seconds`. */
  constructor(
    private readonly fit: Fit,
    seconds: number,
    seed: number,
  ) {
    this.nodes = seconds / fit.nodeSeconds;
    this.padding = new Uint8Array(Math.max(Math.round(fit.bytesPerNode) - 8, 0));
    this.statistics = toBytes(new Float64Array(fit.statistics));
    // The first steps scale the whole tree, so the root is lowered until it has the size that is asked for.
    let root = this.node(-Math.log(this.nodes / 2), 0, seed);
    for (let round = 0; round < 8; round++) {
      root = this.node(root.bound - Math.log(this.nodes / this.sizeOf(root)), 0, seed);
    }
    this.root = root;
  }

  readonly perform: Performer = (task, _, heard) => {
    const { nodeSeconds } = this.fit;
    const { subtree } = task;
    const budget = (subtree ? subtree.workBudget / WORK_PER_SECOND : ROOT_SECONDS) / nodeSeconds;
    const small = Math.min(budget / 4, SMALL_SECONDS / nodeSeconds);
    const stack = subtree?.nodes ? unpackNodes(subtree.nodes).reverse() : [this.root];
    const finds: { after: number; point: Point }[] = [];
    let cutoff = Math.min(task.incumbent?.objective ?? Infinity, heard?.objective ?? Infinity);
    let nodes = 0;
    for (let node = stack.pop(); node; node = nodes < budget ? stack.pop() : undefined) {
      if (node.bound >= cutoff) continue;
      const whole = sizeAt(cutoff - node.bound);
      const solved = whole <= small ? whole : 1;
      if (whole > small) stack.push(...this.children(node));
      nodes += solved;
      const luck = exponential(new Random((node.values[0] + 1) % SEEDS));
      const objective = Math.max(Math.log((luck * this.nodes) / solved), node.bound, 0);
      if (objective >= cutoff) continue;
      cutoff = objective;
      finds.push({ after: nodes * nodeSeconds, point: toPoint({ objective, values: new Float64Array(1) }) });
    }
    const seconds = nodes * nodeSeconds;
    const search = {
      frontier: packNodes(stack.filter(({ bound }) => bound < cutoff)),
      closedBound: cutoff,
      incumbent: finds.at(-1)?.point,
      statistics: this.statistics,
      effort: { nodes, work: seconds * WORK_PER_SECOND },
      root: subtree ? null : { plan: Uint8Array.of(0) },
    };
    return { result: { search }, seconds, finds };
  };

  private node(bound: number, depth: number, seed: number): OpenNode {
    return { bound, depth, sides: Int32Array.of(0), values: Float64Array.of(seed), warmStart: this.padding };
  }

  /** The better one last. */
  private children({ bound, depth, values }: OpenNode): OpenNode[] {
    const random = new Random(values[0]);
    const child = () => this.node(bound + exponential(random), depth + 1, Math.floor(SEEDS * random.next()));
    return [child(), child()].sort((a, b) => b.bound - a.bound);
  }

  private sizeOf(node: OpenNode): number {
    if (node.bound >= 0) return 0;
    const size = sizeAt(-node.bound);
    return size < this.nodes / 1000
      ? size
      : this.children(node).reduce((sum, child) => sum + this.sizeOf(child), 1);
  }
}
