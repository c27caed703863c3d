import type { NodeDomain } from "./domain.ts";
import type { SearchNode } from "./node.ts";
import { type BoundChange, changesSince, deadEndOf, type SearchObserver } from "./observer.ts";

/** The chain of nodes whose changes are in the domain. Moving to another node redoes only what differs. */
export class Path {
  private readonly nodes: SearchNode[] = [];
  private readonly marks: number[] = [];
  private readonly pending: SearchNode[] = [];

  constructor(
    private readonly domain: NodeDomain,
    private readonly observer: SearchObserver | undefined,
  ) {}

  /** False if propagation finds the node empty. */
  enter(node: SearchNode): boolean {
    const { domain, pending } = this;
    let shared: SearchNode | undefined = node;
    for (; shared && shared.level < 0; shared = shared.parent) pending.push(shared);
    this.truncate(shared ? shared.level + 1 : 0);
    for (let next = pending.pop(); next; next = pending.pop()) {
      next.level = this.nodes.length;
      this.nodes.push(next);
      this.marks.push(domain.mark);
      this.tighten(next.changes);
      this.observer?.enter?.(next);
      if (next.implied) {
        // Propagating again could find other bounds than the observer has heard of. Undoing nothing clears the queue.
        this.tighten(next.implied);
        domain.undo(domain.mark);
      } else if (!this.propagate(next)) {
        this.truncate(next.level);
        pending.length = 0;
        return false;
      }
    }
    return true;
  }

  /** Draws the consequences of the last node's changes, up to the first that is refused. False if it is empty. */
  propagate(node: SearchNode): boolean {
    const { domain, observer } = this;
    if (!observer) return domain.propagate();
    let { mark } = domain;
    const deadEnd = domain.propagate() ? undefined : deadEndOf(domain);
    const implied = node.implied ?? [];
    for (const change of changesSince(domain, mark)) {
      if (!observer.accept(node, change)) break;
      implied.push(change.side, change.value);
      mark++;
    }
    domain.undo(mark);
    if (deadEnd && observer.accept(node, deadEnd)) return false;
    node.implied = implied;
    return true;
  }

  /** Asks the observer, if there is one, about a further change of the last node. */
  accepting(node: SearchNode): ((change: BoundChange) => boolean) | undefined {
    const { observer } = this;
    return (
      observer &&
      ((change) => {
        const isAccepted = observer.accept(node, change);
        if (isAccepted) node.implied?.push(change.side, change.value);
        return isAccepted;
      })
    );
  }

  /** Leaves all but the first `length` nodes. */
  truncate(length: number): void {
    if (length >= this.nodes.length) return;
    this.domain.undo(this.marks[length]);
    while (this.nodes.length > length) {
      (this.nodes.pop() as SearchNode).level = -1;
      this.marks.pop();
    }
  }

  private tighten(changes: readonly number[]): void {
    for (let k = 0; k < changes.length; k += 2) this.domain.tighten(changes[k], changes[k + 1]);
  }
}
