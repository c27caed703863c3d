import type { Domain } from "../search/domain.ts";
import type { Box } from "../verify/proof/box.ts";
import { Step } from "../verify/proof/format.ts";
import { conflicts, implies } from "../verify/proof/rows.ts";
import type { ProofNode } from "./node.ts";
import type { Writer } from "./writer.ts";

/**
 * Keeps the checker's box and the search's domain at the same node. The domain proposes what the rows imply, and
 * only what the checker's own rule accepts is written and kept.
 */
export class ProofPath {
  private readonly levels: { node: ProofNode; boxMark: number; domainMark: number }[] = [];

  constructor(
    private readonly box: Box,
    private readonly domain: Domain,
    private readonly steps: Writer,
  ) {
    domain.stopLearning();
  }

  /** Moves to a node that has not been solved. False if that closes it. */
  enter(node: ProofNode): boolean {
    const { box, domain } = this;
    const pending: ProofNode[] = [];
    let shared = node.parent;
    for (; shared && shared.level < 0; shared = shared.parent) pending.push(shared);
    this.truncate(shared ? shared.level + 1 : 0);
    for (let next = pending.pop(); next; next = pending.pop()) this.push(next);
    // Their consequences are among their deductions, so nothing is left to examine.
    domain.undo(domain.mark);
    this.push(node);
    for (let k = 0; k < node.changes.length; k += 2) {
      const j = node.changes[k] >> 1;
      if (box.ends[2 * j] <= box.ends[2 * j + 1]) continue;
      this.steps.byte(Step.Crossed).count(j);
      return false;
    }
    return this.deduce(node);
  }

  decide(node: ProofNode, side: number, value: number): void {
    node.changes.push(side, value);
    this.box.tighten(side, value);
    this.domain.tighten(side, value);
  }

  /** Writes what the rows imply since the last call. False if that closes the node. */
  deduce(node: ProofNode): boolean {
    const { box, domain, steps } = this;
    let position = domain.mark;
    const isFeasible = domain.propagate();
    const limitAtFault = limitOf(domain.deadEndReason);
    for (const end = domain.mark; position < end; position++) {
      const { side, bound, reason } = domain.changeAt(position);
      const value = bound + 0;
      const limit = limitOf(reason);
      if (limit < 0 || !implies(box, side, value, limit)) break;
      box.tighten(side, value);
      node.deduced.push(side, value);
      steps.byte(Step.Deduce).count(side).value(value).count(limit);
    }
    domain.undo(position);
    if (isFeasible || limitAtFault < 0 || !conflicts(box, limitAtFault)) return true;
    steps.byte(Step.Conflict).count(limitAtFault);
    return false;
  }

  /** Leaves all but the first `length` nodes. */
  truncate(length: number): void {
    const { levels } = this;
    if (length >= levels.length) return;
    this.box.undo(levels[length].boxMark);
    this.domain.undo(levels[length].domainMark);
    for (let k = length; k < levels.length; k++) levels[k].node.level = -1;
    levels.length = length;
  }

  private push(node: ProofNode): void {
    node.level = this.levels.length;
    this.levels.push({ node, boxMark: this.box.mark, domainMark: this.domain.mark });
    this.apply(node.changes);
    this.apply(node.deduced);
  }

  private apply(changes: readonly number[]): void {
    this.box.tightenAll(changes);
    for (let k = 0; k < changes.length; k += 2) this.domain.tighten(changes[k], changes[k + 1]);
  }
}

/** The domain numbers a row's upper limit first, and a proof its lower one. Negative if the reason is no row. */
function limitOf(reason: number): number {
  return reason >= 0 ? reason ^ 1 : -1;
}
