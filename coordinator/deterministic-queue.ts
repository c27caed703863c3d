import type { Point, SavedLoan, Searched } from "../proto/codecs/messages.ts";
import { spelledOut } from "../proto/codecs/messages.ts";
import type { Settings } from "../src/model/settings.ts";
import type { JobTree, Loan } from "./job-tree.ts";

export interface Slot {
  readonly sequence: number;
  readonly loan: Loan;
  readonly incumbent: Point | null;
  sent: boolean;
  result?: Searched;
}

/**
 * The tasks of a deterministic job. Results are applied in the order of their tasks, and after each the window
 * is filled to its width, as if for half as many threads. So the tasks depend on earlier results and on
 * nothing else: the real threads only decide when each is sent.
 */
export class DeterministicQueue {
  private readonly slots: Slot[] = [];
  /** Zero is the root's. */
  private sequence = 1;

  constructor(
    private readonly tree: JobTree,
    private readonly settings: Pick<Settings, "width" | "target">,
  ) {}

  fill(): void {
    const { slots, tree } = this;
    const threads = this.settings.width >> 1;
    while (slots.length < this.settings.width) {
      const loan = tree.lend(this.sequence, { threads, idle: Math.max(threads - slots.length, 0) });
      if (!loan) return;
      slots.push({ sequence: this.sequence++, loan, incumbent: tree.incumbent, sent: false });
    }
  }

  take(): Slot | undefined {
    const slot = this.slots.find(({ sent }) => !sent);
    if (slot) slot.sent = true;
    return slot;
  }

  /** Gives the results that this one lets the tree absorb. */
  receive(sequence: number, result: Searched): Searched[] {
    const { slots, tree } = this;
    slots[sequence - slots[0].sequence].result = result;
    const absorbed: Searched[] = [];
    while (slots[0]?.result && !(tree.upperBound <= this.settings.target || tree.upperBound === -Infinity)) {
      tree.absorb(slots[0].sequence, slots[0].result);
      absorbed.push(slots[0].result);
      slots.shift();
      this.fill();
    }
    return absorbed;
  }

  snapshot(): SavedLoan[] {
    return this.slots.map(({ loan, incumbent }) => ({ subtree: { ...loan, plan: "" }, incumbent }));
  }

  restore(saved: readonly SavedLoan[]): void {
    for (const { subtree, incumbent } of saved) {
      if (!subtree?.nodes) throw new Error("the checkpoint has a task without nodes");
      const loan = this.tree.record(this.sequence, { ...spelledOut(subtree), nodes: subtree.nodes });
      this.slots.push({ sequence: this.sequence++, loan, incumbent, sent: false });
    }
    this.fill();
  }
}
