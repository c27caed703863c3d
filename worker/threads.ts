import { reportLoss } from "../src/linalg/factors/signals.ts";
import type { BlackBoxAnswer, BlackBoxRequest, HelpRequest, Outcome, Stirring } from "./orders.ts";
import { type Assignment, SolverThread, type ThreadLimits } from "./solver-thread.ts";

// This file is a bundle of its own, and so the only way into solver-thread.ts.
export { type Assignment, Displaced, THREAD_TIMEOUT_SECONDS } from "./solver-thread.ts";

export const MOST_THREADS = 1024;

/** Most small models are solved by then, and booting the other threads would only have slowed them. */
const HEAD_START_MS = 20;

/** A worker's solver threads. The first starts at once, so create this as early as possible. */
export class Threads {
  /** Called when `hasRoom` may have turned true. */
  onRoom: () => void = () => {};
  onStirring: (stirring: Stirring) => void = () => {};
  /** Evaluates the black box of any model that these threads solve, in place of an installed module. */
  blackBox: ((points: Float64Array[]) => unknown) | undefined;
  private readonly threads: SolverThread[] = [];
  private wanted = 1;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly limits: ThreadLimits = {}) {
    // The first task reports any lasting fault.
    this.add()
      .start()
      .catch(() => {});
  }

  /** Starts more threads, once the first has had its head start. One that cannot start is done without. */
  growTo(count: number): void {
    this.wanted = count;
    const join = async (thread: SolverThread) => {
      thread.ready = false;
      await thread.start();
      thread.ready = true;
      this.onRoom();
    };
    const grow = () => Promise.allSettled(this.addUpTo(count).map(join));
    this.timer = setTimeout(grow, count > 1 ? HEAD_START_MS : 0);
  }

  /** Rejects, with the cause, unless each of `count` threads solves a tiny model. Those that have a task are spared. */
  async test(count: number): Promise<void> {
    this.wanted = count;
    this.addUpTo(count);
    try {
      await Promise.all(this.threads.filter((thread) => thread.idle).map((thread) => thread.test()));
    } catch (error) {
      throw new Error(
        `a thread cannot solve a tiny model: ${error instanceof Error ? error.message : error}`,
      );
    }
  }

  get hasRoom(): boolean {
    return this.threads.some((thread) => thread.idle || thread.canQueue);
  }

  get idle(): number {
    return this.threads.filter((thread) => thread.idle).length;
  }

  get millisecondsBusy(): number {
    return this.threads.reduce((sum, thread) => sum + thread.millisecondsBusy, 0);
  }

  async run(assignment: Assignment): Promise<Outcome> {
    const { threads } = this;
    const thread =
      threads.find((each) => each.idle && each.holds(assignment.key)) ??
      threads.find((each) => each.idle) ??
      threads.find((each) => each.canQueue) ??
      threads[0];
    try {
      const isBlackBoxLent = this.blackBox !== undefined;
      return await thread.run({ ...assignment, isBlackBoxLent, otherThreads: this.wanted - 1 });
    } finally {
      this.onRoom();
    }
  }

  forget(key: string): void {
    for (const thread of this.threads) thread.forget(key);
  }

  evict(key: string): void {
    for (const thread of this.threads) thread.evict(key);
  }

  close(): void {
    clearTimeout(this.timer);
    for (const thread of this.threads) thread.close();
  }

  private addUpTo(count: number): SolverThread[] {
    return Array.from({ length: count - this.threads.length }, () => this.add());
  }

  private add(): SolverThread {
    const thread = new SolverThread(this.limits);
    thread.onMessage = (message) => {
      if ("bell" in message) void this.answer(message);
      else if ("ports" in message) this.lend(thread, message);
      else this.onStirring(message);
    };
    this.threads.push(thread);
    return thread;
  }

  private lend(owner: SolverThread, { ports, signals }: HelpRequest): void {
    owner.onDown = () => reportLoss(signals);
    const idle = this.threads.filter((thread) => thread.idle && thread !== owner);
    for (const [k, port] of ports.entries()) {
      if (k < idle.length) idle[k].help(port).catch(() => reportLoss(signals));
      else port.close();
    }
  }

  private async answer({ points, reply, bell }: BlackBoxRequest): Promise<void> {
    try {
      reply.postMessage({ outputs: await this.blackBox?.(points) } satisfies BlackBoxAnswer);
    } catch (error) {
      reply.postMessage({
        error: error instanceof Error ? error.message : String(error),
      } satisfies BlackBoxAnswer);
    }
    Atomics.store(bell, 0, 1);
    Atomics.notify(bell, 0);
  }
}
