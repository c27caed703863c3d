import { fileURLToPath } from "node:url";
import type { MessagePort } from "node:worker_threads";
import { Piscina } from "piscina";
import { threadLimits } from "../src/transport/address-space.ts";
import type { BlackBoxRequest, HelpRequest, Order, Outcome, Stirring, TaskOrder } from "./orders.ts";
import { Vitals } from "./vitals.ts";

export const THREAD_TIMEOUT_SECONDS = 30;

/** A thread that has not helped for this long lets go of the memories that it has seen. */
const RELEASE_MS = 500;

type Message = Stirring | BlackBoxRequest | HelpRequest;

export interface ThreadLimits {
  /** A thread whose JavaScript heap outgrows this crashes, and is replaced. */
  readonly heapMegabytes?: number;
  /** So is one that owes an answer, and for this long neither computes nor is in a user's routine. */
  readonly timeoutSeconds?: number;
}

/** One life of a thread. */
interface Life {
  readonly pool: Piscina;
  readonly watch: NodeJS.Timeout;
  /** Orders that it has not answered. */
  owed: number;
  /** Why it was ended. */
  cause?: unknown;
}

/** A task with everything that a thread might lack for it. */
export interface Assignment extends TaskOrder {
  /** It ends within its work budget, so another task may wait behind it. */
  readonly brief: boolean;
}

/** The thread went down while this task was waiting behind another, so the task is not to blame. */
export class Displaced extends Error {
  override readonly message = "its thread went down under another task";
}

/**
 * One solver thread. Each has a piscina pool to itself, because a task should go where its model is
 * loaded and the code is warm, and only the caller knows where that is.
 */
export class SolverThread {
  /** False while a thread boots that need not be waited for. */
  ready = true;
  onMessage: (message: Message) => void = () => {};
  onDown: () => void = () => {};
  /** Absent until the next order, once the thread has gone down. */
  private life: Life | undefined;
  private closed = false;
  /** The first is running. */
  private queue: Assignment[] = [];
  /** The runs whose model the thread has, and whether it has their plan too. */
  private readonly loaded = new Map<string, boolean>();
  private readonly recall = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private release: NodeJS.Timeout | undefined;

  private busyMs = 0;
  private busySince = 0;

  constructor(private readonly limits: ThreadLimits = {}) {}

  get idle(): boolean {
    return this.ready && this.queue.length === 0;
  }

  get canQueue(): boolean {
    return this.queue.length === 1 && this.queue[0].brief;
  }

  /** The time that the thread has had a task. */
  get millisecondsBusy(): number {
    return this.busyMs + (this.queue.length > 0 ? performance.now() - this.busySince : 0);
  }

  holds(key: string): boolean {
    return this.loaded.has(key);
  }

  async run(assignment: Assignment): Promise<Outcome> {
    const { key, model, plan } = assignment;
    const hasPlan = this.loaded.get(key);
    const order = {
      ...assignment,
      model: hasPlan === undefined ? model : undefined,
      plan: hasPlan ? undefined : plan,
    };
    this.loaded.set(key, hasPlan || plan !== undefined);
    const { queue } = this;
    const ahead = queue.at(-1);
    this.tally();
    queue.push(assignment);
    Atomics.store(this.recall, 0, 1);
    try {
      const result = (await this.send(order)) as Outcome;
      this.tally();
      queue.shift();
      return result;
    } catch (error) {
      if (queue === this.queue) this.end(error);
      throw ahead && queue.includes(ahead) ? new Displaced() : error;
    }
  }

  /** Takes a share of another thread's factorisation. It still counts as idle, since it leaves that for any task. */
  async help(port: MessagePort): Promise<void> {
    Atomics.store(this.recall, 0, 0);
    clearTimeout(this.release);
    await this.send({ kind: "help", port, recall: this.recall });
    clearTimeout(this.release);
    this.release = setTimeout(() => this.start().catch(() => {}), RELEASE_MS).unref();
  }

  forget(key: string): void {
    if (this.loaded.delete(key)) this.send({ kind: "forget", key }).catch(() => {});
  }

  /** Replaces the thread if it is busy with this run. */
  evict(key: string): void {
    if (this.queue[0]?.key === key) this.end(new Error("its job has ended"));
  }

  /** Resolves once the thread has loaded its code. */
  async start(): Promise<void> {
    await this.send({ kind: "ping" });
  }

  /** Rejects, with the cause, unless the thread solves a tiny model. */
  async test(): Promise<void> {
    await this.send({ kind: "test" });
  }

  close(): void {
    this.closed = true;
    this.end(new Error("its worker has closed"));
  }

  /** Call before the queue changes. */
  private tally(): void {
    this.busyMs = this.millisecondsBusy;
    this.busySince = performance.now();
  }

  private async send(order: Order): Promise<unknown> {
    if (this.closed) throw new Error("its worker has closed");
    this.life ??= this.spawn();
    const { life } = this;
    life.owed++;
    try {
      return await life.pool.run(order, order.kind === "help" ? { transferList: [order.port] } : {});
    } catch (error) {
      // Piscina would replace a thread that has crashed with one that knows nothing of this worker.
      if (life === this.life) this.end(error);
      throw life.cause;
    } finally {
      life.owed--;
    }
  }

  private end(cause: unknown): void {
    const { life } = this;
    this.tally();
    this.queue = [];
    this.loaded.clear();
    this.life = undefined;
    if (!life) return;
    life.cause = cause;
    this.onDown();
    clearInterval(life.watch);
    life.pool.destroy().catch(() => {});
  }

  private spawn(): Life {
    const { heapMegabytes, timeoutSeconds = THREAD_TIMEOUT_SECONDS } = this.limits;
    const pool = new Piscina({
      // The bundle and this source file are both one folder below the package's root.
      filename: fileURLToPath(new URL("../dist/thread.js", import.meta.url)),
      minThreads: 1,
      maxThreads: 1,
      idleTimeout: Infinity,
      // Orders go straight to the thread's port and run in turn.
      concurrentTasksPerWorker: Number.MAX_SAFE_INTEGER,
      recordTiming: false,
      execArgv: [],
      resourceLimits: threadLimits(heapMegabytes),
    });
    const vitals = new Vitals(timeoutSeconds);
    const fail = (error: unknown) => {
      if (life === this.life) this.end(error);
    };
    const check = () => {
      const fault = life.owed > 0 && vitals.check();
      if (fault) fail(new Error(fault));
    };
    const life: Life = { pool, watch: setInterval(check, 1000).unref(), owed: 0 };
    pool.on("message", (message: Message) => this.onMessage(message));
    pool.on("error", fail);
    pool.run({ kind: "hello", vitals: vitals.memory } satisfies Order).catch(fail);
    return life;
  }
}
