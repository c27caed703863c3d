import type { SearchNode } from "../search/node.ts";
import type { OpenNode } from "../search/task.ts";
import { type Multipliers, RecordKind, type Split } from "../verify/proof/format.ts";
import { Writer } from "./writer.ts";

/** A stretch of one node's steps, and the stretches that the checker reads next. */
class Stretch {
  from = -1;
  to = -1;
  next: Stretch[] = [];
  /** What shows the node's bound. Undefined if an earlier tree has shown it, or it is −∞. */
  constructor(public evidence: Multipliers | undefined) {}
}

/** The steps of one task. Its nodes are solved best first, and checked depth first. */
export class Steps {
  private readonly writer = new Writer();
  private readonly open = new Map<SearchNode, Stretch>();
  private roots = new Set<Stretch>();
  private present = new Stretch(undefined);
  /** The multipliers that the present stretch has written last. */
  private shown: Multipliers | undefined;

  get bytes(): number {
    return this.writer.length;
  }

  begin(nodes: readonly SearchNode[]): void {
    this.writer.length = 0;
    this.open.clear();
    this.roots = new Set(nodes.map((node) => this.add(node, undefined)));
  }

  stretchOf(node: SearchNode): Stretch {
    return this.open.get(node) as Stretch;
  }

  /** Whether it is one of the task's own nodes, and nothing has been learned of it. */
  isUntouched(node: SearchNode): boolean {
    const stretch = this.stretchOf(node);
    return this.roots.has(stretch) && stretch.from < 0 && !stretch.evidence;
  }

  /** Where the node's next step goes. */
  of(node: SearchNode): Writer {
    let stretch = this.stretchOf(node);
    if (stretch === this.present) return this.writer;
    if (stretch.from >= 0) {
      stretch.next = [this.add(node, stretch.evidence)];
      [stretch] = stretch.next;
    }
    this.present.to = stretch.from = this.writer.length;
    this.present = stretch;
    this.shown = undefined;
    return this.writer;
  }

  /** As `of`, for a step that rests on multipliers. */
  showing(node: SearchNode, multipliers = this.stretchOf(node).evidence): Writer {
    const writer = this.of(node);
    if (multipliers && multipliers !== this.shown) writer.multipliers(multipliers);
    this.shown = multipliers;
    return writer;
  }

  /** The node itself may go on as one of the two branches. */
  split(node: SearchNode, split: Split, first: SearchNode, second: SearchNode): void {
    this.of(node).split(split);
    const { evidence } = this.present;
    this.end(node);
    this.present.next = [this.add(first, evidence), this.add(second, evidence)];
  }

  /** Lets go of a node whose last step has been written. */
  end(node: SearchNode): void {
    this.stretchOf(node).evidence = undefined;
    this.open.delete(node);
  }

  /** A tree for each of the task's nodes that has steps. */
  trees(given: readonly OpenNode[]): Uint8Array | undefined {
    const trees = new Writer();
    const steps = this.writer.written;
    this.present.to = steps.length;
    for (const [k, root] of [...this.roots].entries()) {
      if (root.from < 0) continue;
      trees.record(RecordKind.Tree, () => {
        trees.region(given[k].sides, given[k].values);
        const stack = [root];
        for (let stretch = stack.pop(); stretch; stretch = stack.pop()) {
          trees.bytes(steps, stretch.from, stretch.to);
          stack.push(...stretch.next.reverse());
        }
      });
    }
    return trees.length > 0 ? trees.compressed() : undefined;
  }

  private add(node: SearchNode, evidence: Multipliers | undefined): Stretch {
    const stretch = new Stretch(evidence);
    this.open.set(node, stretch);
    return stretch;
  }
}
