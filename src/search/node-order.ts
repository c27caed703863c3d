import { BoundHeap } from "./bound-heap.ts";
import type { SearchNode } from "./node.ts";

/** A plunge backtracks to a node while its bound is within this share of the way from the best to the cutoff. */
const PLUNGE_SHARE = 0.5;
/** After so many nodes for each level of depth, it has had its chance of a better point, and the share falls. */
const NODES_PER_LEVEL = 1.5;
const LATE_PLUNGE_SHARE = 0.1;
/** Without an incumbent, a plunge ends after this many nodes. */
const BLIND_PLUNGE = 200;

/** The order in which a task takes its nodes: depth-first plunges, each starting from the node of least bound. */
export class NodeOrder {
  private readonly waiting = new BoundHeap<SearchNode>();
  private plungeLength = 0;
  private plungeBound = -Infinity;
  private depthFirst = false;

  /** The solver pushes children on `stack`, where those that a plunge has not yet taken pile up. */
  constructor(
    private readonly stack: SearchNode[],
    private readonly limits: { readonly cutoff: number },
    private readonly close: (node: SearchNode) => void,
    private readonly backtracks = true,
  ) {}

  get size(): number {
    return this.stack.length + this.waiting.all.length;
  }

  begin(given: SearchNode[], depthFirst: boolean): void {
    this.depthFirst = depthFirst;
    if (depthFirst) for (const node of given.sort((a, b) => a.depth - b.depth)) this.stack.push(node);
    else for (const node of given) this.waiting.push(node);
  }

  putBack(node: SearchNode): void {
    this.waiting.push(node);
  }

  next(): SearchNode | undefined {
    const { stack, waiting } = this;
    if (!this.backtracks) for (const sibling of stack.splice(0, stack.length - 1)) waiting.push(sibling);
    for (let node = stack.pop(); node; node = stack.pop()) {
      if (!this.keeps(node)) continue;
      if (this.depthFirst || !this.backtracks || this.continuesPlunge(node)) return node;
      waiting.push(node);
    }
    for (let node = waiting.pop(); node; node = waiting.pop()) {
      if (!this.keeps(node)) continue;
      this.plungeLength = 0;
      this.plungeBound = node.bound;
      return node;
    }
    return undefined;
  }

  /** Takes out the nodes that are still open. */
  drain(): SearchNode[] {
    return [...this.stack.splice(0), ...this.waiting.drain()].filter((node) => this.keeps(node));
  }

  private continuesPlunge(node: SearchNode): boolean {
    const { cutoff } = this.limits;
    this.plungeLength++;
    if (cutoff === Infinity) return this.plungeLength < BLIND_PLUNGE + node.depth;
    if (this.plungeBound === -Infinity) this.plungeBound = node.bound;
    const share = this.plungeLength > NODES_PER_LEVEL * (node.depth + 10) ? LATE_PLUNGE_SHARE : PLUNGE_SHARE;
    return node.bound <= this.plungeBound + share * (cutoff - this.plungeBound) || this.plungeLength < 4;
  }

  /** Closes the node if the cutoff has come down to it. */
  private keeps(node: SearchNode): boolean {
    if (node.bound < this.limits.cutoff) return true;
    this.close(node);
    return false;
  }
}
