import { setImmediate } from "node:timers/promises";
import obey from "../../worker/thread.ts";
import type { Assignment, Threads } from "../../worker/threads.ts";

/**
 * A pool that runs a worker's tasks on the calling thread, since starting a thread costs more than ten small solves.
 * The coordinator, the messages and the tasks are those of any other solve.
 */
export class SameThread {
  onRoom = () => {};
  onGrown = () => {};
  idle = 1;
  readonly millisecondsBusy = 0;
  private readonly keys = new Set<string>();

  get asPool(): Threads {
    return this as unknown as Threads;
  }

  get hasRoom(): boolean {
    return this.idle > 0;
  }

  growTo(): void {
    queueMicrotask(() => this.onGrown());
  }

  async run(assignment: Assignment): Promise<Uint8Array | undefined> {
    this.keys.add(assignment.key);
    this.idle--;
    await setImmediate();
    const result = obey(assignment);
    this.idle++;
    this.onRoom();
    return result;
  }

  forget(key: string): void {
    obey({ kind: "forget", key });
  }

  evict(): void {}

  close(): void {
    for (const key of this.keys) this.forget(key);
  }
}
